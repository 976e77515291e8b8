"""Everything that ``coordzone compare`` writes."""

from pathlib import Path
from typing import Any

from coordzone.atlas.overlay import as_ground
from coordzone.comparison import pages
from coordzone.comparison.compare import Comparison
from coordzone.comparison.stored import StoredResult
from coordzone.export import figures, palette
from coordzone.export.data_address import data_address
from coordzone.export.folder import staged
from coordzone.export.map_page import Caption, MapPage, MapPicture
from coordzone.export.ownership import write_record
from coordzone.export.view import View
from coordzone.tables import write_rows

RECORD = "compare.json"


def comparison_record(found: Comparison) -> dict[str, Any]:
    """Return the content of compare.json."""
    zone, *tiers = found.changes
    result = zone.recorded() | {"tiers": [{"tier": tier.name} | tier.recorded() for tier in tiers]}
    if found.districts:
        result["districts"] = found.districts
    return pages.record_of(
        result,
        found.measurer,
        found.warnings,
        differences=[difference.recorded() for difference in found.differences],
        before=_about(found.before),
        after=_about(found.after),
    )


def write_comparison(found: Comparison, folder: Path) -> None:
    """Write the layers, the map, the report and the record, all or none.

    Raises:
        OutputError: They cannot be written.
    """
    study, zone = found.after.study, found.changes[0]
    view = View(study, [zone.before.ground, zone.after.ground], also=found.before.study)
    credits = pages.credits_of((found.before, found.after), found.measurer, view)
    picture = _picture(found, view, " ".join(credits))
    layers = []
    for word in ("added", "removed"):
        extents = [(getattr(each, word), {"tier": each.name}) for each in found.changes]
        layers.append(pages.extent_layer(word, extents[:1]))
        if len(extents) > 1:
            layers.append(pages.extent_layer(f"tiers_{word}", extents[1:]))
    layers += [
        pages.extent_layer(word, [(getattr(zone, word), {})]) for word in ("before", "after")
    ]
    with staged(folder, RECORD, inputs=found.measurer.demography.files) as stage:
        pages.write_layers(layers, study, stage / "compare.gpkg")
        picture.save(stage / "compare.png")
        if found.districts:
            write_rows(stage / "district_changes.csv", found.districts)
        pages.write_report(
            stage,
            "compare",
            study,
            found.warnings,
            kind="Comparison of two zones",
            found=found,
            names=[_name(found.before), _name(found.after)],
            picture=data_address(picture.bare, "jpeg", quality=90, subsampling=0),
            credits=credits,
        )
        write_record(comparison_record(found), stage / RECORD)


def _about(result: StoredResult) -> dict[str, Any]:
    return {"folder": str(result.folder.absolute()), "station": result.study.station.name}


def _name(result: StoredResult) -> str:
    return result.folder.resolve().name


def _picture(found: Comparison, view: View, small_print: str) -> MapPicture:
    zone = found.changes[0]
    differing = [difference.what for difference in found.differences]
    lines = (
        f"Before: {_name(found.before):.60}, {zone.before.area_km2:,.1f} km²",
        f"After: {_name(found.after):.60}, {zone.after.area_km2:,.1f} km²",
        f"What differs: {', '.join(differing) or 'no input'}",
    )
    subtitle = "\n".join(line if len(line) < 90 else f"{line:.88}…" for line in lines)
    flags = []
    if zone.truncated:
        flags.append("May be truncated")
    if any(warning.code == "screening" for warning in found.warnings):
        flags.append("SCREENING ONLY")
    with figures.styled():
        page = MapPage(view, Caption(found.after.study.station.name, subtitle, flags, small_print))
        drawing = page.drawing(0, 0)
        both = zone.before.ground & zone.after.ground
        drawing.area("", as_ground(both), fc=f"{palette.ZONE}30", lw=0, label="In both zones")
        for word, extent in (("added", zone.added), ("removed", zone.removed)):
            label = f"{word.capitalize()}: {extent.area_km2:,.1f} km²"
            colour = palette.CHANGES[word]
            drawing.area("", extent.ground, fc=f"{colour}c0", lw=0, label=label)
        drawing.context(columns=3)
        return page.finished()
