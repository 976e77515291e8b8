# mypy: allow-subclassing-any, disable-error-code="import-not-found"
"""``coordzone:explain``: the profile and the margin at one place."""

from __future__ import annotations

import base64
import html
import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
)

from .command import run
from .station import StationAlgorithm, scratch_folder

_MAST = {
    "HEIGHT_M": "Mast height (m), if not the study's",
    "EIRP_DBM": "Peak e.i.r.p. (dBm), if not the study's",
}
_LINES = (
    "Mast: {height_m:g} m and {eirp_dbm:.1f} dBm.",
    "Margin: {margin_db:+.2f} dB. A base station there, facing the station, would {fares} the "
    "criterion.",
    "Place: {distance_km:.2f} km on azimuth {azimuth_deg:.1f}°, where the radial contour "
    "reaches {zone_distance_km:g} km.",
    "Mechanism: {mechanism}, governing at {time_percent:.3g} % of the time, with the gain that "
    "is exceeded for {gain_percent:.3g} %.",
    "Loss: {path_loss_db:.2f} dB predicted, and {required_loss_db:.2f} dB required.",
)


class ExplainAlgorithm(StationAlgorithm):
    """Runs ``coordzone explain``."""

    command = "explain"
    title = "Explain a place"
    help = (
        "Says why a place is inside or outside a station's zone. The log gives the margin, which "
        "is negative where a base station would exceed the criterion. The page in the Results "
        "Viewer shows the terrain profile and the losses too."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterPoint("PLACE", "Place to explain"))
        self.add_station()
        number = QgsProcessingParameterNumber
        for name, title in _MAST.items():
            self.addParameter(number(name, title, number.Type.Double, optional=True))
        self.addParameter(
            QgsProcessingParameterFileDestination("OUTPUT", "Explanation", "HTML files (*.html)")
        )
        self.addOutput(QgsProcessingOutputNumber("MARGIN_DB", "Margin (dB)"))
        self.addOutput(QgsProcessingOutputBoolean("IN_ZONE", "Inside the zone"))
        self.addOutput(QgsProcessingOutputFile("PLOT", "Profile"))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        north, east = self.place(parameters, "PLACE", context, feedback)
        flags = ["--json", f"--at={north:.8f},{east:.8f}", f"--out={scratch_folder()}"]
        for name in _MAST:
            if parameters.get(name) not in (None, ""):
                value = self.parameterAsDouble(parameters, name, context)
                flags.append(f"--{name.lower().replace('_', '-')}={value}")
        station = self.station_arguments(parameters, context, feedback)
        said = run(["explain", *flags, *station], feedback, echo=False).succeeded()
        facts = json.loads("\n".join(said.output))

        title = f"{north:.5f}, {east:.5f} is {'inside' if facts['in_zone'] else 'outside'} the "
        if facts["tier"]:
            title += "tier for any antenna of " if facts.get("any_antenna") else "tier for "
            title += "{:g} m and {:.1f} dBm".format(*facts["tier"])
        else:
            title += "zone"
        fares = "exceed" if facts["margin_db"] < 0 else "meet"
        lines = [line.format(fares=fares, **facts) for line in _LINES]
        lines += [f"Antenna: {facts['antenna']} has the least margin."] * bool(facts["antenna"])
        for line in (f"{title}.", *lines):
            feedback.pushInfo(line)
        page = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context))
        lines += [f"Warning: {warning}" for warning in said.warnings]
        try:
            page.parent.mkdir(parents=True, exist_ok=True)
            page.write_text(_page(title, lines, Path(facts["plot"])), encoding="utf-8")
        except OSError as error:
            raise QgsProcessingException(f"Cannot write {page}: {error.strerror}.") from error
        figures = {"MARGIN_DB": facts["margin_db"], "IN_ZONE": facts["in_zone"]}
        return {"OUTPUT": str(page), "PLOT": facts["plot"], **figures}


def _page(title: str, lines: list[str], plot: Path) -> str:
    """Return a page that holds its picture, so that it can be sent on."""
    picture = base64.b64encode(plot.read_bytes()).decode()
    return (
        f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
        f'<body style="font-family: sans-serif; max-width: 60em; margin: auto"><h1>{title}</h1>'
        + "".join(f"<p>{html.escape(line)}</p>" for line in lines)
        + f'<img alt="The profile" style="max-width: 100%" src="data:image/png;base64,{picture}">'
        "</body></html>"
    )
