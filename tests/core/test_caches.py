"""What can be made again heals itself, and what cannot be gets a clear message."""

import errno
import importlib.util
import os
import random
import sys
from pathlib import Path

import numpy as np
import pytest

from coordzone.climate import store
from coordzone.climate.remembered import from_itur
from coordzone.core import compiled
from coordzone.core.errors import InputError, OutputError
from tests.faults import room_for
from tests.studies import contents

SOURCE = """
from coordzone.core.compiled import kernel

@kernel
def twice(x):
    return 2 * x

@kernel
def four_times(x):
    return twice(twice(x))
"""
DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: random.Random(1).randbytes(len(content)),
    "one bit": lambda content: flipped(content, len(content) // 4),
}


def flipped(content, place):
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Import some kernels as a new process would."""
    (tmp_path / "sums.py").write_text(SOURCE)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "code"))

    def load():
        compiled._kernel_folder.cache_clear()
        spec = importlib.util.spec_from_file_location("sums", tmp_path / "sums.py")
        monkeypatch.setitem(sys.modules, "sums", importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules["sums"])
        return sys.modules["sums"]

    yield load
    compiled._kernel_folder.cache_clear()


@pytest.mark.parametrize("suffix", ["nbi", "nbc", "crc"])
def test_damaged_compiled_code_is_compiled_again_once(fresh, tmp_path, suffix):
    assert fresh().twice(4) == 8
    for damage in DAMAGE.values():
        assert not compiled.needs_compiling(fresh().twice)
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        twice = fresh().twice
        assert (compiled.needs_compiling(twice), twice(4)) == (True, 8)


def test_a_kernel_can_call_another_and_gain_a_signature(fresh):
    assert (fresh().four_times(2), fresh().four_times(0.5)) == (8, 2.0)
    assert not compiled.needs_compiling(fresh().four_times)


def test_damaged_code_that_cannot_be_removed_is_passed_over(fresh, tmp_path):
    fresh().twice(4)
    (path,) = tmp_path.rglob("*.nbi")
    path.unlink()
    path.mkdir()
    assert fresh().twice(4) == 8


def test_code_that_cannot_be_saved_still_runs(fresh):
    twice = fresh().twice
    with room_for(10):
        assert twice(4) == 8


def test_read_only_folder_of_code_gives_way_to_a_private_one(fresh, tmp_path, monkeypatch):
    fresh().twice(4)
    (index,) = tmp_path.rglob("*.nbi")
    real = Path.write_bytes

    def write(path, content):
        if path.parent == index.parent:
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(path, content)

    monkeypatch.setattr(Path, "write_bytes", write)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert fresh().twice(4) == 8
    assert len(list(tmp_path.glob("coordzone-*/*/*/*.nbi"))) == 1


@pytest.mark.parametrize(
    "damage", [*DAMAGE.values(), lambda text: text.replace(b"0.125", b"0.725"), lambda _: b"[NaN]"]
)
def test_damaged_table_is_worked_out_again_once(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("COORDZONE_CACHE", str(tmp_path))
    calls = []
    for step in range(3):
        assert from_itur("table", [26], 1, lambda: calls.append(1) or [0.125]) == [0.125]
        if step == 0:
            (path,) = tmp_path.rglob("*.json")
            path.write_bytes(damage(path.read_bytes()))
    assert len(calls) == 2


def test_table_needs_no_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("COORDZONE_CACHE", os.devnull)
    assert from_itur("table", [26], 1, lambda: [0.125]) == [0.125]


@pytest.fixture
def imported(tmp_path, monkeypatch):
    monkeypatch.setenv("COORDZONE_DATA", str(tmp_path))
    store.save([store.ItuMap("DN50.TXT", "a", np.full((121, 241), 45.0))])
    return tmp_path / "maps" / "dn50.npz"


def test_damaged_map_is_named_and_never_misread(imported):
    whole, refusals = imported.read_bytes(), set()
    flips = (flipped(whole, place) for place in range(0, len(whole), 7))
    for content in (*(damage(whole) for damage in DAMAGE.values()), *flips):
        imported.write_bytes(content)
        try:
            assert (store.load("delta_n").values == 45).all()
        except InputError as error:
            refusals.add(str(error))
    (message,) = refusals
    assert message.startswith(f"{imported} is damaged. Run 'coordzone maps import' again")


def test_import_that_fills_the_disk_changes_no_map(imported):
    before = contents(imported.parent)
    imported.with_name(".n050.npz.0123.part").write_text("from an import that was killed")
    small = store.ItuMap("DN50.TXT", "b", np.full((121, 241), 50.0))
    large = store.ItuMap("N050.TXT", "c", np.random.default_rng(1).uniform(300, 400, (121, 241)))
    with room_for(20_000), pytest.raises(OutputError, match="has room"):
        store.save([small, large])
    assert contents(imported.parent) == before
