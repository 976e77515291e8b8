"""A batch's people: its stations ranked by them, and its districts with overlaps counted once."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import shapely
from shapely import MultiPolygon

from coordzone.atlas.demography import Demography, Share, district_rows
from coordzone.atlas.overlay import as_ground
from coordzone.atlas.people.counts import Headcount
from coordzone.batch.results import BatchResult, tier_layers
from coordzone.export.layers import tiers_of
from coordzone.export.zone_files import RECORD
from coordzone.study.sections import Study
from coordzone.zones.affected import by_ending

ALL_STATIONS = "All stations"


def ranked(results: Sequence[BatchResult]) -> tuple[BatchResult, ...]:
    """Return the results in their order, with the rank of each within its scenario.

    A count that may be too low, for lack of data or of search, ranks after all that are whole.
    """

    def burden(result: BatchResult) -> tuple[bool, float | None, float | None]:
        return bool(result.uncovered_km2 or result.truncated), result.people, result.area_km2

    ranks: dict[str, int] = {}
    for scenario in {result.scenario for result in results}:
        counted = [r for r in results if r.scenario == scenario and r.people is not None]
        ranks |= {r.folder: rank for rank, r in enumerate(sorted(counted, key=burden), 1)}
    return tuple(result._replace(rank=ranks.get(result.folder)) for result in results)


def people_once(zones: Sequence[tuple[Study, MultiPolygon]]) -> Headcount | None:
    """Count the people in some stations' zones together, if all their studies have a population."""
    if not all(study.output.population for study, _ in zones):
        return None
    total = Headcount()
    for demography, ground in _each_adds([(study, {"": zone}) for study, zone in zones]):
        total = total.plus(demography.count(ground[""]) or Headcount())
    return total


def national_districts(
    results: Sequence[BatchResult], studies: Mapping[str, Study], source: Path
) -> list[dict[str, Any]]:
    """Return the rows of a batch's districts.csv: each station's, and then those of all together.

    ``studies`` are those of the results, by their folders under ``source``.
    """
    rows = []
    done = [r for r in results if r.status == "done" and studies[r.folder].output.districts]
    for scenario in dict.fromkeys(result.scenario for result in done):
        stations = []
        for result in (result for result in done if result.scenario == scenario):
            folder = source / result.folder
            own = json.loads((folder / RECORD).read_bytes())["result"]["districts"]
            rows += [{"station": result.name, "scenario": scenario, **row} for row in own]
            tiers = [tier for layer in tier_layers(folder) for tier in tiers_of(layer)]
            stations.append((studies[result.folder], by_ending(tiers)))
        missing = sum(result.scenario == scenario for result in results) - len(stations)
        name = f"{ALL_STATIONS} but {missing}" if missing else ALL_STATIONS
        rows += [{"station": name, "scenario": scenario, **row} for row in _together(stations)]
    return rows


def _together(stations: Sequence[tuple[Study, dict[str, MultiPolygon]]]) -> list[dict[str, Any]]:
    """Return the districts of the stations' zones together, and of the tiers that all have."""
    common = [key for key in stations[0][1] if all(key in shapes for _, shapes in stations)]
    totals: dict[str, dict[str, Share]] = {key: defaultdict(Share) for key in common}
    stations = [(study, {key: shapes[key] for key in common}) for study, shapes in stations]
    for demography, grounds in _each_adds(stations):
        for key, ground in grounds.items():
            for name, share in demography.by_district(ground).items():
                totals[key][name] = totals[key][name].plus(share)
    return district_rows(totals, all(study.output.population for study, _ in stations))


def _each_adds(
    stations: Sequence[tuple[Study, dict[str, MultiPolygon]]],
) -> Iterator[tuple[Demography, dict[str, MultiPolygon]]]:
    """Yield what each station's shapes add to the earlier ones of the same key, with its data."""
    for number, (study, shapes) in enumerate(stations):
        added = {}
        for key, shape in shapes.items():
            earlier = [other[key] for _, other in stations[:number]]
            near = [other for other in earlier if other.envelope.intersects(shape.envelope)]
            added[key] = as_ground(shape - shapely.union_all(near)) if near else shape
        yield Demography(study.output, study.station.position, list(shapes.values())), added
