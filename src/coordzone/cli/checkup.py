"""The checks of ``coordzone doctor``.

Each imports what it needs, so that a broken library fails its own checks and no others.
"""

import os
import platform
import tempfile
import urllib.request
from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from coordzone._version import __version__
from coordzone.core.errors import CoordzoneError, quoted
from coordzone.core.gis_data import use_own_gis_data
from coordzone.core.storage import cache_folder, check_writable, data_folder

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "shapely", "geopandas", "httpx", "itur")
_REINSTALL = "Install coordzone again, in a new virtual environment."
_REPORT = "That is unexpected: report it, with all that the doctor printed."
_LOSS_DB = 139.2  # by Py452, the reference program of ITU-R P.452
_CLIMATE = {"delta_n": 45, "n0": 325}  # given, so that imported maps change no known result
_SUMMIT = (36.19833, -84.23056, 1077)  # Cross Mountain in the demo, as gazetteers give it
_SMALL_STUDY = {"radius_km": 3, "horizon_radius_km": 3, "azimuth_step_deg": 10}
_SMALL_STUDY |= {"taller_m": 15}


class Finding(NamedTuple):
    """One line of the report. The text of a failure says what to do."""

    subject: str
    text: str
    failed: bool = False


def findings(*, offline: bool) -> Iterator[Finding]:
    """Each finding as soon as it is made. Only the last check, unless ``offline``, downloads."""
    checks: dict[str, Callable[[], Iterator[Finding]]] = {
        "Versions": _versions,
        "Folders": _folders,
        "Climate": _climate,
        "Calculation": _loss,
        "Terrain reading": _summit,
        "Zone": _results,
        "Network": _network,
    }
    for subject, check in (checks if offline else checks | {"Downloads": _downloads}).items():
        try:
            yield from check()
        except Exception as error:
            yield _failure(subject, error)


def _failure(subject: str, error: Exception) -> Finding:
    """Our own errors say what to do. Any other is passed on, since its cause is not known."""
    if isinstance(error, CoordzoneError):
        return Finding(subject, str(error), True)
    advice = _REINSTALL if isinstance(error, ImportError) else _REPORT
    return Finding(subject, f"{quoted(error)}. {advice}", True)


def _versions() -> Iterator[Finding]:
    python = f"Python {platform.python_version()}, {platform.platform()}"
    yield Finding("Versions", f"coordzone {__version__}, {python}")
    yield Finding("Libraries", ", ".join(f"{name} {version(name)}" for name in _LIBRARIES))
    set_aside = use_own_gis_data()
    pyproj, rasterio, pyogrio = map(import_module, ("pyproj", "rasterio", "pyogrio"))
    yield Finding(
        "GIS libraries",
        f"pyproj {pyproj.__version__} (PROJ {pyproj.proj_version_str}), "
        f"rasterio {rasterio.__version__} (GDAL {rasterio.__gdal_version__}), "
        f"pyogrio {pyogrio.__version__} (GDAL {pyogrio.__gdal_version_string__})",
    )
    if set_aside:
        given = ", ".join(f"{name}={value}" for name, value in set_aside.items())
        yield Finding("Other GIS software", f"not used: {given}")


def _folders() -> Iterator[Finding]:
    for subject, folder, variable in (
        ("Cache folder", cache_folder(), "COORDZONE_CACHE"),
        ("Data folder", data_folder(), "COORDZONE_DATA"),
    ):
        try:
            check_writable(folder)
        except OSError as error:
            advice = f"Set {variable} to a folder that you can write to."
            yield Finding(subject, f"{folder} cannot be written: {error.strerror}. {advice}", True)
        else:
            yield Finding(subject, f"{folder}, writable")


def _climate() -> Iterator[Finding]:
    from coordzone.climate import Climate

    climate = Climate()
    for name in ("delta_n", "n0"):
        climate.at(name, 0.0, 0.0)
    for name, source in climate.sources().items():
        yield Finding(f"Climate, {name}", source)


def _loss() -> Iterator[Finding]:
    from coordzone.core.profiles import Profile
    from coordzone.losses.single import path_loss

    loss_db = path_loss(
        Profile([step / 10 for step in range(101)], [0] * 101),
        frequency_ghz=26,
        time_percent=1,
        tx=(45.0, 10.0),
        rx=(45.09, 10.0),
        tx_height_m=6,
        rx_height_m=10,
        propagation=_CLIMATE,
    ).loss_db
    text = f"{loss_db:.1f} dB by P.452 over 10 km of flat ground at 26 GHz"
    yield _compared("Calculation", text, abs(loss_db - _LOSS_DB) < 0.1, f"{_LOSS_DB} dB")


