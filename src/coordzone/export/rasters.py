"""Cloud-optimised GeoTIFFs of the polar grid, and the hillshade under them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from coordzone.core.arrays import Flags, Floats, Singles
from coordzone.core.memory import return_free_memory
from coordzone.core.threads import thread_count
from coordzone.export.crs import raster_crs
from coordzone.export.pixels import Pixels
from coordzone.export.wording import eirp_unit, for_mast
from coordzone.propagation.sphere import apart_km
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import Study
from coordzone.zones.antenna_zone import AntennaZone
from coordzone.zones.field.rings import Ring
from coordzone.zones.scenario.grid import PolarGrid
from coordzone.zones.tiers import dbm, heights
from coordzone.zones.zone import Zone

NODATA = -9999.0
_MOST_PIXELS = 4000
_STEPS_TO_A_UNIT = 128


def write_zone_rasters(zone: Zone, folder: Path) -> None:
    """Write the margin, and how strong and how tall a mast may be. A pixel shows its least."""
    pixels, tags = polar_pixels(zone.study, zone.range_km[-1]), zone.attributes
    margin, eirp, outside, antenna = _Least(), _Least(), _Least(), np.zeros(pixels.shape, np.uint8)
    # Only the last is kept, which spares a station of one antenna doing it twice.
    own_db = lru_cache(1)(lambda part, on: _on_pixels(part, part.margins.cells(), on))
    for number, part in enumerate(zone.parts, 1):
        own_dbm, is_open = peak_eirp_dbm(part.study.base_station), part.truncated.any()
        here_db = own_db(part, pixels)
        on_grid_db = part.margins.radials.with_headroom.margin_db
        onward_db = np.minimum.accumulate(on_grid_db[:, ::-1], axis=1)[:, ::-1]
        antenna[margin.lower(here_db, 0.0, is_open)] = number
        eirp.lower(here_db, own_dbm, is_open)
        outside.lower(np.fmin(on_pixels(part.grid, pixels, onward_db), here_db), own_dbm, is_open)
    bands = {f"Least margin {for_mast(zone)}; negative exceeds the criterion": margin.found}
    write_geotiff(folder / "margin.tif", pixels, bands, "dB", tags)
    high = f"for a mast of {zone.own_mast['max_height_m']:g} m"
    bands = {
        f"Highest e.i.r.p. that meets the criterion here, {high}": eirp.found,
        f"Highest e.i.r.p. whose zone leaves this place outside, {high}": outside.found,
    }
    write_geotiff(folder / "max_eirp.tif", pixels, bands, eirp_unit(zone.study), tags)
    if zone.study.antennas:
        names = {f"antenna_{n}": name for n, name in enumerate(zone.antennas, 1)}
        numbers = {"The number of the antenna with the least margin": antenna}
        write_geotiff(folder / "antenna.tif", pixels, numbers, "", tags | names, 0)
    del margin, eirp, outside, bands
    return_free_memory()
    _write_by_height(zone, own_db, folder)


def _write_by_height(
    zone: Zone, own_db: Callable[[AntennaZone, Pixels], Singles], folder: Path
) -> None:
    """Write max_eirp_by_height.tif and max_height.tif, as far as the tiers were searched."""
    heights_m = sorted({tier.max_height_m for tier in zone.tiers})
    radius_km = max(tier.radius_km for part in zone.parts for tier in part.own_tiers.tiers)
    pixels = polar_pixels(zone.study, max(radius_km, zone.range_km[-1]))
    tallest_m = np.full(pixels.shape, np.nan, np.float32)

    def bands() -> Iterator[Singles]:
        """Each height's band in turn, since together they can take hundreds of megabytes."""
        eirp = _Least()
        for lower_m, height_m in pairwise([0.0, *heights_m]):
            for part in zone.parts:
                own_dbm = peak_eirp_dbm(part.study.base_station)
                for margin_db, is_open in _new_margins(part, lower_m, height_m, own_db, pixels):
                    eirp.lower(margin_db, own_dbm, is_open)
                    del margin_db  # before the next one is made
            if height_m == heights_m[0]:
                tallest_m[eirp.is_known] = 0
            tallest_m[eirp.is_known & ~eirp.fails] = height_m
            yield eirp.found

    lowest_m = zone.tiers[0].min_height_m
    tags = zone.attributes | {
        "truncated": any(tier.truncated for tier in zone.tiers),
        "screening": zone.provenance.all_terrain.screening,
        "radius_km": radius_km,
        "min_height_m": lowest_m,
        "max_height_m": heights_m[-1],
        "heights_m": ", ".join(f"{height_m:g}" for height_m in heights_m),
    }
    titles = [
        f"Highest e.i.r.p. that meets the criterion here, for the study's antenna at {span}"
        for span in (heights(lowest_m, height_m) for height_m in heights_m)
    ]
    unit = eirp_unit(zone.study)
    _write_bands(folder / "max_eirp_by_height.tif", pixels, titles, bands(), unit, tags)
    title = (
        f"Tallest mast of {dbm(zone.tiers[0].max_eirp_dbm)} dBm that meets the criterion here, "
        f"for the study's antenna from {lowest_m:g} m up"
    )
    write_geotiff(folder / "max_height.tif", pixels, {title: tallest_m}, "m", tags)


