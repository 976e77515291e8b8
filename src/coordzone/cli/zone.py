"""``coordzone zone`` and ``coordzone stations``."""

import json
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, say_table, warn
from coordzone.core.errors import listed
from coordzone.core.warnings import recorded

if TYPE_CHECKING:
    from coordzone.zones.tiers import Tier
    from coordzone.zones.zone import Zone

_MOST_NAMED = 5  # countries or towns in the summary
# The files worth opening first, in the order in which they are offered
_FIRST_FILES = {
    "report.html": "to read",
    "zone.qgz": "for QGIS",
    "planner.html": "for planners",
    "report.pdf": "to sign",
    "zone.png": "the map",
    "zone.gpkg": "every layer",
    "zone.kmz": "for Google Earth",
    "zone.kml": "for Google Earth",
    "zone.shp": "the zone",
    "zone.geojson": "the zone",
    "margin.tif": "the margins",
    "radials.csv": "the coordination distances",
}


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
    borders: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Your own polygons of countries, named by their field 'name'.",
        ),
    ] = None,
    taller_m: options.Taller = None,
    stronger_db: options.Stronger = None,
    population: options.Population = None,
    districts: options.Districts = None,
    as_json: options.Json = False,
) -> None:
    """Draw the coordination zone around an earth station, and its tiers."""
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
        borders=borders,
        taller_m=taller_m,
        stronger_db=stronger_db,
        population=population,
        districts=districts,
    )
    from coordzone.export import wording
    from coordzone.export.crs import check_crs
    from coordzone.export.folder import result_folder
    from coordzone.export.zone_files import write_zone, zone_result
    from coordzone.zones.stages import compute_zone

    check_crs(study.output.crs, study.station.position)
    folder = result_folder(out, study.station.name)
    with progress_bars() as progress:
        found = compute_zone(study, progress=progress)
        paths = write_zone(found, folder, progress=progress)
    warn(found.warnings)
    notes = wording.notes(study, found.notes)
    if as_json:
        facts = {"result": zone_result(found), **recorded(found.warnings), "notes": notes}
        print(json.dumps(facts | {"folder": str(folder), "files": list(map(str, paths))}, indent=2))
        return
    _summarise(found)
    for note in notes:
        say(f"  Note       {note}")
    _say_files(folder, [path.name for path in paths])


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
        if station.antennas:
            cells[-2:] = f"{len(station.antennas)} dishes", ""
        rows.append(cells)
    say_table(("Name", "Country", "Latitude", "Longitude", "Service", "Dish, m", "Height, m"), rows)
    say()
    say("These are examples at 26 GHz: real coordination needs the operator's own data.")
    say("'Site only' is the position of the site, which can be 1 km or more from the dish.")
    say("Replace any value with --set, as in: coordzone zone cebreros --set antenna_height_m=25")


def _summarise(found: "Zone") -> None:
    from coordzone.export import wording
    from coordzone.zones.shapes.polygons import area_km2
    from coordzone.zones.tiers import dbm, heights, masts_held

    study, about, territory = found.study, found.attributes, found.surroundings.territory
    station, own = study.station, found.tiers[0]
    say(f"{station.name}: {wording.service(study)}{' (SCREENING ONLY)' * about['screening']}")
    for name, part in found.antennas.items():
        dish = part.study.station
        where = wording.position(dish.position)
        where += f", antenna {dish.antenna_height_m:g} m above the ground"
        if study.antennas:
            where = f"{name}: {where}; its own zone has {part.area_km2:,.1f} km²"
        say(f"  {'Antenna' if study.antennas else 'Station'}    {where}")
    say(
        f"  Against    a base station {own.max_height_m:g} m high, "
        f"with a peak e.i.r.p. of {dbm(own.max_eirp_dbm)} {wording.eirp_unit(study)}"
    )
    say(f"  Criterion  {about['criterion']}")
    say(f"  Method     {found.provenance.title}")
    say(f"  Terrain    {about['terrain']}")
    if found.farthest_km():
        say(f"  Zone       {wording.extent(found)}")
        say(f"  Exceeded   in {area_km2(found.violations):,.1f} km² of the zone")
        say(f"  Farthest   {wording.farthest(found)}")
    else:
        say("  Zone       no cell exceeds the criterion; the polygon holds only the nearest cells")
    for effect in found.provenance.shielding:
        say(f"  Shielding  {effect}")
    closed = "no ground farther out can fail"
    cut = "the zone may be truncated" if about["truncated"] else closed
    say(f"  Searched   to {found.radius_km:g} km; {cut}")
    for eirp_dbm, tiers in groupby(found.tiers[1:], lambda tier: tier.max_eirp_dbm):
        areas = (f"{heights(t.min_height_m, t.max_height_m)}: {_area(t)}" for t in tiers)
        say(f"  Tiers      at {dbm(eirp_dbm)} dBm, for {'; '.join(areas)}")
    if found.any_antenna_tiers:
        first, *others = found.any_antenna_tiers
        more = f"; and {len(others)} more" if others else ""
        say(f"  Tiers      for {masts_held(first)}: {_area(first)}{more}")
    shares = [f"{name} {km2:,.1f} km²" for name, km2 in territory.shares]
    heading = "Areas" if territory.source else "Countries"
    say(f"  {heading:<9}  {listed(shares, _MOST_NAMED) or 'none'}")
    for notice in territory.notices:
        say(f"  BORDER     {notice}")
    say(f"  Towns      {_towns(found)}")
    if people := found.affected.people:
        say(f"  People     {wording.headcount(people.zone)} in the zone, by {people.source}")
    if study.output.districts:
        say(f"  Districts  {_districts(found)}")


def _districts(found: "Zone") -> str:
    entered = [row for row in found.affected.districts if row["area_km2"]]
    shares = [f"{row['district']} {row['area_km2']:,.1f} km²" for row in entered]
    return listed(shares, _MOST_NAMED) or "none"


def _area(tier: "Tier") -> str:
    return f"{tier.area_km2:,.1f} km²{' or more' if tier.truncated else ''}"


def _towns(found: "Zone") -> str:
    places = sorted(found.surroundings.places, key=lambda place: -place.population)
    inside = [place.name for place in places if place.in_zone]
    near = f"{len(places) - len(inside):,} near it"
    if inside:
        towns = f"{len(inside):,} in the zone ({listed(inside, _MOST_NAMED)}), {near}"
    elif places:
        towns = f"none of 5,000 people or more in the zone, {near}"
    else:
        towns = "none of 5,000 people or more in or near the zone"
    if villages := [village.name for village in found.surroundings.villages]:
        return f"{towns}; smaller places in the zone: {listed(villages, _MOST_NAMED)}"
    return towns


def _say_files(folder: Path, names: list[str]) -> None:
    first = [f"{name} ({use})" for name, use in _FIRST_FILES.items() if name in names]
    say(f"  Files      {len(names)} in {folder}")
    say(f"  Open       {', '.join(first[:3])}")
