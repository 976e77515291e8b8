"""A page of maps: its title and small print, and drawing a view of the ground on it."""

import math
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch, Polygon, Rectangle
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray
from PIL import Image
from shapely.geometry.base import BaseGeometry

from coordzone.core.arrays import Floats, Integers
from coordzone.export import figures, palette, wording
from coordzone.export.labels import Labels, Room, beside
from coordzone.export.layers import TITLES
from coordzone.export.palette import INK, LINE, VIOLATION, ZONE
from coordzone.export.tier_keys import TierKey
from coordzone.export.view import View, scale_bar_km
from coordzone.zones.tiers import Tier

# The page is laid out in points, from its lower left corner.
_WIDTH, _LEFT, _SIDE = 504, 36, 440
_HEAD, _LEGEND, _FOOT = 88, 76, 50  # the heights of the title, of a legend and of the small print
_SMALL_LINE = 7.2  # the most that a line of small print takes
_DPI = 180  # a pixel of the relief is a pixel of the picture
_MOST_TOWN_LABELS = 40
_NEAREST_SCREEN = 10  # from its antenna, whose mark would hide it
_INSET = 104  # the side of the small map that shows what lies beyond the large one


class Caption(NamedTuple):
    """The words on a page of maps. The subtitle has up to three lines."""

    title: str
    subtitle: str
    flags: list[str]
    small_print: str


class MapPicture(NamedTuple):
    """A page with a title, maps and small print."""

    whole: Image.Image
    bare: Image.Image
    """The maps and their legends, for a report that has its own title and credits."""

    def save(self, path: Path) -> None:
        """Write it as a PNG file."""
        self.whole.save(path, "png", compress_level=3, dpi=(_DPI, _DPI))


class MapPage:
    """A title, rows of square maps with room for a legend under each, and the small print."""

    def __init__(self, view: View, caption: Caption, columns: int = 1, rows: int = 1) -> None:
        width = _WIDTH + (columns - 1) * (_SIDE + _LEFT)
        small_print = textwrap.wrap(
            caption.small_print, round(135 * (width - _WIDTH + _SIDE) / _SIDE)
        )
        # Licences ask for their whole notices, so the page grows downward for a long one.
        self._foot = max(_FOOT, _SMALL_LINE * (len(small_print) + 1))
        self._view, self._size = view, (width, self._foot + rows * (_SIDE + _LEGEND) + _HEAD)
        self._figure, top = Figure(tuple(np.divide(self._size, 72)), dpi=_DPI), self._size[1]
        page = self._figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, top))
        page.set_axis_off()
        name = wording.shortened(caption.title, 70)
        points = min(13, 13 * _SIDE / _size(name, 13, "bold")[0])
        page.text(_LEFT, top - 24, name, size=points, weight="bold", color=ZONE)
        page.text(_LEFT, top - 30, caption.subtitle, size=8.5, va="top", linespacing=1.4)
        flags = ". ".join([*caption.flags, *wording.beyond_map(view.beyond_km)])
        points = min(8.5, 8.5 * (width - 2 * _LEFT) / _size(flags, 8.5, "bold")[0])
        page.text(_LEFT, top - 77, flags, size=points, weight="bold", color=VIOLATION)
        page.text(_LEFT, self._foot - 2, "\n".join(small_print), size=5.8, color=LINE, va="top")

    def drawing(self, row: int, column: int) -> "Drawing":
        """Begin the map in a row and a column of the page."""
        bottom = self._size[1] - _HEAD - _SIDE - row * (_SIDE + _LEGEND)
        frame = _LEFT + column * (_SIDE + _LEFT), bottom, _SIDE, _SIDE
        return Drawing(self._view, self._figure.add_axes(tuple(np.divide(frame, self._size * 2))))

    def finished(self) -> MapPicture:
        """Return the page as pixels."""
        whole = figures.rendered(self._figure)
        top, bottom = (round(y * _DPI / 72) for y in (_HEAD - 6, self._size[1] - self._foot))
        return MapPicture(whole, whole.crop((0, top, whole.width, bottom)))


