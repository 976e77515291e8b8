# mypy: allow-subclassing-any, disable-error-code="import-not-found"
"""Running the coordzone command as a separate process, and relaying what it says to QGIS."""

from __future__ import annotations

import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from threading import Thread
from typing import IO, NamedTuple

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsSettings

SETTING = "COORDZONE_PROGRAM"
INSTALLATION = json.loads(Path(__file__).with_name("installation.json").read_text("utf-8"))

# These would make coordzone load QGIS's Python, libraries or data, which differ from its own.
_OF_QGIS = re.compile(
    r"PYTHON|__PYVENV|GDAL|OGR_|CPL_|PROJ_|PROJSO|GEOTIFF|QGIS|QT_|OSGEO4W|DYLD_|LD_(LIB|PRE)"
)
_PROGRESS = re.compile(r"Progress: (\d+)/(\d+) (.*)")
_GRACE_S = 3  # for a cancelled command to remove its partial files


class Transcript(NamedTuple):
    """What a finished command printed, and its exit status."""

    status: int
    output: list[str]
    warnings: list[str]
    errors: list[str]

    def succeeded(self) -> Transcript:
        """Return itself, or raise the command's own error in QGIS."""
        if self.status:
            unexplained = f"coordzone stopped with the status {self.status}. See the log above."
            raise QgsProcessingException(" ".join(self.errors) or unexplained)
        return self


def run(
    arguments: list[str],
    feedback: QgsProcessingFeedback,
    reworded: Callable[[str], str] = str,
    echo: bool = True,
) -> Transcript:
    """Run coordzone, and show its progress and warnings as they come.

    Every line passes through ``reworded``. With ``echo``, standard output goes to the log too.
    Errors are left to the caller. It raises if the command cannot start, or is cancelled.
    """
    program = str(QgsSettings().value(f"Processing/Configuration/{SETTING}") or "").strip()
    command = [program] if program else INSTALLATION["command"]
    feedback.pushCommandInfo(" ".join([*command, *arguments]))
    try:
        process = subprocess.Popen(
            [*command, *arguments],
            env=_environment(remembered=not program),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise QgsProcessingException(
            f"Cannot start {command[0]}: {error.strerror}. Choose the coordzone program in "
            "Settings > Options > Processing > Providers > coordzone."
        ) from error
    try:
        return _listen(process, feedback, reworded, echo)
    finally:
        _stop(process)


def _environment(remembered: bool) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if not _OF_QGIS.match(name.upper())}
    if root := os.environ.get("OSGEO4W_ROOT"):  # on Windows, libraries are found on the PATH
        parts = kept.get("PATH", "").split(os.pathsep)
        kept["PATH"] = os.pathsep.join(p for p in parts if not p.lower().startswith(root.lower()))
    ours = {"PYTHONIOENCODING": "utf-8", "COORDZONE_PROGRESS": "lines"}
    return {**(INSTALLATION["environment"] if remembered else {}), **kept, **ours}


def _listen(
    process: subprocess.Popen[str],
    feedback: QgsProcessingFeedback,
    reworded: Callable[[str], str],
    echo: bool,
) -> Transcript:
    """Relay both pipes. A thread reads each, since Windows cannot wait on a pipe for a time."""
    lines: Queue[tuple[IO[str], str | None]] = Queue()

    def read(pipe: IO[str]) -> None:
        with pipe:
            for line in pipe:
                lines.put((pipe, line.rstrip()))
        lines.put((pipe, None))

    pipes = {process.stdout, process.stderr}
    for pipe in pipes:
        Thread(target=read, args=(pipe,), daemon=True).start()
    said, stage = Transcript(0, [], [], []), ""
    while pipes:
        if feedback.isCanceled():
            raise QgsProcessingException("Cancelled.")
        try:
            pipe, line = lines.get(timeout=0.1)
        except Empty:
            continue
        if line is None:
            pipes.remove(pipe)
            continue
        line = reworded(line)
        kind, _, text = line.partition(": ")
        if pipe is process.stdout:
            said.output.append(line)
            if echo:
                feedback.pushConsoleInfo(line)
        elif found := _PROGRESS.fullmatch(line):
            if found[3] != stage:
                feedback.setProgressText(stage := found[3])
            feedback.setProgress(100 * int(found[1]) / int(found[2]) if int(found[2]) else 0)
        elif kind == "Warning":
            said.warnings.append(text)
            feedback.pushWarning(line)
        elif kind == "Error":
            said.errors.append(text)
        else:
            feedback.pushInfo(line)
    return said._replace(status=process.wait())


def _stop(process: subprocess.Popen[str]) -> None:
    """End the process if it still runs: first as Ctrl-C would, where the system allows that."""
    if sys.platform != "win32":
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE_S)
    process.kill()
    process.wait()
