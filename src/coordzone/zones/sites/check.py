"""A verdict for each site of a planner's list, and for all of them together."""

import os
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent
from coordzone.core.warnings import CodedWarning
from coordzone.study.panel_pattern import pattern_files
from coordzone.study.sections import Study
from coordzone.tables import Named
from coordzone.terrain.record import describe_file
from coordzone.tvg.distribution import Gains
from coordzone.zones.field.radius import open_scenarios
from coordzone.zones.scenario import places
from coordzone.zones.scenario.ground import open_grounds
from coordzone.zones.scenario.methods import ExactConvolution
from coordzone.zones.scenario.provenance import Provenance, provenance_of
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.scenario.warnings import input_warnings
from coordzone.zones.sites.aggregate import Aggregate, aggregate, strongest
from coordzone.zones.sites.coordination import coordination
from coordzone.zones.sites.figures import Figures, assess_all
from coordzone.zones.sites.headroom import NO_ROOM_DB, licensed_cost_db
from coordzone.zones.sites.listing import Listing, read_sites
from coordzone.zones.sites.loss_map import LossMap, loss_map
from coordzone.zones.sites.margins import SitePaths
from coordzone.zones.sites.simulation import Emitters
from coordzone.zones.sites.sites import Sites
from coordzone.zones.sites.spool import Spool, spooling
from coordzone.zones.sites.table import site_table
from coordzone.zones.tiers import Tier

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, eq=False)
class SiteCheck:
    """The result of ``check_sites``."""

    study: Study
    """The inputs."""
    columns: dict[str, Any]
    """The columns of sites.csv, as arrays with a value for each row of the list."""
    aggregate: Aggregate
    """All the sites together, against the criterion."""
    errors: tuple[str, ...]
    """A line for each row that could not be checked."""
    warnings: tuple[CodedWarning, ...]
    """What could make a verdict wrong."""
    source: Path
    """The list that was read."""
    loss_maps: tuple[LossMap, ...]
    provenance: Provenance
    notes: tuple[str, ...] = ()
    """How the list was read: which header became which column, from which unit."""
    licensed_aggregate: Aggregate | None = None
    """The licensed sites alone, against the criterion. It is None if the list has none."""
    tiers: tuple[Tier, ...] = ()

    @property
    def decisive_column(self) -> str:
        """The name of the margin that gives the verdicts."""
        method = self.study.criterion.method
        return "margin_db" if self.study.uses_annex_4 else f"{method}_margin_db"

    def to_geodataframe(self) -> "GeoDataFrame":
        """A point for each row of the list. One with no readable position has no geometry."""
        from geopandas import GeoDataFrame

        points = places.points(self.columns["latitude_deg"], self.columns["longitude_deg"])
        return GeoDataFrame(self.columns, geometry=points, crs="EPSG:4326")


