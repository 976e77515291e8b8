"""Run by QGIS's Python: install a plug-in zip as QGIS does, use it, and print what happened."""

import json
import os
import sys
import warnings
import zipfile
from pathlib import Path

from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedPointXY,
    QgsVectorLayer,
)

archive, terrain, folder = map(Path, sys.argv[1:])
application = QgsApplication([], False)
application.initQgis()
sys.path += [f"{QgsApplication.pkgDataPath()}/python/plugins", str(folder / "plugins")]
import processing  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402
from processing.core.ProcessingConfig import ProcessingConfig  # noqa: E402
from processing.gui.Postprocessing import handleAlgorithmResults  # noqa: E402

Processing.initialize()
warned = warnings.catch_warnings(record=True)
caught = warned.__enter__()
warnings.simplefilter("always")
zipfile.ZipFile(archive).extractall(folder / "plugins")
utils.plugin_paths = [str(folder / "plugins")]
utils.updateAvailablePlugins()
(package,) = utils.available_plugins
assert utils.loadPlugin(package)
assert utils.startProcessingPlugin(package)
project, registry = QgsProject.instance(), QgsApplication.processingRegistry()

# What QGIS's launchers set, and what would break another Python
os.environ |= {"PYTHONHOME": "/nowhere", "PYTHONPATH": "/nowhere", "GDAL_DATA": "/nowhere"}
UTM = QgsCoordinateReferenceSystem("EPSG:32616")
SMALL = "radius_km=3\nhorizon_radius_km=3\nazimuth_step_deg=10\ndelta_n=45\nn0=325\ntaller_m=15\n"


class Log(QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__()
        self.cancel_at = cancel_at
        self.seen = {"warnings": [], "errors": [], "stages": [], "output": [], "percent": []}
        self.progressChanged.connect(self.seen["percent"].append)

    def pushWarning(self, text):
        self.seen["warnings"].append(text)

    def reportError(self, text, fatalError=False):
        self.seen["errors"].append(text)

    def pushConsoleInfo(self, text):
        self.seen["output"].append(text)

    def setProgressText(self, text):
        self.seen["stages"].append(text)
        if text == self.cancel_at:
            self.cancel()


def run(algorithm, cancel_at=None, **parameters):
    """Run an algorithm and load its layers, as its dialog does."""
    log, context = Log(cancel_at), QgsProcessingContext()
    context.setProject(project)
    context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometrySkipInvalid)
    if isinstance(algorithm, str):
        algorithm = registry.createAlgorithmById(f"coordzone:{algorithm}")
    try:
        results = processing.run(
            algorithm, parameters, feedback=log, context=context, is_child_algorithm=True
        )
    except QgsProcessingException as error:
        return log.seen | {"raised": str(error).strip()}
    handleAlgorithmResults(algorithm, context, QgsProcessingFeedback())
    return log.seen | {"results": {k: v for k, v in results.items() if "CHILD" not in k}}


def tree(group):
    return {
        node.name(): [node.layer().isValid(), node.isVisible(), colours(node.layer())]
        for node in group.findLayers()
    }


def colours(layer):
    renderer = layer.renderer()
    if renderer.type() == "categorizedSymbol":
        return {str(c.value()): c.symbol().color().name() for c in renderer.categories()}
    return (
        renderer.symbol().color().name() if renderer.type() == "singleSymbol" else renderer.type()
    )


def zone_areas():
    layers = [v for v in project.mapLayers().values() if v.source().endswith("layername=zone")]
    return [next(layer.getFeatures()).geometry().area() for layer in layers]


def points(fields, *rows):
    layer = QgsVectorLayer(f"MultiPoint?crs=EPSG:32616&{fields}", "Sites", "memory")
    for text, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(text))
        feature.setAttributes(values)
        assert layer.dataProvider().addFeature(feature)
    return layer


def in_a_model(**parameters):
    model, child = (
        QgsProcessingModelAlgorithm(),
        QgsProcessingModelChildAlgorithm("coordzone:sites"),
    )
    child.setChildId("check")
    for name, value in parameters.items():
        source = QgsProcessingModelChildParameterSource.fromStaticValue(value)
        child.addParameterSources(name, [source])
    output = QgsProcessingModelOutput("checked")
    output.setChildId("check")
    output.setChildOutputName("OUTPUT")
    child.setModelOutputs({"checked": output})
    model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    return run(model, **{"check:checked": QgsProcessingOutputLayerDefinition("memory:", project)})


seen = {
    "help": {a.id(): a.shortHelpString() for a in registry.providerById("coordzone").algorithms()}
}
out = str(folder / "zone ø; $HOME")
seen["zone"] = run("zone", STATION="demo", SETTINGS=SMALL + "formats=qgz", OUTPUT=out)
written = QgsProject()
written.read(f"{out}/zone.qgz")
seen["written"], seen["loaded"] = tree(written.layerTreeRoot()), tree(project.layerTreeRoot())
seen["order"] = [node.name() for node in project.layerTreeRoot().findLayers()]
seen["areas"] = zone_areas()
seen["record"] = json.loads(Path(out, "run.json").read_text("utf-8"))

station = {
    "POSITION": QgsReferencedPointXY(QgsPointXY(745440.23, 4020594.49), UTM),
    "SERVICE": "srs",
    "DISH_DIAMETER_M": 13,
}
station |= {"TERRAIN": QgsRasterLayer(str(terrain)), "SETTINGS": SMALL + "formats=qgz"}
seen["picked"] = run("zone", **station, OUTPUT=out)
seen["picked_record"] = json.loads(Path(out, "run.json").read_text("utf-8"))
seen["picked_areas"] = zone_areas()
seen["groups"] = {g.name(): len(g.findLayers()) for g in project.layerTreeRoot().children()}
written.read(f"{out}/zone.qgz")
seen["counts"] = [project.count(), written.count()]

