"""For ``coordzone doctor``: write a result in each format, and read it as its user would."""

import json
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import shapely

from coordzone.core.errors import OutputError
from coordzone.core.gdal_paths import readable_name
from coordzone.export.site_files import write_sites
from coordzone.export.zone_files import write_zone
from coordzone.zones.sites.check import check_sites
from coordzone.zones.zone import Zone

_SAME_DEG = 1e-5  # about a metre, which allows for rounded coordinates
# In the demo, the first stands in view of the dish and the second behind a ridge.
_SITES = "name,lat,lon\nQuarry,36.2990,-84.2830\nValley,36.3029,-84.2404\n"
_VERDICTS = ["fails", "clear"]


def try_format(zone: Zone, name: str, folder: Path) -> None:
    """Write the zone in one format. Raises OutputError if that does not read back as the zone."""
    file, holds_zone = _READERS[name]
    write_zone(zone, folder, formats=[name])
    if not holds_zone(folder / file, zone):
        raise OutputError(f"{file} does not read back as it was written.")


def try_sites(zone: Zone, folder: Path) -> None:
    """Check two sites near the demo. Raises OutputError if the layer has other verdicts."""
    import pyogrio

    folder.mkdir()
    (folder / "list.csv").write_text(_SITES, encoding="utf-8")
    write_sites(check_sites(zone.study, folder / "list.csv"), folder)
    layer = pyogrio.read_dataframe(readable_name(folder / "sites.gpkg"), layer="sites")
    if (found := list(layer["verdict"])) != _VERDICTS:
        raise OutputError(f"sites.gpkg has the verdicts {found}, and should have {_VERDICTS}.")


def _is_zone(shape: shapely.Geometry, zone: Zone) -> bool:
    return bool(shapely.hausdorff_distance(shape, zone.contour()) < _SAME_DEG)


def _layer(path: Path, zone: Zone) -> bool:
    import pyogrio

    layer = pyogrio.read_dataframe(readable_name(path), layer="zone").to_crs("EPSG:4326")
    return _is_zone(layer.union_all(), zone)


def _kml(path: Path, zone: Zone) -> bool:
    """Not every build of GDAL can read KML, so this reads its XML."""
    document = _document(path, ".kml")
    for folder in document.iterfind(".//{*}Folder"):
        if folder.findtext("{*}name") == "Coordination zone":
            words = " ".join(ring.text or "" for ring in folder.iterfind(".//{*}coordinates"))
            corners = [json.loads(f"[{word}]")[:2] for word in words.split()]
            return _is_zone(shapely.multipoints(corners), zone)
    return False


def _raster(path: Path, zone: Zone) -> bool:
    import rasterio

    with rasterio.MemoryFile(path.read_bytes()) as memory, memory.open() as raster:
        margin_db = raster.read(1, masked=True)
        return bool(raster.crs.is_projected and margin_db.min() < 0 < margin_db.max())


def _project(path: Path, zone: Zone) -> bool:
    sources = _document(path, ".qgs").iterfind(".//maplayer/datasource")
    files = {path.parent / (source.text or "").partition("|")[0] for source in sources}
    return bool(files) and all(file.is_file() for file in files)


def _picture(path: Path, zone: Zone) -> bool:
    from PIL import Image

    with Image.open(path) as picture:
        return picture.convert("RGB").getcolors() is None  # a map has over 256 colours


def _page(path: Path, zone: Zone) -> bool:
    text = path.read_text(encoding="utf-8")
    return "<svg" in text and f"{zone.area_km2:,.1f} km²" in text


def _pdf(path: Path, zone: Zone) -> bool:
    """No PDF reader comes with coordzone, so this follows the file's index to its pages."""
    content = path.read_bytes()
    index = content[int(content.rpartition(b"startxref")[2].split()[0]) :]
    starts = map(int, re.findall(rb"(\d{10}) \d{5} n", index))
    objects = [content[start : content.index(b"endobj", start)] for start in starts]
    return all(re.match(rb"\d+ 0 obj", each) for each in objects) and all(
        any(re.search(kind, each) for each in objects) for kind in (rb"/Page\b", rb"/Image\b")
    )


def _archive(path: Path, zone: Zone) -> bool:
    with zipfile.ZipFile(path) as archive:
        page = archive.read("planner.html").decode()
        return "tiers.gpkg" in archive.namelist() and f"{zone.area_km2:,.1f} km²" in page


def _document(path: Path, suffix: str) -> ElementTree.Element:
    """The XML in a file, or in the member of a zip file that has the suffix."""
    if path.suffix == suffix:
        return ElementTree.fromstring(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        (name,) = (name for name in archive.namelist() if name.endswith(suffix))
        return ElementTree.fromstring(archive.read(name))


_READERS: dict[str, tuple[str, Callable[[Path, Zone], bool]]] = {
    "geojson": ("zone.geojson", _layer),
    "shp": ("zone.shp", _layer),
    "gpkg": ("zone.gpkg", _layer),
    "kml": ("zone.kml", _kml),
    "kmz": ("zone.kmz", _kml),
    "tif": ("margin.tif", _raster),
    "qgz": ("zone.qgz", _project),
    "png": ("zone.png", _picture),
    "html": ("report.html", _page),
    "pdf": ("report.pdf", _pdf),
    "planner": ("planner.zip", _archive),
}
