"""``coordzone sites`` and ``coordzone verify``: single base stations, and the method's own test."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, say_table, stop_for_rows, warn
from coordzone.core.warnings import recorded

if TYPE_CHECKING:
    from coordzone.core.arrays import Integers
    from coordzone.zones.sites.aggregate import Aggregate
    from coordzone.zones.sites.check import SiteCheck
    from coordzone.zones.verify import Verification

_Seed = Annotated[int, typer.Option(help="The same seed gives the same simulation.")]
_SHOWN = 10


def sites(
    station: options.Station,
    site_list: Annotated[
        Path,
        typer.Argument(
            metavar="SITES", help="CSV, a workbook or a point layer: name, latitude, longitude..."
        ),
    ],
    terrain: options.Terrain = None,
    model: options.Model = None,
    method: options.Method = None,
    radius_km: Annotated[
        float | None, typer.Option(help="How far to seek the horizon, the zone and the loss.")
    ] = None,
    clutter: Annotated[
        str | None,
        typer.Option(metavar="DB|p2108", help="The clutter loss at sites that give none."),
    ] = None,
    settings: options.Settings = None,
    crs: options.Crs = None,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    seed: _Seed = 0,
    out: options.Out = None,
    taller_m: options.Taller = None,
    stronger_db: options.Stronger = None,
) -> None:
    """Tell which base stations need coordination, whether they are clear, and if there is room."""
    study = options.study_of(
        station,
        settings,
        sources=terrain,
        model=model,
        method=method,
        radius_km=radius_km,
        site_clutter=clutter,
        crs=crs,
        taller_m=taller_m,
        stronger_db=stronger_db,
    )
    from coordzone.export.crs import check_crs
    from coordzone.export.folder import refuse_overwriting, result_folder
    from coordzone.export.site_files import FILES, write_sites
    from coordzone.zones.sites.check import check_sites

    named = options.columns_of(column)
    check_crs(study.output.crs, study.station.position)
    folder = result_folder(out, study.station.name)
    refuse_overwriting(folder, FILES, [site_list])
    with progress_bars() as progress:
        check = check_sites(
            study, site_list, columns=named, encoding=encoding, seed=seed, progress=progress
        )
        write_sites(check, folder, progress=progress)
    warn(check.warnings)
    _summarise_sites(check)
    for effect in check.provenance.shielding:
        say(f"Shielding: {effect}")
    for note in (*study.notes, *check.notes):
        say(note)
    say(f"Files in {folder}: {', '.join(FILES)}")
    stop_for_rows(check.errors, f"They have the verdict 'error' in {folder / FILES[0]}.")


def verify(
    station: options.Station,
    terrain: options.Terrain = None,
    model: options.Model = None,
    method: options.Method = None,
    radius_km: options.Radius = None,
    settings: options.Settings = None,
    azimuths: Annotated[int, typer.Option(help="Test the longest radial of so many sectors.")] = 8,
    samples: Annotated[int, typer.Option(help="Simulated moments for each place.")] = 4_000_000,
    seed: _Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Test the contour by simulating base stations just inside and just outside it."""
    study = options.study_of(
        station, settings, sources=terrain, model=model, method=method, radius_km=radius_km
    )
    from coordzone.zones.verify import verify as simulated

    with progress_bars() as progress:
        found = simulated(study, azimuths=azimuths, samples=samples, seed=seed, progress=progress)
    warn(found.warnings)
    if not as_json:
        _summarise_trials(found)
        for note in study.notes:
            say(note)
        return
    trials = [
        {k: v._asdict() if isinstance(v, tuple) else v for k, v in trial._asdict().items()}  # type: ignore[attr-defined]
        for trial in found.trials
    ]
    for trial, name in zip(trials, found.antennas, strict=False):
        trial["antenna"] = name
    head = {"criterion_percent": study.criterion.time_percent, "samples": found.samples}
    print(
        json.dumps(
            head
            | {"seed": seed, "trials": trials, "notes": study.notes, **recorded(found.warnings)},
            indent=2,
        )
    )


