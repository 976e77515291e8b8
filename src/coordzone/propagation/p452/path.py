"""ITU-R P.452-18 for one path, with its intermediate terms."""

from coordzone.propagation.diffraction import Wave, delta_bullington_db, spherical_earth_db
from coordzone.propagation.geometry import effective_radius_km, named_terms
from coordzone.propagation.meteorology import ClimateLookup, climate_at
from coordzone.propagation.model import PathLoss, SinglePath
from coordzone.propagation.p452 import formulas
from coordzone.propagation.scan import (
    cluttered_height_m,
    scan_edge,
    scan_geometry,
    scan_smooth_edge,
)
from coordzone.propagation.sphere import bearing_deg, travel

TITLE = "ITU-R P.452-18"


def single_path_loss(
    wave: Wave,
    air: formulas.Air,
    climate: ClimateLookup,
    path: SinglePath,
    rx_height_m: float,
    time_percent: float,
    gain_dbi: float,
) -> PathLoss:
    """The overall prediction of section 4.6, with the climate of the path's mid-point."""
    distance_km = path.profile.distance_km
    latitudes, longitudes = travel(path.tx, bearing_deg(path.tx, path.rx), distance_km[-1] / 2)
    delta_n = climate_at(climate, "delta_n", latitudes[0], longitudes[0])
    n0 = climate_at(climate, "n0", latitudes[0], longitudes[0])
    geometry = scan_geometry(path, rx_height_m, effective_radius_km(delta_n))
    ray = geometry.ray

    median_db, beta_db = (
        delta_bullington_db(
            wave,
            ray.distance_km,
            scan_edge(distance_km, cluttered_height_m(path.profile), ray, 1.0 / radius_km),
            scan_smooth_edge(distance_km, geometry, 1.0 / radius_km),
            spherical_earth_db(wave, geometry, radius_km),
        )
        for radius_km in (geometry.radius_km, formulas.BETA_RADIUS_KM)
    )
    terms = formulas.terms_of(wave, air, geometry, median_db, beta_db, latitudes[0], n0)
    aperture_db = formulas.aperture_loss_db(gain_dbi)
    parts = formulas.mechanisms_of(terms, formulas.level_of(time_percent), aperture_db)
    beta0_percent = 10.0**terms.duct.log_beta0
    at_beta = formulas.mechanisms_of(terms, formulas.level_of(beta0_percent), aperture_db)
    surface_db = formulas.surface_loss_db(terms, parts)
    named = {
        "delta_n": delta_n,
        "n0": n0,
        **named_terms(geometry, *formulas.horizon_angles_mrad(geometry)),
        "angular_distance_mrad": terms.angular_distance_mrad,
        "beta0_percent": beta0_percent,
        "free_space_with_gases_db": terms.free_space_db,
        "line_of_sight_db": parts.line_of_sight_db,
        "line_of_sight_at_beta0_db": at_beta.line_of_sight_db,
        "spherical_diffraction_db": spherical_earth_db(wave, geometry, geometry.radius_km),
        "median_diffraction_db": median_db,
        "diffraction_db": parts.diffraction_db,
        "troposcatter_db": parts.scatter_db,
        "ducting_db": parts.ducting_db,
    }
    return PathLoss(
        float(formulas.combine_db(surface_db, parts.scatter_db)),
        TITLE,
        _mechanism(parts, surface_db, clear=terms.angle_weight > 0.5),
        {name: float(value) for name, value in named.items()},
    )


def _mechanism(parts: formulas.Mechanisms, surface_db: float, clear: bool) -> str:
    if parts.scatter_db < surface_db:
        return "troposcatter"
    if not clear and parts.ducting_db < parts.line_of_sight_db + parts.diffraction_db:
        return "ducting"
    return "line of sight" if clear and parts.diffraction_db < 6.0 else "diffraction"
