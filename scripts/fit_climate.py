"""Print the weights of the climate estimate, for coordzone/climate/estimate.py.

    python scripts/fit_climate.py MAPS

MAPS is as for climate_error.py, which judges the result. The fit sees half of the globe.
"""

import sys

import numpy as np
from climate_error import climates, fitted_on
from scipy.optimize import linprog

from coordzone.climate.estimate import WEIGHTS
from coordzone.climate.itur_maps import predictor

# The share of places where the ITU's value is to lie under the estimate. Loss falls as the first
# three rise, and as the last two fall.
QUANTILES = {
    "delta_n": 0.9,
    "n0": 0.95,
    "delta_n_sup_slope": 0.95,
    "dn65_1pct": 0.1,
    "water_vapour_g_m3": 0.05,
}
SEA_WEIGHT = 0.15  # stations stand on land


def fit(itu, name, quantile):
    """Quantile regression, as the dual of its linear programme."""
    nodes = np.meshgrid(np.linspace(90, -90, 121), np.linspace(0, 360, 241), indexing="ij")
    seen = fitted_on(*nodes)
    weight = (np.cos(np.radians(nodes[0])) * np.where(predictor("land"), 1, SEA_WEIGHT))[seen]
    terms = np.array([predictor(term)[seen] for term in WEIGHTS[name]])
    bounds = np.outer(weight, [quantile - 1, quantile])
    found = linprog(-itu.at(name, *nodes)[seen], None, None, terms, [0] * len(terms), bounds)
    weights = (float(f"{-value:.5g}") for value in found.eqlin.marginals)
    return dict(zip(WEIGHTS[name], weights, strict=True))


if __name__ == "__main__":
    _, itu = climates(sys.argv[1])
    print({name: fit(itu, name, quantile) for name, quantile in QUANTILES.items()})
