"""All that a study says about the ground, asked at any places."""

from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Codes, Flags, Singles
from coordzone.core.profiles import RadioZone
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.terrain.census import FEW_ZEROS, Kind
from coordzone.terrain.clutter.together import Clutter
from coordzone.terrain.earth import relief, water
from coordzone.terrain.earth.coarse import Flat
from coordzone.terrain.layers import Layers
from coordzone.terrain.reading.mosaic import Query
from coordzone.terrain.reading.overlays import ZoneMap
from coordzone.terrain.reading.raster import Stated
from coordzone.terrain.standing import Standing

_SURELY_ABOVE_SEA_M = 30


class Samples(NamedTuple):
    """A value for each place. ``zone`` is None where one zone is forced on all."""

    height_m: Singles
    zone: Codes | None
    clutter_m: Singles | None
    kinds: dict[Kind, Flags]


class Sources:
    """The layers of heights and what lies over them. ``zone`` forces one radio-climatic zone."""

    def __init__(self, settings: TerrainSettings, zone: RadioZone | None) -> None:
        self.settings = settings
        stated = Stated(settings.input_crs, settings.terrain_unit)
        standing = Standing(settings) if settings.clutter_heights else None
        self.layers = Layers(settings.sources, stated, standing)
        self.only_flat = isinstance(self.layers.backdrop, Flat) and not self.layers.measured
        self.zone = zone or (RadioZone.INLAND if self.only_flat else None)
        self.zone_map = None
        if settings.zone_map and not zone:
            self.zone_map = ZoneMap(settings.zone_map, settings.zone_codes, settings.input_crs)
        self.clutter = (
            Clutter(settings, standing) if settings.land_cover or settings.buildings else None
        )

    def sample(self, query: Query) -> Samples:
        """Heights, zones and clutter, and which samples are of which kind."""
        height_m, kinds = self.layers.heights_m(query)
        kinds[Kind.FALSE_ZERO] = _false_zeros(query, (height_m == 0) & ~kinds[Kind.BACKDROP])
        given = self.zone_map.zones(query) if self.zone_map else None
        if (gap := np.isnan(height_m)).any():
            places = query.latitude_deg[gap], query.longitude_deg[gap]
            height_m[gap] = water.level_m(*places, water.WATER)
            if given is not None:
                height_m[np.isnan(height_m) & (given == RadioZone.SEA)] = 0
            kinds[Kind.MISSING] = np.isnan(height_m)
            taken = gap & ~kinds[Kind.MISSING]
            kinds[Kind.ASSUMED_WATER] = taken | kinds.get(Kind.ASSUMED_WATER, False)
        zone = clutter_m = None
        if not self.zone:
            y, x = query.latitude_deg, query.longitude_deg
            zone = water.radio_zones(y, x, query.classes, height_m)
            open_sea = (query.classes == water.OPEN) & (y > water.ICE_SHELVES_DEG)
            kinds[Kind.OPEN_SEA] = open_sea if given is None else open_sea & (given == 0)
            kinds[Kind.RAISED_SEA] = kinds[Kind.OPEN_SEA] & (zone != int(RadioZone.SEA))
        if given is not None:
            kinds[Kind.ZONE_GIVEN] = given > 0
            zone = np.where(given > 0, given, np.uint8(self.zone or 0) if zone is None else zone)
        if self.clutter:
            clutter_m = self.clutter.heights_m(query, height_m)
            kinds[Kind.CLUTTER_GIVEN] = ~np.isnan(clutter_m)
            np.nan_to_num(clutter_m, copy=False)
        return Samples(height_m, zone, clutter_m, kinds)


def _false_zeros(query: Query, zero: Flags) -> Flags:
    """Those of the zeros that lie on high ground, as the margins of a reprojected file do."""
    if zero.any():
        zero &= query.classes <= water.NEAR
    if np.count_nonzero(zero) <= FEW_ZEROS * len(zero):  # not worth loading the relief
        return np.zeros_like(zero)
    row, column = relief.nodes(query.latitude_deg[zero], query.longitude_deg[zero])
    zero[zero.copy()] = relief.at_nodes_m(row, column) > _SURELY_ABOVE_SEA_M
    return zero
