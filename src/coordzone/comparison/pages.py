"""What the results of ``compare`` and ``sensitivity`` share: layers, a caption, and a report."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from coordzone._version import __version__
from coordzone.atlas.world import TOWNS_CREDIT
from coordzone.comparison.change import Extent, Measurer
from coordzone.comparison.stored import StoredResult
from coordzone.core.warnings import CodedWarning, recorded
from coordzone.export import vectors, wording
from coordzone.export.crs import WGS84
from coordzone.export.layers import Layer, columns_of, people_field, station_layer
from coordzone.export.pdf import write_pdf
from coordzone.export.templating import render
from coordzone.export.view import View
from coordzone.study.sections import Study
from coordzone.terrain.record import describe_file

FORMAT = 1


def extent_layer(name: str, extents: Iterable[tuple[Extent, Mapping[str, Any]]]) -> Layer:
    """Return a layer with a feature for each extent, which has its own fields and its figures."""
    shapes, rows = [], []
    for extent, fields in extents:
        row = {**fields, "area_km2": round(extent.area_km2, 3)}
        if extent.headcount is not None:
            row |= people_field(extent.headcount)
        shapes.append(extent.ground)
        rows.append(row)
    kept = [number for number, shape in enumerate(shapes) if not shape.is_empty]
    columns = {key: values[kept] for key, values in columns_of(rows).items()}
    return Layer(name, "MultiPolygon", [shapes[number] for number in kept], columns)


def write_layers(layers: Sequence[Layer], study: Study, path: Path) -> None:
    """Write a GeoPackage in the study's coordinate system, and beside it a GeoJSON file a layer."""
    for layer in layers:
        vectors.write_geojson(layer, path.parent)
    every = [*layers, station_layer(study)]
    vectors.write_geopackage([layer.to_crs(study.output.crs or WGS84) for layer in every], path)


def credits_of(results: Iterable[StoredResult], measurer: Measurer, view: View) -> list[str]:
    """Return the notices that a map of some results owes."""
    found = [credit for result in results for credit in result.record["terrain"]["credits"]]
    if population := measurer.demography.population:
        found.append(population.credit or f"People: {population.name}")
    found += TOWNS_CREDIT, view.areas.credit
    return [f"{credit.removesuffix('.')}." for credit in dict.fromkeys(found)]


def record_of(
    result: Mapping[str, Any], measurer: Measurer, warnings: Iterable[CodedWarning], **more: Any
) -> dict[str, Any]:
    """Return the content of compare.json or sensitivity.json."""
    files = [asdict(describe_file(path, sampled=True)) for path in measurer.demography.files]
    return {
        "format_version": FORMAT,
        "result": result,
        **more,
        **recorded(warnings),
        "tables": files,
        "versions": {"coordzone": __version__},
    }


def write_report(
    folder: Path, name: str, study: Study, warnings: Iterable[CodedWarning], **values: Any
) -> None:
    """Write the template of that name as a page and as a PDF."""
    page = render(
        f"{name}.html",
        study=study,
        record={"versions": {"coordzone": __version__}},
        filing=wording.filing(study),
        service=wording.service(study),
        criterion=wording.criterion(study),
        position=wording.position(study.station.position),
        warnings=[warning.finding for warning in warnings],
        screening=False,  # a warning says so
        map=None,
        **values,
    )
    (folder / f"{name}.html").write_text(page, encoding="utf-8", errors="replace")
    write_pdf(page, folder / f"{name}.pdf")
