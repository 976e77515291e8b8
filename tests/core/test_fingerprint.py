"""Compiled code is used only for the source and the processor that it was made for."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import coordzone
from coordzone.core import fingerprint
from tests.studies import study_file

SOURCE = Path(coordzone.__file__).parent
PACKAGE = {
    "__init__.py": "",
    "units.py": "BIN_DB = 2\n",
    "steps.py": "from sums import (\n    units,\n)\n\nSTEP_DB = 10 * units.BIN_DB\n",
    "unrelated.py": "COLOUR = 1\n",
    "kernels.py": (
        "from coordzone.core.compiled import kernel\n"
        "from sums.steps import STEP_DB\n"
        "@kernel\n"
        "def level_db(steps):\n"
        "    return steps * STEP_DB\n"
    ),
}


def python(*arguments, **variables):
    command = [sys.executable, "-B", *map(str, arguments)]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


@pytest.mark.system
def test_constant_from_a_file_with_no_formula_is_never_stale(tmp_path):
    (tmp_path / "sums").mkdir()
    for name, text in PACKAGE.items():
        (tmp_path / "sums" / name).write_text(text)

    def is_compiled_and_level():
        code = (
            f"import sys; sys.path.append({str(tmp_path)!r})\n"
            "from coordzone.core.compiled import needs_compiling\n"
            "from sums.kernels import level_db\n"
            "print(needs_compiling(level_db), level_db(3))"
        )
        return python("-c", code, NUMBA_CACHE_DIR=str(tmp_path / "code")).stdout.split()

    assert is_compiled_and_level() == ["True", "60"]
    (tmp_path / "sums" / "unrelated.py").write_text("COLOUR = 2\n")
    assert is_compiled_and_level() == ["False", "60"]
    (tmp_path / "sums" / "units.py").write_text("BIN_DB = 5\n")
    assert is_compiled_and_level() == ["True", "150"]


def test_every_file_that_a_kernel_s_module_imports_is_covered():
    """grimp, which import-linter stands on, parses the imports on its own."""
    graph = pytest.importorskip("grimp").build_graph("coordzone", cache_dir=None)

    def module_of(path):
        return ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts)

    with_kernels = [path for path in SOURCE.rglob("*.py") if b"\n@kernel" in path.read_bytes()]
    assert len(with_kernels) > 10
    for module in map(module_of, with_kernels):
        __import__(module)
        covered = map(module_of, fingerprint.source_files(module))
        covered = {name.removesuffix(".__init__") for name in covered}
        assert covered >= graph.find_upstream_modules(module) | {module}


def test_another_processor_or_setting_of_the_compiler_has_another_folder(monkeypatch):
    found = [fingerprint.fingerprint(fingerprint.__name__)]
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    found.append(fingerprint.fingerprint(fingerprint.__name__))
    monkeypatch.setenv("NUMBA_CPU_FEATURES", "-avx")
    found.append(fingerprint.fingerprint(fingerprint.__name__))
    assert len(set(found)) == 3
    monkeypatch.setenv("NUMBA_NUM_THREADS", "7")
    assert fingerprint.fingerprint(fingerprint.__name__) == found[-1]


@pytest.mark.system
def test_compiler_that_is_switched_off_is_named(tmp_path):
    arguments = "zone", study_file(tmp_path), "--out", tmp_path / "out"
    done = python("-m", "coordzone", *arguments, NUMBA_DISABLE_JIT="1")
    (line,) = done.stderr.splitlines()
    assert (done.returncode, line.startswith("Error: NUMBA_DISABLE_JIT is set")) == (2, True)
    assert not (tmp_path / "out").exists()
