# mypy: allow-subclassing-any, disable-error-code="import-not-found"
"""What the three algorithms share: the station, its terrain and its settings."""

from __future__ import annotations

import html
import math
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsRasterLayer,
)
from qgis.PyQt.QtGui import QIcon

from .command import INSTALLATION

_NUMBERS = {
    "dish_diameter_m": "Dish diameter (m)",
    "antenna_height_m": "Dish centre above the ground (m)",
    "frequency_ghz": "Frequency (GHz)",
}
# QGIS refuses a value that fits no pattern, and a catalogue name fits only the last.
_FILES = "Studies (*.toml *.json);;All files (*)"
_HELP = """
<h3>The station</h3>
Give a study file, a run.json or a name from the catalogue. Or pick a position on the map, with a \
service and a dish. Values given here replace those of the study.
<b>The services</b> are {services}.
<b>Terrain</b> is a raster file of heights in metres. Without one, the study's terrain is used, or \
else tiles are downloaded.
<b>More settings</b> takes any key of a study file, one on each line, such as model=p2001 or \
sources=coarse. A station that receives a geostationary satellite needs satellite_longitude_deg.
Read the warnings in the log. Where one names a flag, such as --radius-km, add the setting of that \
name: radius_km=50.
<b>The catalogue:</b> {stations}."""


class StationAlgorithm(QgsProcessingAlgorithm):
    """An algorithm that runs the coordzone command of its name on one station."""

    command: str
    title: str
    help: str

    def name(self) -> str:
        return self.command

    def displayName(self) -> str:
        return self.title

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def createInstance(self) -> StationAlgorithm:
        return type(self)()

    def shortHelpString(self) -> str:
        services = (f"{name}: {title}" for name, title in INSTALLATION["services"].items())
        return self.help + _HELP.format(
            stations=html.escape(", ".join(INSTALLATION["stations"])),
            services=html.escape("; ".join(services)),
        )

    def add_station(self) -> None:
        """Add the parameters that describe the station."""
        number = QgsProcessingParameterNumber
        for parameter in (
            QgsProcessingParameterFile(
                "STATION", "Station: a catalogue name or a study file", fileFilter=_FILES
            ),
            QgsProcessingParameterPoint("POSITION", "Or the station's position"),
            QgsProcessingParameterEnum(
                "SERVICE", "Service", list(INSTALLATION["services"]), usesStaticStrings=True
            ),
            *(
                number(key.upper(), title, number.Type.Double, minValue=0)
                for key, title in _NUMBERS.items()
            ),
            QgsProcessingParameterRasterLayer("TERRAIN", "Terrain"),
            QgsProcessingParameterString("SETTINGS", "More settings (KEY=VALUE)", multiLine=True),
        ):
            parameter.setFlags(QgsProcessingParameterDefinition.Flag.FlagOptional)
            self.addParameter(parameter)

    def station_arguments(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> list[str]:
        """Return the station's flags, then ``--`` and the station, to end a command line."""

        def given(name: str) -> str:
            return str(self.parameterAsString(parameters, name, context)).strip()

        station, picked = given("STATION"), parameters.get("POSITION") not in (None, "")
        if bool(station) == picked:
            raise QgsProcessingException(
                "Give either the station's name or study file, or its position, but not both."
            )
        if picked:
            north, east = self.place(parameters, "POSITION", context, feedback)
            study = scratch_folder() / "station.toml"
            study.write_text(
                f'[station]\nname = "Station at {north:.4f}, {east:.4f}"\n'
                f"latitude_deg = {north:.8f}\nlongitude_deg = {east:.8f}\n"
            )
            station = str(study)
        keys = [key for key in ("service", *_NUMBERS) if given(key.upper())]
        settings = [f"{key}={given(key.upper())}" for key in keys]
        terrain = []
        if parameters.get("TERRAIN") not in (None, ""):
            terrain.append(_file_of(self.parameterAsRasterLayer(parameters, "TERRAIN", context)))
        for line in filter(str.strip, given("SETTINGS").splitlines()):
            key, _, value = (part.strip() for part in line.partition("="))
            if key in keys:
                raise QgsProcessingException(f"{key} is given twice. Take it out of the settings.")
            if terrain and key in ("sources", "terrain.sources"):
                terrain.append(value)  # it serves where the layer ends
            else:
                settings.append(line.strip())
        flags = [f"--terrain={source}" for source in terrain]
        return [*flags, *(f"--set={setting}" for setting in settings), "--", station]

    def place(
        self,
        parameters: dict[str, Any],
        name: str,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> tuple[float, float]:
        """Return the latitude and longitude of a point parameter, in degrees of WGS 84."""
        title = self.parameterDefinition(name).description()
        # QGIS would lend a bare point the project's system, in which it may be any other place.
        without_project = QgsProcessingContext()
        without_project.setExpressionContext(context.expressionContext())
        crs = self.parameterAsPointCrs(parameters, name, without_project)
        if not crs.isValid():
            raise QgsProcessingException(
                f"{title}: name the coordinate system, as in -4.37,40.45 [EPSG:4326]."
            )
        point = self.parameterAsPoint(parameters, name, context)
        degrees = in_degrees(point, to_wgs84(crs, context, feedback))
        if degrees is None:
            raise QgsProcessingException(f"{title}: that is no place on Earth in {crs.authid()}.")
        return degrees


def scratch_folder() -> Path:
    """Make an empty folder, which QGIS removes when it ends."""
    return Path(tempfile.mkdtemp(prefix="coordzone-", dir=QgsProcessingUtils.tempFolder()))


def to_wgs84(
    crs: QgsCoordinateReferenceSystem,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> QgsCoordinateTransform:
    """Return the transformation that the project uses, and warn if it ignores the datum."""
    wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
    transform = QgsCoordinateTransform(crs, wgs84, context.transformContext())
    if not transform.isValid():
        raise QgsProcessingException("The coordinate system is unknown. Assign the right one.")
    if crs != wgs84 and "allpark" in transform.instantiatedCoordinateOperationDetails().name:
        feedback.pushWarning(
            "Warning: QGIS knows no shift from this coordinate system's datum to WGS 84, so "
            "positions may be some hundreds of metres off. Assign the right system."
        )
    return transform


def in_degrees(point: QgsPointXY, transform: QgsCoordinateTransform) -> tuple[float, float] | None:
    """Return a point's latitude and longitude, or None if it has none."""
    try:
        found = transform.transform(point)
    except QgsCsException:
        return None
    if not (abs(found.y()) <= 90 and abs(found.x()) <= 360):
        return None
    return found.y(), math.remainder(found.x(), 360)


def _file_of(layer: QgsRasterLayer | None) -> str:
    """Return a terrain layer's file. Refuse the layer if the file alone would read differently."""
    if layer is None or layer.providerType() != "gdal" or not Path(layer.source()).is_file():
        raise QgsProcessingException(
            "The terrain must be a raster file on this computer. Export the layer as a GeoTIFF."
        )
    provider = layer.dataProvider()
    if layer.crs() != provider.crs() or provider.userNoDataValues(1):
        raise QgsProcessingException(
            "The coordinate system or no-data value of the terrain is set only in QGIS, and "
            "coordzone reads the file. Export the layer as a GeoTIFF."
        )
    return str(layer.source())
