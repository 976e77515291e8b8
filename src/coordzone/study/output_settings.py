"""The [output] and [report] tables of a study file."""

import datetime
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from coordzone.core.errors import did_you_mean
from coordzone.study.strict import Section, UserPath, epsg_code, keyword

FORMATS = ("geojson", "shp", "gpkg", "kml", "kmz", "tif", "qgz", "png", "html", "pdf", "planner")
GHSL = "ghsl"
"""The population that is downloaded."""
FEWEST_VERTICES = 10  # two boxes, one on each side of the antimeridian
TILE_ADDRESS = re.compile(
    r"(?P<scheme>https?://)(?P<any_server>\{s\}\.)?(?P<host>[A-Za-z0-9.-]+(?::\d+)?)/[^\s\"'<>]*"
)
_TILE_FIELDS = {"z", "x", "y", "-y", "s", "r"}  # those that Leaflet fills in


class OutputSettings(Section):
    """Which files a run writes. docs/outputs.md describes them."""

    formats: tuple[str, ...] = FORMATS
    crs: str | None = Field(default=None, min_length=1)
    auxiliary_db: tuple[Annotated[float, Field(le=100)], ...] = Field(
        default=(5.0, 10.0, 20.0), max_length=20
    )
    taller_m: tuple[Annotated[float, Field(ge=1, le=300)], ...] = Field(
        default=(15.0, 25.0, 40.0), max_length=10
    )
    stronger_db: tuple[Annotated[float, Field(gt=0, le=60)], ...] = Field(
        default=(10.0,), max_length=5
    )
    max_vertices: int | None = Field(default=None, ge=FEWEST_VERTICES)
    borders: UserPath | None = None
    borders_field: str = Field(default="name", min_length=1)
    population: Literal["ghsl"] | UserPath | None = None
    population_field: str | None = Field(default=None, min_length=1)
    districts: UserPath | None = None
    districts_field: str | None = Field(default=None, min_length=1)
    basemap_url: str | None = Field(default=None, max_length=2000)

    @field_validator("basemap_url")
    @classmethod
    def _is_tile_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        fields = set(re.findall(r"\{(.*?)\}", url))
        has_all = {"z", "x"} <= fields and bool({"y", "-y"} & fields)
        if not (TILE_ADDRESS.fullmatch(url) and has_all and fields <= _TILE_FIELDS):
            raise ValueError(
                "give a tile service's address with {z}, {x} and {y} in it, such as "
                "https://tiles.example.org/{z}/{x}/{y}.png"
            )
        return url

    @field_validator("formats", "auxiliary_db", "taller_m", "stronger_db", mode="before")
    @classmethod
    def _accept_text(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [] if value.strip().lower() == "none" else value.replace(",", " ").split()
        return [value] if isinstance(value, int | float) else value

    @field_validator("population", mode="wrap")
    @classmethod
    def _keyword_or_path(cls, value: Any, as_path: Callable[[Any], Any]) -> Any:
        if keyword(value) == GHSL:
            return GHSL
        if isinstance(value, Path) or value is None:
            return as_path(value)
        if not isinstance(value, str) or not value.strip() or "://" in value:
            raise ValueError(f"give a local file, or {GHSL}")
        return as_path(Path(value))

    @field_validator("crs", mode="before")
    @classmethod
    def _accept_code(cls, value: Any) -> Any:
        return epsg_code(value)

    @field_validator("formats")
    @classmethod
    def _known(cls, formats: tuple[str, ...]) -> tuple[str, ...]:
        wanted = {name.lower().lstrip(".") for name in formats}
        for name in sorted(wanted.difference(FORMATS)):
            hint, choices = did_you_mean(name, FORMATS), f"Use one of: {', '.join(FORMATS)}."
            raise ValueError(
                f"there is no format '{name}'. {' '.join(dict.fromkeys((hint, choices)))}"
            )
        if "qgz" in wanted:
            wanted |= {"gpkg", "tif"}  # the project shows their layers
        return tuple(name for name in FORMATS if name in wanted)

    @field_validator("auxiliary_db")
    @classmethod
    def _weaker(cls, levels_db: tuple[float, ...]) -> tuple[float, ...]:
        if min(levels_db, default=1) <= 0:
            raise ValueError("each must be greater than 0. For more power, give --stronger-db")
        return levels_db

    @field_validator("auxiliary_db", "taller_m", "stronger_db")
    @classmethod
    def _in_order(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))


class ReportSettings(Section):
    """What the reports and the planner's page say of the filing. Nothing is filled in by itself."""

    title: str | None = Field(default=None, max_length=200)
    reference: str | None = Field(default=None, max_length=100)
    author: str | None = Field(default=None, max_length=200)
    organisation: str | None = Field(default=None, max_length=200)
    date: str | None = Field(default=None, max_length=100)
    contact: str | None = Field(default=None, max_length=400)

    @field_validator("*", mode="before")
    @classmethod
    def _as_one_line(cls, value: Any) -> Any:
        """TOML reads a bare date or a whole number as such. An address may have several lines."""
        if not isinstance(value, str | int | datetime.date) or isinstance(value, bool):
            return value
        text = ", ".join(filter(None, (" ".join(line.split()) for line in str(value).splitlines())))
        if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
            raise ValueError("it must be text with no control characters")
        return text or None
