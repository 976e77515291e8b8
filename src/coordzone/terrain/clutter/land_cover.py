"""A raster of land-cover classes, each of which has a height."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from coordzone.core.arrays import Singles
from coordzone.core.warnings import CodedWarning
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.terrain.clutter.kind import Account, GroundHeights
from coordzone.terrain.reading.crossings import ClassHeights, Crossings
from coordzone.terrain.reading.files import find_rasters
from coordzone.terrain.reading.legends import LEGENDS
from coordzone.terrain.reading.mosaic import Mosaic, Query
from coordzone.terrain.reading.overlays import translate
from coordzone.terrain.reading.raster import Raster, Reading, Stated


class LandCover:
    """The study's ``land_cover``, by its legend."""

    def __init__(self, settings: TerrainSettings) -> None:
        assert settings.land_cover is not None
        self._settings, self._path = settings, settings.land_cover
        self._legend = LEGENDS[settings.land_cover_legend or "worldcover"]
        self._heights_m = {code: m for code, (_, m) in self._legend.classes.items()}
        self._heights_m |= settings.clutter_heights_m
        self.rasters: Sequence[Raster] = find_rasters(self._path, Stated(settings.input_crs))
        self.boxes = [raster.bounds for raster in self.rasters]
        self.files: list[Path] = []
        self._cover = Mosaic(self._path.name, list(self.rasters))

    def heights_m(self, query: Query, ground_m: Singles) -> Singles:
        """Return the height of the class at each place."""
        classes = query.blank()
        self._cover.sample(query, classes, Reading.CLASSES)
        return translate(classes, self._heights_m, self._path, self._advice_on)

    def cross(self, query: Query, found: Crossings) -> None:
        """Take in the borders between classes."""
        code, height_m = np.array(sorted(self._heights_m.items()), np.float32).T.copy()
        self._cover.cross(query, found, ClassHeights(code, height_m), Reading.CLASSES)

    def account(self, around: Query, ground: GroundHeights) -> Account:
        """Name the commonest classes, and warn if another legend fits them."""
        settings, classes = self._settings, around.blank()
        self._cover.sample(around, classes, Reading.CLASSES)
        codes, counts = np.unique(
            classes[np.isin(classes, list(self._heights_m))], return_counts=True
        )
        met = {int(codes[n]): counts[n] / counts.sum() for n in np.argsort(-counts, kind="stable")}
        commonest = ", ".join(
            f"{code} ({self._legend.classes.get(code, ('given',))[0]}, {self._heights_m[code]:g} "
            f"m) on {100 * share:.0f} %"
            for code, share in list(met.items())[:3]
        )
        legend = "legend" if settings.land_cover_legend else "assumed legend"
        found = f"class {commonest}" if met else "no class lies near"
        said = f"{self._cover.name}, by the {legend} of {self._legend.title}: {found}"
        # CORINE is not tried: each of its rasters has classes that WorldCover refuses.
        high = [
            code for code in met if self._heights_m[code] and code not in settings.clutter_heights_m
        ]
        if (
            settings.land_cover_legend
            or not high
            or not met.keys() <= LEGENDS["nlcd"].classes.keys()
        ):
            return Account(said, [])
        doubt = CodedWarning(
            "legend-assumed",
            f"The classes of {self._cover.name} fit NLCD too, in which {high[0]} is a wetland "
            "with no height. They were read as ESA WorldCover's, with "
            f"{self._heights_m[high[0]]:g} m.",
            "State which it is, with --set land_cover_legend=nlcd or worldcover.",
        )
        return Account(said, [doubt])

    def _advice_on(self, classes: set[int]) -> str:
        """What to do about classes that the legend lacks."""
        advice = f"They were read by the legend of {self._legend.title}. "
        for key, legend in LEGENDS.items():
            if classes - self._settings.clutter_heights_m.keys() <= legend.classes.keys():
                advice += f"If they are {legend.title}'s, --set land_cover_legend={key}. "
        return f"{advice}Give any other class a height under [terrain.clutter_heights_m]: 311 = 15."
