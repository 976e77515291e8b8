"""The arguments that several commands share, and the study that they describe."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coordzone.core.errors import InputError

if TYPE_CHECKING:
    from coordzone.study.sections import Study

_TEXT_KEYS = ("name", "title", "reference", "author", "organisation", "date", "contact", "credit")


def _stations(incomplete: str) -> list[str]:
    """The catalogue's names, and the study files here, since a match hides the shell's files."""
    from coordzone.study.catalogue import plain_name, stations

    names = [plain_name(station.name) for station in stations()]
    names = [name for name in names if name.startswith(incomplete)]
    files = [path.name for path in Path().glob("*.toml") if path.name.startswith(incomplete)]
    return names and names + files


Station = Annotated[
    str,
    typer.Argument(
        metavar="STATION",
        help="A name from 'coordzone stations', a study file or a run.json.",
        autocompletion=_stations,
    ),
]
Terrain = Annotated[
    list[str] | None,
    typer.Option(
        metavar="SOURCE",
        help="A file, a folder, flat, coarse, srtm or copernicus. Repeat it to layer sources; the "
        "earlier wins. Without it, tiles are downloaded.",
    ),
]
Model = Annotated[
    str | None,
    typer.Option(
        metavar="p452|p2001",
        help="The propagation model.",
        autocompletion=lambda: ["p452", "p2001"],
    ),
]
Method = Annotated[
    str | None,
    typer.Option(
        metavar="tvg|exact",
        help="Time-variable gain, or the true convolution.",
        autocompletion=lambda: ["tvg", "exact"],
    ),
]
Radius = Annotated[
    float | None,
    typer.Option(help="How far to search. By default, as far as the link budget can reach."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Any key of a study file, such as antenna_height_m=25. Repeat it for more.",
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder for the results. By default outputs/STATION."),
]
Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format",
        metavar="LIST",
        help="Some of geojson,shp,gpkg,kml,kmz,tif,qgz,png,html,pdf,planner. By default all.",
    ),
]
Taller = Annotated[
    str | None,
    typer.Option(
        metavar="LIST", help="Tiers for masts up to these heights: 15,25,40 by default, or none."
    ),
]
Stronger = Annotated[
    str | None,
    typer.Option(metavar="LIST", help="Tiers for so much more power: 10 by default, or none."),
]
Crs = Annotated[
    str | None,
    typer.Option(metavar="EPSG:CODE", help="A national grid. GeoJSON and KML stay in WGS 84."),
]
Population = Annotated[
    str | None,
    typer.Option(
        metavar="FILE|ghsl",
        help="Count people: a raster of the people in each cell, polygons with a count, or ghsl, "
        "which downloads.",
    ),
]
Districts = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Polygons of municipalities or licence areas, for the area and people in each.",
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADER",
        help="Read the file's HEADER as a column, as in height_ft=Hauteur or position=coord. "
        "ignore=HEADER leaves one out. Repeat it for more.",
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The file's encoding, such as cp1250. By default, detected."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def columns_of(flags: list[str] | None) -> dict[str, list[str]]:
    """The headers that --column gives for each name."""
    named: dict[str, list[str]] = {}
    for text in flags or ():
        name, _, header = (part.strip() for part in text.partition("="))
        if not name or not header:
            raise InputError(
                f"--column {text} needs the form NAME=HEADER, such as height_m=Hauteur."
            )
        named.setdefault(name, []).append(header)
    return named


def sweeps_of(flags: list[str] | None, flag: str) -> dict[str, list[str]]:
    """The values that a flag such as --sweep gives for each key."""
    sweeps = {}
    for text in flags or ():
        key, _, values = text.partition("=")
        if key in sweeps or not all(listed := [value.strip() for value in values.split(",")]):
            raise InputError(f"{flag} {text} needs the form KEY=A,B, and each key only once.")
        sweeps[key] = listed
    return sweeps


def overrides_of(settings: list[str] | None, **flags: Any) -> dict[str, Any]:
    """Study values from --set and from the flags that stand for keys. A flag wins."""
    import tomllib

    values: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not key or not text:
            raise InputError(
                f"--set {setting} needs the form KEY=VALUE, such as dish_diameter_m=13."
            )
        values[key] = text  # the key's own check reads numbers, and leaves a name as text
        if text[0] in "[{" and not key.endswith(_TEXT_KEYS):
            try:
                values[key] = tomllib.loads(f"value = {text}")["value"]
            except tomllib.TOMLDecodeError as error:
                raise InputError(f"--set {setting}: write a list as in a study file.") from error
    if flags.get("formats"):
        flags["formats"] = ",".join(flags["formats"])
    given = {key: value for key, value in flags.items() if value not in (None, [])}
    return {key: value for key, value in values.items() if key not in given} | given


def study_of(station: str, settings: list[str] | None, **flags: Any) -> "Study":
    """The study that a command's arguments describe."""
    from coordzone.study.load import load_study

    return load_study(station, overrides_of(settings, **flags))