def _summit() -> Iterator[Finding]:
    import numpy as np
    import rasterio

    from coordzone.study.catalogue import DEMO_TERRAIN
    from coordzone.study.terrain_settings import TerrainSettings
    from coordzone.terrain import open_terrain

    with rasterio.Env():
        rasterio.CRS.from_epsg(32616)  # fails without PROJ's database
    latitude_deg, longitude_deg, known_m = _SUMMIT
    terrain = open_terrain(TerrainSettings(sources=(str(DEMO_TERRAIN),)))
    found = terrain.radials(latitude_deg, longitude_deg, np.zeros(1), np.ones(1), np.ones(1, int))
    height_m = found.height_m[0, 0]
    text = f"{height_m:.0f} m at a summit of the demo"
    yield _compared("Terrain reading", text, abs(height_m - known_m) < 10, f"about {known_m} m")


def _results() -> Iterator[Finding]:
    """Do the main job on a small scale. Each format is tried alone, so that none hides another."""
    from coordzone.cli.readback import try_format, try_sites
    from coordzone.study.load import load_study
    from coordzone.study.output_settings import FORMATS
    from coordzone.zones.stages import compute_zone

    zone = compute_zone(load_study("demo", _SMALL_STUDY | _CLIMATE))
    yield Finding("Zone", f"{zone.area_km2:.1f} km² within {zone.radius_km:g} km of the demo")
    sound = []
    with tempfile.TemporaryDirectory(prefix="coordzone-") as folder:
        for name in FORMATS:
            try:
                try_format(zone, name, Path(folder, name))
            except Exception as error:
                yield _failure(f"Format {name}", error)
            else:
                sound.append(name)
        if sound:
            yield Finding("Formats", f"{', '.join(sound)}: written and read back")
        try:
            try_sites(zone, Path(folder, "sites"))
        except Exception as error:
            yield _failure("Sites", error)
        else:
            yield Finding("Sites", "one fails and one is clear, as expected")


def _compared(subject: str, text: str, right: bool, expected: str) -> Finding:
    if right:
        return Finding(subject, f"{text}, as expected")
    return Finding(subject, f"{text}, but it should be {expected}. {_REINSTALL}", True)


def _network() -> Iterator[Finding]:
    from coordzone.terrain.downloading import connection
    from coordzone.terrain.downloading.products import mirror_address

    proxies = urllib.request.getproxies()
    shown = [
        f"{scheme}: {connection.without_secrets(proxy)}{' (with a login)' * ('@' in proxy)}"
        for scheme in ("https", "http", "all")
        if (proxy := proxies.get(scheme))
    ]
    excluded = f"; not for {proxies['no']}" if shown and "no" in proxies else ""
    yield Finding("Proxy", ", ".join(shown) + excluded or "none")
    named = [f"{n}={os.environ[n]}" for n in connection.CERTIFICATE_VARIABLES if os.environ.get(n)]
    try:
        connection.trusting_context()
    except connection.SettingError as error:
        yield Finding("Certificates", f"{error}.", True)
    else:
        yield Finding("Certificates", ", ".join(["the system's store", "certifi", *named]))
    yield Finding("Mirror", connection.without_secrets(mirror_address()) or "none")


def _downloads() -> Iterator[Finding]:
    from concurrent.futures import ThreadPoolExecutor

    from coordzone.terrain.downloading.products import PRODUCTS, mirror_address
    from coordzone.terrain.downloading.transfer import DownloadError, ForbiddenError
    from coordzone.terrain.downloading.trial import trial_file, try_source

    with ThreadPoolExecutor() as pool:  # so that silent hosts cost one wait, not three
        trials = [pool.submit(try_source, product) for product in PRODUCTS]
    # A mirror need not hold every product, once one file has shown that its address is right.
    optional = bool(mirror_address()) and any(not t.exception() and t.result() for t in trials)
    for product, trial in zip(PRODUCTS, trials, strict=True):
        subject, name = product.title.partition(" 1 ")[0], trial_file(product)
        try:
            size_bytes, reason = trial.result(), ""
        except DownloadError as error:
            if not isinstance(error, ForbiddenError):
                yield Finding(subject, f"cannot fetch {name}: {error.reason}", True)
                continue
            size_bytes, reason = None, error.reason
        if size_bytes:
            yield Finding(subject, f"fetched {name}, {size_bytes / 1000:,.0f} kB")
        elif optional:
            yield Finding(subject, f"not tested: the mirror lacks {name}")
        else:
            reason = reason or "the server does not have it (404). " + (
                "Check COORDZONE_TERRAIN_URL. If the mirror holds only your region, try it with "
                "'coordzone terrain fetch STATION'."
                if mirror_address()
                else "It may have moved: use a mirror, or your own files with --terrain PATH."
            )
            yield Finding(subject, f"cannot fetch {name}: {reason}", True)
