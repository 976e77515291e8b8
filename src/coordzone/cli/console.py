"""The terminal: results on standard output, progress and warnings on standard error."""

import logging
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import typer

from coordzone.core.errors import InputError
from coordzone.core.progress import Progress

_ROWS_SHOWN = 20


def printable(text: str) -> str:
    """One line with no control characters, so that users' text cannot drive the terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def say(text: str = "") -> None:
    """Print a line of results."""
    print(printable(text))


def warn(warnings: Iterable[str]) -> None:
    """Print each warning as a line."""
    for warning in warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


@contextmanager
def showing_notices() -> Iterator[None]:
    """Print what the library logs as warnings and notes, each once."""
    log, said = logging.getLogger("coordzone"), set()

    class Printer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if (text := printable(record.getMessage())) not in said:
                said.add(text)
                kind = "Warning" if record.levelno >= logging.WARNING else "Note"
                print(f"{kind}: {text}", file=sys.stderr, flush=True)

    level, printer = log.level, Printer()
    log.setLevel(logging.INFO)
    log.addHandler(printer)
    try:
        yield
    finally:
        log.removeHandler(printer)
        log.setLevel(level)


def stop_for_rows(errors: Sequence[str], where: str) -> None:
    """After the other rows' results are written: report the bad ones, and end as for bad input."""
    for error in errors[:_ROWS_SHOWN]:
        print(f"Error: {printable(error)}", file=sys.stderr)
    if len(errors) > _ROWS_SHOWN:
        raise InputError(f"{len(errors) - _ROWS_SHOWN:,} more rows failed. {where}")
    if errors:
        raise typer.Exit(2)


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns, never wrapped or cut, so that they survive a pipe."""
    lines = [header, *rows]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    for line in lines:
        say("  ".join(map(str.ljust, line, widths)).rstrip())


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Bars on a terminal. Elsewhere, one line for each stage of unknown length.

    COORDZONE_PROGRESS=lines gives a line for each per cent, for another program to read.
    """
    if os.environ.get("COORDZONE_PROGRESS") == "lines":
        percents: dict[str, int] = {}

        def tell(stage: str, done: int, total: int) -> None:
            if percents.get(stage) != (percent := 100 * done // total if total else -1):
                percents[stage] = percent
                print(f"Progress: {done}/{total} {printable(stage)}", file=sys.stderr, flush=True)

        yield tell
        return

    if not sys.stderr.isatty():
        announced: set[str] = set()

        def announce(stage: str, done: int, total: int) -> None:
            if total == 0 and stage not in announced:
                announced.add(stage)
                print(printable(stage), file=sys.stderr, flush=True)

        yield announce
        return

    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as display:
        tasks: dict[str, bars.TaskID] = {}

        def show(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                for task in display.tasks:
                    if task.total is None or task.finished:
                        display.update(task.id, visible=False)
                tasks[stage] = display.add_task(printable(stage), total=total or None)
            display.update(tasks[stage], completed=done, total=total or None, visible=True)

        yield show
