"""From a catalogue name, a study file or an earlier run.json to a checked study."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.study import defaults
from coordzone.study.base_station import BaseStation
from coordzone.study.checking import checked, full_key
from coordzone.study.conflicts import EITHER_OR, refuse_conflicts
from coordzone.study.criterion import Criterion
from coordzone.study.given import NAME, POSITION, SCREEN, Entries, Given, read_given
from coordzone.study.notes import assumptions, notes
from coordzone.study.output_settings import OutputSettings, ReportSettings
from coordzone.study.sections import (
    DISPLACED,
    Grid,
    Propagation,
    Station,
    Study,
    one_line,
)
from coordzone.study.services import SERVICES, bands_at
from coordzone.study.site_settings import SiteSettings
from coordzone.study.strict import Section, keyword
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.study.warnings import study_warnings
from coordzone.study.whole_station import MOST_ANTENNAS, naming, whole_station

# Other defaults follow from these, so an override of one has a run.json's defaults found again.
_DECIDING = {
    "station": ("service", "frequency_ghz"),
    "base_station": ("preset", "pattern"),
    "criterion": ("observation", "i_over_n_db", "noise_temperature_k", "bandwidth_hz"),
}

_Section = TypeVar("_Section", bound=Section)


def load_study(
    source: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Study:
    """Read a study, fill in the defaults of its service and band, and check it.

    Args:
        source: A name from ``stations()``, the path of a study file or of an earlier run.json,
            or a dict of the tables of a study file. Paths in a file are relative to its folder,
            and other paths to the working folder.
        overrides: Values that replace the source's, by key, as in ``{"antenna_height_m": 25}``.
            A key may carry its table, and ``base_station.height_m``, ``base_station.pattern`` and
            ``station.fixed_gain_dbi`` must. Each key's name gives its unit. They hold for every
            antenna of the station.

    Returns:
        The study, with every value resolved. Read its ``warnings`` and ``notes``, since nothing
        is printed. No terrain is read yet.

    Raises:
        InputError: The source cannot be read, a key is unknown or missing, a value is out of
            range, or two values contradict each other.
    """
    misread: list[CodedWarning] = []
    given = read_given(source, misread)
    changes = {full_key(key): (value, "given") for key, value in (overrides or {}).items()}
    if given.antennas:
        study = whole_station(_antennas(given, changes))
        misread += _left_out(given, study)
    else:
        study = _checked(given, changes)
    services = [SERVICES[each.station.service] for each in study.by_antenna()]
    # For these services the bare key could well mean the station's gain, and would shrink the zone.
    if "fixed_gain_dbi" in (overrides or {}) and any(s.passive or not s.pointing for s in services):
        misread.append(
            CodedWarning(
                "value-ambiguous",
                "fixed_gain_dbi was taken as the base station's.",
                "To be sure, write base_station.fixed_gain_dbi or station.fixed_gain_dbi.",
                to_reader="The fixed gain that was given was taken as the base station's, and not "
                "the earth station's.",
            )
        )
    return replace(study, warnings=(*misread, *study.warnings))


def _checked(given: Given, changes: Entries, antenna_name: str = "") -> Study:
    """The study of one antenna."""
    entries = _without_outdated(given.common, changes, given.earlier_run is not None)
    study = replace(_resolve(entries, given.earlier_run), antenna_name=antenna_name)
    refuse_conflicts(study)
    return replace(
        study,
        warnings=tuple(study_warnings(study)),
        notes=tuple(notes(study)),
        assumptions=tuple(assumptions(study)),
    )


def _antennas(given: Given, changes: Entries) -> list[Study]:
    """A study for each antenna, with the station's value of any key that it leaves out."""
    if len(given.antennas) > MOST_ANTENNAS:
        raise InputError(f"A station can have {MOST_ANTENNAS} antennas at most.")
    if len(given.antennas) > 1 and changes.keys() & POSITION:
        raise InputError("One position cannot replace those of several antennas. Leave it out.")
    studies = []
    for own in given.antennas:
        try:
            name = one_line(own[NAME][0])
        except ValueError as error:
            raise InputError(
                f"An antenna's name cannot be {own[NAME][0]!r:.40}: {error}."
            ) from None
        # An antenna's own fixed gain or orbit stands instead of the station's pattern or orbit.
        keys = {".".join(k) for k in own if k[0] == "station" and defaults.is_chosen(own[k][1])}
        ousted = {key for pair in EITHER_OR if keys.intersection(pair) for key in pair}
        entries = {key: entry for key, entry in given.common.items() if ".".join(key) not in ousted}
        entries |= {key: entry for key, entry in own.items() if key != NAME}
        if SCREEN in own and SCREEN in given.common:  # its own stand beside the station's
            screens = [*_as_list(given.common[SCREEN][0]), *_as_list(own[SCREEN][0])]
            entries[SCREEN] = (screens, own[SCREEN][1])
        with naming(name):
            studies.append(_checked(given._replace(common=entries), changes, name))
    return studies


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _left_out(given: Given, study: Study) -> list[CodedWarning]:
    """A warning for whoever adds a second dish to a study, and would so lose the first."""

    def place(entries: Entries) -> list[Any]:
        return [entries[key][0] for key in POSITION if key in entries]

    there = place(given.common)
    if len(there) < 2 or any(place(given.common | own) == there for own in given.antennas):
        return []
    return [
        CodedWarning(
            "antenna-misplaced",
            f"No antenna stands at the position in [station], which only gives the defaults. If "
            f"{study.station.name} has a dish there, add an [[antenna]] with just its name.",
            to_reader="No antenna stands at the position that the study gives for the station, so "
            "a dish there is not protected.",
        )
    ]


