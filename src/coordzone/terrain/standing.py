"""Rasters of the heights of buildings or trees above the ground, as lidar is often published.

They are added to the ground, which gives the surface model from which they were made.
"""

import numpy as np

from coordzone.core.arrays import Singles
from coordzone.core.errors import InputError
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.terrain.clutter.kind import Account, GroundHeights, follows_the_ground
from coordzone.terrain.reading.crossings import NO_CLASSES, Crossings
from coordzone.terrain.reading.files import find_rasters
from coordzone.terrain.reading.mosaic import Mosaic, Query
from coordzone.terrain.reading.raster import FINE_TERRAIN_KM, Peaks, Raster, Reading, Stated

_LOOKED_AT = 60  # nodes along each side of a raster
_MOST_LOOKED_AT = 16  # rasters of a layer


class Standing:
    """Layers of heights above the ground, each a file or a folder. The highest one counts."""

    def __init__(self, settings: TerrainSettings) -> None:
        stated = Stated(settings.input_crs, settings.terrain_unit, are_lengths=True)
        self._layers = [
            Mosaic(path.name, find_rasters(path, stated)) for path in settings.clutter_heights
        ]
        self.rasters: list[Raster] = [each for layer in self._layers for each in layer.rasters]
        self.fine_boxes = [own.box for own in self._layers if own.finest_km < FINE_TERRAIN_KM]

    def heights_m(self, query: Query, reading: Reading = Reading.ABOVE_GROUND) -> Singles:
        """Return the highest of the layers at each place, or NaN beyond them all."""
        highest_m = query.blank()
        for layer in self._layers:
            highest_m = np.fmax(highest_m, _sampled_m(layer, query, reading))
        return highest_m

    def add_to(self, query: Query, height_m: Singles) -> None:
        """Raise the ground's heights at some places, and any of the query's peaks."""
        ground_peaks = query.peaks
        highest_m, peak_m = np.zeros((2, len(height_m)), np.float32)
        for layer in self._layers:
            if ground_peaks.reach_km:
                query.peaks = Peaks(ground_peaks.reach_km, query.blank())
            highest_m = np.fmax(highest_m, _sampled_m(layer, query))
            if ground_peaks.reach_km:
                peak_m = np.fmax(peak_m, query.peaks.height_m)
        query.peaks = ground_peaks
        if ground_peaks.reach_km:
            ground_peaks.height_m[:] = np.fmax(ground_peaks.height_m, height_m) + peak_m
        height_m += highest_m

    def cross(self, query: Query, found: Crossings) -> None:
        """Take in the ridges that radials cross between the cells of the fine rasters."""
        for layer in self._layers:
            layer.cross(query, found, NO_CLASSES, Reading.ABOVE_GROUND, FINE_TERRAIN_KM)
        found.value[found.value <= 0] = -np.inf

    def account(self, around: Query, ground: GroundHeights) -> Account:
        """Say how high each layer stands, given the bare ground.

        Raises:
            InputError: A layer holds heights above the sea, which would count the ground twice.
        """
        said, warnings = [], []
        for layer in self._layers:
            query = _all_over(layer, around)
            own_m, ground_m = _sampled_m(layer, query), ground(*query.places)
            is_known = ~np.isnan(own_m + ground_m)
            is_open = own_m[is_known] < 0.5
            if follows_the_ground(own_m[is_known], ground_m[is_known]) and is_open.mean() < 0.3:
                raise InputError(
                    f"{layer.name}, in clutter_heights, follows the ground, as heights above the "
                    "sea do. Give a model of the terrain or of the surface as --terrain instead."
                )
            standing_m = own_m[own_m >= 0.5]
            heights = "nothing stands in it"
            if len(standing_m):
                heights = (
                    f"{100 * len(standing_m) / len(own_m):.0f} % of its ground is covered, with a "
                    f"median height of {np.median(standing_m):,.1f} m"
                )
            said.append(f"{layer.name}: {heights}")
            warnings += [warning for raster in layer.rasters for warning in raster.warnings]
        return Account("; ".join(said), list(dict.fromkeys(warnings))[:3])


def _sampled_m(layer: Mosaic, query: Query, reading: Reading = Reading.ABOVE_GROUND) -> Singles:
    found_m = query.blank()
    layer.sample(query, found_m, reading)
    return found_m


def _all_over(layer: Mosaic, around: Query) -> Query:
    """Return a query for the places that lie in a layer, or for a lattice if they are few."""
    if np.count_nonzero(is_in := ~np.isnan(_sampled_m(layer, around))) >= _LOOKED_AT**2 / 10:
        return around.at(around.latitude_deg[is_in], around.longitude_deg[is_in])
    places = []
    for raster in layer.rasters[:_MOST_LOOKED_AT]:
        along = np.linspace(0, 1, _LOOKED_AT)
        row, column = np.meshgrid(*(np.rint(along * (size - 1)) for size in raster.shape))
        places.append(raster.coordinates(row.ravel(), column.ravel()))
    return around.at(*np.concatenate(places, axis=1))
