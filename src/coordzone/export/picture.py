"""PNG pictures: the map of a zone, and the explanation of a place."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke
from shapely.geometry.base import BaseGeometry

from coordzone.export import figures
from coordzone.export.layers import TITLES
from coordzone.export.palette import INK, LINE, VIOLATION, ZONE
from coordzone.export.view import View
from coordzone.zones.explanation import Explanation
from coordzone.zones.zone import Zone


def write_picture(zone: Zone, view: View, path: Path) -> None:
    """The zone over its terrain, in kilometres from the station."""
    station, about = zone.study.station, zone.attributes
    flags = ["SCREENING ONLY"] * about["screening"]
    flags += [f"May be truncated at {zone.radius_km:g} km"] * about["truncated"]
    with figures.styled():
        figure = Figure((7.0, 8.2))
        axes = figure.add_axes((0.09, 0.17, 0.88, 0.751))
        _draw_map(zone, view, axes)
        figure.text(0.09, 0.965, _shortened(station.name, 52), size=13, weight="bold", color=ZONE)
        facts = f"{station.service} at {station.frequency_ghz:g} GHz, {about['model']}; "
        facts += f"{zone.area_km2:,.0f} km², out to {about['max_distance_km']:g} km"
        figure.text(0.09, 0.935, facts)
        figure.text(0.97, 0.935, "\n".join(flags), ha="right", color=VIOLATION, weight="bold")
        notice = f"ITU-R SA.2142, {about['criterion']}. Terrain: {about['terrain']}. "
        notice = textwrap.fill(notice + about["credits"], 135, max_lines=5)
        figure.text(0.09, 0.078, notice, size=6.2, color=LINE, va="top")
        figure.savefig(path, format="png", dpi=130, pil_kwargs={"compress_level": 3})


def write_explanation(place: Explanation, path: Path) -> None:
    """The profile, and the required loss against the predicted loss."""
    with figures.styled():
        figure = Figure((10.5, 4.0), layout="constrained")
        profile, losses = figure.subplots(1, 2, width_ratios=(3, 2))
        figures.draw_profile(place, profile)
        figures.draw_losses(place, losses)
        figure.suptitle(
            f"{_shortened(place.study.station.name, 40)}, {place.distance_km:.2f} km on azimuth "
            f"{place.azimuth_deg:.1f}°: margin {place.margin_db:+.1f} dB, by {place.mechanism}"
            + " (screening only)"
            * place.provenance.terrain.screening,
            weight="bold",
        )
        figure.savefig(path, format="png", dpi=120)


def _draw_map(zone: Zone, view: View, axes: Axes) -> None:
    west_km, north_km, side_km = view.west_m / 1000, view.north_m / 1000, view.side_m / 1000
    extent = (west_km, west_km + side_km, north_km - side_km, north_km)
    axes.imshow(view.relief, extent=extent)
    contour = {"facecolor": f"{ZONE}22", "edgecolor": ZONE, "linewidth": 0.8, "joinstyle": "round"}
    areas = {"facecolor": f"{VIOLATION}cc", "linewidth": 0}
    handles: list[Any] = [
        axes.add_artist(_patch(view.flat(zone.contour()), label=TITLES["zone"], **contour)),
        axes.add_artist(_patch(view.flat(zone.violations), label=TITLES["violations"], **areas)),
    ]
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for km in view.rings_km:
        axes.add_artist(Circle((0, 0), km, fill=False, color=LINE, linewidth=0.5, linestyle="--"))
        x, y = km * np.array(view.roomiest)
        axes.text(x, y, f"{km:g} km", size=7.5, ha="center", path_effects=halo, clip_on=True)
    mark = Line2D([0], [0], marker="^", color=INK, mec="white", ms=9, lw=0, label=TITLES["station"])
    handles.append(axes.add_line(mark))
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.065), ncols=3)
    axes.set(xlim=extent[:2], ylim=extent[2:], xlabel="km east", ylabel="km north")
    axes.spines[:].set_visible(True)
    axes.grid(False)


def _patch(shape_m: BaseGeometry, **style: Any) -> PathPatch:
    rings = shapely.get_rings(shapely.get_parts(shape_m))
    outlines = [Outline(shapely.get_coordinates(ring) / 1000, closed=True) for ring in rings]
    return PathPatch(Outline.make_compound_path(*outlines), **style)


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
