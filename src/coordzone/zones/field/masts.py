"""The base stations that a search is for: their heights, their powers and their gains."""

import math
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coordzone.propagation.sweep import Mast
from coordzone.study.equipment import any_antenna, base_station_gain
from coordzone.study.sections import Study
from coordzone.tvg.distribution import Gains

HEADROOM_DB = 10.0
"""Ground is read wherever its margin can be under this, so that the rasters can show where a base
station ten times as strong would do."""
LOWEST_MAST_M = 1.5
"""The tiers for any antenna begin at this height, which is that of a user in the street."""
# The most by which the top of a span of heights may exceed its foot. A wider span has a looser
# bound. This divides 6 to 15 m in two, which takes 3 % off the tiers at Redu and at Neustrelitz.
_WIDEST_SPAN_RATIO = 1.7


class Span(NamedTuple):
    """All masts from one height up to another, which one bound covers."""

    foot: Mast
    top: Mast


class Masts(NamedTuple):
    """Base stations of one gain distribution. Their field has a layer for each height."""

    heights_m: tuple[float, ...]
    """They rise. A height's layer holds for every mast from the first height up to that one."""
    stronger_db: tuple[float, ...] = ()
    """Contours will be drawn for the study's own power, and for so much more. They rise."""
    weaker_db: tuple[float, ...] = ()
    """Contours will be drawn for so much less power too, at the first height only."""
    gain: Gains | None = None
    """The gain toward the station, if it is not that of the study's base station."""

    @classmethod
    def of_zone(cls, study: Study) -> "Masts":
        """Return the study's own mast, with the weaker ones of the auxiliary contours."""
        return cls((study.base_station.height_m,), weaker_db=study.output.auxiliary_db)

    @classmethod
    def of_study(cls, study: Study) -> "Masts":
        """Return the masts of the zone, of its auxiliary contours and of its tiers."""
        heights_m = study.base_station.height_m, *study.taller_m
        return cls(heights_m, study.output.stronger_db, study.output.auxiliary_db)

    @classmethod
    def of_any_antenna(cls, study: Study) -> "Masts":
        """Return the tiers' masts and all lower ones, with their peak gain toward the station."""
        tiers = cls.of_study(study)
        heights_m = sorted({min(LOWEST_MAST_M, tiers.heights_m[0]), *tiers.heights_m})
        gain = base_station_gain(any_antenna(study.base_station))
        return cls(tuple(heights_m), tiers.stronger_db, gain=gain)

    @property
    def more_db(self) -> tuple[float, ...]:
        """The powers of every height's contours, counted from the study's own."""
        return 0.0, *self.stronger_db

    @property
    def headroom_db(self) -> float:
        """The margin from which any bound is good enough."""
        return max(HEADROOM_DB, self.more_db[-1])

    def levels_db(self, layer: int) -> tuple[float, ...]:
        """Return the rising margins at which a layer's contours will be drawn."""
        if layer > 0:
            return self.more_db
        return *sorted(-db for db in self.weaker_db), *self.more_db

    def spans(self, layer: int) -> list[Span]:
        """Return the spans of heights that a layer adds to the layer under it.

        A mast between two profiles may stand on a peak that both miss. So even the first layer is
        a span: from its height above a profile's own ground, to that height above the peak.
        """
        top_m = self.heights_m[layer]
        if layer == 0:
            return [Span(Mast(top_m), Mast(top_m, on_peaks=True))]
        foot_m = self.heights_m[layer - 1]
        parts = math.ceil(math.log(top_m / foot_m, _WIDEST_SPAN_RATIO))
        masts = [Mast(m, on_peaks=True) for m in np.geomspace(foot_m, top_m, parts + 1).tolist()]
        return [Span(foot, top) for foot, top in pairwise(masts)]

    def swept(self) -> set[Mast]:
        """Return the feet and the tops of all the spans."""
        layers = range(len(self.heights_m))
        return {mast for layer in layers for span in self.spans(layer) for mast in span}


class Coverage(IntEnum):
    """Which polygons a search is for. Each adds to the one before, and leaves that one as it is."""

    ZONE = 1
    TIERS = 2
    ANY_ANTENNA = 3

    def masts(self, study: Study) -> list[Masts]:
        """Return the sets of masts to search for around one antenna."""
        if self is Coverage.ZONE:
            return [Masts.of_zone(study)]
        if self is Coverage.TIERS:
            return [Masts.of_study(study)]
        return [Masts.of_study(study), Masts.of_any_antenna(study)]

    @classmethod
    def of_study(cls, study: Study) -> "Coverage":
        """Return what a study's files need. Only the planner's files ask for any antenna."""
        return cls.ANY_ANTENNA if "planner" in study.output.formats else cls.TIERS
