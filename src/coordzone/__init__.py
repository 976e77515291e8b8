"""Coordination zones around satellite earth stations, by ITU-R SA.2142.

The names here are the whole public interface, and docs/python.md describes them. Each loads on
first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from coordzone._version import __version__
from coordzone.core.errors import (
    CoordzoneError,
    InputError,
    MissingTerrainError,
    OutputError,
    TerrainError,
)
from coordzone.core.gis_data import use_own_gis_data as _use_own_gis_data

_use_own_gis_data()  # before rasterio or pyogrio can load another program's PROJ data

if TYPE_CHECKING:
    from coordzone.batch.run import Batch, run_batch
    from coordzone.core.profiles import Profile, RadioZone
    from coordzone.export.site_files import write_sites
    from coordzone.export.zone_files import write_zone
    from coordzone.losses.profile_file import read_profile
    from coordzone.losses.single import path_loss
    from coordzone.propagation.model import PathLoss
    from coordzone.sharing.broadcasting import BssPairCheck, check_bss_pair
    from coordzone.sharing.fixed_links import FixedLinkCheck, check_fixed_links
    from coordzone.sharing.link_sum import FixedLinkSum, sum_fixed_links
    from coordzone.sharing.mobile import MobileSum, sum_mobile_terminals
    from coordzone.sharing.tracking import RelayTracking, simulate_relay_tracking
    from coordzone.study.catalogue import stations
    from coordzone.study.load import load_study
    from coordzone.study.sections import Study
    from coordzone.zones.explain import explain
    from coordzone.zones.explanation import Explanation
    from coordzone.zones.sites.check import SiteCheck, check_sites
    from coordzone.zones.stages import compute_zone
    from coordzone.zones.verify import Verification, verify
    from coordzone.zones.zone import Zone

_HOMES = {
    "batch.run": ("Batch", "run_batch"),
    "export.site_files": ("write_sites",),
    "export.zone_files": ("write_zone",),
    "losses.single": ("path_loss",),
    "core.profiles": ("Profile", "RadioZone"),
    "propagation.model": ("PathLoss",),
    "sharing.broadcasting": ("BssPairCheck", "check_bss_pair"),
    "sharing.fixed_links": ("FixedLinkCheck", "check_fixed_links"),
    "sharing.link_sum": ("FixedLinkSum", "sum_fixed_links"),
    "sharing.mobile": ("MobileSum", "sum_mobile_terminals"),
    "sharing.tracking": ("RelayTracking", "simulate_relay_tracking"),
    "study.catalogue": ("stations",),
    "study.load": ("load_study",),
    "study.sections": ("Study",),
    "losses.profile_file": ("read_profile",),
    "zones.explain": ("explain",),
    "zones.explanation": ("Explanation",),
    "zones.sites.check": ("SiteCheck", "check_sites"),
    "zones.verify": ("Verification", "verify"),
    "zones.zone": ("Zone",),
    "zones.stages": ("compute_zone",),
}

__all__ = [
    "Batch",
    "BssPairCheck",
    "CoordzoneError",
    "Explanation",
    "FixedLinkCheck",
    "FixedLinkSum",
    "InputError",
    "MissingTerrainError",
    "MobileSum",
    "OutputError",
    "PathLoss",
    "Profile",
    "RadioZone",
    "RelayTracking",
    "SiteCheck",
    "Study",
    "TerrainError",
    "Verification",
    "Zone",
    "__version__",
    "check_bss_pair",
    "check_fixed_links",
    "check_sites",
    "compute_zone",
    "explain",
    "load_study",
    "path_loss",
    "read_profile",
    "run_batch",
    "simulate_relay_tracking",
    "stations",
    "sum_fixed_links",
    "sum_mobile_terminals",
    "verify",
    "write_sites",
    "write_zone",
]

if not TYPE_CHECKING:  # so that type checkers still notice a misspelt name

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"coordzone.{module}"), name)
        raise AttributeError(f"module 'coordzone' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
