"""Layers as GeoJSON, shapefiles and GeoPackages."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import shapely

from coordzone.core.errors import OutputError
from coordzone.export.layers import TITLES, Layer

SHORT_NAMES = {
    "frequency_ghz": "freq_ghz",
    "max_distance_km": "max_km",
}
"""Shapefiles keep ten characters of a field's name. docs/outputs.md lists these."""
_SHAPEFILE_TEXT_BYTES = 254


def write_geojson(layer: Layer, folder: Path) -> None:
    """RFC 7946. The layer must be in WGS 84."""
    features = [
        '{"type": "Feature", "properties": '
        f'{json.dumps(row, ensure_ascii=False, allow_nan=False)}, "geometry": {geometry}}}'
        for row, geometry in zip(layer.rows(), map(shapely.to_geojson, layer.shapes), strict=True)
    ]
    start = f'{{"type": "FeatureCollection", "name": "{layer.name}", "features": [\n'
    text = start + ",\n".join(features) + "\n]}\n"
    (folder / f"{layer.name}.geojson").write_text(text, encoding="utf-8")


def write_shapefile(layer: Layer, folder: Path) -> None:
    """With its .prj and .cpg. Long text is cut between characters, and ends in an ellipsis."""
    columns = {
        SHORT_NAMES.get(name, name): [_fitted(v) for v in values] if len(values) else values
        for name, values in layer.columns.items()
    }
    with _gdal(path := folder / f"{layer.name}.shp"):
        _frame(layer, columns).to_file(path, encoding="UTF-8", geometry_type=layer.kind)


def write_geopackage(layers: Sequence[Layer], path: Path) -> None:
    """With a default style for each layer, which QGIS applies when it opens the layer."""
    import pandas as pd
    import pyogrio

    from coordzone.export.styles import style_document

    # Older QGIS releases warn about GeoPackage 1.4.
    options = {"driver": "GPKG", "dataset_options": {"VERSION": "1.2"}}
    styles = [
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": layer.name,
            "f_geometry_column": "geom",
            "styleName": layer.name,
            "styleQML": style_document(layer),
            "styleSLD": "",
            "useAsDefault": True,
            "description": TITLES.get(layer.name, layer.name),
            "owner": "",
            "ui": "",
            "update_time": "",
        }
        for layer in layers
    ]
    with _gdal(path):
        for layer in layers:
            frame = _frame(layer, layer.columns)
            frame.to_file(path, layer=layer.name, geometry_type=layer.kind, **options)
        pyogrio.write_dataframe(pd.DataFrame(styles), path, layer="layer_styles", **options)


def _frame(layer: Layer, columns: Any) -> Any:
    from geopandas import GeoDataFrame, GeoSeries

    return GeoDataFrame(columns, geometry=GeoSeries(layer.shapes, crs=layer.crs))


def _fitted(value: Any) -> Any:
    if not isinstance(value, str) or len(value.encode()) <= _SHAPEFILE_TEXT_BYTES:
        return value
    return value.encode()[: _SHAPEFILE_TEXT_BYTES - len("…".encode())].decode(errors="ignore") + "…"


@contextmanager
def _gdal(path: Path) -> Iterator[None]:
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        yield
    except (DataLayerError, DataSourceError) as error:
        raise OutputError(f"Cannot write {path.name}: {error}. Is the disk full?") from error
