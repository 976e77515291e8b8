"""How much stronger a proposed site could be, before it and the licensed ones reach the criterion.

Each site is fitted twice: into the room that the licensed sites leave, and into an empty one. Only
the difference is taken off the site's own exact margin, so that most of the rounding cancels.
"""

from collections.abc import Sequence

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.zones.sites.interference import Changes
from coordzone.zones.sites.interferers import Emitter, Interferers
from coordzone.zones.sites.room import Room, applicants

NO_ROOM_DB = -999.0
"""The headroom of every site once the licensed ones alone reach the criterion."""
_SITES_IN_A_JOB = 100
_MOST_OVER_DB, _MOST_UNDER_DB = 5.0, 40.0  # how far from a site's own margin its room is sought


def headroom_db(
    each: Sequence[Interferers],
    room: Room,
    proposed: Integers,
    changes: Changes,
    progress: Progress,
) -> Floats:
    """Return the headroom of some sectors, in the ``room`` that the licensed ones leave."""
    empty = Room.beside(each, proposed[:0], changes)
    margin_db = np.min([heard.margin_db for heard in each], axis=0)

    def of_some(some: Integers) -> list[float]:
        found_db = []
        for sector, applicant in zip(some, applicants(each, list(some[:, None])), strict=True):
            whole = tuple(map(_with_its_mask_free, applicant))
            own_db = margin_db[sector]
            most_cut_db = _MOST_UNDER_DB - own_db
            alone_db = empty.least_cut_db(whole, -own_db - _MOST_OVER_DB, most_cut_db)
            shared_db = room.least_cut_db(whole, alone_db, most_cut_db)
            found_db.append(own_db - (shared_db - alone_db))
        return found_db

    jobs = np.array_split(proposed, len(proposed) // _SITES_IN_A_JOB + 1)
    found_db = np.concatenate(map_in_threads(of_some, jobs, "Finding the headroom", progress))
    return np.asarray(np.fmax(found_db, NO_ROOM_DB))


def _with_its_mask_free(emitter: Emitter) -> Emitter:
    """Return an emitter whose emissions all rise and fall together, those under its mask too."""
    level_db = np.minimum(emitter.power_db, emitter.mask_db)
    return emitter._replace(power_db=level_db, mask_db=np.full_like(level_db, np.inf))
