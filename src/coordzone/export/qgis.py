"""zone.qgz, a QGIS project that is written without QGIS."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from coordzone.export import palette
from coordzone.export.crs import raster_crs, reprojected
from coordzone.export.layers import TITLES, Layer
from coordzone.export.rasters import write_hillshade
from coordzone.export.styles import style_of
from coordzone.export.templating import render
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.zones.zone import Zone

_HIDDEN = ("radials", "auxiliary")


def write_project(zone: Zone, layers: list[Layer], folder: Path) -> None:
    """The project and its hillshade. It shows zone.gpkg and the rasters beside it."""
    study = zone.study
    crs = raster_crs(study.output.crs, study.station.position)
    bounds = np.reshape(reprojected(zone.contour(), crs).bounds, (2, 2))
    padding_m = max(0.06 * np.ptp(bounds, axis=0).max(), 300.0)
    write_hillshade(zone, max(1.7 * zone.distance_km.max(), 1.0), folder / "hillshade.tif")

    by_name = {layer.name: layer for layer in layers}
    entries: list[dict[str, Any]] = [
        {
            "id": name,
            "title": title,
            "provider": "ogr",
            "source": f"./zone.gpkg|layername={name}",
            "crs": _described(by_name[name].crs),
            "visible": name not in _HIDDEN,
            "geometry": by_name[name].kind.removeprefix("Multi").removesuffix("String"),
            "style": style_of(by_name[name]),
        }
        for name, title in TITLES.items()
        if name in by_name
    ]
    base = study.base_station
    for name, title, classes in (
        ("max_eirp", "Highest e.i.r.p.", palette.classes(peak_eirp_dbm(base), base.eirp_unit)),
        ("margin", "Margin", palette.classes(0.0, "dB")),
        ("hillshade", "Terrain", []),
    ):
        entries.append(
            {
                "id": name,
                "title": title,
                "provider": "gdal",
                "source": f"./{name}.tif",
                "crs": _described(crs),
                "visible": not classes,
                "classes": classes,
            }
        )
    text = render(
        "project.qgs",
        about=zone.attributes,
        warnings=zone.warnings,
        crs=_described(crs),
        extent=(bounds + np.array([[-padding_m], [padding_m]])).ravel().tolist(),
        layers=entries,
    )
    with zipfile.ZipFile(folder / "zone.qgz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("zone.qgs", text)


def _described(crs: str) -> dict[str, str]:
    known = CRS(crs)
    code = ":".join(known.to_authority(min_confidence=100) or ())
    return {"wkt": known.to_wkt(), "authid": code, "name": known.name}
