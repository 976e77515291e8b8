"""A random error for a terrain model, by which to see how far a zone depends on that model.

The errors are Gaussian, with the exponential correlation that variograms of SRTM against lidar show
on open lowland (Hawker and others, Water Resources Research 54, 2018).
"""

from functools import cached_property

import numpy as np

from coordzone.core.arrays import Floats

CORRELATION_M = 145.0
_NODES, _SPACING_M = 1024, 10.0  # the pattern repeats every 10 km, far beyond its correlation
_M_PER_DEGREE = 111_200.0


class TerrainErrors:
    """One draw of the errors. It depends only on its seed and on the place."""

    def __init__(self, deviation_m: float, seed: int) -> None:
        self._deviation_m, self._seed = deviation_m, seed

    def at_m(self, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
        """Return the error at some places."""
        from scipy.ndimage import map_coordinates

        # One scale serves a whole degree of latitude, or the pattern would be sheared.
        narrowing = np.cos(np.radians(np.floor(latitude_deg) + 0.5))
        nodes = np.array([latitude_deg, longitude_deg * narrowing]) * _M_PER_DEGREE / _SPACING_M
        return np.asarray(map_coordinates(self._field_m, nodes % _NODES, order=1, mode="grid-wrap"))

    @cached_property
    def _field_m(self) -> Floats:
        """White noise, filtered by the root of the correlation's spectrum."""
        lag_m = np.fft.fftfreq(_NODES, 1 / _NODES) * _SPACING_M
        correlation = np.exp(-np.hypot(lag_m[:, None], lag_m) / CORRELATION_M)
        spectrum = np.fft.rfft2(correlation).real.clip(0)
        noise = np.random.default_rng(self._seed).standard_normal((_NODES, _NODES))
        return np.asarray(
            self._deviation_m * np.fft.irfft2(np.fft.rfft2(noise) * np.sqrt(spectrum))
        )
