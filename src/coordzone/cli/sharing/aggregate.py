"""``coordzone link-aggregate``: many links at one satellite."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, warn
from coordzone.cli.sharing import common
from coordzone.core.errors import InputError

if TYPE_CHECKING:
    from coordzone.sharing.aggregate import Aggregate, Emitter
    from coordzone.sharing.links import Link

_DRAWN = "random-links.csv"
_Filler = Annotated[float | None, typer.Option(help="Of random links, or rows that have none.")]


def link_aggregate(
    context: typer.Context,
    links: Annotated[Path | None, typer.Argument(help="A table, as for fixed-link.")] = None,
    random: Annotated[
        int | None, typer.Option(help="Instead, so many random links (26 GHz) or routes (2 GHz).")
    ] = None,
    cities: Annotated[
        Path | None, typer.Option(help="A table of places for them. By default, any land.")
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
    out: common.Out = None,
    as_json: options.Json = False,
) -> None:
    """Map the sum of many fixed links at a relay or a low-orbit satellite."""
    from coordzone.sharing import aggregate
    from coordzone.sharing.links import Link
    from coordzone.sharing.positions import east_or_west

    victim = common.from_flags(context, aggregate.Victim)
    if (relay_longitude_deg is None) == (orbit_altitude_km is None):
        raise InputError("Give either --relay-longitude-deg or --orbit-altitude-km.")
    if orbit_altitude_km is not None and relay_gain_dbi is not None:
        raise InputError("--relay-gain-dbi is for a relay: the low satellite is isotropic.")
    if (links is None) == (random is None) or (links and cities):
        raise InputError("Give either a table of links, or --random with or without --cities.")
    common.check_folder(out)
    record, skipped = victim.model_dump(), 0
    warnings: list[str] = []
    if links is None:
        from coordzone.sharing.deployment import Deployment, deploy, read_cities

        plan = common.from_flags(context, Deployment)
        found = deploy(plan, read_cities(cities) if cities else None)
        emitters, record = list(map(aggregate.emitter_of, found)), record | plan.model_dump()
    else:
        found, emitters, warnings, skipped = _read(links, common.given(context, Link))
    warn(warnings)
    if len(bands := {link.band for link in found}) != 1:
        fault = "has links in several bands. Split it by band" if bands else "has no usable row"
        raise InputError(f"{links} {fault}.")
    band = bands.pop()

    with progress_bars() as progress:
        if relay_longitude_deg is None:
            title, criterion = f"An isotropic satellite at {orbit_altitude_km:g} km", None
            result = aggregate.at_low_orbit(emitters, orbit_altitude_km or 0.0, loss_db, progress)
            where, axes = "over {1:.1f}, {0:.1f}", ("longitude_deg", "latitude_deg")
        else:
            gain = record["relay_gain_dbi"] = relay_gain_dbi or band.relay_gain_dbi
            title = f"A {gain:g} dBi relay at {east_or_west(relay_longitude_deg)}"
            criterion, axes = band.criterion_dbw_mhz, ("east_deg", "north_deg")
            result = aggregate.at_relay(emitters, relay_longitude_deg, gain, loss_db, progress)
            where = "with the beam {0:.2f}° east and {1:.2f}° north of the Earth's centre"
    east, north, peak = result.peak
    record |= {
        "transmitters": len(found),
        "rows_left_out": skipped,
        "peak_dbw_mhz": peak,
        f"peak_{axes[0]}": east,
        f"peak_{axes[1]}": north,
        "criterion_dbw_mhz": criterion,
        "warnings": warnings,
    }
    lines = [
        f"{title}: {len(found):,} co-channel transmitters, free space and {loss_db:g} dB more.",
        f"Peak: {peak:.1f} dB(W/MHz), {where.format(east, north)}.",
    ]
    if criterion is not None:
        lines.append(
            f"That is {abs(peak - criterion):.1f} dB {'above' if peak > criterion else 'below'} "
            f"{band.recommendation}'s {criterion:g} dB(W/MHz), "
            "which may be exceeded for 0.1 % of the time."
        )
    common.show(record, lines, as_json)
    if out is not None:
        from coordzone.sharing import plots
        from coordzone.terrain.earth.coarse import Relief

        inputs = [links, cities, *(link.pattern for link in found)]
        outdated = [] if links and links.name == _DRAWN else [_DRAWN]
        with common.results(out, "link-aggregate", record, inputs, outdated) as folder:
            _write_tables(folder, result, axes, found if links is None else [])
            figure = plots.aggregate_map(result, relay_longitude_deg, title)
            plots.save(figure, folder / "link-aggregate.png", Relief.credit)
    if skipped:
        raise InputError(f"The sum lacks {skipped} of the rows, and is too low. See the warnings.")


def _read(
    path: Path, values: dict[str, Any]
) -> tuple[list["Link"], list["Emitter"], list[str], int]:
    """The usable rows, the warnings, and how many rows are not usable."""
    from coordzone.sharing.aggregate import emitter_of
    from coordzone.sharing.links import read_links

    entries, warnings = read_links(path, values)
    links, emitters = [], []
    for entry in entries:
        if entry.link is None:
            warnings.append(str(entry.error))
            continue
        try:
            emitters.append(emitter_of(entry.link))
            links.append(entry.link)
        except InputError as error:
            warnings.append(f"{path.name}, row {entry.number}: {error}")
    return links, emitters, warnings, len(entries) - len(links)


def _write_tables(
    folder: Path, result: "Aggregate", axes: tuple[str, str], drawn: list["Link"]
) -> None:
    import numpy as np

    from coordzone.tables import write_csv

    grid = np.stack([*np.meshgrid(result.east_deg, result.north_deg), result.level_dbw_mhz], -1)
    rows = grid.reshape(-1, 3).round(3).tolist()
    write_csv(folder / "link-aggregate.csv", (*axes, "level_dbw_mhz"), rows)
    if drawn:
        values = [link.model_dump(exclude_unset=True) for link in drawn]
        write_csv(folder / _DRAWN, list(values[0]), [list(v.values()) for v in values])
