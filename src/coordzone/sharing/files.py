"""The sharing checks' results as JSON objects, and as folders of tables and pictures."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coordzone.core.warnings import recorded

if TYPE_CHECKING:  # each command loads only its own check
    from coordzone.sharing.assessment import Assessment
    from coordzone.sharing.broadcasting import BssPairCheck
    from coordzone.sharing.fixed_links import FixedLinkCheck
    from coordzone.sharing.link_sum import FixedLinkSum
    from coordzone.sharing.mobile import MobileSum
    from coordzone.sharing.tracking import RelayTracking

Record = dict[str, Any]

_DRAWN = "random-links.csv"
_SUMMARY = (
    *("row", "name", "recommendation", "min_separation_deg", "nearest_longitude_deg"),
    *("max_eirp_dbw_mhz", "margin_db", "verdict", "error"),
)


def to_json(record: Record) -> str:
    """Return one JSON object, in ASCII."""
    return json.dumps(record, indent=2, allow_nan=False)


def fixed_link_record(check: "FixedLinkCheck") -> Record:
    """Return a lone link's figures at the top level, or those of a list under ``links``."""
    links = list(map(_link_record, check.links))
    head = {"min_separation_deg": check.min_separation_deg, "links": links}
    if check._sky:
        head = {k: v for k, v in links[0].items() if k not in ("row", "name", "error")}
    return head | _members(check, ("terrain", "screening", "credits")) | recorded(check.warnings)


def _link_record(result: "Assessment") -> Record:
    link = {"link": result.link.model_dump(mode="json")} if result.link else {}
    checks = {
        "positions": list(map(asdict, result.positions)),
        "other_checks": list(map(asdict, result.other_checks)),
    }
    return _members(result, _SUMMARY) | link | checks | recorded(result.warnings)


def write_fixed_links(check: "FixedLinkCheck", out: Path, inputs: Sequence[Path | None]) -> None:
    """Write the verdicts, every check and a lone link's picture, never over one of ``inputs``."""
    from coordzone.sharing.assessment import Check
    from coordzone.tables import write_csv

    def cells(value: object, keys: Sequence[str]) -> list[Any]:
        values = _members(value, keys).values()
        return [round(value, 4) if isinstance(value, float) else value for value in values]

    inputs = [*inputs, *(result.link.pattern for result in check.links if result.link)]
    with _staged(out, "fixed-link", fixed_link_record(check), inputs, ["fixed-link.png"]) as folder:
        write_csv(folder / "link-verdicts.csv", _SUMMARY, [cells(r, _SUMMARY) for r in check.links])
        keys = [field.name for field in fields(Check)]
        rows = ([r.row, r.name, *cells(one, keys)] for r in check.links for one in r.checks)
        write_csv(folder / "link-checks.csv", ["row", "link", *keys], rows)
        if check._sky:
            from coordzone.sharing import plots

            figure = plots.sky(check.links[0], check._sky)
            plots.save(figure, folder / "fixed-link.png", " | ".join(check.credits))


def tracking_record(result: "RelayTracking") -> Record:
    """Return the inputs and figures. The files call the relay's relative gain ``coupling_db``."""
    lengths_s = None if result.events is None else [event.length_s for event in result.events]
    return result.inputs.model_dump() | {
        "criterion_dbw_mhz": result.criterion_dbw_mhz,
        "coupling_db": result.relative_gain_db,
        "coupling_while_tracking_db": result.relative_gain_while_tracking_db,
        "max_eirp_dbw_mhz": result.max_eirp_dbw_mhz,
        "time_above_percent": result.time_above_percent,
        "events": None if lengths_s is None else len(lengths_s),
        "longest_event_s": None if lengths_s is None else max(lengths_s, default=0.0),
        "verdict": result.verdict,
    }


def write_tracking(result: "RelayTracking", out: Path) -> None:
    """Write the distribution of the relay's gain, the events and their picture."""
    from coordzone.sharing import plots
    from coordzone.sharing.tracking import Event

    record, time_percent = tracking_record(result), np.geomspace(0.001, 10, 41)
    with _staged(out, "relay-tracking", record, outdated=["relay-events.csv"]) as folder:
        curve = {"time_percent": time_percent, "coupling_db": result.exceeded_db(time_percent)}
        _write_columns(folder / "relay-coupling.csv", curve, decimals=5)
        if result.events is not None:
            columns = np.reshape(result.events, (-1, len(Event._fields))).T
            events = dict(zip(Event._fields, columns, strict=True))
            _write_columns(folder / "relay-events.csv", events, decimals=2)
        plots.save(plots.over_time(result, time_percent), folder / "relay-tracking.png")