class _Pixels(Artist):
    """Red, green, blue and opacity, copied onto axes pixel for pixel, unlike with ``imshow``."""

    def __init__(self, pixels: NDArray[np.uint8], zorder: float) -> None:
        super().__init__()
        self.set_zorder(zorder)
        self._rows_from_south = np.ascontiguousarray(pixels[::-1])

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        corner = self.axes.bbox
        context = renderer.new_gc()
        renderer.draw_image(context, round(corner.x0), round(corner.y0), self._rows_from_south)
        context.restore()


class Drawing:
    """Draws a view on axes that count points from the map's lower left corner."""

    def __init__(self, view: View, axes: Axes) -> None:
        self._view, self._axes = view, axes
        self._station = self._at(np.zeros(2))
        self._per_km = 1000 * _SIDE / view.side_m
        self._labels, self._keys = Labels(_SIDE), list[Artist]()
        axes.add_artist(_relief(view, opacity=1, zorder=0))
        axes.set(xlim=(0, _SIDE), ylim=(0, _SIDE), xticks=[], yticks=[])
        axes.spines[:].set_visible(True)
        self._graticule()

    def tiers(self, nested: list[tuple[Tier, TierKey]], opacity: float) -> None:
        """Paint the smaller over the larger, with the relief showing through them all."""
        for tier, key in reversed(nested):
            self.area("", tier.contour, fc=key.colour, ec=key.colour, lw=0.25, zorder=0.1)
            self._keys.insert(0, Patch(fc=key.colour, alpha=opacity, label=key.label))
        if nested:
            self._axes.add_artist(_relief(self._view, opacity=1 - opacity, zorder=0.2))

    def area(self, layer: str, shape: BaseGeometry, **style: Any) -> None:
        """Paint polygons. The legend has the layer's title, or else any ``label``."""
        style = {"label": TITLES.get(layer), "joinstyle": "round"} | style
        self._axes.add_artist(PathPatch(_outline(self._view.parts_seen(shape), self._at), **style))

    def classes(self, number: Integers, keys: list[tuple[str, str]]) -> None:
        """Paint each of the view's pixels by the label and colour of its number, or not for −1."""
        colours = np.array([*(to_rgba(colour, 0.8) for _, colour in keys), (0, 0, 0, 0)])
        pixels = (255 * colours).astype(np.uint8)[number]
        self._axes.add_artist(_Pixels(pixels, zorder=0.3))
        self._keys += [Patch(fc=colour, alpha=0.8, label=label) for label, colour in keys]

    def context(self, columns: int, points: float = 7.5) -> None:
        """What helps to find a place, and the legend."""
        view, axes = self._view, self._axes
        self._lines("coasts", view.coasts, color=palette.COAST, lw=0.5)
        self._lines("borders", view.borders, color=palette.BORDER, lw=1.1, ls=(0, (5, 1.5, 1, 1.5)))
        self._labels.taken += [self._room(antenna_m, 10, 10) for antenna_m in view.antennas_m]
        self._marks("station", self._at(view.antennas_m), marker="^", ms=9, color=INK, mec="white")
        screens, is_moved = view.screens(least_m=1000 * _NEAREST_SCREEN / self._per_km)
        label = "Screens (not to scale)" if is_moved else TITLES["screens"]
        self._lines("screens", screens, color=palette.SCREEN, lw=2.2, zorder=3, label=label)
        self._scale_bar()
        self._north()
        if view.beyond_km:
            self._inset()
        self._area_names()
        self._towns()
        self._rings()
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.035), "columnspacing": 1}
        handles = axes.get_legend_handles_labels()[0] + self._keys
        axes.legend(
            handles=handles,
            ncols=max(columns, math.ceil(len(handles) / 4)),
            fontsize=points,
            **place,
        )  # type: ignore[call-overload]

    def _at(self, points_m: Any) -> Floats:
        view = self._view
        corner_m = view.west_m, view.north_m - view.side_m
        return np.asarray(np.subtract(points_m, corner_m) * _SIDE / view.side_m)

    def _room(self, point_m: tuple[float, float], width: float, height: float) -> Room:
        x, y = self._at(point_m)
        return Room(x, y, width, height)

    def _inset(self) -> None:
        """Show all of the shapes in the emptier of two corners, with the islands ringed."""
        view, axes = self._view, self._axes
        seen = self._at(shapely.get_coordinates([view.flat(shape) for shape in view.shapes]))
        corners = np.array([(6, _SIDE - 6 - _INSET), (_SIDE - 6 - _INSET, 6)])
        covered = [((seen > low) & (seen < low + _INSET)).all(axis=1).sum() for low in corners]
        corner = left, bottom = corners[np.argmin(covered)]
        self._labels.taken.append(Room(left + _INSET / 2, bottom + _INSET / 2, _INSET, _INSET))
        axes.add_artist(
            Rectangle((left, bottom), _INSET, _INSET, fc="white", ec=LINE, lw=0.6, zorder=6)
        )
        low_m, high_m = view.whole_m
        scale = 0.88 * _INSET / (high_m - low_m).max()

        def at(points_m: Any) -> Floats:
            return np.asarray(corner + _INSET / 2 + (points_m - (low_m + high_m) / 2) * scale)

        parts = shapely.get_parts([view.flat(shape) for shape in view.shapes])
        for shape in view.shapes:
            outline = _outline(shapely.get_parts(view.flat(shape)), at)
            axes.add_artist(PathPatch(outline, fc=ZONE, ec=ZONE, lw=0.4, zorder=6))
        islands = shapely.point_on_surface(parts[~shapely.covered_by(parts, view.square)])
        rings: dict[str, Any] = {
            "marker": "o",
            "ms": 5,
            "mfc": "none",
            "mec": VIOLATION,
            "mew": 0.5,
        }
        axes.add_line(Line2D(*at(shapely.get_coordinates(islands)).T, lw=0, zorder=6, **rings))
        x, y = at(np.array([view.west_m, view.north_m - view.side_m]))
        side = view.side_m * scale
        axes.add_artist(Rectangle((x, y), side, side, fill=False, ec=INK, lw=0.5, zorder=6))

    def _lines(self, layer: str, lines_m: list[Floats], **style: Any) -> None:
        if lines_m:
            style = {"label": TITLES.get(layer)} | style
            lines = LineCollection(list(map(self._at, lines_m)), **style)
            self._axes.add_collection(lines, autolim=False)

    def _marks(self, layer: str, points: Any, **style: Any) -> None:
        if len(points):
            x, y = np.transpose(points)
            self._axes.add_line(Line2D(x, y, lw=0, label=TITLES[layer], zorder=3, **style))

    def _write(self, text: str, room: Room | None, **style: Any) -> None:
        if room:
            halo = [withStroke(linewidth=2, foreground="#ffffffdd")]
            place: dict[str, Any] = {"ha": "center", "va": "center_baseline", "zorder": 4}
            self._axes.text(room.x, room.y, text, path_effects=halo, **place, **style)

    def _graticule(self) -> None:
        lines = self._view.graticule
        self._lines("", [line.points for line in lines], color=LINE, lw=0.3, alpha=0.6, zorder=0.5)
        style: dict[str, Any] = {"size": 7.5, "color": LINE}
        for line in lines:
            x, y = self._at(line.points[0])
            if line.is_meridian and y < 0.5:
                self._axes.text(x, -4, line.label, ha="center", va="top", **style)
            elif not line.is_meridian and x < 0.5 and 15 < y < _SIDE - 15:
                self._axes.text(-3, y, line.label, ha="right", va="center", rotation=90, **style)

    def _scale_bar(self) -> None:
        km = scale_bar_km(self._view.side_m / 1000)
        length = km * self._per_km
        self._panel(Room(24 + length / 2, 17, length + 36, 22))
        for half, colour in enumerate((INK, "white")):
            corner = (16 + half * length / 2, 10)
            self._axes.add_artist(
                Rectangle(corner, length / 2, 3.5, fc=colour, ec=INK, lw=0.5, zorder=5)
            )
        for x, text in ((16, "0"), (16 + length, f"{km:g} km")):
            self._axes.text(x, 17, text, size=7.5, ha="center", zorder=5)

    def _north(self) -> None:
        x, y = _SIDE - 16, _SIDE - 36
        self._panel(Room(x, y + 13, 20, 34))
        arrow = np.array([(0, 17), (5, 0), (0, 4), (-5, 0)]) + np.array([x, y])
        self._axes.add_artist(Polygon(arrow, color=INK, lw=0, zorder=5))
        self._axes.text(x, y + 20, "N", size=8, weight="bold", ha="center", zorder=5)

    def _panel(self, room: Room) -> None:
        self._labels.taken.append(room)
        corner = room.x - room.width / 2, room.y - room.height / 2
        self._axes.add_artist(Rectangle(corner, *room[2:], fc="#ffffffcc", lw=0, zorder=4))

    def _area_names(self) -> None:
        towns = [self._room(town[1:3], 5, 5) for town in self._view.towns[:_MOST_TOWN_LABELS]]
        for name in self._view.area_names:
            text = wording.shortened(name.text, 30)
            middle = self._room(name[1:3], *_size(text, 9, "bold"))
            choices = [middle, *beside(middle._replace(width=0, height=0), *middle[2:])]
            choices.sort(key=lambda room: any(map(room.overlaps, towns)))
            self._write(
                text, self._labels.take(*choices), size=9, weight="bold", color=palette.BORDER
            )

    def _towns(self) -> None:
        """A town is marked only with its name, so that no dot can be taken for another's."""
        marks: list[tuple[float, float]] = []
        for town in self._view.towns:
            mark = self._room(town[1:3], 5, 5)
            if len(marks) < _MOST_TOWN_LABELS and self._labels.is_free(mark):
                text = wording.shortened(town.text, 30)
                if room := self._labels.take(*beside(mark, *_size(text, 7.5))):
                    self._labels.taken.append(mark)
                    marks.append(mark[:2])
                    self._write(text, room, size=7.5, color=INK)
        self._marks("towns", marks, marker="o", ms=3.6, color="white", mec=INK, mew=0.8)

    def _rings(self) -> None:
        east, north = self._view.roomiest
        turns = math.atan2(north, east) + np.radians([0, 12, -12, 25, -25, 40, -40, 90, -90, 180])
        for km in self._view.rings_km:
            radius, text = km * self._per_km, f"{km:g} km"
            style: dict[str, Any] = {"fill": False, "color": LINE, "lw": 0.45, "ls": "--"}
            self._axes.add_artist(Circle(tuple(self._station), radius, **style))
            spots = self._station + radius * np.column_stack([np.cos(turns), np.sin(turns)])
            size = _size(text, 6.5)
            room = self._labels.take(*(Room(x, y, *size) for x, y in spots))
            self._write(text, room, size=6.5, color=LINE)


def _relief(view: View, opacity: float, zorder: float) -> _Pixels:
    alpha = np.full(view.relief.shape[:2], round(255 * opacity), np.uint8)
    return _Pixels(np.dstack([view.relief, alpha]), zorder)


def _outline(polygons: Any, at: Callable[[Any], Floats]) -> Outline:
    """Return polygons as a path, with their points put on the page by ``at``."""
    rings = shapely.get_rings(polygons)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.full(len(points), Outline.LINETO)
    codes[np.diff(ring, prepend=-1) > 0] = Outline.MOVETO
    codes[np.diff(ring, append=len(rings)) > 0] = Outline.CLOSEPOLY
    return Outline(at(points), codes)


def _size(text: str, points: float, weight: str = "normal") -> tuple[float, float]:
    """The width and height that a label needs, with a little air around it."""
    font = FontProperties(size=points, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, False)[0] + 4, points + 3
