"""The [base_station] table of a study file."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from coordzone.study.presets import PRESETS
from coordzone.study.strict import Keyword, Section, UserPath, one_of

GAIN_KEYS = ("fixed_gain_dbi", "gain_distribution", "pattern")
"""Each of these stands instead of the array."""


class BaseStation(Section):
    """The transmitter: an M.2101 array whose beam follows users, or a gain of the user's own.

    The defaults here are those of the preset ``hotspot-26ghz``.
    """

    preset: Annotated[str | None, Keyword] = None
    height_m: float = Field(default=6.0, ge=1, le=300)
    bandwidth_mhz: float = Field(default=200.0, ge=0.001, le=5000)
    element_power_dbm: float = Field(default=10.0, ge=-50, le=60)
    ohmic_loss_db: float = Field(default=3.0, ge=0, le=30)
    dual_polarized: bool = False
    power_dbw: float | None = Field(default=None, ge=-80, le=50)
    fill_band: bool = False
    unwanted_dbm_mhz: float | None = Field(default=None, ge=-150, le=60)
    rows: int = Field(default=8, ge=1, le=64)
    columns: int = Field(default=8, ge=1, le=64)
    downtilt_deg: float = Field(default=10.0, ge=-30, le=60)
    element_gain_dbi: float = Field(default=5.0, ge=-10, le=20)
    horizontal_beamwidth_deg: float = Field(default=65.0, ge=10, le=360)
    vertical_beamwidth_deg: float = Field(default=65.0, ge=10, le=360)
    front_to_back_db: float = Field(default=30.0, ge=0, le=60)
    spacing_wavelengths: float = Field(default=0.5, ge=0.1, le=4)
    row_spacing_wavelengths: float | None = Field(default=None, ge=0.1, le=16)
    subarray_elements: int = Field(default=1, ge=1, le=16)
    subarray_spacing_wavelengths: float = Field(default=0.7, ge=0.1, le=4)
    subarray_downtilt_deg: float = Field(default=0.0, ge=-30, le=30)
    gain_floor_dbi: float = Field(default=-30.0, ge=-60, le=0)
    beam_max_downtilt_deg: float | None = Field(default=None, ge=0, le=90)
    user_height_m: float = Field(default=1.5, ge=0, le=300)
    user_azimuth_sigma_deg: float = Field(default=30.0, ge=1, le=1000)
    user_azimuth_limit_deg: float = Field(default=60.0, ge=1, le=90)
    user_distance_sigma_m: float = Field(default=32.0, ge=1, le=10_000)
    cell_radius_m: float | None = Field(default=None, ge=10, le=50_000)
    user_min_distance_m: float = Field(default=35.0, ge=0, le=10_000)
    fixed_gain_dbi: float | None = Field(default=None, ge=-60, le=70)
    gain_distribution: UserPath | None = None
    pattern: UserPath | None = None

    @field_validator("preset")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        return None if name is None else one_of(name, PRESETS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(given := [key for key in GAIN_KEYS if getattr(self, key) is not None]) > 1:
            raise ValueError(f"give {given[0]} or {given[1]}, not both")
        if self.cell_radius_m is not None and self.cell_radius_m <= self.user_min_distance_m:
            raise ValueError("cell_radius_m must be more than user_min_distance_m")
        return self

    @property
    def is_array(self) -> bool:
        """Whether the gain comes from the M.2101 array."""
        return self.has_panel and self.pattern is None

    @property
    def has_panel(self) -> bool:
        """Whether the gain depends on a bearing and a tilt, as an array's or a pattern's does."""
        return self.fixed_gain_dbi is None and self.gain_distribution is None

    @property
    def eirp_unit(self) -> str:
        """The unit in which its e.i.r.p. is reported. That of unwanted emissions is a density."""
        return f"dBm/{self.bandwidth_mhz:g} MHz" if self.unwanted_dbm_mhz is None else "dBm/MHz"
