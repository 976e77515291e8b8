"""GIS point layers."""

import json
import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from coordzone.core.errors import InputError
from coordzone.tables.columns import Column, match
from coordzone.tables.sheet import MAX_ROWS, Sheet, Stored, open_zip, too_large
from coordzone.tables.text import MAX_FILE_MB, MEGABYTE, decode, read_bytes

SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".kml", ".kmz")

_SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
_KML_FIELDS = re.compile(  # GDAL adds them to every placemark
    "id|[dD]escription|timestamp|begin|end|altitudeMode|tessellate|extrude|visibility|drawOrder"
    "|icon|snippet"
)


def layer_sheet(path: Path, content: bytes, columns: Sequence[Column], notes: list[str]) -> Sheet:
    """The features of every point layer, with their positions in WGS 84. Adds to ``notes``."""
    import pyogrio
    import pyproj
    import shapely

    source = _source(path, content, notes)
    try:
        with warnings.catch_warnings(action="ignore"):
            listed = enumerate(pyogrio.list_layers(source).tolist())
            names = {i: name for i, (name, kind) in listed if re.search("Point|Unk", kind or "")}
            layers = [
                pyogrio.raw.read(source, layer=index, max_features=MAX_ROWS + 1, force_2d=True)
                for index in names
            ]
        features = [
            feature
            for meta, _, geometry, fields in layers
            for feature in _features(path, meta, geometry, fields, columns, notes)
        ]
    except (
        pyogrio.errors.DataSourceError,
        pyogrio.errors.DataLayerError,
        pyproj.exceptions.ProjError,
        shapely.errors.ShapelyError,
        UnicodeError,
    ) as error:
        raise InputError(
            f"{path} cannot be read as a GIS layer: {str(error).split(';')[0].rstrip('.')}. "
            "Export it again."
        ) from error
    if not features:
        raise InputError(f"{path} has no points. Give a layer with a point for each row.")
    if len(features) > MAX_ROWS:
        raise too_large(str(path))
    if len(names) > 1:
        notes.append(
            f"the layers {', '.join(names.values())} were read as one table, in that order."
        )
    header = list(dict.fromkeys(key for cells, _ in features for key in cells))
    lines = [(n, [cells.get(h, "") for h in header]) for n, (cells, _) in enumerate(features, 1)]
    faults = {number: fault for number, (_, fault) in enumerate(features, 1) if fault}
    return Sheet([(0, header), *lines], row_word="feature", faults=faults)


def _source(path: Path, content: bytes, notes: list[str]) -> str | bytes:
    """What to give GDAL. It goes by content, and some formats would send it to other places."""
    suffix = path.suffix.lower()
    wrong = InputError(f"{path} is not a valid {suffix} file. Export it again.")
    if suffix in _SIGNATURES:
        if not content.startswith(_SIGNATURES[suffix]):
            raise wrong
        for part in (".shx", ".dbf") if suffix == ".shp" else ():
            beside = [p for p in map(path.with_suffix, (part, part.upper())) if p.exists()]
            if not beside:
                raise InputError(f"{path} needs its {part} file beside it. Copy all its parts.")
            read_bytes(beside[0])
        return str(path.resolve())
    if suffix == ".kmz":
        archive = open_zip(content, str(path))
        try:
            name = next(name for name in archive.namelist() if name.lower().endswith(".kml"))
            if archive.getinfo(name).file_size > MAX_FILE_MB * MEGABYTE:
                raise InputError(f"{path} unpacks to more than {MAX_FILE_MB} MB. Split it.")
            with archive.open(name) as stream:
                content = stream.read(MAX_FILE_MB * MEGABYTE)
        except (StopIteration, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise wrong from error
    if declared := re.match(rb"<\?xml[^>]*encoding=.([\w-]+)", content):
        try:
            content.decode()  # an editor may have saved it as UTF-8 and left the declaration
        except UnicodeError:
            with suppress(LookupError, UnicodeError):
                content = content.decode(declared[1].decode()).encode()
    text = decode(content, str(path), notes)
    if suffix in (".kml", ".kmz"):
        root = re.match(r"(?s)(?>\s+|<\?.*?\?>|<!--.*?-->)*+(?=<(\w+:)?kml\b)", text)
        if not root:
            raise wrong
        return b'<?xml version="1.0" encoding="UTF-8"?>\n' + text[root.end() :].encode()
    try:
        document = json.loads(text, object_hook=partial(_no_link, path))
        if document["type"] not in ("FeatureCollection", "Feature"):
            raise wrong
        for number, feature in enumerate(document.get("features", ()), 1):
            if not isinstance(feature, dict) or feature.get("type") != "Feature":  # GDAL skips it
                raise InputError(f'{path}, feature {number}: write "type": "Feature".')
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}. Correct the JSON.") from error
    except (KeyError, TypeError, RecursionError) as error:
        raise wrong from error
    return json.dumps({"type": document["type"]} | document).encode()


