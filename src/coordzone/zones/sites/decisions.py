"""Deciding applications: each proposed site is accepted, accepted with less power, or refused.

The decisions are made on the sum that ``interference`` keeps. The simulation of ``aggregate``,
which shares no arithmetic with it, must then confirm them. If it does not, they are made again with
a wider margin.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.progress import Progress
from coordzone.study.site_settings import SiteSettings
from coordzone.zones.sites.aggregate import Aggregate
from coordzone.zones.sites.bearings import (
    ANY_BEARING,
    NOT_FELT_DB,
    BearingRange,
    Turning,
    cost_of_range_db,
    range_around,
    within,
)
from coordzone.zones.sites.even_shares import even_cuts_db
from coordzone.zones.sites.interference import Changes
from coordzone.zones.sites.room import Applicant, Room

ACCEPT, ACCEPT_WITH_LIMITS, REFUSE = "accept", "accept with limits", "refuse"
Cause = Literal["", "alone", "together"]
_FIRST_MARGIN_DB = 0.15
_ATTEMPTS = 4
_ROUNDING_DB = 0.01  # so that a site is still clear once its figures are written and read again
_TOLERANCE_DEG = 5.0
_MOST_FOR_RANGE_DB = 0.5  # of a limited site's power is given up for a range of bearings
_NEGLIGIBLE_DB = 45.0  # a site with so much margin may point wherever it stays clear


@dataclass(frozen=True)
class Application:
    """A proposed row of the list."""

    row: int
    sectors: Integers
    applicant: Applicant
    eirp_dbm: float
    """The peak e.i.r.p. of its strongest sector."""
    own_cut_db: float
    """How much less power makes it clear by itself."""
    masked_db: float
    """How much less power changes nothing, since its mask is what reaches the station."""
    margin_db: float
    """Its least margin by the exact convolution."""
    bearings_deg: Floats
    """Each sector's bearing. It is NaN for one that may point anywhere."""
    turnings: Sequence[Sequence[Turning]]
    """For each sector, toward each antenna."""

    def gained_db(self, cut_db: float) -> float:
        """Return how much margin a cut in power gains, which is none while the mask governs."""
        return max(cut_db - self.masked_db, 0.0)


@dataclass(frozen=True)
class Decision:
    """What an application is given."""

    cut_db: float
    """How much less power it may have than it asked for. For a refusal, that is infinite."""
    cause: Cause = ""
    """Whether it is cut for its own verdict, or for the sum with other sites."""
    bearings: tuple[BearingRange, ...] = ()
    allowance_db: float = 0.0
    """How much stronger it counts in the sum, for the worst of those bearings."""

    @property
    def word(self) -> str:
        """The value of the column ``decision``."""
        if math.isinf(self.cut_db):
            return REFUSE
        return ACCEPT_WITH_LIMITS if self.cut_db else ACCEPT


def decide(
    applications: Sequence[Application],
    licensed: Room,
    settings: SiteSettings,
    simulate: Callable[[Sequence[Decision]], Aggregate | None],
    progress: Progress,
) -> tuple[list[Decision], Room | None, Aggregate | None]:
    """Return a decision for each application, any room that is left, and the resulting aggregate.

    Args:
        applications: In the list's order.
        licensed: The room that the licensed sites leave.
        settings: The policy, the reserve and the least useful power.
        simulate: Gives the aggregate of the licensed sites and those that some decisions accept,
            or None if there are no such sites.
        progress: Called with a stage's name, the units done and their total.
    """
    refusals = [Decision(math.inf, "together")] * len(applications)
    before = simulate(refusals)
    if before and before.margin_db.low < 0:  # other draws could then fail with any site at all
        return refusals, None, before
    margin_db = _FIRST_MARGIN_DB
    for _ in range(_ATTEMPTS):
        room = licensed.for_deciding(settings.reserve_db + margin_db)
        decisions = _with_powers(applications, room, settings, progress)
        decisions = [
            _with_bearings(*pair, room) for pair in zip(applications, decisions, strict=True)
        ]
        after = simulate(decisions)
        short_db = _shortfall_db(before, after, settings.reserve_db)
        if short_db <= 0:
            return decisions, room, after
        margin_db += short_db + _FIRST_MARGIN_DB / 2
    return refusals, None, before


def changed(
    changes: Changes, applications: Sequence[Application], decisions: Sequence[Decision]
) -> tuple[Integers, Changes]:
    """Return the sectors that some decisions accept, and the changes with theirs added."""
    cut_db, allowance_db = changes.cut_db.copy(), changes.allowance_db.copy()
    accepted: list[int] = []
    for application, decision in zip(applications, decisions, strict=True):
        if decision.word != REFUSE:
            accepted += application.sectors.tolist()
            cut_db[application.sectors] = decision.cut_db
            allowance_db[application.sectors] = decision.allowance_db
    return np.array(accepted, int), Changes(cut_db, allowance_db)


def _shortfall_db(before: Aggregate | None, after: Aggregate | None, reserve_db: float) -> float:
    """Return how much more margin the accepted sites must leave, if they are to pass other draws.

    That takes twice the confidence interval, since both this simulation and the next one scatter.
    Where the licensed sites leave less already, the accepted ones must hardly add to them.
    """
    if after is None:
        return 0.0
    margin = after.margin_db
    wanted_db = reserve_db + 2 * (margin.value - margin.low)
    if before:
        wanted_db = min(wanted_db, max(before.margin_db.value - 2 * NOT_FELT_DB, 0.0))
    return wanted_db - margin.value


