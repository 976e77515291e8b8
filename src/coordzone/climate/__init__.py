"""Radio-meteorological values anywhere on Earth, from the best source that is at hand."""

import threading
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from coordzone.climate import store
from coordzone.climate.estimate import ESTIMATES
from coordzone.climate.grid import ClassMap, NodeMap
from coordzone.climate.quantities import QUANTITIES
from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError, did_you_mean
from coordzone.core.warnings import CodedWarning

__all__ = ["Climate"]

_LOADING = threading.Lock()  # not a member, so that a Climate can be sent to another process


class Climate:
    """Values that are given, else the ITU's imported maps, else an estimate from itur's maps."""

    def __init__(self, given: Mapping[str, float] = MappingProxyType({})) -> None:
        for name, value in given.items():
            _check_name(name)
            if not np.isfinite(value):
                raise InputError(f"{name} is {value}. Give a number, or leave it out.")
        self._given = dict(given)
        self._asked: dict[str, tuple[float | NodeMap | ClassMap, str]] = {}

    def at(self, name: str, latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> Floats:
        """A quantity at positions of any shape. NaN where no source can tell."""
        field = self._field(name)
        latitude, longitude = np.broadcast_arrays(
            np.asarray(latitude_deg, dtype=float), np.asarray(longitude_deg, dtype=float)
        )
        if isinstance(field, float):
            return np.full(latitude.shape, field)
        if not ((np.abs(latitude) <= 90).all() and np.isfinite(longitude).all()):
            raise InputError("The climate needs latitudes from -90 to 90 and finite longitudes.")
        return field.at(latitude.ravel(), longitude.ravel()).reshape(latitude.shape)

    def sources(self) -> dict[str, str]:
        """Where each quantity that has been asked for came from."""
        return {name: self._asked[name][1] for name in QUANTITIES if name in self._asked}

    def warnings(self) -> list[CodedWarning]:
        """One line if any quantity that has been asked for is an estimate."""
        names = [name for name, source in self.sources().items() if source.startswith("estimate")]
        if not names:
            return []
        what = " and ".join(names) if len(names) <= 2 else f"{len(names)} quantities"
        return [
            CodedWarning(
                "climate-estimated",
                f"The climate ({what}) is an estimate, which leans toward less loss.",
                "For the ITU's own "
                "maps, download the Recommendation's zip and run 'coordzone maps import ZIP'.",
                to_reader="The radio climate is an estimate, which leans toward less loss. It is "
                "not from the ITU's own maps.",
            )
        ]

    def _field(self, name: str) -> float | NodeMap | ClassMap:
        if name not in self._asked:
            _check_name(name)
            with _LOADING:
                if name not in self._asked:
                    self._asked[name] = self._find(name)
        return self._asked[name][0]

    def _find(self, name: str) -> tuple[float | NodeMap | ClassMap, str]:
        if name in self._given:
            return float(self._given[name]), "given"
        if itu := store.load(name):
            grid = ClassMap(itu.values) if name == "tropo_zone" else NodeMap(itu.values)
            return grid, f"the ITU's {itu.file}, SHA-256 {itu.sha256}"
        if name in ESTIMATES:
            origin, make = ESTIMATES[name]
            return make(), f"estimate from itur ({origin})"
        return np.nan, "none: sporadic E is left out"


def _check_name(name: str) -> None:
    if name not in QUANTITIES:
        raise InputError(f"'{name}' is not a climate quantity. {did_you_mean(name, QUANTITIES)}")
