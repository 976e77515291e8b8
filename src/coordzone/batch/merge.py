"""A batch's summary table, and its zones in one GeoPackage."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely.geometry import shape

from coordzone.core.repeats import said_once
from coordzone.core.warnings import CodedWarning
from coordzone.export.crs import WGS84
from coordzone.export.layers import TIER_LAYERS, Layer, columns_of, tier_row, tiers_of
from coordzone.export.vectors import write_geopackage
from coordzone.export.zone_files import RECORD
from coordzone.tables import write_csv
from coordzone.zones.shapes.polygons import area_km2, only_polygons, repaired
from coordzone.zones.tiers import united_tiers

SUMMARY, MERGED = "summary.csv", "zones.gpkg"
_MOST_NAMES = 5  # of the stations that share a warning
_MAST = ("max_height_m", "max_eirp_dbm")  # a union holds for the lowest of each


class BatchResult(NamedTuple):
    """A row of summary.csv. What a failed job lacks is None."""

    row: int
    """The station's row in the list."""
    name: str
    """The station's name."""
    scenario: str
    """The row's label and the swept values, if there are any."""
    status: str
    """'done' or 'failed'."""
    area_km2: float | None = None
    """The zone's area."""
    max_distance_km: float | None = None
    """The distance of the farthest violation."""
    truncated: bool | None = None
    """Whether ground that was not examined could widen the zone."""
    screening: bool | None = None
    """Whether the terrain was too coarse for coordination."""
    latitude_deg: float | None = None
    """The station's latitude."""
    longitude_deg: float | None = None
    """The station's longitude."""
    folder: str = ""
    """The result's own folder, within the batch's."""
    message: str = ""
    """The error, or the warnings."""
    countries: str = ""
    """The ISO 3166 codes of those that the zone enters, the largest share first: 'BE; FR'."""
    border_notices: str = ""
    """What to know if the zone crosses a border, or may do so."""


def border_columns(result: Mapping[str, Any]) -> dict[str, Any]:
    """The last two fields of a BatchResult, from the ``result`` of a run.json."""
    notices = " ".join(result["border_notices"])
    return {"countries": "; ".join(result["countries"]), "border_notices": notices}


def shared_warnings(results: Sequence[BatchResult], source: Path) -> list[CodedWarning]:
    """The warnings of the finished results in the folder ``source``, each once."""
    done = [result for result in results if result.status == "done"]
    warnings = []
    for result in done:
        record = json.loads((source / result.folder / RECORD).read_bytes())
        warnings.append(map(CodedWarning, record["warning_codes"], record["warnings"]))
    return said_once([result.name for result in done], warnings, _MOST_NAMES)


def write_merged(
    results: Sequence[BatchResult], source: Path, stage: Path, crs: str | None
) -> None:
    """Gather the zones from their folders under ``source``."""
    write_csv(stage / SUMMARY, BatchResult._fields, results)
    done = [result for result in results if result.status == "done"]
    if not done:
        return
    features = [_features(source / result.folder / "zone.geojson")[0] for result in done]
    shapes = [contour for contour, _ in features]
    rows = [
        {"scenario": result.scenario, **row, "countries": result.countries, "folder": result.folder}
        for result, (_, row) in zip(done, features, strict=True)
    ]

    def dissolved(name: str, scenarios: Sequence[str | None]) -> Layer:
        wholes, facts = [], []
        for scenario in scenarios:
            chosen = [n for n, result in enumerate(done) if scenario in (None, result.scenario)]
            missing = sum(scenario in (None, result.scenario) for result in results) - len(chosen)
            wholes.append(repaired(only_polygons([shapely.union_all([shapes[n] for n in chosen])])))
            facts.append(
                ({} if scenario is None else {"scenario": scenario})
                | {"zones": len(chosen), "missing": missing}
                | {key: any(rows[n][key] for n in chosen) for key in ("truncated", "screening")}
                | {key: min(rows[n][key] for n in chosen) for key in _MAST}
                | {"area_km2": round(area_km2(wholes[-1]), 3)}
                | {"countries": _merged((done[n].countries for n in chosen), "; ")}
                | {"credits": _merged((rows[n]["credits"] for n in chosen), " | ")}
            )
        return Layer(name, "MultiPolygon", wholes, columns_of(facts))

    layers = [
        dissolved("national", [None]),
        Layer("zones", "MultiPolygon", shapes, columns_of(rows)),
    ]
    if len(scenarios := list(dict.fromkeys(result.scenario for result in done))) > 1:
        layers.append(dissolved("scenarios", scenarios))
    layers += _tiers(results, source)
    stations = dict.fromkeys((r.name, r.longitude_deg, r.latitude_deg) for r in done)
    points = [shapely.Point(x, y) for _, x, y in stations]
    layers.append(Layer("stations", "Point", points, {"station": [name for name, *_ in stations]}))
    write_geopackage([layer.to_crs(crs or WGS84) for layer in layers], stage / MERGED)


def tier_layers(folder: Path) -> list[Layer]:
    """Return a finished result's layer of tiers, and then that for any antenna if it has one."""
    written = json.loads((folder / RECORD).read_bytes())["files"]
    layers = []
    for name in (name for name in TIER_LAYERS if f"{name}.geojson" in written):
        shapes, rows = zip(*_features(folder / f"{name}.geojson"), strict=True)
        layers.append(Layer(name, "MultiPolygon", list(shapes), columns_of(rows)))
    return layers


def _tiers(results: Sequence[BatchResult], source: Path) -> list[Layer]:
    """For each scenario, the stations' tiers dissolved, for the masts that all of them hold."""
    features = defaultdict(list)
    for scenario in dict.fromkeys(result.scenario for result in results if result.status == "done"):
        own = [result for result in results if result.scenario == scenario]
        layers = [
            layer
            for result in own
            if result.status == "done"
            for layer in tier_layers(source / result.folder)
        ]
        for name in dict.fromkeys(layer.name for layer in layers):
            each = [layer for layer in layers if layer.name == name]
            facts = [row for layer in each for row in layer.rows()]
            shared = {
                "zones": len(each),
                "missing": len(own) - len(each),
                "screening": any(row["screening"] for row in facts),
                "credits": _merged((row["credits"] for row in facts), " | "),
            }
            for tier in united_tiers(list(map(tiers_of, each))):
                row = {"scenario": scenario, **tier_row(tier), **shared}
                features[name].append((tier.contour, row))
    return [
        Layer(name, "MultiPolygon", [shape for shape, _ in own], columns_of([r for _, r in own]))
        for name, own in features.items()
    ]


def _merged(lists: Iterable[str], separator: str) -> str:
    """The items of several separated lists, sorted and each named once."""
    items = {item for text in lists for item in text.split(separator)}
    return separator.join(sorted(items - {""}))


def _features(path: Path) -> list[tuple[Any, dict[str, Any]]]:
    features = json.loads(path.read_bytes())["features"]
    return [(shape(feature["geometry"]), feature["properties"]) for feature in features]
