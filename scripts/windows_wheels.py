"""Download the wheels that a checkout installs on Windows, with those that its tests need there.

    python scripts/windows_wheels.py FOLDER 3.11

uv resolves them, since pip would judge a library's conditions by the system that it runs on.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import environment
from check_wheels import SYSTEMS, resolved

TO_INSTALL = ("editables", "hatchling", "pip", "uv")
TO_TEST = ("hypothesis", "pytest")


def main(folder, python):
    os.environ |= environment.index_variables() or sys.exit(environment.NOT_FOR_UV)
    target, macos, *_ = SYSTEMS["Windows"]
    with tempfile.TemporaryDirectory() as scratch:
        tools = Path(scratch, "tools.txt")
        tools.write_text("\n".join((*TO_INSTALL, *TO_TEST)))
        pinned = sorted(resolved(target, macos, python, "--only-binary", ":all:", tools))

    download = [sys.executable, "-m", "pip", "download", "--quiet", "--quiet", "--no-deps"]
    download += ["--platform", "win_amd64", "--python-version", python, "--dest", folder]
    subprocess.run([*download, *pinned], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
