"""A panel whose pattern was measured: one fixed beam, or several among which it switches."""

from collections.abc import Sequence

import numpy as np

from coordzone.antennas.array import Angles, panel_frame
from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError

_AZIMUTH_DEG, _ELEVATION_DEG = np.arange(-180.0, 181.0), np.arange(-90.0, 91.0)
_REAR_DEG = 150.0  # the front-to-back ratio is taken within 30° of the back
_LEAST_SPAN_DEG = 30.0


class FixedBeams:
    """Each beam's gain at every degree of azimuth and of elevation from the panel's normal.

    A null in elevation is filled to the level of the lobes around it: the method takes the horizon
    to be at 0°, which is too rough to trust a null with.
    """

    def __init__(self, beams_dbi: Sequence[Floats]) -> None:
        from scipy.interpolate import RegularGridInterpolator

        gain_dbi = np.stack(beams_dbi, axis=-1, dtype=np.float32)
        from_below, from_above = (np.maximum.accumulate(gain_dbi[:, ::s], axis=1) for s in (1, -1))
        self._gain_dbi = RegularGridInterpolator(
            (_AZIMUTH_DEG, _ELEVATION_DEG), np.minimum(from_below, from_above[:, ::-1])
        )
        self.peak_dbi = round(float(gain_dbi.max()), 4)

    def gain_dbi(self, downtilt_deg: float, azimuth_deg: Angles, elevation_deg: Angles) -> Floats:
        """Of each beam (last axis), for directions from the panel's bearing and the horizontal."""
        directions = np.broadcast_arrays(azimuth_deg, elevation_deg)
        normal, across, up = panel_frame(downtilt_deg, *directions)
        own_deg = np.degrees([np.arctan2(across, normal), np.arcsin(np.clip(up, -1, 1))])
        return np.asarray(self._gain_dbi(np.moveaxis(own_deg, 0, -1)), float)


def from_planes(horizontal: tuple[Floats, Floats], vertical: tuple[Floats, Floats]) -> Floats:
    """A beam from its gains in two planes, whose vertical angles count downward as in an MSI file.

    The two attenuations add up only as far as the front-to-back ratio, as in ITU-R M.2101-0
    Table 3. Their plain sum would promise more behind the panel than was measured.
    """
    across_dbi = _at_whole_degrees(*horizontal)[:, None]
    up_dbi = _at_whole_degrees(-vertical[0], vertical[1])[np.abs(_AZIMUTH_DEG) <= 90]
    summed_dbi = across_dbi + up_dbi - min(across_dbi.max(), up_dbi.max())
    rear_dbi = across_dbi[np.abs(_AZIMUTH_DEG) >= _REAR_DEG].max()
    least_dbi = np.minimum(np.minimum(across_dbi, up_dbi), rear_dbi)
    return _facing_forward(np.maximum(summed_dbi, least_dbi))


def from_table(azimuth_deg: Floats, elevation_deg: Floats | None, gain_dbi: Floats) -> Floats:
    """A beam from its gains all round at each of some elevations, or at every elevation alike."""
    if gain_dbi.max() <= 0:
        raise InputError("It has no gain above 0. Give gains in dBi, not relative to the peak.")
    if elevation_deg is None:
        elevation_deg = 0 * azimuth_deg
    elif elevation_deg.min() > -_LEAST_SPAN_DEG or elevation_deg.max() < _LEAST_SPAN_DEG:
        raise InputError(f"Its elevations must reach {_LEAST_SPAN_DEG:g}° both up and down.")
    levels_deg, cuts_dbi = np.unique(elevation_deg), []
    for level_deg in levels_deg:
        angle_deg, cut_dbi = (own[elevation_deg == level_deg] for own in (azimuth_deg, gain_dbi))
        if len(np.unique(angle_deg)) < len(angle_deg):
            raise InputError(
                "It gives one direction twice. Tell several beams apart by a column beam, and "
                "several elevations by a column elevation_deg."
            )
        off_axis_deg = (angle_deg + 180) % 360 - 180
        if angle_deg.min() == 0 and angle_deg.max() == 180:
            angle_deg, cut_dbi = np.append(angle_deg, -angle_deg), np.tile(cut_dbi, 2)
        elif np.abs(off_axis_deg).max() < _REAR_DEG or np.ptp(np.sign(off_axis_deg)) < 2:
            where = f" at the elevation {level_deg:g}°" * (len(levels_deg) > 1)
            raise InputError(f"Its azimuths{where} must go all the way round, or from 0° to 180°.")
        cuts_dbi.append(_at_whole_degrees(angle_deg, cut_dbi))
    columns_dbi = (np.interp(_ELEVATION_DEG, levels_deg, own) for own in np.transpose(cuts_dbi))
    return _facing_forward(np.array(list(columns_dbi)))


def _at_whole_degrees(angle_deg: Floats, gain_dbi: Floats) -> Floats:
    """A cut all round. A peak between two whole degrees goes to the nearer."""
    cut_dbi = np.interp(_AZIMUTH_DEG, angle_deg, gain_dbi, period=360)
    peak = (gain_dbi >= np.roll(gain_dbi, 1)) & (gain_dbi >= np.roll(gain_dbi, -1))
    np.maximum.at(cut_dbi, np.rint(angle_deg[peak] + 180).astype(int) % 360, gain_dbi[peak])
    return np.asarray(cut_dbi)


def _facing_forward(gain_dbi: Floats) -> Floats:
    if gain_dbi[np.abs(_AZIMUTH_DEG) < 90].max() < gain_dbi.max() - 3:
        raise InputError(
            "Its gain is highest behind the panel. Give gains and not attenuations, with azimuths "
            "from the panel's normal."
        )
    return gain_dbi
