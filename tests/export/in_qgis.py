"""Run by the system's Python: open results in real QGIS, draw the project, and print what it saw.

python3 in_qgis.py FOLDER PICTURE [LAYER...]
"""

import json
import os
import sys
from xml.etree import ElementTree
from zipfile import ZipFile

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QFont

WGS84 = "EPSG:4326"


def weight(labels):
    """The weight of the font that QGIS draws some labels with."""
    is_bold = labels.dataDefinedProperties().property(labels.Bold)
    if is_bold.valueAsBool(core.QgsExpressionContext())[0]:
        return "bold"
    font = labels.format().scaledFont(core.QgsRenderContext())
    names = {QFont.Weight.Normal: "normal", QFont.Weight.Bold: "bold"}
    return names.get(font.weight(), font.weight())


def described(layer, project):
    to_degrees = core.QgsCoordinateTransform(
        layer.crs(), core.QgsCoordinateReferenceSystem(WGS84), project
    )
    box = to_degrees.transformBoundingBox(layer.extent())
    facts = {
        "valid": layer.isValid() and layer.crs().isValid(),
        "bounds": [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()],
        "renderer": layer.renderer().type(),
    }
    if isinstance(layer, core.QgsVectorLayer):
        features = [f for f in layer.getFeatures() if f.hasGeometry()]
        facts["valid"] &= all(f.geometry().isGeosValid() for f in features)
        facts["texts"] = sorted({v for f in features for v in f.attributes() if isinstance(v, str)})
        symbols = layer.renderer().symbols(core.QgsRenderContext())
        if layer.labeling():
            facts["font"] = weight(layer.labeling().settings())
        facts["colours"] = [symbol.color().name() for symbol in symbols]
    return facts


def printed(project, picture):
    """Export the print layout, and say what its labels, legend and scale bar show."""
    (layout,) = project.layoutManager().printLayouts()
    settings = core.QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 100
    result = core.QgsLayoutExporter(layout).exportToImage(picture, settings)
    assert result == core.QgsLayoutExporter.ExportResult.Success
    page, bar = layout.pageCollection().page(0).pageSize(), layout.itemById("scale")
    labels = [item for item in layout.items() if isinstance(item, core.QgsLayoutItemLabel)]
    legend = layout.itemById("legend").model().rootGroup()
    return {
        "page_mm": [page.width(), page.height()],
        "labels": {label.id(): label.currentText() for label in labels},
        "fonts": {label.id(): "bold" if label.font().bold() else "normal" for label in labels},
        "legend": [node.layer().name() for node in legend.findLayers()],
        "linked": [item.linkedMap().id() for item in (bar, layout.itemById("north"))],
    }


def main(folder, picture, *sources):
    project = core.QgsProject.instance()
    assert project.read(f"{folder}/zone.qgz"), project.error()
    root = project.layerTreeRoot()
    view = project.viewSettings().defaultViewExtent()
    settings = core.QgsMapSettings()
    settings.setLayers(root.checkedLayers())
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(900, 900))
    settings.setExtent(view)
    settings.setFlag(core.QgsMapSettings.Flag.Antialiasing)
    for name, layers in (("", root.checkedLayers()), ("-all", root.layerOrder())):
        settings.setLayers(layers)
        job = core.QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        assert not job.errors()
        job.renderedImage().save(picture.replace(".png", f"{name}.png"))
    canvas = ElementTree.fromstring(ZipFile(f"{folder}/zone.qgz").read("zone.qgs"))
    alone = {source: core.QgsVectorLayer(f"{folder}/{source}", source, "ogr") for source in sources}
    return {
        "title": project.title(),
        "layout": printed(project, picture.replace(".png", "-layout.png")),
        "crs": project.crs().authid(),
        "view": [view.xMinimum(), view.yMinimum(), view.xMaximum(), view.yMaximum()],
        "canvas": [float(edge.text) for edge in canvas.find("mapcanvas/extent")],
        "project": {layer.name(): described(layer, project) for layer in root.layerOrder()},
        "alone": {source: described(layer, project) for source, layer in alone.items()},
    }


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    print(json.dumps(main(*sys.argv[1:])), flush=True)
    os._exit(0)  # QGIS can crash while Python collects its objects
