"""Print how far the estimated climate moves a path's loss from that with the ITU's maps.

    python scripts/climate_error.py MAPS [PATHS [SEED]]

MAPS is a folder with the maps of P.452 and P.2001, zipped or not. The result is Markdown.
docs/climate.md says how the paths are drawn.
"""

import os
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coordzone.climate import Climate
from coordzone.climate.estimate import WEIGHTS
from coordzone.climate.grid import NodeMap
from coordzone.climate.importer import import_maps
from coordzone.climate.itur_maps import read
from coordzone.climate.quantities import QUANTITIES
from coordzone.core.profiles import Profile, RadioZone
from coordzone.losses.models import open_model
from coordzone.propagation.model import Link, SinglePath
from coordzone.propagation.sphere import Position, travel

FREQUENCIES_GHZ = (3.5, 8.4, 26.0, 37.0)
PERCENTS = (0.001, 0.01, 0.1, 1.0, 10.0, 20.0, 50.0)
QUANTILES = (1, 5, 50, 95, 99)


class Case(NamedTuple):
    path: SinglePath
    link: Link
    time_percent: float
    ground: str


def climates(maps):
    """The estimate and the ITU's maps, whatever the user has imported."""
    estimate, itu = Climate(), Climate()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["COORDZONE_DATA"] = folder
        for name in QUANTITIES:
            estimate.at(name, 0, 0)
        import_maps([Path(maps)])
        for name in QUANTITIES:
            itu.at(name, 0, 0)
    if missing := [name for name, source in itu.sources().items() if "ITU's" not in source]:
        sys.exit(f"{maps} has no map of {', '.join(missing)}.")
    return estimate, itu


def fitted_on(latitude_deg, longitude_deg):
    """Whether places lie on the squares of a 15° chessboard that the fit may see."""
    return (latitude_deg // 15 + longitude_deg // 15) % 2 == 0


def cases(count, seed):
    """Paths anywhere on the globe. Three in four end at a receiver on land."""
    random, land = np.random.default_rng(seed), NodeMap(read("453/v12_landsea_mask"))
    ground = NodeMap(read("1511/v1_topo_0dot5")[1:-1, 1:-1].copy())  # it has a border of one node
    while count:
        rx = Position(np.degrees(np.arcsin(random.uniform(-1, 1))), random.uniform(-180, 180))
        distance_km = np.linspace(0, random.uniform(1, 20) ** 2, 101)
        places = travel(rx, random.uniform(0, 360), distance_km[::-1])
        dry = land.at(*places) > 0.5
        if dry[-1] != bool(count % 4):
            continue
        count -= 1
        hills = np.cumsum(random.normal(size=101))
        relief_m = random.choice([0, 30, 100, 500])
        height_m = 1000 * ground.at(*places) + relief_m * (hills - hills.mean()) / np.ptp(hills)
        zone = np.where(dry, RadioZone.INLAND, RadioZone.SEA)
        profile = Profile(distance_km, np.maximum(height_m, 0) * dry, 0, zone)
        tx = Position(places[0][0], places[1][0])
        yield Case(
            SinglePath(profile, tx, rx, random.choice([6.0, 15.0, 30.0, 60.0])),
            Link(float(random.choice(FREQUENCIES_GHZ)), float(random.choice([5, 20, 40]))),
            float(random.choice(PERCENTS)),
            "land" if dry.all() else "coast" if dry.any() else "sea",
        )


def losses_db(model, lookup, drawn):
    opened = cache(lambda link: open_model(model, link, lookup))
    return np.array([opened(c.link).path(c.path, c.time_percent, 0.0).loss_db for c in drawn])


def groups(drawn):
    """The paths in each row of the table."""
    km = np.array([c.path.profile.distance_km[-1] for c in drawn])
    ghz = np.array([c.link.frequency_ghz for c in drawn])
    percent = np.array([c.time_percent for c in drawn])
    ground = np.array([c.ground for c in drawn])
    latitude_deg = np.array([c.path.rx.latitude_deg for c in drawn])
    rare = (km > 100) & (ghz > 10) & (percent == 0.001)
    unseen = [not (fitted_on(*c.path.rx) or fitted_on(*c.path.tx)) for c in drawn]
    return {
        "All": km > 0,
        "Where nothing was fitted": np.array(unseen),
        "Land": ground == "land",
        "Land and sea": ground == "coast",
        "Sea": ground == "sea",
        "1 to 50 km": km < 50,
        "50 to 150 km": (km >= 50) & (km < 150),
        "150 to 400 km": km >= 150,
        "3.5 and 8.4 GHz": ghz < 10,
        "26 and 37 GHz": ghz > 10,
        "0.001 and 0.01 %": percent < 0.1,
        "0.1 and 1 %": (percent >= 0.1) & (percent <= 1),
        "10 to 50 %": percent > 1,
        "Over 100 km, 26 and 37 GHz, 0.001 %": rare,
        "Land within 15° of the equator": (ground == "land") & (abs(latitude_deg) < 15),
    }


def print_table(title, error_db, rows):
    header = [title, "Paths", "Over +3 dB", "Under −15 dB", *(f"{q} %" for q in QUANTILES), "Most"]
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for name, chosen in rows.items():
        error = error_db[chosen]
        shares = [f"{100 * wrong.mean():.1f} %" for wrong in (error > 3, error < -15)]
        levels = [f"{level:+z.1f}" for level in np.percentile(error, [*QUANTILES, 100])]
        print(f"| {' | '.join([name, f'{len(error):,}', *shares, *levels])} |".replace("-", "−"))
    print()


def print_quantities(estimate, itu, drawn):
    """The estimate less the ITU's value, at the receivers."""
    places = np.array([c.path.rx for c in drawn]).T
    print("| Quantity | 5 % | 50 % | 95 % |\n|---|---|---|---|")
    for name in (*WEIGHTS, "delta_n_sub_slope"):
        error = estimate.at(name, *places) - itu.at(name, *places)
        levels = " | ".join(f"{level:+z.1f}" for level in np.percentile(error, [5, 50, 95]))
        print(f"| `{name}` | {levels} |".replace("-", "−"))


def main(maps, count=20_000, seed=2142):
    estimate, itu = climates(maps)
    drawn = list(cases(int(count), int(seed)))
    for model, title in (("p452", "P.452"), ("p2001", "P.2001")):
        error_db = losses_db(model, estimate.at, drawn) - losses_db(model, itu.at, drawn)
        print_table(title, error_db, groups(drawn))
    print_quantities(estimate, itu, drawn)


if __name__ == "__main__":
    main(*sys.argv[1:])
