"""Everything that ``coordzone zone`` writes. A format's libraries load only if it is asked for."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from coordzone.core.notices import warn
from coordzone.core.progress import Progress, silent
from coordzone.core.threads import thread_count
from coordzone.export import vectors, wording
from coordzone.export.crs import WGS84, check_crs
from coordzone.export.folder import result_folder, staged
from coordzone.export.kml import kml_document, write_kmz
from coordzone.export.layers import (
    ZoneLayers,
    place_columns,
    radial_columns,
    required_loss_columns,
    station_layer,
    tier_row,
)
from coordzone.export.other_study import other_study
from coordzone.export.ownership import write_record
from coordzone.export.record import run_record
from coordzone.export.view import View
from coordzone.study.checking import checked
from coordzone.study.output_settings import OutputSettings
from coordzone.tables import write_csv, write_rows
from coordzone.zones.shapes.polygons import area_km2
from coordzone.zones.tiers import Tier
from coordzone.zones.zone import Zone

if TYPE_CHECKING:
    from coordzone.export.map_page import MapPicture
    from coordzone.export.report import ZoneReport
    from coordzone.export.web_backdrop import WebBackdrop

RECORD, DISTRICTS = "run.json", "districts.csv"
_PERMITTED = ("max_height.tif", "max_eirp_by_height.tif")


def write_zone(
    zone: Zone,
    folder: str | os.PathLike[str] | None = None,
    *,
    formats: Sequence[str] | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Write a zone's files into a folder, by default ``outputs/`` and the station's name.

    The files of an earlier run in the folder are replaced together, or on any failure left as
    they were.

    Args:
        zone: The result of ``compute_zone``.
        folder: Where the files go. It is made if need be.
        formats: Names such as "gpkg" and "pdf", instead of those of the study's [output] table.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        The paths of the files.

    Raises:
        InputError: A format is unknown, or the study's ``crs`` does not suit the station.
        OutputError: The files cannot be written.
    """
    if formats is not None:
        values = zone.study.output.model_dump() | {"formats": formats}
        output = checked(OutputSettings, "output", values)
        origins = zone.study.origins | {"output.formats": "given"}
        zone = replace(zone, study=replace(zone.study, output=output, origins=origins))
    study, provenance = zone.study, zone.provenance
    check_crs(study.output.crs, study.station.position)
    target = result_folder(folder, study.station.name)
    record = run_record(study, provenance, zone_result(zone), zone.warnings, zone.notes)
    with staged(target, RECORD, inputs=provenance.input_files) as stage:
        _Writer(zone, record).write(study.output.formats, stage, progress)
        write_record(record, stage / RECORD)
        paths = sorted(target / path.name for path in stage.iterdir())
    for warning in other_study(target, RECORD, record):
        warn(warning)
    return paths


def zone_result(zone: Zone) -> dict[str, Any]:
    """The ``result`` of run.json."""
    territory, each = zone.surroundings.territory, zone.antennas if zone.study.antennas else {}
    own = ("service", "frequency_ghz", "criterion", "truncated", "radius_km", "max_distance_km")
    antennas = [
        {"name": name, "area_km2": round(part.area_km2, 3)} | {k: part.attributes[k] for k in own}
        for name, part in each.items()
    ]
    return zone.attributes | {
        "area_km2": round(zone.area_km2, 3),
        "reach_km": zone.reach_km,
        "main_body_km": zone.main_body_km,
        "farthest": zone.farthest._asdict() if zone.farthest else None,
        "radial_contour_km2": round(area_km2(zone.radial_contour()), 3),
        "countries": {key: round(km2, 3) for key, km2 in territory.entered_km2.items()},
        "countries_near_km": {key: round(km, 2) for key, km in territory.near_km.items()},
        "border_notices": territory.notices,
        "shielding": [each._asdict() for each in zone.provenance.shielding],
        **_affected(zone),
        "tiers": [_counted_tier(zone, tier) for tier in zone.tiers],
        "any_antenna_tiers": [_counted_tier(zone, tier) for tier in zone.any_antenna_tiers],
        **({"antennas": antennas} if antennas else {}),
    }


