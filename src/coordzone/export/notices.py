"""decisions.pdf: a notice for each applicant, on pages that show only their own sites."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coordzone.export import wording
from coordzone.export.site_wording import DECISIONS, row_of
from coordzone.export.templating import render
from coordzone.tables.units import key
from coordzone.zones.sites.check import SiteCheck

_REFERENCE = re.compile(
    r"^(?:application|applicant|case|file|your)?(?:ref|reference)(?:no|number)?$|^application(?:id|no|number)?$"
)


class Notice(NamedTuple):
    """One applicant's decided rows, in the list's order. The name is empty if none was given."""

    applicant: str
    rows: list[dict[str, Any]]


def write_notices(check: SiteCheck, record: Mapping[str, Any], path: Path) -> None:
    """Write the notices. They name no folder and no other applicant, so each can be sent alone."""
    from coordzone.export.pdf import write_pdf

    study = check.study
    html = render(
        "notices.html",
        study=study,
        notices=_notices(check),
        decisions=DECISIONS,
        reference=next((name for name in check.columns if _REFERENCE.match(key(name))), None),
        filing=wording.filing(study),
        service=wording.service(study),
        position=wording.position(study.station.position),
        criterion=wording.criterion(study),
        screening=check.provenance.terrain.screening,
        model=check.provenance.model_title,
        version=record["versions"]["coordzone"],
    )
    write_pdf(html, path)


def _notices(check: SiteCheck) -> list[Notice]:
    """Group the decided rows by applicant.

    A list with no such column is taken to be one applicant's. Where the column has an empty cell,
    nothing shows whose row that is, so it gets a notice of its own.
    """
    by_applicant: dict[str | int, Notice] = {}
    for index in np.flatnonzero(check.columns["decision"] != "").tolist():
        name = " ".join(check.applicants[index].split()) if check.applicants else ""
        group = index if check.applicants and not name else name.casefold()
        by_applicant.setdefault(group, Notice(name, [])).rows.append(row_of(check, index))
    return list(by_applicant.values())
