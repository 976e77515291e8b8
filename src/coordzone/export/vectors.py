"""Layers as GeoJSON, shapefiles and GeoPackages."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import shapely

from coordzone.core.gdal_paths import writable_path
from coordzone.export.integrity import write_failure
from coordzone.export.layers import TITLES, Layer, columns_of

SHORT_NAMES = {
    "frequency_ghz": "freq_ghz",
    "max_distance_km": "max_km",
    "min_height_m": "min_h_m",
    "max_height_m": "max_h_m",
    "max_eirp_dbm": "max_dbm",
    "uncovered_km2": "uncov_km2",
}
"""Shapefiles keep ten characters of a field's name. docs/outputs.md lists these."""
_SHAPEFILE_TEXT_BYTES = 254


def write_geojson(layer: Layer, folder: Path) -> None:
    """RFC 7946. The layer must be in WGS 84."""
    features = [
        f'{{"type": "Feature", "properties": {_as_json(row)}, "geometry": {geometry}}}'
        for row, geometry in zip(layer.rows(), map(shapely.to_geojson, layer.shapes), strict=True)
    ]
    start = f'{{"type": "FeatureCollection", "name": "{layer.name}", "features": [\n'
    text = start + ",\n".join(features) + "\n]}\n"
    (folder / f"{layer.name}.geojson").write_text(text, encoding="utf-8")


def read_geojson(path: Path) -> Layer:
    """Return a layer of polygons that ``write_geojson`` wrote."""
    features = json.loads(path.read_bytes())["features"]
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    rows = [
        {key: math.nan if value is None else value for key, value in feature["properties"].items()}
        for feature in features
    ]
    return Layer(path.stem, "MultiPolygon", shapes, columns_of(rows))


def _as_json(row: dict[str, Any]) -> str:
    """A figure that is unknown is NaN in a layer, and null in JSON."""
    known = {key: None if _is_nan(value) else value for key, value in row.items()}
    return json.dumps(known, ensure_ascii=False, allow_nan=False)


def write_shapefile(layer: Layer, folder: Path) -> None:
    """With its .prj and .cpg. Long text is cut between characters, and ends in an ellipsis."""
    columns = {
        SHORT_NAMES.get(name, name): [_fitted(v) for v in values] if len(values) else values
        for name, values in layer.columns.items()
    }
    with _gdal(folder / f"{layer.name}.shp") as path:
        _frame(layer, columns).to_file(
            path, encoding="UTF-8", geometry_type=layer.kind, DBF_DATE_LAST_UPDATE="1980-01-01"
        )


def write_geopackage(layers: Iterable[Layer], path: Path) -> None:
    """With a default style for each layer, which QGIS applies when it opens the layer.

    A layer whose name came before is appended to it, so that a long one can be given in pieces.
    """
    import pandas as pd
    import pyogrio

    # Older QGIS releases warn about GeoPackage 1.4.
    options = {"driver": "GPKG", "dataset_options": {"VERSION": "1.2"}}
    styles: dict[str, dict[str, Any]] = {}
    counts: Counter[str] = Counter()
    with _gdal(path) as path:
        for layer in layers:
            pyogrio.write_dataframe(
                _frame(layer, layer.columns),
                path,
                layer=layer.name,
                geometry_type=layer.kind,
                append=layer.name in styles,
                **options,
            )
            styles[layer.name] = styles.get(layer.name) or _style_row(layer)
            counts[layer.name] += len(layer.shapes)
        table = pd.DataFrame(list(styles.values()))
        pyogrio.write_dataframe(table, path, layer="layer_styles", **options)
        # GDAL does not always report a transaction that was rolled back for want of room.
        for name, count in {**counts, "layer_styles": len(styles)}.items():
            if pyogrio.read_info(path, name, force_feature_count=True)["features"] != count:
                raise write_failure(path, f"lacks some of the layer {name}")


def _style_row(layer: Layer) -> dict[str, Any]:
    from coordzone.export.styles import style_document

    return {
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


def _frame(layer: Layer, columns: Any) -> Any:
    from geopandas import GeoDataFrame, GeoSeries

    return GeoDataFrame(columns, geometry=GeoSeries(layer.shapes, crs=layer.crs))


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _fitted(value: Any) -> Any:
    if not isinstance(value, str) or len(value.encode()) <= _SHAPEFILE_TEXT_BYTES:
        return value
    return value.encode()[: _SHAPEFILE_TEXT_BYTES - len("…".encode())].decode(errors="ignore") + "…"


@contextmanager
def _gdal(path: Path) -> Iterator[Path]:
    """Yield the name to give to pyogrio, and make its failures those of any other write."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    # Without the time of writing in it, a repeated run gives a file with the same checksum.
    before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "1980-01-01T00:00:00.000Z"})
    try:
        with writable_path(path) as literal:
            yield literal
    except (DataLayerError, DataSourceError) as error:
        raise write_failure(path, f"was not written ({error!s:.200})") from error
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})
