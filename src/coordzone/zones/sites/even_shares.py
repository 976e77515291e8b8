"""Sharing the room evenly: no site takes more of a full case than any other may.

Each case has a cap on the share of the criterion's level that one site may take alone. The caps are
raised and lowered in shrinking steps, until the capped sites just fill every case that limits them.
"""

from collections.abc import Sequence

import numpy as np

from coordzone.core.arrays import Flags, Floats
from coordzone.core.progress import Progress
from coordzone.zones.sites.interferers import Emitter
from coordzone.zones.sites.room import Applicant, Room

_ROUNDS = 16
_FIRST_STEP_DB, _LAST_STEP_DB = 4.0, 0.05
_LOWEST_CAP_DB = -40.0  # a site that takes less is negligible


def even_cuts_db(
    room: Room,
    applicants: Sequence[Applicant],
    least_db: Floats,
    most_db: Floats,
    progress: Progress,
) -> Floats:
    """Return the cut in power that gives each site its even share.

    It is never under the site's ``least_db``. A site whose cut is over its ``most_db`` takes none
    of the room.
    """
    # A site that even the lowest caps would not cut is added once, and not in every round.
    competes = _cuts_db(room, applicants, _equal_caps_db(room, _LOWEST_CAP_DB)) > least_db
    room, cuts_db = room.copy(), least_db.copy()
    for site in np.flatnonzero(~competes & (least_db <= most_db)).tolist():
        room.add(applicants[site], least_db[site])
    if competes.any():
        rivals = [applicants[site] for site in np.flatnonzero(competes).tolist()]
        cuts_db[competes] = _shared(room, rivals, least_db[competes], most_db[competes], progress)
    return cuts_db


def _shared(
    room: Room,
    applicants: Sequence[Applicant],
    least_db: Floats,
    most_db: Floats,
    progress: Progress,
) -> Floats:
    """Seek the caps with which some sites just fill a room, and return each site's cut."""
    cap_db = _equal_caps_db(room, 0.0)
    step_db, was_full = np.full_like(cap_db, _FIRST_STEP_DB), np.ones(len(cap_db), bool)
    for done in range(2 * _ROUNDS):
        progress("Sharing the room evenly", min(done, _ROUNDS), _ROUNDS)
        cuts_db = np.maximum(least_db, _cuts_db(room, applicants, cap_db))
        is_full = _full_cases(room, applicants, cuts_db, most_db) & (cap_db > _LOWEST_CAP_DB)
        is_settled = ~is_full & ((cap_db == 0) | (step_db <= _LAST_STEP_DB))
        if is_settled.all() or (done >= _ROUNDS and not is_full.any()):
            break
        step_db *= np.where(is_full == was_full, 1.2, 0.5)
        cap_db[is_full] -= np.maximum(step_db[is_full], _LAST_STEP_DB)
        if done < _ROUNDS:
            cap_db[~is_full] += step_db[~is_full]
        cap_db, was_full = np.clip(cap_db, _LOWEST_CAP_DB, 0), is_full
    return cuts_db


def _equal_caps_db(room: Room, cap_db: float) -> Floats:
    """Return one cap for every case of every account."""
    return np.full(sum(len(account.interference.cases) for account in room.accounts), cap_db)


def _cuts_db(room: Room, applicants: Sequence[Applicant], cap_db: Floats) -> Floats:
    """Return the least cut that keeps each site under all the caps."""
    ends = np.cumsum([len(account.interference.cases) for account in room.accounts])
    by_account = np.split(10 ** (cap_db / 10), ends[:-1])
    cuts_db = [
        [_cut_db(applicant[account.antenna], caps) for applicant in applicants]
        for account, caps in zip(room.accounts, by_account, strict=True)
    ]
    return np.asarray(np.max(cuts_db, axis=0))


def _cut_db(emitter: Emitter, caps: Floats) -> float:
    by_part = caps.reshape(len(emitter.power_db), -1)
    allowed_db = 10 * np.log10((by_part / emitter.alone).min(axis=1))
    needed_db = np.where(emitter.mask_db > allowed_db, emitter.power_db - allowed_db, 0.0)
    return max(float(needed_db.max()), 0.0)


def _full_cases(
    room: Room, applicants: Sequence[Applicant], cuts_db: Floats, most_db: Floats
) -> Flags:
    """Return for each case of each account whether the sites overfill it."""
    is_full = []
    for antenna, licensed, _ in room.accounts:
        interference = licensed.copy()
        for site in np.flatnonzero(cuts_db <= most_db).tolist():
            emitter = applicants[site][antenna]
            interference.add(emitter, emitter.by_part(cuts_db[site]))
        cases = interference.cases
        is_full.append(np.isin(cases, interference.exceeding(room.level, cases)))
    return np.concatenate(is_full)
