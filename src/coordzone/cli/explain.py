"""``coordzone explain``: why a place is inside or outside the zone."""

import json
from typing import Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, warn
from coordzone.core.warnings import recorded


def explain(
    station: options.Station,
    at: Annotated[
        str, typer.Option(metavar="LAT,LON", help="The place. South and west are negative.")
    ],
    height_m: Annotated[
        float | None, typer.Option(help="The mast's height. By default the study's.")
    ] = None,
    eirp_dbm: Annotated[
        float | None, typer.Option(help="Its peak e.i.r.p. By default the study's.")
    ] = None,
    bandwidth_mhz: Annotated[
        float | None, typer.Option(help="The width of its channel. By default the study's.")
    ] = None,
    any_antenna: Annotated[
        bool,
        typer.Option("--any-antenna", help="Its antenna is another than the study's, or unknown."),
    ] = False,
    terrain: options.Terrain = None,
    model: options.Model = None,
    method: options.Method = None,
    radius_km: options.Radius = None,
    settings: options.Settings = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Say whether a mast at one place needs coordination and why, and plot its profile."""
    study = options.study_of(
        station, settings, sources=terrain, model=model, method=method, radius_km=radius_km
    )
    from coordzone.export.folder import result_folder, staged
    from coordzone.export.picture import write_explanation
    from coordzone.tables import parse_position
    from coordzone.zones.explain import explain as explained
    from coordzone.zones.tiers import mast

    latitude_deg, longitude_deg = parse_position(at)
    folder = result_folder(out, study.station.name)
    with progress_bars() as progress:
        place = explained(
            study,
            latitude_deg,
            longitude_deg,
            height_m=height_m,
            eirp_dbm=eirp_dbm,
            bandwidth_mhz=bandwidth_mhz,
            any_antenna=any_antenna,
            progress=progress,
        )
    name = f"explain_{latitude_deg:.5f}_{longitude_deg:.5f}.png"
    with staged(folder, name) as stage:
        write_explanation(place, stage / name)
    warn(place.warnings)

    level, base = place.governing, place.study.base_station
    most_dbm = place.eirp_dbm + place.margin_db
    if as_json:
        whole = ("in_zone", "margin_db", "mechanism", "azimuth_deg", "distance_km")
        mast_keys = ("zone_distance_km", "height_m", "eirp_dbm", "tier", "antenna")
        rule_keys = ("needs_coordination", "any_antenna")
        governing = ("time_percent", "gain_percent", "gain_dbi", "required_loss_db", "path_loss_db")
        facts = {key: getattr(place, key) for key in (*whole, *mast_keys, *rule_keys)}
        facts |= {key: getattr(place, key)[level] for key in governing}
        facts |= {"criterion": str(place.limit), **recorded(place.warnings), "notes": study.notes}
        print(json.dumps(facts | {"max_eirp_dbm": most_dbm, "plot": str(folder / name)}, indent=2))
        return
    where = "inside" if place.in_zone else "outside"
    kind = "any antenna of " if place.any_antenna else ""
    where += f" the tier for {kind}{mast(*place.tier)}" if place.tier else " the zone"
    say(f"{latitude_deg:.5f}, {longitude_deg:.5f} is {where} of {study.station.name}.")
    if place.margin_db < 0:
        say("A base station there, facing the station, would exceed the criterion.")
    else:
        farther = place.distance_km < place.zone_distance_km
        where = "close by or farther out" if place.tier or place.antenna else "close by"
        other = f", but one {'farther out on this azimuth' if farther else where} would not"
        say(f"A base station there would meet the criterion{other * place.in_zone}.")
    answer = "coordination" if place.needs_coordination else "no coordination"
    say(f"  Answer     {answer} is needed")
    counted = ", as it counts in the study's channel" if bandwidth_mhz else ""
    say(f"  Mast       {mast(place.height_m, place.eirp_dbm)}{counted}")
    if place.antenna:
        say(f"  Antenna    {place.antenna} has the least margin, and the figures are its own")
    say(
        f"  Place      {place.distance_km:.2f} km on azimuth {place.azimuth_deg:.1f}°, "
        f"where the radial contour reaches {place.zone_distance_km:g} km"
    )
    say(f"  Margin     {place.margin_db:+.2f} dB, by the {place.provenance.title}")
    if place.governing_criterion:
        say(f"  Set by     {place.governing_criterion}")
    pv, pn = place.time_percent[level], place.gain_percent[level]
    say(f"  Mechanism  {place.mechanism}, governing at {pv:.3g} % of the time")
    say(f"  Level      pv = {pv:.3g} % for the loss, and pn = {pn:.3g} % for the gain")
    say(
        f"  Loss       {place.path_loss_db[level]:.2f} dB predicted; "
        f"{place.required_loss_db[level]:.2f} dB required, with {place.gain_dbi[level]:.2f} dBi "
        "from both antennas"
    )
    say(f"  E.i.r.p.   at most {most_dbm:.1f} {base.eirp_unit} from {place.height_m:g} m")
    for note in study.notes:
        say(f"  Note       {note}")
    say(f"  Plot       {folder / name}")
