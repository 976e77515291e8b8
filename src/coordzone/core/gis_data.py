"""Keeping the data of other GIS programs away from our own copies of PROJ and GDAL.

QGIS, PostGIS and their kin set variables for the whole computer. These name databases and
plug-ins of other versions, which our libraries would load in place of their own, and fail on.
"""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

_VARIABLES = ("PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH")
_set_aside: dict[str, str] = {}


def use_own_gis_data() -> dict[str, str]:
    """Unset, for this process, the variables that name another program's PROJ and GDAL data.

    Libraries that bring no data, such as a Linux distribution's, keep their variables.

    Returns:
        The variables that have been set aside so far, with their values.
    """
    given = {name: os.environ[name] for name in _VARIABLES if name in os.environ}
    if given and (own := _own_data()):
        home, proj, gdal = own
        # conda sets them itself, to folders of its own.
        foreign = [name for name, value in given.items() if not Path(value).is_relative_to(home)]
        _set_aside.update((name, os.environ.pop(name)) for name in foreign)
        if foreign and (loaded := sys.modules.get("rasterio.env")):  # it read them on import
            loaded.set_proj_data_search_path(str(proj))
            loaded.set_gdal_config("GDAL_DATA", str(gdal))
    return dict(_set_aside)


def _own_data() -> tuple[Path, Path, Path] | None:
    """The installation that rasterio takes its data from, and PROJ's and GDAL's folders in it."""
    spec = find_spec("rasterio")
    if spec and spec.origin and ((wheel := Path(spec.origin).parent) / "proj_data").is_dir():
        return wheel, wheel / "proj_data", wheel / "gdal_data"
    if (prefix := Path(sys.prefix)).joinpath("conda-meta").is_dir():
        for share in (prefix / "share", prefix / "Library" / "share"):
            if (share / "proj" / "proj.db").is_file():
                return prefix, share / "proj", share / "gdal"
    return None
