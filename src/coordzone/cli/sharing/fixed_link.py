"""``coordzone fixed-link``: ITU-R F.1249 and F.1247."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, say_table, warn
from coordzone.cli.sharing import common
from coordzone.cli.sharing.common import shown
from coordzone.core.errors import CoordzoneError, InputError

if TYPE_CHECKING:
    from coordzone.sharing.assessment import Assessment
    from coordzone.sharing.links import Entry
    from coordzone.terrain import Terrain

_SUMMARY = (
    *("row", "name", "recommendation", "min_separation_deg", "nearest_longitude_deg"),
    *("max_eirp_dbw_mhz", "margin_db", "verdict", "error"),
)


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
    pattern: Annotated[Path | None, _of_link("A measured table: angle_deg, gain_dbi.")] = None,
    atpc_db: Annotated[float | None, _of_link("How far power control raises the power.")] = None,
    atpc_time_percent: Annotated[
        float | None, _of_link("F.1247: for how much of the month it does so.")
    ] = None,
    vapour_g_m3: Annotated[
        float | None, _of_link("F.1249: water vapour in the driest month, for the gas allowance.")
    ] = None,
    kind: Annotated[str | None, _of_link("point-to-point (default), hub or outstation.")] = None,
    tdma_subscribers: Annotated[int | None, _of_link("That share an outstation's channel.")] = None,
    positions: Annotated[
        Path | None, typer.Option(help="A table of relay positions, instead of the ITU's.")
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
    out: common.Out = None,
    as_json: options.Json = False,
) -> None:
    """Check fixed links against the limits that protect data relay satellites (F.1249, F.1247)."""
    from coordzone.sharing.assessment import assess
    from coordzone.sharing.links import Entry, Link, link_of, read_links
    from coordzone.sharing.positions import BUILT_IN, MOST_INCLINATION_DEG, read_positions
    from coordzone.tables import parse_position

    if not 0 <= (inclination_deg or 0) <= MOST_INCLINATION_DEG:
        raise InputError(f"--inclination-deg must be from 0 to {MOST_INCLINATION_DEG:g}.")
    if not 1 <= radius_km <= 300:
        raise InputError("--radius-km must be from 1 to 300.")
    values = common.given(context, Link)
    if (links is None) == (position is None):
        raise InputError("Give either --position for one link, or a table of links.")
    warnings: list[str] = []
    if links is None:
        values["latitude_deg"], values["longitude_deg"] = parse_position(position or "")
        with common.naming_flags():
            entries = [Entry(1, "", link_of(values))]
    else:
        entries, warnings = read_links(links, values)
    places = read_positions(positions or BUILT_IN, inclination_deg)
    common.check_folder(out)

    # A list keeps only each link's checks, as the arc and the skyline are large.
    records: list[dict[str, Any]] = []
    result = None
    with progress_bars() as progress:
        ground = None
        if terrain:
            from coordzone.core.profiles import RadioZone
            from coordzone.study.checking import checked
            from coordzone.study.terrain_settings import TerrainSettings
            from coordzone.terrain import open_terrain

            settings = checked(TerrainSettings, "terrain", {"sources": terrain})
            # Only heights matter here, and a fixed zone spares the search for coasts.
            ground = open_terrain(settings, zone=RadioZone.INLAND, progress=progress)
        for entry in entries:
            try:
                with common.naming_flags() if links is None else nullcontext():
                    result = assess(entry.link, places, ground, radius_km) if entry.link else None
            except CoordzoneError as error:
                if links is None:
                    raise
                result = None
                entry = entry._replace(error=f"{links.name}, row {entry.number}: {error}")
            records.append(_record(entry, result))
            progress("Checking links", len(records), len(entries))

    report = _report(records, warnings, ground, listed=links is not None)
    warn(report["warnings"])
    if as_json:
        print(common.to_json(report))
    elif links is None and result:
        _say_link(result, report)
    else:
        _say_list(records)
    if not as_json and report["terrain"]:
        say(f"Terrain: {report['terrain']}, to {radius_km:g} km. {' | '.join(report['credits'])}")
    if out is not None:
        inputs = [links, positions, *(entry.link.pattern for entry in entries if entry.link)]
        with common.results(out, "fixed-link", report, inputs, ["fixed-link.png"]) as folder:
            _write(folder, records, report, None if links else result)
    if bad := sum(record["error"] is not None for record in records):
        raise InputError(f"{bad} of {len(records)} rows could not be checked. See the warnings.")


def _record(entry: "Entry", result: "Assessment | None") -> dict[str, Any]:
    record: dict[str, Any] = dict.fromkeys(_SUMMARY)
    record |= {"row": entry.number, "name": entry.name, "error": entry.error}
    if result is None:
        return record | {"verdict": "error", "positions": [], "other_checks": [], "warnings": []}
    nearest, binding = result.nearest, result.binding
    return record | {
        "recommendation": result.link.band.recommendation,
        "min_separation_deg": nearest and nearest.separation_deg,
        "nearest_longitude_deg": nearest and nearest.longitude_deg,
        "max_eirp_dbw_mhz": binding and binding.max_eirp_dbw_mhz,
        "margin_db": binding and binding.margin_db,
        "verdict": result.verdict,
        "link": result.link.model_dump(mode="json"),
        "positions": list(map(asdict, result.positions)),
        "other_checks": list(map(asdict, result.others)),
        "warnings": result.warnings,
    }


def _report(
    records: list[dict[str, Any]], warnings: list[str], ground: "Terrain | None", listed: bool
) -> dict[str, Any]:
    """The JSON object. Terrain that serves only for screening takes the verdicts away."""
    used = ground.record() if ground else None
    if used and used.screening:
        for record in records:
            for part in (record, *record["positions"], *record["other_checks"]):
                if part["verdict"] in ("pass", "fail"):
                    part["verdict"] = None
    rows: dict[str, list[str]] = {}
    for record in records:
        for warning in record["warnings"]:
            rows.setdefault(warning, []).append(str(record["row"]))
    for warning, numbers in rows.items():
        more = f" and {len(numbers) - 10} more" if numbers[10:] else ""
        where = f"Row{'s' * (len(numbers) > 1)} {', '.join(numbers[:10])}{more}: "
        warnings.append(where * listed + warning)
    warnings += [record["error"] for record in records if record["error"]]
    angles = [r["min_separation_deg"] for r in records if r["min_separation_deg"] is not None]
    head = {"min_separation_deg": min(angles, default=None), "links": records}
    if not listed:
        head = {k: v for k, v in records[0].items() if k not in ("row", "name", "error")}
    return head | {
        "terrain": used and used.description,
        "screening": bool(used and used.screening),
        "credits": list(used.credits) if used else [],
        "warnings": [*warnings, *(used.warnings if used else ())],
    }


def _say_link(result: "Assessment", report: dict[str, Any]) -> None:
    from coordzone.sharing.positions import east_or_west

    def target(check: dict[str, Any]) -> str:
        if check["target"] == "axis":
            return "the axis"
        place = f"{east_or_west(check['longitude_deg'])} {check['name']}".strip()
        return f"arc at {place}" if check["target"] == "arc" else place

    link, antenna = result.link, result.antenna
    say(
        f"ITU-R {link.band.recommendation}, {link.kind}, smooth horizon at "
        f"{1000 * link.horizon_km:g} m"
        + (f", {antenna.name} antenna of {antenna.gain_dbi:.1f} dBi" if antenna else "")
        + ". Angles in degrees, levels in dB(W/MHz)."
    )
    columns = {
        "Azimuth": ("azimuth_deg", 2),
        "Elevation": ("elevation_deg", 2),
        "Separation": ("separation_deg", 2),
        "E.i.r.p.": ("eirp_dbw_mhz", 1),
        "Gas": ("gas_allowance_db", 1),
        "Diffraction": ("diffraction_allowance_db", 1),
        "Limit": ("limit_dbw_mhz", 1),
        "Margin": ("margin_db", 1),
    }
    checks = sorted(report["positions"], key=lambda check: check["separation_deg"] or 0)
    seen = [check for check in checks + report["other_checks"] if check["view"] != "invisible"]
    filled = {title: of for title, of in columns.items() if any(check[of[0]] for check in seen)}
    if seen:
        say_table(
            ("Toward", *filled, "Verdict"),
            [
                (
                    target(check),
                    *(shown(check[key], decimals) for key, decimals in filled.values()),
                    (check["verdict"] or "-") + ", obstructed" * (check["view"] == "obstructed"),
                )
                for check in seen
            ],
        )
    hidden = sum(check["view"] == "invisible" for check in checks)
    say(f"{hidden} of {len(checks)} positions are below the horizon.")
    if nearest := result.nearest:
        say(f"Least separation: {nearest.separation_deg:.3f}°, from {target(asdict(nearest))}.")
    if binding := result.binding:
        say(
            f"Highest e.i.r.p. density on the axis: {binding.max_eirp_dbw_mhz:.2f} dB(W/MHz), "
            f"set by {target(asdict(binding))}."
        )
    lacking = ["--eirp-dbw-mhz"] * (link.eirp_dbw_mhz is None)
    lacking += ["--gain-dbi, --diameter-m or --pattern"] * (binding is None)
    lacking += ["terrain finer than the coarse relief"] * report["screening"]
    if report["verdict"] is None:
        say(f"No verdict. It needs {', and '.join(lacking)}.")
    else:
        margin = "" if report["margin_db"] is None else f", margin {report['margin_db']:.2f} dB"
        say(f"Verdict: {report['verdict']}{margin}.")


def _say_list(records: list[dict[str, Any]]) -> None:
    from coordzone.sharing.positions import east_or_west

    say_table(
        ("Row", "Name", "ITU-R", "Nearest", "Separation", "Highest e.i.r.p.", "Margin", "Verdict"),
        [
            (
                *(str(row["row"]), row["name"], row["recommendation"] or "-"),
                "-" if (at := row["nearest_longitude_deg"]) is None else east_or_west(at),
                shown(row["min_separation_deg"], 2),
                *(shown(row["max_eirp_dbw_mhz"]), shown(row["margin_db"]), row["verdict"] or "-"),
            )
            for row in records
        ],
    )
    if any(row["verdict"] is None for row in records):
        say("A verdict needs eirp_dbw_mhz, an antenna, and no coarse terrain.")


def _write(
    folder: Path, records: list[dict[str, Any]], report: dict[str, Any], one: "Assessment | None"
) -> None:
    from coordzone.sharing.assessment import AROUND_BEAM_DEG, Check
    from coordzone.tables import write_csv

    def cells(record: dict[str, Any], keys: Sequence[str]) -> list[Any]:
        values = (record[key] for key in keys)
        return [round(value, 4) if isinstance(value, float) else value for value in values]

    write_csv(folder / "link-verdicts.csv", _SUMMARY, [cells(row, _SUMMARY) for row in records])
    keys = ["row", "link", *(field.name for field in fields(Check))]
    rows = (
        cells(check | {"row": record["row"], "link": record["name"]}, keys)
        for record in records
        for check in record["positions"] + record["other_checks"]
    )
    write_csv(folder / "link-checks.csv", keys, rows)
    if one:
        from coordzone.sharing import plots

        figure = plots.sky(one.without_verdicts() if report["screening"] else one, AROUND_BEAM_DEG)
        plots.save(figure, folder / "fixed-link.png", " | ".join(report["credits"]))
