"""The [terrain] table of a study file."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from coordzone.study.strict import Section, UserPath, beside_study

KEYWORDS = ("flat", "coarse", "srtm", "copernicus")


class TerrainSettings(Section):
    """Where heights, radio-climatic zones and clutter come from. docs/terrain.md has the rules."""

    sources: tuple[str, ...] = ()
    """Keywords, files or folders; the earlier wins. Empty downloads what suits the latitude."""
    surface_model: bool | None = None
    """Whether the heights include trees and buildings."""
    zone_map: UserPath | None = None
    """A raster or polygons of radio-climatic zones, which override those found."""
    zone_codes: dict[int, Literal["A1", "A2", "B"]] = Field(default_factory=dict)
    """What the zone map's numbers mean. Empty is 1 = A1, 2 = A2, 3 = B."""
    land_cover: UserPath | None = None
    """A raster of land-cover classes, or a folder of them."""
    clutter_heights_m: dict[int, Annotated[float, Field(ge=0, le=1000)]] = Field(
        default_factory=dict
    )
    """Heights by land-cover class, over the defaults for ESA WorldCover."""
    buildings: UserPath | None = None
    """Footprint polygons with heights above ground in metres."""
    building_height_field: str = "height"

    @field_validator("sources", mode="before")
    @classmethod
    def _accept_one_or_paths(cls, value: Any) -> Any:
        listed = [value] if isinstance(value, str | Path) else value
        if not isinstance(listed, list | tuple):
            return listed
        return [str(source) if isinstance(source, Path) else source for source in listed]

    @field_validator("sources")
    @classmethod
    def _resolve(cls, sources: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        for source in sources:
            if not source.strip() or "://" in source:
                raise ValueError(f"give a local file or folder, or one of {', '.join(KEYWORDS)}")
        return tuple(
            source.lower() if source.lower() in KEYWORDS else str(beside_study(Path(source), info))
            for source in sources
        )
