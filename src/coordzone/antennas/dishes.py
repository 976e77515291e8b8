"""Reference patterns of dishes: gain in dBi against the off-axis angle, 0° to 180°.

``ratio`` is the diameter over the wavelength. The formulas agree with public implementations
of each Recommendation, except for SA.1811, for which none is known.
"""

import math
from collections.abc import Callable

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError

Pattern = Callable[[Floats], Floats]
_Piece = float | Pattern
_OFF_PEAK_DB = 3.0  # a measured axis may miss the peak by this much
_WHOLE_PATTERN = (
    "A measured pattern must run from 0° (or −180°) to 180°, with 0° in it and each angle once. "
    "Extend it with a reference envelope if need be."
)


def diameter_ratio(diameter_m: float, frequency_ghz: float) -> float:
    """D/λ."""
    return diameter_m * frequency_ghz / 0.299792458


def usual_peak_dbi(ratio: float) -> float:
    """The peak gain that RR Appendix 8, Annex III takes for a dish of this size."""
    return 20.0 * math.log10(ratio) + 7.7


def usual_ratio(peak_dbi: float) -> float:
    """The inverse of ``usual_peak_dbi``."""
    return math.pow(10.0, (peak_dbi - 7.7) / 20.0)


def aperture_peak_dbi(ratio: float, efficiency: float) -> float:
    """The peak gain of a circular aperture."""
    return 10.0 * math.log10(efficiency * (math.pi * ratio) ** 2)


def appendix8(ratio: float, peak_dbi: float) -> Pattern:
    """Radio Regulations Appendix 8, Annex III."""
    return _fixed_service(ratio, peak_dbi, ratio >= 100, 48.0, 0.0)


def appendix7(ratio: float, peak_dbi: float) -> Pattern:
    """Radio Regulations Appendix 7, Annex 3, section 3."""
    _require_size("Appendix 7", ratio, 35)
    if ratio >= 100:
        plateau_dbi, end_deg = -1 + 15 * math.log10(ratio), 15.85 * ratio**-0.6
    else:
        plateau_dbi, end_deg = -21 + 25 * math.log10(ratio), 100 / ratio
    lobe = _main_lobe(ratio, peak_dbi, plateau_dbi)
    return _pieces(lobe, (plateau_dbi, end_deg), (_slope(29), 36), rest=-10.0)


def sa509(ratio: float, peak_dbi: float, aggregate: bool = False) -> Pattern:
    """ITU-R SA.509-3, recommends 1.1 (single entry) or 1.2 (aggregate). Below 30 GHz."""
    _require_size("SA.509", ratio, 100)
    half_width_deg, lower_db = 20 * math.sqrt(3) / ratio, 3.0 * aggregate
    return _pieces(
        (_parabola(peak_dbi, half_width_deg), half_width_deg * math.sqrt((17 + lower_db) / 3)),
        (peak_dbi - 17 - lower_db, 10 ** ((49 - peak_dbi) / 25)),
        (_slope(32 - lower_db), 48),
        (-10 - lower_db, 80),
        (-5 - lower_db, 120),
        rest=-10 - lower_db,
    )


def sa1811(
    ratio: float, efficiency: float, error_wavelengths: float, aggregate: bool = False
) -> Pattern:
    """ITU-R SA.1811-0, model Jp or (aggregate) Ja. Not confirmed against the Recommendation."""
    _require_size("SA.1811", ratio, 100)
    error = min(max(error_wavelengths, 1 / 60), 1 / 15)
    peak_dbi = aperture_peak_dbi(ratio, efficiency) - 4.343 * (4 * math.pi * error) ** 2
    fall_db = 27 + 10 * math.log10(efficiency / (60 * error))
    drop_db, floor_dbi = (20.0, -13.0) if aggregate else (17.0, -10.0)
    half_width_deg = 34.5 / ratio
    plateau_end_deg = half_width_deg * 10 ** (17 / fall_db) * math.sqrt(fall_db / 36)

    def side_lobes(x: Floats) -> Floats:
        slope = peak_dbi - drop_db - fall_db * np.log10(x / plateau_end_deg)
        return np.maximum(slope, floor_dbi + 5.0 * ((x > 80) & (x <= 120)))

    return _pieces(
        (_parabola(peak_dbi, half_width_deg), half_width_deg * math.sqrt(drop_db / 3)),
        (peak_dbi - drop_db, plateau_end_deg),
        rest=side_lobes,
    )


