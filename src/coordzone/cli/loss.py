"""``coordzone loss``: one path."""

import json
from pathlib import Path
from typing import Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import say, say_table, warn
from coordzone.core.warnings import recorded

_Position = Annotated[str, typer.Option(metavar="LAT,LON", help="South and west are negative.")]
_Height = Annotated[float, typer.Option(help="Above the ground.")]
_Gain = Annotated[float, typer.Option(help="Toward the horizon.")]
_Coast = Annotated[float | None, typer.Option(help="By default, from the profile's zones.")]


def loss(
    profile: Annotated[
        Path,
        typer.Argument(
            help="From the transmitter: distance_km, height_m, and optionally clutter_m and zone."
        ),
    ],
    frequency_ghz: Annotated[float, typer.Option(help="Of the signal.")],
    time_percent: Annotated[float, typer.Option(help="The loss is not exceeded for this share.")],
    tx: _Position,
    rx: _Position,
    tx_height_m: _Height,
    rx_height_m: _Height,
    tx_gain_dbi: _Gain = 0.0,
    rx_gain_dbi: _Gain = 0.0,
    tx_coast_km: _Coast = None,
    rx_coast_km: _Coast = None,
    delta_n: Annotated[float | None, typer.Option(help="By default, from the maps.")] = None,
    n0: Annotated[float | None, typer.Option(help="By default, from the maps.")] = None,
    model: options.Model = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A propagation key of a study file, such as polarization=horizontal.",
        ),
    ] = None,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Compute the loss of one path from its profile."""
    from coordzone.losses.profile_file import read_profile
    from coordzone.losses.single import path_loss
    from coordzone.tables import parse_position

    found = path_loss(
        read_profile(profile, columns=options.columns_of(column), encoding=encoding),
        frequency_ghz=frequency_ghz,
        time_percent=time_percent,
        tx=parse_position(tx),
        rx=parse_position(rx),
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
        tx_gain_dbi=tx_gain_dbi,
        rx_gain_dbi=rx_gain_dbi,
        tx_coast_km=tx_coast_km,
        rx_coast_km=rx_coast_km,
        propagation=options.overrides_of(settings, delta_n=delta_n, n0=n0, model=model),
    )
    warn(found.warnings)
    if as_json:
        head = {"loss_db": found.loss_db, "model": found.model, "mechanism": found.mechanism}
        print(
            json.dumps(
                head | found.terms | {"climate": found.climate} | recorded(found.warnings), indent=2
            )
        )
        return
    say(f"{found.loss_db:.2f} dB for {time_percent:g} % of the time ({found.model})")
    say(f"The signal arrives mostly by {found.mechanism}.")
    say()
    say_table(("Term", "Value"), [(name, f"{value:.3f}") for name, value in found.terms.items()])
