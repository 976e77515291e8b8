"""Layers as styled KML and KMZ, for Google Earth."""

import html
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import shapely
from shapely.geometry.base import BaseGeometry

from coordzone.export import palette
from coordzone.export.archive import write_zip
from coordzone.export.layers import TIER_LAYERS, TITLES, Layer, tiers_of
from coordzone.export.tier_keys import keys_of
from coordzone.zones.tiers import mast

# Colour, line width and fill opacity
_STYLES = {
    "screens": (palette.SCREEN, 4, 0),
    "zone": (palette.ZONE, 3, 0x28),
    "radial_contour": (palette.RADIAL, 2, 0),
    "antennas": (palette.LINE, 1, 0),
    "places": ("#ffffff", 1, 0),
    "violations": (palette.VIOLATION, 0, 0x99),
    "rings": ("#ffffff", 1, 0),
    "station": ("#ffffff", 1, 0),
}
_HIDDEN = ("auxiliary", "places", "antennas")


def kml_document(name: str, about: str, layers: Sequence[Layer]) -> bytes:
    """A folder for each layer, all in WGS 84."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", name)
    _add(document, "description", _as_html(about))
    for layer in layers:
        folder = _add(document, "Folder")
        _add(folder, "name", TITLES[layer.name])
        rows = layer.rows()
        for row, shape, (label, shown, style) in zip(
            rows, layer.shapes, _looks(layer, rows), strict=True
        ):
            mark = _add(folder, "Placemark")
            _add(mark, "name", label)
            _add(mark, "visibility", str(int(shown)))
            _style(mark, row, *style)
            data = _add(mark, "ExtendedData")
            for key, value in row.items():
                _add(SubElement(data, "Data", name=key), "value", _text(value))
            _geometry(mark, shape)
    return bytes(tostring(root, "UTF-8", xml_declaration=True))


def write_kmz(document: bytes, path: Path) -> None:
    """The same, zipped."""
    write_zip(path, {"doc.kml": document})


def _looks(
    layer: Layer, rows: list[dict[str, Any]]
) -> list[tuple[str, bool, tuple[str, int, int]]]:
    """Each feature's name, whether it is shown at first, and its style."""
    if layer.name in TIER_LAYERS:
        keys = keys_of(tiers_of(layer))
        return [
            (key.label, key.shown and n > 0, (key.colour, 1, 0x40)) for n, key in enumerate(keys)
        ]
    styles = (
        _STYLES.get(layer.name, (palette.auxiliary_colour(n), 2, 0)) for n in range(len(rows))
    )
    return [
        (_label(layer, row), layer.name not in _HIDDEN, style)
        for row, style in zip(rows, styles, strict=True)
    ]


def _label(layer: Layer, row: dict[str, Any]) -> str:
    if layer.name == "rings":
        return f"{row['distance_km']:g} km"
    if layer.name == "screens":
        return f"Screen, {row['height_m']:g} m high"
    if layer.name == "auxiliary":
        return f"{row['weaker_db']:g} dB weaker: {mast(row['max_height_m'], row['eirp_dbm'])}"
    if field := {"station": "station", "places": "name", "antennas": "name"}.get(layer.name):
        return str(row.get("antenna", row[field]))
    return f"{TITLES[layer.name]} for a mast of {mast(row['max_height_m'], row['max_eirp_dbm'])}"


def _style(mark: Element, row: dict[str, Any], colour: str, width: int, opacity: int) -> None:
    blue_green_red = colour[5:7] + colour[3:5] + colour[1:3]
    style = _add(mark, "Style")
    line, fill = _add(style, "LineStyle"), _add(style, "PolyStyle")
    _add(line, "color", f"{0xFF if width else 0:02x}{blue_green_red}")
    _add(line, "width", str(width))
    _add(fill, "color", f"{opacity:02x}{blue_green_red}")
    cells = "".join(
        f"<tr><td>{key}</td><td>{_as_html(_text(value))}</td></tr>" for key, value in row.items()
    )
    _add(_add(style, "BalloonStyle"), "text", f"<table>{cells}</table>")


def _geometry(mark: Element, shape: BaseGeometry) -> None:
    if isinstance(shape, shapely.Point):
        _coordinates(_add(mark, "Point"), shape)
        return
    parts = _add(mark, "MultiGeometry")
    for part in shape.geoms:
        element = _add(parts, part.geom_type)
        _add(element, "tessellate", "1")
        if isinstance(part, shapely.LineString):
            _coordinates(element, part)
            continue
        for index, ring in enumerate(shapely.get_rings(part)):
            boundary = _add(element, "innerBoundaryIs" if index else "outerBoundaryIs")
            _coordinates(_add(boundary, "LinearRing"), ring)


def _coordinates(parent: Element, shape: BaseGeometry) -> None:
    numbers = shapely.get_coordinates(shape).ravel().tolist()
    _add(parent, "coordinates", " ".join(["%.7f,%.7f"] * (len(numbers) // 2)) % tuple(numbers))


def _as_html(text: str) -> str:
    """A balloon would show the user's text as HTML, and expand $[...] in it."""
    return html.escape(text).replace("$", "&#36;")


def _text(value: object) -> str:
    if isinstance(value, float) and math.isnan(value):
        return ""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _add(parent: Element, tag: str, text: str | None = None) -> Element:
    element = SubElement(parent, tag)
    element.text = text
    return element
