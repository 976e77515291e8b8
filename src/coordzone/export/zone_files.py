"""Everything that ``coordzone zone`` writes. A format's libraries load only if it is asked for."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from coordzone.core.progress import Progress, silent
from coordzone.export import vectors
from coordzone.export.crs import WGS84, check_crs
from coordzone.export.folder import result_folder, staged
from coordzone.export.layers import ZoneLayers, radial_columns
from coordzone.export.ownership import write_record
from coordzone.export.record import run_record
from coordzone.export.view import View
from coordzone.study.checking import checked
from coordzone.study.output_settings import OutputSettings
from coordzone.tables import write_csv
from coordzone.zones.zone import Zone

RECORD = "run.json"


def write_zone(
    zone: Zone,
    folder: str | os.PathLike[str] | None = None,
    *,
    formats: Sequence[str] | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Write a zone's files into a folder, by default outputs/<station>, and return their paths.

    ``formats`` replaces those of the study's [output] table. The files of an earlier run in the
    folder are replaced together, or on any failure left as they were.
    """
    if formats is not None:
        values = zone.study.output.model_dump() | {"formats": formats}
        output = checked(OutputSettings, "output", values)
        origins = zone.study.origins | {"output.formats": "given"}
        zone = replace(zone, study=replace(zone.study, output=output, origins=origins))
    study, provenance = zone.study, zone.provenance
    check_crs(study.output.crs, study.station.position)
    target = result_folder(folder, study.station.name)
    result = zone.attributes | {"area_km2": round(zone.area_km2, 3)}
    record = run_record(study, provenance, result, zone.warnings)
    with staged(target, RECORD, inputs=provenance.input_files) as stage:
        columns = radial_columns(zone)
        write_csv(stage / "radials.csv", list(columns), zip(*columns.values(), strict=True))
        writer = _Writer(zone, record, stage)
        for done, name in enumerate(study.output.formats):
            progress("Writing files", done, len(study.output.formats))
            getattr(writer, name)()
        write_record(record, stage / RECORD)
        return sorted(target / path.name for path in stage.iterdir())


class _Writer:
    """A method for each format."""

    def __init__(self, zone: Zone, record: dict[str, Any], folder: Path) -> None:
        self._zone, self._record, self._folder = zone, record, folder
        self._layers, self._crs = ZoneLayers(zone), zone.study.output.crs or WGS84

    def geojson(self) -> None:
        for layer in self._layers.polygons():
            vectors.write_geojson(layer, self._folder)

    def shp(self) -> None:
        for layer in self._layers.polygons(self._crs):
            vectors.write_shapefile(layer, self._folder)

    def gpkg(self) -> None:
        vectors.write_geopackage(self._layers.all(self._crs), self._folder / "zone.gpkg")

    def kml(self, name: str = "zone.kml") -> None:
        from coordzone.export.kml import write_kml

        shown = [layer for layer in self._layers.all() if layer.name != "radials"]
        write_kml(self._zone.study.station.name, shown, self._folder / name)

    def kmz(self) -> None:
        self.kml("zone.kmz")

    def tif(self) -> None:
        from coordzone.export.rasters import write_zone_rasters

        write_zone_rasters(self._zone, self._folder)

    def qgz(self) -> None:
        from coordzone.export.qgis import write_project

        write_project(self._zone, self._layers.all(self._crs), self._folder)

    def png(self) -> None:
        from coordzone.export.picture import write_picture

        write_picture(self._zone, self._view, self._folder / "zone.png")

    def html(self) -> None:
        from coordzone.export.report import write_zone_report

        write_zone_report(self._zone, self._view, self._record, self._folder / "report.html")

    @cached_property
    def _view(self) -> View:
        return View(self._zone.study, [self._zone.contour()])
