"""A verdict for each site of a planner's list, and for all of them together."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent
from coordzone.core.warnings import CodedWarning
from coordzone.study.panel_pattern import pattern_files
from coordzone.study.sections import Study
from coordzone.tables import Named, Table
from coordzone.terrain.record import describe_file
from coordzone.zones.field.radius import open_scenarios
from coordzone.zones.scenario import places
from coordzone.zones.scenario.ground import open_grounds
from coordzone.zones.scenario.provenance import Provenance, provenance_of
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.scenario.warnings import input_warnings
from coordzone.zones.sites.aggregate import Aggregate
from coordzone.zones.sites.columns import RESULTS
from coordzone.zones.sites.coordination import coordination
from coordzone.zones.sites.decided import decided, require_licensed_sites
from coordzone.zones.sites.figures import Figures, assess_all
from coordzone.zones.sites.interferers import Interferers
from coordzone.zones.sites.listing import Listing, read_sites
from coordzone.zones.sites.loss_map import LossMap, loss_map
from coordzone.zones.sites.settling import no_row_left
from coordzone.zones.sites.sites import Sites
from coordzone.zones.sites.spool import spooling
from coordzone.zones.sites.table import site_table
from coordzone.zones.sites.together import Together
from coordzone.zones.tiers import Tier

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_GEOPACKAGE_FIELDS = ("fid", "geom", "geometry")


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
    """The list that was read, or the first of several."""
    loss_maps: tuple[LossMap, ...]
    provenance: Provenance
    notes: tuple[str, ...] = ()
    """How the list was read: which header became which column, from which unit."""
    licensed_aggregate: Aggregate | None = None
    """The licensed sites alone, against the criterion. It is None if the list has none."""
    tiers: tuple[Tier, ...] = ()
    decided_aggregate: Aggregate | None = None
    """The licensed and the accepted sites together. It is None unless ``decide`` leaves some."""
    register: dict[str, list[Any]] | None = None
    sources: tuple[Path, ...] = ()
    applicants: list[str] | None = None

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
    sites: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    columns: Named | None = None,
    encoding: str | None = None,
    seed: int = 0,
    decide: bool = False,
    progress: Progress = silent,
) -> SiteCheck:
    """Tell which base stations need coordination, and check them by ITU-R SA.2142-0 Annex 4.

    The zone is drawn for that, with those of its tiers that the sites need.

    Args:
        study: The inputs, from ``load_study``. Its base station fills in what a row leaves out.
        sites: The path of a text file, a workbook or a point layer. Several, such as last month's
            register and this month's applications, are read as one list.
        columns: The file's own header for a name, as in ``{"height_ft": "Hauteur", "ignore": ["Z",
            "Cost"]}``. It adds to the study's [sites.column].
        encoding: The file's encoding, such as "cp1250". By default it is detected.
        seed: It chooses the aggregate's draws.
        decide: Whether to decide the proposed sites, as the study's ``[sites]`` says.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        The verdicts. A row that cannot be read, has no terrain, or would be clear while an unread
            column may hold its height, its power, its bandwidth or another bearing, is in the
            result's ``errors``.

    Raises:
        InputError: The file cannot be read, or no row is left. With ``decide``, also if a licensed
            site cannot be checked.
        TerrainError: The terrain cannot be read, or is missing for the station or every site.
    """
    if seed < 0:
        raise InputError("Give a seed of 0 or more.")
    sources = [Path(sites)] if isinstance(sites, str | os.PathLike) else list(map(Path, sites))
    if not sources:
        raise InputError("Give at least one list of sites.")
    listing = read_sites(study, sources, columns, encoding)
    table = listing.table
    if decide:
        require_licensed_sites(listing)
    if not len(listing.each[0].index):
        why = next(iter(table.errors.values()), "Each is refused, withdrawn or expired.")
        raise InputError(no_row_left(table, why))
    scenarios = open_scenarios(study, open_grounds(study, progress), progress, whole=False)

    decisions = None
    with ExitStack() as stack:
        found, heard = _heard(scenarios, listing, stack, progress)
        together = Together(heard, listing, found, seed, progress)
        if decide:
            require_licensed_sites(listing)  # again, since a site may have had no terrain
            governed = Sites.chosen(listing.each, found["antenna"])
            decisions = decided(study, listing, governed, together.outcome())
        total, found["share_percent"] = together.total
        found["headroom_db"] = together.headroom_db()
        ranks = together.ranks(licensed_only=decide)
        licensed = together.licensed[0] if together.licensed else None

    farthest_km = max(sites.distance_km.max() for sites in listing.each)
    losses = tuple(loss_map(scenario, farthest_km, progress) for scenario in scenarios)
    of_inputs, provenance = input_warnings(study, scenarios), provenance_of(scenarios)
    zone = coordination(study, scenarios, listing, found, progress)
    verdicts, noted = site_table(study, listing, found, zone)
    verdicts["priority"] = np.full(len(table.numbers), np.nan)
    verdicts["priority"][list(ranks)] = list(ranks.values())
    if decisions:
        verdicts |= decisions.columns
    patterns = (
        file for kind in listing.kinds if kind.pattern for file in pattern_files(kind.pattern)
    )
    tables = dict.fromkeys((*provenance.tables, *map(describe_file, dict.fromkeys(patterns))))
    return SiteCheck(
        study,
        _with_own_columns(verdicts, table),
        total,
        tuple(table.errors[index] for index in sorted(table.errors)),
        (*table.warnings, *noted, *zone.warnings, *of_inputs),
        sources[0],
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
        decisions.aggregate if decisions else None,
        decisions.register if decisions else None,
        tuple(sources),
        table.values.get("applicant"),
    )


def _heard(
    scenarios: list[Scenario], listing: Listing, stack: ExitStack, progress: Progress
) -> tuple[Figures, list[Interferers]]:
    """Return the sectors' own figures, and the sectors as each antenna hears them.

    The listing is left with the sectors that get a verdict, in the order of the figures.
    """
    spools = [stack.enter_context(spooling()) for _ in scenarios]
    found, by_antenna = assess_all(scenarios, listing, spools, progress)
    kept = np.searchsorted(listing.each[0].sector, found["sector"])
    listing.each = [sites.take(kept) for sites in listing.each]
    heard = zip(scenarios, listing.each, spools, by_antenna, strict=True)
    return found, [
        Interferers(scenario, sites, spool, own["mean_gain"], own["exact_margin_db"])
        for scenario, sites, spool, own in heard
    ]


def _with_own_columns(columns: dict[str, Any], table: Table) -> dict[str, Any]:
    """Return our columns and then the user's own, whose headers give way if they are taken."""
    taken = {header.casefold() for header in (*columns, *RESULTS, *_GEOPACKAGE_FIELDS)}
    whole = dict(columns)
    for header, cells in table.carried.items():
        if header == "limits":  # a register's own, which the decisions continue
            whole.setdefault(header, np.array(cells, object))
            continue
        free_header = header
        while free_header.casefold() in taken:
            free_header += " (list)"
        taken.add(free_header.casefold())
        whole[free_header] = np.array(cells, object)
    return whole
