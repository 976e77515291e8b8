"""The two sources that cover the whole Earth: `coarse` and `flat`."""

import numpy as np

from coordzone.core.arrays import Singles
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.earth import relief, water
from coordzone.terrain.earth.landmask import package_file
from coordzone.terrain.reading.mosaic import Mosaic, Query
from coordzone.terrain.reading.raster import Raster, Reading
from coordzone.terrain.reading.store import Store


class Relief(Raster):
    """ITU-R P.1511-2 as a raster."""

    credit = "Relief: Recommendation ITU-R P.1511-2, through the itur package"
    warnings = (
        CodedWarning(
            "screening",
            "Screening only: the coarse relief has 9 km cells and misses the hills and valleys "
            "that shape a zone, which may be too large or too small.",
            "Use real terrain for a decision.",
        ),
    )

    def __init__(self) -> None:
        self.files = (package_file(*relief.FILE),)
        self.shape, self.bounds = relief.SHAPE, (-180, -90, 180, 90)
        step_deg = 1 / relief.NODES
        self.to_map = np.array([[step_deg, 0, relief.WEST_DEG], [0, -step_deg, relief.NORTH_DEG]])
        self.cell_km = 111.2 * step_deg

    def read(self, rows: slice, columns: slice, store: Store) -> Singles:
        return relief.relief_m()[rows, columns].astype(np.float32)

    def _heights(self, rows: slice, columns: slice, store: Store) -> Singles:
        return self.read(rows, columns, store)  # it has neither voids nor sea floors


class Coarse(Mosaic):
    """The relief, cut off at the mask's coast so that hills do not slope out to sea."""

    def __init__(self) -> None:
        super().__init__("coarse (ITU-R P.1511-2, screening only)", [Relief()])

    def sample(self, query: Query, out: Singles, reading: Reading, *, join: bool = True) -> None:
        lacking = np.isnan(out) & (query.latitude_deg > water.ICE_SHELVES_DEG)
        super().sample(query, out, reading)
        out[lacking & (query.classes >= water.WATER)] = 0


class Flat(Mosaic):
    """A smooth Earth at sea level."""

    def __init__(self) -> None:
        super().__init__("flat")

    def sample(self, query: Query, out: Singles, reading: Reading, *, join: bool = True) -> None:
        out[np.isnan(out)] = 0