def s465(ratio: float, peak_dbi: float) -> Pattern:
    """ITU-R S.465-6, 2 to 31 GHz. Near the axis, where it is undefined, this gives the peak."""
    start_deg = max(1, 100 / ratio) if ratio >= 50 else max(2, 114 * ratio**-1.09)
    return _pieces((peak_dbi, start_deg), (_slope(32), 48), rest=-10.0)


def ra1631(ratio: float, peak_dbi: float) -> Pattern:
    """ITU-R RA.1631-0, the average side lobes of a radio telescope."""
    _require_size("RA.1631", ratio, 100)
    plateau_dbi = -1 + 15 * math.log10(ratio)
    return _pieces(
        _main_lobe(ratio, peak_dbi, plateau_dbi),
        (plateau_dbi, 15.85 * ratio**-0.6),
        (_slope(29), 10),
        (lambda x: 34 - 30 * np.log10(x), 34.1),
        (-12.0, 80),
        (-7.0, 120),
        rest=-12.0,
    )


def constant(gain_dbi: float) -> Pattern:
    """The same gain at every angle."""
    return lambda x: np.full(np.shape(x), gain_dbi)


def bo1213(ratio: float, peak_dbi: float) -> Pattern:
    """ITU-R BO.1213-1, co-polar."""
    _require_size("BO.1213", ratio, 11)
    end_deg = 95 / ratio
    plateau_dbi = 29 - 25 * math.log10(end_deg)
    lobe = _main_lobe(ratio, peak_dbi, plateau_dbi)
    return _pieces(
        lobe, (plateau_dbi, end_deg), (_slope(29), 10 ** (34 / 25)), (-5.0, 70), rest=0.0
    )


def f699(ratio: float, peak_dbi: float, frequency_ghz: float) -> Pattern:
    """ITU-R F.699-8, peak side lobes, 1 to 86 GHz."""
    end_deg, lower_db = (120.0, 10.0) if frequency_ghz > 70 else (48.0, 0.0)
    return _fixed_service(ratio, peak_dbi, ratio > 100, end_deg, lower_db)


def f1245(ratio: float, peak_dbi: float, frequency_ghz: float) -> Pattern:
    """ITU-R F.1245-3, average side lobes, 1 to 86 GHz."""
    end_deg, lower_db = (120.0, 10.0) if frequency_ghz > 70 else (48.0, 0.0)
    size_db = 5 * math.log10(ratio)
    plateau_dbi = 2 + 3 * size_db
    lobe = _main_lobe(ratio, peak_dbi, plateau_dbi)
    if ratio <= 100:
        return _pieces(lobe, (_slope(39 - size_db), end_deg), rest=-3 - size_db - lower_db)
    plateau = (plateau_dbi, 12.02 * ratio**-0.6)
    return _pieces(lobe, plateau, (_slope(29), end_deg), rest=-13 - lower_db)


def s672(peak_dbi: float, half_width_deg: float) -> Pattern:
    """ITU-R S.672-4 Annex 1, a circular satellite beam with −20 dB side lobes."""
    return _pieces(
        (_parabola(peak_dbi, half_width_deg), math.nextafter(2.58 * half_width_deg, math.inf)),
        (peak_dbi - 20, math.nextafter(6.32 * half_width_deg, math.inf)),
        rest=lambda x: np.maximum(peak_dbi - 25 * np.log10(x / half_width_deg), 0.0),
    )


