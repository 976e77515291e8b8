"""ITU-R P.2001-4 for one path, with its intermediate terms."""

import math

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.diffraction import Wave, delta_bullington_db, spherical_earth_db
from coordzone.propagation.geometry import (
    Geometry,
    effective_radius_km,
    horizon_slopes_mrad,
    named_terms,
)
from coordzone.propagation.meteorology import ClimateLookup
from coordzone.propagation.model import PathLoss, SinglePath
from coordzone.propagation.p2001 import formulas, troposcatter
from coordzone.propagation.p2001.precipitation import new_layers
from coordzone.propagation.p2001.sporadic_e import sporadic_e_db
from coordzone.propagation.p2001.weather import Places, median_delta_n, weather_of
from coordzone.propagation.scan import (
    cluttered_height_m,
    scan_edge,
    scan_geometry,
    scan_smooth_edge,
)
from coordzone.propagation.sphere import bearing_deg, travel

TITLE = "ITU-R P.2001-4"
CLUTTER_WARNING = CodedWarning(
    "model-limit",
    "P.2001 has no clutter. The clutter heights are added to the diffraction profile, as in "
    "P.452-18. For the Recommendation as written, leave them out.",
)
_HIGHEST_SPORADIC_E_GHZ = 0.3


def single_path_loss(
    band: formulas.Carrier,
    climate: ClimateLookup,
    path: SinglePath,
    rx_height_m: float,
    time_percent: float,
    gain_dbi: float,
) -> PathLoss:
    """Sections 3 to 5.2."""
    level = formulas.level_of(time_percent)
    height_m, length_km = path.profile.height_m, path.profile.distance_km[-1:]

    def along(distance_km: Floats) -> Places:
        return travel(path.tx, bearing_deg(path.tx, path.rx), distance_km)

    delta_n = median_delta_n(climate, along(0.5 * length_km))
    geometry = scan_geometry(path, rx_height_m, effective_radius_km(delta_n[0]))
    volume_km = np.array([troposcatter.common_volume(geometry).tx_km])
    tx = np.array([path.tx.latitude_deg]), np.array([path.tx.longitude_deg])
    weather = weather_of(climate, along, tx, path.rx, length_km, delta_n, volume_km)
    middle_m = 0.5 * (height_m[len(height_m) // 2] + height_m[(len(height_m) - 1) // 2])
    layers, zones = new_layers(), troposcatter.new_zones()
    terms = formulas.terms_of(
        band, geometry, (height_m[0], middle_m, height_m[-1]), weather, 0, layers, zones
    )

    sub_slope, sup_slope = weather.middle[2:4, 0]
    curvature = formulas.curvature_per_km(delta_n[0], sub_slope, sup_slope, level.decades)
    diffraction_db = _diffraction_db(band.wave, path, geometry, curvature)
    fade_db = formulas.surface_fade_db(terms, layers, band.drops, level, 0.0)
    clear_db = formulas.line_of_sight_db(terms, level, fade_db)
    ducting_db = formulas.ducting_db(terms, level)
    basic_db, zone = troposcatter.least_scatter_db(zones, terms.scatter, level.scatter_factor)
    basic_db += float(troposcatter.aperture_loss_db(np.asarray(gain_dbi)))
    scatter_fade_db = formulas.scatter_fade_db(terms, layers, band.drops, level)
    scatter_db = formulas.dry_scatter_db(terms, basic_db) + scatter_fade_db
    scatter_db += formulas.scatter_wet_air_db(terms, level)
    layer_db = math.inf
    if terms.sporadic:
        foes_mhz = weather.foes_mhz[:, :, 0]
        layer_db = sporadic_e_db(terms.one_hop, terms.two_hops, foes_mhz, level.log_percent)

    named = {
        "delta_n": delta_n[0],
        **named_terms(geometry, *horizon_slopes_mrad(geometry)),
        "angular_distance_mrad": terms.scatter.angle_mrad,
        "beta0_percent": 10.0**terms.duct.log_beta0,
        "effective_radius_at_percent_km": 1.0 / formulas.limited_curvature(curvature),
        "multipath_percent": 10.0**terms.activity,
        "rain_percent": 100.0 * terms.rain.share,
        "free_space_db": terms.free_space_db,
        "gases_db": terms.gases.dry_db,
        "free_space_with_gases_db": terms.free_space_db + terms.gases.dry_db,
        "fade_db": fade_db,
        "line_of_sight_db": clear_db,
        "spherical_diffraction_db": spherical_earth_db(band.wave, geometry, geometry.radius_km),
        "median_diffraction_db": _diffraction_db(band.wave, path, geometry, 1 / geometry.radius_km),
        "diffraction_db": diffraction_db,
        "surface_db": clear_db + diffraction_db,
        "ducting_without_gases_db": ducting_db - terms.gases.dry_db,
        "ducting_db": ducting_db,
        "tx_common_volume_km": terms.volume.tx_km,
        "common_volume_altitude_m": terms.volume.altitude_m,
        "tropo_zone": zone,
        "troposcatter_basic_db": max(basic_db, terms.free_space_db),
        "troposcatter_gases_db": terms.scatter_gases.dry_db,
        "troposcatter_fade_db": scatter_fade_db,
        "troposcatter_db": scatter_db,
        **({"sporadic_e_db": layer_db} if terms.sporadic else {}),
    }
    clear = geometry.horizons.tx_excess_mrad <= 0.0 and diffraction_db < 6.0
    by_mechanism = {
        "line of sight" if clear else "diffraction": clear_db + diffraction_db,
        "ducting": ducting_db,
        "troposcatter": scatter_db,
        "sporadic E": layer_db,
    }
    warnings = [CLUTTER_WARNING] if path.profile.clutter_m.any() else []
    if not terms.sporadic and band.wave.frequency_ghz < _HIGHEST_SPORADIC_E_GHZ:
        warnings.append(
            CodedWarning(
                "model-limit",
                "Sporadic E is left out, though at this frequency it can govern long paths.",
                "Give all four foes values, or import the ITU's maps.",
            )
        )
    return PathLoss(
        float(formulas.combine_db(*by_mechanism.values())),
        TITLE,
        min(by_mechanism, key=by_mechanism.__getitem__),
        {name: float(value) for name, value in named.items()},
        warnings=tuple(warnings),
    )


def _diffraction_db(wave: Wave, path: SinglePath, geometry: Geometry, curvature: float) -> float:
    """Equation (A.1.1)."""
    distance_km, limited = path.profile.distance_km, formulas.limited_curvature(curvature)
    return delta_bullington_db(
        wave,
        geometry.ray.distance_km,
        scan_edge(distance_km, cluttered_height_m(path.profile), geometry.ray, curvature),
        scan_smooth_edge(distance_km, geometry, limited),
        spherical_earth_db(wave, geometry, 1.0 / limited),
    )