def _new_margins(
    part: AntennaZone,
    lower_m: float,
    height_m: float,
    own_db: Callable[[AntennaZone, Pixels], Singles],
    pixels: Pixels,
) -> Iterator[tuple[Singles, bool]]:
    """Yield an antenna's margins for the masts taller than ``lower_m``, up to ``height_m``.

    Each raster comes with whether its search was cut short. A layer that begins under ``lower_m``
    is left out, since it belongs to a lower band.
    """
    # The first tiers are those of the study's own power, one for each layer.
    tiers, layers = part.own_tiers.tiers, part.field.layers
    if lower_m == 0 and layers[0] is part.margins:
        yield own_db(part, pixels), tiers[0].truncated
    elif lower_m == 0:
        yield _on_pixels(part, layers[0].cells(), pixels), tiers[0].truncated
    for layer in range(1, len(layers)):
        if lower_m <= tiers[layer - 1].max_height_m < height_m:
            yield _on_pixels(part, layers[layer].rough_cells(), pixels), tiers[layer].truncated


class _Least:
    """The least of the antennas' values in each pixel.

    Beyond its radius an antenna's margin is 0 or more, unless its search was cut short. Such a
    pixel is then unknown, if it does not fail for another.
    """

    def __init__(self) -> None:
        self._least: Any = None
        self._seen: Any = False
        self._unknown: Any = False
        self.fails: Any = False

    def lower(self, margin_db: Singles, offset: float, is_open: bool | np.bool_) -> Flags:
        """Take in an antenna's margins plus an offset, and tell where they are the least so far."""
        seen = ~np.isnan(margin_db)
        values = np.where(seen, margin_db, 0)
        values += offset
        is_least = seen if self._least is None else values < self._least
        if self._least is not None:
            np.minimum(self._least, values, out=values)
        self._least = values
        self._seen, self.fails = self._seen | seen, self.fails | (margin_db < 0)
        self._unknown = self._unknown | (~seen & is_open)
        return is_least & seen

    @property
    def is_known(self) -> Flags:
        """The pixels that have a result."""
        return np.asarray(self._seen & (self.fails | ~self._unknown))

    @property
    def found(self) -> Singles:
        """The result, with NaN where it is unknown."""
        return np.where(self.is_known, self._least, np.float32(np.nan))


def polar_pixels(study: Study, radius_km: float) -> Pixels:
    """Pixels within a radius of every antenna: of one loss step, or more if they are too many."""
    step_m, centre = study.grid.loss_step_m, study.station.position
    radius_km += max(
        (1.01 * apart_km(centre, a.station.position) for a in study.antennas), default=0
    )
    crs = raster_crs(study.output.crs, centre)
    return Pixels.around(centre, crs, radius_km + step_m / 2000, step_m, _MOST_PIXELS)


def on_pixels(grid: PolarGrid, pixels: Pixels, values: Floats | Singles) -> Singles:
    """The values of an evenly spaced polar grid, on pixels."""
    return _rounded_down(pixels.about(grid.centre).from_polar(values, grid.step_km))


def _on_pixels(part: AntennaZone, rings: list[Ring], pixels: Pixels) -> Singles:
    whole_cells = part.study.grid.between_radials  # or else a cell stands for its radial alone
    cells = [piece for ring in rings for piece in ring.with_spreading()]
    return _rounded_down(pixels.about(part.grid.centre).from_rings(cells, whole_cells))


def _rounded_down(values: Singles) -> Singles:
    """Round down in place to a power of two under 0.01, which is exact and makes files small."""
    values *= _STEPS_TO_A_UNIT
    np.floor(values, out=values)
    values /= _STEPS_TO_A_UNIT
    return values


def write_geotiff(
    path: Path,
    pixels: Pixels,
    bands: Mapping[str, Any],
    unit: str,
    tags: Mapping[str, Any],
    nodata: float = NODATA,
) -> None:
    """Write bands, which are given by their descriptions. NaN becomes ``nodata``."""
    dtype = next(iter(bands.values())).dtype
    _write_bands(path, pixels, list(bands), bands.values(), unit, tags, nodata, dtype)


def _with_nodata(nodata: float, band: Any) -> Any:
    return np.where(np.isnan(band), band.dtype.type(nodata), band)


def _write_bands(
    path: Path,
    pixels: Pixels,
    descriptions: Sequence[str],
    bands: Iterable[Any],
    unit: str,
    tags: Mapping[str, Any],
    nodata: float = NODATA,
    dtype: Any = np.float32,
) -> None:
    size_m = pixels.size_m
    # In memory, because GDAL can fail to write a file without raising an error.
    # By default, GDAL would also compress the overviews in a temporary file of its own.
    with rasterio.Env(COG_TMP_COMPRESSION="NONE"), rasterio.MemoryFile() as memory:
        with memory.open(
            driver="COG",
            height=pixels.shape[0],
            width=pixels.shape[1],
            count=len(descriptions),
            dtype=dtype,
            crs=pixels.crs,
            transform=rasterio.Affine(size_m, 0, pixels.west_m, 0, -size_m, pixels.north_m),
            nodata=nodata,
            compress="deflate",
            level=1,
            resampling="nearest",
            num_threads=thread_count(),
        ) as raster:
            raster.update_tags(**tags)
            filled = map(partial(_with_nodata, nodata), bands)
            for index, description in enumerate(descriptions, 1):
                raster.write(next(filled), index)
                raster.set_band_description(index, description)
                raster.set_band_unit(index, unit)
        path.write_bytes(memory.getbuffer())
