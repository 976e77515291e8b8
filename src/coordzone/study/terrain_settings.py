"""The [terrain] table of a study file."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from coordzone.study.strict import Keyword, Section, UserPath, beside_study, epsg_code

KEYWORDS = ("flat", "coarse", "srtm", "copernicus")


class TerrainSettings(Section):
    """Where heights, radio-climatic zones and clutter come from. docs/terrain.md has the rules."""

    sources: tuple[str, ...] = ()
    """Keywords, files or folders; the earlier wins. Empty downloads what suits the latitude."""
    input_crs: str | None = None
    """The coordinate system of any file that states none, a list of sites included."""
    terrain_unit: Annotated[Literal["m", "ft", "dm", "cm", "mm"], Keyword] | None = None
    """The unit of the heights in the user's rasters, whatever those say."""
    terrain_credit: str | None = Field(default=None, min_length=1, max_length=1000)
    """Where the user's own files come from, in the words that maps and reports shall give."""
    terrain_error_m: float = Field(default=0.0, ge=0, le=50)
    """The standard deviation of a random error that is added to the heights."""
    terrain_error_seed: int = Field(default=1, ge=0)
    surface_model: bool | None = None
    """Whether the heights include trees and buildings."""
    zone_map: UserPath | None = None
    """A raster or polygons of radio-climatic zones, which override those found."""
    zone_codes: dict[int, Literal["A1", "A2", "B"]] = Field(default_factory=dict)
    """What the zone map's numbers mean. Empty is 1 = A1, 2 = A2, 3 = B."""
    land_cover: UserPath | None = None
    """A raster of land-cover classes, or a folder of them."""
    land_cover_legend: Annotated[Literal["worldcover", "nlcd", "corine"], Keyword] | None = None
    """What its classes mean. Unless that is stated, they are taken as ESA WorldCover's."""
    clutter_heights_m: dict[int, Annotated[float, Field(ge=0, le=1000)]] = Field(
        default_factory=dict
    )
    """Heights by land-cover class, over those of the legend."""
    clutter_heights: tuple[UserPath, ...] = ()
    """Rasters of buildings' or trees' heights above the ground, or folders of their tiles."""
    buildings: UserPath | None = None
    """Footprint polygons with heights."""
    building_height_field: str = "height"
    building_height_unit: Annotated[Literal["m", "ft"], Keyword] | None = None
    """Unless it is stated, it is that in the field's name, or else metres."""
    building_heights_above: Annotated[Literal["ground", "sea"], Keyword] | None = None
    """Unless it is stated, they are taken as above the ground."""

    @property
    def clutter_files(self) -> list[Path]:
        """The files and folders of every kind of clutter."""
        return [path for path in (self.land_cover, self.buildings, *self.clutter_heights) if path]

    @field_validator("input_crs", mode="before")
    @classmethod
    def _known_system(cls, value: Any) -> Any:
        if value is None:
            return None
        from pyproj import CRS
        from pyproj.exceptions import CRSError

        text = str(epsg_code(value)).strip()
        with suppress(CRSError):
            if (crs := CRS(text)).is_projected or crs.is_geographic:
                return text
        raise ValueError("give the EPSG code of a map's coordinate system, such as EPSG:25832")

    @field_validator("sources", "clutter_heights", mode="before")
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
