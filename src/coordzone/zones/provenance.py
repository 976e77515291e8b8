"""What a run depended on beside its study, and whether that has changed since."""

from dataclasses import asdict
from pathlib import PureWindowsPath
from typing import Any

from coordzone._version import __version__
from coordzone.core.errors import InputError
from coordzone.terrain.record import describe_file
from coordzone.zones.scene import Scene


def provenance(scene: Scene) -> dict[str, Any]:
    """The files and maps used, as run.json keeps them."""
    return {
        "terrain": asdict(scene.terrain.record()),
        "tables": [asdict(describe_file(path)) for path in scene.study.files()],
        "climate": scene.climate.sources(),
    }


def changes_since(scene: Scene) -> list[str]:
    """Warnings for a repeated run whose inputs are no longer those of the first."""
    earlier = scene.study.earlier_run
    if earlier is None:
        return []
    now, changes = provenance(scene), []
    try:
        for what, old, new in (
            ("terrain", earlier["terrain"]["files"], now["terrain"]["files"]),
            ("study's tables", earlier["tables"], now["tables"]),
        ):
            known = {file["sha256"] for file in old}
            names = [PureWindowsPath(f["path"]).name for f in new if f["sha256"] not in known]
            if names or (old and not new):
                changes.append((what, ", ".join(names) or "no file is read now"))
        sources = now["climate"].items()
        if names := [k for k, source in sources if earlier["climate"].get(k, source) != source]:
            changes.append(("climate maps", ", ".join(names)))
        if (version := earlier["versions"]["coordzone"]) != __version__:
            changes.append(("version of coordzone", f"{version} to {__version__}"))
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError("The run.json is not whole. Give the study file instead.") from error
    return [
        f"The {what} changed since the run that this repeats ({detail}), so the result may differ."
        for what, detail in changes
    ]
