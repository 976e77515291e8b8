"""Print how far each input moves the reference zones, as Markdown tables.

    python scripts/compare_choices.py FOLDER

references.py says what FOLDER holds. Each study gives its own ΔN and N0. All figures are of the
radial contour. The first table changes one input at a time; the second looks closer at the exact
method and at the climate estimate.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin
from references import reference_zone, studies

from coordzone.climate import Climate

EXACT, ESTIMATE = "The exact method", "The climate estimate"


def radial_zone(study, **overrides):
    return reference_zone(study, between_radials=False, **overrides)


def built_up_everywhere(position, folder):
    """A land cover of WorldCover's class 50, which is 10 m high, for 3° all round."""
    path, (north, east) = Path(folder) / "built-up.tif", position
    grid = {"crs": "EPSG:4326", "transform": from_origin(east - 3, north + 3, 0.1, 0.1)}
    with rasterio.open(path, "w", "GTiff", 60, 60, 1, dtype="uint8", **grid) as raster:
        raster.write(np.full((60, 60), 50, np.uint8), 1)
    return path


def changes(station, folder):
    mast = {"base_station.height_m": 15}
    return {
        "The station's antenna half as high": {"antenna_height_m": station.antenna_height_m / 2},
        "The station's antenna twice as high": {"antenna_height_m": station.antenna_height_m * 2},
        "A 15 m mast, with the same users": mast,
        "A 15 m mast, with users three times as far": mast | {"user_distance_sigma_m": 96},
        "3 dB more power": {"element_power_dbm": 13},
        "Terrain `coarse` (9 km)": {"sources": "coarse"},
        "Terrain `flat`": {"sources": "flat"},
        "10 m of clutter on all ground": {
            "land_cover": built_up_everywhere(station.position, folder)
        },
        "10 dB of clutter loss at the station": {"clutter_loss_db": 10},
        ESTIMATE: {"delta_n": None, "n0": None},
        "P.2001": {"model": "p2001"},
        EXACT: {"method": "exact"},
    }


def size(zone, usual=None):
    """The area, or its change, and the reach. A plus after that means it met the radius."""
    farthest_km = zone.distance_km.max()
    reach = f"{farthest_km:.1f}{'+' if farthest_km >= zone.range_km[-1] else ''} km"
    if usual is None:
        return f"{zone.area_km2:,.0f} km², {reach}"
    percent = round(100 * (zone.area_km2 / usual.area_km2 - 1))
    return f"{f'{percent:+,}' if percent else 0} %, {reach}".replace("-", "−")


def margin_change(usual, zone):
    near = np.minimum(abs(usual.margin_db), abs(zone.margin_db)) < 3
    change_db = np.percentile((zone.margin_db - usual.margin_db)[near], [50, 0, 100])
    return "{:+z.1f} ({:+z.1f} to {:+z.1f})".format(*change_db).replace("-", "−")


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *([name, *row] for name, row in rows.items())):
        print(f"| {' | '.join(cells)} |")
    print()


def main(folder, scratch):
    sizes, margins = {"None": []}, {}
    for study in studies(folder):
        usual, closer = radial_zone(study), {}
        station, air = usual.study.station, usual.study.propagation
        sizes["None"].append(size(usual))
        for change, overrides in changes(station, scratch).items():
            if "sources" in overrides and study.stem.startswith("flat"):
                sizes.setdefault(change, []).append("")
                continue
            zone = radial_zone(study, **overrides)
            sizes.setdefault(change, []).append(size(zone, usual))
            if change in (EXACT, ESTIMATE):
                closer[change] = margin_change(usual, zone)
        delta_n = f"{air.delta_n:.1f} / {float(Climate().at('delta_n', *station.position)):.1f}"
        margins[f"{station.name}, {station.service}"] = closer[EXACT], closer[ESTIMATE], delta_n
    print_table(["Change", *margins], sizes)
    header = ["Study", f"{EXACT}, dB", f"{ESTIMATE}, dB", "ΔN: the study's / the estimate"]
    print_table(header, margins)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ["COORDZONE_DATA"] = empty  # so that no imported map replaces the estimate
        main(*sys.argv[1:], empty)
