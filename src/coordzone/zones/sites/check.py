"""A verdict for each site of a planner's list, and for all of them together."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.errors import InputError, MissingTerrainError
from coordzone.core.profiles import RadioZone
from coordzone.core.progress import Progress, silent
from coordzone.core.threads import map_in_threads
from coordzone.study.sections import Study
from coordzone.tables import Named, Table
from coordzone.zones.field.radius import open_scenarios
from coordzone.zones.scenario import places
from coordzone.zones.scenario.ground import open_grounds
from coordzone.zones.scenario.input_warnings import input_warnings
from coordzone.zones.scenario.methods import ExactConvolution
from coordzone.zones.scenario.provenance import Provenance, provenance_of
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.sites.aggregate import Aggregate, Emitters, aggregate, strongest
from coordzone.zones.sites.listing import Sites, read_sites
from coordzone.zones.sites.loss_map import LossMap, loss_map
from coordzone.zones.sites.margins import SitePaths
from coordzone.zones.sites.remedies import remedies
from coordzone.zones.sites.spool import Spool, spooling
from coordzone.zones.sites.table import site_table

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_SAMPLES_AT_ONCE = 4_000_000
_SITES_IN_A_JOB = 250
_Figures = dict[str, Any]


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
    warnings: tuple[str, ...]
    """What could make a verdict wrong."""
    source: Path
    """The list that was read."""
    loss_maps: tuple[LossMap, ...]
    provenance: Provenance
    notes: tuple[str, ...] = ()
    """How the list was read: which header became which column, from which unit."""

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
    """Check a list of base stations by ITU-R SA.2142-0 Annex 4, singly and all together.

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
            column may hold its height or power, is in the result's ``errors``.

    Raises:
        InputError: The file cannot be read, or no row is left.
        TerrainError: The terrain cannot be read, or is missing for the station or every site.
    """
    if seed < 0:
        raise InputError("Give a seed of 0 or more.")
    source = Path(sites)
    table, listed = read_sites(study, source, columns, encoding)
    if not len(listed[0].index):
        raise InputError(f"No row can be checked. {table.errors[0]}")
    scenarios = open_scenarios(study, open_grounds(study, progress), progress, whole=False)
    with ExitStack() as stack:
        spools = [stack.enter_context(spooling()) for _ in scenarios]
        found, own = _assess_all(scenarios, listed, table, spools, progress)
        kept = np.searchsorted(listed[0].index, found["index"])
        listed = [sites.take(kept) for sites in listed]
        totals = map(partial(_total, seed, progress), scenarios, listed, own, spools)
        total, found["share_percent"] = min(totals, key=lambda pair: pair[0].margin_db)
    verdicts, noted = site_table(study, table, Sites.chosen(listed, found["antenna"]), found)
    errors = tuple(table.errors[index] for index in sorted(table.errors))
    warnings = (*table.warnings, *noted, *input_warnings(study, scenarios))
    farthest_km = max(sites.distance_km.max() for sites in listed)
    losses = tuple(loss_map(scenario, farthest_km, progress) for scenario in scenarios)
    provenance = provenance_of(scenarios)
    return SiteCheck(
        study, verdicts, total, errors, warnings, source, losses, provenance, tuple(table.notes)
    )


def _total(
    seed: int, progress: Progress, scenario: Scenario, sites: Sites, own: _Figures, excess: Spool
) -> tuple[Aggregate, Floats]:
    """All the sites against one antenna, and each one's share."""
    study, strong = scenario.study, strongest(own.pop("exact_margin_db"))
    percent = ExactConvolution(study, scenario.model, study.criterion.limits).loss_percent
    sources = Emitters(sites.from_station_deg, percent, excess, own.pop("mean_gain"))  # type: ignore[arg-type, unused-ignore]
    beams = SitePaths(scenario, sites.take(strong), scenario.ground.radials, strong).base_gain
    total, shares = aggregate(
        scenario.gains.receiver, study.criterion.limits, sources, strong, beams, seed, progress
    )
    return replace(total, antenna=study.antenna_name), shares


