"""The sum of listed or random fixed links at a relay or at a satellite in low orbit."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent
from coordzone.core.warnings import CodedWarning
from coordzone.sharing.aggregate import Emitter, at_low_orbit, at_relay, emitter_of
from coordzone.sharing.deployment import Deployment, deploy, read_cities
from coordzone.sharing.links import Entry, FixedLink, Links, entries_of
from coordzone.sharing.positions import east_or_west
from coordzone.sharing.values import File, ListReader, frozen, inputs_of
from coordzone.study.strict import Section
from coordzone.tables import Named


class Victim(Section):
    """A relay at a longitude, or an isotropic satellite at an altitude."""

    relay_longitude_deg: float | None = Field(default=None, ge=-180, le=180)
    relay_gain_dbi: float | None = Field(default=None, ge=20, le=62)
    orbit_altitude_km: float | None = Field(default=None, ge=150, le=20_000)
    loss_db: float = Field(default=0.0, ge=0, le=50)

    @property
    def title(self) -> str:
        """The satellite in words."""
        if self.relay_longitude_deg is None:
            return f"An isotropic satellite at {self.orbit_altitude_km:g} km"
        return f"A {self.relay_gain_dbi:g} dBi relay at {east_or_west(self.relay_longitude_deg)}"


@dataclass(frozen=True, eq=False)
class FixedLinkSum:
    """What ``sum_fixed_links`` found.

    For a low orbit, east and north are the longitude and latitude under the satellite. For a relay,
    they are the angles from the Earth's centre to where its beam points.
    """

    victim: Victim
    """These are the satellite's arguments, with the relay's gain filled in."""
    deployment: Deployment | None
    """These are the arguments of random links. It is None for a list."""
    links: tuple[FixedLink, ...]
    """These are the transmitters that were summed."""
    east_deg: Floats
    """These are the map's columns."""
    north_deg: Floats
    """These are the map's rows."""
    level_dbw_mhz: Floats
    """The map has a row for each ``north_deg``, and NaN where no link is in view."""
    peak_dbw_mhz: float
    """The peak is also sought between the map's nodes, where single beams are strongest."""
    peak_east_deg: float
    """The peak lies so far east."""
    peak_north_deg: float
    """The peak lies so far north."""
    criterion_dbw_mhz: float | None
    """A relay may receive more than this for 0.1 % of the time. A low orbit has none."""
    errors: tuple[str, ...]
    """These say why some rows were left out. If there are any, the sum is too low."""
    warnings: tuple[CodedWarning, ...]
    """These are the list's warnings, and the ``errors``."""
    notes: tuple[str, ...]
    """These say how each table was read: which header became what, and from which unit."""


