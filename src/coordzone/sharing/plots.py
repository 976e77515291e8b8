"""The pictures of the sharing checks."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coordzone.core.arrays import Floats
from coordzone.export.palette import INK, LINE, VERDICTS, VIOLATION, ZONE
from coordzone.sharing import broadcasting
from coordzone.sharing.bands import band_of
from coordzone.sharing.positions import east_or_west
from coordzone.sharing.separation import MOST_BENDING
from coordzone.tvg.orbits import EQUATOR_RADIUS_KM, GEOSTATIONARY_RADIUS_KM, unit_vectors

if TYPE_CHECKING:
    from coordzone.sharing.assessment import Assessment, SkyView
    from coordzone.sharing.link_sum import FixedLinkSum
    from coordzone.sharing.tracking import RelayTracking

_GROUND = "#d9cfb8"
_MARKS = {
    "pass": ("o", VERDICTS["clear"], "Position: pass"),
    "fail": ("X", VIOLATION, "Position: fail"),
    None: ("o", LINE, "Position"),
}


def save(figure: Figure, path: Path, credits: str = "") -> None:
    """Write a PNG file, with the data's credits under the picture."""
    if credits:
        figure.supxlabel(credits, fontsize=7, color=LINE, parse_math=False, wrap=True)
    figure.savefig(path, dpi=100)


def sky(result: "Assessment", view: "SkyView") -> Figure:
    """Draw the beam, the horizon, the arc and the positions, over the whole sky and close up."""
    from coordzone.sharing.assessment import AROUND_BEAM_DEG

    link = view.link
    figure = Figure((9, 7), layout="constrained")
    whole, close = figure.subplots(2)
    middle_deg = 180.0 if link.latitude_deg >= 0 else 0.0
    _draw_sky(whole, result, view, middle_deg, 180, (min(-5, link.elevation_deg - 3), 90))
    whole.set_ylim(top=max(view.arc.elevation_deg.max(initial=0), link.elevation_deg, 5) + 8)
    whole.set_xticks(middle_deg + np.arange(-180, 181, 45))
    span_deg = (link.elevation_deg - 3, link.elevation_deg + 6)
    _draw_sky(close, result, view, link.azimuth_deg, AROUND_BEAM_DEG, span_deg, labelled=True)
    whole.set_title(
        f"ITU-R {link.band.recommendation}, {link.frequency_ghz:g} GHz at "
        f"{link.latitude_deg:g}, {link.longitude_deg:g}: {result.verdict or 'no verdict'}"
    )
    close.set(title="Close to the beam", xlabel="Azimuth (°)")
    handles, labels = whole.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    whole.legend(entries.values(), entries.keys(), fontsize=8, loc="upper left")
    return figure


def _draw_sky(
    axes: Axes,
    result: "Assessment",
    view: "SkyView",
    middle_deg: float,
    half_deg: float,
    span_deg: tuple[float, float],
    labelled: bool = False,
) -> None:
    def turned(azimuth_deg: Floats | float) -> Floats:
        """Wrap azimuths around the middle, with a gap where a line would jump across."""
        x = np.atleast_1d((azimuth_deg - middle_deg + 180) % 360 + middle_deg - 180)
        return np.where(np.abs(np.diff(x, prepend=x[:1])) > 90, np.nan, x)

    link, arc = view.link, view.arc
    smooth_deg = MOST_BENDING.horizon_deg(link.altitude_km, link.horizon_km)
    axes.axhspan(-95, float(smooth_deg), color="#e8e8e8", label="Smooth Earth")
    if view.skyline:
        x, y = turned(view.skyline.azimuth_deg), view.skyline.elevation_deg[0]
        axes.fill_between(x, -95, y, color=_GROUND, label="Terrain")
    x = turned(arc.azimuth_deg)
    axes.plot(x, arc.elevation_deg[0], color=ZONE, lw=1, label="Arc, most bending")
    axes.plot(x, arc.elevation_deg[1], color=ZONE, lw=0.7, ls="--", label="Arc, least bending")
    for check, track in zip(result.positions, view.tracks, strict=True):
        if check.azimuth_deg is None or check.elevation_deg is None:
            continue
        marker, colour, label = _MARKS.get(check.verdict, _MARKS[None])
        axes.plot(turned(track.azimuth_deg), track.elevation_deg[0], ",", color=colour)
        at = turned(check.azimuth_deg)[0], check.elevation_deg
        axes.plot(*at, marker, color=colour, ms=6, label=label)
        if labelled:
            text = east_or_west(check.longitude_deg or 0.0)
            axes.annotate(text, at, (-6, 6), textcoords="offset points", fontsize=8, ha="right")
    axes.plot(turned(link.azimuth_deg), link.elevation_deg, "+", color=INK, ms=14, label="Beam")
    axes.set(xlim=(middle_deg - half_deg, middle_deg + half_deg), ylim=span_deg)
    axes.set_ylabel("Apparent elevation (°)")
    axes.xaxis.set_major_formatter(lambda azimuth_deg, _: f"{azimuth_deg % 360:g}")
    axes.grid(alpha=0.3)


