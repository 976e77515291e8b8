"""The ``coordzone`` command."""

import gc
import os
import sys
from typing import Annotated

import typer

from coordzone._version import __version__
from coordzone.cli import (
    batch,
    compare,
    doctor,
    explain,
    loss,
    maps,
    new,
    qgis,
    sensitivity,
    sharing,
    sites,
    terrain,
    zone,
)
from coordzone.cli.console import printable, showing_notices
from coordzone.cli.help import Command, Group
from coordzone.cli.process import Stream, share_one_heap, stop_on_signals
from coordzone.core.errors import OUT_OF_MEMORY, CoordzoneError, out_of_memory

app = typer.Typer(cls=Group, pretty_exceptions_enable=False, no_args_is_help=True)

for command in (
    new.new,
    zone.zone,
    explain.explain,
    sites.sites,
    sites.verify,
    batch.batch,
    compare.compare,
    sensitivity.sensitivity,
    zone.stations,
    loss.loss,
    qgis.qgis_plugin,
    doctor.doctor,
):
    app.command(cls=Command)(command)
app.add_typer(terrain.app, name="terrain", rich_help_panel="Data")
app.add_typer(maps.app, name="maps", rich_help_panel="Data")
sharing.register(app)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"coordzone {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Coordination zones around satellite earth stations, by ITU-R SA.2142."""


def run(arguments: list[str]) -> int:
    """Run a command and return its exit status. Bad input gives one line and 2."""
    try:
        with showing_notices():
            return int(app(arguments or ["--help"], "coordzone", standalone_mode=False) or 0)
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except Exception as error:
        if out_of_memory(error):
            message = OUT_OF_MEMORY
        elif isinstance(error, CoordzoneError):
            message = str(error)
        elif hasattr(error, "format_message"):  # typer does not export its usage errors
            message = f"{error.format_message()} See --help."
        else:
            raise
    print(f"Error: {printable(message)}", file=sys.stderr)
    return 2


def main() -> None:
    """The console script."""
    output = Stream(sys.stdout)
    sys.stdout, sys.stderr = output, Stream(sys.stderr)
    stop_on_signals()
    # Start-up is much of a run. No large matrix is multiplied, and imports leave little garbage.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    share_one_heap()
    gc.set_threshold(100_000)
    status = run(sys.argv[1:])
    gc.freeze()
    output.flush()
    if output.reader_left:  # as with "| head", which needs no message
        status = status or 141
    elif output.error:
        print(f"Error: Cannot write to standard output: {output.error.strerror}.", file=sys.stderr)
        status = status or 2
    sys.exit(status)