def _no_link(path: Path, member: dict[str, Any]) -> dict[str, Any]:
    """An object of a GeoJSON file, unless it would have GDAL download a coordinate system."""
    for key, crs in member.items():
        if key.lower() == "crs" and isinstance(crs, dict):
            kinds = [str(kind).lower() for name, kind in crs.items() if name.lower() == "type"]
            if any(kind.startswith(("link", "url")) for kind in kinds):
                raise InputError(f"{path} links to its coordinate system. Export it in WGS 84.")
    return member


def _features(
    path: Path, meta: Any, geometry: Any, fields: Any, columns: Sequence[Column], notes: list[str]
) -> list[tuple[dict[str, str], str | None]]:
    """Each feature's cells by header, and what is wrong with its geometry."""
    import pyproj
    import shapely

    shapes = shapely.from_wkb(geometry, on_invalid="ignore")
    single = shapely.get_num_coordinates(shapes) == 1
    x, y = shapely.bounds(shapes)[:, :2].T
    crs = pyproj.CRS(meta["crs"]) if meta["crs"] else None
    if crs and (crs.is_geographic or crs.is_projected):
        x, y = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
    elif (abs(x[single]) > 180).any() or (abs(y[single]) > 90).any():
        raise InputError(f"{path} has no coordinate system. Assign one (a shapefile's .prj file).")
    else:
        notes.append("it has no coordinate system and was read as degrees of WGS 84.")

    table: dict[str, list[str]] = {}
    for name, values in zip(meta["fields"], fields, strict=True):
        if path.suffix.lower() in (".kml", ".kmz") and _KML_FIELDS.fullmatch(name):
            continue
        if path.suffix.lower() == ".shp":  # field names are cut to ten characters
            whole = [c.name for c in columns if c.name[:10] == name.lower()]
            name = whole[0] if len(whole) == 1 and whole[0] not in table else name
        table[name] = [_text(value) for value in values.tolist()]
    for kind, values in (("latitude", y), ("longitude", x)):
        for column in [column for column in columns if column.kind == kind][:1]:
            for name in [name for name in table if match([name], [column]).places]:
                if any(_differs(*pair) for pair in zip(table.pop(name), values, strict=True)):
                    notes.append(f"field '{name}' differs from the points, which were used.")
            table[column.name] = [
                _text(value) if good else ""
                for value, good in zip(values.tolist(), single, strict=True)
            ]
    fault = "its geometry is not one point. Give each feature a single point."
    return [
        ({name: cells[row] for name, cells in table.items()}, None if good else fault)
        for row, good in enumerate(single)
    ]


def _differs(cell: str, degrees: float) -> bool:
    return isinstance(cell, Stored) and abs(float(cell) - degrees) > 1e-4


def _text(value: object) -> str:
    if isinstance(value, float):  # whole numbers arrive as floats from a field that has gaps
        return "" if math.isnan(value) else Stored(repr(value).removesuffix(".0"))
    return "" if value is None else str(value)
