"""The margin of a cell: a bound under the margin of every path that was swept in it.

The sweep pools the shielding of a cell's paths, and the model turns that into a least margin. The
pooling pairs one path's near horizon with another's low one, as a path between them might. So the
bound allows for the ground between the profiles too, though it proves nothing there.

With P.452 and the time-variable gain method, that bound is the cell's margin. P.2001 and the exact
method have looser bounds, so a cell that barely fails is divided into its paths (``dividing``).
"""

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.zones.field.dividing import divided_db
from coordzone.zones.field.masts import Span
from coordzone.zones.field.swept_rows import SweptRows
from coordzone.zones.scenario.required import RequiredLoss


def span_margins_db(
    rows: SweptRows,
    span: Span,
    required: RequiredLoss,
    contours_km: dict[float, Floats],
    lower_db: Singles | None,
) -> Singles:
    """Find the margin in each cell for a span of masts, and for the lower masts before it.

    Args:
        rows: The cells.
        span: The masts.
        required: The required loss of each row.
        contours_km: For each level, by rising margin, how far its radial contour reaches.
        lower_db: The margins of the lower masts, if there are any.
    """
    shielding, each_row = rows.cells.shielding, np.arange(len(rows.groups))[:, None]
    pooled = shielding[span.top].or_lower(shielding[span.foot])
    margin_db = rows.bound.margin_db(required.loss_db, each_row, pooled)
    if shortfall_db := rows.bound.shortfall_db + required.method.shortfall_db:
        for level_db, contour_km in contours_km.items():
            in_doubt = (margin_db < level_db) & (margin_db > level_db - shortfall_db)
            in_doubt &= rows.cells.is_reached & (rows.layout.border_km[1:] > contour_km[:, None])
            if lower_db is not None:
                in_doubt &= lower_db >= level_db
            if len(cells := np.flatnonzero(in_doubt)):
                doubted = cells, margin_db.take(cells), level_db
                margin_db.put(cells, divided_db(rows, span, required, *doubted))
    if lower_db is not None:
        np.minimum(margin_db, lower_db, out=margin_db)
    return margin_db
