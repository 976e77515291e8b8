"""What a planner is handed: a page that answers for any site, and an archive with the layers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from coordzone.export import vectors, wording
from coordzone.export.archive import write_zip
from coordzone.export.kml import kml_document, write_kmz
from coordzone.export.layers import Layer
from coordzone.export.planner_data import (
    LackingStation,
    PlannedStation,
    channel_mhz,
    planner_data,
)
from coordzone.export.report import page_values
from coordzone.export.templating import render
from coordzone.export.web_backdrop import WebBackdrop
from coordzone.export.webmap import WebMap
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.zones.zone import Zone

PAGE, ARCHIVE = "planner.html", "planner.zip"


def station_page(
    zone: Zone, layers: Sequence[Layer], backdrop: WebBackdrop, record: Mapping[str, Any]
) -> str:
    """Return the page for one station. It judges by the ``layers`` of tiers, in WGS 84."""
    station = PlannedStation(zone.study.station.name, zone.study, layers, record)
    return planner_page(
        PAGE,
        [station],
        [],
        backdrop,
        **page_values(zone.study, record, zone.warnings, zone.provenance),
        notices=zone.surroundings.territory.notices,
        small_print=wording.small_print(zone, backdrop.areas.credit),
    )


def planner_page(
    template: str,
    stations: Sequence[PlannedStation],
    lacking: Sequence[LackingStation],
    backdrop: WebBackdrop,
    **values: Any,
) -> str:
    """Return planner.html or a template that extends it, filled in."""
    web_map = WebMap(backdrop)
    data = planner_data(stations, lacking, web_map)
    return render(
        template,
        kind="Coordination check for planners",
        map=web_map,
        data=data,
        stations=stations,
        utm_zones=_utm_zones(backdrop.antennas),
        **base_station_values(backdrop.studies),
        **values,
    )


def base_station_values(studies: Sequence[Study]) -> dict[str, Any]:
    """Return what the page and the read-me say of the base stations that were studied."""
    bases = [each.base_station for study in studies for each in study.by_antenna()]
    return {
        "own_antenna": ", or ".join(dict.fromkeys(map(wording.base_antenna, bases))),
        "channel_mhz": channel_mhz(bases),
    }


def _utm_zones(antennas: Sequence[Position]) -> list[str]:
    """Return the zones of UTM that a list's eastings may be in: the stations' and those beside."""
    zones = set()
    for latitude_deg, longitude_deg in antennas:
        side = "north" if latitude_deg >= 0 else "south"
        own = int((longitude_deg + 180) // 6)
        zones |= {((own + step) % 60 + 1, side) for step in (-1, 0, 1)}
    return [f"{number} {side}" for number, side in sorted(zones)]


def write_tier_files(
    folder: Path, title: str, about: str, degrees: Sequence[Layer], tiers: Sequence[Layer]
) -> None:
    """Write the archive's layers.

    Args:
        folder: Where they go.
        title: The name of the file for Google Earth.
        about: Its description.
        degrees: The layers of tiers in WGS 84, and then the layer of stations.
        tiers: The layers of tiers in the study's coordinate system.
    """
    stations = degrees[-1].to_crs(tiers[0].crs)
    vectors.write_geopackage([*tiers, stations], folder / "tiers.gpkg")
    for layer in tiers:
        vectors.write_shapefile(layer, folder)
    write_kmz(kml_document(title, about, list(degrees)), folder / "tiers.kmz")


def station_read_me(zone: Zone) -> str:
    """Return the one page that explains a station's archive."""
    study, flags = zone.study, wording.flags(zone)
    if zone.provenance.all_terrain.screening:
        flags.append("These files are not for coordination")
    place = wording.position(study.station.position)
    return render(
        "README.txt",
        **base_station_values([study]),
        title=study.report.title or "Coordination zone",
        subtitle=f"{study.station.name}: {wording.service(study)}, at {place}",
        filing=wording.filing(study),
        flags=[". ".join(flags) + "."] if flags else [],
        has_any_antenna=bool(zone.any_antenna_tiers),
        zone=zone,
    )


def write_archive(read_me: str, files: Mapping[str, Path], path: Path) -> None:
    """Pack a read-me, and files by the names that they get in the archive."""
    members = {"README.txt": read_me.encode(errors="replace")}
    write_zip(path, members | {name: file.read_bytes() for name, file in files.items()})
