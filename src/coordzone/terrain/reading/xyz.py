"""Grids written as lines of x, y and height.

GDAL's own driver refuses lines that are out of order, and coordinates rounded to six decimals.
"""

import codecs
import gzip
import io
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.transform import Affine

from coordzone.core.arrays import Floats, Integers
from coordzone.core.errors import TerrainError
from coordzone.terrain.reading.georeference import ROUNDING

LARGEST_BYTES = 1_000_000_000
_MOST_CELLS_PER_POINT = 50
_NUMBERS = re.compile(r'[\s,;"]*(?:[-+]?\d[\d.e+-]*[\s,;"]*){3,}', re.IGNORECASE)
_AXES = (r"x|e|lon\w*|east\w*|rechts\w*", r"y|n|lat\w*|north\w*|hoch\w*")


def open_xyz(path: Path, member: str) -> Any:
    """A file or a member of a zip as a dataset in memory, with NaN where it has no point."""
    try:
        x, y, height = _points(_content(path, member))
        (west, width, column), (south, step, row) = _even_axis(x), _even_axis(y)
        rows, columns = int(row.max()) + 1, int(column.max()) + 1
        if rows * columns > _MOST_CELLS_PER_POINT * len(x):
            raise ValueError("its points are scattered")
        grid = np.full((rows, columns), np.nan, np.float32)
        grid[rows - 1 - row, column] = height
        if not np.array_equal(grid[rows - 1 - row, column], height.astype(np.float32), True):
            raise ValueError("it gives two heights for one place")
    except ValueError as error:
        raise TerrainError(
            f"{Path(path, member)} is no regular grid of x, y and height: "
            f"{' '.join(str(error).split())}. Give three plain numbers a line, and make a raster "
            "of scattered points with gdal_grid."
        ) from error
    corner = Affine(width, 0, west - width / 2, 0, -step, south + (rows - 0.5) * step)
    dataset = rasterio.open("", "w+", "MEM", columns, rows, 1, None, corner, "float32")
    dataset.write(grid, 1)
    return dataset


def _even_axis(values: Floats) -> tuple[float, float, Integers]:
    """The lowest node, the step, and each value's node. Raises ValueError if there are none."""
    nodes, place = np.unique(values, return_inverse=True)
    gaps = np.diff(nodes)
    if not (len(gaps) and np.isfinite(gaps).all()):
        raise ValueError("it has no two rows and columns")
    usual = np.percentile(gaps[gaps > 1e-4 * gaps.max()], 25, method="lower")
    index = np.append(0, np.cumsum(np.rint(gaps / usual))).astype(np.int64)
    step = (nodes[-1] - nodes[0]) / index[-1]
    if np.abs(nodes[0] + step * index - nodes).max() > ROUNDING * step:
        raise ValueError("its points are not evenly spaced")
    return float(nodes[0]), float(step), index[place]


def _content(path: Path, member: str) -> bytes:
    too_large = TerrainError(f"{path} is over 1 GB of text. Convert it with gdal_translate.")
    with zipfile.Path(path, member).open("rb") if member else path.open("rb") as file:
        if file.seek(0, 2) > LARGEST_BYTES:
            raise too_large
        file.seek(0)
        content: bytes = file.read()
    if content.startswith(b"\x1f\x8b"):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST_BYTES + 1)
        if len(content) > LARGEST_BYTES:
            raise too_large
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16").encode()
    return content.removeprefix(codecs.BOM_UTF8)


def _points(content: bytes) -> Any:
    """The columns x, y and height, after any lines of title and header."""
    import pandas as pd

    lines = [line.decode("latin-1") for line in content[:10_000].splitlines()]
    first = next((n for n, line in enumerate(lines) if _NUMBERS.fullmatch(line)), None)
    if first is None:
        raise ValueError("it has no line of three numbers")
    commas = ";" not in lines[first] and not re.search(r'[\d"]\s+["+\-\d]', lines[first])
    table = (
        pd.read_csv(
            io.BytesIO(content if commas else content.replace(b",", b".")),
            sep="," if commas else ";" if ";" in lines[first] else r"\s+",
            header=None,
            skiprows=first,
            dtype=float,
            encoding="latin-1",
        )
        .dropna(how="all")
        .dropna(axis=1, how="all")
    )
    if table.shape[1] != 3 or table.iloc[:, :2].isna().any(axis=None):
        raise ValueError("not every line has three numbers")
    header = re.findall(r"[a-z]+", lines[first - 1].lower()) if first else []
    roles = [next((n for n in (0, 1) if re.fullmatch(_AXES[n], word)), 2) for word in header]
    return table.to_numpy().T[np.argsort(roles) if sorted(roles) == [0, 1, 2] else slice(None)]
