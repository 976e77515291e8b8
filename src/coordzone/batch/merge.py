"""A batch's summary table, and its zones in one GeoPackage."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely import MultiPolygon

from coordzone.batch.people import national_districts, people_once
from coordzone.batch.results import BatchResult, tier_layers
from coordzone.export import wording
from coordzone.export.crs import WGS84
from coordzone.export.layers import Layer, columns_of, people_field, tier_row, tiers_of
from coordzone.export.vectors import read_geojson, write_geopackage
from coordzone.export.zone_files import write_districts
from coordzone.study.sections import Study
from coordzone.tables import write_csv
from coordzone.zones.shapes.polygons import area_km2, only_polygons, repaired
from coordzone.zones.tiers import united_tiers

SUMMARY, MERGED = "summary.csv", "zones.gpkg"


class _Finished(NamedTuple):
    """A result with its study, its zone and that feature's fields."""

    result: BatchResult
    study: Study
    zone: MultiPolygon
    fields: dict[str, Any]

    @property
    def is_co_channel(self) -> bool:
        """Whether its e.i.r.p. is that in a channel, and not a density of unwanted emissions."""
        return all(own.base_station.unwanted_dbm_mhz is None for own in self.study.by_antenna())


def write_merged(
    results: Sequence[BatchResult],
    studies: Mapping[str, Study],
    source: Path,
    stage: Path,
    crs: str | None,
) -> None:
    """Gather the zones from their folders under ``source``. The studies go by those folders."""
    write_csv(stage / SUMMARY, BatchResult._fields, results)
    done = []
    for result in (result for result in results if result.status == "done"):
        layer = read_geojson(source / result.folder / "zone.geojson")
        done.append(_Finished(result, studies[result.folder], layer.shapes[0], layer.rows()[0]))
    if not done:
        return
    if any(each.study.output.districts for each in done):
        write_districts(national_districts(results, studies, source), stage)

    layers = [
        _layer("national", [_dissolved(done, len(results))]),
        _layer("zones", [(each.zone, _own_fields(each)) for each in done]),
    ]
    by_scenario = []
    for scenario in dict.fromkeys(each.result.scenario for each in done):
        own = [each for each in done if each.result.scenario == scenario]
        by_scenario.append((scenario, own, sum(result.scenario == scenario for result in results)))
    if len(by_scenario) > 1:
        features = [_dissolved(own, count, scenario=name) for name, own, count in by_scenario]
        layers.append(_layer("scenarios", features))
    tiers: dict[str, list[_Feature]] = defaultdict(list)
    for _, own, count in by_scenario:
        for is_co_channel in (True, False):
            alike = [each for each in own if each.is_co_channel == is_co_channel]
            for name, features in _tiers(alike, count, source).items():
                tiers[name] += features
    layers += [_layer(name, features) for name, features in tiers.items()]
    stations = dict.fromkeys((r.name, r.longitude_deg, r.latitude_deg) for r, *_ in done)
    points = [shapely.Point(x, y) for _, x, y in stations]
    layers.append(Layer("stations", "Point", points, {"station": [name for name, *_ in stations]}))
    write_geopackage([layer.to_crs(crs or WGS84) for layer in layers], stage / MERGED)


_Feature = tuple[MultiPolygon, dict[str, Any]]


def _layer(name: str, features: Sequence[_Feature]) -> Layer:
    shapes, rows = zip(*features, strict=True)
    return Layer(name, "MultiPolygon", list(shapes), columns_of(rows))


def _own_fields(each: _Finished) -> dict[str, Any]:
    return {
        "scenario": each.result.scenario,
        **each.fields,
        "countries": each.result.countries,
        "folder": each.result.folder,
        "eirp_unit": wording.eirp_unit(each.study),
    }


def _dissolved(done: Sequence[_Finished], wanted: int, **first: str) -> _Feature:
    """Return the union of some zones, out of so many that were wanted.

    It holds for the lowest mast and e.i.r.p. of its zones. A density of unwanted emissions cannot
    be set against an e.i.r.p. in a channel, so it is named only where there is no other.
    """
    whole = repaired(only_polygons([shapely.union_all([each.zone for each in done])]))
    labelling = [each for each in done if each.is_co_channel] or done
    fields: dict[str, Any] = {
        **first,
        "zones": len(done),
        "missing": wanted - len(done),
        "truncated": any(each.fields["truncated"] for each in done),
        "screening": any(each.fields["screening"] for each in done),
        "max_height_m": min(each.fields["max_height_m"] for each in done),
        "max_eirp_dbm": min(each.fields["max_eirp_dbm"] for each in labelling),
        "area_km2": round(area_km2(whole), 3),
        "countries": _merged((each.result.countries for each in done), "; "),
        "credits": _merged((each.fields["credits"] for each in done), " | "),
        "eirp_unit": _unit(labelling),
    }
    if (headcount := people_once([(each.study, each.zone) for each in done])) is not None:
        fields |= people_field(headcount)
    return whole, fields


def _tiers(done: Sequence[_Finished], wanted: int, source: Path) -> dict[str, list[_Feature]]:
    """Return some stations' tiers dissolved, for the masts that all of them hold, by layer."""
    layers = [layer for each in done for layer in tier_layers(source / each.result.folder)]
    features = defaultdict(list)
    for name in dict.fromkeys(layer.name for layer in layers):
        own = [layer for layer in layers if layer.name == name]
        rows = [row for layer in own for row in layer.rows()]
        shared = {
            "zones": len(own),
            "missing": wanted - len(own),
            "screening": any(row["screening"] for row in rows),
            "credits": _merged((row["credits"] for row in rows), " | "),
            "eirp_unit": _unit(done),
        }
        for tier in united_tiers(list(map(tiers_of, own))):
            row = {"scenario": done[0].result.scenario, **tier_row(tier), **shared}
            features[name].append((tier.contour, row))
    return features


def _unit(done: Sequence[_Finished]) -> str:
    return _merged((wording.eirp_unit(each.study) for each in done), " or ")


def _merged(lists: Iterable[str], separator: str) -> str:
    """The items of several separated lists, sorted and each named once."""
    items = {item for text in lists for item in text.split(separator)}
    return separator.join(sorted(items - {""}))