place = "-84.283,36.299 [EPSG:4326]"
asked = {"STATION": "demo", "PLACE": place, "HEIGHT_M": 12, "SETTINGS": "stronger_db=none"}
seen["explain"] = run("explain", **asked, OUTPUT=str(folder / "place.html"))

QUARRY, VALLEY = "743976.63 4020538.81", "747790.49 4021079.89"
layer = points(
    "field=label:string&field=mast:double&field=lat:double&field=verdict:string",
    (f"MultiPoint({QUARRY})", "#1 Quarry\nnorth", 6.125, 0, "clear"),
    ("", None, None, None, "clear"),
    (f"MultiPoint({VALLEY})", "Total", 6, 0, "fails"),
    (f"MultiPoint({VALLEY})", "Too tall", 900, 0, "clear"),
    (f"MultiPoint({VALLEY}, {QUARRY})", "Two", 6, 0, "clear"),
    (f"MultiPoint({VALLEY})", "Total", 6, 0, "fails"),
)
project.addMapLayer(layer)
sites = {"INPUT": layer.id(), "STATION": "demo", "FOLDER": str(folder / "sites")}
seen["sites"] = in_a_model(**sites, NAME_FIELD="label", HEIGHT_FIELD="mast")
if "results" in seen["sites"]:
    checked = project.mapLayer(seen["sites"]["results"]["check:checked"])
    seen["colours"] = colours(checked)
    seen["features"] = [
        {name: feature[name] or None for name in feature.fields().names()}
        | {"geometry": feature.geometry().asWkt()}
        for feature in checked.getFeatures()
    ]
seen["geometries"] = [feature.geometry().asWkt() for feature in layer.getFeatures()]

sites["OUTPUT"] = "memory:"
two = points(
    "field=Turm ft:double&field=Sendeleistung X:double&field=Mast B:double"
    "&field=Stand:string&field=Pattern:string",
    (f"MultiPoint({VALLEY})", 20, 55, 40),
    (f"MultiPoint({VALLEY})", 400, None, 40, None, "panel.csv"),
    (f"MultiPoint({QUARRY})", 20, None, 40, "Licensed"),
)
(folder / "panel.csv").write_text("azimuth_deg,gain_dbi\n0,12\n180,-10\n")
project.setPresetHomePath(str(folder))
named = folder / "named.toml"
named.write_text("[station]\ncatalogue = 'demo'\n[[antenna]]\nname = 'North'\n")
seen["doubt"] = run(
    "sites",
    **sites | {"STATION": str(named), "INPUT": two, "OUTPUT": str(folder / "checked.gpkg")},
    HEIGHT_FIELD="Turm ft",
    STATUS_FIELD="Stand",
    IGNORED_FIELDS=["Mast B"],
)
assigned = QgsRasterLayer(str(terrain))
assigned.setCrs(layer.crs())
seen["refused"] = {
    "field": run("sites", **sites, HEIGHT_FIELD="tower"),
    "power": run("sites", **sites, POWER_FIELD="mast"),
    "service": run("zone", STATION="demo", SERVICE="moon", OUTPUT=out),
    "both": run("zone", STATION="demo", POSITION=place, OUTPUT=out),
    "no system": run("explain", STATION="demo", PLACE="36.3,-84.3", OUTPUT=f"{out}.html"),
    "assigned": run("zone", STATION="demo", TERRAIN=assigned, OUTPUT=out),
}
project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
for case, point in {
    "no system but the project's": "-84.283,36.299",
    "bare point": QgsPointXY(-84.283, 36.299),
}.items():
    seen["refused"][case] = run("explain", STATION="demo", PLACE=point, OUTPUT=f"{out}.html")

odd = points("", ("MultiPoint(-84.28 36.3)",))
odd.setCrs(QgsCoordinateReferenceSystem("PROJ:+proj=longlat +ellps=intl"))
seen["datum"] = run("sites", **sites | {"INPUT": odd, "STATION": "nowhere"})

# A stand-in for the program, which notes its environment and then waits to be stopped
program = folder / "program"
program.write_text(
    f"#!{sys.executable} -I\nimport json, os, sys, time\n"
    f"json.dump([os.getpid(), dict(os.environ)], open({str(folder / 'note')!r}, 'w'))\n"
    "print('Progress: 1/4 Waiting', file=sys.stderr, flush=True)\ntime.sleep(100)\n"
    f"open({str(folder / 'end')!r}, 'w')\n"
)
program.chmod(0o755)
ProcessingConfig.setSettingValue("COORDZONE_PROGRAM", str(program))
seen["cancelled"] = run("zone", cancel_at="Waiting", STATION="demo", OUTPUT=out)
seen["finished"] = (folder / "end").exists()
seen["process"], seen["environment"] = json.loads((folder / "note").read_text())
program.unlink()
seen["refused"]["program"] = run("zone", STATION="demo", OUTPUT=out)

assert utils.unloadPlugin(package)
seen["unloaded"] = registry.providerById("coordzone") is None
seen["deprecated"] = sorted(
    {str(w.message) for w in caught if package in w.filename and "Deprecat" in w.category.__name__}
)
print(json.dumps(seen), flush=True)
os._exit(0)  # QGIS can crash while Python takes its objects apart