def _with_powers(
    applications: Sequence[Application], room: Room, settings: SiteSettings, progress: Progress
) -> list[Decision]:
    """Give each application in turn the most power that fits, or its even share."""
    useful_dbm = math.ceil(10 * settings.min_eirp_dbm) / 10
    own_db = np.array([_rounded_cut_db(each, each.own_cut_db) for each in applications])
    most_db = np.array([max(each.eirp_dbm - useful_dbm, 0.0) for each in applications])
    least_db = own_db.copy()
    if settings.policy == "even":
        applicants = [each.applicant for each in applications]
        least_db = even_cuts_db(room, applicants, own_db, most_db, progress)
    # A site to which an even share is of no use may still have what the others leave.
    comes_last = least_db > most_db
    least_db[comes_last] = own_db[comes_last]

    decisions: dict[int, Decision] = {}
    for n in np.argsort(comes_last, kind="stable").tolist():
        progress("Deciding", len(decisions), len(applications))
        application = applications[n]
        if own_db[n] > most_db[n] + 1e-9:
            decisions[n] = Decision(math.inf, "alone")
            continue
        cut_db = room.least_cut_db(application.applicant, least_db[n], most_db[n])
        if math.isinf(cut_db):
            decisions[n] = Decision(math.inf, "together")
            continue
        cut_db = _rounded_cut_db(application, cut_db)
        room.add(application.applicant, cut_db)
        if cut_db == 0:
            decisions[n] = Decision(0.0)
            continue
        cause: Cause = "together" if cut_db > own_db[n] else "alone"
        affordable_db = max(most_db[n] - cut_db, 0.0)
        spent_db = min(_for_range_db(application, cut_db, cause), affordable_db)
        decisions[n] = Decision(cut_db + spent_db, cause, allowance_db=spent_db)
    return [decisions[n] for n in range(len(applications))]


def _for_range_db(application: Application, cut_db: float, cause: Cause) -> float:
    """Return how much more a limited site is cut, so that its bearing has some tolerance."""
    pairs = zip(application.bearings_deg, application.turnings, strict=True)
    gained_db = application.gained_db(cut_db) - _ROUNDING_DB
    needed_db = max(
        cost_of_range_db(*pair, gained_db, is_full=cause == "together") for pair in pairs
    )
    if needed_db <= 0:
        return 0.0
    return min(math.ceil(10 * needed_db - 1e-6) / 10, _MOST_FOR_RANGE_DB)


def _rounded_cut_db(application: Application, cut_db: float) -> float:
    """Return a cut that leaves an e.i.r.p. in whole tenths of a decibel."""
    if cut_db <= 0:
        return 0.0
    permitted_dbm = math.floor(10 * (application.eirp_dbm - cut_db) + 1e-6) / 10
    return application.eirp_dbm - permitted_dbm


def own_cut_db(margin_db: Floats, masked_db: Floats) -> float:
    """Return how much less power clears some margins, given how much of it their masks hide."""
    return float(np.where(margin_db < 0, masked_db - margin_db + _ROUNDING_DB, 0.0).max())


def _with_bearings(application: Application, decision: Decision, room: Room) -> Decision:
    """Give an accepted site its ranges of bearings, from the room that all the powers have left.

    It may always turn to where it is clear and has no more gain toward the station. It may also
    turn a few degrees the other way, if there is room for it to count as that much stronger.
    """
    if decision.word == REFUSE:
        return decision
    gained_db = application.gained_db(decision.cut_db)
    is_clear, more_db = [], []
    for turnings in application.turnings:
        margins_db = [turning.by_bearing(turning.margin_db) for turning in turnings]
        gains_db = [turning.by_bearing(turning.more_gain_db) for turning in turnings]
        is_clear.append(np.min(margins_db, axis=0) + gained_db >= _ROUNDING_DB)
        more_db.append(np.max(gains_db, axis=0))

    unneeded_db = application.margin_db + gained_db - _NEGLIGIBLE_DB
    wanted_db = 0.0
    for bearing_deg, clear, more in zip(application.bearings_deg, is_clear, more_db, strict=True):
        is_wanted = clear & (within(bearing_deg, _TOLERANCE_DEG) | (more <= unneeded_db))
        wanted_db = max(wanted_db, more[is_wanted].max(initial=0.0))
    allowance_db = math.ceil(10 * (wanted_db - NOT_FELT_DB)) / 10
    had_db = decision.allowance_db
    extra = _at_peak(application.applicant, decision.cut_db - had_db, allowance_db - had_db)
    if allowance_db > had_db and room.fits(extra):
        room.add(extra)
    else:
        allowance_db = had_db

    ranges = []
    for bearing_deg, clear, more in zip(application.bearings_deg, is_clear, more_db, strict=True):
        if math.isnan(bearing_deg):
            ranges.append(ANY_BEARING)
        else:
            ranges.append(range_around(bearing_deg, [clear, more <= allowance_db + NOT_FELT_DB]))
    return replace(decision, bearings=tuple(ranges), allowance_db=allowance_db)


def _at_peak(applicant: Applicant, cut_db: float, more_db: float) -> Applicant:
    """Return what some more gain adds to a site, taken at its peak all the time."""
    added = 10 ** (more_db / 10) - 1
    return tuple(
        emitter._replace(
            gain=added * emitter.gain[:1],
            share=np.ones(1),
            power_db=emitter.power_db - cut_db,
            alone=added * emitter.alone,
        )
        for emitter in applicant
    )
