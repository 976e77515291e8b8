"""Seeded random links, as in Annex 1 of ITU-R F.1249-5 and of F.1247-2."""

from pathlib import Path

import numpy as np
from pydantic import Field

from coordzone.core.arrays import Flags, Floats
from coordzone.sharing.bands import F1249, band_of
from coordzone.sharing.links import FixedLink
from coordzone.sharing.values import ListReader
from coordzone.study.strict import Section
from coordzone.tables import LATITUDE, LONGITUDE
from coordzone.terrain.earth import relief
from coordzone.terrain.geodesy import GEOD, wrapped

_CITY_RADIUS_KM = 25.0
_HOPS, _HOP_KM, _WANDER_DEG = 12, 50.0, 12.5
_SETTLED_DEG = (-56.0, 70.0)


class Deployment(Section):
    """How many links (26 GHz) or routes (2 GHz), and what each transmitter is like."""

    random: int = Field(ge=1, le=20_000)
    seed: int = Field(default=0, ge=0)
    frequency_ghz: float
    eirp_dbw_mhz: float = Field(ge=-100, le=100)
    gain_dbi: float = Field(ge=0, le=70)


def read_cities(path: Path, reader: ListReader) -> tuple[Floats, Floats]:
    """Read the latitudes and longitudes of a table of places, in degrees."""
    values = reader.read(path, (LATITUDE, LONGITUDE)).require_clean().values
    return np.array(values["latitude_deg"]), np.array(values["longitude_deg"])


def on_land(latitude_deg: Floats, longitude_deg: Floats) -> Flags:
    """Tell which places are on land, taken as where the coarse relief is not at sea level."""
    row = np.rint((relief.NORTH_DEG - latitude_deg) * relief.NODES).astype(int)
    column = np.rint((longitude_deg - relief.WEST_DEG) * relief.NODES).astype(int)
    return np.asarray(relief.relief_m()[row, column] != 0)


def deploy(plan: Deployment, cities: tuple[Floats, Floats] | None = None) -> list[FixedLink]:
    """Draw level beams at sea level, around each city in turn or else anywhere on settled land."""
    random, count = np.random.default_rng(plan.seed), plan.random
    if cities is None:
        low, high = np.sin(np.radians(_SETTLED_DEG))
        north = np.degrees(np.arcsin(random.uniform(low, high, 200_000)))
        east = random.uniform(-180, 180, len(north))
        land = on_land(north, east)
        cities = north[land], east[land]
    north, east = (np.resize(degrees, count) for degrees in cities)
    azimuth_deg = random.uniform(0, 360, count)
    if band_of(plan.frequency_ghz) is F1249:
        away_m = 1000 * _CITY_RADIUS_KM * np.sqrt(random.random(count))
        east, north, _ = GEOD.fwd(east, north, random.uniform(0, 360, count), away_m)
        ends = [(north, east, azimuth_deg)]
    else:
        ends = _routes(random, north, east, azimuth_deg)
    alike = plan.model_dump(exclude={"random", "seed"})
    alike.update(altitude_m=0, elevation_deg=0)
    return [
        FixedLink(latitude_deg=y, longitude_deg=x, azimuth_deg=azimuth % 360, **alike)
        for north, east, azimuth_deg in ends
        for y, x, azimuth in zip(north, wrapped(east), azimuth_deg, strict=True)
    ]


def _routes(
    random: np.random.Generator, north: Floats, east: Floats, trend_deg: Floats
) -> list[tuple[Floats, Floats, Floats]]:
    """Return both ends of every hop of routes that have their middle station at these places."""
    ends, hop_m = [], np.full(len(north), 1000 * _HOP_KM)
    for way_deg in (trend_deg, trend_deg + 180):
        y, x = north, east
        for _ in range(_HOPS // 2):
            bearing_deg = way_deg + random.uniform(-_WANDER_DEG, _WANDER_DEG, len(north))
            ends.append((y, x, bearing_deg))
            x, y, back_deg = GEOD.fwd(x, y, bearing_deg, hop_m)
            ends.append((y, x, back_deg))
    return ends
