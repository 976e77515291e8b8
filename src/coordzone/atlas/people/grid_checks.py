"""Telling a raster of people from one of heights, or of people for each km²."""

import re

import numpy as np

from coordzone.atlas.people.grids import Grids, to_cells
from coordzone.core.arrays import Singles
from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.sphere import Position
from coordzone.terrain.geodesy import GEOD
from coordzone.terrain.reading.evidence import examine, named_as
from coordzone.terrain.reading.hgt import HgtTile
from coordzone.terrain.reading.raster import Raster
from coordzone.terrain.reading.store import Store

IF_A_DENSITY = (
    "If it holds people for each km², multiply it by the area of a cell, or give its publisher's "
    "raster of counts."
)
_REACH = 128  # cells, each way from the station
_MOST_PER_KM2 = 200_000  # the most crowded square kilometres on Earth have less
_DENSITY_NAME = re.compile(r"densi|dichte|dichtheid|(?<![a-z])(?:pd|dens)(?![a-z])", re.IGNORECASE)
_DENSITY_UNIT = re.compile(r"(?:/|per[ _])\s*(?:sq\.? ?|square )?(?:km|kilom|ha|hect|mi)|km\^?-2")


def check_grids(grids: Grids, station: Position) -> list[CodedWarning]:
    """Look at the cells around a station, and return any doubts about what they hold.

    Raises:
        InputError: A raster holds heights or a density.
    """
    doubts = []
    try:
        for raster in grids.rasters:
            if isinstance(raster, HgtTile):
                raise _heights_error(raster)
            if near := _cells_near(raster, station):
                values = grids.values(raster, *near)
                doubts += _of_heights(raster, values)
                doubts += _of_density(raster, values, _cell_km2(raster, *near))
    finally:
        grids.close_files()
    return doubts


def _cells_near(raster: Raster, station: Position) -> tuple[slice, slice] | None:
    north, east = np.array([station]).T
    for turn_deg in (0, 360, -360):
        middle = np.concatenate(to_cells(raster, turn_deg, east, north))[::-1]
        first = np.maximum(middle - _REACH, 0)
        last = np.minimum(middle + _REACH, raster.shape)
        if (last - first >= 1).all():
            return slice(int(first[0]), int(last[0])), slice(int(first[1]), int(last[1]))
    return None


def _cell_km2(raster: Raster, rows: slice, columns: slice) -> float:
    """Return the area of the cell in the middle of a window."""
    row = (rows.start + rows.stop) / 2 + np.array([0, 0, 1, 1])
    column = (columns.start + columns.stop) / 2 + np.array([0, 1, 1, 0])
    north, east = raster.coordinates(row, column)
    return abs(GEOD.polygon_area_perimeter(east, north)[0]) / 1e6


def _of_heights(raster: Raster, values: Singles) -> list[CodedWarning]:
    """People come in clusters, whereas a height differs little from the next."""
    steps = np.abs(np.diff(values))[values[:, 1:] > 0]
    steps = steps[np.isfinite(steps)]
    positive = values[values > 0]
    if len(np.unique(positive)) < 12 or not steps.size:
        return []
    if np.median(steps) > 0.12 * np.median(positive):
        return []
    store = Store()
    try:
        evidence = examine(raster, named_as(raster.content, raster.files[0].name), store)
    finally:
        store.close_files()
    if evidence.named > 0 or (evidence.fits and evidence.follows):
        raise _heights_error(raster)
    if not evidence.fits:
        return []
    finding = (
        f"{raster.files[0].name} may hold heights and not people: its values are smooth, and near "
        "the height of the ground there."
    )
    return [CodedWarning("population-in-doubt", finding, "Check what it holds.")]


def _heights_error(raster: Raster) -> InputError:
    return InputError(
        f"{raster.files[0]} looks like heights, not people. Give it as --terrain, and for "
        "--population a raster of the people in each cell."
    )


def _of_density(raster: Raster, values: Singles, cell_km2: float) -> list[CodedWarning]:
    path = raster.files[0]
    positive = values[values > 0]
    if positive.size and (per_km2 := np.percentile(positive, 90) / cell_km2) > _MOST_PER_KM2:
        raise InputError(
            f"{path} looks like a density or like heights: as counts, its cells near the station "
            f"would have {per_km2:,.0f} people for each km². {IF_A_DENSITY}"
        )
    unit = _DENSITY_UNIT.search(raster.content.lower())
    if abs(cell_km2 - 1) < 0.01 and (not unit or re.search("k", unit[0])):
        return []  # a density is then the count
    if unit:
        raise InputError(
            f"{path} says that it holds a density ({raster.content.strip():.60}), not the people "
            f"in each cell. {IF_A_DENSITY}"
        )
    if not _DENSITY_NAME.search(f"{path.name} {raster.member} {raster.content}"):
        return []
    finding = (
        f"{path.name} is named like a density, but its values were taken as the people in each "
        f"cell of {cell_km2:.3g} km²."
    )
    return [CodedWarning("population-in-doubt", finding, IF_A_DENSITY)]