def check_sites(
    study: Study,
    sites: str | os.PathLike[str],
    *,
    columns: Named | None = None,
    encoding: str | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> SiteCheck:
    """Tell which base stations need coordination, and check them by ITU-R SA.2142-0 Annex 4.

    The zone is drawn for that, with those of its tiers that the sites need.

    Args:
        study: The inputs, from ``load_study``. Its base station fills in what a row leaves out.
        sites: The path of a text file, a workbook or a point layer.
        columns: The file's own header for a name, as in ``{"height_ft": "Hauteur", "ignore": ["Z",
            "Cost"]}``.
        encoding: The file's encoding, such as "cp1250". By default it is detected.
        seed: It chooses the aggregate's draws.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        The verdicts. A row that cannot be read, has no terrain, or would be clear while an unread
            column may hold its height, its power, its bandwidth or another bearing, is in the
            result's ``errors``.

    Raises:
        InputError: The file cannot be read, or no row is left.
        TerrainError: The terrain cannot be read, or is missing for the station or every site.
    """
    if seed < 0:
        raise InputError("Give a seed of 0 or more.")
    source = Path(sites)
    listing = read_sites(study, source, columns, encoding)
    table, listed = listing.table, listing.each
    if not len(listed[0].index):
        raise InputError(f"No row can be checked. {table.errors[0]}")
    scenarios = open_scenarios(study, open_grounds(study, progress), progress, whole=False)
    found, total, licensed = _singly_and_together(scenarios, listing, seed, progress)
    farthest_km = max(sites.distance_km.max() for sites in listed)
    losses = tuple(loss_map(scenario, farthest_km, progress) for scenario in scenarios)
    of_inputs, provenance = input_warnings(study, scenarios), provenance_of(scenarios)
    zone = coordination(study, scenarios, listing, found, progress)
    verdicts, noted = site_table(study, listing, found, zone)
    patterns = (
        file for kind in listing.kinds if kind.pattern for file in pattern_files(kind.pattern)
    )
    tables = dict.fromkeys((*provenance.tables, *map(describe_file, dict.fromkeys(patterns))))
    return SiteCheck(
        study,
        verdicts,
        total,
        tuple(table.errors[index] for index in sorted(table.errors)),
        (*table.warnings, *noted, *zone.warnings, *of_inputs),
        source,
        losses,
        replace(
            provenance,
            tables=tuple(tables),
            tier_terrain=zone.provenance.all_terrain,
            shielding=zone.provenance.shielding,
        ),
        tuple(table.notes),
        licensed,
        zone.tiers,
    )


def _singly_and_together(
    scenarios: list[Scenario], listing: Listing, seed: int, progress: Progress
) -> tuple[Figures, Aggregate, Aggregate | None]:
    """The sites' figures, and the aggregates of all and of the licensed, by the worst antenna.

    The listing is left with the sites that get a verdict, in the order of the figures.
    """
    listed = listing.each
    with ExitStack() as stack:
        spools = [stack.enter_context(spooling()) for _ in scenarios]
        found, own = assess_all(scenarios, listing, spools, progress)
        kept = np.searchsorted(listed[0].sector, found["sector"])
        listed[:] = [sites.take(kept) for sites in listed]
        is_licensed = listing.licensed[found["index"]]
        together = partial(_together, is_licensed, seed, progress)
        each = list(map(together, scenarios, listed, own, spools))
    worst = min(each, key=lambda one: one.total.margin_db)
    found["share_percent"] = worst.share_percent
    found["headroom_db"] = np.min([one.headroom_db for one in each], axis=0)
    totals = (one.licensed for one in each if one.licensed)
    return found, worst.total, min(totals, key=lambda total: total.margin_db, default=None)


class _Together(NamedTuple):
    """The sites against one antenna."""

    total: Aggregate
    share_percent: Floats
    licensed: Aggregate | None
    headroom_db: Floats


def _together(
    is_licensed: Flags,
    seed: int,
    progress: Progress,
    scenario: Scenario,
    sites: Sites,
    own: Figures,
    excess: Spool,
) -> _Together:
    study, receiver, margin_db = scenario.study, scenario.gains.receiver, own["exact_margin_db"]
    limits = study.criterion.limits
    percent = ExactConvolution(study, scenario.model, limits).loss_percent

    def gains_of(some: Integers) -> Gains:
        return SitePaths(scenario, sites.take(some), scenario.ground.radials, some).base_gain

    def summed(some: Integers) -> tuple[Emitters, Aggregate, Floats]:
        strong, weak = strongest(some, margin_db)
        sources = Emitters(
            sites.from_station_deg,
            percent,
            excess,
            own["mean_gain"],
            strong,
            weak,
            gains_of(strong),
        )
        total, shares = aggregate(receiver, limits, sources, seed, progress)
        return sources, replace(total, antenna=study.antenna_name), shares

    _, total, shares = summed(np.arange(len(margin_db)))
    licensed, headroom_db = None, np.where(is_licensed, np.nan, margin_db)
    if is_licensed.all():
        licensed = total
    elif is_licensed.any():
        sources, licensed, _ = summed(np.flatnonzero(is_licensed))
        proposed = np.flatnonzero(~is_licensed)
        headroom_db[proposed] -= (
            licensed_cost_db(receiver, limits, sources, proposed, gains_of, seed, progress)
            if licensed.margin_db.value >= 0
            else np.inf
        )
    return _Together(total, shares, licensed, np.maximum(headroom_db, NO_ROOM_DB))
