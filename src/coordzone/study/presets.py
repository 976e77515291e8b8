"""The transmitters that a study can start from, each as its differences from the 26 GHz hotspot."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from coordzone.study.services import SECOND_HAND, UNCONFIRMED

_NEAR_RATIO = 1.1  # a receiver within a tenth of the band's edge is its neighbour
_IN_SA_2142 = (
    *("height_m", "bandwidth_mhz", "element_power_dbm", "ohmic_loss_db", "rows", "columns"),
    *("downtilt_deg", "gain_floor_dbi", "dual_polarized", "fill_band", "user_height_m"),
    *("user_azimuth_sigma_deg", "user_azimuth_limit_deg", "user_distance_sigma_m"),
)
_ARRAY_DOCUMENT = "ITU-R Document 5-1/36, as public code cites it"
_MACRO_SOURCE = "public code that cites the ITU's documents"


class Preset(NamedTuple):
    """A kind of base station, and the band for which it was described."""

    low_ghz: float
    high_ghz: float
    values: dict[str, Any]
    """Keys of [base_station]."""
    status: Mapping[str, str] = MappingProxyType({})
    """Of each key that is not confirmed."""
    source: str = ""
    has_mask: bool = False
    """Whether the emission mask of ITU-R Task Group 5/1 describes it."""

    def ratio_to(self, frequency_ghz: float) -> float:
        """The factor by which a frequency lies outside its band. Inside, that is 1."""
        return max(self.low_ghz / frequency_ghz, frequency_ghz / self.high_ghz, 1.0)

    def is_far_from(self, frequency_ghz: float) -> bool:
        """Whether a receiver at this frequency is neither in its band nor beside it."""
        return self.ratio_to(frequency_ghz) > _NEAR_RATIO


def _macro(low_ghz: float, high_ghz: float, **own: float) -> Preset:
    values = own | {
        "bandwidth_mhz": 100.0,
        "dual_polarized": True,
        "ohmic_loss_db": 0.0,  # it is in the element's gain
        "element_gain_dbi": 6.4,
        "horizontal_beamwidth_deg": 90.0,
        "downtilt_deg": 6.0,
        "row_spacing_wavelengths": 2.1,
        "subarray_elements": 3,
        "subarray_spacing_wavelengths": 0.7,
        "subarray_downtilt_deg": 3.0,
        "beam_max_downtilt_deg": 10.0,
        "user_azimuth_sigma_deg": 1000.0,  # even, to 0.2 %
        "cell_radius_m": 400.0,
    }
    return Preset(low_ghz, high_ghz, values, dict.fromkeys(values, SECOND_HAND))


PRESETS = {
    "hotspot-26ghz": Preset(24.25, 33.4, {}, has_mask=True),
    "hotspot-37ghz": Preset(
        37,
        43.5,
        {"columns": 16, "element_power_dbm": 8.0, "height_m": 6.0},
        {"height_m": UNCONFIRMED},
        has_mask=True,
    ),
    "macro-7ghz": _macro(7.125, 8.4, rows=8, columns=16, element_power_dbm=22.0, height_m=18.0),
    "macro-3ghz": _macro(1.7, 5, rows=4, columns=8, element_power_dbm=28.0, height_m=20.0),
}
_VAN = {
    "power_dbw": 10 * math.log10(12),
    "height_m": 15.0,
    "bandwidth_mhz": 17.0,
    "fixed_gain_dbi": 22.0,
}
TRANSMITTERS = PRESETS | {"news van": Preset(2.2, 2.29, _VAN, source="ITU-R SA.1154 news van")}
"""The presets, and what else a band can have as its default."""


def document_of(preset: str | None, key: str) -> str:
    """Return the document from which a preset takes a key's default, or nothing if it has none."""
    if preset not in PRESETS or key == "preset":
        return ""
    if not PRESETS[preset].has_mask:
        return _MACRO_SOURCE if key in PRESETS[preset].values else "ITU-R M.2101"
    if key in _IN_SA_2142 and key not in PRESETS[preset].values:
        return "ITU-R SA.2142-0"
    return _ARRAY_DOCUMENT


def nearest_preset(frequency_ghz: float) -> str:
    """The name of the preset whose band is nearest to a frequency."""
    return min(PRESETS, key=lambda name: PRESETS[name].ratio_to(frequency_ghz))
