"""The tables of a study, with every value resolved. docs/study-file.md describes each key."""

import math
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from coordzone.core.warnings import CodedWarning
from coordzone.propagation.sphere import Position
from coordzone.study.base_station import BaseStation
from coordzone.study.criterion import Criterion
from coordzone.study.output_settings import OutputSettings, ReportSettings
from coordzone.study.panel_pattern import pattern_files
from coordzone.study.screen import Screen
from coordzone.study.services import SERVICES, Band, Pointing, find_band
from coordzone.study.site_settings import SiteSettings
from coordzone.study.strict import (
    Keyword,
    Section,
    UserPath,
    beside_study,
    is_file_name,
    keyword,
    one_of,
)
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
    "ra1631",
)
LONGEST_RADIUS_KM = 1200.0  # the longest coordination distance in RR Appendix 7
DISPLACED = {
    "station.fixed_gain_dbi": ("station.pattern",),
    "base_station.unwanted_dbm_mhz": tuple(
        f"base_station.{key}"
        for key in (
            "power_dbw",
            "element_power_dbm",
            "ohmic_loss_db",
            "dual_polarized",
            "fill_band",
        )
    ),
    "base_station.cell_radius_m": ("base_station.user_distance_sigma_m",),
}
"""Keys that stand instead of others. A default among them gives way to a study's own choice."""
BY_ANTENNA = ("station", "base_station", "criterion")
"""The tables that can differ between the antennas of a station."""
_LONGEST_NAME = 200
_BAND_RATIO = 1.1  # a band lies within a tenth of the frequency for which losses are computed


def one_line(value: Any) -> str:
    """A name without the spaces around it. Else a ValueError."""
    text = str(value).strip() if isinstance(value, str | int) else ""
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise ValueError("it must be one line of text, with no control characters")
    if not 0 < len(text) <= _LONGEST_NAME:
        raise ValueError(f"it must be text of 1 to {_LONGEST_NAME} characters")
    return text


def _latitude(value: Any) -> Any:
    return parse_latitude(value) if isinstance(value, str) else value


def _longitude(value: Any) -> Any:
    return parse_longitude(value) if isinstance(value, str) else value


Longitude = Annotated[float, BeforeValidator(_longitude), Field(ge=-180, le=180)]


