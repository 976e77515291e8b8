"""Made-up populations and districts around the flat study's station, at 45° N, 5° E."""

import geopandas
import numpy as np
import pyproj
import rasterio

EQUAL_AREA = "EPSG:3035"
STATION_M = pyproj.Transformer.from_crs(4326, EQUAL_AREA, always_xy=True).transform(5.0, 45.0)


def write_grid(path, values, crs, west, north, size, nodata=None, **band):
    values = np.asarray(values, np.float32)
    layout = {
        "crs": crs,
        "transform": rasterio.Affine(size, 0, west, 0, -size, north),
        "nodata": nodata,
    }
    with rasterio.open(
        path, "w", "GTiff", *values.shape[::-1], 1, dtype="float32", **layout
    ) as out:
        out.write(values, 1)
        for name, value in band.items():
            setattr(out, name, (value,))
    return path


def around_station(path, values, size_m=100, **more):
    """A square grid in an equal-area projection, with the station at its middle."""
    half_m = len(values) * size_m / 2
    x_m, y_m = STATION_M
    return write_grid(path, values, EQUAL_AREA, x_m - half_m, y_m + half_m, size_m, **more)


def even_population(folder):
    """200 people for each km², out to 30 km."""
    return around_station(folder / "people.tif", np.full((600, 600), 2.0))


def write_layer(path, shapes, crs="EPSG:4326", **fields):
    geopandas.GeoDataFrame(fields, geometry=shapes, crs="EPSG:4326").to_crs(crs).to_file(path)
    return path
