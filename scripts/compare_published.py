"""Draw our zones over three that others have published, and print the figures of docs/trust.md.

    python scripts/compare_published.py FOLDER [PICTURE]

FOLDER holds reference/published, and the terrain in terrain/us-southwest and
terrain/central-europe. The studies there guess at the publishers' assumptions, and are used as
they are, but that Goldstone has all its dishes and the ground between the radials is searched.
"""

import argparse
import json
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import shapely
from matplotlib.figure import Figure
from references import ZONE_ALONE
from shapely.geometry import shape
from shapely.plotting import patch_from_polygon

import coordzone
from coordzone.atlas.measures import flattened

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "images" / "published.png"
TERRAIN = {"goldstone": "goldstone.tif", "socorro": "new-mexico.tif"}
OURS, THEIRS = {60: "#3f5fae", 75: "#b5d9ee"}, {60: "-", 75: "--"}


def fcc_zone(folder, name):
    """The zone for 60 dBm, whose one tier is for 75 dBm."""
    tables = tomllib.loads((folder / "reference" / "published" / f"{name}.toml").read_text())
    if name == "goldstone":
        use = {key: tables["station"][key] for key in ("service", "frequency_ghz")}
        tables["station"] = {"catalogue": "goldstone-complex", **use}
    values = {"sources": folder / "terrain" / "us-southwest" / TERRAIN[name]}
    values |= {"between_radials": True, "taller_m": "none", "stronger_db": 15}
    return coordzone.compute_zone(coordzone.load_study(tables, values))


def against_the_rule(folder, name, axes):
    zone = fcc_zone(folder, name)
    centre = zone.study.station.position
    rule = json.loads((folder / "reference" / "published" / "cfr-30-205.geojson").read_text())
    polygons = {
        feature["properties"]["eirp_dbm"]: flattened(shape(feature["geometry"]), centre)
        for feature in rule["features"]
        if feature["properties"]["station"] == name
    }
    for tier in zone.tiers:
        eirp_dbm, ours = round(tier.max_eirp_dbm), flattened(tier.contour, centre).buffer(0)
        theirs = polygons[eirp_dbm].buffer(0)
        both = (ours & theirs).area
        off_km = shapely.distance(shapely.points(shapely.get_coordinates(theirs)), ours.boundary)
        print(
            f"| {zone.study.station.name}, {eirp_dbm} dBm | {theirs.area:,.0f} | "
            f"{ours.area:,.0f}{' or more' * tier.truncated} | {100 * both / ours.area:.0f} % | "
            f"{100 * both / theirs.area:.0f} % | {np.median(off_km):.1f} |",
            flush=True,
        )
        style = {"lw": 0, "zorder": -eirp_dbm, "label": f"Ours, {eirp_dbm} dBm"}
        axes.add_patch(patch_from_polygon(ours, fc=OURS[eirp_dbm], **style))
        line = shapely.get_coordinates(theirs).T
        axes.plot(*line, THEIRS[eirp_dbm], color="#b2182b", label=f"The FCC's, {eirp_dbm} dBm")
    dishes = [own.study.station.position[::-1] for own in zone.antennas.values()]
    axes.plot(*shapely.get_coordinates(flattened(shapely.points(dishes), centre)).T, "k^", ms=4)
    finish(axes, zone.study.station.name)


def against_pycraf(folder, scratch, axes):
    published = folder / "reference" / "published"
    values = {"sources": folder / "terrain" / "central-europe"}
    values |= ZONE_ALONE
    study = coordzone.load_study(published / "effelsberg.toml", values)
    table = np.genfromtxt(published / "effelsberg.csv", delimiter=",", skip_header=1)
    north, east = table[:, 1:3].T
    low_db, high_db = np.where(np.isnan(table[:, 3:]), (-np.inf, np.inf), table[:, 3:]).T
    np.savetxt(scratch, np.column_stack([north, east]), "%.6f", ",", header="lat,lon", comments="")
    margin_db = coordzone.check_sites(study, scratch).columns["tvg_margin_db"]
    off_db = np.maximum(low_db - margin_db, margin_db - high_db)
    zone, fails = coordzone.compute_zone(study), high_db <= 0
    held = shapely.intersects_xy(zone.contour(), east, north)
    print(
        f"\nEffelsberg: of {len(north)} places, our margin is in the published band at "
        f"{np.sum(off_db <= 0)} and within 1 dB of it at {np.sum(off_db <= 1)}. The zone holds "
        f"{np.sum(held & fails)} of the {fails.sum()} that fail there."
    )
    centre = study.station.position
    for part, colour, label in (
        (zone.contour(), OURS[75], "Our zone"),
        (zone.violations, OURS[60], "Our violations"),
    ):
        axes.add_patch(patch_from_polygon(flattened(part, centre), fc=colour, lw=0, label=label))
    km = shapely.get_coordinates(flattened(shapely.points(east, north), centre))
    axes.plot(*km[fails].T, "o", ms=2.6, color="#ff5a4d", mew=0, label="Fails on pycraf's map")
    axes.plot(*km[~fails].T, "o", ms=2.6, mfc="white", mec="k", mew=0.5, label="Clear on it")
    finish(axes, "Effelsberg")


def finish(axes, title):
    axes.set(aspect="equal", xlabel="km east", title=title)
    axes.set_anchor("N")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, frameon=False)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("picture", type=Path, nargs="?", default=PICTURE)
    given = parser.parse_args()
    figure = Figure(figsize=(13, 5.2), layout="constrained")
    panels = figure.subplots(1, 3)
    print("| Zone | The rule's, km² | Ours | Of ours, inside the rule's ", end="")
    print("| Of the rule's, in ours | Its vertices from our outline, km |")
    print("|---|---|---|---|---|---|")
    for name, axes in zip(TERRAIN, panels, strict=False):
        against_the_rule(given.folder, name, axes)
        axes.set(xlim=(-225, 225), ylim=(-225, 225))
    with tempfile.TemporaryDirectory() as scratch:
        against_pycraf(given.folder, Path(scratch, "places.csv"), panels[2])
    panels[0].set_ylabel("km north")
    figure.savefig(given.picture, dpi=100)


if __name__ == "__main__":
    main()
