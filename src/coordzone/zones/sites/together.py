"""All of a list's sites together: their aggregates, the room that is left, and the decisions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.progress import Progress
from coordzone.zones.sites import priorities
from coordzone.zones.sites.aggregate import Aggregate, worst_aggregate
from coordzone.zones.sites.applications import Alternative, alternatives, applications
from coordzone.zones.sites.bearings import allowances_db
from coordzone.zones.sites.columns import BEARING_FROM, BEARING_TO
from coordzone.zones.sites.decisions import Application, Decision, changed, decide
from coordzone.zones.sites.figures import Figures
from coordzone.zones.sites.headroom import NO_ROOM_DB, headroom_db
from coordzone.zones.sites.interference import Changes
from coordzone.zones.sites.interferers import Interferers
from coordzone.zones.sites.listing import Listing
from coordzone.zones.sites.room import Room
from coordzone.zones.sites.statuses import LICENSED


class Outcome(NamedTuple):
    """The decisions on a list."""

    decided: Mapping[int, tuple[Application, Decision]]
    """By row. A proposed row in error or in doubt is not among them."""
    alternatives: Mapping[int, Alternative]
    aggregate: Aggregate | None
    """The licensed and the accepted sites, if there are any."""


@dataclass
class Together:
    """The checked sectors of a list, as ``each`` antenna hears them, with their own figures."""

    each: Sequence[Interferers]
    listing: Listing
    found: Figures
    seed: int
    progress: Progress

    @cached_property
    def is_licensed(self) -> Flags:
        """Which sectors are licensed."""
        return np.asarray(self.listing.status[self.found["index"]] == LICENSED)

    @cached_property
    def total(self) -> tuple[Aggregate, Floats]:
        """The aggregate of all the sectors, and each one's percentage of it."""
        return self._aggregate(np.arange(len(self.is_licensed)), self._as_listed)

    @cached_property
    def licensed(self) -> tuple[Aggregate, Floats] | None:
        """The aggregate of the licensed sectors, if there are any, with their percentages."""
        if self.is_licensed.all():
            return self.total
        if not self.is_licensed.any():
            return None
        return self._aggregate(np.flatnonzero(self.is_licensed), self._as_listed)

    def headroom_db(self) -> Floats:
        """Return each sector's headroom, which is NaN for a licensed one."""
        own_db = np.min([heard.margin_db for heard in self.each], axis=0)
        found_db = np.where(self.is_licensed, np.nan, own_db)
        proposed = np.flatnonzero(~self.is_licensed)
        if self.licensed is None or not len(proposed):
            return found_db
        if self.licensed[0].margin_db.value < 0:
            found_db[proposed] = NO_ROOM_DB
        else:
            room, changes = self._room, self._as_listed
            found_db[proposed] = headroom_db(self.each, room, proposed, changes, self.progress)
        return found_db

    def ranks(self, *, licensed_only: bool) -> dict[int, int]:
        """Return the rank of each row to deal with, among all the sites or among the licensed."""
        summed = self.licensed if licensed_only else self.total
        if summed is None:
            return {}
        total, share_percent = summed
        found = self.found
        counts = self.is_licensed | (not licensed_only)
        fails = counts & (found["margin_db"] < 0)
        crowded = np.empty(0, int)
        if total.margin_db.value < 0:
            others = np.flatnonzero(counts & ~fails)
            crowded = priorities.crowding(self.each, others, self.is_licensed, self._as_listed)
            if not fails.any() and not len(crowded):  # the sum is within a rounding of the level
                crowded = np.array([share_percent.argmax()])
        margins_db = found["margin_db"], found["exact_margin_db"]
        return priorities.ranks(found["index"], np.flatnonzero(fails), crowded, *margins_db)

    def outcome(self) -> Outcome:
        """Decide the proposed rows that were wholly read."""
        is_doubted = np.isin(self.found["index"], list(self.listing.table.doubts))
        proposed = np.flatnonzero(~self.is_licensed & ~is_doubted)
        applied = applications(self.each, self.listing, proposed, self.progress)

        def simulate(decisions: Sequence[Decision]) -> Aggregate | None:
            accepted, changes = changed(self._as_listed, applied, decisions)
            if not len(accepted):
                return self.licensed[0] if self.licensed else None
            some = np.union1d(np.flatnonzero(self.is_licensed), accepted)
            return self._aggregate(some, changes)[0]

        settings = self.each[0].study.sites
        decisions, left, total = decide(applied, self._room, settings, simulate, self.progress)
        decided = {one.row: (one, own) for one, own in zip(applied, decisions, strict=True)}
        instead = alternatives(self.each, self.listing, self.found, decided, left) if left else {}
        return Outcome(decided, instead, total)

    @cached_property
    def _as_listed(self) -> Changes:
        """No cuts, and an allowance for each licensed sector that has a range of bearings."""
        sectors, sector = self.listing.sectors, self.found["sector"]
        from_deg, to_deg = sectors.given(BEARING_FROM, sector), sectors.given(BEARING_TO, sector)
        ranged = np.flatnonzero(self.is_licensed & ~np.isnan(from_deg + to_deg))
        allowance_db = np.zeros(len(sector))
        for heard in self.each if len(ranged) else ():
            own_db = allowances_db(heard.paths(ranged), from_deg[ranged], to_deg[ranged])
            allowance_db[ranged] = np.maximum(allowance_db[ranged], own_db)
        return Changes(np.zeros(len(sector)), allowance_db)

    @cached_property
    def _room(self) -> Room:
        """The room that the licensed sectors leave."""
        self.progress("Adding the licensed sites up", 0, 1)
        room = Room.beside(self.each, np.flatnonzero(self.is_licensed), self._as_listed)
        self.progress("Adding the licensed sites up", 1, 1)
        return room

    def _aggregate(self, some: Integers, changes: Changes) -> tuple[Aggregate, Floats]:
        """Return the aggregate of some sectors at the antenna that fares worst."""
        found = [
            worst_aggregate(heard, some, changes, self.seed, self.progress) for heard in self.each
        ]
        return min(found, key=lambda one: one[0].margin_db)
