"""run.json: all that is needed to repeat a run. docs/outputs.md describes it."""

import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any

from coordzone._version import __version__
from coordzone.core.warnings import CodedWarning, recorded
from coordzone.export import wording
from coordzone.study.given import RUN_FORMAT
from coordzone.study.sections import Study
from coordzone.zones.scenario.provenance import Provenance

_LIBRARIES = ("numpy", "numba", "pyproj", "shapely", "rasterio", "itur")


def run_record(
    study: Study,
    provenance: Provenance,
    result: Mapping[str, Any],
    warnings: Iterable[CodedWarning],
    notes: Iterable[str] = (),
) -> dict[str, Any]:
    """The inputs, where each came from, and what they gave."""
    versions = {"coordzone": __version__, "python": platform.python_version()}
    return {
        "format_version": RUN_FORMAT,
        "result": {**result, "horizon_radius_km": provenance.horizon_radius_km},
        **recorded(warnings),
        "notes": wording.notes(study, notes),
        "study": study.values(),
        "origins": study.origins,
        **(
            {"antenna_origins": [each.origins for each in study.antennas]} if study.antennas else {}
        ),
        **provenance.record(),
        "versions": versions | {name: version(name) for name in _LIBRARIES},
    }