class Station(Section):
    """The receiving earth station."""

    name: Annotated[str, BeforeValidator(one_line)]
    latitude_deg: Annotated[float, BeforeValidator(_latitude)] = Field(ge=-90, le=90)
    longitude_deg: Longitude
    service: Annotated[str, Keyword]
    frequency_ghz: float = Field(gt=0)
    band_ghz: tuple[float, float] | None = None
    antenna_height_m: float = Field(ge=0.5, le=300)
    pattern: str | None = None
    fixed_gain_dbi: float | None = Field(default=None, ge=-60, le=100)
    dish_diameter_m: float | None = Field(default=None, ge=0.1, le=500)
    peak_gain_dbi: float | None = Field(default=None, ge=10, le=100)
    efficiency: float | None = Field(default=None, ge=0.1, le=1)
    surface_error_mm: float = Field(default=0.25, gt=0, le=10)
    min_elevation_deg: float = Field(ge=0, le=80)
    horizon_clearance_deg: float = Field(default=1.0, ge=0, le=20)
    horizon: UserPath | None = None
    screen: tuple[Screen, ...] = Field(default=(), max_length=100)
    clutter_loss_db: float | UserPath | tuple[tuple[float, float], ...] = 0.0
    satellite_longitude_deg: tuple[Longitude, ...] = ()
    orbit_altitude_km: float | None = Field(default=None, ge=150, le=50_000)
    orbit_inclination_deg: float | None = Field(default=None, ge=0, le=180)
    tle: UserPath | None = None
    orbit_days: float = Field(default=11.0, ge=1, le=366)

    @property
    def position(self) -> Position:
        """Latitude and longitude."""
        return Position(self.latitude_deg, self.longitude_deg)

    @property
    def service_title(self) -> str:
        """The service in words."""
        return SERVICES[self.service].title

    @property
    def pointing(self) -> Pointing:
        """Where the dish points: by the service's rule, or else by the keys that were given."""
        if self.fixed_gain_dbi is not None:
            return Pointing.ANYWHERE
        if rule := SERVICES[self.service].pointing:
            return rule
        if self.orbit_altitude_km is not None:
            return Pointing.TRACKING
        return Pointing.FIXED if self.satellite_longitude_deg else Pointing.ANYWHERE

    @field_validator("service")
    @classmethod
    def _known(cls, name: str) -> str:
        return one_of(name, SERVICES)

    @field_validator("band_ghz", mode="before")
    @classmethod
    def _two_edges(cls, value: Any) -> Any:
        if value is None:
            return None
        edges = re.split(r"\s*(?:[;,–-]|to)\s*", value.strip()) if isinstance(value, str) else value
        with suppress(TypeError, ValueError):
            low_ghz, high_ghz = map(float, edges)
            if 0 < low_ghz < high_ghz < math.inf:
                return low_ghz, high_ghz
        raise ValueError("it must be the lower and then the upper edge in GHz, as in [25.5, 27]")

    @field_validator("clutter_loss_db", mode="before")
    @classmethod
    def _loss_or_table(cls, value: Any) -> Any:
        if isinstance(value, Path) or (isinstance(value, str) and is_file_name(value)):
            return Path(value)
        rows = list(value.items()) if isinstance(value, Mapping) else value
        with suppress(TypeError, ValueError):
            if not isinstance(rows, list | tuple):
                if 0 <= float(rows) <= 100:
                    return float(rows) if not isinstance(rows, bool) else rows
            elif rows and all(isinstance(row, list | tuple) for row in rows):
                table = tuple((float(azimuth), float(loss)) for azimuth, loss in rows)
                if all(-180 <= azimuth <= 360 and 0 <= loss <= 100 for azimuth, loss in table):
                    return table
        raise ValueError(
            "it must be a loss from 0 to 100 dB, a table file, or pairs of an azimuth and such a "
            "loss, as in [[90, 15], [180, 15], [181, 0]]"
        )

    @field_validator("satellite_longitude_deg", mode="before")
    @classmethod
    def _accept_one(cls, value: Any) -> Any:
        if isinstance(value, str):
            return value.split(";")
        return [value] if isinstance(value, int | float) and not isinstance(value, bool) else value

    @field_validator("screen", mode="before")
    @classmethod
    def _accept_one_screen(cls, value: Any) -> Any:
        return [value] if isinstance(value, Mapping) else value

    @field_validator("pattern", mode="before")
    @classmethod
    def _accept_path(cls, value: Any) -> Any:
        return str(value) if isinstance(value, Path) else value

    @field_validator("pattern")
    @classmethod
    def _keyword_or_file(cls, value: str | None, info: ValidationInfo) -> str | None:
        if value is None:
            return None
        if keyword(value) in PATTERNS:
            return str(keyword(value))
        if not Path(value).suffix:
            raise ValueError(f"use one of {', '.join(PATTERNS)}, or a table file")
        return str(beside_study(Path(value), info))

    @model_validator(mode="after")
    def _band_is_near(self) -> Self:
        if self.band_ghz is None:
            return self
        low_ghz, high_ghz = self.band_ghz
        if not low_ghz / _BAND_RATIO <= self.frequency_ghz <= high_ghz * _BAND_RATIO:
            raise ValueError(
                f"band_ghz is {low_ghz:g} to {high_ghz:g} GHz, far from frequency_ghz, which is "
                f"{self.frequency_ghz:g}"
            )
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.fixed_gain_dbi is not None:
            return self
        if self.pattern is None:
            raise ValueError("add pattern or fixed_gain_dbi")
        if self.pattern in PATTERNS and self.dish_diameter_m is None and self.peak_gain_dbi is None:
            raise ValueError("add dish_diameter_m (or peak_gain_dbi), which the pattern needs")
        if self.pointing is Pointing.FIXED and not self.satellite_longitude_deg:
            raise ValueError("add satellite_longitude_deg, which a GSO station needs")
        if self.pattern in ("sa509", "sa509-aggregate") and self.frequency_ghz >= 30:
            raise ValueError("the pattern sa509 ends at 30 GHz; use sa1811, appendix7 or appendix8")
        return self


class Propagation(Section):
    """The model and its atmosphere. Maps supply each climate value that is None."""

    model: Annotated[Literal["p452", "p2001"], Keyword] = "p452"
    polarization: Annotated[Literal["vertical", "horizontal"], Keyword] = "vertical"
    pressure_hpa: float = Field(default=1013.0, ge=300, le=1100)
    temperature_c: float = Field(default=15.0, ge=-70, le=60)
    radio_climatic_zone: Annotated[Literal["auto", "inland", "coastal", "sea"], Keyword] = "auto"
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


SECTIONS: dict[str, type[Section]] = {
    "station": Station,
    "base_station": BaseStation,
    "criterion": Criterion,
    "propagation": Propagation,
    "grid": Grid,
    "terrain": TerrainSettings,
    "sites": SiteSettings,
    "output": OutputSettings,
    "report": ReportSettings,
}


class Antenna(NamedTuple):
    """What one antenna of several has of its own."""

    name: str
    station: Station
    base_station: BaseStation
    criterion: Criterion
    origins: dict[str, str]


