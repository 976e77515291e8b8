"""Remake outputs/examples and, if QGIS is installed, docs/images/qgis.png.

    python scripts/make_examples.py FOLDER

references.py says what FOLDER holds.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from references import studies

import coordzone
from coordzone.export.ownership import seal

ROOT = Path(__file__).resolve().parent.parent
TERRAIN = "SRTM 3 arc-second, void-filled by viewfinderpanoramas.org"


def shrink(picture, target):
    Image.open(picture).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=20).save(
        target
    )


def draw_in_qgis(zone, scratch):
    coordzone.write_zone(zone, scratch / "project", formats=["qgz"])
    script, picture = ROOT / "tests" / "export" / "in_qgis.py", scratch / "qgis.png"
    command = [
        os.environ.get("QGIS_PYTHON", "/usr/bin/python3"),
        script,
        scratch / "project",
        picture,
    ]
    done = subprocess.run(command, env={"QT_QPA_PLATFORM": "offscreen"}, capture_output=True)
    if done.returncode:
        print("QGIS did not run, so docs/images/qgis.png stays as it is.")
    else:
        shrink(picture, ROOT / "docs" / "images" / "qgis.png")


def main(folder, scratch):
    for study in studies(folder):
        place = study.stem.split("-")[0]
        if place == "flat":
            continue
        # Under this name, the results credit the tiles.
        tiles = shutil.copytree(Path(folder, "terrain", place), scratch / place / TERRAIN)
        zone = coordzone.compute_zone(
            coordzone.load_study(study, {"sources": tiles, "auxiliary_db": []})
        )
        target = ROOT / "outputs" / "examples" / study.stem
        coordzone.write_zone(zone, target, formats=["geojson", "png"])
        for picture in target.glob("*.png"):
            shrink(picture, picture)
        record = target / "run.json"
        text = record.read_text(encoding="utf-8").replace(f"{tiles.parent}{os.sep}", "")
        record.write_text(text, encoding="utf-8")
        seal(record)  # or the next run would keep these files as a user's edits
        if place == "cebreros":
            draw_in_qgis(zone, scratch)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(sys.argv[1], Path(name).resolve())
