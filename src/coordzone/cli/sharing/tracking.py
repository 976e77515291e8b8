"""``coordzone relay-tracking``: the simulation of ITU-R F.1249 Annex 1."""

from typing import Annotated

import typer

from coordzone.cli import options
from coordzone.cli.sharing import common


def relay_tracking(
    context: typer.Context,
    latitude_deg: Annotated[float, typer.Option(help="Of the link, on the relay's horizon.")],
    orbit_inclination_deg: Annotated[float, typer.Option(help="Of the orbit that is tracked.")],
    orbit_altitude_km: Annotated[float, typer.Option(help="Of that orbit.")] = 300.0,
    frequency_ghz: Annotated[float, typer.Option(help="It selects the relay's budget.")] = 26.0,
    days: Annotated[int, typer.Option(help="How long to simulate.")] = 100,
    eirp_dbw_mhz: Annotated[float | None, typer.Option(help="Toward the relay.")] = None,
    out: common.Out = None,
    as_json: options.Json = False,
) -> None:
    """Simulate one link's interference at a relay satellite that tracks a low orbit."""
    from coordzone.sharing import files
    from coordzone.sharing.bands import band_of
    from coordzone.sharing.tracking import TIME_PERCENT, simulate_relay_tracking

    with common.calling(context, out):
        result = simulate_relay_tracking(**common.arguments(context))
    band, record = band_of(frequency_ghz), files.tracking_record(result)
    lines = [
        f"A {band.relay_gain_dbi:g} dBi relay tracks an orbit at {orbit_altitude_km:g} km for "
        f"{days} days, against {band.criterion_dbw_mhz:g} dB(W/MHz) (ITU-R {band.recommendation}).",
        f"Coupling exceeded for {TIME_PERCENT} % of the time: {result.relative_gain_db:.1f} dB "
        f"({result.relative_gain_while_tracking_db:.1f} dB for that share of the time spent "
        "tracking).",
        f"Highest e.i.r.p. density toward the relay: {result.max_eirp_dbw_mhz:.1f} dB(W/MHz).",
    ]
    if result.verdict:
        lines.append(
            f"At {eirp_dbw_mhz:g} dB(W/MHz) the criterion is exceeded for "
            f"{result.time_above_percent:.3f} % of the time, in {record['events']} events of up to "
            f"{record['longest_event_s']:g} s: {result.verdict}."
        )
    common.show(record, lines, as_json)
    if out is not None:
        files.write_tracking(result, out)
