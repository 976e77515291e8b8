"""The placemarks of a KML document, as GeoJSON.

GDAL reads a placemark's data only with its LIBKML driver, which some builds of pyogrio lack. They
would drop heights and powers unannounced.
"""

from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

_NUMBERS = ("double", "float", "int", "uint", "short", "ushort")
_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "Model", "Track")


def placemarks(text: str, notes: list[str]) -> dict[str, Any]:
    """A feature for each placemark of every folder, in the document's order. Adds to ``notes``.

    Raises:
        ElementTree.ParseError: The text is not well-formed XML.
    """
    root = ElementTree.fromstring(text)
    if links := len(root.findall(".//{*}NetworkLink")):
        notes.append(f"{links} network links in it were not followed. Save their places into it.")
    numeric = {
        field.get("name")
        for field in root.iterfind(".//{*}SimpleField")
        if field.get("type") in _NUMBERS
    }
    features = [_feature(placemark, numeric) for placemark in root.iterfind(".//{*}Placemark")]
    return {"type": "FeatureCollection", "features": features}


def _feature(placemark: ElementTree.Element, numeric: set[str | None]) -> dict[str, Any]:
    """One that is not a single point gets no geometry."""
    given = [
        ("Name", placemark.findtext("{*}name")),
        ("description", placemark.findtext("{*}description")),
    ]
    for item in placemark.iterfind("{*}ExtendedData//*"):
        if _tag(item) == "Data":
            given.append((item.get("name", ""), item.findtext("{*}value")))
        elif _tag(item) not in ("value", "displayName", "SchemaData") and not len(item):
            given.append((item.get("name", _tag(item)), item.text))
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
