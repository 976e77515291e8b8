"""Whether a result that is already there is the one that a job would give."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from coordzone._version import __version__
from coordzone.climate import Climate
from coordzone.core.errors import CoordzoneError
from coordzone.export.ownership import recorded_files
from coordzone.export.zone_files import RECORD
from coordzone.study.sections import Study
from coordzone.terrain.record import describe_file
from coordzone.zones.scenario.ground import study_terrain

_PROBE_AZIMUTHS, _PROBE_POINTS = 90, 400


def finished_record(study: Study, folder: Path) -> dict[str, Any] | None:
    """The folder's run.json, if its files are as written and none of its inputs has changed."""
    try:
        record: dict[str, Any] = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        same = (
            record["versions"]["coordzone"] == __version__
            and "any_antenna_tiers" in record["result"]  # or its tiers do not say what they hold
            and record["study"] == study.values()
            and all(recorded_files(folder / RECORD).values())
            and _same_climate(study, record)
            and _same_files(study, record)
        )
    except (CoordzoneError, OSError, ValueError, KeyError, TypeError):
        return None
    return record if same else None


def _same_climate(study: Study, record: dict[str, Any]) -> bool:
    climate = Climate(study.propagation.climate)
    for name in record["climate"]:
        climate.at(name, *study.station.position)
    return bool(climate.sources() == record["climate"])


def _same_files(study: Study, record: dict[str, Any]) -> bool:
    """Downloaded tiles may have left the cache. The user's folders may have gained a file."""
    sources = set(study.terrain.sources)
    downloads = not sources or bool(sources & {"srtm", "copernicus"})
    files = [f for f in record["terrain"]["files"] if not downloads or Path(f["path"]).exists()]
    if not all(map(_is_unchanged, files + record["tables"])):
        return False
    if downloads:
        return True
    terrain, ones = study_terrain(study), np.ones(_PROBE_AZIMUTHS)
    terrain.radials(
        *study.station.position,
        np.linspace(0, 360, _PROBE_AZIMUTHS, endpoint=False),
        ones * record["result"]["radius_km"] / _PROBE_POINTS,
        ones.astype(np.int64) * _PROBE_POINTS,
    )
    return {file.sha256 for file in terrain.record().files} <= {file["sha256"] for file in files}


def _is_unchanged(file: dict[str, Any]) -> bool:
    sampled = file["sha256"].startswith("sampled:")
    return bool(describe_file(Path(file["path"]), sampled).sha256 == file["sha256"])
