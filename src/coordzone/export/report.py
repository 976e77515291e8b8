"""The reports, as HTML that needs no network. The PDF is set from the same HTML."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from PIL import Image

from coordzone.atlas.world import TOWNS_CREDIT, country_name
from coordzone.core.warnings import CodedWarning
from coordzone.export import figures, wording
from coordzone.export.annex import annex_of
from coordzone.export.data_address import data_address
from coordzone.export.layers import Layer, place_columns
from coordzone.export.templating import render
from coordzone.export.web_backdrop import WebBackdrop
from coordzone.export.zone_map import zone_map
from coordzone.study.defaults import DEFAULT
from coordzone.study.equipment import reference_power_dbw
from coordzone.study.presets import document_of
from coordzone.study.sections import SECTIONS, Study
from coordzone.study.values import is_doubtful, shown, unused_keys
from coordzone.zones.scenario.provenance import Provenance
from coordzone.zones.shapes.polygons import area_km2, united
from coordzone.zones.surroundings import NEAR_KM
from coordzone.zones.zone import Zone

_MOST_PLACES = 80


class ZoneReport:
    """What report.html and report.pdf both say. Its figures are drawn once."""

    def __init__(
        self,
        zone: Zone,
        backdrop: WebBackdrop,
        record: Mapping[str, Any],
        maps: Mapping[str, Image.Image],
    ) -> None:
        self._zone, self._backdrop, self._record = zone, backdrop, record
        self._maps = {
            name: data_address(picture, "jpeg", quality=88, subsampling=0)
            for name, picture in maps.items()
        }
        self._annex, worst = annex_of(zone.contour()), zone.widest.longest
        charts = {
            "distance": partial(figures.draw_distances, zone.widest),
            "horizon": partial(figures.draw_horizon, zone.widest),
            "gain": partial(figures.draw_gains, worst),
            "loss": partial(figures.draw_losses, worst),
            "profile": partial(figures.draw_profile, worst),
            "margin": partial(figures.draw_margins, zone.widest),
        }
        self._figures = {
            name: data_address(figures.chart(draw), "png", compress_level=3)
            for name, draw in charts.items()
        }

    @cached_property
    def _alone_km2(self) -> list[float]:
        """The area that each antenna's own zone has and no other's."""
        own = [part.contour() for part in self._zone.parts]
        others = ([*own[:number], *own[number + 1 :]] for number in range(len(own)))
        return [self._zone.area_km2 - area_km2(united(rest)) for rest in others if rest]

    def for_screen(self) -> str:
        """HTML with the interactive map."""
        return self._page(map=zone_map(self._zone, self._backdrop), picture="")

    def for_paper(self, picture: Image.Image) -> str:
        """The same HTML with a picture of the map, for ``pdf.write_pdf``."""
        return self._page(
            map=None, picture=data_address(picture, "jpeg", quality=90, subsampling=0)
        )

    def _page(self, **values: Any) -> str:
        zone, worst = self._zone, self._zone.widest.longest
        levels = np.linspace(0, len(worst.time_percent) - 1, 6).round().astype(int).tolist()
        columns = place_columns(zone)
        columns["country"] = list(map(country_name, columns["country"].tolist()))
        places = Layer("places", "Point", [], columns).rows()
        return _page(
            "zone.html",
            self._backdrop,
            **page_values(zone.study, self._record, zone.warnings, zone.provenance),
            annex=self._annex,
            kind="Coordination zone",
            zone=zone,
            worst=worst,
            levels=sorted({*levels, worst.governing}),
            figures=self._figures,
            reaches_edge=zone.farthest_km() >= zone.range_km[-1],
            violations_km2=area_km2(zone.violations),
            radial_km2=area_km2(zone.radial_contour()),
            territory=zone.surroundings.territory,
            places=places,
            most_places=_MOST_PLACES,
            whereabouts=wording.whereabouts(zone),
            near_km=NEAR_KM,
            maps=self._maps,
            whom=wording.whom(zone),
            people=zone.affected.people,
            districts=[row for row in zone.affected.districts if row["area_km2"]],
            alone_km2=self._alone_km2,
            power_dbw=reference_power_dbw(worst.study),
            **values,
        )


def write_page(
    path: Path,
    template: str,
    study: Study,
    record: Mapping[str, Any],
    warnings: Sequence[CodedWarning],
    provenance: Provenance,
    **values: Any,
) -> None:
    """Write a template that extends page.html. Its ``map`` is a WebMap."""
    values |= page_values(study, record, warnings, provenance)
    text = _page(template, values["map"].backdrop, **values)
    path.write_text(text, encoding="utf-8", errors="replace")


def page_values(
    study: Study,
    record: Mapping[str, Any],
    warnings: Sequence[CodedWarning],
    provenance: Provenance,
) -> dict[str, Any]:
    """What the head of page.html takes, and what every page says of its study."""
    return {
        "study": study,
        "record": record,
        "filing": wording.filing(study),
        "warnings": wording.findings(warnings, provenance),
        "screening": provenance.all_terrain.screening,
        "terrain": wording.terrain(provenance.all_terrain, study.terrain.terrain_credit),
        "shielding": list(map(str, provenance.shielding)),
        "service": wording.service(study),
        "criterion": wording.criterion(study),
        "position": wording.position(study.station.position),
        "eirp_unit": wording.eirp_unit(study),
    }


def _page(template: str, backdrop: WebBackdrop, **values: Any) -> str:
    """A report, which ends with the inputs and the credits."""
    study, record = values["study"], values["record"]
    files = [*record["terrain"]["files"], *record["tables"]]
    if "site_list" in record:
        files += [record["site_list"], *record["further_lists"]]
    left_out = ("output", "report", *["sites"] * (template == "zone.html"))
    return render(
        template,
        inputs=_inputs(study, record["climate"], left_out),
        files=[(_without_folder(file["path"]), file["sha256"]) for file in files],
        map_credits=(TOWNS_CREDIT, backdrop.areas.credit),
        **values,
    )


def _inputs(
    study: Study, climate: Mapping[str, str], left_out: tuple[str, ...]
) -> dict[str, list[tuple[str, str, str, bool]]]:
    """By table: each key that took effect, its value, its source and whether it is in doubt."""
    tables, studies = {}, study.by_antenna()
    by_table = [_rows(own) for own in studies]
    for table in (name for name in SECTIONS if name not in left_out):
        each = [rows[table] for rows in by_table]
        shared = [row for row in each[0] if all(row in rows for rows in each)]
        if table == "propagation":
            given = [key for key, *_ in shared]
            shared += [(key, "by path", text) for key, text in climate.items() if key not in given]
        title = table.replace("_", " ").capitalize()
        tables[title] = shared
        for own, rows in zip(studies, each, strict=True):
            name = f"{'Antenna' if table == 'station' else f'{title} for'} {own.antenna_name}"
            tables[name] = [row for row in rows if row not in shared]
    return {
        title: [(*row, is_doubtful(row[2])) for row in rows]
        for title, rows in tables.items()
        if rows
    }


def _rows(study: Study) -> dict[str, list[tuple[str, str, str]]]:
    unused, values = unused_keys(study), study.values()
    return {
        table: [
            (key, shown(_without_folder(value)), _source(study, table, key))
            for key, value in values[table].items()
            if f"{table}.{key}" not in unused and value not in ([], {})
        ]
        for table in SECTIONS
    }


def _source(study: Study, table: str, key: str) -> str:
    """Return a value's origin, with the document behind a base station's default."""
    origin = study.origins[f"{table}.{key}"]
    if table != "base_station" or not origin.startswith(DEFAULT) or "for a pattern" in origin:
        return origin
    return "; ".join(filter(None, (origin, document_of(study.base_station.preset, key))))


def _without_folder(value: Any) -> Any:
    """The report is handed on, and the engineer's folders are no business of its readers."""
    if isinstance(value, list):
        return [_without_folder(item) for item in value]
    is_path = isinstance(value, str) and Path(value).is_absolute() and Path(value).exists()
    return PureWindowsPath(value).name if is_path else value
