"""Everything that ``coordzone sensitivity`` writes."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from PIL import Image
from shapely import MultiPolygon

from coordzone.atlas.overlay import as_ground
from coordzone.comparison import pages
from coordzone.comparison.cases import TERRAIN_ERROR
from coordzone.comparison.change import Change
from coordzone.comparison.sensitivity import CASES, Outcome, Sensitivity
from coordzone.export import figures, palette, wording
from coordzone.export.data_address import data_address
from coordzone.export.folder import staged
from coordzone.export.map_page import Caption, MapPage, MapPicture
from coordzone.export.ownership import write_record
from coordzone.export.view import View
from coordzone.tables import write_rows

RECORD = "sensitivity.json"
_MOST_BARS = 24


def sensitivity_record(found: Sensitivity) -> dict[str, Any]:
    """Return the content of sensitivity.json."""
    result = {
        **found.zone.recorded("zone"),
        **found.in_every_case.recorded("in_every_case"),
        **found.in_any_case.recorded("in_any_case"),
        "cases": list(map(_row, found.outcomes)),
    }
    study = found.study
    return pages.record_of(
        result, found.measurer, found.warnings, study=study.values(), origins=study.origins
    )


def write_sensitivity(found: Sensitivity, folder: Path) -> None:
    """Write the table, the chart, the layers, the map, the report and the record, all or none.

    Raises:
        OutputError: They cannot be written.
    """
    view = View(found.study, [found.zone.ground, found.in_any_case.ground])
    credits = pages.credits_of([found.own], found.measurer, view)
    picture, chart = _picture(found, view, " ".join(credits)), _chart(found)
    cases = [
        (change.after, {"input": case.input, "value": case.value, "truncated": change.truncated})
        for case, _, change, *_ in found.outcomes
        if change
    ]
    fields = {"truncated": _is_truncated(found), "missing": len(found.outcomes) - len(cases)}
    layers = [
        pages.extent_layer("in_every_case", [(found.in_every_case, fields)]),
        pages.extent_layer("in_any_case", [(found.in_any_case, fields)]),
        pages.extent_layer("own_zone", [(found.zone, {"truncated": found.own.zone.truncated})]),
        pages.extent_layer("cases", cases),
    ]
    with staged(folder, RECORD, inputs=found.measurer.demography.files) as stage:
        write_rows(stage / "sensitivity.csv", list(map(_row, found.outcomes)))
        pages.write_layers(layers, found.study, stage / "sensitivity.gpkg")
        chart.save(stage / "sensitivity.png")
        picture.save(stage / "sensitivity_map.png")
        pages.write_report(
            stage,
            "sensitivity",
            found.study,
            found.warnings,
            kind="Sensitivity of a zone",
            found=found,
            weightiest=max(_bars(found), key=lambda change: change.moved_km2, default=None),
            draws=[o for o in found.outcomes if o.change and o.case.input == TERRAIN_ERROR],
            chart=data_address(chart, "png"),
            picture=data_address(picture.bare, "jpeg", quality=90, subsampling=0),
            credits=credits,
        )
        write_record(sensitivity_record(found), stage / RECORD)


def _row(outcome: Outcome) -> dict[str, Any]:
    row: dict[str, Any] = {"input": outcome.case.input, "value": outcome.case.value}
    if (change := outcome.change) is None:
        return row | {"status": "failed", "message": outcome.error}
    row["status"] = "done"
    for prefix, extent in (
        ("", change.after),
        ("added_", change.added),
        ("removed_", change.removed),
    ):
        row[f"{prefix or 'area_'}km2"] = round(extent.area_km2, 3)
        if extent.headcount is not None:
            row[f"{prefix}people"] = extent.headcount.people
    return row | {
        "failing_outside_percent": round(outcome.failing_outside_percent, 2),
        "truncated": change.truncated,
        "folder": f"{CASES}/{outcome.folder}",
    }


def _is_truncated(found: Sensitivity) -> bool:
    cut = (outcome.change.truncated for outcome in found.outcomes if outcome.change)
    return found.own.zone.truncated or any(cut)


def _bars(found: Sensitivity) -> list[Change]:
    """Return the changes in their order. Of the terrain's draws, only the largest is among them."""
    changes = [(case.input, change) for case, _, change, *_ in found.outcomes if change]
    draws = [change for name, change in changes if name == TERRAIN_ERROR]
    largest = max(draws, key=lambda change: change.moved_km2, default=None)
    return [change for name, change in changes if name != TERRAIN_ERROR or change is largest]


def _chart(found: Sensitivity) -> Image.Image:
    """Draw what each case removes to the left, and what it adds to the right."""
    bars = _bars(found)[:_MOST_BARS]
    with figures.styled():
        figure = Figure((7.5, 1.6 + 0.27 * len(bars)), dpi=170, layout="constrained")
        axes = figure.subplots()
        for word, sign in (("removed", -1), ("added", 1)):
            km2 = [getattr(change, word).area_km2 for change in bars]
            colour, label = palette.CHANGES[word], f"{word.capitalize()} by the case"
            drawn = axes.barh(range(len(bars)), [sign * v for v in km2], color=colour, label=label)
            texts = [f"{value:,.1f}" if value >= 0.05 else "" for value in km2]
            axes.bar_label(drawn, texts, padding=2, size=8)
        names = [wording.shortened(bar.name, 44) + (" *" if bar.truncated else "") for bar in bars]
        axes.set_yticks(range(len(bars)), names)
        axes.invert_yaxis()
        axes.axvline(0, color=palette.INK, linewidth=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.14, y=0.02)
        axes.grid(axis="y", visible=False)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):,g}"))
        note = "   (* may be truncated)" if any(bar.truncated for bar in bars) else ""
        axes.set_xlabel(f"Ground, km²{note}")
        figure.legend(loc="outside lower center", ncols=2)
        name = wording.shortened(found.study.station.name, 36)
        figure.suptitle(
            f"{name}: what moves the zone of {found.zone.area_km2:,.1f} km²", weight="bold"
        )
        return figures.rendered(figure)


def _picture(found: Sensitivity, view: View, small_print: str) -> MapPicture:
    count = sum(outcome.change is not None for outcome in found.outcomes)
    subtitle = (
        f"{wording.shortened(wording.service(found.study), 90)}\n"
        f"The study's zone, and the zones of {count} cases that each change one input"
    )
    flags = []
    if found.own.record["result"]["screening"]:
        flags.append("SCREENING ONLY")
    if _is_truncated(found):
        flags.append("May be truncated")
    if count < len(found.outcomes):
        flags.append("Some cases are lacking")
    with figures.styled():
        page = MapPage(view, Caption(found.study.station.name, subtitle, flags, small_print))
        drawing = page.drawing(0, 0)
        nested = (
            ("Inside in any case", "in_any_case", found.in_any_case, found.zone.ground),
            ("The study's own zone", "own_zone", found.zone, found.in_every_case.ground),
            ("Inside in every case", "in_every_case", found.in_every_case, MultiPolygon()),
        )
        for words, name, extent, inner in nested:
            label, colour = f"{words}: {extent.area_km2:,.1f} km²", palette.CHANGES[name]
            drawing.area("", as_ground(extent.ground - inner), fc=f"{colour}b0", lw=0, label=label)
        drawing.context(columns=2)
        return page.finished()
