"""Zip files that hold no date, so that a repeated run gives the same bytes."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

_PACKED_ALREADY = (".tif", ".pdf", ".kmz")


def write_zip(path: Path, members: Mapping[str, bytes]) -> None:
    """Write files, which are given by their names."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            method = zipfile.ZIP_STORED if name.endswith(_PACKED_ALREADY) else zipfile.ZIP_DEFLATED
            archive.writestr(member, content, method, compresslevel=3)