def _summarise_sites(check: "SiteCheck") -> None:
    from coordzone.export.site_files import by_need
    from coordzone.export.wording import why_spared_sites_fail

    study, verdicts = check.study, check.columns["verdict"].tolist()
    needing, spared = by_need(check).values()
    say(
        f"{study.station.name}: coordination is needed for {len(needing):,} of "
        f"{len(needing) + len(spared):,} checked site{'s' * (len(needing) + len(spared) > 1)}"
        + " (SCREENING ONLY)"
        * check.provenance.terrain.screening
    )
    say(
        f"Verdicts: {verdicts.count('clear'):,} clear, {verdicts.count('fails'):,} failing, "
        f"{verdicts.count('error'):,} not checked"
    )
    if conditional := sum(map(bool, check.columns["conditions"])):
        say(f"Clear only on conditions: {conditional:,}. The column 'conditions' has them.")
    _list_sites("Coordination is needed", check, needing, remedies=True)
    _list_sites("No coordination is needed", check, spared, remedies=False)
    if len(spared) and (why := why_spared_sites_fail(study)):
        say(why)
    say()
    if check.licensed_aggregate:
        _summarise_total("Licensed alone", check.licensed_aggregate)
    _summarise_total("All together", check.aggregate)
    pointing = check.aggregate.pointing
    say(f"Propagation is fully correlated, beams are independent and the dish is {pointing}.")


def _list_sites(title: str, check: "SiteCheck", rows: "Integers", *, remedies: bool) -> None:
    """The first few of some rows."""
    from coordzone.zones.sites.headroom import NO_ROOM_DB

    if not len(rows):
        return
    columns = {key: values[rows[:_SHOWN]] for key, values in check.columns.items()}
    shown = {
        "Row": map(str, columns["row"]),
        "Site": (name[:40] for name in columns["name"]),
        "Verdict": columns["verdict"],
        "Margin, dB": (f"{db:+.1f}" for db in columns["margin_db"]),
    }
    if check.licensed_aggregate:
        words = {"+nan": "licensed", f"{NO_ROOM_DB:+.1f}": "none"}
        shown["Headroom, dB"] = [words.get(t := f"{db:+.1f}", t) for db in columns["headroom_db"]]
    if remedies and any(columns["remedy"]):
        shown["Remedy"] = columns["remedy"]
    say()
    say(f"{title}:")
    say_table(list(shown), zip(*shown.values(), strict=True))
    for row, name, text in zip(columns["row"], columns["name"], columns["conditions"], strict=True):
        if text:
            say(f"{name[:40] or f'Row {row}'} is clear only if {text}.")
    if len(rows) > _SHOWN:
        say(f"and {len(rows) - _SHOWN:,} more")


def _summarise_total(who: str, total: "Aggregate") -> None:
    exceeded, margin = total.exceeded_percent, total.margin_db
    say(
        f"{who}: margin {margin.value:+.1f} dB (95 % interval {margin.low:+.1f} to "
        f"{margin.high:+.1f}). The level is exceeded for {exceeded.value:.3g} % of the time; "
        f"{total.limit.time_percent:g} % is allowed."
    )
    if total.antenna:
        say(f"These figures are for {total.antenna}, which fares worst.")
    if total.limit.governing_text:
        say(f"These figures are for {total.limit.governing_text}, which governs.")


def _summarise_trials(found: "Verification") -> None:
    from coordzone.export.wording import criterion

    study = found.study
    names = [f"{name}, " for name in found.antennas] or [""] * len(found.trials)
    say(f"{study.station.name}: {criterion(study)}")
    say(f"{found.samples:,} simulated moments a place. Brackets hold 95 % confidence intervals.")
    say()
    say_table(
        ("Azimuth", "km", "Side", "Exceeded, % of time", "Verdict", "Margin, dB", "Exact", "TVG"),
        [
            (
                f"{name}{trial.azimuth_deg:g}°",
                f"{trial.distance_km:g}",
                "inside" if trial.inside else "outside",
                "{:.3g} [{:.3g}, {:.3g}]".format(*trial.exceeded_percent),
                trial.verdict + f" ({trial.limit.name})" * bool(trial.limit.name),
                "{:+.2f} [{:+.2f}, {:+.2f}]".format(*trial.simulated_margin_db),
                f"{trial.exact_margin_db:+.2f}",
                f"{trial.tvg_margin_db:+.2f}",
            )
            for name, trial in zip(names, found.trials, strict=True)
        ],
    )
    say()
    outside = [trial for trial in found.trials if not trial.inside]
    if broken := [trial for trial in outside if trial.verdict == "exceeds"]:
        say(
            f"The contour is optimistic: {len(broken)} of {len(outside)} places just outside it "
            f"exceed the criterion, by up to "
            f"{-min(trial.simulated_margin_db.value for trial in broken):.1f} dB."
            + " Use --method exact for a zone that holds them."
            * (study.criterion.method == "tvg")
        )
    elif outside:
        say("No place just outside the contour is shown to exceed the criterion.")
    else:
        say("The zone reaches the radius, so no place outside it was tested. Widen --radius-km.")
    if spared := [t for t in found.trials if t.inside and t.verdict == "meets"]:
        say(f"The contour is cautious at {len(spared)} places just inside, which meet it.")
