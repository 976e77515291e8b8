"""``coordzone qgis-plugin``: the plug-in's sources, packed for QGIS's "Install from ZIP"."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from coordzone._version import __version__
from coordzone.cli.console import say
from coordzone.core.errors import InputError, OutputError

_SOURCES = Path(__file__).with_name("qgis_plugin")
_FOLDER = "coordzone_qgis"  # QGIS imports this name, which must not hide coordzone itself
_METADATA = f"""\
[general]
name=coordzone
version={__version__}
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
description=ITU-R SA.2142 coordination zones around satellite earth stations
about=Adds three algorithms to the Processing Toolbox. They run the coordzone command.
author=The coordzone project
email=
category=Analysis
icon=icon.svg
hasProcessingProvider=yes
"""


def qgis_plugin(
    out: Annotated[Path, typer.Option(metavar="FILE.zip", help="The file to write.")] = Path(
        "coordzone-qgis.zip"
    ),
) -> None:
    """Write a QGIS plug-in that runs this installation of coordzone."""
    import zipfile

    from coordzone.core.storage import replacing

    if out.suffix.lower() != ".zip":
        raise InputError("--out must name a .zip file, such as coordzone-qgis.zip.")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as partial, zipfile.ZipFile(partial, "w") as archive:
            for path in sorted([*_SOURCES.glob("*.py"), _SOURCES / "icon.svg"]):
                archive.writestr(f"{_FOLDER}/{path.name}", path.read_bytes())
            archive.writestr(f"{_FOLDER}/metadata.txt", _METADATA)
            archive.writestr(f"{_FOLDER}/installation.json", json.dumps(_installation(), indent=2))
    except OSError as error:
        raise OutputError(f"Cannot write {out}: {error.strerror}. Choose another --out.") from error
    say(f"Wrote {out}, which runs coordzone {__version__} with {sys.executable}.")
    say("In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.")


def _installation() -> dict[str, Any]:
    """Describe how to run this coordzone, and the choices that it offers."""
    from coordzone.study.catalogue import stations
    from coordzone.study.services import SERVICES

    # QGIS is seldom started from the shell that set these.
    folders = {
        name: os.pathsep.join(str(Path(part).absolute()) for part in value.split(os.pathsep))
        for name in ("PYTHONPATH", "COORDZONE_CACHE", "COORDZONE_DATA")
        if (value := os.environ.get(name))
    }
    return {
        "command": [sys.executable, "-P", "-m", "coordzone"],  # -P: not from the working folder
        "environment": folders,
        "services": {name: service.title for name, service in SERVICES.items()},
        "stations": [station.name for station in stations()],
    }
