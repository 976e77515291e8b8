# mypy: allow-subclassing-any, disable-error-code="import-not-found"
"""``coordzone:sites``: a point layer, returned with a verdict on each feature."""

from __future__ import annotations

import csv
import math
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsMapLayer,
    QgsPointXY,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFolderDestination,
    QgsProviderRegistry,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant
from qgis.PyQt.QtXml import QDomDocument

from .command import run
from .loading import AfterLoading
from .station import StationAlgorithm, in_degrees, scratch_folder, to_wgs84

_QGIS = Qgis.QGIS_VERSION_INT
_LIST = "layer.csv"
_ROW = re.compile(r"layer\.csv, row (\d+)")
_FLAG = re.compile(r'--column (?:"(\w+)=(.*?)"|(\w+)=([\w.-]*\w))')
_PATTERN = re.compile(r"pattern([\W_]*file)?", re.IGNORECASE)
_FIRST_ROW = 2  # the list's header is its row 1
_SAME_PLACE_DEG = 1e-6
_POSITION = ("latitude_deg", "longitude_deg")

# A parameter's column in a list of sites, and its title. The power's column is chosen apart.
_USUAL_FIELDS = {
    "NAME": ("name", "Sites' names"),
    "HEIGHT": ("height_m", "Sites' heights above ground (m)"),
    "AZIMUTH": ("panel_azimuth_deg", "Sites' panel azimuths (°)"),
    "POWER": ("", "Sites' power"),
    "STATUS": ("status", "Sites' status (licensed or proposed)"),
}
_RARE_FIELDS = {
    "DOWNTILT": ("downtilt_deg", "Downtilt (°)"),
    "ROWS": ("rows", "Rows of the array"),
    "COLUMNS": ("columns", "Columns of the array"),
    "BANDWIDTH": ("bandwidth_mhz", "Channel bandwidth (MHz)"),
    "FREQUENCY": ("frequency_mhz", "Centre of the channel (MHz)"),
    "CLUTTER": ("clutter_loss_db", "Clutter loss (dB, or p2108)"),
    "USER_DISTANCE": ("user_distance_sigma_m", "Cell size, as the users' Rayleigh distance (m)"),
    "CELL_RADIUS": ("cell_radius_m", "Cell size, as a radius (m)"),
    "PATTERN": ("pattern", "File of the measured pattern or fixed beams"),
}
_POWERS = ["eirp_dbm", "power_dbm", "power_dbw", "element_power_dbm"]
_TEXTS = ("verdict", "remedy", "note", "antenna", "tier", "conditions")
_FLAGS = ("screening", "needs_coordination")
_RESULTS = (
    *("verdict", "margin_db", "tvg_margin_db", "exact_margin_db", "remedy", "note"),
    *("reduce_power_db", "turn_to_azimuth_deg", "lower_to_height_m", "required_loss_db"),
    *("path_loss_db", "share_percent", "distance_km", "screening"),
    *("needs_coordination", "tier", "separation_km", "headroom_db", "conditions", "priority"),
)
_COUNTS = {
    "NEEDING_COORDINATION": "Sites that need coordination, or were not checked",
    "CLEAR": "Clear sites",
    "FAILING": "Failing sites",
    "UNCHECKED": "Sites not checked",
}
_COUNTED_VERDICTS = {"CLEAR": "clear", "FAILING": "fails", "UNCHECKED": "error"}


class Candidate(NamedTuple):
    """A feature, with its latitude and longitude or the reason why it has none."""

    feature: QgsFeature
    degrees: tuple[float, float] | None
    fault: str = ""


