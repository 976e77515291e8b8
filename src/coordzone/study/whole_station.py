"""A station of several antennas: one study from theirs, and saying which of them is meant."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from coordzone.core.errors import CoordzoneError, InputError
from coordzone.core.repeats import said_once
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.sphere import apart_km
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import Antenna, Study

MOST_ANTENNAS = 100
# Goldstone, the widest station that we know, has a dish 13 km from its middle.
_FAR_KM, _TOO_FAR_KM = 20.0, 100.0
_Sentence = TypeVar("_Sentence", bound=str)


def whole_station(studies: Sequence[Study]) -> Study:
    """Join the antennas' own studies. The first stands for the station where one must."""
    names = [" ".join(study.antenna_name.casefold().split()) for study in studies]
    for study, name in zip(studies, names, strict=True):
        if names.count(name) > 1:
            raise InputError(f"Two antennas are named '{study.antenna_name}'. Give each its own.")
    antennas = (
        Antenna(s.antenna_name, s.station, s.base_station, s.criterion, s.origins) for s in studies
    )
    notes = by_antenna(studies, [study.notes for study in studies])
    if len({(s.base_station.height_m, peak_eirp_dbm(s.base_station)) for s in studies}) > 1:
        notes.append(
            "Each antenna is protected from the base station of its own band. A tier gives the "
            "lowest of their heights and of their e.i.r.p.s, which holds in every band."
        )
    return replace(
        studies[0],
        antenna_name="",
        antennas=tuple(antennas),
        warnings=(*_misplaced(studies), *by_antenna(studies, [s.warnings for s in studies])),
        notes=tuple(notes),
        assumptions=tuple(by_antenna(studies, [study.assumptions for study in studies])),
    )


def by_antenna(
    studies: Sequence[Study], sentences: Iterable[Iterable[_Sentence]]
) -> list[_Sentence]:
    """Each antenna's sentences, once. One that does not hold for all begins with their names."""
    return said_once([study.antenna_name for study in studies], sentences)


def joined(study: Study, words: Callable[[Study], str], between: str = "; ") -> str:
    """Some words about each antenna, without those that repeat."""
    return between.join(dict.fromkeys(map(words, study.by_antenna())))


@contextmanager
def naming(antenna_name: str) -> Iterator[None]:
    """Begin the message of any error with the name of the antenna that it concerns."""
    try:
        yield
    except CoordzoneError as error:
        if antenna_name:
            error.args = (f"{antenna_name}: {error}",)
        raise


def _misplaced(studies: Sequence[Study]) -> Iterator[CodedWarning]:
    """Warn of antennas that stand far from the most central one, or in another's place."""
    places = [study.station.position for study in studies]
    middle = min(studies, key=lambda s: sum(apart_km(s.station.position, at) for at in places))
    for study in studies:
        km = apart_km(study.station.position, middle.station.position)
        far = f"The antenna {study.antenna_name} is {km:,.0f} km from {middle.antenna_name}."
        if km > _TOO_FAR_KM:
            raise InputError(f"{far} Check the order and signs of both their coordinates.")
        if km > _FAR_KM:
            yield CodedWarning("antenna-misplaced", f"{far}", "Check both their positions.")
        twin = next(other for other in studies if other.station == study.station)
        if twin is not study:
            yield CodedWarning(
                "antenna-misplaced",
                f"The antenna {study.antenna_name} has the same position and dish as "
                f"{twin.antenna_name}.",
                "Give it its own latitude_deg and longitude_deg.",
            )
