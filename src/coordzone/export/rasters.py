"""Cloud-optimised GeoTIFFs of the polar grid, and the hillshade under them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from coordzone.core.arrays import Floats, Singles
from coordzone.core.threads import thread_count
from coordzone.export.crs import raster_crs
from coordzone.export.pixels import Pixels
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import Study
from coordzone.zones.scenario.grid import PolarGrid
from coordzone.zones.zone import Zone

NODATA = -9999.0
_MOST_PIXELS = 4000
_STEPS_TO_A_UNIT = 128


def write_zone_rasters(zone: Zone, folder: Path) -> None:
    """Write margin.tif and max_eirp.tif. A pixel shows the least margin found in it."""
    grid, base = zone.grid, zone.study.base_station
    pixels, eirp_dbm = polar_pixels(zone.study, zone.range_km[-1]), peak_eirp_dbm(base)
    whole_cells = zone.study.grid.between_radials  # or else a cell stands for its radial alone
    margin = _rounded_down(pixels.from_rings(zone.margins.cells(), whole_cells))
    bands = {"Least margin; negative exceeds the criterion": margin}
    write_geotiff(folder / "margin.tif", pixels, bands, "dB", zone.attributes)

    on_grid_db = zone.margins.radials.with_headroom.margin_db
    outside = on_pixels(grid, pixels, np.minimum.accumulate(on_grid_db[:, ::-1], axis=1)[:, ::-1])
    np.fmin(outside, margin, out=outside)
    for band in (margin, outside):
        band += eirp_dbm
    bands = {
        "Highest e.i.r.p. that meets the criterion here": margin,
        "Highest e.i.r.p. whose zone leaves this place outside": outside,
    }
    write_geotiff(folder / "max_eirp.tif", pixels, bands, base.eirp_unit, zone.attributes)


def polar_pixels(study: Study, radius_km: float) -> Pixels:
    """Pixels as large as the loss step, or a multiple of it where they would be too many."""
    step_m = study.grid.loss_step_m
    crs = raster_crs(study.output.crs, study.station.position)
    return Pixels.around(
        study.station.position, crs, radius_km + step_m / 2000, step_m, _MOST_PIXELS
    )


def on_pixels(grid: PolarGrid, pixels: Pixels, values: Floats | Singles) -> Singles:
    """The values of an evenly spaced polar grid, on pixels."""
    return _rounded_down(pixels.from_polar(values, grid.step_km))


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
    size_m = pixels.size_m
    # In memory, because GDAL can fail to write a file without raising an error.
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="COG",
            height=pixels.shape[0],
            width=pixels.shape[1],
            count=len(bands),
            dtype=next(iter(bands.values())).dtype,
            crs=pixels.crs,
            transform=rasterio.Affine(size_m, 0, pixels.west_m, 0, -size_m, pixels.north_m),
            nodata=nodata,
            compress="deflate",
            level=3,
            resampling="nearest",
            num_threads=thread_count(),
        ) as raster:
            raster.update_tags(**tags)
            for index, (description, band) in enumerate(bands.items(), 1):
                raster.write(np.where(np.isnan(band), band.dtype.type(nodata), band), index)
                raster.set_band_description(index, description)
                raster.set_band_unit(index, unit)
        path.write_bytes(memory.getbuffer())
