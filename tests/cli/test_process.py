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
from tests.faults import room_for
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


@pytest.mark.parametrize(
    ("command", "result"),
    [
        ("sites {study} {folder}/list.csv", "sites.csv"),
        ("explain {study} --at 45.01,5", "explain_45.01000_5.00000.png"),
        (
            "bss-pair --longitude-deg 10 --tolerance-deg 0.1 --other-longitude-deg 12 "
            "--other-tolerance-deg 0.1",
            "bss-pair.json",
        ),
    ],
)
def test_every_command_keeps_edits_and_survives_a_full_disk(cli, tmp_path, command, result):
    (tmp_path / "list.csv").write_text("name,lat,lon\nA,45.01,5\n")
    words = [word.format(study=study_file(tmp_path), folder=tmp_path) for word in command.split()]
    arguments = *words, "--out", (out := tmp_path / "!out")
    assert cli(*arguments)[0] == 0
    (out / result).write_text("edited")
    before = contents(out)
    with room_for(100):
        status, _, err = cli(*arguments)
    assert (status, "disk may be full" in err, contents(out)) == (2, True, before)
    status, _, err = cli(*arguments)
    kept = {name: content for name, content in contents(out).items() if "-kept-1." in name}
    assert (status, f"{result} as " in err, b"edited" in kept.values()) == (0, True, True)
