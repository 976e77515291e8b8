"""Count the failing places just outside lowland zones, and print the table of docs/trust.md.

    python scripts/check_edge.py FOLDER [STATION...]

FOLDER holds the tiles in terrain/STATION. The places lie 2 to 300 m outside the zone's edge, where
the search is likeliest to miss one. Each is computed on its own profile, with no bound and no grid.
"""

import itertools

import numpy as np
import shapely
from check_outside import STATIONS, plain_margins_db, station_parser
from references import ZONE_ALONE

import coordzone
from coordzone.terrain.geodesy import GEOD
from coordzone.zones.scenario.places import bearings


def beside_the_edge(zone, count, seed):
    """Azimuths and distances of places outside the zone, 2 to 300 m from a point of its edge.

    They are even along the edge, and even in the logarithm of that offset, so most lie very near.
    """
    rng, contour = np.random.default_rng(seed), zone.contour()
    points, ring = shapely.get_coordinates(shapely.get_rings(contour.geoms), return_index=True)
    joined = np.diff(ring) == 0
    start, end = points[:-1][joined], points[1:][joined]
    length_m = GEOD.inv(*start.T, *end.T)[2]
    tried = 3 * count  # since about half fall inside
    piece = rng.choice(len(length_m), tried, p=length_m / length_m.sum())
    on_edge = start[piece] + rng.random((tried, 1)) * (end[piece] - start[piece])
    offset_m = np.exp(rng.uniform(np.log(2), np.log(300), tried))
    east, north, _ = GEOD.fwd(*on_edge.T, rng.uniform(0, 360, tried), offset_m)
    azimuth_deg, _, distance_km = bearings(zone.study.station.position, north, east)
    kept = ~shapely.intersects_xy(contour, east, north) & (distance_km < zone.radius_km)
    return azimuth_deg[kept][:count], distance_km[kept][:count]


def main():
    parser = station_parser(__doc__, places=100_000, stations=["neustrelitz", "redu"])
    parser.add_argument("--models", nargs="+", default=["p452", "p2001"])
    given = parser.parse_args()
    print("| Station | Model | Places | Fail | By over 1 dB | The worst |")
    print("|---|---|---|---|---|---|")
    for name, model in itertools.product(given.stations, given.models):
        ground, values = STATIONS[name]
        choices = {"sources": given.folder / "terrain" / name, "model": model}
        zone = coordzone.compute_zone(coordzone.load_study(name, values | choices | ZONE_ALONE))
        places = beside_the_edge(zone, given.places, given.seed)
        margin_db = plain_margins_db(zone.study, *places)
        print(
            f"| {name.capitalize()}, {ground} | {model} | {len(margin_db):,} | "
            f"{np.sum(margin_db < 0)} | {np.sum(margin_db < -1)} | {margin_db.min():.1f} dB |",
            flush=True,
        )


if __name__ == "__main__":
    main()
