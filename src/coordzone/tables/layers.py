"""GIS point layers."""

import json
import math
import re
import warnings
import zipfile
import zlib
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from coordzone.core.errors import InputError
from coordzone.core.gdal_paths import readable_name
from coordzone.core.text import MAX_FILE_MB, MEGABYTE, decode, read_bytes
from coordzone.core.warnings import CodedWarning
from coordzone.tables.grid import Finder
from coordzone.tables.headers import Lexicon
from coordzone.tables.national_grid import in_degrees, no_crs
from coordzone.tables.sheet import MAX_ROWS, Sheet, Stored, open_zip, stored, too_large
from coordzone.tables.table import Table
from coordzone.tables.unread import doubt

SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".kml", ".kmz")

_SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}


def layer_sheet(path: Path, suffix: str, content: bytes, finder: Finder, log: Table) -> Sheet:
    """The features of every point layer, with their positions in WGS 84. Warnings go to ``log``."""
    import pyogrio
    import pyproj
    import shapely

    source = _source(path, suffix, content, log, finder.encoding)
    options = {"encoding": finder.encoding} if suffix == ".shp" else {}
    sheet, table, count = Sheet((), row_word="feature"), dict[str, list[str]](), 0
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # GDAL's own
            warnings.simplefilter("ignore", UserWarning)
            listed = dict(enumerate(pyogrio.list_layers(source).tolist()))
            names = {
                i: name for i, (name, kind) in listed.items() if re.search("Point|Unk", kind or "")
            }
            for index in names:
                layer = pyogrio.raw.read(source, layer=index, max_features=MAX_ROWS + 1, **options)
                added = len(layer[2])
                if count + added > MAX_ROWS:
                    raise too_large(str(path))
                found = _cells(suffix, layer, finder, log, sheet, count) if added else {}
                for name in dict.fromkeys([*table, *found]):
                    table.setdefault(name, [""] * count).extend(found.pop(name, [""] * added))
                count += added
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
    if not count:
        raise InputError(f"{path} has no points. Give a layer with a point for each row.")
    stated = finder.encoding or any(path.with_suffix(end).exists() for end in (".cpg", ".CPG"))
    if options and not stated and not all(map(str.isascii, chain(table, *table.values()))):
        finding = "it has no .cpg file to name its code page."
        log.warn("encoding-assumed", finding, "If names look wrong, give --encoding.")
    if len(names) > 1:
        finding = f"the layers {', '.join(names.values())} were read as one table, in that order."
        log.warn("order-assumed", finding)
    if left := [n for i, (n, _) in listed.items() if i not in names and n != "layer_styles"]:
        log.warn("sheet-unread", f"layers with no points were not read: {', '.join(left)}.")
    rows = enumerate(map(list, zip(*table.values(), strict=True)), 1)
    sheet.lines = chain([(0, list(table))], rows)
    return sheet


