"""One fixed link or a licence list, against the limits of ITU-R F.1249-5 and F.1247-2."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coordzone.core.errors import CoordzoneError, InputError
from coordzone.core.progress import Progress, silent
from coordzone.core.warnings import CodedWarning
from coordzone.sharing.assessment import Assessment, SkyView, assess
from coordzone.sharing.links import Links, entries_of
from coordzone.sharing.positions import BUILT_IN, MOST_INCLINATION_DEG, read_positions
from coordzone.sharing.values import File, ListReader
from coordzone.tables import Named

if TYPE_CHECKING:
    from coordzone.terrain import Terrain

_ROWS_NAMED = 10


@dataclass(frozen=True)
class FixedLinkCheck:
    """What ``check_fixed_links`` found."""

    links: tuple[Assessment, ...]
    """There is one for every link given, in order, even if it could not be checked."""
    terrain: str | None
    """This describes the terrain that was read. It is None for a smooth Earth."""
    screening: bool
    """If true, the terrain is too coarse to decide on, and no link passes or fails."""
    credits: tuple[str, ...]
    """These are the credits that the terrain's makers ask for."""
    warnings: tuple[CodedWarning, ...]
    """These are all the warnings of the list, the links and the terrain, and the ``errors``."""
    notes: tuple[str, ...]
    """These say how each table was read: which header became what, and from which unit."""
    _sky: SkyView | None = field(default=None, repr=False, compare=False)

    @property
    def errors(self) -> tuple[str, ...]:
        """The reasons why some rows could not be checked, each with its row's number."""
        return tuple(link.error for link in self.links if link.error)

    @property
    def min_separation_deg(self) -> float | None:
        """The least angle between any beam and any position, or None if none is visible."""
        angles_deg = (link.min_separation_deg for link in self.links)
        return min((angle for angle in angles_deg if angle is not None), default=None)


def check_fixed_links(
    links: Links,
    *,
    defaults: Mapping[str, Any] | None = None,
    positions: File | None = None,
    inclination_deg: float | None = None,
    terrain: File | Sequence[File] | None = None,
    radius_km: float = 50.0,
    columns: Named | None = None,
    encoding: str | None = None,
    progress: Progress = silent,
) -> FixedLinkCheck:
    """Check fixed links against the limits that protect data relay satellites.

    A link's frequency selects ITU-R F.1249-5 (25.25 to 27.5 GHz) or F.1247-2 (2.025 to 2.11 and
    2.2 to 2.29 GHz).

    Parameters
    ----------
    links
        The path of a table of links, a list of mappings, or one mapping for one link. A link needs
        ``latitude_deg``, ``longitude_deg``, ``altitude_m`` (above sea level), ``azimuth_deg``,
        ``elevation_deg`` and ``frequency_ghz``. A verdict also needs ``eirp_dbw_mhz``, and
        ``gain_dbi``, ``diameter_m`` or ``pattern``. docs/sharing.md lists the other keys.
    defaults
        Values for the keys that a link leaves out. They add nothing to a link's own antenna.
    positions
        The path of a table of relay positions, to use instead of the ITU's.
    inclination_deg
        The inclination of the relays' orbits, from 0 to 20°, where their table gives none.
        Diffraction is allowed for only toward a relay whose inclination is known.
    terrain
        One source of terrain or several, as in a study. Without any, the Earth is smooth.
    radius_km
        How far from each link the terrain is read, from 1 to 300 km.
    columns
        The table's header for each key that it names otherwise, as in ``{"altitude_m": "Alt"}``.
        The key "ignore" takes the headers to leave out.
    encoding
        The table's encoding, such as "cp1250". By default it is detected. Both are for the table
        of links or, if there is none, for that of positions.
    progress
        A function that is called with a stage's name, the units done and their total.

    Returns
    -------
    FixedLinkCheck
        The figures and the verdict of each link. A bad row of a table or list does not stop the
        others: its verdict is "error".

    Raises
    ------
    InputError
        If a table cannot be read, an argument is out of range, or a lone link is wrong.
    TerrainError
        If the terrain cannot be opened, or does not cover a lone link's horizon.
    """
    if not 0 <= (inclination_deg or 0) <= MOST_INCLINATION_DEG:
        raise InputError(f"`inclination_deg` must be from 0 to {MOST_INCLINATION_DEG:g}.")
    if not 1 <= radius_km <= 300:
        raise InputError("`radius_km` must be from 1 to 300.")
    alone = isinstance(links, Mapping)
    reader = ListReader(columns, encoding)
    entries, warnings = entries_of(links, defaults or {}, reader)
    places = read_positions(
        Path(positions or BUILT_IN), inclination_deg, reader if positions else None
    )
    reader.finish()
    ground = _open(terrain, progress) if terrain else None

    results: list[Assessment] = []
    sky = None  # only a lone link's is kept, because the arc and the skyline are large
    for entry in entries:
        result = Assessment(error=entry.error)
        try:
            if entry.link:
                result, sky = assess(entry.link, places, ground, radius_km)
        except CoordzoneError as error:
            if alone:
                raise
            result = Assessment(error=f"{entry.where}: {error}")
        results.append(replace(result, row=entry.number, name=entry.name))
        progress("Checking links", len(results), len(entries))

    used = ground.record() if ground else None
    screening = bool(used and used.screening)
    warnings += results[0].warnings if alone else _by_warning(results)
    warnings += [CodedWarning("row-left-out", result.error) for result in results if result.error]
    return FixedLinkCheck(
        links=tuple(result.without_verdicts() if screening else result for result in results),
        terrain=used.description if used else None,
        screening=screening,
        credits=tuple(used.credits) if used else (),
        warnings=(*warnings, *(used.warnings if used else ())),
        notes=tuple(reader.notes),
        _sky=sky if alone else None,
    )


def _open(sources: File | Sequence[File], progress: Progress) -> "Terrain":
    from coordzone.core.profiles import RadioZone
    from coordzone.study.checking import checked
    from coordzone.study.terrain_settings import TerrainSettings
    from coordzone.terrain import open_terrain

    listed = [sources] if isinstance(sources, str | os.PathLike) else sources
    settings = checked(TerrainSettings, "terrain", {"sources": list(map(str, listed))})
    # Only heights matter here, and a fixed zone spares the search for coasts.
    return open_terrain(settings, zone=RadioZone.INLAND, progress=progress)


def _by_warning(results: Sequence[Assessment]) -> Iterator[CodedWarning]:
    """Yield each warning once, after the numbers of the rows that have it."""
    rows: dict[CodedWarning, list[str]] = {}
    for result in results:
        for warning in result.warnings:
            rows.setdefault(warning, []).append(str(result.row))
    for warning, numbers in rows.items():
        more = f" and {len(numbers) - _ROWS_NAMED} more" if numbers[_ROWS_NAMED:] else ""
        named = ", ".join(numbers[:_ROWS_NAMED]) + more
        yield warning.about(f"Row{'s' * (len(numbers) > 1)} {named}")