def _without_outdated(entries: Entries, changes: Entries, repeated: bool) -> Entries:
    """Both together, less what the user never chose and what no longer fits their choices."""
    redone = {table for table, key in changes if key in _DECIDING.get(table, ())}
    entries = {
        (table, key): (value, origin)
        for (table, key), (value, origin) in entries.items()
        if not (origin.startswith(defaults.DEFAULT) and redone & {table, "station"})
    } | changes

    def entry(key: str) -> tuple[Any, str]:
        return entries.get(("station", key), (None, ""))

    if (
        entry("antenna_height_m")[1] == defaults.ASSUMED
        and entry("dish_diameter_m")[1] in ("given", "study file")
        and (not repeated or ("station", "dish_diameter_m") in changes)
    ):
        del entries["station", "antenna_height_m"]  # it was assumed from another dish
    service, (frequency_ghz, origin) = str(keyword(entry("service")[0])), entry("frequency_ghz")
    guessed = origin.startswith(("catalogue", defaults.ASSUMED)) and isinstance(
        frequency_ghz, float
    )
    if guessed and service in SERVICES and not bands_at(service, frequency_ghz):
        del entries["station", "frequency_ghz"]  # it was another service's
    return entries


def _resolve(entries: Entries, earlier_run: dict[str, Any] | None) -> Study:
    origins: dict[str, str] = {}

    def given(table: str) -> dict[str, Any]:
        return {key: value for (home, key), (value, _) in entries.items() if home == table}

    def build(kind: type[_Section], table: str, implied: defaults.Defaults) -> _Section:
        merged = implied | {key: entries[table, key] for key in given(table)}
        chosen = {f"{table}.{k}" for k, (_, origin) in merged.items() if defaults.is_chosen(origin)}
        for winner, losers in DISPLACED.items():
            if winner not in chosen and chosen.intersection(losers):
                merged.pop(winner.partition(".")[2], None)
        section = checked(kind, table, {key: value for key, (value, _) in merged.items()})
        for key, value in section:
            if value is not None:
                origins[f"{table}.{key}"] = merged[key][1] if key in merged else defaults.DEFAULT
        return section

    station = build(Station, "station", defaults.station_defaults(given("station")))
    band = defaults.station_band(station, given("criterion"))
    return Study(
        station,
        build(
            BaseStation,
            "base_station",
            defaults.base_station_defaults(station, band, given("base_station")),
        ),
        build(Criterion, "criterion", defaults.criterion_defaults(band, given("criterion"))),
        build(Propagation, "propagation", {}),
        build(Grid, "grid", {}),
        build(TerrainSettings, "terrain", {}),
        build(SiteSettings, "sites", {}),
        build(OutputSettings, "output", {}),
        origins,
        earlier_run=earlier_run,
        report=build(ReportSettings, "report", {}),
    )
