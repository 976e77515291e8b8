"""``coordzone sites`` and ``coordzone verify``: single base stations, and the method's own test."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, say_table, stop_for_rows, warn
from coordzone.core.errors import InputError
from coordzone.core.warnings import recorded

if TYPE_CHECKING:
    from coordzone.zones.verify import Verification

_Seed = Annotated[int, typer.Option(help="The same seed gives the same simulation.")]


def sites(
    station: options.Station,
    site_lists: Annotated[
        list[Path],
        typer.Argument(
            metavar="SITES...",
            help="CSV, a workbook or a point layer: name, latitude, longitude... Several are read "
            "as one, such as last month's register.csv and this month's applications.",
        ),
    ],
    decide: Annotated[
        bool, typer.Option("--decide", help="Accept, limit or refuse each proposed site.")
    ] = False,
    policy: Annotated[
        str | None,
        typer.Option(
            metavar="in-order|even", help="Serve them in order, or share the room evenly."
        ),
    ] = None,
    reserve_db: Annotated[
        float | None, typer.Option(help="The margin to keep for later applicants.")
    ] = None,
    min_eirp_dbm: Annotated[
        float | None, typer.Option(help="Refuse a site that would be cut below this e.i.r.p.")
    ] = None,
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
    """Tell whether the station is protected from a list of sites, and decide applications."""
    if not decide and (policy, reserve_db, min_eirp_dbm) != (None, None, None):
        raise InputError("--policy, --reserve-db and --min-eirp-dbm are for --decide. Add that.")
    study = options.study_of(
        station,
        settings,
        sources=terrain,
        model=model,
        method=method,
        radius_km=radius_km,
        site_clutter=clutter,
        policy=policy,
        reserve_db=reserve_db,
        min_eirp_dbm=min_eirp_dbm,
        crs=crs,
        taller_m=taller_m,
        stronger_db=stronger_db,
    )
    from coordzone.cli.site_summary import summarise_sites
    from coordzone.export.crs import check_crs
    from coordzone.export.folder import refuse_overwriting, result_folder
    from coordzone.export.site_files import site_files, write_sites
    from coordzone.zones.sites.check import check_sites

    named = options.columns_of(column)
    check_crs(study.output.crs, study.station.position)
    folder = result_folder(out, study.station.name)
    files = site_files(decide)
    refuse_overwriting(folder, files, site_lists)
    with progress_bars() as progress:
        check = check_sites(
            study,
            site_lists,
            columns=named,
            encoding=encoding,
            seed=seed,
            decide=decide,
            progress=progress,
        )
        write_sites(check, folder, progress=progress)
    warn(check.warnings)
    summarise_sites(check)
    for effect in check.provenance.shielding:
        say(f"Shielding: {effect}")
    for note in (*study.notes, *check.notes):
        say(note)
    say(f"Files in {folder}: {', '.join(files)}")
    stop_for_rows(check.errors, f"They have the verdict 'error' in {folder / files[0]}.")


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
