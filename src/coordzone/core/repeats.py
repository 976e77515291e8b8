"""Saying a sentence once, however many antennas or stations it holds for.

Warnings that differ only in their figures count as one. It then gives the range of each figure,
so that the worst case is never hidden behind a milder one.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeVar

from coordzone.core.errors import listed
from coordzone.core.warnings import CodedWarning

_Sentence = TypeVar("_Sentence", bound=str)
_NUMBER = r"[-+]?\d+(?:[.,]\d+)*(?![.,-]?\w)"
_SETTING = rf"{_NUMBER} \([a-z ]+\)"  # a key's value with its origin, such as 21 (assumed)
_BETWEEN = " (?:to|or) "  # a figure may be a range already, from a station's antennas
# A number within a name, or after the = of a flag to be typed, is part of the words.
_FIGURE = re.compile(
    rf"((?<= = ){_SETTING}(?:{_BETWEEN}{_SETTING})?|(?<= ){_NUMBER}(?:{_BETWEEN}{_NUMBER})?)"
)
_LIST_OF_FIGURES = re.compile(r" \((?:all round|(?:near )?[-+]?\d[^()]*)\)")  # such as azimuths


def said_once(
    subjects: Sequence[str], sentences: Iterable[Iterable[_Sentence]], most_names: int | None = None
) -> list[_Sentence]:
    """Return each subject's sentences once. One that does not hold for all begins with their names.

    Args:
        subjects: The name of each antenna or station.
        sentences: Those of each subject.
        most_names: How many subjects a sentence names before it only counts the rest.
    """
    groups: dict[Hashable, list[tuple[str, _Sentence]]] = {}
    for subject, own in zip(subjects, sentences, strict=True):
        # Two like warnings of one subject are about different things, so they stay apart.
        seen: Counter[Hashable] = Counter()
        for sentence in dict.fromkeys(own):
            words = _words(sentence)
            seen[words] += 1
            groups.setdefault((words, seen[words]), []).append((subject, sentence))

    found: list[Any] = []
    for group in groups.values():
        names, alike = zip(*group, strict=True)
        merged = _merged(alike)
        if len(group) == len(subjects):
            found.append(merged)
            continue
        distinct = list(dict.fromkeys(names))
        whom = listed(distinct, most_names or len(distinct))
        if isinstance(merged, CodedWarning):
            found.append(merged.about(whom))
        else:
            found.append(f"{whom}: {merged}")
    return found


def _words(sentence: str) -> Hashable:
    """What sentences must share to count as one."""
    if not isinstance(sentence, CodedWarning):
        return sentence
    return sentence.code, tuple(_pieces(sentence)[::2]), tuple(_pieces(sentence.finding)[::2])


def _pieces(text: str) -> list[str]:
    """Words and figures by turns, without any bracket that lists figures."""
    return _FIGURE.split(_LIST_OF_FIGURES.sub("", text))


def _merged(alike: Sequence[Any]) -> str:
    if len(set(alike)) == 1:
        first: str = alike[0]
        return first
    finding = _with_ranges([warning.finding for warning in alike])
    return CodedWarning(alike[0].code, _with_ranges(alike), to_reader=finding)


def _with_ranges(texts: Sequence[str]) -> str:
    """One text for some that have the same words."""
    pieces = []
    for variants in zip(*map(_pieces, texts), strict=True):
        if len(set(variants)) == 1:
            pieces.append(variants[0])
        else:
            pieces.append(_range_of(variants))
    return "".join(pieces)


def _range_of(figures: Sequence[str]) -> str:
    """Figures as '3 or 5' if those are all of them, and otherwise as '3 to 5'."""
    ends = dict.fromkeys(end for figure in figures for end in re.split(_BETWEEN, figure))
    rising = sorted(ends, key=_value)
    if len(rising) == 2 and not any(" to " in figure for figure in figures):
        return " or ".join(rising)
    return f"{rising[0]} to {rising[-1]}"


def _value(figure: str) -> list[float]:
    """The order of a figure. A version, such as 1.2.3, has several parts."""
    plain = figure.split()[0].replace(",", "")
    return [float(plain)] if plain.count(".") < 2 else [float(part) for part in plain.split(".")]
