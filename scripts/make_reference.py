"""Write docs/commands.md and docs/python-reference.md from the code.

    python scripts/make_reference.py

tests/docs fails while either is out of date, or a public name leaves something undocumented.
"""

import inspect
import textwrap
from collections import Counter
from pathlib import Path

import griffe
import typer.main

import coordzone
from coordzone.cli import help as command_help
from coordzone.cli.main import app

ROOT = Path(__file__).resolve().parent.parent
NOTICE = "<!-- Written by scripts/make_reference.py. Edit the code, and run that. -->"

PARTS = (
    "batch.results.BatchResult",
    "sharing.assessment.Assessment",
    "sharing.assessment.Check",
    "sharing.mobile.Comparison",
    "sharing.tracking.Event",
    "study.catalogue.CatalogueStation",
    "zones.sites.aggregate.Aggregate",
    "tvg.sampling.Estimate",
    "zones.tiers.Tier",
    "zones.verify.Trial",
)
"""The classes that users meet inside results, and never import."""

INTERNAL = {
    "Explanation": {"base_station_gain", "total_gain", "provenance", "clutter_db"},
    "SiteCheck": {"loss_maps", "provenance", "tiers", "register", "sources", "applicants"},
    "Study": {
        "band",
        "received_mhz",
        "files",
        "antennas",
        "antenna_name",
        "by_antenna",
        "taller_m",
    },
    "Tier": {"reaches"},
    "Zone": {
        "parts",
        "widest",
        "provenance",
        "surroundings",
        "affected",
        "input_warnings",
        "own_mast",
        "reach_km",
        "main_body_km",
        "farthest",
        "has_polygons",
    },
}
"""Members that serve the rest of the package, and are promised to nobody."""


def page(*blocks):
    return "\n\n".join((NOTICE, *filter(None, blocks))) + "\n"


def commands_page():
    commands = dict(_commands(typer.main.get_command(app), ""))
    rows = Counter(row for command in commands.values() for row in _rows(command))
    shared = [row for row, count in rows.items() if count > 1]
    shared = [row for row in shared if [name for name, _ in shared].count(row[0]) == 1]
    return page(
        "# Commands",
        "Results go to standard output, and progress and warnings to standard error. Bad input\n"
        "gives one line that says what to do, and the\n"
        "[exit status](troubleshooting.md#memory-and-exit-statuses) 2. `coordzone --version` "
        "shows\nthe version. `coordzone --install-completion` makes the Tab key complete "
        "commands, flags\nand stations in bash, zsh, fish or PowerShell.",
        "## Shared by several commands",
        _listed(shared),
        *(block for item in commands.items() for block in _command_blocks(*item, shared)),
    )


def _commands(group, prefix):
    for word, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{word} ")
        else:
            yield prefix + word, command


def _rows(command):
    return [tuple(row) for rows in command_help.sections(command).values() for row in rows]


def _listed(rows):
    return "\n".join(" ".join(f"- `{name}`: {text}".split()) for name, text in rows)


def _command_blocks(name, command, shared):
    yield f"## {name}"
    yield command.help
    yield "```sh\n" + "".join(f"coordzone {line}\n" for line in command_help.EXAMPLES[name]) + "```"
    yield _listed(row for row in _rows(command) if row not in shared)
    if also := [f"`{row[0].split()[0]}`" for row in _rows(command) if row in shared]:
        yield f"Also {', '.join(also)}."


def public_items():
    """The functions and classes of the public interface, under the page's headings."""
    package = griffe.load("coordzone", search_paths=[ROOT / "src"])
    public = [package[name].final_target for name in coordzone.__all__ if name != "__version__"]
    errors = [item for item in public if item.name.endswith("Error")]
    return {
        "Functions": [item for item in public if item.is_function],
        "Classes": [item for item in public if item.is_class and item not in errors],
        "Parts of results": [package[path] for path in PARTS],
        "Errors": errors,
    }


