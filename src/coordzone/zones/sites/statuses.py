"""Whether each site of a list is licensed, is proposed, or does not count."""

from typing import Any

import numpy as np

from coordzone.tables import Table
from coordzone.tables.sources import IGNORE, flag
from coordzone.tables.units import key

LICENSED, PROPOSED, REFUSED = "licensed", "proposed", "refused"
ENDED = (REFUSED, "withdrawn", "expired")
"""The statuses of the sites that do not count."""
_WORDS = {
    LICENSED: (
        *("licenced", "agreed", "granted", "approved", "accepted", "authorised", "authorized"),
        *("issued", "active", "existing", "operational", "in service", "on air"),
    ),
    PROPOSED: ("pending", "applied", "requested", "submitted", "planned", "new"),
    REFUSED: ("rejected", "denied", "declined"),
    "withdrawn": ("cancelled", "canceled", "revoked", "surrendered", "decommissioned"),
    "expired": ("lapsed",),
}
_STATUSES = {key(word): status for status, words in _WORDS.items() for word in (status, *words)}


def read_statuses(table: Table) -> Any:
    """Return each row's status, as an array of texts. One that is not known rejects its row."""
    cells = table.values.get("status") or [""] * len(table.numbers)
    statuses = {cell: _STATUSES.get(key(cell), cell) for cell in set(cells)} | {"": PROPOSED}
    unknown = set(statuses.values()) - _WORDS.keys()
    for row, cell in enumerate(cells if unknown else ()):
        if cell in unknown:
            table.reject(
                row,
                f"status cannot be {cell!r:.40}: use {LICENSED} or {PROPOSED}, or for a site that "
                f"does not count, one of {', '.join(ENDED)}. If the column means something else, "
                f"give {flag(IGNORE, table.part_of(row).headers['status'])}.",
            )
    return np.array([statuses[cell] for cell in cells], object)
