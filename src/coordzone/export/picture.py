"""PNG pictures: the maps of a zone, its tiers and its antennas, and the explanation of a place."""

import math
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from coordzone.export import figures, palette, wording
from coordzone.export.map_page import Caption, MapPage, MapPicture
from coordzone.export.tier_keys import keys_of
from coordzone.export.view import View
from coordzone.export.zone_map import margins_on_db
from coordzone.zones.explanation import Explanation
from coordzone.zones.tiers import mast
from coordzone.zones.zone import Zone


def zone_picture(zone: Zone, view: View) -> MapPicture:
    """The zone over its terrain, with towns, borders, a graticule and the tiers around it."""
    with figures.styled():
        page = MapPage(view, _caption(zone, view))
        drawing, keys = page.drawing(0, 0), keys_of(zone.tiers)
        pairs = zip(zone.tiers[1:], keys[1:], strict=True)
        drawing.tiers([pair for pair in pairs if pair[1].shown], 0.5)
        if len(zone.tiers) > 1:  # they lie under the zone too
            drawing.area("", zone.contour(), fc="white", lw=0, zorder=0.15)
        title, blue = f"Zone {wording.for_mast(zone)}", palette.ZONE
        drawing.area("", zone.contour(), fc=f"{blue}22", ec=blue, lw=1.2, label=title)
        drawing.area("violations", zone.violations, fc=f"{palette.VIOLATION}b0", lw=0)
        radial = zone.radial_contour()
        drawing.area("radial_contour", radial, fill=False, ec=palette.RADIAL, lw=0.45)
        drawing.context(columns=3)
        return page.finished()


def tiers_picture(zone: Zone, view: View) -> MapPicture:
    """All the tiers whole: a map for each power, with a shade for each height."""
    pairs = zip(zone.tiers, keys_of(zone.tiers), strict=True)
    powers = [list(own) for _, own in groupby(pairs, lambda pair: pair[0].max_eirp_dbm)]
    across = min(len(powers), 2)
    words = (
        "With the study's antenna, a mast needs coordination in the smallest tier that holds it."
    )
    with figures.styled():
        page = MapPage(view, _caption(zone, view, words), across, math.ceil(len(powers) / across))
        for n, own in enumerate(powers):
            drawing = page.drawing(*divmod(n, across))
            labelled = [
                (tier, key._replace(label=f"{key.label}: {tier.area_km2:,.0f} km²"))
                for tier, key in own
            ]
            drawing.tiers(labelled, 0.8)
            drawing.context(columns=2, points=9)
        return page.finished()


def antennas_picture(zone: Zone, view: View) -> MapPicture:
    """The ground on which the criterion is exceeded, coloured by the antenna that fares worst."""
    least_db = np.zeros(view.pixels.shape, np.float32)
    worst = np.full(view.pixels.shape, -1)
    for number, part in enumerate(zone.parts):
        margin_db = margins_on_db(part, view.pixels)
        worst[margin_db < least_db] = number
        least_db = np.fmin(least_db, margin_db)
    keys = [
        (wording.shortened(name, 22), palette.auxiliary_colour(number))
        for number, name in enumerate(zone.antennas)
    ]
    words = "Failing ground has the colour of the antenna with the least margin."
    with figures.styled():
        page = MapPage(view, _caption(zone, view, words))
        drawing = page.drawing(0, 0)
        drawing.classes(worst, keys)
        drawing.area(
            "zone", zone.contour(), fc=f"{palette.ZONE}11", ec=palette.ZONE, lw=0.7, zorder=0.2
        )
        drawing.context(columns=4)
        return page.finished()


def write_explanation(place: Explanation, path: Path) -> None:
    """The profile, and the required loss against the predicted loss."""
    with figures.styled():
        figure = Figure((10.5, 4.0), layout="constrained")
        profile, losses = figure.subplots(1, 2, width_ratios=(3, 2))
        figures.draw_profile(place, profile)
        figures.draw_losses(place, losses)
        figure.suptitle(
            f"{wording.shortened(place.antenna or place.study.station.name, 30)}: "
            f"{mast(place.height_m, place.eirp_dbm)}, {place.distance_km:.2f} km on "
            f"azimuth {place.azimuth_deg:.1f}°: margin {place.margin_db:+.1f} dB, by "
            f"{place.mechanism}" + " (screening only)" * place.provenance.terrain.screening,
            weight="bold",
        )
        figure.savefig(path, format="png", dpi=120)


def _caption(zone: Zone, view: View, last_line: str = "") -> Caption:
    lines = wording.subtitle(zone).splitlines()
    subtitle = "\n".join([*lines[:2], last_line or lines[2]])
    small_print = wording.small_print(zone, view.areas.credit)
    return Caption(zone.study.station.name, subtitle, wording.flags(zone), small_print)
