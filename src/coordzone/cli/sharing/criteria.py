"""``coordzone mobile-aggregate`` and ``bss-pair``: ITU-R SA.1154 and BO.1785."""

from typing import Annotated

import typer

from coordzone.cli import options
from coordzone.cli.sharing import common

_Ring = Annotated[float | None, typer.Option(help="Of the ring around an earth station.")]
_Tolerance = Annotated[float, typer.Option(help="Its east-west station keeping, each way.")]


def mobile_aggregate(
    context: typer.Context,
    receiver: Annotated[
        str, typer.Option(metavar="NAME", help="spacecraft, space-link, relay or earth-station.")
    ],
    eirp_dbw: Annotated[float, typer.Option(help="Of one terminal, toward the receiver.")],
    bandwidth_mhz: Annotated[float, typer.Option(help="That the terminals spread over.")],
    building_loss_db: Annotated[float, typer.Option(help="On every path.")] = 0.0,
    gain_dbi: Annotated[
        float | None, typer.Option(help="The receiver's mean toward them. By default isotropic.")
    ] = None,
    frequency_ghz: Annotated[
        float | None, typer.Option(help="By default 2.05 or 2.25, to suit the receiver.")
    ] = None,
    terminals: Annotated[float | None, typer.Option(help="Active, in view from orbit.")] = None,
    orbit_altitude_km: Annotated[float | None, typer.Option(help="Of a receiver in space.")] = None,
    terminals_per_km2: Annotated[
        float | None, typer.Option(help="Active, around an earth station.")
    ] = None,
    nearest_km: _Ring = None,
    farthest_km: _Ring = None,
    as_json: options.Json = False,
) -> None:
    """Sum a mobile population at a spacecraft or an earth station (SA.1154)."""
    from coordzone.sharing import files
    from coordzone.sharing.mobile import sum_mobile_terminals

    with common.calling(context):
        result = sum_mobile_terminals(**common.arguments(context))
    lines = [
        f"ITU-R SA.1154, {receiver} at {result.inputs.frequency_ghz:g} GHz with "
        f"{result.inputs.gain_dbi:g} dBi, free space and {building_loss_db:g} dB of building loss."
    ]
    if result.aggregate_dbw_hz is not None:
        lines.append(f"Aggregate: {result.aggregate_dbw_hz:.1f} dB(W/Hz).")
    for name, level, excess_db, most, verdict in result.levels:
        count = f"{int(most):,}" if most >= 100 else f"{most:.3g}"
        lines.append(
            f"The {name}, {level:g} dB(W/Hz), allows {count} active terminals "
            + ("a km²" if receiver == "earth-station" else "in view")
            + ("." if excess_db is None else f". Excess {excess_db:.1f} dB: {verdict}.")
        )
    common.show(files.mobile_record(result), lines, as_json)


def bss_pair(
    context: typer.Context,
    longitude_deg: Annotated[float, typer.Option(help="Of one satellite. West is negative.")],
    tolerance_deg: _Tolerance,
    other_longitude_deg: Annotated[float, typer.Option(help="Of the other satellite.")],
    other_tolerance_deg: _Tolerance,
    pfd_dbw_m2_mhz: Annotated[
        float | None, typer.Option(help="The highest in the other's service area, in clear sky.")
    ] = None,
    out: common.Out = None,
    as_json: options.Json = False,
) -> None:
    """Tell whether two broadcasting satellites at 21.4-22 GHz must coordinate (BO.1785)."""
    from coordzone.sharing import files
    from coordzone.sharing.broadcasting import check_bss_pair

    with common.calling(context, out):
        check = check_bss_pair(**common.arguments(context))
    lines = [
        f"ITU-R BO.1785, Regions 1 and 3. At a least separation of {check.separation_deg:g}°, "
        f"coordination starts above {check.limit_dbw_m2_mhz:.2f} dB(W/(m²·MHz)).",
        "No verdict. It needs --pfd-dbw-m2-mhz."
        if check.margin_db is None
        else f"Coordination is {'needed' if check.coordination_needed else 'not needed'}: "
        f"margin {check.margin_db:.2f} dB.",
    ]
    common.show(files.bss_record(check), lines, as_json)
    if out is not None:
        files.write_bss(check, out)
