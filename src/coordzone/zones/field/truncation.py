"""Where a zone may be cut short: by its radius, an unseen horizon or the terrain data."""

import numpy as np

from coordzone.core.arrays import Flags, Floats
from coordzone.core.warnings import CodedWarning
from coordzone.zones.field.margin_field import Layer
from coordzone.zones.field.radials import cells_to_contour


def truncation(layer: Layer, overlooked_db: Floats) -> tuple[Flags, tuple[CodedWarning, ...]]:
    """The azimuths on which the zone could be longer, and warnings that say why.

    ``overlooked_db`` is the gain that a horizon beyond the radius would add, which has its
    own warning.
    """
    grid, margin_db, unseen = layer.radials.grid, layer.radials.margin_db, layer.unseen
    at_edge, open_ended = margin_db[:, -1] < 0, layer.open_ended()
    hidden = cells_to_contour(margin_db - overlooked_db[:, None]) > cells_to_contour(margin_db)
    gapped = np.isin(np.arange(len(at_edge)), grid.nearest(np.array(unseen.gap_deg())))
    warnings = []
    if open_ended.any():
        most_km = np.ceil(max(unseen.reach_km[0].max(), grid.radius_km))
        limit = f"as far as {most_km:g} km" if np.isfinite(most_km) else "at any distance"
        if at_edge.any():
            limit += f", and on {at_edge.sum()} the violations reach the edge"
        warnings.append(
            CodedWarning(
                "zone-truncated",
                f"The zone {'is' if at_edge.any() else 'may be'} truncated at {grid.radius_km:g} "
                f"km. On {open_ended.sum()} of {len(at_edge)} azimuths "
                f"({_named(grid.azimuth_deg, open_ended)}) a base station could exceed the "
                f"criterion beyond that radius, {limit}.",
                "Widen --radius-km to be sure.",
            )
        )
    if gapped.any():
        where = _named(grid.azimuth_deg, gapped)
        warnings.append(
            CodedWarning(
                "terrain-gaps",
                f"The terrain has gaps between the radials (near {where}), so the ground behind "
                "them was not searched.",
                "Add another --terrain to fill them.",
            )
        )
    return open_ended | hidden | gapped, (*warnings, *coarsening(layer))


def coarsening(layer: Layer) -> list[CodedWarning]:
    """A warning if the data was too fine to be searched in full."""
    if not (rings := layer.unseen.coarsened):
        return []
    from_km, apart_km = rings[0].border_km[0], max(ring.wedge_km for ring in rings)
    return [
        CodedWarning(
            "terrain-too-fine",
            f"The data is too fine to search in full beyond {from_km:.3g} km. "
            f"Profiles there lie up to {1000 * apart_km:.0f} m apart, and a narrower roof or gap "
            "can be missed.",
            "Give coarser data for the far ground, or a smaller --radius-km.",
        )
    ]


def _named(azimuth_deg: Floats, marked: Flags, most: int = 6) -> str:
    """The runs of marked azimuths, as in '3° to 7°, 90°'."""
    if marked.all():
        return "all round"
    ends = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2) - (0, 1)
    runs = [" to ".join(dict.fromkeys(f"{a:g}°" for a in azimuth_deg[pair])) for pair in ends]
    if len(runs) > most:
        return ", ".join(runs[:most]) + " and more"
    return ", ".join(runs)
