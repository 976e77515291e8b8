"""The zone, its bare contour and its violating ground, as queries on a layer of the field."""

import numpy as np
from shapely import MultiPolygon

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.zones.field.margin_field import Layer
from coordzone.zones.field.rings import least_in_rows
from coordzone.zones.shapes import polygons
from coordzone.zones.shapes.tracing import traced

# The rims, as shares of a cell. They keep outlines apart where two cells meet at a corner. The
# zone's is the wider, so that rounding leaves no violation outside it.
_ZONE_RIM, _VIOLATION_RIM, _RIM_OF_A_RANK = 0.05, 0.025, 0.01
_SMALLEST_HOLE_KM2 = 0.01  # no planner would look for a site in a smaller one


def radial_contour(layer: Layer, weaker_db: float) -> MultiPolygon:
    """The Recommendation's contour, for a base station that is so much weaker."""
    return polygons.outline(layer.radials.grid, layer.contour_cells(weaker_db))


def violating_ground(layer: Layer) -> MultiPolygon:
    """Every cell with a negative margin."""
    grid = layer.radials.grid
    if not layer.rings:
        return polygons.patches(grid, layer.radials.margin_db < 0)
    return traced(grid.centre, *_failing_cells(layer, 0.0, 0.0), _VIOLATION_RIM)


def complete_zone(
    layer: Layer, weaker_db: float, cells: Integers | None = None, rank: int = 0
) -> MultiPolygon:
    """The cells that the radial contour meets, and those in which such a base station fails.

    Gaps of up to two cells between them are closed, and the smallest holes are filled. A tier gives
    its own contour's ``cells``, and its ``rank`` widens its rim past those of the lower tiers.
    """
    grid, cells = layer.radials.grid, layer.contour_cells(weaker_db) if cells is None else cells
    if not layer.rings:
        return polygons.outline(grid, cells)
    edge_km = (np.maximum(cells, 1) + 0.5) * grid.step_km
    failing, border_km = _failing_cells(layer, weaker_db, edge_km.max())
    reach_km = grid.greatest_in_rows(edge_km, len(failing))
    inside = border_km[:-1] < reach_km[:, None] - 1e-9
    # The cells that lie well inside the contour all round need no outline.
    first = max(int(np.searchsorted(border_km, edge_km.min())) - 3, 0)
    marked = ~_dilated(~_dilated(failing[:, first:] | inside[:, first:]))
    rim = _ZONE_RIM + rank * _RIM_OF_A_RANK
    return traced(grid.centre, marked, border_km[first:], rim, _SMALLEST_HOLE_KM2)


def _failing_cells(layer: Layer, weaker_db: float, least_km: float) -> tuple[Flags, Floats]:
    """The failing cells of all rings on common rows, and the borders of their columns.

    They reach at least to a distance, and two clear columns follow the last that fails.
    """
    rings, rows = layer.rings, max(len(ring.margin_db) for ring in layer.rings)
    reach_km = max(least_km, *(ring.farthest_km(-weaker_db) for ring in rings))
    border_km = np.concatenate([ring.border_km[:-1] for ring in rings] + [rings[-1].border_km[-1:]])
    border_km = np.unique(np.append(border_km, least_km)) if least_km > border_km[-1] else border_km
    border_km = np.append(border_km, border_km[-1] + rings[-1].step_km * np.array([1, 2]))
    count = min(int(np.searchsorted(border_km, reach_km)) + 2, len(border_km) - 1)
    clear, start = np.ones((rows, count), bool), 0
    for ring in rings:
        part = ring.margin_db[:, : max(count - start, 0)] >= -weaker_db
        clear[:, start : start + part.shape[1]] = least_in_rows(part, rows)
        start += part.shape[1]
    return ~clear, border_km[: count + 1]


def _dilated(marked: Flags) -> Flags:
    """Marks grown by a cell each way. The rows go right round."""
    marked = marked | np.roll(marked, 1, axis=0) | np.roll(marked, -1, axis=0)
    marked[:, 1:] |= marked[:, :-1].copy()
    marked[:, :-1] |= marked[:, 1:].copy()
    return marked
