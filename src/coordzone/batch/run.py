"""Running a batch: what is finished is kept, and the rest is shared out among the lanes."""

import json
import os
import queue
import threading
import uuid
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from coordzone.batch.country import write_country
from coordzone.batch.lanes import Lane, Lanes, open_lanes
from coordzone.batch.merge import MERGED, SUMMARY, write_merged
from coordzone.batch.people import ranked
from coordzone.batch.plan import Job, plan
from coordzone.batch.results import BatchResult, border_columns
from coordzone.batch.resume import finished_record
from coordzone.batch.worker import Outcome
from coordzone.core.errors import OutputError, quoted
from coordzone.core.progress import Progress, silent
from coordzone.core.warnings import CodedWarning
from coordzone.export.crs import note_unshifted_datum
from coordzone.export.folder import held, refuse_overwriting, restore, result_folder, staged
from coordzone.export.ownership import write_record
from coordzone.export.zone_files import RECORD
from coordzone.study.sections import Study
from coordzone.tables import Named
from coordzone.zones.scenario.atmosphere import open_atmosphere

_RECORD = "batch.json"
_POLL_S = 0.2


@dataclass(frozen=True)
class Batch:
    """The result of ``run_batch``."""

    folder: Path
    """Where the results are."""
    results: tuple[BatchResult, ...]
    """The rows of summary.csv: one for each station and scenario."""
    kept: int
    """How many were already finished, and were not computed again."""
    warnings: tuple[CodedWarning, ...]
    """What could make the results wrong. A station's own are in its result's ``message``."""
    notes: tuple[str, ...] = ()
    """How the list was read, such as which header became which column, and the studies' notes."""


