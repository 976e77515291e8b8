"""The program when its streams fail, its memory runs out, or it is told to end."""

import errno
import io
import os
import signal
import subprocess
import sys

import pytest

from coordzone.cli import console
from coordzone.cli.process import Stream, stop_on_signals
from coordzone.export import vectors
from tests.studies import contents, refused, study_file

unix = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's devices and signals")


@unix
@pytest.mark.parametrize(
    ("redirection", "status", "words"),
    [
        ("--version >/dev/full", 2, "No space left on device"),
        ("--help >&-", 2, "it is closed"),
        ("--version", 141, None),
        ("zone 2>/dev/full", 2, None),
        ("zone 2>&-", 2, None),
    ],
)
def test_failing_stream_gives_no_traceback(redirection, status, words):
    unread, pipe = os.pipe()
    os.close(unread)
    command = ["sh", "-c", f'"$0" -m coordzone {redirection}', sys.executable]
    done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, text=True)
    os.close(pipe)
    message = f"Error: Cannot write to standard output: {words}.\n" if words else ""
    assert (done.returncode, done.stderr) == (status, message)


def test_windows_code_page_loses_no_letter():
    stream = Stream(io.TextIOWrapper(raw := io.BytesIO(), encoding="cp1252"))
    print("臼 km²", file=stream, flush=True, end="")
    assert raw.getvalue() == b"\\u81fc km\xb2"


@unix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_signal_clears_up_as_ctrl_c_does(cli, tmp_path, monkeypatch, name):
    arguments = "zone", study_file(tmp_path), "--format", "geojson", "--out", tmp_path
    cli(*arguments)
    before = contents(tmp_path)
    monkeypatch.setattr(
        vectors, "write_geojson", lambda *_: signal.raise_signal(signal.Signals[name])
    )
    handlers = {n: signal.signal(n, signal.SIG_DFL) for n in (signal.SIGTERM, signal.SIGHUP)}
    try:
        stop_on_signals()
        assert cli(*arguments)[0] == 130
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "fault",
    [
        MemoryError("Unable to allocate 2.1 GiB"),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        RuntimeError("can't start new thread"),
        ImportError("libgdal.so: failed to map segment from shared object"),
    ],
)
def test_lack_of_memory_gets_one_line(cli, tmp_path, monkeypatch, fault):
    def fail(*_):
        raise fault

    monkeypatch.setattr(vectors, "write_geojson", fail)
    refused(cli("zone", study_file(tmp_path), "--out", tmp_path / "out"), "memory", "--radius-km")
    assert not (tmp_path / "out").exists()


def test_progress_as_lines_for_another_program(monkeypatch, capsys):
    monkeypatch.setenv("COORDZONE_PROGRESS", "lines")
    with console.progress_bars() as progress:
        for done in range(1001):
            progress("Compiling", 0, 0)
            progress("Losses", done, 1000)
    lines = capsys.readouterr().err.splitlines()
    assert lines == ["Progress: 0/0 Compiling"] + [
        f"Progress: {10 * n}/1000 Losses" for n in range(101)
    ]
