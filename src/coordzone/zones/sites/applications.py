"""The proposed rows of a list as applications, and what would serve one instead of less power."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads, thread_count
from coordzone.zones.sites.bearings import Turning, turnings_of
from coordzone.zones.sites.decisions import REFUSE, Application, Decision, own_cut_db
from coordzone.zones.sites.figures import Figures, profiles
from coordzone.zones.sites.interferers import Interferers
from coordzone.zones.sites.listing import Listing
from coordzone.zones.sites.margins import SitePaths
from coordzone.zones.sites.remedies import turn_or_lower
from coordzone.zones.sites.room import Room, applicants
from coordzone.zones.sites.sites import Sites


class Alternative(NamedTuple):
    """With either of these a site could keep its power. Each is NaN if none would do."""

    bearing_deg: float
    height_m: float


def applications(
    each: Sequence[Interferers], listing: Listing, proposed: Integers, progress: Progress
) -> list[Application]:
    """Return an application for each row of some sectors, in the list's order."""
    if not len(proposed):
        return []
    sites = each[0].sites
    turnings: dict[int, list[Turning]] = {}
    masked_db: dict[int, list[float]] = {}
    margins_db: dict[int, list[float]] = {}
    for sectors, paths in _profiles(each, listing, proposed):
        progress("Turning the panels", len(turnings), len(proposed))
        jobs = np.array_split(np.arange(len(sectors)), thread_count())
        turned = chain(*map_in_threads(partial(_turnings, paths), jobs))
        turnings |= zip(sectors, turned, strict=True)
        masked_db |= zip(sectors, np.transpose([own.masked_db for own in paths]), strict=True)
        by_antenna_db = [own.verdict_margin_db() for own in paths]
        margins_db |= zip(sectors, np.transpose(by_antenna_db), strict=True)

    has_bearing = listing.has("panel_azimuth_deg", sites.sector)
    for sector in proposed[~has_bearing[proposed]].tolist():  # it may point anywhere
        least_db = [own.margin_db.min() for own in turnings[sector]]
        margins_db[sector] = np.minimum(margins_db[sector], least_db).tolist()

    ordered = proposed[np.argsort(sites.sector[proposed])]
    by_row = np.split(ordered, np.flatnonzero(np.diff(sites.index[ordered])) + 1)
    found = []
    for own, applicant in zip(by_row, applicants(each, by_row), strict=True):
        own_masked_db = np.array([masked_db[sector] for sector in own.tolist()])
        own_margins_db = np.array([margins_db[sector] for sector in own.tolist()])
        application = Application(
            row=int(sites.index[own[0]]),
            sectors=own,
            applicant=applicant,
            eirp_dbm=float(min(heard.sites.eirp_dbm[own].max() for heard in each)),
            own_cut_db=own_cut_db(own_margins_db, own_masked_db),
            masked_db=float(own_masked_db.max()),
            margin_db=float(min(heard.margin_db[own].min() for heard in each)),
            bearings_deg=np.where(has_bearing[own], sites.panel_azimuth_deg[own], np.nan),
            turnings=[turnings[sector] for sector in own.tolist()],
        )
        found.append(application)
    return found


def alternatives(
    each: Sequence[Interferers],
    listing: Listing,
    found: Figures,
    decided: Mapping[int, tuple[Application, Decision]],
    room: Room,
) -> dict[int, Alternative]:
    """Return by row how a site of one sector could keep its power, if it was limited or refused.

    It must then be clear, and harm the station no more than it may now: as much as at its permitted
    power, or for a refused site, as much as the ``room`` that is left would take.
    """
    wanted_db = np.zeros(len(each[0].margin_db))
    tried = []
    for application, decision in decided.values():
        cut_db = decision.cut_db
        if cut_db == 0 or len(application.sectors) > 1:
            continue
        if decision.word == REFUSE:
            cut_db = room.least_cut_db(application.applicant, 0.0, 100.0)
        if np.isfinite(cut_db):
            tried.append(application.sectors[0])
            wanted_db[application.sectors] = application.gained_db(cut_db)

    by_row: dict[int, Alternative] = {}
    for sectors, paths in _profiles(each, listing, np.array(tried, int)):
        least_db = [heard.margin_db[sectors] + wanted_db[sectors] for heard in each]

        def suffices(
            changed: Sequence[SitePaths], which: Integers, least_db: list[Floats] = least_db
        ) -> Flags:
            is_enough = np.ones(len(which), bool)
            for own, own_least_db in zip(changed, least_db, strict=True):
                is_enough &= own.verdict_margin_db() >= 0
                is_enough &= own.margin_db("exact") >= own_least_db[which]
            return is_enough

        sites = Sites.chosen([own.sites for own in paths], found["antenna"][sectors])
        bearing_deg, height_m = turn_or_lower(paths, sites, np.arange(len(sectors)), suffices)
        by_row |= zip(sites.index.tolist(), map(Alternative, bearing_deg, height_m), strict=True)
    return by_row


def _turnings(paths: Sequence[SitePaths], some: Integers) -> list[list[Turning]]:
    """Return the turning of each of some sectors toward each antenna."""
    by_antenna = [turnings_of(own, some.tolist()) for own in paths]
    return [list(own) for own in zip(*by_antenna, strict=True)]


def _profiles(
    each: Sequence[Interferers], listing: Listing, some: Integers
) -> Iterator[tuple[list[int], list[SitePaths]]]:
    """Yield some sectors a few at a time, with their paths to each antenna."""
    if not len(some):
        return
    place_of = dict(zip(each[0].sites.sector[some].tolist(), some.tolist(), strict=True))
    scenarios, listed = (
        [heard.scenario for heard in each],
        [heard.sites.take(some) for heard in each],
    )
    for paths in profiles(scenarios, listed, listing.table):
        yield [place_of[sector] for sector in paths[0].sites.sector.tolist()], paths
