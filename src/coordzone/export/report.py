"""The HTML reports. Each is one file that needs no network."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from coordzone.export import figures, palette
from coordzone.export.templating import render
from coordzone.export.view import View
from coordzone.export.webmap import zone_map
from coordzone.study.cautions import DOUBTS, shown, unused_keys
from coordzone.study.equipment import peak_eirp_dbm, reference_power_dbw
from coordzone.study.sections import Study
from coordzone.zones.zone import Zone, area_km2


def write_zone_report(zone: Zone, view: View, record: Mapping[str, Any], path: Path) -> None:
    """report.html: the map, the figures of SA.2142-0, and the inputs."""
    worst = zone.farthest
    charts = {
        "distance": partial(figures.draw_distances, zone),
        "horizon": partial(figures.draw_horizon, zone),
        "gain": partial(figures.draw_gains, worst),
        "loss": partial(figures.draw_losses, worst),
        "profile": partial(figures.draw_profile, worst),
        "margin": partial(figures.draw_margins, zone),
    }
    levels = np.linspace(0, len(worst.time_percent) - 1, 6).round().astype(int).tolist()
    write_page(
        path,
        "zone.html",
        zone.study,
        record,
        kind="Coordination zone",
        map=zone_map(zone, view),
        worst=worst,
        levels=sorted({*levels, worst.governing}),
        figures={name: figures.svg_address(draw) for name, draw in charts.items()},
        method=zone.provenance.title,
        reaches_edge=(zone.distance_km == zone.range_km[-1]).any(),
        violations_km2=area_km2(zone.violations),
        eirp_dbm=peak_eirp_dbm(zone.study.base_station),
        power_dbw=reference_power_dbw(zone.study),
    )


def write_page(
    path: Path, template: str, study: Study, record: Mapping[str, Any], **values: Any
) -> None:
    """A template that extends page.html, which ends with the inputs and the credits."""
    latitude_deg, longitude_deg = study.station.position
    files = [*record["terrain"]["files"], *record["tables"]]
    files += [record["site_list"]] if "site_list" in record else []
    text = render(
        template,
        study=study,
        record=record,
        palette=palette,
        service=study.station.service_title,
        position=f"{abs(latitude_deg):.5f}° {'NS'[latitude_deg < 0]}, "
        f"{abs(longitude_deg):.5f}° {'EW'[longitude_deg < 0]}",
        inputs=_inputs(
            study, record["climate"], ("output", *["sites"] * (template == "zone.html"))
        ),
        files=[(_without_folder(file["path"]), file["sha256"]) for file in files],
        **values,
    )
    path.write_text(text, encoding="utf-8", errors="replace")


def _inputs(
    study: Study, climate: Mapping[str, str], left_out: tuple[str, ...]
) -> dict[str, list[tuple[str, str, str, bool]]]:
    """By table: each key that took effect, its value, its source and whether it is in doubt."""
    tables, unused = {}, unused_keys(study)
    for table, values in study.values().items():
        if table in left_out:
            continue
        rows = [
            (key, shown(_without_folder(value)), study.origins[f"{table}.{key}"])
            for key, value in values.items()
            if f"{table}.{key}" not in unused and value not in ([], {})
        ]
        if table == "propagation":
            rows += [
                (key, "by path", source) for key, source in climate.items() if key not in values
            ]
        if rows:
            tables[table.replace("_", " ").capitalize()] = [
                (*row, any(word in row[2] for word in (*DOUBTS, "estimate"))) for row in rows
            ]
    return tables


def _without_folder(value: Any) -> Any:
    """The report is handed on, and the engineer's folders are no business of its readers."""
    if isinstance(value, list):
        return [_without_folder(item) for item in value]
    is_path = isinstance(value, str) and Path(value).is_absolute() and Path(value).exists()
    return PureWindowsPath(value).name if is_path else value