@dataclass(frozen=True)
class Study:
    """All inputs of a run, resolved and checked. Make one with ``load_study``.

    Each table is immutable, and has its keys as members: ``study.station.antenna_height_m``.
    docs/study-file.md gives their meanings, units and defaults. If the station has several
    antennas, the first three tables are its first antenna's, and ``values`` has them all.

    Attributes:
        station: The receiver, with its position, service, frequency and antenna.
        base_station: The transmitter, with its height, power and antenna.
        criterion: The interference that is tolerated, and the method. ``str`` puts it in words.
        propagation: The propagation model, and any climate values that replace the maps'.
        grid: Where losses are computed.
        terrain: Where heights, radio-climatic zones and clutter come from.
        sites: How single sites are checked.
        output: Which files a run writes.
        report: The title, the reference and whom to contact, as the reports print them.
        origins: Where each value came from, by keys such as ``station.antenna_height_m``.
        warnings: What could change the decision, and calls for the user to act.
        earlier_run: The content of the run.json that this study repeats, if it came from one.
        notes: What else a reader of the results should know.
        assumptions: What the calculation takes for granted of the criterion and the antennas.
    """

    station: Station
    base_station: BaseStation
    criterion: Criterion
    propagation: Propagation
    grid: Grid
    terrain: TerrainSettings
    sites: SiteSettings
    output: OutputSettings
    origins: dict[str, str] = field(default_factory=dict)
    warnings: tuple[CodedWarning, ...] = ()
    earlier_run: dict[str, Any] | None = None
    notes: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    antennas: tuple[Antenna, ...] = ()
    antenna_name: str = ""
    report: ReportSettings = field(default_factory=ReportSettings)

    def by_antenna(self) -> list["Study"]:
        """A study for each antenna alone."""
        return [
            replace(
                self,
                **{key: getattr(antenna, key) for key in (*BY_ANTENNA, "origins")},
                antennas=(),
                antenna_name=antenna.name,
            )
            for antenna in self.antennas
        ] or [self]

    @property
    def taller_m(self) -> tuple[float, ...]:
        """The heights of the tiers that are above the study's own mast."""
        return tuple(m for m in self.output.taller_m if m > self.base_station.height_m)

    @property
    def band(self) -> Band:
        """The row of the service table that holds the station's frequency."""
        station = self.station
        return find_band(station.service, station.frequency_ghz, self.criterion.observation)

    @property
    def received_mhz(self) -> tuple[float, float]:
        """The lower and the upper edge of the band that the station receives."""
        low_ghz, high_ghz = self.station.band_ghz or (self.band.low_ghz, self.band.high_ghz)
        return round(1000 * low_ghz, 6), round(1000 * high_ghz, 6)

    @property
    def uses_annex_4(self) -> bool:
        """Whether single sites are judged by SA.2142-0 Annex 4, for any antenna."""
        return any(each.band.annex_4 for each in self.by_antenna())

    @property
    def scope(self) -> str:
        """A sentence for results that go beyond SA.2142-0. Within its scope this is empty."""
        if all(each.band.in_scope for each in self.by_antenna()):
            return ""
        return (
            "This applies the method of ITU-R SA.2142 beyond its scope, which is Earth "
            "exploration and space research stations at 25.5-27 and 37-38 GHz."
        )

    def values(self) -> dict[str, Any]:
        """The tables as plain data, which ``load_study`` takes back."""
        if self.antennas:
            return self._values_by_antenna()
        tables = {
            name: getattr(self, name).model_dump(mode="json", exclude_none=True)
            for name in SECTIONS
        }
        for winner in DISPLACED.keys() & self.origins.keys():
            for table, key in (loser.split(".") for loser in DISPLACED[winner]):
                tables[table].pop(key, None)
        return tables

    def _values_by_antenna(self) -> dict[str, Any]:
        """The tables keep what all antennas share, and ``antenna`` lists the rest."""
        each = [study.values() for study in self.by_antenna()]
        listed: list[dict[str, Any]] = [{"name": antenna.name} for antenna in self.antennas]
        for table in BY_ANTENNA:
            own = [tables[table] for tables in each]
            shared = {k: v for k, v in own[0].items() if all(o.get(k) == v for o in own)}
            for antenna, values in zip(listed, own, strict=True):
                if rest := {key: value for key, value in values.items() if key not in shared}:
                    antenna |= rest if table == "station" else {table: rest}
            each[0][table] = shared
        return each[0] | {"antenna": listed}

    def files(self) -> list[Path]:
        """The user's tables that it names. The terrain keeps its own record."""
        named: list[object] = []
        for each in self.by_antenna():
            station = each.station
            named += [Path(station.pattern or "")] * (station.pattern not in (None, *PATTERNS))
            named += station.horizon, station.clutter_loss_db, station.tle
            named += each.base_station.gain_distribution, self.output.borders
            named += pattern_files(each.base_station.pattern) if each.base_station.pattern else ()
        return [path for path in dict.fromkeys(named) if isinstance(path, Path)]
