"""The text of ``--help``, which docs/commands.md repeats: plain lines that end with an example."""

from textwrap import TextWrapper
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

EXAMPLES = {
    "": ("zone demo", "zone --help"),
    "new": ("new mine.toml --position 46.318,7.645 --service eess-gso",),
    "zone": (
        "zone demo",
        "zone demo --taller-m 10,30 --stronger-db none",
        "zone mine.toml --terrain tiles --set antenna_height_m=12",
        "zone mine.toml --population census.tif --districts municipalities.gpkg",
    ),
    "explain": ("explain demo --at 36.279,-84.263 --height-m 25 --eirp-dbm 55",),
    "sites": (
        "sites demo sites.csv",
        "sites mine.toml list.xlsx --column height_m=Korkeus",
        "sites mine.toml register.csv february.csv --decide",
    ),
    "verify": ("verify demo --azimuths 4",),
    "batch": ("batch stations.csv --sweep element_power_dbm=5,10 --format gpkg",),
    "compare": ("compare before after --population census.tif",),
    "sensitivity": ("sensitivity demo --vary element_power_dbm=7,13",),
    "stations": ("stations",),
    "loss": (
        "loss profile.csv --frequency-ghz 26 --time-percent 0.1 --tx 40.5,-4.3 --rx 40.45,-4.37 "
        "--tx-height-m 6 --rx-height-m 21",
    ),
    "qgis-plugin": ("qgis-plugin --out coordzone-qgis.zip",),
    "doctor": ("doctor --offline",),
    "fixed-link": (
        "fixed-link links.csv --out outputs/links",
        "fixed-link --position 48.2,16.37 --altitude-m 250 --azimuth-deg 251 --elevation-deg 6 "
        "--frequency-ghz 26 --eirp-dbw-mhz 42 --gain-dbi 42",
    ),
    "relay-tracking": (
        "relay-tracking --latitude-deg 50 --orbit-inclination-deg 85 --eirp-dbw-mhz 33",
    ),
    "link-aggregate": ("link-aggregate links.csv --relay-longitude-deg -49",),
    "mobile-aggregate": (
        "mobile-aggregate --receiver spacecraft --orbit-altitude-km 250 --terminals 2.4e6 "
        "--eirp-dbw 0 --bandwidth-mhz 111",
    ),
    "bss-pair": (
        "bss-pair --longitude-deg 13 --tolerance-deg 0.1 --other-longitude-deg 16 "
        "--other-tolerance-deg 0.1 --pfd-dbw-m2-mhz -110",
    ),
    "terrain": ("terrain fetch kiruna",),
    "terrain list": ("terrain list",),
    "terrain fetch": ("terrain fetch kiruna --radius-km 50",),
    "terrain clear": ("terrain clear --source srtm",),
    "maps": ("maps list",),
    "maps import": ("maps import 'R-REC-P.2001-4-202109-S!!ZIP-E.zip'",),
    "maps list": ("maps list",),
}
"""For each command, what follows ``coordzone`` in its examples."""

_UNITS = {
    "_dbw_m2_mhz": "DBW/M2/MHZ",
    "_dbw_mhz": "DBW/MHZ",
    "_g_m3": "G/M3",
    "_m": "METRES",
    "_deg": "DEGREES",
    **{f"_{unit}": unit.upper() for unit in ("km", "ghz", "mhz", "db", "dbi", "dbw", "percent")},
}

Rows = list[tuple[str, str]]


def usage(command: Any, name: str) -> str:
    """How a command such as "terrain fetch" is called."""
    words = ["coordzone", name, "[OPTIONS]"]
    for argument in command.params:
        if isinstance(argument, TyperArgument):
            words.append(_term(argument) if argument.required else f"[{_term(argument)}]")
    return " ".join(filter(None, [*words, "COMMAND" * isinstance(command, TyperGroup)]))


def sections(command: Any) -> dict[str, Rows]:
    """A command's arguments, flags and subcommands with their meanings, under their headings."""
    found: dict[str, Rows] = {}
    for parameter in command.params:
        heading = "Arguments" if isinstance(parameter, TyperArgument) else "Options"
        row = _term(parameter), _meaning(parameter)
        found.setdefault(_heading(parameter, heading), []).append(row)
    for name, inner in getattr(command, "commands", {}).items():
        found.setdefault(_heading(inner, "Commands"), []).append((name, inner.help))
    return found


def _heading(item: Any, usual: str) -> str:
    return item.rich_help_panel if isinstance(item.rich_help_panel, str) else usual


def _term(parameter: Any) -> str:
    """A flag with what it takes: the name given to that, or else its unit, or else a number."""
    if isinstance(parameter, TyperArgument):
        return f"{parameter.metavar or parameter.name.upper()}{'...' * (parameter.nargs != 1)}"
    flag = ", ".join(parameter.opts)
    if parameter.is_flag:
        return flag
    units = (unit for ending, unit in _UNITS.items() if parameter.name.endswith(ending))
    return f"{flag} {parameter.metavar or next(units, 'N')}"


def _meaning(parameter: Any) -> str:
    words = [parameter.help or ""]
    if not isinstance(parameter, TyperArgument) and not parameter.is_flag:
        if parameter.required:
            words.append("Required.")
        elif parameter.default is not None:
            words.append(f"By default {str(parameter.default).removesuffix('.0')}.")
    return " ".join(words).strip()


def _write_help(command: Any, context: Any, formatter: Any) -> None:
    name = ""
    while context.parent:
        name, context = f"{context.info_name} {name}".strip(), context.parent
    formatter.write(f"Usage: {usage(command, name)}\n\n")
    formatter.write_text(command.help)
    for heading, rows in sections(command).items():
        formatter.write(f"\n{heading}:\n")
        indent = max(len(term) for term, _ in rows) + 4
        # A flag or a name such as eess-gso is never split at its hyphen.
        wrapper = TextWrapper(max(formatter.width, indent + 30), subsequent_indent=" " * indent)
        wrapper.break_on_hyphens = wrapper.break_long_words = False
        for term, meaning in rows:
            formatter.write(wrapper.fill(f"  {term}".ljust(indent) + meaning) + "\n")
    examples = EXAMPLES[name]
    # An example is never wrapped, so that it can be pasted into any shell.
    formatter.write(f"\nExample{'s' * (len(examples) > 1)}:\n")
    formatter.write("".join(f"  coordzone {example}\n" for example in examples))


class Command(TyperCommand):
    """A command whose help names units, not Python's types."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Write the help."""
        _write_help(self, ctx, formatter)


class Group(TyperGroup):
    """A group of such commands."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Write the help."""
        _write_help(self, ctx, formatter)
