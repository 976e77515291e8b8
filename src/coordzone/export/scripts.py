"""The scripts and styles that a page carries, so that it is one file and needs no network."""

import re
from functools import cache
from importlib.resources import files
from pathlib import Path

from markupsafe import Markup
from xstatic.pkg import leaflet

LEAFLET_CREDIT = "Maps: Leaflet (leafletjs.com), © Volodymyr Agafonkin and CloudMade, BSD 2-Clause."
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


@cache
def page_script(entry: str) -> Markup:
    """Return a module of templates/scripts as one script, after all the modules that it imports.

    They then share one scope, so no two of them may declare the same name.
    """
    bodies: dict[str, str] = {}

    def add(name: str) -> None:
        text = (files("coordzone.export") / "templates" / "scripts" / name).read_text("utf-8")
        for imported in _IMPORT.findall(text):
            if imported not in bodies:
                add(imported)
        bodies[name] = _EXPORT.sub("", _IMPORT.sub("", text))

    add(entry)
    return Markup("\n".join(bodies.values()))


@cache
def leaflet_file(name: str) -> Markup:
    """Return a file of Leaflet, without the line that sends a browser to look for its source."""
    text = Path(leaflet.BASE_DIR, name).read_text("utf-8")
    return Markup(text.partition("//# sourceMappingURL")[0])
