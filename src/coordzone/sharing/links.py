"""A fixed link's transmitter, and reading a list of them."""

import os
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from coordzone.antennas import dishes
from coordzone.core.errors import InputError
from coordzone.core.storage import file_stamp
from coordzone.core.warnings import CodedWarning
from coordzone.sharing.bands import F1249, SharedBand, band_of
from coordzone.sharing.values import File, ListReader, given, inputs_of
from coordzone.study.equipment import read_pattern
from coordzone.study.strict import Section, UserPath
from coordzone.tables import LATITUDE, LONGITUDE, NAME, Column
from coordzone.tables.coordinates import quoted
from coordzone.tables.sources import IGNORE, flag
from coordzone.tables.units import words
from coordzone.tables.unread import may_hold

Links = File | Mapping[str, Any] | Sequence[Mapping[str, Any]]
"""Links are given as the path of a table, as one link's values, or as a list of such values."""


class FixedLink(Section):
    """One transmitter. docs/sharing.md describes each value. Make one with ``link_of``."""

    name: str = ""
    latitude_deg: float = Field(ge=-90, le=90)
    longitude_deg: float = Field(ge=-180, le=180)
    altitude_m: float = Field(ge=-500, le=6000)  # Annex 2's fit of the bending fails higher up
    azimuth_deg: float = Field(ge=-180, le=360)
    elevation_deg: float = Field(ge=-90, le=90)
    frequency_ghz: float
    horizon_altitude_m: float | None = Field(default=None, ge=-500)
    eirp_dbw_mhz: float | None = Field(default=None, ge=-100, le=100)
    gain_dbi: float | None = Field(default=None, ge=0, le=70)
    diameter_m: float | None = Field(default=None, ge=0.05, le=10)
    pattern: UserPath | None = None
    atpc_db: float = Field(default=0.0, ge=0, le=60)
    atpc_time_percent: float | None = Field(default=None, ge=0, le=100)
    vapour_g_m3: float | None = Field(default=None, ge=0, le=30)
    kind: Literal["point-to-point", "hub", "outstation"] = "point-to-point"
    tdma_subscribers: int = Field(default=1, ge=1, le=1_000_000)

    @property
    def band(self) -> SharedBand:
        """The shared band that holds the link's frequency."""
        return band_of(self.frequency_ghz)

    @property
    def altitude_km(self) -> float:
        """The antenna's altitude above sea level."""
        return self.altitude_m / 1000

    @property
    def horizon_km(self) -> float:
        """The smooth horizon's altitude. By default it is the sea's, which hides least."""
        given_m = self.horizon_altitude_m
        return (min(self.altitude_m, 0.0) if given_m is None else given_m) / 1000


class Antenna(NamedTuple):
    """A pattern, with its gain on the axis and its name."""

    pattern: dishes.Pattern
    gain_dbi: float
    name: str


class Entry(NamedTuple):
    """A row of a list: its link, or why it has none."""

    number: int
    name: str
    where: str
    """This names the row at the start of a message."""
    link: FixedLink | None
    error: str | None = None


_ANTENNA = {"gain_dbi", "diameter_m", "pattern"}
_ALIASES = {
    "altitude_m": ("antenna altitude", "altitude asl"),
    "azimuth_deg": ("az", "bearing"),
    "elevation_deg": ("el", "elevation angle"),
    "frequency_ghz": ("freq",),
    "gain_dbi": ("antenna gain",),
    "diameter_m": ("dish diameter", "antenna diameter"),
    "eirp_dbw_mhz": ("eirp_density_dbw_mhz",),
    "vapour_g_m3": ("vapor_g_m3", "water_vapour_g_m3"),
}


def link_of(values: Mapping[str, Any]) -> FixedLink:
    """Make a link, and check that its values are in range and agree with each other."""
    link = inputs_of(FixedLink, values)
    if link.band is F1249 and link.kind != "point-to-point":
        raise InputError(f"kind cannot be {link.kind}: F.1249 covers only point-to-point links.")
    if link.horizon_km > link.altitude_km:
        raise InputError(
            "horizon_altitude_m cannot be above the antenna. For a higher horizon, use --terrain."
        )
    if link.tdma_subscribers > 1 and link.kind != "outstation":
        raise InputError("tdma_subscribers is only for the kind outstation. Leave it out.")
    if link.atpc_time_percent is not None and not link.atpc_db:
        raise InputError("atpc_time_percent needs the rise in power. Give that in dB too.")
    return link