def public_members(item):
    """A class's members that are promised to users, by name."""
    hidden = INTERNAL.get(item.name, ())
    return {name: m for name, m in item.members.items() if name[0] != "_" and name not in hidden}


def python_page(gaps):
    """The page's text. What the docstrings leave out is added to the list ``gaps``."""
    blocks = []
    for title, items in public_items().items():
        blocks += [f"## {title}"]
        for item in items:
            blocks += [f"### {item.name}", *_item_blocks(item, gaps)]
    return page(
        "# Python reference",
        "These are the public names of `coordzone`, with what `help()` says of each. A name's\n"
        "ending gives its unit. [Python](python.md) shows them at work. `progress` is called\n"
        "with a stage's name, the units done and their total.",
        *(block.replace("``", "`") if "```" not in block else block for block in blocks),
    )


def _sections(item):
    """A docstring's parts by kind, in either of the usual styles."""
    style = "numpy" if "\n---" in item.docstring.value else "google"
    options = {"returns_multiple_items": False, "returns_named_value": False}
    found = {}
    for section in item.docstring.parse(
        style, warnings=False, **options if style == "google" else {}
    ):
        value = section.value
        found.setdefault(section.kind.value, []).extend(
            value if isinstance(value, list) else [value]
        )
    return found


def _item_blocks(item, gaps):
    sections = _sections(item)
    if item.is_function:
        yield f"```text\n{_signature(item)}\n```"
    yield from sections["text"]
    described = {p.name: p.description for p in sections.get("parameters", ())}
    if item.is_function:
        gaps += [f"{item.name}({p.name})" for p in item.parameters if p.name not in described]
        needed = ("returns", "raises") if item.parameters else ("returns",)
        gaps += [f"{item.name}: {kind}" for kind in needed if kind not in sections]
    described.pop("progress", None)
    yield _merged(described)
    for result in sections.get("returns", ()):
        yield " ".join(f"**Returns:** {result.description}".split())
    for error in sections.get("raises", ()):
        yield " ".join(f"**Raises `{error.annotation}`:** {error.description}".split())
    if item.is_class and (members := _members(item, sections, gaps)):
        yield _merged(members)


def _signature(function):
    words = []
    for parameter in function.parameters:
        if parameter.kind.name == "keyword_only" and "*" not in words:
            words.append("*")
        default = "" if parameter.default is None else f"={parameter.default}"
        words.append(f"{parameter.name}{default}")
    line = f"{function.name}({', '.join(words)}) -> {function.returns}".replace("'", '"')
    return textwrap.fill(line, 96, subsequent_indent="    ")


def _members(item, sections, gaps):
    listed = [*sections.get("attributes", ()), *sections.get("parameters", ())]
    described = {entry.name: entry.description for entry in listed}
    found = {}
    for name, member in public_members(item).items():
        text = inspect.cleandoc(member.docstring.value) if member.docstring else described.get(name)
        if not text:
            gaps.append(f"{item.name}.{name}")
        if member.is_function:
            inputs = [p.name + (f"={p.default}" if p.default else "") for p in member.parameters]
            name += f"({', '.join(inputs[1:])})"
        if name not in {entry.name for entry in sections.get("parameters", ())}:
            found[name] = text or ""
    return found


def _merged(meanings):
    """A list, in which names that share their words share a line."""
    names = {}
    for name, text in meanings.items():
        names.setdefault(text, []).append(name)
    return _listed(("`, `".join(shared), text) for text, shared in names.items())


def pages(gaps):
    docs = ROOT / "docs"
    return {docs / "commands.md": commands_page(), docs / "python-reference.md": python_page(gaps)}


if __name__ == "__main__":
    undocumented = []
    for path, text in pages(undocumented).items():
        path.write_text(text, encoding="utf-8", newline="\n")
    if undocumented:
        raise SystemExit(f"Not documented: {', '.join(undocumented)}")
