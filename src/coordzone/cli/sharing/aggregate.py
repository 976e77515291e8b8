"""``coordzone link-aggregate``: many links at one satellite."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, warn
from coordzone.cli.sharing import common
from coordzone.core.errors import InputError

if TYPE_CHECKING:
    from coordzone.sharing.link_sum import FixedLinkSum

_Filler = Annotated[float | None, typer.Option(help="Of random links, or rows that have none.")]


def link_aggregate(
    context: typer.Context,
    links: Annotated[Path | None, typer.Argument(help="A table, as for fixed-link.")] = None,
    random: Annotated[
        int | None, typer.Option(help="Instead, so many random links (26 GHz) or routes (2 GHz).")
    ] = None,
    cities: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of places for them. By default, any land."),
    ] = None,
    seed: Annotated[int, typer.Option(help="Of the random links.")] = 0,
    frequency_ghz: _Filler = None,
    eirp_dbw_mhz: _Filler = None,
    gain_dbi: _Filler = None,
    relay_longitude_deg: Annotated[float | None, typer.Option(help="Sum at a relay here.")] = None,
    relay_gain_dbi: Annotated[
        float | None, typer.Option(help="By default 58 at 26 GHz, and 36 at 2 GHz.")
    ] = None,
    orbit_altitude_km: Annotated[
        float | None, typer.Option(help="Instead, sum at an isotropic satellite so high.")
    ] = None,
    loss_db: Annotated[float, typer.Option(help="On every path: gases, polarization.")] = 0.0,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    out: common.Out = None,
    as_json: options.Json = False,
) -> None:
    """Map the sum of many fixed links at a relay or a low-orbit satellite."""
    from coordzone.sharing import files
    from coordzone.sharing.link_sum import sum_fixed_links

    with common.calling(context, out), progress_bars() as progress:
        result = sum_fixed_links(
            links,
            defaults=common.link_flags(context),
            random=random,
            cities=cities,
            seed=seed,
            relay_longitude_deg=relay_longitude_deg,
            relay_gain_dbi=relay_gain_dbi,
            orbit_altitude_km=orbit_altitude_km,
            loss_db=loss_db,
            columns=options.columns_of(column),
            encoding=encoding,
            progress=progress,
        )
    warn(result.warnings)
    common.show(files.link_sum_record(result), _lines(result), as_json)
    common.say_notes(result.notes, as_json)
    if out is not None:
        files.write_link_sum(result, out, [links, cities])
    if lacking := len(result.errors):
        raise InputError(f"The sum lacks {lacking} of the rows, and is too low. See the warnings.")


def _lines(result: "FixedLinkSum") -> Iterator[str]:
    peak, criterion = result.peak_dbw_mhz, result.criterion_dbw_mhz
    east, north = result.peak_east_deg, result.peak_north_deg
    yield (
        f"{result.victim.title}: {len(result.links):,} co-channel transmitters, "
        f"free space and {result.victim.loss_db:g} dB more."
    )
    if criterion is None:
        yield f"Peak: {peak:.1f} dB(W/MHz), over {north:.1f}, {east:.1f}."
        return
    yield (
        f"Peak: {peak:.1f} dB(W/MHz), with the beam {east:.2f}° east and {north:.2f}° north of the "
        "Earth's centre."
    )
    yield (
        f"That is {abs(peak - criterion):.1f} dB {'above' if peak > criterion else 'below'} "
        f"{result.links[0].band.recommendation}'s {criterion:g} dB(W/MHz), "
        "which may be exceeded for 0.1 % of the time."
    )
