"""The public tile sets, their addresses and their place in the cache."""

import hashlib
import os
import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from coordzone.core.errors import TerrainError
from coordzone.core.storage import cache_folder, private_temporary_folder

SRTM_SOUTH_DEG, SRTM_NORTH_DEG = -56, 60
_TILE_NAME = re.compile(r"R\d+_C\d+|[NS]\d\d|[EW]\d\d\d(?!\d)")
_COPERNICUS_CREDIT = (
    "produced using Copernicus WorldDEM-{0} © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. "
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur "
    "any liability for any use of the Copernicus WorldDEM-{0}"
)
_TERRAIN_TILES_CREDIT = (
    "Mapzen Terrain Tiles: SRTM, 3DEP and GMTED2010 data courtesy of the U.S. Geological Survey; "
    "ETOPO1 from NOAA; ArcticDEM, created from DigitalGlobe, Inc., imagery and funded under "
    "National Science Foundation awards 1043681, 1559691, and 1542736; © Commonwealth of Australia "
    "(Geoscience Australia) 2017; © offene Daten Österreichs – Digitales Geländemodell (DGM) "
    "Österreich; contains information licensed under the Open Government Licence – Canada; "
    "produced using Copernicus data and information funded by the European Union - EU-DEM layers; "
    "INEGI, Continental relief, 2016; Copyright 2011 Crown copyright (c) Land Information New "
    "Zealand and the New Zealand Government; © Kartverket; © Environment Agency copyright and/or "
    "database right 2015. All rights reserved."
)


@dataclass(frozen=True)
class Product:
    """A set of tiles. In the patterns, {0} is a tile's latitude (N40) and {1} its longitude.

    Where the tiles have other names, {0}{1} is the whole name.
    """

    source: str
    title: str
    folder: str
    address: str
    file_pattern: str
    folder_pattern: str
    credit: str
    index: str = ""

    @property
    def cache(self) -> Path:
        """The folder of its downloaded tiles."""
        return terrain_cache() / self.folder

    def folders(self) -> Iterator[Path]:
        """Its folder in the cache, and then a spare one for when that cannot be written."""
        yield self.cache
        name = hashlib.sha256(os.fsencode(terrain_cache())).hexdigest()[:8]
        with suppress(OSError):
            yield private_temporary_folder() / f"terrain-{name}" / self.folder

    def file_name(self, tile: str) -> str:
        """The name of a tile's file."""
        return self.file_pattern.format(tile[:3], tile[3:])

    def addresses(self, *paths: str) -> list[str]:
        """Where a file may be. A mirror may hold any of ``paths``, with or without our folder."""
        if not (mirror := mirror_address()):
            return [f"{self.address}/{paths[0]}"]
        return [f"{base}/{path}" for path in paths for base in (f"{mirror}/{self.folder}", mirror)]

    def tile_addresses(self, tile: str) -> list[str]:
        """Where a tile may be."""
        name = self.file_name(tile)
        return self.addresses(f"{self.folder_pattern.format(tile[:3], tile[3:])}/{name}", name)

    def cached_tiles(self) -> dict[str, Path]:
        """The tiles in the cache, by name."""
        paths = sorted(self.cache.glob(self.file_pattern.format("???", "*")))
        return {"".join(_TILE_NAME.findall(path.name)): path for path in paths}


def _copernicus(metres: int) -> Product:
    name = f"Copernicus_DSM_COG_{metres // 3}_{{0}}_00_{{1}}_00_DEM"  # in tenths of a second
    return Product(
        source="copernicus",
        title=f"Copernicus GLO-{metres}",
        folder=f"copernicus-dem-{metres}m",
        address=f"https://copernicus-dem-{metres}m.s3.amazonaws.com",
        file_pattern=f"{name}.tif",
        folder_pattern=name,
        credit=_COPERNICUS_CREDIT.format(metres),
        index="tileList.txt",
    )


SRTM = Product(
    source="srtm",
    title="SRTM 1 arc-second (Terrain Tiles)",
    folder="skadi",
    address="https://s3.amazonaws.com/elevation-tiles-prod/skadi",
    file_pattern="{0}{1}.hgt.gz",
    folder_pattern="{0}",
    credit=_TERRAIN_TILES_CREDIT,
)
GLO_30, GLO_90 = _copernicus(30), _copernicus(90)
PRODUCTS = (SRTM, GLO_30, GLO_90)
"""Those that hold heights."""
_GHS_POP_NAME = "GHS_POP_E2025_GLOBE_R2023A_54009_100"
GHS_POP = Product(
    source="ghsl",
    title="GHS-POP R2023A (2025, 100 m)",
    folder="ghs-pop",
    address="https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A",
    file_pattern=f"{_GHS_POP_NAME}_V1_0_{{0}}{{1}}.zip",
    folder_pattern=f"{_GHS_POP_NAME}/V1-0/tiles",
    credit="GHS-POP R2023A: European Commission, Joint Research Centre.",
)
CACHED = (*PRODUCTS, GHS_POP)


def credit_for(file_name: str) -> str:
    """The notice that a user's own copy of a public tile requires."""
    if year := re.match(r"ESA_WorldCover_10m_(\d{4})", file_name):
        return (
            f"© ESA WorldCover project {year[1]} / Contains modified Copernicus Sentinel data "
            f"({year[1]}) processed by ESA WorldCover consortium"
        )
    tenths = re.match(r"Copernicus_DSM_(?:COG_)?(10|30)_", file_name)
    return _COPERNICUS_CREDIT.format(3 * int(tenths[1])) if tenths else ""


def mirror_address() -> str:
    """The base address of the user's mirror, or an empty string. It may hold a password."""
    return os.environ.get("COORDZONE_TERRAIN_URL", "").strip().rstrip("/")


def terrain_cache() -> Path:
    """The folder of all downloads."""
    return cache_folder() / "terrain-v1"


def delete_file(path: Path) -> None:
    """Delete a file of the cache, even one marked read-only, which Windows would refuse."""
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        path.chmod(stat.S_IREAD | stat.S_IWRITE)
        path.unlink()


def clear_cache(product: Product) -> None:
    """Delete what was downloaded of a product."""
    for folder in filter(os.path.exists, product.folders()):
        try:
            for path in filter(Path.is_file, folder.iterdir()):
                delete_file(path)
            shutil.rmtree(folder)
        except OSError as error:
            raise TerrainError(
                f"Cannot delete {folder}: {error.strerror or error}. "
                "Close what uses it, and check its rights."
            ) from error
