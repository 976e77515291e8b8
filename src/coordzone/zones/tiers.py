"""Tiers: the zones for masts that are taller or stronger than the study's own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from shapely import MultiPolygon

from coordzone.core.arrays import Floats, Integers
from coordzone.core.errors import CoordzoneError, MissingTerrainError
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.core.warnings import CodedWarning
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import Study
from coordzone.zones.field.margin_field import Layer, MarginField
from coordzone.zones.field.masts import Masts
from coordzone.zones.field.truncation import coarsening
from coordzone.zones.scenario.places import to_pole_km
from coordzone.zones.shapes.outlines import complete_zone
from coordzone.zones.shapes.polygons import area_km2, united

EIRP_ROUNDING_DB = 0.011
"""By so much a mast may pass the e.i.r.p. of a tier, since both may have been rounded."""


@dataclass(frozen=True, eq=False)
class Tier:
    """The ground outside which no mast up to a height and a power exceeds the criterion.

    Attributes:
        max_height_m: The tallest mast that it holds for, above the ground.
        max_eirp_dbm: The highest peak e.i.r.p. that it holds for, in the base station's channel.
        contour: The polygons in WGS 84. They cover the zone and every lower tier.
        truncated: Whether ground that was not examined could widen it.
        radius_km: How far it was searched.
    """

    max_height_m: float
    max_eirp_dbm: float
    contour: MultiPolygon
    truncated: bool
    radius_km: float

    @cached_property
    def area_km2(self) -> float:
        """Its area on the ellipsoid."""
        return area_km2(self.contour)


class AntennaTiers(NamedTuple):
    """The tiers of one antenna."""

    tiers: tuple[Tier, ...] = ()
    """By rising power and then by rising height, from the zone itself."""
    warnings: tuple[CodedWarning, ...] = ()
    remedy: str = ""
    """What to do about those that are truncated."""


def draw_tiers(
    field: MarginField,
    zone: Tier,
    radius_km: float,
    hindrance: CoordzoneError | None,
    progress: Progress,
) -> AntennaTiers:
    """Draw a tier for each height and power of a field, out to a radius.

    The first is the ``zone``. The ``hindrance`` is what kept more terrain from being read.
    """
    masts, layers = field.masts, [layer.within(radius_km) for layer in field.layers]

    def draw(ranks: tuple[int, int]) -> Tier:
        power, height = ranks
        level_db, lower = masts.more_db[power], layers[: height + 1]
        cells = np.max([layer.contour_cells(-level_db) for layer in lower], axis=0)
        contour = complete_zone(layers[height], -level_db, cells, power + height)
        return Tier(
            masts.heights_m[height],
            round(zone.max_eirp_dbm + level_db, 2),
            united([contour, zone.contour]),
            zone.truncated or any(layer.is_cut_short(level_db) for layer in lower),
            radius_km,
        )

    # The first power at the first height is the zone, which is drawn already.
    _, *ranks = product(range(len(masts.more_db)), range(len(layers)))
    tiers = map_in_threads(draw, ranks, "Drawing the tiers", progress)
    remedy = _remedy(hindrance, layers[-1], masts.more_db[-1])
    return AntennaTiers((zone, *tiers), tuple(coarsening(layers[-1])), remedy)


def masts_for(study: Study, height_m: float, eirp_dbm: float) -> Masts:
    """Return what to search for one mast: the zone alone, the study's tiers, or those and more."""
    masts = Masts.of_study(study)
    more_db = round(eirp_dbm - round(peak_eirp_dbm(study.base_station), 2), 2)
    if height_m <= masts.heights_m[0] and more_db <= 0:
        return Masts.of_zone(study)
    if height_m > masts.heights_m[-1]:
        masts = masts._replace(heights_m=(*masts.heights_m, height_m))
    if more_db > masts.more_db[-1]:
        masts = masts._replace(stronger_db=(*masts.stronger_db, more_db))
    return masts


def holding(tiers: Sequence[Tier], height_m: Floats | float, eirp_dbm: Floats | float) -> Integers:
    """The index of the smallest of some tiers that holds for each mast, or −1 if none does."""
    index = np.full(np.shape(height_m), -1)
    for number, tier in reversed(list(enumerate(tiers))):
        is_held = eirp_dbm <= tier.max_eirp_dbm + EIRP_ROUNDING_DB
        index[is_held & (height_m <= tier.max_height_m)] = number
    return index


def united_tiers(each: Sequence[Sequence[Tier]]) -> tuple[Tier, ...]:
    """The tiers of several antennas or stations together, for the masts that all of them hold."""
    if len(each) == 1:
        return tuple(each[0])
    heights_m = sorted({tier.max_height_m for tiers in each for tier in tiers})
    powers = [sorted({tier.max_eirp_dbm for tier in tiers}) for tiers in each]

    def unite(mast: tuple[float, float]) -> Tier | None:
        eirp_dbm, height_m = mast
        parts = [tiers[n] for tiers in each if (n := int(holding(tiers, height_m, eirp_dbm))) >= 0]
        if len(parts) < len(each):
            return None
        parts.sort(key=lambda tier: -tier.area_km2)
        return replace(
            parts[0],
            max_height_m=height_m,
            max_eirp_dbm=eirp_dbm,
            contour=united([tier.contour for tier in parts]),
            truncated=any(tier.truncated for tier in parts),
            radius_km=min(t.radius_km for t in [t for t in parts if t.truncated] or parts[:1]),
        )

    masts = list(product(map(min, zip(*powers, strict=False)), heights_m))
    return tuple(filter(None, map_in_threads(unite, masts)))


def truncation_warnings(
    tiers: Sequence[Tier], searches: Sequence[AntennaTiers]
) -> list[CodedWarning]:
    """One warning for a station's truncated tiers. The first tier, the zone, has its own."""
    if not (cut := [tier for tier in tiers[1:] if tier.truncated]):
        return []
    # The others are taller or stronger than one of these.
    least = [t for n, t in enumerate(cut) if all(t.max_height_m < o.max_height_m for o in cut[:n])]
    named = " or ".join(mast(tier.max_height_m, tier.max_eirp_dbm) for tier in least)
    remedies = " ".join(dict.fromkeys(search.remedy for search in searches if search.remedy))
    return [
        CodedWarning(
            "tiers-truncated",
            f"The tiers from {named} up may be truncated at {min(t.radius_km for t in cut):g} km: "
            f"such a mast could exceed the criterion on ground that was not searched.",
            remedies or "The cause is the same as for the zone.",
        )
    ]


def mast(height_m: float, eirp_dbm: float) -> str:
    """A height and an e.i.r.p. in words."""
    return f"{height_m:g} m and {dbm(eirp_dbm)} dBm"


def dbm(eirp_dbm: float) -> str:
    """An e.i.r.p. to a tenth. It is rounded down, so that a tier holds for what is printed."""
    return f"{math.floor(10 * eirp_dbm + 0.01) / 10:.1f}"


def _remedy(hindrance: CoordzoneError | None, layer: Layer, level_db: float) -> str:
    """Why the search for the tallest and strongest mast fell short, if it did."""
    if not layer.is_cut_short(level_db):
        return ""
    if isinstance(hindrance, MissingTerrainError) or (layer.unseen.gaps and not hindrance):
        return "The terrain ends or has gaps there: add more with another --terrain."
    if hindrance:
        return f"No more terrain could be read: {hindrance}"
    grid = layer.radials.grid
    at_pole = grid.radius_km > 0.9 * to_pole_km(grid.centre)
    return "They stop short of the pole." if at_pole else "Widen --radius-km."
