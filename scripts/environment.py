"""The checkout's own virtual environment, .venv, made on first use. It needs only Python.

Run as a script by that environment's Python, it is ``uv pip install`` from wheels alone, with pip's
index settings.
"""

import ast
import hashlib
import os
import platform
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / ".venv"
PYTHON = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
# Compiling GDAL or LLVM's bindings takes long and mostly fails, so take an older wheel instead.
WHEELS_ONLY = ["--only-binary", ":all:", "--no-binary", "coordzone"]
NOT_FOR_UV = "pip has a setting that uv would not follow, such as a proxy."

# pip's settings, with the variable that tells uv the same and the separator of its values.
_FOR_UV = {
    "index-url": ("UV_INDEX_URL", " "),
    "extra-index-url": ("UV_EXTRA_INDEX_URL", " "),
    "find-links": ("UV_FIND_LINKS", ","),
    "constraint": ("UV_CONSTRAINT", " "),
    "cert": ("SSL_CERT_FILE", " "),
}
_NO_BEARING = {
    *("cache-dir", "no-cache-dir", "timeout", "default-timeout", "retries", "progress-bar"),
    *("disable-pip-version-check", "root-user-action", "break-system-packages", "no-input"),
}


def run(module, arguments, extras=""):
    """Become ``python -m module`` in the environment, installing first if anything is lacking."""
    if needed := python_needed(sys.version_info[:2], sys.platform, platform.machine()):
        sys.exit(f"coordzone needs {needed}, and this is {platform.python_version()}.")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:16]
    stamp = FOLDER / f"installed-{wanted}-{extras}"
    if not (PYTHON.exists() and any(FOLDER.glob(f"{stamp.name}*"))):
        _install(extras)
        stamp.touch()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every run would parse the source again
    command = [str(PYTHON), "-P", "-m", module, *arguments]
    if os.name == "nt":
        # The command gets Ctrl-C too, and clears up. Interrupted here, subprocess would kill it.
        for number in (signal.SIGINT, signal.SIGBREAK):
            signal.signal(number, lambda *_: None)
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


def python_needed(version, system, machine):
    """Which Python to get, or nothing if this one will do."""
    if (system, machine) == ("darwin", "x86_64") and not (3, 11) <= version <= (3, 13):
        return "Python 3.11 to 3.13 on an Intel Mac, where numba runs on no later one"
    return "Python 3.11 or newer" if version < (3, 11) else ""


def _install(extras):
    print(f"Installing into {FOLDER}. This is done once, and can take a minute.", file=sys.stderr)
    for stamp in FOLDER.glob("installed-*"):
        stamp.unlink()
    project = f"{ROOT}[{extras}]" if extras else str(ROOT)
    if not _install_with_uv(project):
        _install_with_pip(project)
    point_at_source(FOLDER, ROOT / "src")
    # Python compiles a library on its first import. Another core can do that for the libraries of
    # the reports, while the command compiles its own kernels.
    if not extras:
        code = "import itur, matplotlib.figure, geopandas, fpdf, jinja2"
        nowhere = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        subprocess.Popen([PYTHON, "-I", "-c", code], **nowhere)


def point_at_source(folder, source):
    """Make an environment find the package by a relative path, which needs no accented letters.

    The installer writes the whole path in UTF-8, but Python 3.11 on Windows reads it in the
    system's code page. So a checkout in a folder such as Études would not be found.
    """
    for libraries in ("Lib/site-packages", "lib/python*/site-packages"):
        for pointer in folder.glob(f"{libraries}/*coordzone*.pth"):
            pointer.write_text(os.path.relpath(source, pointer.parent) + "\n", encoding="ascii")


def _install_with_uv(project):
    """Whether uv, which is several times faster than pip, could install from pip's own sources."""
    if (variables := index_variables()) is None:
        return False
    uv = [PYTHON, "-m", "uv", "pip", "install", "-p", PYTHON]
    steps = (
        ([sys.executable, "-m", "venv", "--without-pip", FOLDER], {}),
        ([*_PIP, "--python", PYTHON, "install", "--only-binary", "uv", "uv"], {}),
        ([*uv, *WHEELS_ONLY, "pip", "-e", project], variables),
    )
    return not any(_call(*step).returncode for step in steps)


def index_variables():
    """This Python's pip settings as uv's variables, or None if uv could not follow them."""
    listed = _call([*_PIP, "config", "list"])
    return None if listed.returncode else uv_variables(listed.stdout)


def uv_variables(pip_settings):
    """What ``pip config list`` printed, as uv's variables. None if uv could not follow all of it.

    uv does not read pip's settings, and must not go round a mirror or a proxy that they name.
    """
    variables = {"UV_SYSTEM_CERTS": "1", "UV_INDEX_STRATEGY": "unsafe-best-match"}  # as pip does
    settings = [line.partition("=")[::2] for line in pip_settings.splitlines()]
    for section in ("global.", "install.", ":env:."):  # the later wins
        for name, value in settings:
            if name.startswith(section) and (key := name.removeprefix(section)) not in _NO_BEARING:
                if key not in _FOR_UV:
                    return None
                variable, separator = _FOR_UV[key]
                variables[variable] = separator.join(ast.literal_eval(value).split())
    return variables


def _install_with_pip(project):
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    for command, advice in (
        ([sys.executable, "-m", "venv", FOLDER], "On Debian, install python3-venv."),
        (
            [*pip, *WHEELS_ONLY, "--editable", project],
            "The lines above say why. docs/troubleshooting.md lists the systems that have wheels.",
        ),
    ):
        if (done := _call(command)).returncode:
            sys.exit(f"{done.stdout}\nThe installation failed. {advice}")


def _call(command, variables=()):
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "errors": "replace"}
    return subprocess.run(command, env=os.environ | dict(variables), **output)


if __name__ == "__main__":
    os.environ |= index_variables() or sys.exit(NOT_FOR_UV)
    os.execv(PYTHON, [PYTHON, "-m", "uv", "pip", "install", *WHEELS_ONLY, *sys.argv[1:]])