def link_sum_record(result: "FixedLinkSum") -> Record:
    """Return the inputs and the peak."""
    east, north = _axes(result)
    return {
        **result.victim.model_dump(),
        **(result.deployment.model_dump() if result.deployment else {}),
        "transmitters": len(result.links),
        "rows_left_out": len(result.errors),
        "peak_dbw_mhz": result.peak_dbw_mhz,
        f"peak_{east}": result.peak_east_deg,
        f"peak_{north}": result.peak_north_deg,
        "criterion_dbw_mhz": result.criterion_dbw_mhz,
        **recorded(result.warnings),
    }


def write_link_sum(result: "FixedLinkSum", out: Path, inputs: Sequence[Path | None]) -> None:
    """Write the map, its picture and any random links, never over one of ``inputs``."""
    from coordzone.sharing import plots
    from coordzone.tables import write_csv
    from coordzone.terrain.earth.coarse import Relief

    read_back = not result.deployment and any(path and path.name == _DRAWN for path in inputs)
    inputs = [*inputs, *(link.pattern for link in result.links)]
    record, outdated = link_sum_record(result), [] if read_back else [_DRAWN]
    with _staged(out, "link-aggregate", record, inputs, outdated) as folder:
        grid = dict(zip(_axes(result), np.meshgrid(result.east_deg, result.north_deg), strict=True))
        grid["level_dbw_mhz"] = result.level_dbw_mhz
        _write_columns(folder / "link-aggregate.csv", grid, decimals=3)
        if result.deployment:
            values = [link.model_dump(exclude_unset=True) for link in result.links]
            write_csv(folder / _DRAWN, list(values[0]), [list(v.values()) for v in values])
        plots.save(plots.sum_map(result), folder / "link-aggregate.png", Relief.credit)


def _axes(result: "FixedLinkSum") -> tuple[str, str]:
    low = result.victim.relay_longitude_deg is None
    return ("longitude_deg", "latitude_deg") if low else ("east_deg", "north_deg")


def mobile_record(result: "MobileSum") -> Record:
    """Return the inputs, the sum and its comparison with each level."""
    levels = [level._asdict() for level in result.levels]
    figures = {"aggregate_dbw_hz": result.aggregate_dbw_hz, "levels": levels}
    return result.inputs.model_dump() | figures


def bss_record(check: "BssPairCheck") -> Record:
    """Return the inputs, the limit and the verdict."""
    keys = ("separation_deg", "limit_dbw_m2_mhz", "margin_db", "coordination_needed")
    return check.inputs.model_dump() | _members(check, keys)


def write_bss(check: "BssPairCheck", out: Path) -> None:
    """Write the mask, published and derived, and its picture."""
    from coordzone.sharing import broadcasting, plots

    theta = np.arange(801) / 100
    masks = {
        "separation_deg": theta,
        "limit_dbw_m2_mhz": broadcasting.mask_dbw_m2_mhz(theta),
        "derived_dbw_m2_mhz": broadcasting.derived_mask_dbw_m2_mhz(theta),
    }
    with _staged(out, "bss-pair", bss_record(check)) as folder:
        _write_columns(folder / "bss-mask.csv", masks, decimals=3)
        plots.save(plots.mask(check), folder / "bss-pair.png")


def _members(value: object, keys: Sequence[str]) -> Record:
    return {key: getattr(value, key) for key in keys}


def _write_columns(path: Path, columns: Mapping[str, Any], decimals: int) -> None:
    from coordzone.tables import write_csv

    rows = np.column_stack([np.ravel(column) for column in columns.values()])
    write_csv(path, list(columns), rows.round(decimals).tolist())


@contextmanager
def _staged(
    out: Path,
    name: str,
    record: Record,
    inputs: Collection[Path | None] = (),
    outdated: Collection[str] = (),
) -> Iterator[Path]:
    """Yield where to write files, which then replace the earlier ones along with NAME.json."""
    from coordzone.export.folder import staged

    with staged(out, f"{name}.json", outdated, [path for path in inputs if path]) as folder:
        yield folder
        (folder / f"{name}.json").write_text(to_json(record), encoding="utf-8")
