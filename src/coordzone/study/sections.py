"""The tables of a study, with every value resolved. docs/study-file.md describes each key."""

import math
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from coordzone.propagation.sphere import Position
from coordzone.study.output_settings import OutputSettings
from coordzone.study.strict import Section, UserPath, beside_study
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.tables import parse_latitude, parse_longitude

PATTERNS = (
    "sa509",
    "sa509-aggregate",
    "sa1811",
    "sa1811-aggregate",
    "appendix7",
    "appendix8",
    "s465",
)
LONGEST_RADIUS_KM = 1200.0  # the longest coordination distance in RR Appendix 7


def _keyword(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _latitude(value: Any) -> Any:
    return parse_latitude(value) if isinstance(value, str) else value


def _longitude(value: Any) -> Any:
    return parse_longitude(value) if isinstance(value, str) else value


_Keyword = BeforeValidator(_keyword)
Longitude = Annotated[float, BeforeValidator(_longitude), Field(ge=-180, le=180)]
Service = Annotated[Literal["srs", "srs-deep-space", "eess-gso", "eess-ngso"], _Keyword]


class Station(Section):
    """The receiving earth station."""

    name: str = Field(min_length=1, max_length=200)
    latitude_deg: Annotated[float, BeforeValidator(_latitude)] = Field(ge=-90, le=90)
    longitude_deg: Longitude
    service: Service
    frequency_ghz: float = Field(gt=0)
    antenna_height_m: float = Field(ge=0.5, le=300)
    pattern: str
    dish_diameter_m: float | None = Field(default=None, ge=0.1, le=500)
    peak_gain_dbi: float | None = Field(default=None, ge=10, le=100)
    efficiency: float | None = Field(default=None, ge=0.1, le=1)
    surface_error_mm: float = Field(default=0.25, gt=0, le=10)
    min_elevation_deg: float = Field(ge=0, le=80)
    horizon_clearance_deg: float = Field(default=1.0, ge=0, le=20)
    horizon: UserPath | None = None
    clutter_loss_db: float = Field(default=0.0, ge=0, le=100)
    satellite_longitude_deg: tuple[Longitude, ...] = ()
    orbit_altitude_km: float = Field(default=400.0, ge=150, le=50_000)
    orbit_inclination_deg: float = Field(default=97.0, ge=0, le=180)
    tle: UserPath | None = None
    orbit_days: float = Field(default=11.0, ge=1, le=366)

    @property
    def position(self) -> Position:
        """Latitude and longitude."""
        return Position(self.latitude_deg, self.longitude_deg)

    @field_validator("name", mode="before")
    @classmethod
    def _one_line(cls, value: Any) -> Any:
        text = str(value).strip() if isinstance(value, str | int) else value
        if isinstance(text, str) and any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
            raise ValueError("it must be one line of text, with no control characters")
        return text

    @field_validator("satellite_longitude_deg", mode="before")
    @classmethod
    def _accept_one(cls, value: Any) -> Any:
        if isinstance(value, str):
            return value.split(";")
        return [value] if isinstance(value, int | float) and not isinstance(value, bool) else value

    @field_validator("pattern", mode="before")
    @classmethod
    def _accept_path(cls, value: Any) -> Any:
        return str(value) if isinstance(value, Path) else value

    @field_validator("pattern")
    @classmethod
    def _keyword_or_file(cls, value: str, info: ValidationInfo) -> str:
        if _keyword(value) in PATTERNS:
            return str(_keyword(value))
        if not Path(value).suffix:
            raise ValueError(f"use one of {', '.join(PATTERNS)}, or a table file")
        return str(beside_study(Path(value), info))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.pattern in PATTERNS and self.dish_diameter_m is None and self.peak_gain_dbi is None:
            raise ValueError("add dish_diameter_m (or peak_gain_dbi), which the pattern needs")
        if self.service == "eess-gso" and not self.satellite_longitude_deg:
            raise ValueError("add satellite_longitude_deg, which a GSO station needs")
        if self.pattern.startswith("sa509") and self.frequency_ghz >= 30:
            raise ValueError("the pattern sa509 ends at 30 GHz; use sa1811, appendix7 or appendix8")
        return self


class BaseStation(Section):
    """The transmitter: an M.2101 array whose beam follows users, or a gain of the user's own."""

    height_m: float = Field(default=6.0, ge=1, le=300)
    bandwidth_mhz: float = Field(default=200.0, ge=0.001, le=5000)
    element_power_dbm: float = Field(default=10.0, ge=-50, le=60)
    ohmic_loss_db: float = Field(default=3.0, ge=0, le=30)
    power_dbw: float | None = Field(default=None, ge=-80, le=50)
    rows: int = Field(default=8, ge=1, le=64)
    columns: int = Field(default=8, ge=1, le=64)
    downtilt_deg: float = Field(default=10.0, ge=-30, le=60)
    element_gain_dbi: float = Field(default=5.0, ge=-10, le=20)
    horizontal_beamwidth_deg: float = Field(default=65.0, ge=10, le=360)
    vertical_beamwidth_deg: float = Field(default=65.0, ge=10, le=360)
    front_to_back_db: float = Field(default=30.0, ge=0, le=60)
    spacing_wavelengths: float = Field(default=0.5, ge=0.1, le=4)
    gain_floor_dbi: float = Field(default=-30.0, ge=-60, le=0)
    user_height_m: float = Field(default=1.5, ge=0, le=300)
    user_azimuth_sigma_deg: float = Field(default=30.0, ge=1, le=1000)
    user_azimuth_limit_deg: float = Field(default=60.0, ge=1, le=90)
    user_distance_sigma_m: float = Field(default=32.0, ge=1, le=10_000)
    fixed_gain_dbi: float | None = Field(default=None, ge=-60, le=70)
    gain_distribution: UserPath | None = None

    @model_validator(mode="after")
    def _one_gain(self) -> Self:
        if self.fixed_gain_dbi is not None and self.gain_distribution is not None:
            raise ValueError("give fixed_gain_dbi or gain_distribution, not both")
        return self

    @property
    def is_array(self) -> bool:
        """Whether the gain comes from the M.2101 array."""
        return self.fixed_gain_dbi is None and self.gain_distribution is None

    @property
    def eirp_unit(self) -> str:
        """The unit in which its e.i.r.p. is reported."""
        return f"dBm/{self.bandwidth_mhz:g} MHz"


class Criterion(Section):
    """The interference level that may be exceeded for a share of the time."""

    level_dbw: float = Field(ge=-260, le=-50)
    bandwidth_hz: float = Field(ge=1, le=5e9)
    time_percent: float = Field(ge=0.001, le=50)
    apportionment_db: float = Field(default=0.0, ge=0, le=40)
    method: Annotated[Literal["tvg", "exact"], _Keyword] = "tvg"

    @property
    def allowed_dbw(self) -> float:
        """The level after apportionment."""
        return self.level_dbw - self.apportionment_db

    def __str__(self) -> str:
        size, unit = next(
            (self.bandwidth_hz / scale, unit)
            for scale, unit in ((1e6, "MHz"), (1e3, "kHz"), (1, "Hz"))
            if self.bandwidth_hz >= scale
        )
        return (
            f"{self.allowed_dbw:g} dBW in {size:g} {unit} for {self.time_percent:g} % of the time"
        )


class Propagation(Section):
    """The model and its atmosphere. Maps supply each climate value that is None."""

    model: Annotated[Literal["p452", "p2001"], _Keyword] = "p452"
    polarization: Annotated[Literal["vertical", "horizontal"], _Keyword] = "vertical"
    pressure_hpa: float = Field(default=1013.0, ge=300, le=1100)
    temperature_c: float = Field(default=15.0, ge=-70, le=60)
    radio_climatic_zone: Annotated[Literal["auto", "inland", "coastal", "sea"], _Keyword] = "auto"
    delta_n: float | None = Field(default=None, gt=0, le=150)
    n0: float | None = Field(default=None, ge=200, le=450)
    delta_n_sub_slope: float | None = Field(default=None, ge=0, le=100)
    delta_n_sup_slope: float | None = Field(default=None, ge=0, le=100)
    dn65_1pct: float | None = Field(default=None, ge=-2000, le=0)
    rain_pr6: float | None = Field(default=None, ge=0, le=100)
    rain_mt: float | None = Field(default=None, ge=0, le=15_000)
    rain_beta: float | None = Field(default=None, ge=0, le=1)
    zero_isotherm_km: float | None = Field(default=None, ge=0, le=8)
    water_vapour_g_m3: float | None = Field(default=None, ge=0, le=40)
    foes_50: float | None = Field(default=None, gt=0, le=30)
    foes_10: float | None = Field(default=None, gt=0, le=30)
    foes_1: float | None = Field(default=None, gt=0, le=30)
    foes_0p1: float | None = Field(default=None, gt=0, le=30)
    tropo_zone: int | None = Field(default=None, ge=0, le=6)

    @property
    def climate(self) -> dict[str, float]:
        """The climate values that were given."""
        fields = type(self).model_fields
        return {k: float(v) for k, v in self if v is not None and fields[k].default is None}


class Grid(Section):
    """Where losses are computed. With no radius, the link budget sets it."""

    radius_km: float | None = Field(default=None, gt=0, le=LONGEST_RADIUS_KM)
    horizon_radius_km: float | None = Field(default=None, gt=0, le=LONGEST_RADIUS_KM)
    azimuth_step_deg: float = Field(default=1.0, ge=0.01, le=30)
    profile_step_m: float = Field(default=25.0, ge=0.5, le=250)
    loss_step_m: float = Field(default=100.0, gt=0, le=5000)
    levels_per_decade: int = Field(default=16, ge=2, le=128)
    between_radials: bool = True

    @model_validator(mode="after")
    def _steps_fit(self) -> Self:
        if not math.isclose(self.azimuths * self.azimuth_step_deg, 360):
            raise ValueError("azimuth_step_deg must divide 360")
        if self.stride < 3 or not math.isclose(self.stride * self.profile_step_m, self.loss_step_m):
            raise ValueError("loss_step_m must be profile_step_m times a whole number from 3")
        if (
            min(self.radius_km or math.inf, self.horizon_radius_km or math.inf)
            < self.loss_step_m / 1000
        ):
            raise ValueError(
                f"a radius must be at least one loss step, {self.loss_step_m / 1000:g} km"
            )
        return self

    @property
    def azimuths(self) -> int:
        """The number of radials."""
        return round(360 / self.azimuth_step_deg)

    @property
    def stride(self) -> int:
        """Profile samples in one loss step."""
        return round(self.loss_step_m / self.profile_step_m)


class SiteSettings(Section):
    """How single sites are checked, by SA.2142-0 Annex 4. Zones take no notice of it."""

    aggregation_margin_db: float = Field(default=6.0, ge=0, le=40)
    peak_gain: Annotated[Literal["table", "element"], _Keyword] = "table"
    site_clutter: float | Literal["p2108"] = 0.0
    clutter_location_percent: float = Field(default=50.0, gt=0, lt=100)

    @field_validator("site_clutter", mode="before")
    @classmethod
    def _decibels_or_model(cls, value: Any) -> Any:
        return site_clutter(value)


def site_clutter(value: object) -> float | Literal["p2108"]:
    """The clutter at a base station: a loss in dB, or the word p2108. Else a ValueError."""
    text = str(value).lower().replace(" ", "")
    if text.replace(".", "").removeprefix("itu-r") == "p2108":
        return "p2108"
    with suppress(ValueError):
        if 0 <= (loss_db := float(text.removesuffix("db").replace(",", "."))) <= 100:
            return loss_db
    raise ValueError("it must be a loss from 0 to 100 dB, or p2108")


SECTIONS: dict[str, type[Section]] = {
    "station": Station,
    "base_station": BaseStation,
    "criterion": Criterion,
    "propagation": Propagation,
    "grid": Grid,
    "terrain": TerrainSettings,
    "sites": SiteSettings,
    "output": OutputSettings,
}


@dataclass(frozen=True)
class Study:
    """All inputs of a run, resolved and checked. Make one with ``load_study``."""

    station: Station
    base_station: BaseStation
    criterion: Criterion
    propagation: Propagation
    grid: Grid
    terrain: TerrainSettings
    sites: SiteSettings
    output: OutputSettings
    origins: dict[str, str] = field(default_factory=dict)
    """Where each value came from, by keys such as ``station.antenna_height_m``."""
    warnings: tuple[str, ...] = ()
    earlier_run: dict[str, Any] | None = None
    """The run.json that this study repeats, if it came from one."""

    def values(self) -> dict[str, dict[str, Any]]:
        """The tables as plain data, which ``load_study`` takes back."""
        return {
            name: getattr(self, name).model_dump(mode="json", exclude_none=True)
            for name in SECTIONS
        }

    def files(self) -> list[Path]:
        """The user's tables that it names. The terrain keeps its own record."""
        station = self.station
        pattern = None if station.pattern in PATTERNS else Path(station.pattern)
        named = (pattern, station.horizon, station.tle, self.base_station.gain_distribution)
        return [path for path in named if path is not None]
