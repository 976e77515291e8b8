# mypy: allow-subclassing-any, disable-error-code="import-not-found"
"""The plug-in's entry in the Processing Toolbox, and its one setting."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .command import SETTING
from .explain import ExplainAlgorithm
from .sites import SitesAlgorithm
from .zone import ZoneAlgorithm

try:
    from processing.core.ProcessingConfig import ProcessingConfig, Setting
except ImportError:  # a script may use QGIS without its Processing plug-in
    ProcessingConfig = None


class Provider(QgsProcessingProvider):
    """The three algorithms, whose identifiers start with ``coordzone:``."""

    def id(self) -> str:
        return "coordzone"

    def name(self) -> str:
        return "coordzone"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def load(self) -> bool:
        if ProcessingConfig:
            title = "The coordzone program (empty: the one that wrote this plug-in)"
            ProcessingConfig.settingIcons[self.name()] = self.icon()
            ProcessingConfig.addSetting(
                Setting(self.name(), SETTING, title, "", valuetype=Setting.FILE)
            )
            ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        if ProcessingConfig:
            ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for kind in (ZoneAlgorithm, SitesAlgorithm, ExplainAlgorithm):
            self.addAlgorithm(kind())


class Plugin:
    """What QGIS starts and stops. With no window, it calls only ``initProcessing``."""

    provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("coordzone")
            self.provider = None
