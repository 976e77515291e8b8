"""Opening a file through GDAL without letting it reach the network."""

import warnings
from functools import cache
from pathlib import Path
from typing import Any

import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from coordzone.core.errors import TerrainError

# Drivers for web services, and for indexes that may point at them.
_ONLINE_DRIVERS = {
    *("DAAS", "DERIVED", "EEDA", "EEDAI", "GTI", "HTTP", "KMLSUPEROVERLAY", "MRF", "NGW", "OGCAPI"),
    *("PLMOSAIC", "PostGISRaster", "STACIT", "STACTA", "WCS", "WMS", "WMTS"),
}
_OPTIONS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",  # closes /vsicurl/, /vsis3/ and their kin
    # curl knows no such scheme, so any other request fails before it opens a socket.
    "GDAL_HTTP_PROXY": "offline://none",
    "GDAL_HTTPS_PROXY": "offline://none",
    "CPL_ZIP_ENCODING": "CP437",  # as Python reads names in a zip; on Windows GDAL would differ
    "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO",  # or GDAL leaves a file beside a gzipped raster
    "GDAL_VRT_ENABLE_PYTHON": "NO",
}


def offline() -> Any:
    """The context in which every file is opened and read."""
    return rasterio.Env(**_OPTIONS)


def open_local(name: str, driver: str = "") -> Any:
    """A dataset, through that driver or any that reads only its own file."""
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        return rasterio.DatasetReader(name, driver=[driver] if driver else _local_drivers())


def check_sidecars(name: str) -> None:
    """GDAL opens the overviews and the mask beside a raster with any driver, so try them first."""
    for suffix in (".ovr", ".OVR", ".msk", ".MSK"):
        if (path := Path(name + suffix)).is_file():
            try:
                open_local(str(path)).close()
            except RasterioError as error:
                raise TerrainError(f"{path} is not a plain raster. Move it away.") from error
            check_sidecars(str(path))


@cache
def _local_drivers() -> list[str]:
    with rasterio.Env() as environment:
        return sorted(set(environment.drivers()) - _ONLINE_DRIVERS - {"VRT"})
