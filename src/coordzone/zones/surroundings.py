"""The last stage: whom a zone affects, which is the towns in and near it and its countries."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.atlas.areas import areas_in
from coordzone.atlas.measures import flattened
from coordzone.atlas.territory import Territory, territory_of
from coordzone.atlas.world import Town, bounds_around, places_on, towns_in, villages_in
from coordzone.core.arrays import Floats
from coordzone.core.errors import listed
from coordzone.core.warnings import CodedWarning
from coordzone.study.sections import Study
from coordzone.zones.scenario.places import bearings
from coordzone.zones.scenario.scenario import Scenario

NEAR_KM = 10.0
"""A town is listed if it is no farther than this from the zone."""


class Place(NamedTuple):
    """A town in or near a zone, as a row of places.csv. The town is one point.

    Attributes:
        name: The town's name in GeoNames.
        country: Its ISO 3166 two-letter code there.
        population: Its people, of whom any share may live in the zone.
        in_zone: Whether the zone holds the point.
        margin_db: Of the study's base station at the point, facing the station, on its own
            profile. It is NaN where terrain for that profile is not at hand.
        distance_km: From the station.
        azimuth_deg: From the station, clockwise from true north.
        latitude_deg: In WGS 84.
        longitude_deg: In WGS 84.
    """

    name: str
    country: str
    population: int
    in_zone: bool
    margin_db: float
    distance_km: float
    azimuth_deg: float
    latitude_deg: float
    longitude_deg: float


@dataclass(frozen=True)
class Surroundings:
    """Whom a zone affects, as plain data.

    Attributes:
        places: The towns in the zone, and then those near it, each by rising margin.
        villages: The places of 500 to 4,999 people in the zone, the most populous first.
        territory: The countries that it enters or comes near.
        warnings: Of towns that fail outside the zone, and of doubts about a user's borders.
    """

    places: tuple[Place, ...] = ()
    villages: tuple[Town, ...] = ()
    territory: Territory = field(default_factory=Territory)
    warnings: tuple[CodedWarning, ...] = ()


def survey(study: Study, scenarios: Sequence[Scenario], zone: MultiPolygon) -> Surroundings:
    """Find the towns and countries of a zone, which is in WGS 84. Nothing is downloaded.

    Raises:
        InputError: The study's file of borders cannot be read.
    """
    centre = study.station.position
    flat = flattened(zone, centre)
    boxes = bounds_around(centre, np.hypot(*shapely.get_coordinates(flat).T).max() + NEAR_KM)
    areas, towns = areas_in(boxes, study.output), towns_in(boxes)

    points = shapely.points(np.reshape([(t.longitude_deg, t.latitude_deg) for t in towns], (-1, 2)))
    shapely.prepare(flat)
    near = np.flatnonzero(shapely.dwithin(flat, flattened(points, centre), NEAR_KM))
    longitude_deg, latitude_deg = shapely.get_coordinates(points[near]).T
    azimuth_deg, _, distance_km = bearings(centre, latitude_deg, longitude_deg)
    in_zone = shapely.intersects_xy(zone, longitude_deg, latitude_deg)
    margins_db = np.array([_margin_db(each, latitude_deg, longitude_deg) for each in scenarios])
    # A town that fails for one antenna does so whether or not the others' profiles are at hand.
    least_db = np.fmin.reduce(margins_db)
    margin_db = np.where(least_db < 0, least_db, margins_db.min(axis=0))
    own = zip(
        in_zone.tolist(),
        margin_db.tolist(),
        distance_km.tolist(),
        azimuth_deg.tolist(),
        strict=True,
    )
    places = [Place(*towns[n][:3], *row, *towns[n][3:]) for n, row in zip(near, own, strict=True)]
    places.sort(key=lambda place: (not place.in_zone, np.nan_to_num(place.margin_db, nan=np.inf)))
    territory = territory_of(zone, centre, areas, [towns[n] for n in near[in_zone]])
    missed = _missed(places, min(scenario.radius_km for scenario in scenarios))
    villages = places_on(zone, villages_in(boxes))
    return Surroundings(tuple(places), tuple(villages), territory, (*areas.warnings, *missed))


def _margin_db(scenario: Scenario, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
    study = scenario.study
    azimuth_deg, _, distance_km = bearings(study.station.position, latitude_deg, longitude_deg)
    return scenario.margin_db(azimuth_deg, distance_km, study.base_station.height_m)


def _missed(places: list[Place], radius_km: float) -> list[CodedWarning]:
    """A warning for towns that fail outside the zone, unless it is the radius that cut them off."""
    failing = [p for p in places if p.margin_db < 0 and not p.in_zone and p.distance_km < radius_km]
    if not failing:
        return []
    names = listed([f"{place.name} ({place.margin_db:+.1f} dB)" for place in failing], 5)
    return [
        CodedWarning(
            "fails-outside",
            f"Outside the zone, the criterion is exceeded at {names}. Coordinate there too.",
        )
    ]
