"""A zone under each of its doubtful inputs, compared with the study's own."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from coordzone.batch.plan import Job, spelt_for_folder
from coordzone.batch.results import BatchResult
from coordzone.batch.run import run_jobs
from coordzone.comparison import cases as rules
from coordzone.comparison.cases import Case
from coordzone.comparison.change import Change, Extent, Measurer, without_slivers
from coordzone.comparison.stored import StoredResult, read_result
from coordzone.core.errors import CoordzoneError, InputError, listed
from coordzone.core.progress import Progress
from coordzone.core.warnings import CodedWarning
from coordzone.export.folder import folder_name
from coordzone.export.vectors import read_geojson
from coordzone.study.checking import full_key
from coordzone.study.load import load_study
from coordzone.study.sections import Study
from coordzone.zones.affected import uncovered
from coordzone.zones.stages import check_areas

CASES = "cases"
"""The folder that holds the result of each case."""
_ZONE_ALONE = {"formats": ("geojson",), "auxiliary_db": (), "taller_m": (), "stronger_db": ()}
_NO_COUNTING = {"population": None, "districts": None, "max_vertices": None}


class ErrorDraws(NamedTuple):
    """The standard deviation of the terrain's random error, and how often it is drawn."""

    deviation_m: float
    draws: int


class Outcome(NamedTuple):
    """What one case did to the zone. If it could not be computed, ``error`` says why."""

    case: Case
    folder: str
    change: Change | None
    error: str
    failing_outside_percent: float = 0.0
    """The share of the case's failing ground that lies outside the study's own zone."""


@dataclass(frozen=True)
class Sensitivity:
    """A study's zone and its cases.

    Attributes:
        own: The result of the study as it is.
        outcomes: The input that moves most ground comes first.
        zone: The study's own zone.
        in_every_case: The ground that is inside it and inside the zone of every case.
        in_any_case: The ground that is inside it or inside the zone of any case.
    """

    study: Study
    own: StoredResult
    outcomes: list[Outcome]
    zone: Extent
    in_every_case: Extent
    in_any_case: Extent
    measurer: Measurer
    warnings: list[CodedWarning]


def named_cases(
    station: str | os.PathLike[str],
    overrides: Mapping[str, Any],
    varied: Mapping[str, Sequence[Any]],
) -> dict[str, list[Case]]:
    """Return a case for each value that the user names, by its full key.

    Raises:
        InputError: A key is unknown or cannot change a zone, or a value is wrong.
    """
    common = {".".join(full_key(key)): value for key, value in overrides.items()}
    found = {}
    for given, values in varied.items():
        key = ".".join(full_key(given))
        if key.startswith(("sites.", "output.", "report.")):
            raise InputError(f"{key} does not change the zone, so there is nothing to vary.")
        studies = [load_study(station, common | {key: value}) for value in values]
        found[key] = [
            Case(rules.short_key(key), Path(str(value)).name, replace(study, earlier_run=None))
            for value, study in zip(values, studies, strict=True)
        ]
    return found


