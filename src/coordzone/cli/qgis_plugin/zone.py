# mypy: allow-subclassing-any, disable-error-code="import-not-found"
"""``coordzone:zone``: the zone around a station, as files and as styled layers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputHtml,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFolderDestination,
)

from .command import run
from .loading import AfterLoading, show_project
from .station import StationAlgorithm

_RESULTS = {
    "ZONE": (QgsProcessingOutputVectorLayer, "Coordination zone", "zone.gpkg|layername=zone"),
    "VIOLATIONS": (QgsProcessingOutputVectorLayer, "Violations", "zone.gpkg|layername=violations"),
    "TIERS": (QgsProcessingOutputVectorLayer, "Tiers", "zone.gpkg|layername=tiers"),
    "MAX_HEIGHT": (QgsProcessingOutputRasterLayer, "Tallest mast (m)", "max_height.tif"),
    "MARGIN": (QgsProcessingOutputRasterLayer, "Margin (dB)", "margin.tif"),
    "REPORT": (QgsProcessingOutputHtml, "Report", "report.html"),
}


class ZoneAlgorithm(StationAlgorithm):
    """Runs ``coordzone zone``."""

    command = "zone"
    title = "Coordination zone"
    help = (
        "Draws the zone around an earth station in which a base station needs coordination, by "
        "ITU-R SA.2142, and its tiers for taller and stronger masts. The settings taller_m and "
        "stronger_db choose them. It writes every format and the report to the folder, where they "
        "replace an earlier run's, and loads the styled layers as a group."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_station()
        self.addParameter(QgsProcessingParameterBoolean("LOAD", "Load the layers", True))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Folder for results"))
        for name, (kind, title, _) in _RESULTS.items():
            self.addOutput(kind(name, title))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        station = self.station_arguments(parameters, context, feedback)
        run(["zone", f"--out={folder}", *station], feedback).succeeded()
        results = {"OUTPUT": str(folder)}
        for name, (_, _, source) in _RESULTS.items():
            if (folder / source.partition("|")[0]).exists():  # a study may ask for fewer formats
                results[name] = str(folder / source)

        project, written = context.project(), folder / "zone.qgz"
        if project is None or not self.parameterAsBoolean(parameters, "LOAD", context):
            return results
        if not written.exists():
            feedback.pushWarning("Warning: No layers are loaded. Add qgz to the study's formats.")
            return results
        details = QgsProcessingContext.LayerDetails(self.title, project, "ZONE")
        context.addLayerToLoadOnCompletion(results["ZONE"], details)
        context.layerToLoadOnCompletionDetails(results["ZONE"]).setPostProcessor(
            AfterLoading(lambda layer: show_project(written, layer, project))
        )
        return results
