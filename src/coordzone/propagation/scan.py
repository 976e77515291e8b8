"""The geometry of one path at any spacing, by looking at every point."""

import numpy as np

from coordzone.core.arrays import Flags, Floats
from coordzone.core.profiles import Profile, RadioZone
from coordzone.propagation.geometry import (
    CLEAR_OF_CLUTTER_KM,
    Geometry,
    Horizons,
    Ray,
    Surface,
    Water,
    bullington_edge,
    fitted_ends_m,
    lowered_ends_m,
)
from coordzone.propagation.model import SinglePath


def scan_geometry(path: SinglePath, rx_height_m: float, radius_km: float) -> Geometry:
    """P.452-18 Attachment 2, equations (150) to (170)."""
    d, h = path.profile.distance_km, path.profile.height_m
    length = float(d[-1])
    ray = Ray(length, h[0] + path.tx_height_m, h[-1] + rx_height_m)
    from_tx, from_rx = d[1:-1], length - d[1:-1]

    rise = _rise_m(d, h, ray, 1.0 / radius_km)
    tx_slopes, rx_slopes = rise / from_tx, rise / from_rx
    if tx_slopes.max() > 0:
        first, last = 1 + int(tx_slopes.argmax()), _last_highest(rx_slopes)
    else:
        first = last = _last_highest(rise / np.sqrt(from_tx * from_rx))
    first, last = min(first, last), max(first, last)
    edge = scan_edge(d, h, ray, 1.0 / radius_km)
    horizons = Horizons(
        tx_slopes.max(), rx_slopes.max(), edge, d[first], length - d[last], h[first], h[last]
    )

    steps = np.diff(d)
    area = np.sum(steps * (h[1:] + h[:-1]))
    moment = np.sum(steps * (h[1:] * (2 * d[1:] + d[:-1]) + h[:-1] * (d[1:] + 2 * d[:-1])))
    tx_fit, rx_fit = fitted_ends_m(length, area, moment)
    tx_base, rx_base = min(tx_fit, h[0]), min(rx_fit, h[-1])
    flat = _rise_m(d, h, ray, 0.0)
    tx_drop, rx_drop = lowered_ends_m(flat.max(), (flat / from_tx).max(), (flat / from_rx).max())
    surface = Surface(
        ray.tx_altitude_m - tx_base,
        ray.rx_altitude_m - rx_base,
        (h - tx_base - (rx_base - tx_base) * d / length)[first : last + 1].max(),
        ray.tx_altitude_m - min(tx_fit - tx_drop, h[0]),
        ray.rx_altitude_m - min(rx_fit - rx_drop, h[-1]),
    )
    return Geometry(radius_km, ray, horizons, surface, _water(path))


def scan_edge(distance_km: Floats, height_m: Floats, ray: Ray, curvature: float) -> float:
    """ν √λ of the Bullington construction, P.452-18 equations (14) to (20).

    ``curvature`` is the inverse of the effective Earth radius in km.
    """
    rise = _rise_m(distance_km, height_m, ray, curvature)
    from_tx, from_rx = distance_km[1:-1], ray.distance_km - distance_km[1:-1]
    if rise.max() > 0:
        return bullington_edge(ray.distance_km, (rise / from_tx).max(), (rise / from_rx).max())
    return float(np.max(rise * np.sqrt(0.002 * ray.distance_km / (from_tx * from_rx))))


def scan_smooth_edge(distance_km: Floats, geometry: Geometry, curvature: float) -> float:
    """The same over the smooth surface, P.452-18 equation (38)."""
    surface = geometry.surface
    ray = Ray(geometry.ray.distance_km, surface.tx_diffraction_m, surface.rx_diffraction_m)
    return scan_edge(distance_km, np.zeros_like(distance_km), ray, curvature)


def cluttered_height_m(profile: Profile) -> Floats:
    """The radio profile of P.452-18 section 3.2.1, step 4: terrain plus clutter."""
    from_end_km = np.minimum(profile.distance_km, profile.distance_km[-1] - profile.distance_km)
    return profile.height_m + np.where(from_end_km < CLEAR_OF_CLUTTER_KM, 0.0, profile.clutter_m)


def _rise_m(distance_km: Floats, height_m: Floats, ray: Ray, curvature: float) -> Floats:
    """The height of each inner point above the ray, with the Earth's bulge."""
    d = distance_km[1:-1]
    line = ray.tx_altitude_m + (ray.rx_altitude_m - ray.tx_altitude_m) * d / ray.distance_km
    return height_m[1:-1] + 500.0 * curvature * d * (ray.distance_km - d) - line


def _last_highest(inner_values: Floats) -> int:
    return len(inner_values) - int(inner_values[::-1].argmax())


def _water(path: SinglePath) -> Water:
    """A zone changes midway between two points."""
    d, zone = path.profile.distance_km, path.profile.zone
    borders = np.concatenate([[0.0], (d[1:] + d[:-1]) / 2, [d[-1]]])

    def stretches(inside: Flags) -> tuple[Floats, Floats]:
        changes = borders[np.flatnonzero(np.diff(inside, prepend=False, append=False))]
        return changes[::2], changes[1::2]

    def longest_km(inside: Flags) -> float:
        starts, ends = stretches(inside)
        return float(np.max(ends - starts, initial=0.0))

    starts, ends = stretches(zone == RadioZone.SEA)
    return Water(
        float(np.sum(ends - starts) / d[-1]),
        longest_km(zone != RadioZone.SEA),
        longest_km(zone == RadioZone.INLAND),
        starts.min(initial=d[-1]) if path.tx_coast_km is None else path.tx_coast_km,
        d[-1] - ends.max(initial=0.0) if path.rx_coast_km is None else path.rx_coast_km,
    )
