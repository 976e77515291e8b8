"""A verdict for each site of a planner's list, and for all of them together."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coordzone.core.arrays import Flags, Floats
from coordzone.core.errors import InputError, MissingTerrainError
from coordzone.core.profiles import Radials, RadioZone
from coordzone.core.progress import Progress, silent
from coordzone.core.threads import map_in_threads
from coordzone.study.sections import Study
from coordzone.tables import Named, Table
from coordzone.zones.field.radius import open_scenario
from coordzone.zones.scenario import places
from coordzone.zones.scenario.ground import Ground, open_ground
from coordzone.zones.scenario.input_warnings import input_warnings
from coordzone.zones.scenario.provenance import Provenance, provenance_of
from coordzone.zones.scenario.required import required_loss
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
    loss_map: LossMap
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
    if not len(listed.index):
        raise InputError(f"No row can be checked. {table.errors[0]}")
    scenario = open_scenario(study, open_ground(study, progress), progress, whole=False)
    paths_to, gains = partial(SitePaths, scenario), scenario.gains
    with spooling() as excess:
        found, radials = _assess_all(paths_to, scenario.ground, listed, table, excess, progress)
        listed = listed.take(np.searchsorted(listed.index, found["index"]))
        percent = required_loss(study, scenario.model, gains.base_station, "exact").time_percent
        sources = Emitters(listed.from_station_deg, percent, excess, found.pop("mean_gain"))  # type: ignore[arg-type, unused-ignore]
        strong = strongest(found["exact_margin_db"])
        beams = paths_to(listed.take(strong), radials, strong).base_gain
        total, found["share_percent"] = aggregate(
            gains.receiver, study.criterion.limits, sources, strong, beams, seed, progress
        )
    verdicts, noted = site_table(study, table, listed, found)
    errors = tuple(table.errors[index] for index in sorted(table.errors))
    warnings = (*table.warnings, *noted, *input_warnings(scenario))
    losses = loss_map(scenario, listed.distance_km.max(), progress)
    provenance = provenance_of(scenario)
    return SiteCheck(
        study, verdicts, total, errors, warnings, source, losses, provenance, tuple(table.notes)
    )


def _assess_all(
    paths_to: Callable[..., SitePaths],
    ground: Ground,
    sites: Sites,
    table: Table,
    excess: Spool,
    progress: Progress,
) -> tuple[dict[str, Any], Radials]:
    """The figures of each site that gets a verdict, nearest first, and the last radials used."""
    found: dict[str, Any] = {}
    kept = done = 0
    for some, radials in _profiles(ground, sites, table):
        paths = paths_to(some, radials, np.arange(len(some.index)))
        jobs = np.array_split(paths.row, len(paths.row) // _SITES_IN_A_JOB + 1)
        for part in map_in_threads(lambda job, p=paths: _assess(p.take(job)), jobs):  # type: ignore[misc]
            sure = np.flatnonzero(_sure(part, table))
            excess.append(part.pop("excess")[sure])
            for key, values in part.items():  # in place, since joining parts takes twice the room
                if key not in found:
                    found[key] = np.empty(len(sites.index), values.dtype)
                found[key][kept : kept + len(sure)] = values[sure]
            kept += len(sure)
        done += len(some.index)
        progress("Checking sites", done, len(sites.index))
    if not kept:
        error = InputError if found else MissingTerrainError
        raise error(f"No row can be checked. {table.errors[sites.index[0]]}")
    return {key: values[:kept] for key, values in found.items()}, radials


def _sure(part: dict[str, Any], table: Table) -> Flags:
    """Which verdicts stand. A site that is in doubt may fail, but is never called clear."""
    sure = np.ones(len(part["index"]), bool)
    for n, index in enumerate(part["index"].tolist() if table.doubts else ()):
        if index in table.doubts and part["decisive_db"][n] >= 0:
            table.reject(index, table.doubts[index])
            sure[n] = False
    return sure


def _profiles(ground: Ground, sites: Sites, table: Table) -> Iterator[tuple[Sites, Radials]]:
    """Sites of like distance, with their radials. One that lacks terrain gets an error."""
    order = np.argsort(sites.distance_km, kind="stable")
    turn = np.cumsum(ground.steps_to(sites.distance_km[order]) + 200) // _SAMPLES_AT_ONCE
    waiting = np.split(order, np.flatnonzero(np.diff(turn)) + 1)[::-1]
    while waiting:
        some = sites.take(which := waiting.pop())
        try:
            radials = ground.radials_to(some.from_station_deg, some.distance_km)
        except MissingTerrainError as error:
            if len(which) > 1:
                waiting += np.array_split(which[np.argsort(some.from_station_deg)], 2)
            else:
                table.reject(int(some.index[0]), str(error))
        else:
            yield some, radials


def _assess(paths: SitePaths) -> dict[str, Any]:
    sites, exact = paths.sites, paths.required("exact")
    loss_db = paths.paths.losses_db(exact.time_percent)
    decisive_db = paths.verdict_margin_db()
    found: dict[str, Floats] = {
        "decisive_db": decisive_db,
        "tvg_margin_db": paths.margin_db("tvg"),
        "exact_margin_db": exact.margin_of_losses_db(loss_db) + exact.budget_db - paths.budget_db,
        "station_gain_dbi": paths.station_gain.highest_dbi,
        "peak_gain_dbi": paths.base_gain.highest_dbi,
    }
    if paths.study.uses_annex_4:
        found |= {
            "margin_db": decisive_db,
            "required_loss_db": paths.required_loss_db,
            "path_loss_db": paths.median_loss_db,
            "peak_gain_dbi": paths.peak_gain_dbi,
        }
    if not all(np.isfinite(values).all() for values in found.values()):
        raise ArithmeticError("A margin is not a number. Please report this, with the sites.")
    toward = partial(paths.scenario.gains.receiver.highest_gain_dbi, sites.from_station_deg)
    return {
        **found,
        **remedies(paths, decisive_db),
        "index": sites.index,
        "above_horizon_db": toward(paths.elevation_deg) - toward(),
        "afloat": paths.radials.zone[paths.row, paths.radials.points[paths.row] - 1]
        == RadioZone.SEA,
        "excess": (10 ** ((paths.budget_db[:, None] - loss_db) / 10)).astype(np.float32),
        "mean_gain": paths.base_gain.mean_ratio(),
    }
