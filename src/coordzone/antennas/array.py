"""The beam-forming array of ITU-R M.2101-0, section 5."""

from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats

Angles = Floats | float


class Panel(NamedTuple):
    """An array of equal elements, tilted down. The defaults are the 26 GHz hotspot's.

    Each of its rows × columns may be a sub-array: a vertical line of elements with a fixed tilt.
    """

    rows: int = 8
    columns: int = 8
    downtilt_deg: float = 10.0
    element_gain_dbi: float = 5.0
    horizontal_beamwidth_deg: float = 65.0
    vertical_beamwidth_deg: float = 65.0
    front_to_back_db: float = 30.0
    spacing_wavelengths: float = 0.5
    floor_dbi: float = -30.0
    row_spacing_wavelengths: float | None = None
    subarray_elements: int = 1
    subarray_spacing_wavelengths: float = 0.7
    subarray_downtilt_deg: float = 0.0

    @property
    def spacings_wavelengths(self) -> tuple[float, float]:
        """Between its columns, and between its rows."""
        return self.spacing_wavelengths, self.row_spacing_wavelengths or self.spacing_wavelengths


def panel_frame(
    downtilt_deg: float, azimuth_deg: Angles, elevation_deg: Angles
) -> tuple[Floats, Floats, Floats]:
    """A direction from the panel's bearing and the horizontal, as a unit vector of the panel.

    The parts are along the normal, along the rows and up the columns. 3GPP TR 38.901 eq. 7.1-7.
    """
    tilt, azimuth, elevation = map(np.radians, (downtilt_deg, azimuth_deg, elevation_deg))
    ahead, up = np.cos(elevation) * np.cos(azimuth), np.sin(elevation)
    return (
        ahead * np.cos(tilt) - up * np.sin(tilt),
        np.cos(elevation) * np.sin(azimuth),
        up * np.cos(tilt) + ahead * np.sin(tilt),
    )


def element_gain_dbi(panel: Panel, azimuth_deg: Angles, elevation_deg: Angles) -> Floats:
    """M.2101-0 Table 3, for a direction from the panel's bearing and the horizontal."""
    normal, across, up = panel_frame(panel.downtilt_deg, azimuth_deg, elevation_deg)
    sideways = np.degrees(np.arctan2(across, normal)) / panel.horizontal_beamwidth_deg
    upward = np.degrees(np.arcsin(np.clip(up, -1, 1))) / panel.vertical_beamwidth_deg
    loss_db = np.minimum(12 * (sideways**2 + upward**2), panel.front_to_back_db)
    return np.asarray(panel.element_gain_dbi - loss_db)


def line_gain_db(elements: int, phase_turns: Floats) -> Floats:
    """The gain of a line of elements, for a phase step between neighbours."""
    step = phase_turns - np.round(phase_turns)
    power = elements * (np.sinc(elements * step) / np.sinc(step)) ** 2
    return np.asarray(10 * np.log10(np.maximum(power, 1e-20)))


def subarray_gain_dbi(panel: Panel, azimuth_deg: Angles, elevation_deg: Angles) -> Floats:
    """The gain of one sub-array, which no steering changes. With one element it is that one's."""
    up = panel_frame(panel.downtilt_deg, azimuth_deg, elevation_deg)[2]
    turns = panel.subarray_spacing_wavelengths * (
        up + np.sin(np.radians(panel.subarray_downtilt_deg))
    )
    line_db = line_gain_db(panel.subarray_elements, turns) if panel.subarray_elements > 1 else 0.0
    return element_gain_dbi(panel, azimuth_deg, elevation_deg) + line_db


def array_gain_dbi(
    panel: Panel,
    azimuth_deg: Angles,
    elevation_deg: Angles,
    beam_azimuth_deg: Angles,
    beam_elevation_deg: Angles,
) -> Floats:
    """M.2101-0 Table 4, with its double sum in closed form, for fully correlated elements.

    The direction is from the panel's bearing and the horizontal. The beam's is its electrical
    steering, from the panel's normal.
    """
    _, across, up = panel_frame(panel.downtilt_deg, azimuth_deg, elevation_deg)
    _, beam_across, beam_up = panel_frame(0.0, beam_azimuth_deg, beam_elevation_deg)
    column_spacing, row_spacing = panel.spacings_wavelengths
    gain_dbi = (
        subarray_gain_dbi(panel, azimuth_deg, elevation_deg)
        + line_gain_db(panel.columns, column_spacing * (across - beam_across))
        + line_gain_db(panel.rows, row_spacing * (up - beam_up))
    )
    return np.maximum(gain_dbi, panel.floor_dbi)
