"""Look for failing places outside the zones on fine data, and print the table of docs/trust.md.

    python scripts/check_fine_ground.py FOLDER [SEED...]

FOLDER holds inputs/make_fine_ground.py. Each place is computed on its own profile.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyproj
import rasterio
import shapely
from check_outside import plain_margins_db
from references import ZONE_ALONE

import coordzone
from coordzone.terrain.geodesy import GEOD
from coordzone.zones.scenario.places import bearings

STUDIES = ("roofs", "gap", "horizon-peak", "woods")


def beside_the_outline(zone, count, rng):
    """Longitudes and latitudes of seeded places within 50 m of the zone's edge, on either side."""
    edge = zone.contour().boundary
    spots = shapely.get_coordinates(
        shapely.line_interpolate_point(edge, rng.random(count), normalized=True)
    )
    return GEOD.fwd(*spots.T, rng.uniform(0, 360, count), rng.uniform(0, 50, count))[:2]


def shown_db(zone, folder, east, north):
    """What margin.tif says at some places."""
    coordzone.write_zone(zone, folder, formats="tif")
    with rasterio.open(folder / "margin.tif") as raster:
        to_map = pyproj.Transformer.from_crs(4326, raster.crs, always_xy=True)
        return raster.read(1)[
            rasterio.transform.rowcol(raster.transform, *to_map.transform(east, north))
        ]


def check(folder, choices, seed):
    """The area; the listed places that fail, and are missed; misses by the edge; high pixels."""
    zone = coordzone.compute_zone(coordzone.load_study(folder / "study.toml", choices | ZONE_ALONE))
    listed = np.loadtxt(folder / "places.csv", delimiter=",", skiprows=1)[:, ::-1].T
    east, north = np.hstack([listed, beside_the_outline(zone, 4000, np.random.default_rng(seed))])
    azimuth_deg, _, distance_km = bearings(zone.study.station.position, north, east)
    within = distance_km < zone.radius_km
    is_listed, east, north = (
        v[within] for v in (np.arange(len(east)) < listed.shape[1], east, north)
    )
    margin_db = plain_margins_db(zone.study, azimuth_deg[within], distance_km[within])
    missed = (margin_db < -1) & ~shapely.intersects_xy(zone.contour(), east, north)
    high = shown_db(zone, folder / "out", east, north) > margin_db + 1
    counted = (margin_db < -1) & is_listed, missed & is_listed, missed & ~is_listed, high
    return zone.area_km2, *(marked.sum() for marked in counted)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("seeds", nargs="*", type=int, default=[1])
    parser.add_argument("--models", nargs="+", default=["p452"])
    parser.add_argument("--methods", nargs="+", default=["tvg"])
    given = parser.parse_args()
    print("| Study | Seed | Model | Method | Zone, km² | Fail | Missed | By the edge | Pixels |")
    print("|---|---|---|---|---|---|---|---|---|")
    for seed in given.seeds:
        with tempfile.TemporaryDirectory() as scratch:
            maker = given.folder / "inputs" / "make_fine_ground.py"
            subprocess.run([sys.executable, maker, scratch, str(seed)], check=True)
            for name, model, method in itertools.product(STUDIES, given.models, given.methods):
                area_km2, *counts = check(
                    Path(scratch, name), {"model": model, "method": method}, seed
                )
                cells = name, seed, model, method, f"{area_km2:,.2f}", *counts
                print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