class SitesAlgorithm(StationAlgorithm):
    """Runs ``coordzone sites``."""

    command = "sites"
    title = "Check sites"
    help = (
        "Tells which base stations need coordination, and gives each a verdict by Annex 4 of ITU-R "
        "SA.2142. Every feature comes back with its own fields, needs_coordination, a margin, its "
        "headroom over the licensed sites, a remedy or conditions, a note and the verdict: clear, "
        "fails, or error if it could not be checked.\n"
        "Positions come from the geometry. Other values come from the fields that you choose, or "
        "from fields with a known name, such as height_m. The log says how each was read. Where "
        "there is no value, the study's base station is used.\n"
        "<b>The power field</b> may hold the peak e.i.r.p. (eirp_dbm), the whole power into the "
        "antenna (power_dbm, power_dbw) or that of one element (element_power_dbm).\n"
        "<b>A pattern's file</b> is sought from the layer's folder, or else from the project's."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        points = [QgsProcessing.SourceType.TypeVectorPoint]
        self.addParameter(QgsProcessingParameterFeatureSource("INPUT", "Sites", points))
        self.add_station()
        for name, (_, title) in {**_USUAL_FIELDS, **_RARE_FIELDS}.items():
            field = QgsProcessingParameterField(
                f"{name}_FIELD", title, None, "INPUT", optional=True
            )
            if name in _RARE_FIELDS:
                field.setFlags(field.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
            self.addParameter(field)
        for parameter in (
            QgsProcessingParameterEnum(
                "POWER_KIND", "The power is", _POWERS, optional=True, usesStaticStrings=True
            ),
            QgsProcessingParameterField(
                "IGNORED_FIELDS",
                "Fields to leave out",
                None,
                "INPUT",
                allowMultiple=True,
                optional=True,
            ),
            QgsProcessingParameterFeatureSink("OUTPUT", "Checked sites", points[0]),
            QgsProcessingParameterFolderDestination("FOLDER", "Folder for the report and tables"),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))
        for name, title in _COUNTS.items():
            self.addOutput(QgsProcessingOutputNumber(name, title))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        source = self.parameterAsSource(parameters, "INPUT", context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, "INPUT"))
        station = self.station_arguments(parameters, context, feedback)
        folder = Path(self.parameterAsFileOutput(parameters, "FOLDER", context)).absolute()
        listed = scratch_folder() / _LIST
        mapped = self._mapped(parameters, context, source.fields().names())
        as_names = self.parameterAsStrings if _QGIS >= 33200 else self.parameterAsFields
        ignored = as_names(parameters, "IGNORED_FIELDS", context)
        unread = {*_POSITION, *_RESULTS, "fid", *map(str.lower, ignored)}
        headers = [
            name
            for name in source.fields().names()
            if name in mapped.values() or name.lower() not in unread
        ]
        if QgsWkbTypes.hasZ(source.wkbType()) and "height_m" not in mapped:
            feedback.pushWarning(
                "Warning: The points' Z values are not used. If they are the antennas' heights, "
                "put them in a field and choose it."
            )
        sites = _candidates(source, to_wgs84(source.sourceCrs(), context, feedback))
        named = (name for name in headers if _PATTERN.fullmatch(name))
        pattern = mapped.get("pattern") or next(named, "")
        _write_list(listed, sites, headers, pattern, self._home(parameters, context))

        def reworded(text: str) -> str:
            """Speak of features and parameters, where the command speaks of rows and flags."""
            text = _FLAG.sub(_parameter_for, text)
            found = _ROW.search(text)
            if not (found and 0 <= (index := int(found[1]) - _FIRST_ROW) < len(sites)):
                return text
            site = sites[index]
            return f"{text[: found.start()]}Feature {site.feature.id()}" + (
                f": {site.fault}" if site.fault else text[found.end() :]
            )

        columns = {**{name: name for name in _POSITION}, **mapped}
        flags = [f"--column={name}={header}" for name, header in columns.items()]
        earlier = _stamp(folder / "sites.json")
        said = run(["sites", f"--out={folder}", *flags, *station, str(listed)], feedback, reworded)
        # Bad rows give the status 2 as well, but then the record is new: it is written last.
        if said.status != 2 or _stamp(folder / "sites.json") == earlier:
            said.succeeded()
        for error in said.errors:
            feedback.reportError(error)

        rows, style = _read_results(folder / "sites.gpkg")
        results = [_result(site, rows.get(row)) for row, site in enumerate(sites, _FIRST_ROW)]
        added = [*_RESULTS, *["antenna"] * any("antenna" in result for result in results)]
        fields = _output_fields(source.fields(), added, feedback)
        sink, output = self.parameterAsSink(
            parameters, "OUTPUT", context, fields, source.wkbType(), source.sourceCrs()
        )
        if sink is None:
            raise QgsProcessingException(self.invalidSinkError(parameters, "OUTPUT"))
        for index, site in enumerate(sites):
            result = {**results[index], "note": reworded(results[index]["note"] or "")}
            feature = QgsFeature(fields)
            feature.setGeometry(site.feature.geometry())
            feature.setAttributes([*site.feature.attributes(), *map(result.get, added)])
            if not sink.addFeature(feature):
                raise QgsProcessingException(
                    f"Feature {site.feature.id()} cannot be written: {sink.lastError()}"
                )
        if context.willLoadLayerOnCompletion(output):
            details = context.layerToLoadOnCompletionDetails(output)
            details.setPostProcessor(AfterLoading(lambda layer: _colour(layer, style)))
        verdicts = [result["verdict"] for result in results]
        counts = {name: verdicts.count(verdict) for name, verdict in _COUNTED_VERDICTS.items()}
        counts["NEEDING_COORDINATION"] = sum(result["needs_coordination"] for result in results)
        files = {"FOLDER": str(folder), "REPORT": str(folder / "sites.html")}
        return {"OUTPUT": output, **files, **counts}

    def _home(self, parameters: dict[str, Any], context: QgsProcessingContext) -> Path:
        """Return the folder from which the layer's files are sought: its own, or the project's."""
        layer = self.parameterAsVectorLayer(parameters, "INPUT", context)
        registry = QgsProviderRegistry.instance()
        if layer and (path := registry.decodeUri(layer.providerType(), layer.source()).get("path")):
            return Path(path).absolute().parent
        return Path(context.project().homePath() if context.project() else "").absolute()

    def _mapped(
        self, parameters: dict[str, Any], context: QgsProcessingContext, names: list[str]
    ) -> dict[str, str]:
        """Return the field that was chosen for each column of a list of sites."""
        mapped = {}
        for name, (column, _) in {**_USUAL_FIELDS, **_RARE_FIELDS}.items():
            if not (field := self.parameterAsString(parameters, f"{name}_FIELD", context)):
                continue
            if field not in names:
                raise QgsProcessingException(
                    f"The layer has no field '{field}'. It has: {', '.join(names)}."
                )
            column = column or self.parameterAsString(parameters, "POWER_KIND", context)
            if not column:
                raise QgsProcessingException(f"Say what the power is: {', '.join(_POWERS)}.")
            mapped[column] = field
        return mapped


