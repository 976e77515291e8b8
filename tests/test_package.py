"""The package as users install it, and the promise that its public names keep working."""

import inspect
import os
import shutil
import subprocess
import sys
from itertools import chain
from pathlib import Path

import pytest
import typer.main

import coordzone
from coordzone.cli.main import app
from scripts import make_reference

ROOT = Path(__file__).parent.parent
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
pytestmark = pytest.mark.long


def commands(group=None, prefix=""):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{name} ")
        else:
            flags = [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]
            yield prefix + name, [flag for flag in flags if flag[0] == "-"]


def public_surface():
    """A line for each command's flag, function's argument, class's member and study's key."""
    for name, flags in commands():
        yield from (f"coordzone {name} {flag}".strip() for flag in ("", *flags))
    for name in coordzone.__all__:
        yield name
        if inspect.isfunction(value := getattr(coordzone, name)):
            yield from (f"{name}({argument})" for argument in inspect.signature(value).parameters)
    for item in chain(*make_reference.public_items().values()):
        for name, member in make_reference.public_members(item).items() if item.is_class else ():
            yield f"{item.name}.{name}"
            if member.is_function:
                yield from (f"{item.name}.{name}({p.name})" for p in list(member.parameters)[1:])
    for table, keys in coordzone.load_study("demo").values().items():
        yield from (f"[{table}] {key}" for key in keys)


def test_nothing_released_is_withdrawn_and_nothing_is_added_by_accident():
    """Lines are added to released.txt, and never taken from it."""
    released = (ROOT / "tests" / "released.txt").read_text().splitlines()
    assert sorted(public_surface()) == sorted(released)


@pytest.mark.system
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_demo_runs_when_installed_outside_the_checkout(tmp_path, tmp_path_factory, way):
    if way == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT], check=True)
        (source,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    # Both ways install to one place with one date, so that only the first has to compile.
    site, code = (tmp_path_factory.getbasetemp() / name for name in ("site", "code"))
    shutil.rmtree(site, ignore_errors=True)
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, source], check=True)
    for path in site.rglob("*.py"):
        os.utime(path, (1e9, 1e9))
    is_first = not code.exists()
    environment = os.environ | {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(code)}
    command = [sys.executable, "-m", "coordzone", "zone", "demo", "--radius-km=2"]
    command += ["--format=geojson"] * (not is_first)
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert ("Compiling" in done.stderr) == is_first
    record = (tmp_path / "outputs" / "demo" / "run.json").read_text(encoding="utf-8")
    assert "site" + os.sep.replace("\\", "\\\\") + "coordzone" in record
    assert not list(site.rglob("*.nbi"))  # so a read-only installation works too
    if is_first:
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
        again = subprocess.run([*command, "--format=geojson"], **options)
        assert (again.returncode, "Compiling" in again.stderr) == (0, False)
