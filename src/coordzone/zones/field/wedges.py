"""The profiles that stand for the ground of some rows of cells.

On data such as SRTM the ground changes smoothly across a wedge, and the profiles at its two edges
stand for it. Among walls and roofs, a path can slip between the obstacles that the two edges meet.
A wedge then has one profile, with the lower of the two at every distance: an obstacle counts only
if both edges meet it. Either way, masts also stand on the highest ground beside each sample.
"""

import math
from dataclasses import replace

import numpy as np

from coordzone.core.arrays import Integers, Singles
from coordzone.core.compiled import formula, kernel
from coordzone.core.profiles import Obstacles, Radials
from coordzone.zones.field.layout import Layout
from coordzone.zones.scenario.ground import Ground


def read_edges(
    ground: Ground, layout: Layout, rows: Integers, at_hand: bool
) -> tuple[Radials, Integers]:
    """Read the profiles at the edges of some rows' wedges. Each ends at any gap in the terrain.

    It also returns which of the profiles belong to each row.
    """
    of_rows = rows[:, None] * layout.wedges + np.arange(layout.wedges + 1)
    edges, groups = np.unique(of_rows, return_inverse=True)
    radials = ground.terrain.radials(
        *ground.grid.centre,
        (edges / layout.wedges - 0.5) * 360 / layout.rows % 360,
        np.full(len(edges), layout.step_km),
        np.full(len(edges), layout.last + 1),
        cut_at_gaps=True,
        at_hand=at_hand,
        peak_reach_km=math.hypot(layout.wedge_km, layout.step_km) / 2,
    )
    half_wedge_deg = 180 / (layout.rows * layout.wedges)
    radials = ground.screens.put_on(radials, ground.terrain, half_wedge_deg)
    return radials, groups.reshape(of_rows.shape)


def wedge_profiles(edges: Radials, groups: Integers, layout: Layout) -> tuple[Radials, Integers]:
    """Return the profiles that stand for some rows' wedges, and which belong to each row."""
    first = groups.min()
    edges, groups = edges.take(slice(first, groups.max() + 1)), groups - first
    assert edges.peak_m is not None
    peak_m = np.fmax(edges.height_m, edges.peak_m)
    if layout.skips_ridges:
        # A place's own samples lie up to a step nearer, so a sample counts as the lower of the two.
        lower_m = edges.height_m.copy()
        np.minimum(edges.height_m[:, 1:], edges.height_m[:, :-1], out=lower_m[:, 1:])
        edges = replace(edges, height_m=lower_m)
    if not layout.is_fine:
        return replace(edges, peak_m=peak_m), groups

    left, right = groups[:, :-1].ravel(), groups[:, 1:].ravel()
    clutter_m = edges.clutter_m
    wedges = replace(
        edges,
        azimuth_deg=edges.azimuth_deg[left],
        step_km=edges.step_km[left],
        points=np.minimum(edges.points[left], edges.points[right]),
        height_m=np.minimum(edges.height_m[left], edges.height_m[right]),
        zone=edges.zone[left],
        clutter_m=None if clutter_m is None else np.minimum(clutter_m[left], clutter_m[right]),
        peak_m=np.maximum(peak_m[left], peak_m[right]),
        crests=_met_by_both(edges.crests, left, right),
        walls=_met_by_both(edges.walls, left, right),
        screen=edges.screen and _lower_screen(edges.screen, left, right),
    )
    return wedges, np.arange(len(left)).reshape(len(groups), -1)


def _lower_screen(screen: Obstacles, left: Integers, right: Integers) -> Obstacles:
    """Return the screen that both edges of each wedge cross, at the lower of its two tops."""
    is_one = screen.distance_km[left] == screen.distance_km[right]
    top_m = np.minimum(screen.top_m[left], screen.top_m[right])
    return Obstacles(screen.distance_km[left], np.where(is_one, top_m, np.float32(-np.inf)))


def _met_by_both(obstacles: Obstacles | None, left: Integers, right: Integers) -> Obstacles | None:
    """Return the obstacles that both edges of each wedge meet, at the lower of their two tops."""
    if obstacles is None:
        return None
    distance_km, top_m = np.empty((2, len(left), obstacles.top_m.shape[1]), np.float32)
    _match(*obstacles, left, right, distance_km, top_m)
    return Obstacles(distance_km, top_m)


@kernel
def _match(
    edge_km: Singles,
    edge_m: Singles,
    left: Integers,
    right: Integers,
    wedge_km: Singles,
    wedge_m: Singles,
) -> None:
    """Give each slot of a wedge the higher of its edges' obstacles that the other edge confirms."""
    for wedge in range(len(left)):
        left_km, right_km = edge_km[left[wedge]], edge_km[right[wedge]]
        left_m, right_m = edge_m[left[wedge]], edge_m[right[wedge]]
        for slot in range(len(left_m)):
            by_left_m = min(left_m[slot], _highest_beside(right_m, slot))
            by_right_m = min(right_m[slot], _highest_beside(left_m, slot))
            wedge_km[wedge, slot] = left_km[slot] if by_left_m >= by_right_m else right_km[slot]
            wedge_m[wedge, slot] = max(by_left_m, by_right_m)


@formula
def _highest_beside(top_m: Singles, slot: int) -> float:
    """Return the highest top in a slot or the next on either side, as a wall may run aslant."""
    before, after = np.uint32(max(slot - 1, 0)), np.uint32(min(slot + 1, len(top_m) - 1))
    return max(top_m[before], top_m[np.uint32(slot)], top_m[after])  # type: ignore[no-any-return]
