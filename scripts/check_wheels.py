"""Show that a plain ``pip install`` compiles nothing, on each system that the manual lists.

    python scripts/check_wheels.py 3.11 3.15    # the oldest and the newest Python

For each system it resolves the dependencies twice with uv: as pip would, and from wheels alone.
The two must agree. It installs nothing, and needs the package index.
"""

import os
import subprocess
import sys

import environment

# uv's name for each system, with its oldest macOS, and how Python describes it
SYSTEMS = {
    "Windows": ("x86_64-pc-windows-msvc", "", "win32", "AMD64"),
    "macOS 13, Intel": ("x86_64-apple-darwin", "13.0", "darwin", "x86_64"),
    "macOS 14, Arm": ("aarch64-apple-darwin", "14.0", "darwin", "arm64"),
    "Linux, x86": ("x86_64-manylinux_2_28", "", "linux", "x86_64"),
    "Linux, Arm": ("aarch64-manylinux_2_28", "", "linux", "aarch64"),
}
SHOWN = ("numba", "pyproj", "rasterio")


def resolved(target, macos, python, *options):
    """The lines NAME==VERSION that the project needs."""
    command = [sys.executable, "-m", "uv", "pip", "compile", environment.ROOT / "pyproject.toml"]
    command += ["--python-platform", target, "--python-version", python]
    command += ["--quiet", "--no-header", "--no-annotate", *options]
    variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": macos or "14.0"}
    done = subprocess.run(command, env=variables, stdout=subprocess.PIPE, text=True, check=True)
    return set(done.stdout.split())


def main(oldest, newest):
    os.environ |= environment.index_variables() or sys.exit(environment.NOT_FOR_UV)
    first, last = (int(version.split(".")[1]) for version in (oldest, newest))
    compiled = False
    for title, (target, macos, system, machine) in SYSTEMS.items():
        minors = range(first, last + 1)
        usable = [n for n in minors if not environment.python_needed((3, n), system, machine)]
        for python in (f"3.{usable[0]}", f"3.{usable[-1]}"):
            plain = resolved(target, macos, python)
            lacking = plain - resolved(target, macos, python, "--only-binary", ":all:")
            shown = lacking or [line for line in plain if line.partition("==")[0] in SHOWN]
            verdict = "NO WHEEL for one of" if lacking else "wheels, with"
            print(f"{title}, Python {python}: {verdict} {' '.join(sorted(shown))}")
            compiled |= bool(lacking)
    if compiled:
        sys.exit("Renew the upper limits in pyproject.toml.")


if __name__ == "__main__":
    main(*sys.argv[1:])