def run_batch(
    stations: str | os.PathLike[str],
    folder: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    sweeps: Mapping[str, Sequence[Any]] | None = None,
    columns: Named | None = None,
    encoding: str | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Batch:
    """Draw the zone of each station in a list, for every combination of the swept values.

    Args:
        stations: The path of a table with a row for each station.
        folder: Where the results go, by default ``outputs/`` and the list's name. Results that are
            there already are kept if nothing behind them has changed.
        overrides: Study values by key, for the rows that give none.
        sweeps: Several values for each key, as in ``{"element_power_dbm": [5, 10]}``.
        columns: The list's own header for a name, as in ``{"name": "Estación"}``.
        encoding: The file's encoding, such as "cp1250". By default it is detected.
        scheduler: The address of a Dask scheduler. By default this machine's cores do the work.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        A result for each station and scenario. One that fails has the ``status`` "failed", and
            raises nothing.

    Raises:
        InputError: The list cannot be read, a sweep is wrong, or the scheduler cannot be used.
        OutputError: The folder cannot be written.
    """
    source = Path(stations)
    jobs, warnings, notes = plan(source, overrides or {}, sweeps or {}, columns, encoding)
    target = result_folder(folder, source.stem)
    refuse_overwriting(target, (SUMMARY, MERGED), [source])
    crs = next((job.study.output.crs for job in jobs if job.study and job.study.output.crs), None)
    with held(target):  # or two batches would merge each other's zones
        results, kept = run_jobs(jobs, target, source, scheduler, progress)
        in_order = ranked(results)
        studies = {job.folder: job.study for job in jobs if job.study}
        with staged(target, _RECORD, inputs=[source]) as stage:
            write_merged(in_order, studies, target, stage, crs)
            write_country(source.stem, jobs, in_order, target, stage, crs)
            write_record({"format_version": 1}, stage / _RECORD)
    note_unshifted_datum(crs)
    of_studies = dict.fromkeys(note for job in jobs if job.study for note in job.study.notes)
    return Batch(target, in_order, kept, tuple(warnings), (*notes, *of_studies))


def run_jobs(
    jobs: Sequence[Job],
    target: Path,
    source: Path | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[list[BatchResult], int]:
    """Bring each job's result into its folder under ``target``, which the caller holds.

    Returns:
        The results in the jobs' order, and how many were already finished. A failure names the
        job's row in ``source``, if that is given.
    """
    results = _settled(jobs, target)
    kept = sum(result.status == "done" for result in results.values())
    if groups := _groups([job for job in jobs if job.folder not in results]):
        if not scheduler:  # say so if the workers will wait for the compiler
            open_atmosphere(groups[0][0][1], progress)
        progress("Computing zones", len(results), len(jobs))
        with open_lanes(scheduler, len(groups)) as lanes:
            for job, outcome in _outcomes(lanes, groups):
                results[job.folder] = _stored(job, outcome, target / job.folder, source)
                progress("Computing zones", len(results), len(jobs))
            lost = lanes.failure()
            results = {job.folder: _failed(job, lost) for job in jobs} | results
    return [results[job.folder] for job in jobs], kept


def _settled(jobs: Sequence[Job], target: Path) -> dict[str, BatchResult]:
    """The results that need no computing, by folder: bad rows, and what is already finished."""
    results = {}
    for job in jobs:
        restore(target / job.folder)
        if job.study is None:
            results[job.folder] = _failed(job, job.error)
        elif record := finished_record(_with_geojson(job.study), target / job.folder):
            results[job.folder] = _done(job, record)
    return results


def _groups(jobs: Sequence[Job]) -> list[list[tuple[Job, Study]]]:
    """The jobs that stand on the same ground."""
    groups: dict[object, list[tuple[Job, Study]]] = defaultdict(list)
    for job in jobs:
        if study := job.study:
            ground = study.station.position, study.terrain.model_dump_json()
            groups[ground].append((job, _with_geojson(study)))
    return list(groups.values())


def _outcomes(lanes: Lanes, groups: list[list[tuple[Job, Study]]]) -> Iterator[tuple[Job, Outcome]]:
    """As they finish, until the lanes fail.

    A station's scenarios stay in one lane, so that they can share work.
    """
    waiting, count = deque(groups), sum(map(len, groups))
    finished: queue.Queue[tuple[Job, Outcome]] = queue.Queue(len(lanes.each))
    stopped = threading.Event()

    def drive(lane: Lane) -> None:
        with suppress(IndexError):
            while not stopped.is_set():
                group, token = list(waiting.popleft()), uuid.uuid4().hex
                while group and not stopped.is_set():
                    job, study = group.pop(0)
                    try:
                        outcome = lane(study, token, bool(group))
                    except Exception as error:
                        outcome = Outcome({}, f"It could not be started ({quoted(error)}).")
                    finished.put((job, outcome))

    for lane in lanes.each:
        threading.Thread(target=drive, args=(lane,), daemon=True).start()
    try:
        while count:
            try:  # on Windows, Ctrl-C cannot end a wait that has no timeout
                pair = finished.get(timeout=_POLL_S)
            except queue.Empty:
                if lanes.failure():
                    return
            else:
                count -= 1
                if not (pair[1].error and lanes.failure()):  # that is said once, for all
                    yield pair
    finally:
        stopped.set()


def _with_geojson(study: Study) -> Study:
    """The merged layers are made from it."""
    formats = tuple(dict.fromkeys(("geojson", *study.output.formats)))
    return replace(study, output=study.output.model_copy(update={"formats": formats}))


def _stored(job: Job, outcome: Outcome, folder: Path, source: Path | None) -> BatchResult:
    where = f"{source.name}, row {job.row}: " if source else ""
    if outcome.error:
        return _failed(job, f"{where}{outcome.error}")
    try:
        with staged(folder, RECORD, inputs=[source] if source else []) as stage:
            for name, content in outcome.files.items():
                (stage / Path(name).name).write_bytes(content)
    except OutputError as error:
        return _failed(job, f"{where}{error}")
    return _done(job, json.loads(outcome.files[RECORD]))


def _failed(job: Job, message: str) -> BatchResult:
    return BatchResult(job.row, job.name, job.scenario, "failed", message=message)


def _done(job: Job, record: Mapping[str, Any]) -> BatchResult:
    first, *_ = record["study"].get("antenna", [{}])
    facts = record["result"] | record["study"]["station"] | first
    return BatchResult(
        job.row,
        job.name,
        job.scenario,
        "done",
        folder=job.folder,
        message=" ".join(record["warnings"]),
        **{key: facts[key] for key in BatchResult._fields[4:10]},
        **border_columns(record["result"]),
        people=facts.get("people"),
        uncovered_km2=facts.get("uncovered_km2"),
    )
