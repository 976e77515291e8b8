"""What lies behind a GDAL virtual raster: which files, and where."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from coordzone.core.arrays import Flags
from coordzone.core.errors import TerrainError
from coordzone.terrain.reading.offline import check_sidecars, open_local

LARGEST_BYTES = 100_000_000
_DEEPEST = 8
_REFERENCE = re.compile("(source(filename|dataset)|dempath)$", re.IGNORECASE)
_PACKED = re.compile(r"/vsi(?:zip|gzip)/\{?(.+?\.(?:zip|gz))\}?(/.*)?", re.IGNORECASE)


def is_vrt(path: Path) -> bool:
    """Whether GDAL would take a file for a VRT, whatever its name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"<VRTDataset" in file.read(1024)


class Vrt:
    """A VRT whose members are all on this computer and open."""

    def __init__(
        self, path: Path, depth: int = 0, known: dict[str, list[Path]] | None = None
    ) -> None:
        if depth == _DEEPEST:
            raise TerrainError(f"{path} refers to itself, or nests too deep. Build a plain VRT.")
        if path.stat().st_size > LARGEST_BYTES:
            raise TerrainError(f"{path} is a VRT of over 100 MB. Build one for the study's area.")
        self._path, self._depth = path, depth
        self._known = {} if known is None else known
        root = ET.parse(path).getroot()
        self.members = self._files(root)
        self.files_read = set(self.members)
        """The members under the windows asked for; all of them if it is no plain mosaic."""
        sources = root.findall("VRTRasterBand[1]/*[SourceFilename]")
        places = [found for source in sources if (found := source.find("DstRect")) is not None]
        self._mosaic = [self._files(source) for source in sources if len(places) == len(sources)]
        if self._mosaic:
            self.files_read.clear()
            keys = ("xOff", "yOff", "xSize", "ySize")
            x, y, width, height = np.array([[float(p.get(k, "")) for p in places] for k in keys])
            self._edges = np.rint([y, y + height, x, x + width]).astype(int).T

    def gaps(self, rows: slice, columns: slice) -> Flags:
        """The cells of a window that no member fills, where GDAL would answer 0 m."""
        shape = rows.stop - rows.start, columns.stop - columns.start
        gap = np.full(shape, bool(self._mosaic))
        if self._mosaic:
            edges = self._edges - np.repeat([rows.start, columns.start], 2)
            edges = edges.clip(0, np.repeat(shape, 2))
            for index in np.flatnonzero((edges[:, 1::2] > edges[:, ::2]).all(axis=1)).tolist():
                top, bottom, left, right = edges[index]
                gap[top:bottom, left:right] = False
                self.files_read.update(self._mosaic[index])
        return gap

    def _files(self, element: ET.Element) -> list[Path]:
        files = (file for found in _references(element) for file in self._checked(*found))
        return list(dict.fromkeys(files))

    def _checked(self, name: str, relative: bool, raw: bool) -> list[Path]:
        packed = _PACKED.fullmatch(name)
        member = (self._path.parent if relative else Path()) / (packed[1] if packed else name)
        if "://" in name or name.startswith("<") or not member.exists():
            raise TerrainError(
                f"{self._path} refers to {name[:200]}, which is not a file on this computer. "
                "Put a copy here and build the VRT again."
            )
        if raw:
            return [member]
        if (key := name if packed else str(member)) not in self._known:
            check_sidecars(str(member))
            if not packed and is_vrt(member):
                self._known[key] = [member, *Vrt(member, self._depth + 1, self._known).members]
            else:
                open_local(key).close()
                self._known[key] = [member]
        return self._known[key]


def _references(root: ET.Element) -> Iterator[tuple[str, bool, bool]]:
    """Each file's name, whether it is relative to the VRT, and whether it holds bare numbers."""
    for parent in root.iter():
        raw = parent.get("subClass") == "VRTRawRasterBand"
        # GDAL takes an attribute wherever it takes an element.
        yield from ((name, False, raw) for key, name in parent.items() if _REFERENCE.search(key))
        for element in parent:
            if _REFERENCE.search(element.tag):
                options = {key.lower(): value for key, value in element.items()}
                yield (element.text or "").strip(), options.get("relativetovrt") == "1", raw