def measured(*cuts: tuple[Floats, Floats]) -> Pattern:
    """Tables of angles and gains, interpolated. Of all planes and sides the highest counts.

    One side of one cut must reach 180°. A narrower cut counts as far as it goes.
    """
    tables = []
    for angle_deg, gain_dbi in cuts:
        for side in [angle_deg >= 0, *[angle_deg <= 0] * bool(angle_deg.min() < 0)]:
            order = np.argsort(np.abs(angle_deg[side]))
            angles, gains = np.abs(angle_deg[side])[order], gain_dbi[side][order]
            if not len(angles) or angles[0] > 0 or not np.diff(angles).all():
                raise InputError(_WHOLE_PATTERN)
            if gains[0] < gains.max() - _OFF_PEAK_DB:
                raise InputError(
                    f"The gain on the axis is {gains.max() - gains[0]:.0f} dB less than at "
                    f"{angles[gains.argmax()]:g}°. Give gains in dBi, with the peak at 0°. If "
                    "these are attenuations, subtract each from the peak gain."
                )
            tables.append((angles, gains))
    if all(angles[-1] != 180 for angles, _ in tables):
        raise InputError(_WHOLE_PATTERN)
    return lambda x: np.max(
        [np.interp(np.minimum(x, 180), *table, right=-np.inf) for table in tables], axis=0
    )


def envelope(pattern: Pattern) -> Pattern:
    """The highest gain at or beyond each angle, for a dish that may point farther away."""
    angle_deg = np.linspace(0, 180, 18001)
    beyond_dbi = np.maximum.accumulate(pattern(angle_deg)[::-1])[::-1]
    return lambda x: np.maximum(
        pattern(x), beyond_dbi[np.minimum(np.searchsorted(angle_deg, x), len(angle_deg) - 1)]
    )


def _fixed_service(
    ratio: float, peak_dbi: float, large: bool, end_deg: float, lower_db: float
) -> Pattern:
    plateau_dbi = 2 + 15 * math.log10(ratio)
    raised_db = 0.0 if large else 20 - 10 * math.log10(ratio)
    return _pieces(
        _main_lobe(ratio, peak_dbi, plateau_dbi),
        (plateau_dbi, 15.85 * ratio**-0.6 if large else 100 / ratio),
        (_slope(32 + raised_db), end_deg),
        rest=raised_db - 10 - lower_db,
    )


def _main_lobe(ratio: float, peak_dbi: float, plateau_dbi: float) -> tuple[Pattern, float]:
    if peak_dbi <= plateau_dbi:
        raise InputError(
            f"A peak gain of {peak_dbi:.1f} dBi is too low for a dish {ratio:.0f} wavelengths "
            "across. Check the gain, the diameter and the frequency."
        )
    end_deg = 20 / ratio * math.sqrt(peak_dbi - plateau_dbi)
    return lambda x: peak_dbi - 0.0025 * (ratio * x) ** 2, end_deg


def _parabola(peak_dbi: float, half_width_deg: float) -> Pattern:
    return lambda x: peak_dbi - 3 * (x / half_width_deg) ** 2


def _slope(at_one_degree_dbi: float) -> Pattern:
    return lambda x: at_one_degree_dbi - 25 * np.log10(x)


def _require_size(name: str, ratio: float, least: float) -> None:
    if ratio < least:
        raise InputError(
            f"The {name} pattern needs a dish at least {least} wavelengths across, and this one "
            f"is {ratio:.0f}. Check the diameter, or use the pattern 'appendix8'."
        )


def _pieces(*pieces: tuple[_Piece, float], rest: _Piece) -> Pattern:
    """The first piece whose end lies beyond the angle applies."""

    def gain_dbi(angle_deg: Floats) -> Floats:
        x = np.maximum(np.abs(angle_deg), 1e-12)
        values = [p(x) if callable(p) else p for p in (*(piece for piece, _ in pieces), rest)]
        return np.select([x < end for _, end in pieces], values[:-1], values[-1])

    return gain_dbi
