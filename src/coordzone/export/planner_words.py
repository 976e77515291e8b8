"""The words and units by which ``sites`` reads a list, as data for the planner's page."""

from functools import cache
from typing import Any

from coordzone.tables import coordinates, headers, modifiers, units, unread, vocabulary
from coordzone.zones.sites.columns import COLUMNS, HIGH_EDGE, LOW_EDGE, POWERS


@cache
def planner_vocabulary() -> dict[str, Any]:
    """Return the ``vocabulary`` of templates/scripts/text.js."""
    (eirp,) = (column for column in POWERS if column.radiated)
    return {
        "lookalikes": {chr(code): plain for code, plain in coordinates.LOOKALIKES.items()},
        "units": units.UNITS,
        "shownUnits": units.SHOWN,
        "radiated": units.RADIATED,
        "lengthsM": units.LENGTHS_M,
        "frequenciesHz": units.FREQUENCIES_HZ,
        "powersDbm": units.POWERS_DBM,
        "densitiesDbm": units.DENSITIES_DBM,
        "dipoleDbi": units.DIPOLE_DBI,
        "hemispheres": vocabulary.HEMISPHERES,
        "parts": vocabulary.PARTS,
        "axes": vocabulary.AXES,
        "qualifiers": sorted(headers.QUALIFIERS),
        "fillers": sorted(vocabulary.FILLERS),
        "owners": sorted(vocabulary.OWNERS),
        "positions": sorted(vocabulary.POSITIONS),
        "strangers": sorted(vocabulary.STRANGERS),
        "gridWords": sorted(vocabulary.GRID_WORDS),
        "scopes": sorted(vocabulary.SCOPES | unread.ROOFS),
        "oldDatums": unread.OLD_DATUM.pattern,
        "stems": _stems(),
        "columns": _columns(),
        "conducted": [column.name for column in POWERS if not column.radiated],
        "edges": [LOW_EDGE, HIGH_EDGE],
        "unclearToDbm": eirp.unclear_to,
        "bandwidth": _signs_of_bandwidth(),
        "modifiers": _modifiers(),
        "antennaWords": sorted(modifiers.ANTENNA_WORDS),
        "sameDeg": modifiers.SAME_DEG,
    }


def _modifiers() -> list[dict[str, str]]:
    """Return those of the columns that the page reads, each with what it may change."""
    changed = {"latitude_deg": "position", "height_m": "height", "eirp_dbm": "e.i.r.p."}
    return [
        {"what": changed[column.name], "header": own.header, "cell": own.cell, "unless": own.unless}
        for column in COLUMNS
        if column.name in changed
        for own in column.modifiers
    ]


def _stems() -> dict[str, list[dict[str, Any]]]:
    return {
        stem: [
            {"name": meaning.column.name, "rank": meaning.rank, "isVague": meaning.is_vague}
            for meaning in meanings
        ]
        for stem, meanings in headers.Lexicon(COLUMNS).stems().items()
    }


def _columns() -> dict[str, dict[str, Any]]:
    return {
        column.name: {
            "unit": column.unit,
            "extras": column.extras,
            "isOwned": bool(column.quantity),
            "usual": column.usual,
        }
        for column in COLUMNS
    }


def _signs_of_bandwidth() -> dict[str, Any]:
    signs = unread.SIGNS["bandwidth"]
    return {
        "hints": sorted(vocabulary.HINTS["bandwidth"]),
        "channelWords": sorted(unread.CHANNEL_WORDS),
        "numberingWords": sorted(unread.NUMBERING_WORDS),
        "unless": signs.unless,
        "prose": signs.prose,
        "low": unread.HARMLESS_TO,
        "high": signs.high,
    }