def _parameter_for(flag: re.Match[str]) -> str:
    column, field = flag[1] or flag[3], flag[2] or flag[4]
    return f"'{field}' as " + (
        "a field to leave out" if column == "ignore" else f"the field for {column}"
    )


def _candidates(
    source: QgsProcessingFeatureSource, transform: QgsCoordinateTransform
) -> list[Candidate]:
    """Return every feature, even where Processing is set to skip those with a bad geometry."""
    unfiltered = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    sites = []
    for feature in source.getFeatures(QgsFeatureRequest(), unfiltered):
        points = [] if feature.geometry().isEmpty() else list(feature.geometry().vertices())
        degrees = in_degrees(QgsPointXY(points[0]), transform) if len(points) == 1 else None
        fault = "" if degrees else "it has no position on Earth."
        if len(points) > 1:
            fault = f"it has {len(points)} points. Run 'Multipart to singleparts' first."
        sites.append(Candidate(feature, degrees, fault))
    if not any(site.degrees for site in sites):
        first = f" Feature {sites[0].feature.id()}: {sites[0].fault}" if sites else ""
        raise QgsProcessingException(f"The layer has no usable point.{first}")
    return sites


def _write_list(
    path: Path, sites: list[Candidate], headers: list[str], pattern: str, home: Path
) -> None:
    """Write a line for each feature, so that a row's number tells which feature it is.

    The files that the field ``pattern`` names get their folder, since the list lies elsewhere.
    """
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(_cell, (*_POSITION, *headers)))
        for site in sites:
            position = site.degrees or ("none", "none")  # a blank row would be skipped
            cells = {name: _cell(site.feature[name]) for name in headers}
            if cells.get(pattern):
                cells[pattern] = str(home / str(site.feature[pattern]).strip())
            writer.writerow([*map(_cell, position), *cells.values()])


