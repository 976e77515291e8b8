"""The orbital positions of data relay satellites."""

from pathlib import Path
from typing import NamedTuple

from coordzone.core.errors import InputError
from coordzone.sharing.values import ListReader
from coordzone.tables import LONGITUDE, NAME, Column
from coordzone.tables.reader import refuse_misspelt
from coordzone.tables.units import words

BUILT_IN = Path(__file__).with_name("positions.csv")
MOST_INCLINATION_DEG = 20.0

_RECOMMENDATIONS = {"f1249": "F.1249", "f1247": "F.1247", "": None}
_COLUMNS = (
    LONGITUDE,
    NAME,
    Column("inclination_deg", required=False, low=0, high=MOST_INCLINATION_DEG),
    Column("recommendation", "text", required=False),
)


class RelayPosition(NamedTuple):
    """A place on the arc. With no recommendation it is protected in every band."""

    longitude_deg: float
    inclination_deg: float | None = None
    name: str = ""
    recommendation: str | None = None


def read_positions(
    path: Path = BUILT_IN, inclination_deg: float | None = None, reader: ListReader | None = None
) -> list[RelayPosition]:
    """Read positions, and give ``inclination_deg`` to those with none. A bad row is an error."""
    table = (reader or ListReader()).read(path, _COLUMNS).require_clean()
    refuse_misspelt(path, table, _COLUMNS)
    positions = []
    for index, row in enumerate(table.rows):
        key = "".join(words(row.values.get("recommendation", "")))
        if key not in _RECOMMENDATIONS:
            raise InputError(
                f"{table.where(index)}, column recommendation: "
                "give F.1249 or F.1247, or leave it empty for both."
            )
        row.values.setdefault("inclination_deg", inclination_deg)
        row.values["recommendation"] = _RECOMMENDATIONS[key]
        positions.append(RelayPosition(**row.values))
    return positions


def east_or_west(longitude_deg: float) -> str:
    """Write a longitude as positions are named, such as "41 W"."""
    return f"{round(abs(longitude_deg), 2):g} {'EW'[longitude_deg < 0]}"