def _assess_all(
    scenarios: list[Scenario],
    listed: list[Sites],
    table: Table,
    spools: list[Spool],
    progress: Progress,
) -> tuple[_Figures, list[_Figures]]:
    """The figures of each site that gets a verdict, nearest first, and each antenna's own."""
    found: list[_Figures] = [{} for _ in range(len(scenarios) + 1)]
    kept, done, count = 0, 0, len(listed[0].index)
    for each in _profiles(scenarios, listed, table):
        jobs = np.array_split(each[0].row, len(each[0].row) // _SITES_IN_A_JOB + 1)
        for parts in map_in_threads(partial(_assess, each), jobs):
            sure = np.flatnonzero(_sure(parts[0], table))
            for spool, part in zip(spools, parts[1:], strict=True):
                spool.append(part.pop("excess")[sure])
            for whole, part in zip(found, parts, strict=True):
                for key, values in part.items():  # in place, since joining takes twice the room
                    if key not in whole:
                        whole[key] = np.empty(count, values.dtype)
                    whole[key][kept : kept + len(sure)] = values[sure]
            kept += len(sure)
        done += len(each[0].row)
        progress("Checking sites", done, count)
    if not kept:
        error = InputError if found[0] else MissingTerrainError
        raise error(f"No row can be checked. {table.errors[listed[0].index[0]]}")
    governing, *own = ({key: values[:kept] for key, values in whole.items()} for whole in found)
    return governing, own


def _sure(part: _Figures, table: Table) -> Flags:
    """Which verdicts stand. A site that is in doubt may fail, but is never called clear."""
    sure = np.ones(len(part["index"]), bool)
    for n, index in enumerate(part["index"].tolist() if table.doubts else ()):
        if index in table.doubts and part["margin_db"][n] >= 0:
            table.reject(index, table.doubts[index])
            sure[n] = False
    return sure


def _profiles(
    scenarios: list[Scenario], listed: list[Sites], table: Table
) -> Iterator[list[SitePaths]]:
    """Sites of like distance, with paths to each antenna. One without terrain gets an error."""
    sites = listed[0]
    order = np.argsort(sites.distance_km, kind="stable")
    samples = sum(scenarios[0].ground.steps_to(own.distance_km[order]) + 200 for own in listed)
    turn = np.cumsum(samples) // _SAMPLES_AT_ONCE
    waiting = np.split(order, np.flatnonzero(np.diff(turn)) + 1)[::-1]

    def paths(scenario: Scenario, some: Sites) -> SitePaths:
        radials = scenario.ground.radials_to(some.from_station_deg, some.distance_km)
        return SitePaths(scenario, some, radials, np.arange(len(some.index)))

    while waiting:
        which = waiting.pop()
        try:
            each = list(map(paths, scenarios, (own.take(which) for own in listed)))
        except MissingTerrainError as error:
            if len(which) > 1:
                waiting += np.array_split(which[np.argsort(sites.from_station_deg[which])], 2)
            else:
                table.reject(int(sites.index[which[0]]), str(error))
        else:
            yield each


def _assess(each: list[SitePaths], job: Integers) -> list[_Figures]:
    """Some sites' figures by the antenna that governs each, and then what the aggregates need."""
    each = [paths.take(job) for paths in each]
    figures, own = zip(*map(_figures, each), strict=True)
    stacked = {key: np.array([some[key] for some in figures]) for key in figures[0]}
    antenna = stacked["margin_db"].argmin(axis=0)
    found = {key: values[antenna, np.arange(len(job))] for key, values in stacked.items()}
    found |= {key: stacked[key].min(axis=0) for key in ("over_all_time_db", "above_horizon_db")}
    sites = Sites.chosen([paths.sites for paths in each], antenna)
    found |= remedies(each, sites, found["margin_db"])
    return [found | {"index": sites.index, "antenna": antenna.astype(np.uint8)}, *own]


def _figures(paths: SitePaths) -> tuple[_Figures, _Figures]:
    """Against one antenna: the sites' columns, and what its aggregate needs."""
    sites, exact, annex_4 = paths.sites, paths.required("exact"), paths.study.uses_annex_4
    loss_db = paths.paths.losses_db(exact.time_percent)
    margin_db, tvg_db = paths.verdict_margin_db(), paths.margin_db("tvg")
    exact_db, unknown = exact.margin_of_losses_db(loss_db), np.full(len(margin_db), np.nan)
    if not np.isfinite(margin_db + tvg_db + exact_db).all():
        raise ArithmeticError("A margin is not a number. Please report this, with the sites.")
    toward = partial(paths.scenario.gains.receiver.highest_gain_dbi, sites.from_station_deg)
    last = paths.radials.points[paths.row] - 1
    found = {
        "margin_db": margin_db,
        "tvg_margin_db": tvg_db,
        "exact_margin_db": exact_db,
        "station_gain_dbi": paths.station_gain.highest_dbi,
        "peak_gain_dbi": paths.peak_gain_dbi if annex_4 else paths.base_gain.highest_dbi,
        "required_loss_db": paths.required_loss_db if annex_4 else unknown,
        "path_loss_db": paths.median_loss_db if annex_4 else unknown,
        "over_all_time_db": np.minimum(tvg_db, exact_db),
        "above_horizon_db": margin_db - toward(paths.elevation_deg) + toward(),
        "afloat": paths.radials.zone[paths.row, last] == RadioZone.SEA,
    }
    excess = (10 ** ((paths.budget_db[:, None] - loss_db) / 10)).astype(np.float32)
    mean_gain = paths.base_gain.mean_ratio()
    return found, {"excess": excess, "mean_gain": mean_gain, "exact_margin_db": exact_db}
