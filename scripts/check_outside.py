"""Look for violating ground outside the zones, and print the table of docs/trust.md.

    python scripts/check_outside.py FOLDER [STATION...]

FOLDER holds the tiles in terrain/STATION. Each random place is computed on its own profile by the
plain method, with no bound and no grid.
"""

import argparse
import itertools
from pathlib import Path

import numpy as np
import shapely

import coordzone
from coordzone.core.progress import silent
from coordzone.zones.field.radius import open_scenario
from coordzone.zones.scenario.ground import open_grounds
from coordzone.zones.shapes.polygons import area_km2, polar_points

# The radius is what the tiles cover all round.
STATIONS = {
    "cebreros": ("hills", {"radius_km": 110}),
    "leuk": ("Alpine valley", {"radius_km": 30}),
    "aussaguel": ("rolling", {"radius_km": 30}),
    "redu": ("wooded hills", {"radius_km": 60, "service": "srs"}),
    "neustrelitz": ("lowland", {"radius_km": 70, "service": "srs"}),
    "goonhilly": ("coast", {"radius_km": 100, "service": "srs"}),
}


def random_places(radius_km, count, seed):
    """Azimuths and distances: half are even over the disc, and half crowd toward the station."""
    rng = np.random.default_rng(seed)
    share = rng.random(count) ** np.where(np.arange(count) % 2, 0.5, 1.5)
    return rng.uniform(0, 360, count), np.maximum(radius_km * share, 0.1)


def plain_margins_db(study, azimuth_deg, distance_km, height_m=None):
    """The margins of the study's base station facing the station, perhaps on other masts."""
    scenario = open_scenario(study, *open_grounds(study), silent)
    height_m = study.base_station.height_m if height_m is None else height_m
    margin_db = scenario.margin_db(azimuth_deg, distance_km, height_m)
    assert np.isfinite(margin_db).all()
    return margin_db


def check(zone, count, seed):
    """The margins of the places outside the radial contour, and which the zone holds."""
    azimuth_deg, distance_km = random_places(zone.range_km[-1], count, seed)
    east, north = polar_points(zone.study.station.position, azimuth_deg, distance_km).T
    east = (east + 180) % 360 - 180
    beyond = ~shapely.intersects_xy(zone.radial_contour(), east, north)
    margin_db = plain_margins_db(zone.study, azimuth_deg[beyond], distance_km[beyond])
    return margin_db, shapely.intersects_xy(zone.contour(), east[beyond], north[beyond])


def station_parser(description, places, stations=tuple(STATIONS)):
    """The arguments of a script that tries random places around STATIONS."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path)
    parser.add_argument("stations", nargs="*", default=stations)
    parser.add_argument("--places", type=int, default=places)
    parser.add_argument("--seed", type=int, default=0)
    return parser


def main():
    parser = station_parser(__doc__, places=40_000)
    parser.add_argument("--models", nargs="+", default=["p452", "p2001"])
    parser.add_argument("--methods", nargs="+", default=["tvg", "exact"])
    given = parser.parse_args()
    print("| Station | Model | Method | Contour, km² | Zone ", end="")
    print("| Outside the contour | Outside the zone |")
    print("|---|---|---|---|---|---|---|")
    for name, model, method in itertools.product(given.stations, given.models, given.methods):
        ground, values = STATIONS[name]
        choices = {"sources": given.folder / "terrain" / name, "model": model, "method": method}
        choices |= {"taller_m": "none", "stronger_db": "none"}
        zone = coordzone.compute_zone(coordzone.load_study(name, values | choices))
        margin_db, held = check(zone, given.places, given.seed)
        bare_km2, missed_db = area_km2(zone.radial_contour()), margin_db[~held]
        worst = f" ({missed_db.min():.1f} dB)" * bool(missed_db.min(initial=0) < -1)
        print(
            f"| {name.capitalize()}, {ground} | {model} | {method} | {bare_km2:,.1f} | "
            f"{100 * (zone.area_km2 / bare_km2 - 1):+.1f} % | {np.sum(margin_db < -1)} | "
            f"{np.sum(missed_db < -1)}{worst} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
