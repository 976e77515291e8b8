"""The antennas that a study describes, with the tables that it names read in."""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from coordzone.antennas import dishes
from coordzone.antennas.array import Panel
from coordzone.antennas.fixed_beams import FixedBeams
from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.core.storage import file_stamp
from coordzone.study.base_station import GAIN_KEYS, BaseStation
from coordzone.study.msi import read_msi
from coordzone.study.nsma import read_nsma
from coordzone.study.panel_pattern import read_beams
from coordzone.study.sections import PATTERNS, Station, Study
from coordzone.tables import Column, read_columns
from coordzone.tvg.beams import Users, panel_gain
from coordzone.tvg.distribution import Gains
from coordzone.tvg.required import array_power_dbw, bandwidth_share_db

_GAIN = Column("gain_dbi", aliases=("gain", "dbi", "g"), low=-100, high=100)
_ANGLE = Column(
    "angle_deg", aliases=("angle", "off_axis_deg", "off axis", "phi", "theta"), low=-180, high=180
)
_EXCEEDED = Column("exceeded_percent", aliases=("time", "ccdf"), low=0, high=100)


def read_pattern(path: Path) -> dishes.Pattern:
    """A measured pattern: an MSI or NSMA file, or a table of angle_deg and gain_dbi."""
    patterns = read_msi(path)
    if len(patterns) > 1:
        raise InputError(f"{path} holds several patterns. Give the dish's alone.")
    cuts = [cut for planes in patterns for cut in planes] or [cut[1:] for cut in read_nsma(path)]
    if not cuts:
        table = read_columns(path, (_ANGLE, _GAIN))
        cuts = [(table["angle_deg"], table["gain_dbi"])]
        if table["gain_dbi"].max() <= 0:
            raise InputError(
                f"{path} has no gain above 0. Give gains in dBi, not relative to the peak."
            )
    try:
        return dishes.measured(*cuts)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def station_pattern(station: Station) -> dishes.Pattern:
    """The dish's gain against the off-axis angle."""
    if station.fixed_gain_dbi is not None or station.pattern is None:
        return dishes.constant(station.fixed_gain_dbi or 0.0)
    if station.pattern not in PATTERNS:
        return read_pattern(Path(station.pattern))
    name, _, aggregate = station.pattern.partition("-")
    if station.dish_diameter_m is None:
        ratio = dishes.usual_ratio(station.peak_gain_dbi or 0.0)
    else:
        ratio = dishes.diameter_ratio(station.dish_diameter_m, station.frequency_ghz)
    if name == "sa1811":
        error = dishes.diameter_ratio(station.surface_error_mm / 1000, station.frequency_ghz)
        return dishes.sa1811(ratio, station.efficiency or 0.8, error, bool(aggregate))
    efficiency = station.efficiency or (1.0 if name == "ra1631" else None)
    peak_dbi = station.peak_gain_dbi or (
        dishes.aperture_peak_dbi(ratio, efficiency) if efficiency else dishes.usual_peak_dbi(ratio)
    )
    if name == "sa509":
        return dishes.sa509(ratio, peak_dbi, bool(aggregate))
    plain = {
        "appendix7": dishes.appendix7,
        "appendix8": dishes.appendix8,
        "s465": dishes.s465,
        "ra1631": dishes.ra1631,
    }
    return plain[name](ratio, peak_dbi)


def panel_of(base: BaseStation) -> Panel:
    """The base station's array."""
    return Panel(
        base.rows,
        base.columns,
        base.downtilt_deg,
        base.element_gain_dbi,
        base.horizontal_beamwidth_deg,
        base.vertical_beamwidth_deg,
        base.front_to_back_db,
        base.spacing_wavelengths,
        base.gain_floor_dbi,
        base.row_spacing_wavelengths,
        base.subarray_elements,
        base.subarray_spacing_wavelengths,
        base.subarray_downtilt_deg,
    )


def users_of(base: BaseStation) -> Users:
    """Where its beam points."""
    return Users(
        base.height_m - base.user_height_m,
        base.user_azimuth_sigma_deg,
        base.user_azimuth_limit_deg,
        base.user_distance_sigma_m,
        None if base.cell_radius_m is None else (base.user_min_distance_m, base.cell_radius_m),
        90.0 if base.beam_max_downtilt_deg is None else base.beam_max_downtilt_deg,
    )


