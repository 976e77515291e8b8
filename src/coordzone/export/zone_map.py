"""The map of report.html: the zone with its other contours, and its margins to see and read out."""

import base64
import math
import zlib
from functools import reduce
from typing import Any

import numpy as np
from PIL import Image

from coordzone.core.arrays import Singles
from coordzone.export import palette
from coordzone.export.data_address import data_address
from coordzone.export.layers import TITLES
from coordzone.export.pixels import Pixels
from coordzone.export.web_backdrop import WebBackdrop, picture_on
from coordzone.export.webmap import Switch, WebMap
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.zones.antenna_zone import AntennaZone
from coordzone.zones.zone import Zone

_MOST_CELLS = 1_000_000


def zone_backdrop(zone: Zone) -> WebBackdrop:
    """Return a backdrop that opens on the zone's main body, and reaches as far as every tier."""
    tiers = zone.tiers + zone.any_antenna_tiers
    body = [part.main_body() for part in zone.parts]
    return WebBackdrop([zone.study], body, [tier.contour for tier in tiers])


def zone_map(zone: Zone, backdrop: WebBackdrop) -> WebMap:
    """Return the map of the zone, its tiers, violations, auxiliary contours and margins."""
    found = WebMap(backdrop)
    found.add_tiers(zone.study, zone.tiers + zone.any_antenna_tiers)
    violations = Switch("violations", TITLES["violations"], palette.VIOLATION, 0.75, 0)
    found.add_area(violations, zone.violations)
    radial = Switch("radial_contour", TITLES["radial_contour"], palette.RADIAL, 0, 0.8)
    found.add_area(radial, zone.radial_contour())
    for index, level_db in enumerate(zone.study.output.auxiliary_db):
        label, colour = f"Zone if {level_db:g} dB weaker", palette.auxiliary_colour(index)
        weaker = Switch(f"weaker{index}", label, colour, 0.1, 1.2, on=False)
        found.add_area(weaker, zone.contour(level_db))
    for index, part in enumerate(zone.parts if zone.study.antennas else ()):
        label, colour = f"Own zone of {part.study.antenna_name}", palette.auxiliary_colour(index)
        found.add_area(Switch(f"antenna{index}", label, colour, 0.2, 1.2, on=False), part.contour())

    for pixels in backdrop.pixels:
        margin_db = reduce(np.fmin, (margins_on_db(part, pixels) for part in zone.parts))
        found.pictures.append(picture_on(pixels, "margin", _margin_picture(margin_db)))
    found.grids = [_grid(part, _MOST_CELLS / len(zone.parts)) for part in zone.parts]
    return found


def margins_on_db(part: AntennaZone, pixels: Pixels) -> Singles:
    """Return the least margin of one antenna that each pixel meets, or NaN beyond its radius."""
    pixels = pixels.about(part.grid.centre)
    reach_km = 1.5 * pixels.size_m * max(pixels.shape) / 1000
    if rings := [ring for ring in part.margins.rings if ring.inner_km < reach_km]:
        return pixels.from_rings(rings)
    margin_db = part.margins.radials.with_headroom.margin_db
    step_km = part.grid.step_km
    return pixels.from_polar(margin_db[:, : int(reach_km / step_km) + 2], step_km)


def _grid(part: AntennaZone, most_cells: float) -> dict[str, Any]:
    """Return one antenna's margins on the Recommendation's grid, for the map to read out."""
    on_grid, base = part.margins.radials.with_headroom, part.study.base_station
    # Twice the tenths of a dB, plus 1 where that is the margin itself and not a bound under it
    codes = 2 * np.floor(np.clip(on_grid.margin_db * 10, -16_000, 16_000)).astype("<i2")
    codes += on_grid.computed
    pool = math.ceil(math.sqrt(codes.size / most_cells))
    for axis in (0, 1):  # a very large grid reads out the least of each block
        codes = np.minimum.reduceat(codes, range(0, codes.shape[axis], pool), axis)
    return {
        "antenna": part.study.antenna_name,
        "margins": base64.b64encode(zlib.compress(codes.tobytes())).decode(),
        "pool": pool,
        "columns": codes.shape[1],
        "stepKm": part.grid.step_km,
        "azimuths": len(part.grid.azimuth_deg),
        "radiusKm": part.grid.radius_km,
        "eirpDbm": peak_eirp_dbm(base),
        "unit": base.eirp_unit,
    }


def _margin_picture(margin_db: Singles) -> str:
    classes = palette.classes(0.0, "dB")
    index = np.searchsorted([each.below for each in classes], margin_db, side="right")
    picture = Image.fromarray(index.astype(np.uint8))  # NaN sorts past the last class
    picture.putpalette(b"".join(bytes.fromhex(each.colour[1:]) for each in classes) + bytes(3))
    picture.info["transparency"] = len(classes)
    return data_address(picture, "png")
