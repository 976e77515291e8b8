"""Look for failing masts outside the tiers, weigh their areas, and print docs/trust.md's table.

    python scripts/check_tiers.py FOLDER [STATION...]

FOLDER holds the tiles in terrain/STATION. Each random mast is computed on its own profile by the
plain method. Those for the tiers for any antenna send their peak e.i.r.p. toward the dish always.
"""

from dataclasses import replace

import numpy as np
import shapely
from check_outside import STATIONS, plain_margins_db, random_places, station_parser
from references import ZONE_ALONE

import coordzone
from coordzone.study.equipment import any_antenna
from coordzone.zones.shapes.polygons import polar_points


def plain_zone(name, values, tier, first):
    """The zone of a hotspot on the tier's mast, whose cell grows with its height."""
    own = {
        "base_station.height_m": tier.max_height_m,
        "user_distance_sigma_m": 32 * (tier.max_height_m - 1.5) / 4.5,
        "element_power_dbm": 10 + tier.max_eirp_dbm - first.max_eirp_dbm,
    }
    return coordzone.compute_zone(coordzone.load_study(name, values | own | ZONE_ALONE)).contour()


def excess_percent(name, values, tiers):
    """The most by which a tier passes the union of the plain zones for its heights."""
    unions, ratios = {}, []
    for tier in tiers:
        plain = plain_zone(name, values, tier, tiers[0])
        unions[tier.max_eirp_dbm] = plain | unions.get(tier.max_eirp_dbm, plain)
        ratios.append(tier.contour.area / unions[tier.max_eirp_dbm].area)
    return 100 * (max(ratios) - 1)


def missed(study, tiers, count, seed):
    """Of random masts: how many fail in some tier, and the margins of those that lie outside it."""
    rng = np.random.default_rng(seed + 1)
    azimuth_deg, distance_km = random_places(min(t.radius_km for t in tiers), count, seed)
    # Even in the logarithm, so that lamp posts are as well tried as towers
    span = np.log([tiers[0].min_height_m, tiers[-1].max_height_m])
    height_m = np.exp(rng.uniform(*span, count))
    margin_db = plain_margins_db(study, azimuth_deg, distance_km, height_m)
    east, north = polar_points(study.station.position, azimuth_deg, distance_km).T
    least_db, outside_db = np.zeros((2, count))
    for tier in tiers:
        own_db = margin_db - (tier.max_eirp_dbm - tiers[0].max_eirp_dbm)
        own_db[height_m > tier.max_height_m] = 0
        least_db = np.minimum(least_db, own_db)
        outside_db = np.minimum(
            outside_db, own_db * ~shapely.intersects_xy(tier.contour, east, north)
        )
    return np.sum(least_db < -1), outside_db


def counted(margin_db):
    return f"{np.sum(margin_db < -1)}" + f" ({margin_db.min():.1f} dB)" * bool(margin_db.min() < -1)


def main():
    parser = station_parser(__doc__, places=50_000)
    parser.add_argument("--model", default="p452")
    given = parser.parse_args()
    print("| Station | Zone, km² | Largest tier | Most over the plain zones ", end="")
    print("| Masts that fail | Outside their tier | With any antenna | Outside their tier |")
    print("|---|---|---|---|---|---|---|---|")
    for name in given.stations:
        ground, values = STATIONS[name]
        values = values | {"sources": given.folder / "terrain" / name, "model": given.model}
        zone = coordzone.compute_zone(coordzone.load_study(name, values))
        failing, outside_db = missed(zone.study, zone.tiers, given.places, given.seed)
        worst = replace(zone.study, base_station=any_antenna(zone.study.base_station))
        any_failing, any_db = missed(worst, zone.any_antenna_tiers, given.places, given.seed)
        print(
            f"| {name.capitalize()}, {ground} | {zone.area_km2:,.1f} | "
            f"{zone.tiers[-1].area_km2:,.1f} | {excess_percent(name, values, zone.tiers):+.1f} % | "
            f"{failing:,} | {counted(outside_db)} | {any_failing:,} | {counted(any_db)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
