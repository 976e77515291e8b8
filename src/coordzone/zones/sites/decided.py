"""The decisions on a list, as columns of its table and as the register for next time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from coordzone.core.errors import InputError
from coordzone.study.sections import Study
from coordzone.zones.sites.aggregate import Aggregate
from coordzone.zones.sites.decisions import REFUSE
from coordzone.zones.sites.limits import limits, permitted_dbm, reason
from coordzone.zones.sites.listing import Listing
from coordzone.zones.sites.register import register
from coordzone.zones.sites.sites import Sites
from coordzone.zones.sites.statuses import PROPOSED
from coordzone.zones.sites.together import Outcome


@dataclass(frozen=True)
class Decided:
    """What deciding adds to a ``SiteCheck``."""

    columns: dict[str, Any]
    """The columns that sites.csv gains."""
    register: dict[str, list[Any]]
    """The columns of register.csv."""
    aggregate: Aggregate | None
    """The licensed and the accepted sites together, if there are any."""


def require_licensed_sites(listing: Listing) -> None:
    """Raise InputError if a row that may be licensed could not be checked, or is in doubt."""
    table = listing.table
    for row in sorted({*table.errors, *table.doubts}):
        if listing.status[row] != PROPOSED:
            fault = table.errors.get(row) or f"{table.where(row)}: {table.doubts[row]}"
            raise InputError(
                "Nothing is decided while a site that may be licensed is unchecked, since the room "
                f"that it takes is unknown. {fault}"
            )


def decided(study: Study, listing: Listing, sites: Sites, outcome: Outcome) -> Decided:
    """Put an outcome in words. ``sites`` has every sector, as its governing antenna sees it."""
    table, count = listing.table, len(listing.table.numbers)
    words, reasons = np.full(count, "", object), np.full(count, "", object)
    eirp_dbm = np.full(count, np.nan)
    for row in {*table.errors, *table.doubts}:
        words[row] = REFUSE
        fault = str(table.doubts.get(row) or table.errors[row].removeprefix(table.where(row)))
        reasons[row] = f"It could not be checked: {fault.lstrip(',: ')}"

    limits_by_row = {}
    for row, (application, decision) in outcome.decided.items():
        words[row] = decision.word
        reasons[row] = reason(study, application, decision, outcome.alternatives.get(row))
        if decision.word != REFUSE:
            eirp_dbm[row] = permitted_dbm(application.eirp_dbm, decision.cut_db)
            position = table.values["latitude_deg"][row], table.values["longitude_deg"][row]
            limits_by_row[row] = limits(study, position, sites.take(application.sectors), decision)

    entered = register(listing, sites, outcome.decided, limits_by_row)
    columns = {
        "decision": words,
        "permitted_eirp_dbm": eirp_dbm,
        "limits": np.array(entered["limits"], object),
        "reason": reasons,
    }
    return Decided(columns, entered, outcome.aggregate)
