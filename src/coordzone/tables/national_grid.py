"""Positions in another coordinate system than degrees of WGS 84."""

import math
import re
from contextlib import suppress
from typing import Any

from coordzone.core.crs import STATE_CRS, datum_warning, in_area
from coordzone.core.errors import InputError
from coordzone.tables.cells import Numbers
from coordzone.tables.columns import Column
from coordzone.tables.coordinates import plain
from coordzone.tables.grid import Block, Finder
from coordzone.tables.headers import grid_axis
from coordzone.tables.sheet import Stored, Unreadable
from coordzone.tables.sources import flag
from coordzone.tables.table import Table
from coordzone.tables.units import Unit, key

_BEYOND_DEGREES = re.compile(r"-?(?:\d{4}|[1-9]\d{0,2}[.,' ]\d{3}[.,' ]\d{3})")
_GROUPED = re.compile(r"\d{1,3}[.,]\d{3}")  # in a grid, those are thousands of metres


def in_degrees(crs: Any, x: Any, y: Any, table: Table) -> list[list[str]]:
    """The cells of the longitudes and of the latitudes. NaN gives an empty one."""
    import numpy as np
    import pyproj

    if len(known := np.flatnonzero(np.isfinite(x))):
        table.warnings += filter(None, [datum_warning(crs, x[known[0]], y[known[0]])])
    both = np.array(pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y))
    return [[Stored(deg) if math.isfinite(deg) else "" for deg in axis] for axis in both.tolist()]


def no_crs(finder: Finder) -> InputError:
    """The error for positions that are no degrees, in a file that does not say what they are."""
    advice = "Convert it to degrees of WGS 84" if finder.crs is None else STATE_CRS
    return InputError(f"{finder.label} has no coordinate system, and is not in degrees. {advice}.")


def grid_positions(grid: Block, finder: Finder, marks: set[str], table: Table) -> None:
    """Turn eastings and northings into degrees, in their cells."""
    columns = (finder.lexicon.coordinates.get(kind) for kind in ("longitude", "latitude"))
    both = [s for column in columns if column and (s := grid.plan.sources.get(column.name))]
    axes = [s for s in both if s.meaning.rank < 0 or grid_axis(grid.headers[s.place])]
    samples = [cell for s in axes if not s.meaning.part for cell in grid.samples[s.place]]
    beyond = sum(bool(_BEYOND_DEGREES.match(plain(cell))) for cell in samples)
    if len(axes) < 2 or not beyond or 2 * beyond < len(samples):
        return
    east, north = (grid.headers[source.place] for source in axes)
    if not finder.crs:
        raise no_crs(finder)
    import pyproj

    crs = pyproj.CRS(finder.crs)
    if crs.axis_info[0].direction == "north" and axes[0].meaning.rank >= 0 and "x" in key(east):
        raise InputError(
            f"{finder.label}: in {finder.crs} surveyors call the northing X, and a GIS the "
            f"easting. Say which is which, as with {flag('easting', north)} "
            f"{flag('northing', east)}."
        )
    read = Numbers(Column("value"), Unit(), marks)
    x, y = [math.nan] * len(grid.numbers), [math.nan] * len(grid.numbers)
    for source, values in zip(axes, (x, y), strict=True):
        for row, cell in enumerate(grid.cells[source.place]):
            with suppress(InputError):
                values[row] = read(re.sub(r"\D", "", cell) if _GROUPED.fullmatch(cell) else cell)
    places, area = in_degrees(crs, x, y, table), crs.area_of_use
    fault = Unreadable(f"it is no position within {crs.name}. Correct it, or input_crs.")
    sound = [e and n and in_area(area, float(n), float(e)) for e, n in zip(*places, strict=True)]
    for source, cells in zip(axes, places, strict=True):
        grid.cells[source.place] = [c if ok else fault for c, ok in zip(cells, sound, strict=True)]
        source.remark = f" in {crs.name}"
