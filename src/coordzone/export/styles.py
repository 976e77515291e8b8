"""How QGIS draws each layer."""

from typing import Any, NamedTuple

from coordzone.export import palette
from coordzone.export.layers import TIER_LAYERS, Layer, tiers_of
from coordzone.export.templating import render
from coordzone.export.tier_keys import keys_of
from coordzone.zones.tiers import Tier, mast

_ALONG_LINE, _LEVEL = 2, 4  # of QGIS's placements; 0 is around a point
_PALE_ZONE = "#dfe1ee"
_BY_POPULATION = "log10(population)"
# A print layout has a graticule of its own.
_ON_SCREEN = "@layout_name IS NULL"


class Symbol(NamedTuple):
    """A QGIS symbol of one part. In a layer with categories, it serves one value."""

    kind: str
    options: dict[str, Any]
    value: str = ""
    label: str = ""
    shown_if: str = ""
    hidden: bool = False


class Label(NamedTuple):
    """How features are labelled. Where labels would collide, the higher priority, to 10, stays."""

    expression: str
    points: float = 8
    colour: str = "34,34,34,255"
    bold: bool = False
    placement: int = 0
    distance_mm: float = 0
    priority: int = 5
    ranking: str = ""
    """An expression that gives each feature its own priority."""


class Style(NamedTuple):
    """One symbol, or one for each value of a field, and perhaps labels."""

    symbols: list[Symbol]
    category_field: str = ""
    label: Label | None = None
    largest_first: bool = False
    """Whether smaller features are painted over larger ones, in a half transparent layer."""


def style_of(layer: Layer) -> Style:
    """The style that goes with a layer's name."""
    if layer.name == "auxiliary":
        levels = [f"{level_db:g}" for level_db in layer.columns["weaker_db"]]
        masts = list(map(mast, layer.columns["max_height_m"], layer.columns["eirp_dbm"]))
        symbols = [
            Symbol(
                "fill",
                _fill(palette.auxiliary_colour(n), 0, 0.35),
                db,
                f"{db} dB weaker: {masts[n]}",
            )
            for n, db in enumerate(levels)
        ]
        return Style(symbols, "weaker_db")
    if layer.name in TIER_LAYERS:
        return _tiers_style(tiers_of(layer))
    if layer.name == "antennas":
        symbols = [
            Symbol("fill", _fill(palette.auxiliary_colour(n), 0, 0.3), name, name)
            for n, name in enumerate(layer.columns["name"])
        ]
        return Style(symbols, "name")
    if layer.name == "sites":
        symbols = [
            Symbol("marker", _marker(palette.MARKERS[verdict], colour, 2.4), verdict, verdict)
            for verdict, colour in palette.VERDICTS.items()
        ]
        return Style(symbols, "verdict")
    if colour := palette.CHANGES.get(layer.name.removeprefix("tiers_")):
        return Style([Symbol("fill", _fill(colour, 150, 0.1))])
    town = Label("name", distance_mm=1.3, ranking=_BY_POPULATION)
    if layer.name == "places":
        symbols = [
            Symbol("marker", _marker("circle", palette.INK, 2), "in", "Town in the zone"),
            Symbol("marker", _dot(), "out", "Town outside it"),
        ]
        ranked = town._replace(ranking=f"{_BY_POPULATION} + if(in_zone, 2, 1)")
        return Style(symbols, "if(in_zone, 'in', 'out')", ranked)
    if layer.name == "towns":
        return Style([Symbol("marker", _dot())], "", town)
    if layer.kind == "Point":
        name = Label(
            "antenna" if "antenna" in layer.columns else "station",
            9,
            bold=True,
            distance_mm=2.5,
            priority=10,
        )
        return Style([Symbol("marker", _marker("triangle", palette.INK, 4))], "", name)
    faint = Label("", 7, _rgba(palette.LINE), placement=_ALONG_LINE, priority=2)
    rings = faint._replace(expression="distance_km || ' km'")
    degrees = faint._replace(expression=f"if({_ON_SCREEN}, label, '')")
    names = Label("name", 10, _rgba(palette.BORDER), True, _LEVEL, priority=8)
    grid = Symbol("line", _line(0.1, "solid"), shown_if=_ON_SCREEN)
    own = {
        "violations": Style([Symbol("fill", _fill(palette.VIOLATION, 170, 0))]),
        "radial_contour": Style([Symbol("fill", _fill(palette.RADIAL, 0, 0.18))]),
        "screens": Style([Symbol("line", _line(0.9, "solid", palette.SCREEN))]),
        "radials": Style([Symbol("line", _line(0.1, "solid"))]),
        "rings": Style([Symbol("line", _line(0.2, "dash"))], "", rings),
        "borders": Style([Symbol("line", _line(0.45, "dash dot", palette.BORDER))]),
        "coasts": Style([Symbol("line", _line(0.25, "solid", palette.COAST))]),
        "areas": Style([Symbol("fill", _fill(palette.BORDER, 0, 0))], "", names),
        "graticule": Style([grid], "", degrees),
    }
    return own.get(layer.name, Style([Symbol("fill", _fill(palette.ZONE, 30, 0.5))]))


def _tiers_style(tiers: list[Tier]) -> Style:
    keys = keys_of(tiers)
    if tiers[0].any_antenna:  # the whole layer is hidden at first, so its first tier need not be
        keys[0] = keys[0]._replace(shown=True)
    else:  # the violations must stand out on the zone
        keys[0] = keys[0]._replace(colour=_PALE_ZONE)
    symbols = {}
    for tier, key in zip(tiers, keys, strict=True):
        value = f"{round(100 * tier.max_height_m)} {round(100 * tier.max_eirp_dbm)}"
        fill = _fill(key.colour, 255, 0)
        symbols[value] = Symbol("fill", fill, value, key.label, hidden=not key.shown)
    # QGIS would leave || to the GeoPackage, which writes whole numbers with a decimal point.
    field = "format('%1 %2', round(100 * max_height_m), round(100 * max_eirp_dbm))"
    return Style(list(symbols.values()), field, largest_first=True)


def style_document(layer: Layer) -> str:
    """The layer's style as QML."""
    return render("style.qml", style=style_of(layer))


def _fill(colour: str, opacity: int, width_mm: float) -> dict[str, Any]:
    return {
        "color": _rgba(colour, opacity),
        "style": "solid" if opacity else "no",
        "outline_color": _rgba(colour),
        "outline_style": "solid" if width_mm else "no",
        "outline_width": width_mm,
        "joinstyle": "round",
    }


def _line(width_mm: float, pattern: str, colour: str = palette.LINE) -> dict[str, Any]:
    return {"line_color": _rgba(colour), "line_width": width_mm, "line_style": pattern}


def _marker(shape: str, colour: str, size_mm: float) -> dict[str, Any]:
    edge = {"outline_color": _rgba("#ffffff"), "outline_width": 0.25}
    return {"name": shape, "color": _rgba(colour), "size": size_mm, **edge}


def _dot() -> dict[str, Any]:
    return _marker("circle", "#ffffff", 1.6) | {"outline_color": _rgba(palette.INK)}


def _rgba(colour: str, opacity: int = 255) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), opacity)))
