"""The charts that let another administration check a zone. Each draws on the axes it is given."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from PIL import Image

from coordzone.export.palette import INK, LINE, VIOLATION, ZONE
from coordzone.zones.antenna_zone import AntennaZone
from coordzone.zones.explanation import Explanation

_ONE_AT_A_TIME = threading.RLock()  # matplotlib's settings are global
_STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": LINE,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e4e6eb",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "text.parse_math": False,  # users' text stays text
}


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved inside this, so that the caller's own settings do not matter."""
    with _ONE_AT_A_TIME, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.style.use(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def rendered(figure: Figure) -> Image.Image:
    """A figure's pixels, at its own resolution."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]


def chart(draw: Callable[[Axes], None]) -> Image.Image:
    """A chart for a report, sharp enough to print."""
    with styled():
        figure = Figure((4.7, 3.0), dpi=200)
        draw(figure.add_axes((0.14, 0.15, 0.835, 0.75)))
        return rendered(figure)


def draw_distances(zone: AntennaZone, axes: Axes) -> None:
    """The coordination distance by azimuth."""
    axes.fill_between(zone.grid.azimuth_deg, zone.distance_km, step="mid", color=ZONE, linewidth=0)
    axes.set(ylabel="Distance, km", ylim=(0, 1.05 * max(zone.distance_km.max(), 0.1)))
    _azimuth_axis(axes)


def draw_horizon(zone: AntennaZone, axes: Axes) -> None:
    """The horizon, and under it the station's gain, by azimuth."""
    axes.set_axis_off()
    upper, lower = axes.inset_axes((0, 0.6, 1, 0.48)), axes.inset_axes((0, 0, 1, 0.52))
    for part, values, label, colour, least_span in (
        (upper, zone.horizon_deg, "Horizon, °", "#7a5c2e", 1.0),
        (lower, zone.station_gain_dbi, "Gain, dBi", ZONE, 4.0),
    ):
        part.plot(zone.grid.azimuth_deg, values, color=colour)
        middle, half = (values.max() + values.min()) / 2, 0.55 * max(np.ptp(values), least_span)
        part.set(ylabel=label, ylim=(middle - half, middle + half))
        _azimuth_axis(part)
    upper.set(xlabel="", xticklabels=[])


def draw_gains(place: Explanation, axes: Axes) -> None:
    """The base station's gain toward the horizon, and its sum with the earth station's."""
    percent = np.geomspace(min(place.limit.time_percent, 0.01), 99, 200)
    base, total = place.base_station_gain, place.total_gain
    axes.plot(percent, base.exceeded_dbi(percent)[0], color=ZONE, label="Base station")
    axes.plot(percent, total.exceeded_dbi(percent)[0], "--", color=INK, label="Both antennas")
    axes.set_ylabel("Gain, dBi")
    _percent_axis(axes, "Time for which the gain is exceeded, %")
    _legend(axes)


def draw_losses(place: Explanation, axes: Axes) -> None:
    """The required loss against the predicted loss, SA.2142-0 equation (1)."""
    percent, needed_db, loss_db = place.time_percent, place.required_loss_db, place.path_loss_db
    axes.plot(percent, loss_db, color=ZONE, label="Predicted")
    axes.plot(percent, needed_db, "--", color=VIOLATION, label="Required")
    short = {"where": loss_db < needed_db, "interpolate": True, "alpha": 0.25, "linewidth": 0}
    axes.fill_between(percent, loss_db, needed_db, color=VIOLATION, **short)  # type: ignore[arg-type]
    level = place.governing
    axes.plot(percent[level], loss_db[level], "o", color=INK, markersize=4, label="Least margin")
    axes.set_ylabel("Loss, dB")
    _percent_axis(axes, "Time for which the loss is not exceeded, %")
    _legend(axes)


def draw_profile(place: Explanation, axes: Axes) -> None:
    """The terrain on the effective Earth, from the earth station to the base station."""
    study, profile = place.study, place.profile
    distance_km = profile.distance_km
    bulge_m = 500 * distance_km * distance_km[::-1] / place.provenance.earth_radius_km
    ground_m = profile.height_m[::-1] + bulge_m
    cover_m = ground_m + profile.clutter_m[::-1]
    feet_m, ends_km = ground_m[[0, -1]], distance_km[[0, -1]]
    antennas_m = feet_m + np.array([study.station.antenna_height_m, place.height_m])
    top_m = max(cover_m.max(), antennas_m.max())
    span_m = top_m - ground_m.min()
    bottom_m = ground_m.min() - 0.12 * span_m
    if profile.clutter_m.any():
        axes.fill_between(distance_km, ground_m, cover_m, color="#7fa66a", linewidth=0)
    axes.fill_between(distance_km, bottom_m, ground_m, color="#cdbd9f", linewidth=0)
    axes.plot(distance_km, ground_m, color="#7a5c2e", linewidth=0.7)
    axes.plot(ends_km, antennas_m, "--", color=LINE, linewidth=0.9, label="Direct ray")
    axes.vlines(ends_km, feet_m, antennas_m, color=INK, linewidth=1)
    axes.plot(0, antennas_m[0], "^", color=INK, label="Earth station")
    axes.plot(ends_km[1], antennas_m[1], "D", color=VIOLATION, markersize=5, label="Base station")
    axes.set(xlabel="Distance from the earth station, km", ylabel="Height, m")
    axes.set_ylim(bottom_m, top_m + 0.08 * span_m)
    axes.margins(x=0.02)
    _legend(axes)


def draw_margins(zone: AntennaZone, axes: Axes) -> None:
    """The margin along the radial with the longest coordination distance."""
    row = zone.distance_km.argmax()
    shown = zone.grid.range_km <= max(1.5 * zone.distance_km[row], 20 * zone.grid.range_km[0])
    wanted = np.outer(np.arange(len(zone.grid.azimuth_deg)) == row, shown)
    range_km = zone.grid.range_km[shown]
    margin_db = zone.margins.radials.completed(wanted).margin_db[row, shown]
    axes.plot(range_km, margin_db, color=ZONE, linewidth=1)
    axes.fill_between(range_km, np.minimum(margin_db, 0), color=VIOLATION, alpha=0.5, linewidth=0)
    axes.axhline(0, color=INK, linewidth=0.7)
    axes.axvline(zone.distance_km[row], ls="--", color=LINE, lw=0.9, label="Coordination distance")
    axes.set(xlabel="Distance from the earth station, km", ylabel="Margin, dB", xlim=(0, None))
    _legend(axes)


def _azimuth_axis(axes: Axes) -> None:
    axes.set(xlim=(0, 360), xticks=range(0, 361, 45), xlabel="Azimuth, °")


def _percent_axis(axes: Axes, label: str) -> None:
    axes.set(xscale="log", xlabel=label)
    low, high = axes.get_xlim()
    if high < 100 * low:  # a long-term criterion leaves too few decades to label
        ticks = [tick for tick in (0.5, 1, 2, 5, 10, 20, 30, 40, 50) if low <= tick <= high]
        axes.set_xticks(ticks)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def _legend(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0, columnspacing=1)
