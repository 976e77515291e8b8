"""Reading the profile of one path."""

import re
from dataclasses import dataclass
from pathlib import Path

from coordzone.core.errors import InputError
from coordzone.core.profiles import Profile, RadioZone
from coordzone.tables.columns import Column
from coordzone.tables.coordinates import quoted
from coordzone.tables.reader import read_table, refuse_misspelt, whole_column
from coordzone.tables.sources import Named
from coordzone.tables.table import Table
from coordzone.tables.units import words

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
_SG3_HEADER = ("distance_{}", "height_{}", "coverage", "clutter_m", "zone 1=B 3=A1 4=A2")
_SG3_BEGIN = re.compile(r"^[^\w\n]*\{Begin of Profile\}.*$", re.IGNORECASE | re.MULTILINE)


def read_profile(
    path: str | Path, *, columns: Named | None = None, encoding: str | None = None
) -> Profile:
    """Read a profile that runs from the transmitter.

    Args:
        path: A table of ``distance_km``, ``height_m`` and optionally ``clutter_m`` and ``zone``, or
            a file in the layout of ITU-R Study Group 3's data bank.
        columns: The file's own header for any of those names, as in ``{"height_m": "Alt"}``.
        encoding: The file's encoding, such as "cp1250". By default it is detected.

    Returns:
        The profile, for ``path_loss``.

    Raises:
        InputError: The file or one of its rows cannot be read.
    """
    path, bank = Path(path), _DataBank(str(path))
    table = read_table(
        path, _COLUMNS, _rename, named=columns, encoding=encoding, rewrite=bank.as_table
    ).require_clean()
    refuse_misspelt(path, table, _COLUMNS[: 3 if "numbered zone" in table.headers else 4])
    zones = [RadioZone[name] for name in _zones(path, table)]
    try:
        profile = Profile(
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
    if not bank.from_receiver:
        return profile
    distance_km = profile.distance_km[-1] - profile.distance_km[::-1]
    return Profile(distance_km, profile.height_m[::-1], profile.clutter_m[::-1], profile.zone[::-1])


@dataclass
class _DataBank:
    """The layout of Study Group 3's data bank, which may start at either end of the path."""

    label: str
    from_receiver: bool = False

    def as_table(self, text: str) -> str:
        """The block of points under a plain header, each on its own line. Other text is kept."""
        if not (begin := _SG3_BEGIN.search(text)):
            return text
        head, rest = text[: begin.start()], text[begin.end() :]
        block, *after = re.split(r"(?im)^\W*\{End of Profile\}", rest)
        stated = re.search(r"(?im)^[^\w\n]*Number of Points:?\W*?(\d+).*$", block)
        block = block.replace(stated[0], "", 1) if stated else block
        count = len(re.findall(r"(?m)^[^#\n]*\d", block))
        if not after or (stated and int(stated[1]) != count):
            raise InputError(
                f"{self.label} has {count} points, which is not the whole profile that it "
                "announces. Check 'Number of Points' and '{End of Profile}'."
            )
        first = re.search(r"(?i)First Point TX or RX:[^\w\n]*(\w?)", head)
        if first and first[1].upper() not in ("", "T", "R"):
            raise InputError(f"{self.label}: give 'First Point TX or RX' as T or R.")
        self.from_receiver = bool(first and first[1].upper() == "R")
        separator = next((mark for mark in ";\t|" if mark in block), ",")
        units = re.search(r"(?m)^[^\w\n]*\[(\w+)\][^\w\n]+\[(\w+)\]", head)
        header = separator.join(_SG3_HEADER).format(*(units.groups() if units else ("km", "m")))
        return "\n" * head.count("\n") + header + block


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
