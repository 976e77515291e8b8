"""Terrestrial clutter loss at one end of a path: ITU-R P.2108-1 section 3.2."""

from statistics import NormalDist

import numpy as np

from coordzone.core.arrays import Floats

SHORTEST_PATH_KM = 0.25


def terrestrial_clutter_db(
    frequency_ghz: float, distance_km: Floats, location_percent: float
) -> Floats:
    """The loss not exceeded at that share of urban and suburban locations, equations (3) to (6).

    The method is not defined under 0.25 km. There the loss is 0, which protects the station.
    """
    log_frequency = np.log10(frequency_ghz)
    long_db = -2.0 * np.log10(10.0 ** (-5.0 * log_frequency - 12.5) + 10.0**-16.5)
    deviate = NormalDist().inv_cdf(location_percent / 100.0)

    def loss_db(path_km: Floats | float) -> Floats:
        short_db = 32.98 + 23.9 * np.log10(path_km) + 3.0 * log_frequency
        long, short = 10.0 ** (-0.2 * long_db), 10.0 ** (-0.2 * short_db)
        sigma_db = np.sqrt((16.0 * long + 36.0 * short) / (long + short))
        return np.asarray(-5.0 * np.log10(long + short) + sigma_db * deviate)

    capped_db = np.minimum(loss_db(np.maximum(distance_km, SHORTEST_PATH_KM)), loss_db(2.0))
    return np.where(distance_km < SHORTEST_PATH_KM, 0.0, capped_db)