def _cell(value: Any) -> str:
    if value is None or isinstance(value, QVariant):  # NULL, in Qt 6 and in Qt 5
        return ""
    if isinstance(value, float):
        whole, _, decimals = f"{value:.9f}".rstrip("0").partition(".")
        decimals += "0" * (len(decimals) == 3)  # three could be taken for thousands
        return f"{whole}.{decimals}".rstrip(".")
    return " ".join(str(value).split())


def _stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.is_file() else None


def _read_results(path: Path) -> tuple[dict[int, dict[str, Any]], str]:
    """Return the results by row, and their style. QGIS might still hold an earlier file open."""
    with closing(sqlite3.connect(str(path))) as database:
        database.row_factory = sqlite3.Row
        rows = {row["row"]: dict(row) for row in database.execute("SELECT * FROM sites")}
        styles = database.execute("SELECT styleQML FROM layer_styles WHERE f_table_name = 'sites'")
        return rows, styles.fetchone()[0]


def _result(site: Candidate, row: dict[str, Any] | None) -> dict[str, Any]:
    """Return a feature's result, which counts only if it was computed at the feature's place."""
    if site.degrees is None:
        note = f"Feature {site.feature.id()}: {site.fault}"
        return {"verdict": "error", "note": note, "needs_coordination": True}
    if row and (
        row["verdict"] in ("error", "not counted")
        or math.dist(site.degrees, [row[key] for key in _POSITION]) < _SAME_PLACE_DEG
    ):
        return row | {name: bool(row[name]) for name in _FLAGS}
    raise QgsProcessingException(
        f"coordzone gave no result at the place of feature {site.feature.id()}, so none is shown. "
        "Leave out any fields that hold coordinates or hemispheres."
    )


def _output_fields(own: QgsFields, added: list[str], feedback: QgsProcessingFeedback) -> QgsFields:
    """Add the results' fields. An older field gives up its name, so as not to pass for a result."""
    fields, taken = QgsFields(), {*added, *(name.lower() for name in own.names())}
    for field in map(QgsField, own):
        name = field.name()
        if name.lower() in added:
            while field.name().lower() in taken:
                field.setName(f"old_{field.name()}")
            feedback.pushInfo(f"The layer's field {name} is now {field.name()}.")
        fields.append(field)
    if _QGIS >= 33800:
        text, number, flag = QMetaType.Type.QString, QMetaType.Type.Double, QMetaType.Type.Bool
    else:  # the only types that older releases take, and deprecated in the newer
        text, number, flag = QVariant.Type.String, QVariant.Type.Double, QVariant.Type.Bool
    for name in added:
        kind = text if name in _TEXTS else flag if name in _FLAGS else number
        fields.append(QgsField(name, kind))
    return fields


def _colour(layer: QgsMapLayer, style: str) -> None:
    document = QDomDocument()
    document.setContent(style)
    layer.importNamedStyle(document)
    layer.triggerRepaint()
