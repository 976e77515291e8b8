"""``coordzone zone`` and ``coordzone stations``."""

from typing import TYPE_CHECKING, Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, say_table, warn

if TYPE_CHECKING:
    from coordzone.zones.zone import Zone


def zone(
    station: options.Station,
    terrain: options.Terrain = None,
    model: options.Model = None,
    method: options.Method = None,
    radius_km: options.Radius = None,
    settings: options.Settings = None,
    formats: options.Formats = None,
    crs: options.Crs = None,
    auxiliary_db: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Contours for base stations so much weaker: 5,10,20 by default, or none.",
        ),
    ] = None,
    max_vertices: Annotated[
        int | None, typer.Option(help="Simplify each contour to this many. It can only grow.")
    ] = None,
    out: options.Out = None,
) -> None:
    """Draw the coordination zone around an earth station."""
    study = options.study_of(
        station,
        settings,
        sources=terrain,
        model=model,
        method=method,
        radius_km=radius_km,
        formats=formats,
        crs=crs,
        auxiliary_db=auxiliary_db,
        max_vertices=max_vertices,
    )
    from coordzone.export.crs import check_crs
    from coordzone.export.folder import result_folder
    from coordzone.export.zone_files import write_zone
    from coordzone.zones.stages import compute_zone

    check_crs(study.output.crs, study.station.position)
    folder = result_folder(out, study.station.name)
    with progress_bars() as progress:
        found = compute_zone(study, progress=progress)
        paths = write_zone(found, folder, progress=progress)
    warn(found.warnings)
    _summarise(found)
    say(f"  Files      {folder}: {_named([path.name for path in paths])}")


def stations() -> None:
    """List the catalogue of earth stations."""
    from coordzone.study.catalogue import stations as catalogue

    keys = ("latitude_deg", "longitude_deg", "service", "dish_diameter_m", "antenna_height_m")
    rows = []
    for station in catalogue():
        cells = [station.name, station.country]
        for key in keys:
            value, doubt = station.values[key], station.origins[key].rpartition(", ")[2]
            text = value if isinstance(value, str) else f"{value:.10g}"
            shown = doubt != "confirmed" and key != "latitude_deg"
            cells.append(f"{text} ({doubt})" if shown else text)
        rows.append(cells)
    say_table(("Name", "Country", "Latitude", "Longitude", "Service", "Dish, m", "Height, m"), rows)
    say()
    say("These are examples at 26 GHz: real coordination needs the operator's own data.")
    say("'Site only' is the position of the site, which can be 1 km or more from the dish.")
    say("Replace any value with --set, as in: coordzone zone cebreros --set antenna_height_m=25")


def _summarise(found: "Zone") -> None:
    from coordzone.zones.zone import area_km2

    study, about = found.study, found.attributes
    station, farthest = study.station, found.distance_km.argmax()
    screening = " (SCREENING ONLY)" * about["screening"]
    say(f"{station.name}: {station.service} at {station.frequency_ghz:g} GHz{screening}")
    say(f"  Criterion  {study.criterion}")
    say(f"  Method     {found.provenance.title}")
    say(f"  Terrain    {about['terrain']}")
    if found.distance_km.any():
        say(
            f"  Zone       {found.area_km2:,.1f} km², out to {found.distance_km[farthest]:g} km on "
            f"azimuth {found.azimuth_deg[farthest]:g}°; the criterion is exceeded in "
            f"{area_km2(found.violations):,.1f} km² of it"
        )
    else:
        say("  Zone       no cell exceeds the criterion; the polygon holds only the nearest cells")
    cut = "the zone may be truncated" if about["truncated"] else "the link budget ends within it"
    say(f"  Searched   to {found.radius_km:g} km; {cut}")


def _named(names: list[str]) -> str:
    return ", ".join(name for name in names if not name.endswith((".shx", ".dbf", ".prj", ".cpg")))