def _affected(zone: Zone) -> dict[str, Any]:
    """Return the people and the districts, as far as the study asks for them."""
    found: dict[str, Any] = {}
    if people := zone.affected.people:
        found |= people.zone.recorded()
        found["violating_people"] = people.violating.people
        found["population"] = people.source
    if zone.study.output.districts:
        found["districts"] = zone.affected.districts
        found["outside_districts_km2"] = round(zone.affected.outside_districts_km2, 3)
    return found


def _counted_tier(zone: Zone, tier: Tier) -> dict[str, Any]:
    people = zone.affected.people
    return tier_row(tier) | (people.in_tier(tier).recorded() if people else {})


def write_districts(rows: Sequence[Mapping[str, Any]], folder: Path) -> None:
    """Write districts.csv. A cell is empty if its figure is unknown, or its row lacks it."""
    if rows:
        write_rows(folder / DISTRICTS, rows)
    else:
        write_csv(folder / DISTRICTS, ["district", "area_km2"], [])


class _Writer:
    """A method for each format, which takes the folder to write into."""

    def __init__(self, zone: Zone, record: dict[str, Any]) -> None:
        self._zone, self._record = zone, record
        self._layers, self._crs = ZoneLayers(zone), zone.study.output.crs or WGS84
        self._begun: list[Future[object]] = []

    def write(self, formats: Sequence[str], folder: Path, progress: Progress) -> None:
        """What needs little of Python goes on in other threads, beside the drawing."""
        # Leaving the pool waits for it, so nothing writes after an error.
        with ThreadPoolExecutor(thread_count()) as self._pool:
            if set(formats) - {"tif"}:
                self._aside(self._layers.draw_shapes)
            self._tables(folder)
            self._wait()
            if {"png", "html", "pdf", "planner"}.intersection(formats):
                self._aside(lambda: (self._view.relief, self._tiers_view.relief))
            if {"html", "planner"}.intersection(formats):
                self._aside(lambda: self._backdrop.terrain)
            for done, name in enumerate(formats):
                progress("Writing files", done, len(formats))
                # The project must follow the other layers, since GDAL's settings are global.
                if name in ("tif", "qgz"):
                    self._aside(getattr(self, name), folder)
                else:
                    getattr(self, name)(folder)
            self._wait()

    def _aside(self, work: Callable[..., object], *arguments: object) -> None:
        self._begun.append(self._pool.submit(work, *arguments))
        if thread_count() == 1:
            self._wait()

    def _wait(self) -> None:
        while self._begun:
            self._begun.pop(0).result()

    def _tables(self, folder: Path) -> None:
        for name, columns in (
            ("radials", radial_columns(self._zone)),
            ("places", place_columns(self._zone)),
            ("required_loss", required_loss_columns(self._zone)),
        ):
            rows = zip(*(values.tolist() for values in columns.values()), strict=True)
            write_csv(folder / f"{name}.csv", list(columns), rows)
        if self._zone.study.output.districts:
            write_districts(self._zone.affected.districts, folder)

    def geojson(self, folder: Path) -> None:
        for layer in self._layers.polygons():
            vectors.write_geojson(layer, folder)

    def shp(self, folder: Path) -> None:
        for layer in self._layers.polygons(self._crs):
            vectors.write_shapefile(layer, folder)
        self._credits(folder)

    def gpkg(self, folder: Path) -> None:
        vectors.write_geopackage(self._layers.all(self._crs), folder / "zone.gpkg")

    def kml(self, folder: Path) -> None:
        (folder / "zone.kml").write_bytes(self._kml)

    def kmz(self, folder: Path) -> None:
        self._aside(write_kmz, self._kml, folder / "zone.kmz")

    def tif(self, folder: Path) -> None:
        from coordzone.export.rasters import write_zone_rasters

        write_zone_rasters(self._zone, folder)

    def qgz(self, folder: Path) -> None:
        from coordzone.export.qgis import write_project

        write_project(self._zone, self._layers.all(self._crs), folder)

    def png(self, folder: Path) -> None:
        self._aside(self._picture.save, folder / "zone.png")
        for name, picture in self._further_pictures.items():
            self._aside(picture.save, folder / f"{name}.png")

    def html(self, folder: Path) -> None:
        text = self._report.for_screen()
        (folder / "report.html").write_text(text, encoding="utf-8", errors="replace")

    def pdf(self, folder: Path) -> None:
        from coordzone.export.pdf import write_pdf

        write_pdf(self._report.for_paper(self._picture.bare), folder / "report.pdf")

    def planner(self, folder: Path) -> None:
        """It comes last, and packs the rasters and the PDF that are there or else its own."""
        from coordzone.export import planner

        zone, degrees = self._zone, self._layers.tiers()
        page = planner.station_page(zone, degrees, self._backdrop, self._record)
        (folder / planner.PAGE).write_text(page, encoding="utf-8", errors="replace")
        self._wait()
        with TemporaryDirectory(dir=folder) as name:
            own, others = Path(name, "tiers"), Path(name)
            own.mkdir()
            planner.write_tier_files(
                own,
                zone.study.station.name,
                wording.small_print(zone, ""),
                [*degrees, station_layer(zone.study).with_values(zone.own_mast)],
                self._layers.tiers(self._crs),
            )
            self._credits(own)
            files = [folder / planner.PAGE, *sorted(own.iterdir())]
            for writer, names in ((self.tif, _PERMITTED), (self.pdf, ("report.pdf",))):
                source = folder
                if not (folder / names[0]).exists():
                    writer(source := others)
                files += [source / each for each in names]
            read_me = planner.station_read_me(zone)
            planner.write_archive(read_me, {f.name: f for f in files}, folder / planner.ARCHIVE)

    def _credits(self, folder: Path) -> None:
        """A shapefile cuts long text, and the data's licences ask for their whole notices."""
        terrain = self._zone.provenance.all_terrain
        text = "\n\n".join((f"Terrain: {terrain.description}", *terrain.credits)) + "\n"
        (folder / "credits.txt").write_text(text, encoding="utf-8", errors="replace")

    @cached_property
    def _kml(self) -> bytes:
        layers = [layer for layer in self._layers.all() if layer.name != "radials"]
        about = wording.small_print(self._zone, "")
        return kml_document(self._zone.study.station.name, about, layers)

    @cached_property
    def _picture(self) -> "MapPicture":
        from coordzone.export.picture import zone_picture

        return zone_picture(self._zone, self._view)

    @cached_property
    def _further_pictures(self) -> dict[str, "MapPicture"]:
        from coordzone.export.picture import antennas_picture, tiers_picture

        pictures = {}
        if self._zone.tiers[1:]:
            pictures["tiers"] = tiers_picture(self._zone, self._tiers_view)
        if self._zone.parts[1:]:
            pictures["antennas"] = antennas_picture(self._zone, self._view)
        return pictures

    @cached_property
    def _report(self) -> "ZoneReport":
        from coordzone.export.report import ZoneReport

        maps = {name: picture.bare for name, picture in self._further_pictures.items()}
        return ZoneReport(self._zone, self._backdrop, self._record, maps)

    @cached_property
    def _backdrop(self) -> "WebBackdrop":
        from coordzone.export.zone_map import zone_backdrop

        return zone_backdrop(self._zone)

    @cached_property
    def _view(self) -> View:
        return View(self._zone.study, [self._zone.contour()])

    @cached_property
    def _tiers_view(self) -> View:
        _, *others = self._zone.tiers
        return View(self._zone.study, [others[-1].contour]) if others else self._view
