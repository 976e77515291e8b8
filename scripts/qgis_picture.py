"""Redraw the picture of docs/qgis.md: install the plug-in in QGIS's window, and run its dialog.

It needs Debian's qgis, xvfb and xauth. The script starts QGIS on a virtual screen with an empty
profile, and QGIS then runs this same file.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

# QGIS would otherwise fetch its news.
SETTINGS = "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"


def outside_qgis(folder: Path) -> None:
    from PIL import Image

    from coordzone.cli.qgis import qgis_plugin

    qgis_plugin(folder / "plugin.zip")
    (folder / "settings.ini").write_text(SETTINGS)
    command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1500x800x24", "qgis"]
    command += ["--nologo", "--noversioncheck", "--profiles-path", folder]
    command += ["--globalsettingsfile", folder / "settings.ini", "--code", Path(__file__).resolve()]
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "QT_"))}
    environment |= {"PATH": "/usr/bin:/bin", "PICTURE_FOLDER": str(folder)}
    subprocess.run(command, env=environment, check=True, timeout=300)
    picture = Image.open(folder / "screen.png").convert("RGB")
    images = Path(__file__).parent.parent / "docs" / "images"
    picture.quantize(255, Image.Quantize.FASTOCTREE).save(images / "qgis-plugin.png", optimize=True)


def inside_qgis(folder: Path) -> None:
    import processing
    import pyplugin_installer
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import QTimer
    from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QTabWidget
    from qgis.utils import iface

    def photograph() -> None:
        QApplication.primaryScreen().grabWindow(0).save(str(folder / "screen.png"))
        os._exit(0)

    def arrange() -> None:
        (zone,) = QgsProject.instance().mapLayersByName("Coordination zone")
        iface.setActiveLayer(zone)
        iface.zoomToActiveLayer()
        iface.mapCanvas().zoomByFactor(1.1)
        iface.messageBar().clearWidgets()
        dialog.findChild(QTabWidget).setCurrentIndex(0)
        QTimer.singleShot(5000, photograph)

    iface.mainWindow().setGeometry(0, 0, 760, 800)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    pyplugin_installer.instance().installFromZipFile(str(folder / "plugin.zip"))
    dialog = processing.createAlgorithmDialog("coordzone:zone", {"STATION": "demo"})
    dialog.show()
    dialog.setGeometry(760, 0, 740, 800)
    dialog.algorithmFinished.connect(lambda *_: QTimer.singleShot(500, arrange))
    dialog.runButton().click()


if "qgis" in sys.modules:
    from qgis.PyQt.QtCore import QTimer

    QTimer.singleShot(1000, lambda: inside_qgis(Path(os.environ["PICTURE_FOLDER"])))
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        outside_qgis(Path(scratch))
