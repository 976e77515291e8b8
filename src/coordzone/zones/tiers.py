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
from coordzone.zones.field.bounds import Masts
from coordzone.zones.field.margin_field import MarginField, margin_fields
from coordzone.zones.field.radius import widened
from coordzone.zones.field.rings import Ring
from coordzone.zones.field.truncation import coarsening
from coordzone.zones.scenario.grid import ALL_ROUND, Sector
from coordzone.zones.scenario.places import to_pole_km
from coordzone.zones.scenario.scenario import Scenario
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


class TierSearch(NamedTuple):
    """What the search for one antenna's tiers leaves."""

    tiers: tuple[Tier, ...] = ()
    """By rising power and then by rising height, from the zone itself."""
    cells: tuple[list[Ring], ...] = ()
    """For each height, the least margins of the masts up to it, if there is more than the zone."""
    warnings: tuple[CodedWarning, ...] = ()
    remedy: str = ""
    """What to do about those that are truncated."""


def search_tiers(
    scenario: Scenario,
    masts: Masts,
    zone: MultiPolygon,
    truncated: bool,
    progress: Progress,
    sector: Sector = ALL_ROUND,
) -> TierSearch:
    """Draw the tiers around a zone. Where terrain fails them, they are truncated."""
    eirp_dbm = round(peak_eirp_dbm(scenario.study.base_station), 2)
    first = Tier(masts.heights_m[0], eirp_dbm, zone, truncated, scenario.radius_km)
    if not masts.are_tiers:
        return TierSearch((first,))
    scenario, hindrance = widened(scenario, masts.heights_m[-1], masts.levels_db[-1])
    try:
        fields = margin_fields(
            scenario, masts, progress, sector, at_hand=scenario.ground.ends_early
        )
    except CoordzoneError as error:  # a tile that only the ground between the radials needs
        fields, hindrance = margin_fields(scenario, masts, progress, sector, True), error

    def draw(ranks: tuple[int, int]) -> Tier:
        level_db, lower = masts.levels_db[ranks[0]], fields[: ranks[1] + 1]
        cells = np.max([field.contour_cells(-level_db) for field in lower], axis=0)
        is_open = any(_is_open(field, level_db) for field in lower)
        return Tier(
            masts.heights_m[ranks[1]],
            round(eirp_dbm + level_db, 2),
            united([complete_zone(lower[-1], -level_db, cells, sum(ranks)), zone]),
            truncated or is_open,
            scenario.radius_km,
        )

    ranks = list(product(range(len(masts.levels_db)), range(len(fields))))
    tiers = map_in_threads(draw, ranks[1:], "Drawing the tiers", progress)
    cells = tuple(map_in_threads(MarginField.cells_of_tier, fields))
    remedy = _remedy(hindrance, fields[-1], masts.levels_db[-1])
    return TierSearch((first, *tiers), cells, tuple(coarsening(fields[-1])), remedy)


def tiers_for(study: Study, height_m: float, eirp_dbm: float) -> Masts:
    """What to search for one mast: the zone alone, the study's tiers, or those and one more."""
    heights_m, levels_db = Masts.of_tiers(study)
    more_db = round(eirp_dbm - round(peak_eirp_dbm(study.base_station), 2), 2)
    if height_m <= heights_m[0] and more_db <= 0:
        return Masts(heights_m[:1], levels_db[:1])
    return Masts(
        heights_m + (height_m,) * (height_m > heights_m[-1]),
        levels_db + (more_db,) * (more_db > levels_db[-1]),
    )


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
        parts = [tiers[n] for tiers in each if (n := int(holding(tiers, *mast[::-1]))) >= 0]
        if len(parts) < len(each):
            return None
        parts.sort(key=lambda tier: -tier.area_km2)
        return replace(
            parts[0],
            max_height_m=mast[1],
            max_eirp_dbm=mast[0],
            contour=united([tier.contour for tier in parts]),
            truncated=any(tier.truncated for tier in parts),
            radius_km=min(t.radius_km for t in [t for t in parts if t.truncated] or parts[:1]),
        )

    masts = list(product(map(min, zip(*powers, strict=False)), heights_m))
    return tuple(filter(None, map_in_threads(unite, masts)))


def truncation_warnings(
    tiers: Sequence[Tier], searches: Sequence[TierSearch]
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


def _is_open(field: MarginField, level_db: float) -> bool:
    """Whether a margin under a level can lie beyond the radius, or behind a gap in the terrain."""
    return bool(field.open_ended(level_db).any() or field.unseen.gap_deg(level_db))


def _remedy(hindrance: CoordzoneError | None, field: MarginField, level_db: float) -> str:
    """Why the search for the tallest and strongest mast fell short, if it did."""
    if not _is_open(field, level_db):
        return ""
    if isinstance(hindrance, MissingTerrainError) or (field.unseen.gaps and not hindrance):
        return "The terrain ends or has gaps there: add more with another --terrain."
    if hindrance:
        return f"No more terrain could be read: {hindrance}"
    grid = field.radials.grid
    at_pole = grid.radius_km > 0.9 * to_pole_km(grid.centre)
    return "They stop short of the pole." if at_pole else "Widen --radius-km."
