"""The placemarks of a KML document, as GeoJSON.

GDAL reads a placemark's data only with its LIBKML driver, which some builds of pyogrio lack. They
would drop heights and powers unannounced.
"""

import re
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from coordzone.tables.columns import split_unit
from coordzone.tables.table import Table

_NUMBERS = ("double", "float", "int", "uint", "short", "ushort")
_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "Model", "Track")


def placemarks(text: str, table: Table) -> dict[str, Any]:
    """A feature for each placemark of every folder, in the document's order.

    Raises:
        ElementTree.ParseError: The text is not well-formed XML.
    """
    root = ElementTree.fromstring(text)
    if links := len(root.findall(".//{*}NetworkLink")):
        finding = f"{links} network links in it were not followed."
        table.warn("sheet-unread", finding, "Save their places into it.")
    fields = root.findall(".//{*}SimpleField")
    headers = {field.get("name", ""): _header(field) for field in fields}
    numeric = {_header(field) for field in fields if field.get("type") in _NUMBERS}
    features = [
        _feature(placemark, headers, numeric) for placemark in root.iterfind(".//{*}Placemark")
    ]
    return {"type": "FeatureCollection", "features": features}


def _header(field: ElementTree.Element) -> str:
    """A field's name, or what is shown for it if only that states a unit."""
    name = field.get("name", "")
    shown = re.sub("<[^<>]*>", "", field.findtext("{*}displayName", "")[:200]).strip()
    return shown if shown and split_unit(shown)[1] and not split_unit(name)[1] else name


def _feature(
    placemark: ElementTree.Element, headers: dict[str, str], numeric: set[str]
) -> dict[str, Any]:
    """One that is not a single point gets no geometry."""
    given = [
        ("Name", placemark.findtext("{*}name")),
        ("description", placemark.findtext("{*}description")),
        ("Snippet", placemark.findtext("{*}Snippet") or placemark.findtext("{*}snippet")),
    ]
    for item in placemark.iterfind("{*}ExtendedData//*"):
        if _tag(item) == "Data":
            given.append((_header(item), item.findtext("{*}value")))
        elif _tag(item) not in ("value", "displayName", "SchemaData") and not len(item):
            name = item.get("name", _tag(item))
            given.append((headers.get(name, name), item.text))
    properties: dict[str, Any] = {}
    for name, text in given:
        name = "Name" if name.lower() == "name" else name
        if (value := (text or "").strip()) and name not in properties:
            properties[name] = value
            with suppress(ValueError):
                properties[name] = float(value) if name in numeric else value

    shapes = [element for element in placemark.iter() if _tag(element) in _SHAPES]
    geometry = None
    if [_tag(shape) for shape in shapes] == ["Point"]:
        properties["altitudeMode"] = shapes[0].findtext("{*}altitudeMode", "").strip()
        with suppress(ValueError):
            x, y, *z = map(float, shapes[0].findtext("{*}coordinates", "").split(","))
            if len(z) <= 1:
                geometry = {"type": "Point", "coordinates": [x, y, *z]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]
