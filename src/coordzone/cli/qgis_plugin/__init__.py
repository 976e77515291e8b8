"""The QGIS plug-in, which ``coordzone qgis-plugin`` packs into a zip.

It runs in QGIS's own Python, which may be as old as 3.8 and has no coordzone. So it imports only
QGIS, the standard library and its own modules, and reaches coordzone through the command line.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plug-in. QGIS calls this by its name."""
    from .provider import Plugin

    return Plugin()