def sum_fixed_links(
    links: Links | None = None,
    *,
    defaults: Mapping[str, Any] | None = None,
    random: int | None = None,
    cities: File | None = None,
    seed: int = 0,
    relay_longitude_deg: float | None = None,
    relay_gain_dbi: float | None = None,
    orbit_altitude_km: float | None = None,
    loss_db: float = 0.0,
    columns: Named | None = None,
    encoding: str | None = None,
    progress: Progress = silent,
) -> FixedLinkSum:
    """Map the sum of co-channel fixed links at a satellite (Annex 1 of F.1249-5 and F.1247-2).

    Give either ``links`` or ``random``, and either ``relay_longitude_deg`` or
    ``orbit_altitude_km``.

    Parameters
    ----------
    links
        The links, as for ``check_fixed_links``. Each needs ``eirp_dbw_mhz`` and an antenna, and
        all must be in one band.
    defaults
        Values for the keys that a link leaves out. Random links need ``frequency_ghz``,
        ``eirp_dbw_mhz`` and ``gain_dbi`` here, and take no others.
    random
        How many links (26 GHz) or routes of 24 transmitters (2 GHz) to draw, up to 20,000.
    cities
        The path of a table of places to draw them around. By default they lie on any land.
    seed
        The seed of that draw.
    relay_longitude_deg
        The position of a geostationary relay, in degrees east.
    relay_gain_dbi
        The relay's peak gain. By default it is 58 dBi at 26 GHz and 36 dBi at 2 GHz.
    orbit_altitude_km
        The altitude of a satellite with an isotropic antenna.
    loss_db
        A loss on every path beyond that of free space, as for gases and polarization.
    columns
        The table's header for each key that it names otherwise, as in ``{"altitude_m": "Alt"}``.
        The key "ignore" takes the headers to leave out.
    encoding
        The table's encoding, such as "cp1250". By default it is detected. Both are for the table
        of links or, if there is none, for that of cities.
    progress
        A function that is called with a stage's name, the units done and their total.

    Returns
    -------
    FixedLinkSum
        The map and its peak. A bad row is left out and named in ``errors``.

    Raises
    ------
    InputError
        If the arguments are out of range or at odds, a table cannot be read, no link is usable,
        the links are in several bands, or none of them sees the relay.
    """
    victim = inputs_of(
        Victim,
        {
            "relay_longitude_deg": relay_longitude_deg,
            "relay_gain_dbi": relay_gain_dbi,
            "orbit_altitude_km": orbit_altitude_km,
            "loss_db": loss_db,
        },
    )
    if (relay_longitude_deg is None) == (orbit_altitude_km is None):
        raise InputError("Give either `relay_longitude_deg` or `orbit_altitude_km`.")
    if orbit_altitude_km is not None and relay_gain_dbi is not None:
        raise InputError("`relay_gain_dbi` is for a relay: the low satellite is isotropic.")
    if (links is None) == (random is None) or (links is not None and cities):
        raise InputError("Give either a table of links, or `random` with or without `cities`.")

    plan, reader = None, ListReader(columns, encoding)
    warnings: list[CodedWarning] = []
    if links is None:
        plan = inputs_of(Deployment, {**(defaults or {}), "random": random, "seed": seed})
        drawn = deploy(plan, read_cities(Path(cities), reader) if cities else None)
        entries = [Entry(row, "", f"Link {row}", link) for row, link in enumerate(drawn, 1)]
    else:
        entries, warnings = entries_of(links, defaults or {}, reader)
    reader.finish()
    found, emitters, errors = _usable(entries)
    warnings += [CodedWarning("row-left-out", error) for error in errors]
    if len(bands := {link.band for link in found}) != 1:
        fault = "has links in several bands. Split it by band" if bands else "has no usable row"
        source = links if isinstance(links, str | os.PathLike) else "The list"
        error = InputError(f"{source} {fault}.")
        for warning in warnings:
            error.add_note(warning)
        raise error

    band, criterion_dbw_mhz = bands.pop(), None
    if victim.relay_longitude_deg is None:
        levels = at_low_orbit(emitters, victim.orbit_altitude_km or 0.0, victim.loss_db, progress)
    else:
        gain_dbi = victim.relay_gain_dbi or band.relay_gain_dbi
        levels = at_relay(emitters, victim.relay_longitude_deg, gain_dbi, victim.loss_db, progress)
        victim = victim.model_copy(update={"relay_gain_dbi": gain_dbi})
        criterion_dbw_mhz = band.criterion_dbw_mhz
    east_deg, north_deg, peak_dbw_mhz = levels.peak
    return FixedLinkSum(
        victim=victim,
        deployment=plan,
        links=tuple(found),
        east_deg=frozen(levels.east_deg),
        north_deg=frozen(levels.north_deg),
        level_dbw_mhz=frozen(levels.level_dbw_mhz),
        peak_dbw_mhz=peak_dbw_mhz,
        peak_east_deg=east_deg,
        peak_north_deg=north_deg,
        criterion_dbw_mhz=criterion_dbw_mhz,
        errors=tuple(errors),
        warnings=tuple(warnings),
        notes=tuple(reader.notes),
    )


def _usable(entries: list[Entry]) -> tuple[list[FixedLink], list[Emitter], list[str]]:
    """Return the links that can be summed, their emitters, and why the others cannot."""
    links, emitters, errors = [], [], []
    for entry in entries:
        if entry.link is None:
            errors.append(str(entry.error))
            continue
        try:
            emitters.append(emitter_of(entry.link))
            links.append(entry.link)
        except InputError as error:
            errors.append(f"{entry.where}: {error}")
    return links, emitters, errors
