# mypy: allow-subclassing-any, disable-error-code="import-not-found"
"""Styling results after QGIS has loaded them, which it does in its main thread."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)
from qgis.PyQt.QtCore import QTimer

_ORIGIN = "coordzone/origin"


class AfterLoading(QgsProcessingLayerPostProcessorInterface):
    """A function that Processing calls with a result's layer."""

    _kept: ClassVar[list[AfterLoading]] = []  # QGIS does not keep the Python object alive

    def __init__(self, action: Callable[[QgsMapLayer], None]) -> None:
        super().__init__()
        self._action = action
        self._kept.append(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        self._action(layer)


def show_project(path: Path, loaded: QgsMapLayer, project: QgsProject) -> None:
    """Put a project file's layers into a new group, with their order, styles and visibility.

    ``loaded`` is one of them that QGIS has added already. The group takes the place of any that
    was loaded from the same file before, whose titles and legends would no longer be true.
    """
    path = path.resolve()
    earlier = [v for v in project.mapLayers().values() if _source(v)[0].parent == path.parent]
    for layer in earlier:
        layer.reload()  # or QGIS would go on reading the files that this run has replaced
    written = QgsProject()
    written.read(str(path), QgsProject.ReadFlag.FlagDontLoadLayouts)
    if project.count() == 1:  # a new project would take degrees, and draw the rings as ellipses
        QTimer.singleShot(0, partial(project.setCrs, written.crs()))  # after QGIS has chosen
    root = project.layerTreeRoot()
    first_node = root.findLayer(loaded.id())

    def copy(source: QgsLayerTreeGroup, target: QgsLayerTreeGroup) -> None:
        nonlocal first_node
        for node in source.children():
            if QgsLayerTree.isGroup(node):
                added = target.addGroup(node.name())
                copy(node, added)
            elif first_node is not None and _source(node.layer()) == _source(loaded):
                style = QgsMapLayerStyle()
                style.readFromLayer(node.layer())
                style.writeToLayer(loaded)
                loaded.setName(node.name())
                added = target.addLayer(loaded)
                first_node.parent().removeChildNode(first_node)
                first_node = None
            else:
                added = target.addLayer(project.addMapLayer(node.layer().clone(), False))
            for key in node.customProperties():  # such as the mast in a legend's label
                added.setCustomProperty(key, node.customProperty(key))
            added.setItemVisibilityChecked(node.itemVisibilityChecked())
            added.setExpanded(node.isExpanded() and node.itemVisibilityChecked())

    outdated = [group for group in root.findGroups() if group.customProperty(_ORIGIN) == str(path)]
    group = root.insertGroup(0, written.title())
    group.setCustomProperty(_ORIGIN, str(path))
    copy(written.layerTreeRoot(), group)
    replaced = {layer.id() for layer in earlier} - {loaded.id()}
    for group in outdated:
        project.removeMapLayers(list(replaced.intersection(group.findLayerIds())))
        if not group.findLayers():  # the user may have put others there
            root.removeChildNode(group)


def _source(layer: QgsMapLayer) -> tuple[Path, str]:
    """Return a layer's file and the rest of its source, which names a table in that file."""
    name, _, rest = layer.source().partition("|")
    return Path(name).resolve() if layer.providerType() in ("ogr", "gdal") else Path(), rest