def _source(path: Path, suffix: str, content: bytes, log: Table, encoding: str | None) -> Any:
    """What to give GDAL. It goes by content, and some formats would send it to other places."""
    wrong = InputError(f"{path} is not a valid {suffix} file. Export it again.")
    if suffix in _SIGNATURES:
        if path.suffix.lower() != suffix:
            raise InputError(f"{path} cannot be read while it is gzipped. Unpack it.")
        if not content.startswith(_SIGNATURES[suffix]):
            raise wrong
        for part in (".shx", ".dbf") if suffix == ".shp" else ():
            beside = [p for p in map(path.with_suffix, (part, part.upper())) if p.exists()]
            if not beside:
                raise InputError(f"{path} needs its {part} file beside it. Copy all its parts.")
            read_bytes(beside[0])
        return readable_name(path)
    if suffix == ".kmz":
        archive = open_zip(content, str(path))
        try:
            name, *others = (name for name in archive.namelist() if name.lower().endswith(".kml"))
            if others:
                log.warn("sheet-unread", f"only {name} in it was read, not {', '.join(others)}.")
            with archive.open(name) as stream:
                content = stream.read(MAX_FILE_MB * MEGABYTE + 1)
        except (ValueError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise wrong from error
        if len(content) > MAX_FILE_MB * MEGABYTE:
            raise InputError(f"{path} unpacks to more than {MAX_FILE_MB} MB. Split it.")
    if not encoding and (declared := re.match(rb"<\?xml[^>]*encoding=.([\w-]+)", content)):
        try:
            content.decode()  # an editor may have saved it as UTF-8 and left the declaration
        except UnicodeError:
            with suppress(LookupError, UnicodeError):
                content = content.decode(declared[1].decode()).encode()
    text = decode(content, str(path), log.warnings, encoding)
    if suffix in (".kml", ".kmz"):
        root = re.match(r"(?s)(?>\s+|<\?.*?\?>|<!--.*?-->)*+(?=<(\w+:)?kml\b)", text)
        if not root:
            raise wrong
        from coordzone.tables.kml import placemarks

        try:
            return json.dumps(placemarks(text[root.end() :], log)).encode()
        except SyntaxError as error:
            raise InputError(f"{path} cannot be read as KML: {error}. Export it again.") from error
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


def _cells(
    suffix: str, layer: Any, finder: Finder, log: Table, sheet: Sheet, before: int
) -> dict[str, list[str]]:
    """A layer's cells by header. Adds to the sheet's faults, ``before`` features into it."""
    import numpy as np
    import pyproj

    lexicon, (meta, _, geometry, fields) = finder.lexicon, layer
    x, y, z = np.concatenate(
        [_points(part) for part in np.array_split(geometry, len(geometry) // 50_000 + 1)]
    ).T
    for row in np.flatnonzero(np.isnan(x)).tolist():
        fault = "its geometry is not one point. Give each feature a single point."
        sheet.faults[before + row + 1] = fault
    crs = pyproj.CRS(meta["crs"]) if meta["crs"] else None
    if not (crs and (crs.is_geographic or crs.is_projected)):
        if not ((abs(x) > 180).any() or (abs(y) > 90).any()):
            finding = "it has no coordinate system and was read as degrees of WGS 84."
            log.warn("datum-unknown", finding)
            crs = pyproj.CRS(4326)
        elif finder.crs:
            crs = pyproj.CRS(finder.crs)
        else:
            raise no_crs(finder)

    table: dict[str, list[str]] = {}
    for name, values in zip(meta["fields"], fields, strict=True):
        if suffix == ".shp":  # field names are cut to ten characters
            whole = [c.name for c in lexicon.columns if c.name[:10] == name.lower()]
            name = whole[0] if len(whole) == 1 and whole[0] not in table else name
        table[name] = [_text(value) for value in values.tolist()]
    modes = table.pop("altitudeMode", [""] * len(z)) if ".km" in suffix else ["absolute"] * len(z)
    for kind, values in zip(("longitude", "latitude"), in_degrees(crs, x, y, log), strict=True):
        if column := lexicon.coordinates.get(kind):
            for name in list(table):
                for meaning in (m for m in lexicon.meanings(name) if m.column == column):
                    cells = table.pop(name)
                    decimal = not meaning.part and meaning.hemisphere not in ("S", "W")
                    if decimal and any(map(_differs, cells, values)):
                        finding = f"field '{name}' differs from the points, which were used."
                        log.warn("column-unread", finding)
                        table[f"{name} (field)"] = cells  # it is then a second position
            table[column.name] = values
    for row in np.flatnonzero(np.nan_to_num(z)).tolist():
        if said := _add_altitude(table, lexicon, row, float(z[row]), modes):
            sheet.doubts[before + row + 1] = said
    return table


def _points(geometry: Any) -> Any:
    """The x, y and z of each geometry that is one point, and NaN for the others."""
    import numpy as np
    import shapely

    shapes = shapely.from_wkb(geometry, on_invalid="ignore")
    single = shapely.get_num_coordinates(shapes) == 1
    points = np.full((len(shapes), 3), np.nan)
    points[single] = shapely.get_coordinates(shapes[single], include_z=True)
    return points


def _add_altitude(
    table: dict[str, list[str]], lexicon: Lexicon, row: int, z_m: float, modes: list[str]
) -> CodedWarning | None:
    """Put a point's third coordinate where its altitude mode says. Returns any doubt.

    Above the ground, it is the antenna's height. Above the sea, it is a column Z that is not read
    unless the user names it. KML's default mode ignores it.
    """
    column = next((column for column in lexicon.columns if column.quantity == "height"), None)
    if modes[row].startswith("relativeTo") and column:
        fields = (name for name in table if any(m.column == column for m in lexicon.meanings(name)))
        if (name := next(fields, column.name)) not in table:
            table[name] = [""] * len(modes)
        cells = table[name]
        if not cells[row]:
            cells[row] = stored(_text(z_m), "m")
        elif (given := re.match(r"\d+", cells[row])) and z_m > int(given[0]) + 1:
            finding = f"its point is {z_m:g} m above the ground, more than '{name}' says."
            return doubt("height", finding, "Correct one.")
    elif modes[row] == "absolute" or modes[row].startswith("relativeTo"):
        if "Z" not in table:
            table["Z"] = [""] * len(modes)
        table["Z"][row] = table["Z"][row] or _text(z_m)
    return None


def _differs(cell: str, degrees: str) -> bool:
    return isinstance(cell, Stored) and abs(float(cell) - float(degrees or "nan")) > 1e-4


def _text(value: object) -> str:
    if isinstance(value, float):  # whole numbers arrive as floats from a field that has gaps
        return "" if math.isnan(value) else Stored(repr(value).removesuffix(".0"))
    return "" if value is None else str(value)
