"""The cases of a sensitivity study, each of which changes one input."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from coordzone.climate import Climate
from coordzone.core.errors import InputError
from coordzone.study.checking import checked, full_key
from coordzone.study.sections import BY_ANTENNA, SECTIONS, Study
from coordzone.study.values import is_doubtful, shown, unused_keys
from coordzone.terrain.geodesy import GEOD

TERRAIN_ERROR = "terrain error"
_FACTOR = 1.5
_STEP_DB = 3.0
_STEPS_DEG = {"satellite_longitude_deg": 10.0}
_STEP_DEG = 2.0
_MOVE_M = 250.0  # about as far as the dishes of a small site stand from its middle
_DIRECTIONS_DEG = {"north": 0, "east": 90, "south": 180, "west": 270}
_CLIMATE_SHARES = {"delta_n": 0.2, "n0": 0.05, "dn65_1pct": 0.5, "water_vapour_g_m3": 0.25}
_OTHER = {"p452": "p2001", "p2001": "p452", "tvg": "exact", "exact": "tvg"}
_POSITION = ("station.latitude_deg", "station.longitude_deg")
_VARIED = "varied"

Changer = Callable[[Study], dict[str, Any]]
"""Gives the new values for one antenna's study, by their full keys."""


class Case(NamedTuple):
    """A study with one input changed."""

    input: str
    value: str
    study: Study

    @property
    def label(self) -> str:
        """The input and its new value."""
        return f"{self.input}: {self.value}"


def doubtful_cases(study: Study, but: Sequence[str]) -> tuple[list[Case], list[str]]:
    """Return the cases for the values that are in doubt, and the keys that no rule can vary.

    The keys in ``but`` are left alone.
    """
    keys = dict.fromkeys(key for each in study.by_antenna() for key in _doubtful_keys(each))
    cases: list[Case] = []
    unvaried = []
    for key in (key for key in keys if key not in (*but, *_POSITION)):
        own = [_case(study, key, partial(_stepped, key, upward)) for upward in (False, True)]
        cases += filter(None, own)
        if not any(own):
            unvaried.append(key)
    if keys.keys() & _POSITION and not set(but) & set(_POSITION):
        for side, azimuth_deg in _DIRECTIONS_DEG.items():
            moved = _changed(study, partial(_moved, azimuth_deg))
            cases.append(Case("position", f"{_MOVE_M:g} m {side}", moved))
    return cases, unvaried


def choice_cases(study: Study, but: Sequence[str]) -> list[Case]:
    """Return the cases for the other propagation model and the other method."""
    own = {"propagation.model": study.propagation.model, "criterion.method": study.criterion.method}
    cases = [
        _case(study, key, partial(_set, {key: _OTHER[value]}))
        for key, value in own.items()
        if key not in but
    ]
    return list(filter(None, cases))


def climate_cases(study: Study, sources: Mapping[str, str], but: Sequence[str]) -> list[Case]:
    """Return the cases for the estimated climate. ``sources`` are those that its zone recorded."""
    cases = []
    for name, share in _CLIMATE_SHARES.items():
        key = f"propagation.{name}"
        if is_doubtful(sources.get(name, "")) and key not in but:
            here = float(Climate().at(name, *study.station.position))
            for factor in (1 - share, 1 + share):
                cases.append(_case(study, key, partial(_set, {key: round(here * factor, 1)})))
    return list(filter(None, cases))


def terrain_cases(study: Study, deviation_m: float, draws: int) -> Iterator[Case]:
    """Yield a case for each seeded draw of the terrain's error."""
    for seed in range(1, draws + 1):
        values = {"terrain.terrain_error_m": deviation_m, "terrain.terrain_error_seed": seed}
        changed = _changed(study, partial(_set, values))
        yield Case(TERRAIN_ERROR, f"{deviation_m:g} m, draw {seed}", changed)


def short_key(key: str) -> str:
    """Return a key without its table, if --set takes it so."""
    name = key.partition(".")[2]
    return key if name == "height_m" or ".".join(full_key(name)) != key else name


def _doubtful_keys(study: Study) -> list[str]:
    unused = unused_keys(study)
    return [
        key
        for key, origin in study.origins.items()
        if is_doubtful(origin) and key not in unused and key.partition(".")[0] in BY_ANTENNA
    ]


def _case(study: Study, key: str, changer: Changer) -> Case | None:
    """Return a case, unless nothing changes or the new value is one that no study can have."""
    values = [new[key] for each in study.by_antenna() if (new := changer(each))]
    try:
        changed = _changed(study, changer)
    except InputError:
        return None
    if changed.values() == study.values():
        return None
    words = list(dict.fromkeys(map(shown, values)))
    value = (
        " or ".join(words) if len(words) < 3 else f"{shown(min(values))} to {shown(max(values))}"
    )
    return Case(short_key(key), value, changed)


def _set(values: dict[str, Any], study: Study) -> dict[str, Any]:
    return values


def _stepped(key: str, upward: bool, study: Study) -> dict[str, Any]:
    """Return a doubtful value one step up or down. The step goes by its unit."""
    if key not in _doubtful_keys(study):  # it is another antenna's that is in doubt
        return {}
    table, name = key.split(".")
    value, sign = getattr(getattr(study, table), name), 1 if upward else -1
    if name == "frequency_ghz":
        return {key: study.received_mhz[upward] / 1000}
    if isinstance(value, tuple) and name in _STEPS_DEG:
        return {key: tuple((each + sign * _STEPS_DEG[name] + 180) % 360 - 180 for each in value)}
    if isinstance(value, bool) or not isinstance(value, int | float):
        return {}
    if name.endswith(("_db", "_dbi", "_dbm", "_dbw")):
        return {key: round(value + sign * _STEP_DB, 2)}
    if name.endswith("_deg"):
        return {key: round(value + sign * _STEP_DEG, 2)}
    scaled = value * _FACTOR**sign
    return {key: round(scaled) if isinstance(value, int) else float(f"{scaled:.3g}")}


def _moved(azimuth_deg: float, study: Study) -> dict[str, Any]:
    if not set(_POSITION).intersection(_doubtful_keys(study)):
        return {}
    east, north, _ = GEOD.fwd(*study.station.position[::-1], azimuth_deg, _MOVE_M)
    return dict(zip(_POSITION, (round(north, 6), round(east, 6)), strict=True))


def _changed(study: Study, changer: Changer) -> Study:
    """Return a study with each antenna's values changed. Nothing that follows from them changes.

    Raises:
        InputError: A new value is beyond its limits.
    """
    studies = [_with_values(each, changer(each)) for each in study.by_antenna()]
    antennas = tuple(
        antenna._replace(**{key: getattr(own, key) for key in (*BY_ANTENNA, "origins")})
        for antenna, own in zip(study.antennas, studies, strict=False)
    )
    return replace(studies[0], antennas=antennas, antenna_name="", earlier_run=None)


def _with_values(study: Study, values: Mapping[str, Any]) -> Study:
    tables = {}
    for table in {key.partition(".")[0] for key in values}:
        own = {key.partition(".")[2]: v for key, v in values.items() if key.startswith(f"{table}.")}
        tables[table] = checked(SECTIONS[table], table, getattr(study, table).model_dump() | own)
    origins = study.origins | dict.fromkeys(values, _VARIED)
    return replace(study, origins=origins, **tables)  # type: ignore[arg-type]
