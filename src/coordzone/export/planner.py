"""What a planner is handed: a page that answers for any site, and an archive with the layers."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.export import wording
from coordzone.export.archive import write_zip
from coordzone.export.layers import Layer, tier_from_row
from coordzone.export.report import page_values
from coordzone.export.templating import render
from coordzone.export.view import View
from coordzone.export.webmap import WebMap, tier_areas
from coordzone.study.sections import Study
from coordzone.zones.shapes.polygons import DECIMALS
from coordzone.zones.tiers import EIRP_ROUNDING_DB, dbm, mast
from coordzone.zones.zone import Zone

PAGE, ARCHIVE = "planner.html", "planner.zip"


def planner_page(zone: Zone, layer: Layer, view: View, record: Mapping[str, Any]) -> str:
    """The page. It judges by the ``layer`` of tiers in WGS 84, with any simplification."""
    study, terrain = zone.study, zone.provenance.all_terrain
    tiers = list(map(tier_from_row, layer.shapes, layer.rows()))
    web_map = WebMap(view, is_asked=True)
    web_map.areas = tier_areas(web_map, tiers)
    data = {
        "tiers": [
            {
                "name": mast(tier.max_height_m, tier.max_eirp_dbm),
                "height": tier.max_height_m,
                "eirp": tier.max_eirp_dbm,
                "truncated": tier.truncated,
                "radiusKm": tier.radius_km,
                "rings": _steps(tier.contour),
            }
            for tier in tiers
        ],
        "unitsPerDegree": 10**DECIMALS,
        "roundingDb": EIRP_ROUNDING_DB,
        "antennas": [
            {"latitude": each.station.latitude_deg, "longitude": each.station.longitude_deg}
            for each in study.by_antenna()
        ],
        "reachKm": view.farthest_km,
        "channelMhz": _channel_mhz(study),
        "screening": terrain.screening,
        "contact": study.report.contact,
    }
    return render(
        PAGE,
        **page_values(study, record, zone.warnings, zone.provenance),
        kind="Coordination check for planners",
        map=web_map,
        data=data,
        tiers=tiers,
        notices=zone.surroundings.territory.notices,
        small_print=wording.small_print(zone, view.areas.credit),
    )


def write_archive(zone: Zone, record: Mapping[str, Any], files: Iterable[Path], path: Path) -> None:
    """Pack files with a read-me of one page."""
    read_me = render(
        "README.txt",
        **page_values(zone.study, record, zone.warnings, zone.provenance),
        flags=wording.flags(zone),
        heights_m=dict.fromkeys(f"{tier.max_height_m:g}" for tier in zone.tiers),
        eirps_dbm=list(dict.fromkeys(dbm(tier.max_eirp_dbm) for tier in zone.tiers)),
        channel_mhz=_channel_mhz(zone.study),
    )
    members = {"README.txt": read_me.encode(errors="replace")}
    write_zip(path, members | {file.name: file.read_bytes() for file in files})


def _channel_mhz(study: Study) -> float | None:
    """The widest channel that an e.i.r.p. is for. That of unwanted emissions is a density."""
    bases = (each.base_station for each in study.by_antenna())
    return max((b.bandwidth_mhz for b in bases if b.unwanted_dbm_mhz is None), default=None)


def _steps(shape: MultiPolygon) -> list[list[int]]:
    """Each ring as the steps from one vertex to the next, in the coordinates' last decimal."""
    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shape)))
    whole = (np.rint(ring * 10**DECIMALS).astype(np.int64) for ring in rings)
    return [np.diff(ring, axis=0, prepend=0).ravel().tolist() for ring in whole]