def over_time(result: "RelayTracking", time_percent: Floats) -> Figure:
    """Draw the level against the time, and against the share of time for which it is exceeded."""
    case = result.inputs
    figure = Figure((9, 4), layout="constrained")
    series, shares = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    offset_db, label = 0.0, "Coupling, relative to the main beam (dB)"
    if case.eirp_dbw_mhz is not None:
        offset_db = band_of(case.frequency_ghz).main_beam_dbw_mhz(case.eirp_dbw_mhz)
        label, level = "Interference (dB(W/MHz))", result.criterion_dbw_mhz
        series.axhline(level, color=VIOLATION, lw=1)
        shares.plot(0.1, level, "o", color=VIOLATION, label="Criterion")
        shares.legend()
    hourly_db = result.series_db.reshape(case.days * 24, -1).max(axis=1)
    series.plot(np.arange(len(hourly_db)) / 24, hourly_db + offset_db, ".", color=ZONE, ms=2)
    series.set(xlabel="Day", ylabel=label, title="The highest of each hour")
    shares.semilogx(time_percent, result.exceeded_db(time_percent) + offset_db, color=ZONE)
    shares.set(xlabel="Share of the time (%)", title="Exceeded")
    shares.grid(alpha=0.3)
    return figure


def sum_map(result: "FixedLinkSum") -> Figure:
    """Draw the level over the world, or over the Earth as a relay sees it."""
    from coordzone.sharing.aggregate import offsets_deg, seen_from_relay
    from coordzone.sharing.deployment import on_land

    relay_longitude_deg = result.victim.relay_longitude_deg
    figure = Figure((9, 4.6) if relay_longitude_deg is None else (7, 6), layout="constrained")
    axes = figure.subplots()
    east, north, peak = result.peak_east_deg, result.peak_north_deg, result.peak_dbw_mhz
    lowest = min(peak - 10, float(np.nanpercentile(result.level_dbw_mhz, 10)))
    grid = result.east_deg, result.north_deg, result.level_dbw_mhz
    mesh = axes.pcolormesh(*grid, cmap="YlOrRd", vmin=lowest, vmax=peak)
    figure.colorbar(mesh, label="Aggregate (dB(W/MHz))", extend="min", shrink=0.85)
    x, y = np.meshgrid(np.linspace(-180, 180, 481), np.linspace(-90, 90, 241))
    land = on_land(y, x).astype(float)
    if relay_longitude_deg is None:
        axes.set(xlabel="Longitude under the satellite (°)", ylabel="Latitude (°)")
    else:
        up, limb = unit_vectors(90 - x, y), EQUATOR_RADIUS_KM / GEOSTATIONARY_RADIUS_KM
        land[up @ unit_vectors(90 - relay_longitude_deg, 0.0) < limb] = np.nan
        x, y = offsets_deg(seen_from_relay(EQUATOR_RADIUS_KM * up, relay_longitude_deg))
        rim = np.degrees(np.arcsin(limb)) * unit_vectors(np.arange(361.0), 0.0)
        axes.plot(rim[:, 0], rim[:, 1], color=LINE, lw=0.5)
        axes.set(xlabel="Beam east of the Earth's centre (°)", ylabel="Beam north of it (°)")
    axes.contour(x, y, land, [0.5], colors=LINE, linewidths=0.4)
    axes.plot(east, north, "o", mfc="none", color="#00b4d8", mew=2, ms=12, label=f"Peak {peak:.1f}")
    axes.set(aspect="equal", title=result.victim.title)
    axes.legend(loc="lower left", fontsize=8)
    return figure


def mask(check: broadcasting.BssPairCheck) -> Figure:
    """Draw BO.1785's mask, the dishes that it comes from, and a pair of satellites."""
    figure = Figure((7, 4.2), layout="constrained")
    axes, x = figure.subplots(), np.linspace(0, max(8, check.separation_deg + 1), 1601)
    for centimetres in (45, 60, 80, 120):
        tolerated = broadcasting.tolerated_dbw_m2_mhz(centimetres / 100, x)
        axes.plot(x, tolerated, lw=0.8, label=f"{centimetres} cm dish")
    axes.plot(x, broadcasting.mask_dbw_m2_mhz(x), color=INK, lw=2, label="BO.1785 mask")
    axes.axvline(check.separation_deg, color=LINE, ls=":", label="This pair")
    if check.inputs.pfd_dbw_m2_mhz is not None:
        axes.plot(check.separation_deg, check.inputs.pfd_dbw_m2_mhz, "o", color=VIOLATION)
    axes.set(xlabel="Least geocentric separation (°)", ylabel="Flux density (dB(W/(m²·MHz)))")
    axes.legend(loc="lower right")
    axes.grid(alpha=0.3)
    return figure
