"""Path profiles."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from coordzone.core.errors import InputError
from coordzone.tables.columns import Column, words
from coordzone.tables.coordinates import quoted
from coordzone.tables.reader import Table, read_table, refuse_misspelt, whole_column

if TYPE_CHECKING:
    from coordzone.core.profiles import Profile

_COLUMNS = (
    Column("distance_km", aliases=("d", "dist", "range")),
    Column(
        "height_m",
        aliases=("h", "terrain height", "ground height", "elevation", "elev", "altitude", "alt"),
    ),
    Column("clutter_m", required=False, aliases=("clutter height", "ground cover height")),
    Column("zone", "text", required=False, aliases=("radio climatic zone", "radio zone")),
    Column("numbered zone", "text", required=False),
)
_ZONES = {
    **dict.fromkeys(("a1", "coastal", "coastalland"), "COASTAL"),
    **dict.fromkeys(("a2", "inland"), "INLAND"),
    **dict.fromkeys(("b", "sea"), "SEA"),
}


def read_profile(path: str | Path) -> "Profile":
    """A profile from the transmitter: distance_km, height_m, and optionally clutter_m and zone."""
    from coordzone.core.profiles import Profile, RadioZone

    path = Path(path)
    table = read_table(path, _COLUMNS, _rename).require_clean()
    refuse_misspelt(path, table, _COLUMNS[: 3 if "numbered zone" in table.headers else 4])
    zones = [RadioZone[name] for name in _zones(path, table)]
    try:
        return Profile(
            whole_column(path, table, "distance_km"),
            whole_column(path, table, "height_m"),
            [row.values.get("clutter_m", 0.0) for row in table.rows],
            zones or RadioZone.INLAND,
        )
    except InputError as error:
        point = re.match(r"Profile point (\d+): (.*)", str(error))
        if not point:
            raise InputError(f"{path.name}: {error}") from None
        number = table.rows[int(point[1]) - 1].number
        raise InputError(f"{path.name}, row {number}: {point[2]}") from None


def _legend(header: str) -> dict[str, str]:
    """The numbers that a header defines, as in ``zone: 1=Coastal Land/2=Inland/3=Sea``."""
    pairs = re.findall(
        r"\b(\d) *= *(a1|a2|b|coastal|inland|sea)\b", " ".join(header.lower().split())
    )
    return {code: _ZONES[word] for code, word in pairs}


def _rename(header: str) -> str:
    if "=" in header and "zone" in header.lower():
        return "numbered zone" if _legend(header) else "zone"
    return header


def _zones(path: Path, table: Table) -> list[str]:
    """Each point's zone. The ITU's profiles give it twice, and the two must agree."""
    zones: list[str] = []
    for column in ("zone", "numbered zone"):
        known = _ZONES | _legend(table.headers.get(column, ""))
        cells = whole_column(path, table, column)
        meanings = {
            cell: known.get("".join(words(re.sub(r"[.,]0+$", "", cell)))) for cell in set(cells)
        }
        for index, cell in enumerate(cells):
            where = f"{path.name}, row {table.rows[index].number}, column zone: {quoted(cell)}"
            if (zone := meanings[cell]) is None:
                why = "; P.452 and P.2001 number the zones differently" if cell.isdigit() else ""
                raise InputError(
                    f"{where} is not a zone{why}. Write A1 (coastal), A2 (inland) or B (sea)."
                )
            if index == len(zones):
                zones.append(zone)
            elif zones[index] != zone:
                raise InputError(f"{where} contradicts the other zone column. Correct one of them.")
    return zones
