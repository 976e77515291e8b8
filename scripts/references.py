"""The reference studies, which the scripts beside this one take from a folder.

The folder holds reference/zones/*.toml, and their tiles in terrain/NAME/. NAME is the first word
of the study's file name; a study whose name starts with "flat" needs no tiles.
"""

from pathlib import Path

import coordzone

ZONE_ALONE = {"taller_m": "none", "stronger_db": "none", "formats": "geojson"}


def studies(folder):
    return sorted(Path(folder).glob("reference/zones/*.toml"))


def reference_zone(study, **overrides):
    place = study.stem.split("-")[0]
    terrain = "flat" if place == "flat" else study.parents[2] / "terrain" / place
    values = {"sources": terrain} | ZONE_ALONE | overrides
    return coordzone.compute_zone(coordzone.load_study(study, values))
