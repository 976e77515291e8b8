"""What the terminal and sites.html both say of a list of sites: the conclusion, and what to do."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from coordzone.core.arrays import Integers
from coordzone.zones.sites.aggregate import Aggregate
from coordzone.zones.sites.check import SiteCheck
from coordzone.zones.sites.decisions import ACCEPT, ACCEPT_WITH_LIMITS, REFUSE

DECISIONS = {REFUSE: "refused", ACCEPT_WITH_LIMITS: "accepted with limits", ACCEPT: "accepted"}
"""Each decision as something that was done, with those first that need attention."""


class Conclusion(NamedTuple):
    """Whether the station is protected, which is None if that cannot be told, and the words."""

    is_protected: bool | None
    headline: str
    details: list[str]


def conclusion(check: SiteCheck) -> Conclusion:
    """Return the conclusion: on the decisions if there are some, and else on all the sites."""
    if check.register is not None:
        return _of_decisions(check)
    name, columns, total = check.study.station.name, check.columns, check.aggregate
    verdicts = Counter(columns["verdict"].tolist())
    checked = _counted(verdicts["clear"] + verdicts["fails"], "site")
    details = []
    if verdicts["fails"]:
        details.append(f"Sites that fail by themselves: {verdicts['fails']:,}.")
    if total.margin_db.value < 0:
        headline = f"{name} is not protected: with {checked}, {_exceeded(total)}."
        if check.licensed_aggregate and check.licensed_aggregate.margin_db.value < 0:
            details.append(f"With the licensed sites alone, {_exceeded(check.licensed_aggregate)}.")
        return Conclusion(False, headline, details)

    unsure = columns["verdict"] == "error"
    if "doubt" in columns:
        unsure |= columns["doubt"] != ""
    if unsure.any():
        headline = (
            f"It is not known whether {name} is protected, since {_counted(unsure.sum(), 'row')} "
            "could not be checked."
        )
        return Conclusion(None, headline, [f"The others {_spare(total)}.", *details])
    return Conclusion(True, f"{name} is protected with {checked}, {_to_spare(total)}.", details)


def to_deal_with(check: SiteCheck) -> Integers:
    """Return the rows to deal with, in order."""
    priority = check.columns["priority"]
    return np.argsort(priority)[: np.count_nonzero(priority > 0)]


def by_decision(check: SiteCheck) -> Integers:
    """Return the rows that were decided, with the refused first and the accepted last."""
    words = check.columns.get("decision", np.array([], object))
    return np.concatenate([np.flatnonzero(words == word) for word in DECISIONS])


def by_need(check: SiteCheck) -> dict[bool, Integers]:
    """Return the checked rows that need coordination and those that do not, by rising margin."""
    columns = check.columns
    rows = np.argsort(columns["margin_db"], kind="stable")
    rows = rows[np.isin(columns["verdict"][rows], ("clear", "fails"))]
    needs = columns["needs_coordination"][rows]
    return {True: rows[needs], False: rows[~needs]}


def row_of(check: SiteCheck, index: int) -> dict[str, Any]:
    """Return one row of the table, with its ``index`` and a ``label`` that names it."""
    row = {key: values[index] for key, values in check.columns.items()}
    return row | {"index": int(index), "label": row["name"] or f"Row {row['row']}"}


def what_to_do(row: dict[str, Any]) -> str:
    """Return the remedy of a site to deal with. One that is clear by itself has none of its own."""
    return str(row["remedy"] or "less power, since it is too much beside the others")


def part_of_band(total: Aggregate) -> str:
    """Return a sentence that names the part of the band that an aggregate is for, if it has one."""
    if total.band_ghz is None:
        return ""
    low_ghz, high_ghz = total.band_ghz
    return f"The worst part of the band is {low_ghz:.7g} to {high_ghz:.7g} GHz."


def _of_decisions(check: SiteCheck) -> Conclusion:
    name, total = check.study.station.name, check.decided_aggregate
    words = Counter(check.columns["decision"].tolist())
    counts = [f"{words[word]:,} {done}" for word, done in reversed(DECISIONS.items())]
    details = [f"Applications: {', '.join(counts)}."]
    if total is None:
        return Conclusion(
            True, f"{name} is protected, since no site is licensed or accepted.", details
        )
    if total.margin_db.value < 0:
        headline = (
            f"{name} is not protected: with the licensed sites alone, {_exceeded(total)}. "
            "So nothing more can be accepted."
        )
        return Conclusion(False, headline, details)
    if check.licensed_aggregate and check.licensed_aggregate.margin_db.low < 0:
        details.append("The licensed sites leave no room that is sure, so nothing is accepted.")
    headline = f"{name} is protected with the licensed and the accepted sites, {_to_spare(total)}."
    return Conclusion(True, headline, details)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _size_db(total: Aggregate) -> str:
    size_db = abs(total.margin_db.value)
    return f"{size_db:.1f} dB" if size_db >= 0.05 else "under 0.1 dB"


def _exceeded(total: Aggregate) -> str:
    return f"the criterion is exceeded by {_size_db(total)}"


def _spare(total: Aggregate) -> str:
    return f"leave {_size_db(total)} to spare"


def _to_spare(total: Aggregate) -> str:
    said = f"with {_size_db(total)} to spare"
    if total.margin_db.low < 0:
        said += ", which is within the simulation's scatter"
    return said
