"""Tiers: the zones for masts that differ from the study's own in height, power or antenna."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from shapely import MultiPolygon

from coordzone.core.arrays import Flags, Floats
from coordzone.core.errors import CoordzoneError, MissingTerrainError
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.core.warnings import CodedWarning
from coordzone.study.sections import LONGEST_RADIUS_KM
from coordzone.zones.field.margin_field import Layer
from coordzone.zones.field.search import Found
from coordzone.zones.field.truncation import coarsening
from coordzone.zones.scenario.places import to_pole_km
from coordzone.zones.shapes.outlines import complete_zone
from coordzone.zones.shapes.polygons import area_km2, united

EIRP_ROUNDING_DB = 0.011
"""By so much a mast may pass the e.i.r.p. of a tier, since both may have been rounded."""


@dataclass(frozen=True, eq=False)
class Tier:
    """The ground outside which no mast in a span of heights, up to a power, exceeds the criterion.

    Attributes:
        max_height_m: The tallest mast that it holds for, above the ground.
        max_eirp_dbm: The highest peak e.i.r.p. that it holds for, in the base station's channel.
        contour: The polygons in WGS 84. They cover the zone and every lower tier.
        truncated: Whether ground that was not examined could widen it.
        radius_km: How far it was searched.
        min_height_m: The lowest mast that it holds for.
        any_antenna: Whether it holds for any antenna, or else for the study's alone.
        limit_km: If it is truncated, no mast that it holds for can fail farther out than this.
    """

    max_height_m: float
    max_eirp_dbm: float
    contour: MultiPolygon
    truncated: bool
    radius_km: float
    min_height_m: float = 0.0
    any_antenna: bool = False
    limit_km: float = LONGEST_RADIUS_KM

    @cached_property
    def area_km2(self) -> float:
        """Its area on the ellipsoid."""
        return area_km2(self.contour)

    def reaches(self, height_m: Floats | float, eirp_dbm: Floats | float) -> Flags:
        """Return whether masts are neither too tall nor too strong for it."""
        is_weak_enough = eirp_dbm <= self.max_eirp_dbm + EIRP_ROUNDING_DB
        return np.asarray(is_weak_enough & (height_m <= self.max_height_m))


class AntennaTiers(NamedTuple):
    """The tiers of one antenna of the station, for one kind of base station."""

    tiers: tuple[Tier, ...] = ()
    """By rising power and then by rising height."""
    warnings: tuple[CodedWarning, ...] = ()
    remedy: str = ""
    """What to do about those that are truncated."""


def draw_tiers(
    found: Found, radius_km: float, smaller: Sequence[Tier], progress: Progress
) -> AntennaTiers:
    """Draw a tier for each height and power of a field, out to a radius.

    Each covers one of the ``smaller`` tiers. For the study's antenna that is the zone, which is
    also the first tier. For any antenna, it is the study's tier of the same height and power.
    """
    masts, zone = found.field.masts, smaller[0]
    layers = [layer.within(radius_km) for layer in found.field.layers]
    is_any = masts.gain is not None
    first = masts.heights_m.index(zone.max_height_m)
    ranks = list(product(range(len(masts.more_db)), range(first, len(layers))))

    def draw(number: int) -> Tier:
        if number == 0 and not is_any:
            return zone
        power, height = ranks[number]
        level_db, lower = masts.more_db[power], layers[: height + 1]
        cells = np.max([layer.contour_cells(-level_db) for layer in lower], axis=0)
        contour = complete_zone(layers[height], -level_db, cells, power + height)
        return Tier(
            max_height_m=masts.heights_m[height],
            max_eirp_dbm=round(zone.max_eirp_dbm + level_db, 2),
            contour=united([contour, smaller[number].contour if is_any else zone.contour]),
            truncated=zone.truncated or any(layer.is_cut_short(level_db) for layer in lower),
            radius_km=radius_km,
            min_height_m=masts.heights_m[0],
            any_antenna=is_any,
            limit_km=max(layer.limit_km(level_db) for layer in lower),
        )

    tiers = map_in_threads(draw, range(len(ranks)), "Drawing the tiers", progress)
    remedy = _remedy(found.hindrance, layers[-1], masts.more_db[-1])
    return AntennaTiers(tuple(tiers), tuple(coarsening(layers[-1])), remedy)


def united_tiers(each: Sequence[Sequence[Tier]]) -> tuple[Tier, ...]:
    """The tiers of several antennas or stations together, for the masts that all of them hold."""
    if len(each) == 1:
        return tuple(each[0])
    heights_m = sorted({tier.max_height_m for tiers in each for tier in tiers})
    powers = [sorted({tier.max_eirp_dbm for tier in tiers}) for tiers in each]

    def unite(mast: tuple[float, float]) -> Tier | None:
        eirp_dbm, height_m = mast
        parts = []
        for tiers in each:
            reaching = [tier for tier in tiers if tier.reaches(height_m, eirp_dbm)]
            if not reaching:
                return None
            parts.append(reaching[0])
        parts.sort(key=lambda tier: -tier.area_km2)
        cut = [tier for tier in parts if tier.truncated]
        return replace(
            parts[0],
            max_height_m=height_m,
            max_eirp_dbm=eirp_dbm,
            contour=united([tier.contour for tier in parts]),
            truncated=bool(cut),
            radius_km=min(tier.radius_km for tier in cut or parts[:1]),
            min_height_m=max(tier.min_height_m for tier in parts),
            limit_km=max(tier.limit_km for tier in cut or parts[:1]),
        )

    masts = list(product(map(min, zip(*powers, strict=False)), heights_m))
    return tuple(filter(None, map_in_threads(unite, masts)))


def truncation_warnings(
    tiers: Sequence[Tier], searches: Sequence[AntennaTiers]
) -> list[CodedWarning]:
    """Return one warning for those of some tiers that are truncated."""
    if not (cut := [tier for tier in tiers if tier.truncated]):
        return []
    return [
        CodedWarning(
            "tiers-truncated",
            f"The tiers from {_least_of(cut)} up may be truncated at "
            f"{min(tier.radius_km for tier in cut):g} km: such a mast could exceed the criterion "
            "on ground that was not searched.",
            _remedies(searches) or "The cause is the same as for the zone.",
        )
    ]


def unsearched_notes(tiers: Sequence[Tier], searches: Sequence[AntennaTiers]) -> list[str]:
    """Return a note on the ground for which some tiers for any antenna give no answer."""
    if not (cut := [tier for tier in tiers if tier.truncated]):
        return []
    radius_km, limit_km = min(t.radius_km for t in cut), max(t.limit_km for t in cut)
    return [
        f"For any antenna from {_least_of(cut)} up, the ground from {radius_km:g} to "
        f"{limit_km:g} km was not searched, so the planner's page cannot tell there. "
        f"{_remedies(searches)}".strip()
    ]


def _least_of(tiers: Sequence[Tier]) -> str:
    """Name the smallest of some tiers. All the others are taller or stronger than one of these."""
    least = [
        tier
        for number, tier in enumerate(tiers)
        if all(tier.max_height_m < earlier.max_height_m for earlier in tiers[:number])
    ]
    return " or ".join(mast(tier.max_height_m, tier.max_eirp_dbm) for tier in least)


def _remedies(searches: Sequence[AntennaTiers]) -> str:
    return " ".join(dict.fromkeys(search.remedy for search in searches if search.remedy))


def tier_name(tier: Tier) -> str:
    """Name a tier by its tallest and strongest mast, as the column ``tier`` of sites.csv does."""
    name = mast(tier.max_height_m, tier.max_eirp_dbm)
    return f"any antenna, {name}" if tier.any_antenna else name


def masts_held(tier: Tier) -> str:
    """Return all the masts that a tier holds, in words: '6 to 15 m, up to 48.1 dBm'."""
    words = f"{heights(tier.min_height_m, tier.max_height_m)}, up to {dbm(tier.max_eirp_dbm)} dBm"
    return f"any antenna, {words}" if tier.any_antenna else words


def heights(min_height_m: float, max_height_m: float) -> str:
    """Return a span of heights in words."""
    if min_height_m < max_height_m:
        return f"{min_height_m:g} to {max_height_m:g} m"
    return f"{max_height_m:g} m"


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