def antenna_of(link: FixedLink, average: bool = False) -> Antenna | None:
    """Return the link's antenna, or None if nothing describes it.

    A measured pattern comes first. Otherwise the side lobes are the envelope of ITU-R F.699 or,
    with ``average``, the mean of F.1245, which suits a sum of many links.
    """
    if link.pattern is not None:
        antenna = _measured(link.pattern, file_stamp(link.pattern))
        if link.gain_dbi is not None and abs(link.gain_dbi - antenna.gain_dbi) > 1:
            raise InputError(
                f"gain_dbi is {link.gain_dbi:g}, but {antenna.name} has {antenna.gain_dbi:g} dBi "
                "at 0°. Check that it is this antenna's pattern."
            )
        return antenna
    if link.diameter_m is not None:
        ratio = dishes.diameter_ratio(link.diameter_m, link.frequency_ghz)
    elif link.gain_dbi is not None:
        ratio = dishes.usual_ratio(link.gain_dbi)
    else:
        return None
    gain_dbi = dishes.usual_peak_dbi(ratio) if link.gain_dbi is None else link.gain_dbi
    if gain_dbi > dishes.aperture_peak_dbi(ratio, 1.0):
        raise InputError(
            f"gain_dbi is {gain_dbi:g}, more than a dish of {link.diameter_m:g} m can have. "
            "Check the gain, the diameter and the frequency."
        )
    shape = (dishes.f1245 if average else dishes.f699)(ratio, gain_dbi, link.frequency_ghz)
    # The side lobes that the formulas give a very small antenna exceed its peak.
    name = "F.1245" if average else "F.699"
    return Antenna(lambda angle_deg: np.minimum(shape(angle_deg), gain_dbi), gain_dbi, name)


def entries_of(
    links: Links, defaults: Mapping[str, Any], reader: ListReader
) -> tuple[list[Entry], list[CodedWarning]]:
    """Return an entry for every link, and warnings. Only a lone link's fault is raised."""
    defaults = given(defaults, FixedLink)
    if isinstance(links, str | os.PathLike):
        return _read(Path(links), defaults, reader)
    if isinstance(links, Mapping):
        link = _filled(links, defaults)
        return [Entry(1, link.name, "The link", link)], []
    return [_entry(row, f"Link {row}", values, defaults) for row, values in enumerate(links, 1)], []


def _filled(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> FixedLink:
    values = given(values, FixedLink)
    own = _ANTENNA if _ANTENNA & values.keys() else ()  # never a blend of two antennas
    return link_of({key: value for key, value in defaults.items() if key not in own} | values)


def _entry(
    number: int, where: str, values: Mapping[str, Any], defaults: Mapping[str, Any]
) -> Entry:
    entry = Entry(number, str(values.get("name") or ""), where, None)
    try:
        return entry._replace(link=_filled(values, defaults))
    except InputError as fault:
        return entry._replace(error=f"{where}: {fault}")


def _read(
    path: Path, defaults: Mapping[str, Any], reader: ListReader
) -> tuple[list[Entry], list[CodedWarning]]:
    columns = [NAME, LATITUDE, LONGITUDE]
    for key, field in list(FixedLink.model_fields.items())[len(columns) :]:
        kind: Literal["text", "number"] = "text" if key in ("pattern", "kind") else "number"
        required = field.is_required() and key not in defaults
        # With no default, a row that lacks its density gets no verdict, and so needs no doubt.
        guarded = key == "eirp_dbw_mhz" and key in defaults
        aliases = _ALIASES.get(key, ())
        columns.append(Column(key, kind, required, aliases, quantity="power" if guarded else None))
    table = reader.read(path, columns)
    unread = next((header for header in table.unused if may_hold("height", header)), None)
    entries = []
    for index, row in enumerate(table.rows):
        values, where, doubt = dict(row.values), table.where(index), str(row.doubt or "")
        if unread and "altitude_m" in defaults.keys() - values.keys():
            doubt = (
                f"column {quoted(unread)} was not read, and may hold the altitude. Give "
                f"{flag('altitude_m', unread)} if it does, or else {flag(IGNORE, unread)}."
            )
        if "pattern" in values:
            values["pattern"] = path.parent / values["pattern"]
        if "kind" in values:
            values["kind"] = "-".join(words(values["kind"]))
        if error := row.error or (doubt and f"{where}: {doubt}"):
            entries.append(Entry(row.number, values.get("name", ""), where, None, error))
        else:
            entries.append(_entry(row.number, where, values, defaults))
    return entries, table.warnings


@lru_cache(maxsize=256)
def _measured(path: Path, stamp: int) -> Antenna:
    """Read a pattern once. ``stamp``, the time of its last change, renews an edited file."""
    pattern = read_pattern(path)
    return Antenna(pattern, float(pattern(np.zeros(1))[0]), path.name)
