"""The figures of each single site, from its own profile to each of the station's antennas."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from coordzone.core.arrays import Integers
from coordzone.core.errors import InputError, MissingTerrainError
from coordzone.core.profiles import RadioZone
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.tables import Table
from coordzone.tvg.required import free_space_distance_km
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.sites.conditions import conditions
from coordzone.zones.sites.listing import Listing
from coordzone.zones.sites.margins import SitePaths
from coordzone.zones.sites.remedies import remedies
from coordzone.zones.sites.settling import no_row_left
from coordzone.zones.sites.sites import Sites
from coordzone.zones.sites.spool import Spool

Figures = dict[str, Any]
"""Arrays with a value for each site, by name."""
_SAMPLES_AT_ONCE = 4_000_000
_SITES_IN_A_JOB = 250
# These hold for the whole station, whichever antenna has the least margin.
_FOR_ALL_DISHES = (
    "fails_over_all_time",
    "fails_above_horizon",
    "fails_looking_down",
    "fails_facing",
)


def assess_all(
    scenarios: list[Scenario], listing: Listing, spools: list[Spool], progress: Progress
) -> tuple[Figures, list[Figures]]:
    """The figures of each sector that gets a verdict, nearest first, and each antenna's own.

    A sector that is in doubt may fail, but is never called clear.
    """
    listed, table = listing.each, listing.table
    is_doubted = np.isin(np.arange(len(table.numbers)), list(table.doubts))
    found: list[Figures] = [{} for _ in range(len(scenarios) + 1)]
    kept, done, count = 0, 0, len(listed[0].index)
    for each in profiles(scenarios, listed, table):
        jobs = np.array_split(each[0].row, len(each[0].row) // _SITES_IN_A_JOB + 1)
        for parts in map_in_threads(partial(_assess, each, listing), jobs):
            sure = np.flatnonzero(~is_doubted[parts[0]["index"]] | (parts[0]["margin_db"] < 0))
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
    failing = set(found[0]["index"][:kept].tolist()) if kept and table.doubts else ()
    for index in table.doubts.keys() - failing:
        table.reject(index, table.doubts[index])
    if not kept:
        error = InputError if found[0] else MissingTerrainError
        raise error(no_row_left(table, table.errors[listed[0].index[0]]))
    governing, *own = ({key: values[:kept] for key, values in whole.items()} for whole in found)
    return governing, own


def profiles(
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


def _assess(each: list[SitePaths], listing: Listing, job: Integers) -> list[Figures]:
    """Some sites' figures by the antenna that governs each, and then what the aggregates need."""
    each = [paths.take(job) for paths in each]
    figures, own = zip(*map(_figures, each), strict=True)
    stacked = {key: np.array([some[key] for some in figures]) for key in figures[0]}
    antenna = stacked["margin_db"].argmin(axis=0)
    found = {key: values[antenna, np.arange(len(job))] for key, values in stacked.items()}
    found |= {key: stacked[key].max(axis=0) for key in _FOR_ALL_DISHES}
    sites = Sites.chosen([paths.sites for paths in each], antenna)
    found |= remedies(each, sites, stacked["margin_db"])
    found["conditions"] = conditions(each, listing, found["margin_db"], sites.clutter_loss_db)
    found |= {"sector": sites.sector, "index": sites.index, "antenna": antenna.astype(np.uint8)}
    return [found, *own]


def _figures(paths: SitePaths) -> tuple[Figures, Figures]:
    """Against one antenna: the sites' columns, and what its aggregate needs."""
    sites, exact, annex_4 = paths.sites, paths.required("exact"), paths.study.uses_annex_4
    loss_db = paths.paths.losses_db(exact.time_percent)
    margin_db, tvg_db = paths.verdict_margin_db(), paths.margin_db("tvg")
    exact_db, unknown = exact.margin_of_losses_db(loss_db), np.full(len(margin_db), np.nan)
    if not np.isfinite(margin_db + tvg_db + exact_db).all():
        raise ArithmeticError("A margin is not a number. Please report this, with the sites.")
    toward = partial(paths.scenario.gains.receiver.highest_gain_dbi, sites.from_station_deg)
    last, study = paths.radials.points[paths.row] - 1, paths.study
    required_db = paths.required_loss_db if annex_4 else unknown
    method_db = tvg_db if study.criterion.method == "tvg" else exact_db
    found = {
        "margin_db": margin_db,
        "tvg_margin_db": tvg_db,
        "exact_margin_db": exact_db,
        "station_gain_dbi": paths.station_gain.highest_dbi,
        "peak_gain_dbi": paths.peak_gain_dbi if annex_4 else paths.base_gain.highest_dbi,
        "required_loss_db": required_db,
        "separation_km": free_space_distance_km(
            required_db - sites.clutter_loss_db, study.station.frequency_ghz
        ),
        "path_loss_db": paths.median_loss_db if annex_4 else unknown,
        "fails_over_all_time": np.minimum(tvg_db, exact_db) < 0,
        "fails_above_horizon": margin_db < toward(paths.elevation_deg) - toward(),
        "fails_looking_down": margin_db < paths.looking_down_db,
        "fails_facing": paths.facing_margin_db(method_db) < 0,
        "afloat": paths.radials.zone[paths.row, last] == RadioZone.SEA,
    }
    excess = (10 ** ((paths.budget_db[:, None] - loss_db) / 10)).astype(np.float32)
    mean_gain = paths.base_gain.mean_ratio()
    return found, {"excess": excess, "mean_gain": mean_gain, "exact_margin_db": exact_db}