def beams_of(base: BaseStation) -> FixedBeams | None:
    """Its measured pattern or fixed beams, if it has those instead of the array."""
    return None if base.pattern is None else read_beams(base.pattern)


def base_station_gain(base: BaseStation, height_m: float | None = None) -> Gains:
    """Its gain toward the horizon when it faces the station, on its own mast or on another."""
    if base.fixed_gain_dbi is not None:
        return Gains.constant(np.array([base.fixed_gain_dbi]))
    if base.gain_distribution is not None:
        return _read_distribution(base.gain_distribution, file_stamp(base.gain_distribution))
    cells = cells_at(base, height_m or base.height_m)
    return panel_gain(panel_of(base), beams_of(base), cells, 0.0)


def any_antenna(base: BaseStation) -> BaseStation:
    """Return a base station with the same peak e.i.r.p., which it sends toward the dish always.

    No antenna with that peak can do worse, wherever its beams point.
    """
    gain = dict.fromkeys(GAIN_KEYS) | {"fixed_gain_dbi": boresight_gain_dbi(base)}
    return base.model_copy(update=gain)


def cells_at(base: BaseStation, height_m: float) -> tuple[Users, ...]:
    """Return the cells by which a mast of some height is judged, if it gives none of its own.

    They are the base station's cell, and that cell scaled with the height, which keeps the base
    station's angles. The first is the worse for a lower mast, and the second for a taller one.
    """
    scaled = users_of(base)
    below_m = float(judged_m(base.height_m, height_m)) - base.user_height_m
    users = scaled._replace(below_antenna_m=below_m)
    return tuple(dict.fromkeys((users, scaled)))


def judged_m(usual_m: Floats | float, height_m: Floats | float) -> Floats:
    """Round a height other than the usual one down to 0.5 m, so that masts share their gains."""
    return np.where(height_m == usual_m, usual_m, np.floor(2 * np.asarray(height_m)) / 2)


def feed_gain_db(base: BaseStation) -> float:
    """What the power into the antenna has over that of its elements: polarizations less loss."""
    return 10 * math.log10(1 + base.dual_polarized) - base.ohmic_loss_db


def emitted_power_dbw(base: BaseStation) -> float:
    """The power into the antenna: over the whole channel, or in 1 MHz of unwanted emissions."""
    if base.unwanted_dbm_mhz is not None:
        return base.unwanted_dbm_mhz - 30
    if base.power_dbw is not None:
        return base.power_dbw
    return array_power_dbw(base.element_power_dbm, base.rows * base.columns, -feed_gain_db(base))


def reference_power_dbw(study: Study) -> float:
    """Pt of SA.2142-0 equation (3): the power in the criterion's bandwidth."""
    base, reference_hz = study.base_station, study.criterion.bandwidth_hz
    if base.unwanted_dbm_mhz is None:
        share_db = bandwidth_share_db(reference_hz, base.bandwidth_mhz, base.fill_band)
    else:
        share_db = bandwidth_share_db(reference_hz, 1.0, filled=True)
    return emitted_power_dbw(base) + float(share_db)


def boresight_gain_dbi(base: BaseStation) -> float:
    """The array's gain on its boresight, or the highest gain that the study gives instead."""
    if beams := beams_of(base):
        return beams.peak_dbi
    if not base.is_array:
        return float(base_station_gain(base).highest_dbi[0])
    elements = base.rows * base.columns * base.subarray_elements
    return base.element_gain_dbi + 10 * math.log10(elements)


def peak_eirp_dbm(base: BaseStation) -> float:
    """The e.i.r.p. on the boresight, in the base station's ``eirp_unit``."""
    return emitted_power_dbw(base) + 30 + boresight_gain_dbi(base)


@lru_cache(maxsize=8)
def _read_distribution(path: Path, stamp: int) -> Gains:
    """``stamp`` makes an edited file be read again."""
    table = read_columns(path, (_GAIN, _EXCEEDED))
    if table["exceeded_percent"].max() <= 1 and len(table["gain_dbi"]) > 1:
        raise InputError(
            f"{path} stops at 1 % of the time. Give percentages up to 100, not fractions."
        )
    try:
        return Gains.tabulated(table["gain_dbi"], table["exceeded_percent"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
