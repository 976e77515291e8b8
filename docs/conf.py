"""The manual as a site. From the project's root: sphinx-build -W -c docs . outputs/manual

The pages are plain Markdown. The navigation comes from the tables under the README's "Manual".
"""

import re
from pathlib import Path

project = html_title = "coordzone"
root_doc = "README"
extensions = ["myst_parser"]
include_patterns = [
    "README.md",
    "docs/*.md",
    # These lie beside their data. The pages link to them, and the navigation leaves them out.
    "data/srtm_samples/README.md",
    "outputs/examples/README.md",
    "src/coordzone/atlas/README.md",
    "tests/propagation/expected/README.md",
]
exclude_patterns = [".*", "outputs/manual"]
myst_heading_anchors = 4
myst_enable_extensions = ["html_image"]
smartquotes = False  # it would turn a flag's two hyphens into a dash
html_theme = "furo"
html_show_copyright = html_copy_source = html_use_index = False


def _add_navigation(app, name, text):
    if name.endswith("/README"):
        text[0] = f"---\norphan: true\n---\n{text[0]}"
    elif name == root_doc:
        tables = re.findall(r"^\| (.+?) \|.*\n\|-.*\n((?:\|.*\n)+)", text[0], re.MULTILINE)
        for caption, rows in tables:
            pages = re.findall(r"^\| \[(.+?)\]\((docs/.+?)\.md\)", rows, re.MULTILINE)
            entries = "".join(f"{title} <{page}>\n" for title, page in pages)
            if entries:
                text[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def _add_index(app, error):
    if not error:
        Path(app.outdir, "index.html").write_bytes(Path(app.outdir, "README.html").read_bytes())


def setup(app):
    from pygments.lexers import TextLexer

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _add_navigation)
    app.connect("build-finished", _add_index)
