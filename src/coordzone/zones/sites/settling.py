"""All that a list leaves to settle, said at once, with the flags that settle it."""

import json
from collections.abc import Collection, Sequence

from coordzone.core.warnings import CodedWarning
from coordzone.tables import Table
from coordzone.tables.sources import IGNORE, flag

_MOST_QUESTIONS = 60


def to_settle(table: Table, left_out: Collection[int] = ()) -> list[CodedWarning]:
    """Return one warning for every question about a list's rows, but for those ``left_out``."""
    spared = set(left_out)
    asked = [own for own in table.questions.values() if not spared.issuperset(own.rows)]
    if not asked:
        return []
    warnings = [question.warning for question in asked[:_MOST_QUESTIONS]]
    more = ""
    if len(asked) > len(warnings):
        more = f" And {len(asked) - len(warnings):,} more."
    head = f"To settle in {table.label}:"
    findings = [warning.finding for warning in warnings]
    return [
        CodedWarning(
            "to-settle",
            f"{head} {_numbered(warnings)}{more}",
            _all_at_once([question.ignorable for question in asked]),
            to_reader=f"{head} {_numbered(findings)}{more}",
        )
    ]


def no_row_left(table: Table, why: str) -> str:
    """Return the message for a list of which no row can be checked, for some first reason."""
    settling = [warning for warning in table.warnings if warning.code == "to-settle"]
    if len(table.questions) == 1 and next(iter(table.questions)) in why:
        settling = []
    return " ".join(["No row can be checked.", why, *settling])


def _all_at_once(ignorable: list[str]) -> str:
    headers = list(dict.fromkeys(filter(None, ignorable)))
    kept = "To keep your choices for the next list, put them under [sites.column] in the study file"
    if not headers:
        return f"{kept}."
    advice = f"{kept}, as in: {IGNORE} = {json.dumps(headers, ensure_ascii=False)}"
    if len(headers) == 1:
        return advice
    flags = " ".join(flag(IGNORE, header) for header in headers)
    return f"If none of those holds such a value, give: {flags}. {advice}"


def _numbered(texts: Sequence[str]) -> str:
    return " ".join(f"({number}) {text}" for number, text in enumerate(texts, 1))
