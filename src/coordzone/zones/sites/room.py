"""The room that is left under the criteria, at all the station's antennas together."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.zones.sites.interference import Changes, Interference
from coordzone.zones.sites.interferers import Emitter, Interferers, one_site

_SINGLY = 1000
_TOLERANCE_DB = 0.02
_NEGLIGIBLE_TOGETHER = 0.01  # of the criterion's level, which is 0.04 dB
_NEGLIGIBLE_EACH = 0.1  # of what is left of that
_TRIFLING = 3e-4  # of what is left. So little is charged without asking whether the room is full

Applicant = tuple[Emitter, ...]
"""A site, as each antenna hears it."""


class Account(NamedTuple):
    """The sum at one antenna against one criterion."""

    antenna: int
    interference: Interference
    spare: Floats
    """For each case, the share of the level that is left for negligible sites once it is full."""


class Room:
    """What the sites that were added leave of a ``level``, which is a share of the criterion's."""

    def __init__(self, accounts: list[Account], level: float) -> None:
        self.accounts = accounts
        self.level = level

    @classmethod
    def beside(cls, each: Sequence[Interferers], some: Integers, changes: Changes) -> "Room":
        """Return the room that some sectors leave, given how ``each`` antenna hears them."""
        accounts = []
        for antenna, heard in enumerate(each):
            for limit in heard.study.criterion.limits:
                interference = Interference(heard, limit)
                interference.add_all(some, changes, _SINGLY)
                accounts.append(Account(antenna, interference, np.zeros(len(interference.cases))))
        return cls(accounts, 1.0)

    def for_deciding(self, margin_db: float) -> "Room":
        """Return a copy that keeps a margin, and that still takes negligible sites when it is full.

        Without that, one applicant who filled the room would shut out every site, however far.
        """
        accounts = [
            Account(antenna, interference.copy(), np.full_like(spare, _NEGLIGIBLE_TOGETHER))
            for antenna, interference, spare in self.accounts
        ]
        return Room(accounts, 10 ** (-margin_db / 10))

    def copy(self) -> "Room":
        """Return a copy, to which other sites can be added."""
        accounts = [
            Account(antenna, interference.copy(), spare.copy())
            for antenna, interference, spare in self.accounts
        ]
        return Room(accounts, self.level)

    def fits(self, applicant: Applicant, cut_db: float = 0.0) -> bool:
        """Return whether there is room for a site whose power is cut by so much."""
        return not any(
            len(self._blocking(account, account.interference.cases, applicant, cut_db))
            for account in self.accounts
        )

    def least_cut_db(self, applicant: Applicant, least_db: float, most_db: float) -> float:
        """Return the least cut in a range with which a site fits. It is infinite if none does."""
        cut_db = least_db
        for account in self.accounts:
            cases = self._blocking(account, account.interference.cases, applicant, cut_db)
            if not len(cases):
                continue
            if len(self._blocking(account, cases, applicant, most_db)):
                return math.inf
            too_little_db, cut_db = cut_db, most_db
            while cut_db - too_little_db > _TOLERANCE_DB:
                middle_db = (too_little_db + cut_db) / 2
                if len(blocking := self._blocking(account, cases, applicant, middle_db)):
                    too_little_db, cases = middle_db, blocking
                else:
                    cut_db = middle_db
        return cut_db

    def add(self, applicant: Applicant, cut_db: float = 0.0) -> None:
        """Give a site its room."""
        for antenna, interference, spare in self.accounts:
            emitter = applicant[antenna]
            taken = _taken(emitter, cut_db)
            is_trifling = taken <= _TRIFLING * spare
            maybe_negligible = np.flatnonzero(~is_trifling & (taken <= _NEGLIGIBLE_EACH * spare))
            full = interference.exceeding(self.level, maybe_negligible, emitter, cut_db)
            spare[full] -= taken[full]
            spare[is_trifling] -= taken[is_trifling]
            interference.add(emitter, emitter.by_part(cut_db))

    def _blocking(
        self, account: Account, cases: Integers, applicant: Applicant, cut_db: float
    ) -> Integers:
        """Return those of some cases that have no room for a site."""
        emitter = applicant[account.antenna]
        matters = _taken(emitter, cut_db)[cases] > _NEGLIGIBLE_EACH * account.spare[cases]
        return account.interference.exceeding(self.level, cases[matters], emitter, cut_db)


def applicants(each: Sequence[Interferers], sectors: Sequence[Integers]) -> Iterator[Applicant]:
    """Yield some sites, each of which is given by its sectors."""
    if not len(sectors):
        return
    streams = [heard.emitters(np.concatenate(sectors)) for heard in each]
    for own in sectors:
        yield tuple(one_site([next(stream) for _ in own]) for stream in streams)


def _taken(emitter: Emitter, cut_db: float) -> Floats:
    """Return the share of the criterion's level that a site would take alone, in each case."""
    return np.outer(emitter.by_part(cut_db), emitter.alone).ravel()
