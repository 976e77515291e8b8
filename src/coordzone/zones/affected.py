"""The people in a zone and its tiers, and their shares of the user's districts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from shapely import MultiPolygon

from coordzone.atlas.demography import Demography, district_rows
from coordzone.atlas.people.counts import Headcount
from coordzone.core.progress import Progress
from coordzone.core.warnings import CodedWarning
from coordzone.study.sections import Study
from coordzone.terrain.record import TerrainFile, describe_file
from coordzone.zones.tiers import Tier, dbm

_NOTABLE_KM2 = 0.05


@dataclass(frozen=True)
class People:
    """The people whom a zone affects.

    Attributes:
        source: The name of the data.
        credit: The notice that the data asks for, if it is known.
        violating: Those on the ground where the criterion is exceeded.
        tiers: Those in each tier, by ``column_ending``. The first is the zone.
    """

    source: str
    credit: str
    violating: Headcount
    tiers: dict[str, Headcount]

    @property
    def zone(self) -> Headcount:
        """Those in the zone."""
        return next(iter(self.tiers.values()))

    def in_tier(self, tier: Tier) -> Headcount:
        """Return those in one of the zone's tiers."""
        return self.tiers[column_ending(tier)]


@dataclass(frozen=True)
class Affected:
    """What the study's population and districts say of a zone, as plain data.

    Attributes:
        people: None if the study has no population.
        districts: The rows of districts.csv.
        outside_districts_km2: The zone's area in no district.
        files: Those that were read.
        warnings: Of ground that the data does not cover, and of doubts about the data.
    """

    people: People | None = None
    districts: list[dict[str, Any]] = field(default_factory=list)
    outside_districts_km2: float = 0.0
    files: tuple[TerrainFile, ...] = ()
    warnings: tuple[CodedWarning, ...] = ()


def column_ending(tier: Tier) -> str:
    """Return what follows ``people`` in the name of a tier's column: '_15m_48.1dbm'."""
    kind = "_any_antenna" if tier.any_antenna else ""
    return f"{kind}_{tier.max_height_m:g}m_{dbm(tier.max_eirp_dbm)}dbm"


def by_ending(tiers: Sequence[Tier]) -> dict[str, MultiPolygon]:
    """Return the shapes of some tiers by their columns' endings. The first, the zone, has none."""
    return {"": tiers[0].contour} | {column_ending(tier): tier.contour for tier in tiers[1:]}


def whom_it_affects(
    study: Study, tiers: Sequence[Tier], violations: MultiPolygon, progress: Progress
) -> Affected:
    """Count the people in a zone's tiers, of which it is the first, and share them out.

    Raises:
        InputError: The population or the districts cannot be read.
        TerrainError: The population cannot be downloaded.
    """
    shapes = by_ending(tiers)
    demography = Demography(study.output, study.station.position, list(shapes.values()), progress)
    population, warnings = demography.population, []
    counts, shares = {}, {}
    for done, (tier, ending) in enumerate(zip(tiers, shapes, strict=False)):
        progress("Counting people and districts", done, len(tiers))
        if population:
            counts[column_ending(tier)] = population.count(tier.contour)
        shares[ending] = demography.by_district(tier.contour)

    people = None
    if population:
        people = People(population.name, population.credit, population.count(violations), counts)
        most_km2 = max(count.uncovered_km2 for count in counts.values())
        if people.zone.uncovered_km2:
            warnings += uncovered(people.source, people.zone.uncovered_km2, "the zone")
        else:
            warnings += uncovered(people.source, most_km2, "the largest tier")
    outside_km2 = 0.0
    if study.output.districts:
        outside_km2 = demography.outside_districts_km2(tiers[0].contour)
        if outside_km2 >= _NOTABLE_KM2 or not shares[""]:
            finding = (
                f"{outside_km2:,.1f} km² of the zone lie in no district of "
                f"{study.output.districts.name}, so the table of districts leaves them out."
            )
            warnings.append(CodedWarning("outside-districts", finding))
    warnings += demography.warnings
    return Affected(
        people,
        district_rows(shares, has_people=people is not None),
        outside_km2,
        tuple(describe_file(path, sampled=True) for path in demography.files),
        tuple(warnings),
    )


def uncovered(source: str, km2: float, ground: str) -> list[CodedWarning]:
    """Return a warning if there is land for which the population data has no count."""
    if not km2:
        return []
    finding = (
        f"{source} does not cover {km2:,.1f} km² of the land in {ground}: it has no values there, "
        "or nobody even in the towns. Any people there are not counted."
    )
    return [CodedWarning("population-gaps", finding, "Give data that covers it all.")]
