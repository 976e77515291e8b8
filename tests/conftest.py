"""Every test gets its own user folders and can download from nowhere but loopback."""

import gc
import os
import subprocess
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent

# Compiled kernels are kept between tests and between runs.
os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / ".pytest_cache" / "compiled"))
# As in the command: no large matrix is multiplied, and frequent collections find little garbage.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--require-programs", action="store_true", help="fail, not skip, without QGIS or a browser"
    )
    parser.addoption("--system-tests", action="store_true", help="run those marked system too")


def pytest_collection_modifyitems(config, items):
    """A long file that began last would leave the other cores idle."""
    items.sort(key=lambda item: not item.get_closest_marker("long"))
    for item in () if config.getoption("--system-tests") else items:
        if item.get_closest_marker("system") or {"in_qgis", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.skip("it is slow, and runs with --system-tests"))


@pytest.fixture(scope="session")
def lacking(request):
    """Call it with a reason when a program that a test needs is not installed."""
    return pytest.fail if request.config.getoption("--require-programs") else pytest.skip


@pytest.fixture(scope="session")
def in_qgis(lacking, tmp_path_factory):
    """Run a program of QGIS, by default its Python, with an empty profile. Returns its output."""
    python = Path(os.environ.get("QGIS_PYTHON", "/usr/bin/python3"))
    prefix, home = python.parent.parent, str(tmp_path_factory.mktemp("qgis"))
    clean = {k: v for k, v in os.environ.items() if k.startswith(("COORDZONE_", "NUMBA_"))}
    clean |= {"PATH": f"{python.parent}:/usr/bin:/bin", "HOME": home, "TMPDIR": home}
    clean |= {"LANG": "C.UTF-8", "QT_QPA_PLATFORM": "offscreen", "QGIS_PREFIX_PATH": str(prefix)}
    clean["PYTHONPATH"] = str(prefix / "share" / "qgis" / "python")
    options = {"env": clean, "capture_output": True, "text": True, "timeout": 600}
    if not python.exists() or subprocess.run([python, "-c", "import qgis"], **options).returncode:
        lacking("QGIS is not installed (Debian: python3-qgis and qgis-providers)")

    def run(*arguments, program=python.name):
        done = subprocess.run([python.with_name(program), *arguments], **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run.home = Path(home)
    return run


@pytest.fixture(scope="session", autouse=True)
def _user_folders(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COORDZONE_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("COORDZONE_DATA", str(tmp_path_factory.mktemp("data")))
        patch.setenv("COORDZONE_TERRAIN_URL", "http://127.0.0.1:9")
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real terrain and reference results, which may not be redistributed."""
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("../shared (real terrain and reference results) is absent")
    return folder


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: cli("zone", "demo") -> (status, stdout, stderr)."""
    from coordzone.cli.main import run

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call
