"""Draw docs/images/search.png, the sketch of the search's three rules. Its ground is made up."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from coordzone.export.palette import INK, LINE, VIOLATION, ZONE

GROUND, CLOSED = "#d9cdb8", "#c9d3df"


def rings(axes):
    """Three rings over a quarter of the circle. The last has closed rows."""
    for inner, outer, rows in ((0.25, 1, 3), (1, 2, 6), (2, 4, 12)):
        side_rad, border = np.linspace(0, np.pi / 2, rows + 1), np.linspace(inner, outer, 4)
        for angle_rad in side_rad:
            axes.plot([angle_rad] * 2, [inner, outer], color=LINE, lw=0.5)
        for distance in border:
            axes.plot(np.linspace(0, np.pi / 2, 60), [distance] * 60, color=LINE, lw=0.5)
    axes.fill_between(np.linspace(side_rad[8], side_rad[12]), 2, 4, color=CLOSED)
    axes.text(side_rad[10], 3, "closed\nrows", ha="center", va="center", color=INK)
    axes.fill_between(np.linspace(side_rad[3], side_rad[4]), *border[1:3], color=VIOLATION)
    for angle_rad in side_rad[3:5]:
        axes.plot([angle_rad] * 2, [0, 4], color=ZONE, lw=1.5)
    axes.text(side_rad[3], 4.15, "a row's two profiles", color=ZONE)
    axes.plot(0, 0, "^", color=INK, ms=9, clip_on=False)
    axes.set(thetalim=(0, np.pi / 2), rlim=(0, 4), theta_direction=-1, theta_offset=np.pi / 2)


def ground(axes, hills):
    """Draw hills, each given by its place, height and width, and return their heights."""

    def height(x):
        return sum(top * np.exp(-(((x - at) / width) ** 2)) for at, top, width in hills)

    x = np.linspace(0, 10, 400)
    axes.fill_between(x, -0.4, height(x), color=GROUND, lw=0)
    axes.plot([0, 0], [height(0), 0.7], color=INK, marker="^", markevery=[1], ms=9, clip_on=False)
    axes.set(xlim=(0, 10), ylim=(-0.9, 4.2))
    return height


def one_pass(axes):
    """Two masts in one cell, each with its own horizon."""
    height = ground(axes, [(3, 1.6, 1), (7, 1.3, 0.5)])
    axes.plot([0, 2.8], [0.7, height(2.8)], color=INK, lw=0.8)
    for top, horizon, name in ((0.8, 7.1, "low mast"), (2.4, 2.95, "tall mast")):
        axes.plot([8.5, horizon], [top, height(horizon)], color=ZONE, lw=1, marker="o", ms=3)
        axes.text(8.7, top, name.replace(" ", "\n"), va="center", color=ZONE)
    axes.plot([8.5, 8.5], [0, 2.4], color=ZONE, lw=1.5)
    axes.fill_between([8, 9], -0.4, 0, color=VIOLATION)
    axes.plot(np.arange(0, 10.1, 0.25), [-0.2] * 41, "|", color=INK, ms=4)
    axes.text(8.5, -0.8, "a cell", ha="center", color=VIOLATION)
    axes.text(2, -0.8, "samples", ha="center", color=INK)


def closed_row(axes):
    """A ridge hides the highest ground beyond it."""
    height = ground(axes, [(2.5, 1.5, 0.8), (6.5, 0.7, 1), (9, 1.3, 0.9)])
    slope = (height(2.4) - 0.7) / 2.4
    axes.plot([0, 10], [0.7, 0.7 + 10 * slope], color=INK, lw=0.8)
    axes.text(5.2, 3, "the horizon", ha="right", color=INK)
    border = np.array([4, 5.5, 7.5, 10])
    axes.stairs([0.5, 1, 1.6], border, baseline=-0.4, fill=True, color=CLOSED, alpha=0.7)
    axes.text(7.6, 1.8, "the highest ground", ha="center", color=INK)
    axes.text(2, -0.8, "read", ha="center", color=INK)
    axes.text(7, -0.8, "not read", ha="center", color=INK)


def main():
    figure = Figure((11, 3.3), layout="constrained")
    panels = (
        (rings, "1. Rings of cells", "polar"),
        (one_pass, "2. One pass serves every height", None),
        (closed_row, "3. A hidden row is closed", None),
    )
    for number, (draw, title, projection) in enumerate(panels, 1):
        axes = figure.add_subplot(1, 3, number, projection=projection)
        draw(axes)
        axes.set_axis_off()
        axes.set_title(title, weight="bold", size=11, color=INK, y=1.02)
    figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "search.png", dpi=110)


if __name__ == "__main__":
    main()
