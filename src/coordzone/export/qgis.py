"""zone.qgz, a QGIS project with a print layout, which is written without QGIS."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from coordzone.export import palette, wording
from coordzone.export.archive import write_zip
from coordzone.export.backdrop import SEA_VALUE, Backdrop
from coordzone.export.crs import from_wgs84, raster_crs
from coordzone.export.graticule import step_deg
from coordzone.export.layers import TITLES, Layer
from coordzone.export.styles import style_of
from coordzone.export.templating import render
from coordzone.export.tier_keys import keys_of
from coordzone.export.vectors import write_geopackage
from coordzone.export.view import framed, scale_bar_km, shows_sea
from coordzone.zones.tiers import dbm
from coordzone.zones.zone import Zone

_NOT_IN_LEGEND = ("areas", "graticule", "towns")
_KM_PER_DEGREE = 111.2


def write_project(zone: Zone, layers: list[Layer], folder: Path) -> None:
    """The project and its backdrop. It shows zone.gpkg and the rasters beside it."""
    study = zone.study
    crs = raster_crs(study.output.crs, study.station.position)
    shown = framed(study.by_antenna(), [zone.contour()])
    beyond_km = zone.reach_km if len(shown.geoms) < len(zone.contour().geoms) else 0.0
    points_m = np.array(from_wgs84(crs).transform(*shapely.get_coordinates(shown).T))
    low_m, high_m = points_m.min(axis=1), points_m.max(axis=1)
    padding_m = max(0.06 * (high_m - low_m).max(), 300.0)
    middle_m, side_m = (low_m + high_m) / 2, (high_m - low_m).max() + 2 * padding_m
    backdrop = Backdrop(zone, crs, middle_m, side_m)
    backdrop.write_hillshade(folder / "hillshade.tif")
    write_geopackage(context := backdrop.layers(), folder / "backdrop.gpkg")

    # The shore of the hillshade is finer than the coasts of the atlas.
    hidden = (
        ["radials", "auxiliary", "antennas", "any_antenna"]
        + ["tiers"] * (len(zone.tiers) == 1)
        + ["coasts"] * shows_sea(study)
    )
    entries = _vector_entries({"zone.gpkg": layers, "backdrop.gpkg": context}, hidden)
    span_deg = side_m / 1000 / _KM_PER_DEGREE
    stretch = np.cos(np.radians(study.station.latitude_deg))
    text = render(
        "project.qgs",
        about=zone.attributes,
        warnings=zone.warnings,
        notices=zone.surroundings.territory.notices,
        flags=". ".join(wording.flags(zone) + wording.beyond_map(beyond_km)),
        subtitle=wording.subtitle(zone),
        small_print=wording.small_print(zone, backdrop.areas.credit),
        for_mast=wording.for_mast(zone),
        literal=_literal,
        crs=_described(crs),
        degrees=_described("EPSG:4326"),
        extent=[*(low_m - padding_m), *(high_m + padding_m)],
        square=[*(middle_m - side_m / 2), *(middle_m + side_m / 2)],
        steps_deg=(step_deg(min(span_deg / stretch, 360)), step_deg(span_deg)),
        scale_km=scale_bar_km(side_m / 1000),
        layers=entries + _raster_entries(zone, crs),
        sea=(SEA_VALUE, palette.SEA),
    )
    write_zip(folder / "zone.qgz", {"zone.qgs": text.encode(errors="replace")})


def _vector_entries(files: dict[str, list[Layer]], hidden: list[str]) -> list[dict[str, Any]]:
    """From the top of the map down."""
    by_name = {layer.name: (layer, file) for file, layers in files.items() for layer in layers}
    return [
        {
            "id": layer.name,
            "title": TITLES[layer.name],
            "provider": "ogr",
            "source": f"./{file}|layername={layer.name}",
            "crs": _described(layer.crs),
            "visible": layer.name not in hidden,
            "is_for_mast": layer.name in ("zone", "violations", "radial_contour"),
            "in_legend": layer.name not in (*hidden, *_NOT_IN_LEGEND),
            "geometry": layer.kind.removeprefix("Multi").removesuffix("String"),
            "style": style_of(layer),
        }
        for layer, file in (by_name[name] for name in TITLES if name in by_name)
        if layer.shapes or layer.name != "places"
    ]


def _raster_entries(zone: Zone, crs: str) -> list[dict[str, Any]]:
    by_eirp = palette.classes(zone.tiers[0].max_eirp_dbm, wording.eirp_unit(zone.study))
    by_height = {0.0: palette.Class(0.5, palette.VIOLATION, "none")}
    for tier, key in zip(zone.tiers, keys_of(zone.tiers), strict=True):
        height_m = tier.max_height_m
        by_height.setdefault(
            height_m, palette.Class(height_m + 0.001, key.colour, f"{height_m:g} m")
        )
    by_antenna = [
        palette.Class(n + 1.5, palette.auxiliary_colour(n), name)
        for n, name in enumerate(zone.antennas)
    ]
    height_m, eirp_dbm = zone.own_mast.values()

    def headed(classes: list[palette.Class], words: str) -> list[palette.Class]:
        """A raster's legend has no heading, so its first line says which mast it is for."""
        return [classes[0]._replace(label=f"{classes[0].label} ({words})"), *classes[1:]]

    by_eirp = headed(by_eirp, f"for a mast of {height_m:g} m")
    rasters = [
        ("max_height", "Tallest mast", headed([*by_height.values()], f"at {dbm(eirp_dbm)} dBm")),
        ("max_eirp_by_height", "Highest e.i.r.p., with a band for each height", by_eirp),
        ("max_eirp", "Highest e.i.r.p.", by_eirp),
        *[("antenna", "The antenna that governs", by_antenna)] * bool(zone.study.antennas),
        ("margin", "Margin", headed(palette.classes(0.0, "dB"), wording.for_mast(zone))),
        ("hillshade", "Terrain", []),
    ]
    return [
        {
            "id": name,
            "title": title,
            "provider": "gdal",
            "source": f"./{name}.tif",
            "crs": _described(crs),
            "visible": not classes,
            "in_legend": False,
            "is_for_mast": False,
            "classes": classes,
        }
        for name, title, classes in rasters
    ]


def _literal(text: str) -> str:
    """Text for a layout's label, in which QGIS would evaluate [% … %] and $CURRENT_DATE."""
    return re.sub(r"\[(?=%)|\$", lambda found: f"[% char({ord(found[0])}) %]", text)


@cache
def _described(crs: str) -> dict[str, str]:
    known = CRS(crs)
    code = ":".join(known.to_authority(min_confidence=100) or ())
    return {"wkt": known.to_wkt(), "authid": code, "name": known.name}
