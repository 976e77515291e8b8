"""``coordzone fixed-link``: ITU-R F.1249 and F.1247."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, say_table, warn
from coordzone.cli.sharing import common
from coordzone.cli.sharing.common import shown
from coordzone.core.errors import InputError

if TYPE_CHECKING:
    from coordzone.sharing.assessment import Assessment, Check

_COLUMNS = {
    "Azimuth": ("azimuth_deg", 2),
    "Elevation": ("elevation_deg", 2),
    "Separation": ("separation_deg", 2),
    "E.i.r.p.": ("eirp_dbw_mhz", 1),
    "Gas": ("gas_allowance_db", 1),
    "Diffraction": ("diffraction_allowance_db", 1),
    "Limit": ("limit_dbw_mhz", 1),
    "Margin": ("margin_db", 1),
}


def _of_link(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="The link")


def fixed_link(
    context: typer.Context,
    links: Annotated[
        Path | None,
        typer.Argument(help="A table of links. The link's flags fill in what a row leaves out."),
    ] = None,
    position: Annotated[str | None, _of_link("South and west are negative.", "LAT,LON")] = None,
    altitude_m: Annotated[float | None, _of_link("Of the antenna, above sea level.")] = None,
    azimuth_deg: Annotated[float | None, _of_link("Of the beam, from true north.")] = None,
    elevation_deg: Annotated[float | None, _of_link("Of the beam.")] = None,
    frequency_ghz: Annotated[float | None, _of_link("It selects the Recommendation.")] = None,
    horizon_altitude_m: Annotated[float | None, _of_link("By default, sea level.")] = None,
    eirp_dbw_mhz: Annotated[float | None, _of_link("On the axis, in clear sky.")] = None,
    gain_dbi: Annotated[float | None, _of_link("The peak gain, for F.699.")] = None,
    diameter_m: Annotated[float | None, _of_link("Of the dish, for F.699.")] = None,
    pattern: Annotated[
        Path | None, _of_link("A measured table: angle_deg, gain_dbi.", "FILE")
    ] = None,
    atpc_db: Annotated[float | None, _of_link("How far power control raises the power.")] = None,
    atpc_time_percent: Annotated[
        float | None, _of_link("F.1247: for how much of the month it does so.")
    ] = None,
    vapour_g_m3: Annotated[
        float | None, _of_link("F.1249: water vapour in the driest month, for the gas allowance.")
    ] = None,
    kind: Annotated[
        str | None, _of_link("point-to-point (default), hub or outstation.", "NAME")
    ] = None,
    tdma_subscribers: Annotated[int | None, _of_link("That share an outstation's channel.")] = None,
    positions: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of relay positions, instead of the ITU's."),
    ] = None,
    inclination_deg: Annotated[
        float | None, typer.Option(help="Of the relays' orbits. Diffraction counts only with it.")
    ] = None,
    terrain: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SOURCE",
            help="For the real horizon: a file, a folder, flat, coarse, srtm or copernicus. "
            "Repeat it to layer sources.",
        ),
    ] = None,
    radius_km: Annotated[float, typer.Option(help="How far terrain is read.")] = 50.0,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    out: common.Out = None,
    as_json: options.Json = False,
) -> None:
    """Check fixed links against the limits that protect data relay satellites (F.1249, F.1247)."""
    from coordzone.sharing import files
    from coordzone.sharing.fixed_links import check_fixed_links
    from coordzone.tables import parse_position

    if (links is None) == (position is None):
        raise InputError("Give either --position for one link, or a table of links.")
    place: dict[str, float] = {}
    if position is not None:
        place["latitude_deg"], place["longitude_deg"] = parse_position(position)
    with common.calling(context, out), progress_bars() as progress:
        check = check_fixed_links(
            links or place,
            defaults=common.link_flags(context),
            positions=positions,
            inclination_deg=inclination_deg,
            terrain=terrain,
            radius_km=radius_km,
            columns=options.columns_of(column),
            encoding=encoding,
            progress=progress,
        )
    warn(check.warnings)
    if as_json:
        print(files.to_json(files.fixed_link_record(check)))
    elif links is None:
        _say_link(check.links[0], check.screening)
    else:
        _say_list(check.links)
    if not as_json and check.terrain:
        say(f"Terrain: {check.terrain}, to {radius_km:g} km. {' | '.join(check.credits)}")
    common.say_notes(check.notes, as_json)
    if out is not None:
        files.write_fixed_links(check, out, [links, positions])
    if bad := len(check.errors):
        raise InputError(
            f"{bad} of {len(check.links)} rows could not be checked. See the warnings."
        )


def _target(check: "Check") -> str:
    from coordzone.sharing.positions import east_or_west

    if check.longitude_deg is None:
        return "the axis"
    place = f"{east_or_west(check.longitude_deg)} {check.name}".strip()
    return f"arc at {place}" if check.target == "arc" else place


def _say_link(result: "Assessment", screening: bool) -> None:
    link, antenna = result.link, result.antenna
    assert link is not None  # a lone link's fault is raised
    say(
        f"ITU-R {result.recommendation}, {link.kind}, smooth horizon at "
        f"{1000 * link.horizon_km:g} m"
        + (f", {antenna} antenna of {result.antenna_gain_dbi:.1f} dBi" if antenna else "")
        + ". Angles in degrees, levels in dB(W/MHz)."
    )
    checks = sorted(result.positions, key=lambda check: check.separation_deg or 0)
    seen = [check for check in (*checks, *result.other_checks) if check.view != "invisible"]
    filled = {title: of for title, of in _COLUMNS.items() if any(getattr(c, of[0]) for c in seen)}
    if seen:
        say_table(
            ("Toward", *filled, "Verdict"),
            [
                (
                    _target(check),
                    *(shown(getattr(check, key), decimals) for key, decimals in filled.values()),
                    (check.verdict or "-") + ", obstructed" * (check.view == "obstructed"),
                )
                for check in seen
            ],
        )
    hidden = sum(check.view == "invisible" for check in checks)
    say(f"{hidden} of {len(checks)} positions are below the horizon.")
    if nearest := result.nearest:
        say(f"Least separation: {nearest.separation_deg:.3f}°, from {_target(nearest)}.")
    if binding := result.binding:
        say(
            f"Highest e.i.r.p. density on the axis: {binding.max_eirp_dbw_mhz:.2f} dB(W/MHz), "
            f"set by {_target(binding)}."
        )
    lacking = ["--eirp-dbw-mhz"] * (link.eirp_dbw_mhz is None)
    lacking += ["--gain-dbi, --diameter-m or --pattern"] * (binding is None)
    lacking += ["terrain finer than the coarse relief"] * screening
    if result.verdict is None:
        say(f"No verdict. It needs {', and '.join(lacking)}.")
    else:
        margin = "" if result.margin_db is None else f", margin {result.margin_db:.2f} dB"
        say(f"Verdict: {result.verdict}{margin}.")


def _say_list(links: Sequence["Assessment"]) -> None:
    from coordzone.sharing.positions import east_or_west

    say_table(
        ("Row", "Name", "ITU-R", "Nearest", "Separation", "Highest e.i.r.p.", "Margin", "Verdict"),
        [
            (
                *(str(link.row), link.name, link.recommendation or "-"),
                "-" if (at := link.nearest_longitude_deg) is None else east_or_west(at),
                shown(link.min_separation_deg, 2),
                *(shown(link.max_eirp_dbw_mhz), shown(link.margin_db), link.verdict or "-"),
            )
            for link in links
        ],
    )
    if any(link.verdict is None for link in links):
        say("A verdict needs eirp_dbw_mhz, an antenna, and no coarse terrain.")
