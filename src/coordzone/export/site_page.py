"""sites.html: the conclusion, the sites to deal with, and a map on which any site can be found."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from coordzone.core.arrays import Integers
from coordzone.core.warnings import CodedWarning
from coordzone.export import site_wording, wording
from coordzone.export.report import write_page
from coordzone.export.site_wording import DECISIONS, by_decision, by_need, row_of, to_deal_with
from coordzone.export.templating import number
from coordzone.export.web_backdrop import WebBackdrop
from coordzone.export.webmap import WebMap
from coordzone.zones.sites.aggregate import SINGLY
from coordzone.zones.sites.check import SiteCheck
from coordzone.zones.sites.headroom import NO_ROOM_DB

_MOST_ROWS, _MOST_MARKERS, _MOST_FOUND = 200, 3000, 30_000


def write_site_page(
    check: SiteCheck, record: dict[str, Any], warnings: list[CodedWarning], path: Path
) -> None:
    """Write the page. Each site is in one table, the first that it belongs to."""
    needing, spared = by_need(check).values()
    groups = {
        "urgent": to_deal_with(check),
        "decided": by_decision(check),
        "needing": needing,
        "spared": spared,
    }
    tables, listed = {}, np.empty(0, int)
    for name, rows in groups.items():
        rows = rows[~np.isin(rows, listed)]
        tables[name] = {"count": len(rows), "rows": [row_of(check, n) for n in rows[:_MOST_ROWS]]}
        listed = np.concatenate([listed, rows])
    others = np.setdiff1d(np.arange(len(check.columns["row"])), listed)
    findable = np.concatenate([listed, others])[:_MOST_FOUND]
    write_page(
        path,
        "sites.html",
        check.study,
        record,
        warnings,
        check.provenance,
        kind="Base-station sites",
        map=_site_map(check, findable),
        check=check,
        words=site_wording,
        conclusion=site_wording.conclusion(check),
        tables=tables,
        count=len(needing) + len(spared),
        most_markers=_MOST_MARKERS,
        most_found=_MOST_FOUND,
        why_spared_fail=wording.why_spared_sites_fail(check.study),
        no_room_db=NO_ROOM_DB,
        errors=check.errors[:_MOST_ROWS],
        model=check.provenance.model_title,
        singly=SINGLY,
    )


def _site_map(check: SiteCheck, findable: Integers) -> WebMap:
    """Return a map on which some rows can be found. The first of them have markers."""
    sites = [row_of(check, n) for n in findable]
    marked = [site for site in sites if _is_checked(site)][:_MOST_MARKERS]
    points = shapely.multipoints([(site["longitude_deg"], site["latitude_deg"]) for site in marked])
    contours = [tier.contour for tier in check.tiers]
    found = WebMap(WebBackdrop([check.study], [points, *contours[:1]], contours[1:]))
    if check.tiers:
        found.add_tiers(check.study, check.tiers, only={site["tier"] for site in marked})
    has_marker = {site["index"] for site in marked}
    for site in sites:
        matters = site["needs_coordination"] or site["verdict"] == "fails"
        layer = str(site["verdict"]) if matters else "spared"
        entry = {
            "name": layer if site["index"] in has_marker else "",
            "id": site["index"],
            "label": site["label"],
            "text": "\n".join(_lines(site)),
        }
        if _is_checked(site):
            entry |= {"latitude": site["latitude_deg"], "longitude": site["longitude_deg"]}
        found.sites.append(entry)
    return found


def _is_checked(site: dict[str, Any]) -> bool:
    return site["verdict"] in ("clear", "fails")


def _lines(site: dict[str, Any]) -> list[str]:
    """Return what the map reads out for a site."""
    lines = [site["label"]]
    if site.get("decision") in DECISIONS:
        lines.append(f"{DECISIONS[site['decision']].capitalize()}. {site['reason']}".strip())
    if not _is_checked(site):
        return [*lines, site["note"] or f"Not counted: {site['status']}"]
    lines.append(f"{site['verdict'].capitalize()}: margin {number(site['margin_db'], 1, '+')} dB")
    if site["priority"] > 0:
        lines.append(f"Remedy: {site_wording.what_to_do(site)}")
    if site["conditions"]:
        lines.append(f"Only if {site['conditions']}")
    lines.append("Needs coordination" if site["needs_coordination"] else "Needs no coordination")
    return lines
