"""What ``coordzone sites`` prints: the conclusion, the sites that need attention, and the sums."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from coordzone.cli.console import say, say_table
from coordzone.core.arrays import Integers
from coordzone.export import site_wording
from coordzone.export.site_wording import DECISIONS, by_decision, by_need, row_of, to_deal_with
from coordzone.export.wording import why_spared_sites_fail
from coordzone.zones.sites.aggregate import Aggregate
from coordzone.zones.sites.check import SiteCheck
from coordzone.zones.sites.decisions import ACCEPT
from coordzone.zones.sites.table import NOT_COUNTED

_SHOWN = 10
_LONGEST_NAME = 40

_Cells = Mapping[str, Callable[[dict[str, Any]], str]]
"""By the header of a column, what gives its cell from a row."""
_VERDICT: _Cells = {
    "Verdict": lambda row: row["verdict"],
    "Margin, dB": lambda row: f"{row['margin_db']:+.1f}",
}
_DECISION: _Cells = {
    "Decision": lambda row: DECISIONS[row["decision"]],
    "E.i.r.p., dBm": lambda row: f"{row['permitted_eirp_dbm']:g}".replace("nan", ""),
    "Reason": lambda row: row["reason"],
}


def summarise_sites(check: SiteCheck) -> None:
    """Print the summary."""
    conclusion = site_wording.conclusion(check)
    screening = " (SCREENING ONLY)" if check.provenance.terrain.screening else ""
    say(conclusion.headline + screening)
    for sentence in conclusion.details:
        say(sentence)

    urgent = to_deal_with(check)
    title = "Deal with these, in order" if check.register is None else "Licensed sites to deal with"
    _list_sites(title, check, urgent, {**_VERDICT, "Remedy": site_wording.what_to_do})
    if check.register is not None:
        decided = by_decision(check)
        held_back = decided[check.columns["decision"][decided] != ACCEPT]
        _list_sites("Refused or limited", check, held_back, _DECISION)
    elif len(urgent):
        say(
            "A remedy clears one site by itself. --decide gives proposed sites limits that suffice."
        )

    say()
    _summarise_verdicts(check)
    say()
    if check.decided_aggregate:
        _summarise_total("Licensed and accepted", check.decided_aggregate)
    if check.licensed_aggregate:
        _summarise_total("Licensed alone", check.licensed_aggregate)
    _summarise_total(
        "All together" if check.register is None else "As applied for", check.aggregate
    )
    pointing = (check.decided_aggregate or check.aggregate).pointing
    say(f"Propagation is fully correlated, beams are independent and the dish is {pointing}.")


def _summarise_verdicts(check: SiteCheck) -> None:
    columns = check.columns
    needing, spared = by_need(check).values()
    checked = len(needing) + len(spared)
    noun = "site" if checked == 1 else "sites"
    name = check.study.station.name
    say(f"{name}: coordination is needed for {len(needing):,} of {checked:,} checked {noun}")
    verdicts = Counter(columns["verdict"].tolist())
    counts = f"{verdicts['clear']:,} clear, {verdicts['fails']:,} failing"
    counts += f", {verdicts['error']:,} not checked"
    if verdicts[NOT_COUNTED]:
        counts += f", {verdicts[NOT_COUNTED]:,} not counted"
    say(f"Verdicts: {counts}")
    if check.register is not None:
        return
    if (columns["verdict"][spared] == "fails").any():
        say(why_spared_sites_fail(check.study))
    if conditional := sum(map(bool, columns["conditions"])):
        say(f"Clear only on conditions: {conditional:,}. The column 'conditions' has them.")
    others = needing[~(columns["priority"][needing] > 0)]
    _list_sites("Clear, but to be coordinated", check, others, _VERDICT)
    for row in (row_of(check, index) for index in others[:_SHOWN]):
        if row["conditions"]:
            say(f"{row['label'][:_LONGEST_NAME]} is clear only if {row['conditions']}.")


def _list_sites(title: str, check: SiteCheck, indices: Integers, cells: _Cells) -> None:
    """Print the first few of some rows."""
    if not len(indices):
        return
    lines = []
    for row in (row_of(check, index) for index in indices[:_SHOWN]):
        own = [cell(row) for cell in cells.values()]
        lines.append([str(row["row"]), row["name"][:_LONGEST_NAME], *own])
    say()
    say(f"{title}:")
    say_table(["Row", "Site", *cells], lines)
    if len(indices) > _SHOWN:
        say(f"and {len(indices) - _SHOWN:,} more")


def _summarise_total(who: str, total: Aggregate) -> None:
    percent, margin = total.exceeded_percent.value, total.margin_db
    exceeded = "under 0.000001" if percent < 1e-6 else f"{percent:.3g}"
    say(
        f"{who}: margin {margin.value:+.1f} dB (95 % interval {margin.low:+.1f} to "
        f"{margin.high:+.1f}). The level is exceeded for {exceeded} % of the time; "
        f"{total.limit.time_percent:g} % is allowed."
    )
    if part := site_wording.part_of_band(total):
        say(f"  {part}")
    if total.antenna:
        say(f"  These figures are for {total.antenna}, which fares worst.")
    if total.limit.governing_text:
        say(f"  These figures are for {total.limit.governing_text}, which governs.")
