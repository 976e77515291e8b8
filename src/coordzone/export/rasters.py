"""Cloud-optimised GeoTIFFs of the polar grid, and the hillshade under them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from coordzone.core.arrays import Floats, Singles
from coordzone.core.errors import OutputError
from coordzone.export.crs import raster_crs
from coordzone.export.pixels import Pixels
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import Study
from coordzone.zones.grid import PolarGrid
from coordzone.zones.zone import Zone

NODATA = -9999.0
_MOST_PIXELS = 4000
_HILLSHADE_PIXELS = 1600


def write_zone_rasters(zone: Zone, folder: Path) -> None:
    """margin.tif and max_eirp.tif."""
    grid, base = zone.grid, zone.study.base_station
    eirp_dbm = peak_eirp_dbm(base)
    farther_db = np.minimum.accumulate(zone.margin_db[:, ::-1], axis=1)[:, ::-1]
    pixels = polar_pixels(zone.study, zone.range_km[-1])
    margin = on_pixels(grid, pixels, zone.margin_db)
    bands = {"Margin; negative exceeds the criterion": margin}
    write_geotiff(folder / "margin.tif", pixels, bands, "dB", zone.attributes)
    bands = {
        "Highest e.i.r.p. that meets the criterion here": margin + eirp_dbm,
        "Highest e.i.r.p. whose zone leaves this place outside": (
            on_pixels(grid, pixels, farther_db) + eirp_dbm
        ),
    }
    write_geotiff(folder / "max_eirp.tif", pixels, bands, base.eirp_unit, zone.attributes)


def write_hillshade(zone: Zone, radius_km: float, path: Path) -> None:
    """Grey values from 1 to 255, and 0 where there is no terrain."""
    crs = raster_crs(zone.study.output.crs, zone.grid.centre)
    pixels = Pixels.around(zone.grid.centre, crs, radius_km, 5.0, _HILLSHADE_PIXELS)
    grey = np.nan_to_num(1 + 254 * pixels.hillshade(pixels.relief(zone.study).height_m)).astype(
        np.uint8
    )
    tags = {"credits": zone.attributes["credits"]}
    _write(path, pixels, {"Hillshade": grey}, "", tags, 0)


def polar_pixels(study: Study, radius_km: float) -> Pixels:
    """Pixels as large as the loss step, or a multiple of it where they would be too many."""
    step_m = study.grid.loss_step_m
    crs = raster_crs(study.output.crs, study.station.position)
    return Pixels.around(
        study.station.position, crs, radius_km + step_m / 2000, step_m, _MOST_PIXELS
    )


def on_pixels(grid: PolarGrid, pixels: Pixels, values: Floats | Singles) -> Singles:
    """Values of a polar grid, rounded down to 0.01 so that files are small."""
    return pixels.from_polar(np.floor(values.astype(float) * 100) / 100, grid.step_km)


def write_geotiff(
    path: Path, pixels: Pixels, bands: Mapping[str, Singles], unit: str, tags: Mapping[str, Any]
) -> None:
    """Bands by their descriptions. NaN becomes nodata."""
    filled = {name: np.nan_to_num(band, nan=NODATA) for name, band in bands.items()}
    _write(path, pixels, filled, unit, tags, NODATA)


def _write(
    path: Path,
    pixels: Pixels,
    bands: Mapping[str, Any],
    unit: str,
    tags: Mapping[str, Any],
    nodata: float,
) -> None:
    size_m = pixels.size_m
    try:
        with rasterio.open(
            path,
            "w",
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
            num_threads="all_cpus",
        ) as raster:
            raster.update_tags(**tags)
            for index, (description, band) in enumerate(bands.items(), 1):
                raster.write(band, index)
                raster.set_band_description(index, description)
                raster.set_band_unit(index, unit)
    except RasterioError as error:
        raise OutputError(f"Cannot write {path.name}: {error}. Is the disk full?") from error