def run_cases(
    study: Study,
    named: Mapping[str, list[Case]],
    terrain_error: ErrorDraws,
    folder: Path,
    progress: Progress,
) -> Sensitivity:
    """Draw the study's zone and that of each case under a folder, which the caller holds.

    Results that are there already are kept if nothing behind them has changed.

    Raises:
        CoordzoneError: The study's own zone cannot be drawn, or its people cannot be counted.
    """
    check_areas(study, progress)
    target = folder / CASES
    (first,) = _run([Case("study", "", study)], target, progress)
    if first.status != "done":
        raise CoordzoneError(first.message)
    own = read_result(target / first.folder)

    but = list(named)
    cases, unvaried = rules.doubtful_cases(study, but)
    cases += rules.choice_cases(study, but) + rules.climate_cases(study, own.record["climate"], but)
    cases += [case for each in named.values() for case in each]
    if terrain_error.deviation_m and own.record["terrain"]["cell_m"]:  # a smooth Earth has none
        cases += rules.terrain_cases(study, *terrain_error)
    results = _run(cases, target, progress)

    stored = {r.folder: read_result(target / r.folder) for r in results if r.status == "done"}
    shapes = [result.zone.contour for result in (own, *stored.values())]
    measurer = Measurer(study.output, study.station.position, shapes, progress)
    zone = measurer.extent(own.zone.contour)
    outcomes = []
    for done, (case, result) in enumerate(zip(cases, results, strict=True)):
        progress("Comparing", done, len(cases))
        if other := stored.get(result.folder):
            extent = measurer.extent(other.zone.contour)
            change = measurer.change(case.label, zone, extent, other.zone.truncated)
            outcomes.append(Outcome(case, result.folder, change, "", _outside_percent(other, zone)))
        else:
            outcomes.append(Outcome(case, "", None, result.message))
    in_every_case = measurer.extent(without_slivers(shapely.intersection_all(shapes)))
    in_any_case = measurer.extent(without_slivers(shapely.union_all(shapes)))
    warnings = [*_of_study(own), *_of_cases(outcomes, unvaried), *measurer.demography.warnings]
    if (population := measurer.demography.population) and (count := in_any_case.headcount):
        warnings += uncovered(population.name, count.uncovered_km2, "the zones of the cases")
    return Sensitivity(
        study, own, _by_weight(outcomes), zone, in_every_case, in_any_case, measurer, warnings
    )


def _run(cases: Sequence[Case], target: Path, progress: Progress) -> list[BatchResult]:
    """Draw each case's zone alone, without tiers."""
    jobs: dict[str, Job] = {}
    for number, case in enumerate(cases, 1):
        name = folder_name(f"{case.input} {spelt_for_folder(case.value)}")
        name = f"{name}_{number}" if name in jobs else name
        output = case.study.output.model_copy(update=_ZONE_ALONE | _NO_COUNTING)
        study = replace(case.study, output=output)
        jobs[name] = Job(number, study.station.name, case.label, name, study)
    return run_jobs(list(jobs.values()), target, None, None, progress)[0]


def _outside_percent(result: StoredResult, zone: Extent) -> float:
    failing = shapely.union_all(read_geojson(result.folder / "violations.geojson").shapes)
    return 100 * (failing - zone.ground).area / failing.area if failing.area else 0.0


def _by_weight(outcomes: list[Outcome]) -> list[Outcome]:
    weights_km2: dict[str, float] = {}
    for case, _, change, *_ in outcomes:
        moved_km2 = change.moved_km2 if change else 0.0
        weights_km2[case.input] = max(weights_km2.get(case.input, 0.0), moved_km2)
    return sorted(outcomes, key=lambda outcome: -weights_km2[outcome.case.input])


def _of_study(own: StoredResult) -> Iterator[CodedWarning]:
    """Yield the zone's own warnings, but for those of the doubts that the cases deal with."""
    for code, text in zip(own.record["warning_codes"], own.record["warnings"], strict=True):
        if code not in ("value-unconfirmed", "climate-estimated"):
            yield CodedWarning(code, text)


def _of_cases(outcomes: list[Outcome], unvaried: list[str]) -> Iterator[CodedWarning]:
    for outcome in outcomes:
        if outcome.error:
            yield CodedWarning(
                "not-compared",
                f"The case “{outcome.case.label}” could not be computed, so the figures lack it.",
                outcome.error,
            )
    if unvaried:
        yield CodedWarning(
            "not-compared",
            f"These inputs are in doubt but were not varied: {listed(unvaried)}.",
            "Name their other values with --vary KEY=A,B.",
        )
    if cut := [f"“{o.case.label}”" for o in outcomes if o.change and o.change.truncated]:
        yield CodedWarning(
            "zone-truncated",
            f"The ground that is inside in any case may be larger, since the zones of these cases "
            f"may be truncated: {listed(cut, 4)}.",
        )
