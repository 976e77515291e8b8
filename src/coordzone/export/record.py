"""run.json: all that is needed to repeat a run. docs/outputs.md describes it."""

import json
import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from coordzone._version import __version__
from coordzone.study.load import RUN_FORMAT
from coordzone.study.sections import Study
from coordzone.zones.provenance import Provenance

_LIBRARIES = ("numpy", "numba", "pyproj", "shapely", "rasterio", "itur")


def run_record(
    study: Study, provenance: Provenance, result: Mapping[str, Any], warnings: Iterable[str]
) -> dict[str, Any]:
    """The inputs, where each came from, and what they gave."""
    versions = {"coordzone": __version__, "python": platform.python_version()}
    return {
        "format_version": RUN_FORMAT,
        "result": {**result, "horizon_radius_km": provenance.horizon_radius_km},
        "warnings": list(warnings),
        "study": study.values(),
        "origins": study.origins,
        **provenance.record(),
        "versions": versions | {name: version(name) for name in _LIBRARIES},
    }


def write_record(record: Mapping[str, Any], path: Path) -> None:
    """Write it last: it lists the files that are beside it."""
    files = sorted(other.name for other in path.parent.iterdir())
    text = json.dumps({**record, "files": files}, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


def recorded_files(path: Path) -> list[str]:
    """The names that a record lists, or none if it is absent or is not one of ours."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        return [str(name) for name in record["files"]] if record["format_version"] else []
    except (OSError, ValueError, KeyError, TypeError):
        return []
