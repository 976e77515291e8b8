"""Compare the zones that P.452 and P.2001 give: print a Markdown table and draw a picture.

    python scripts/compare_models.py FOLDER [PICTURE]

references.py says what FOLDER holds.
"""

import argparse
import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from references import reference_zone, studies

from coordzone import Zone

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "models.png"
STYLES = {
    "p452": {"label": "P.452-18", "facecolor": "#9ecae1", "edgecolor": "#2171b5", "linewidth": 0.5},
    "p2001": {"label": "P.2001-4", "fill": False, "edgecolor": "#d94801", "linewidth": 0.9},
}


def table_row(p452: Zone, p2001: Zone) -> str:
    station, gap_km = p452.study.station, p2001.distance_km - p452.distance_km
    margin_db = np.array([p452.margin_db, p2001.margin_db])
    deciding = (np.abs(margin_db) < 10).any(axis=0)
    low, median, high = np.percentile((margin_db[1] - margin_db[0])[deciding], [5, 50, 95])
    cells = [
        f"{station.name}, {station.service}, {station.frequency_ghz:g} GHz",
        f"{p452.radius_km:g}",
        f"{np.sum(gap_km > 0.15)} / {np.sum(gap_km < -0.15)}",
        f"{median:+.1f} ({low:+.1f} to {high:+.1f})".replace("-", "−"),
    ]
    return f"| {' | '.join(cells)} |"


def draw(pairs: list[tuple[Zone, Zone]], picture: Path) -> None:
    rows = math.ceil((len(pairs) + 1) / 3)
    figure = Figure(figsize=(9.6, 3.3 * rows), layout="constrained")
    for index, pair in enumerate(pairs):
        axes = figure.add_subplot(rows, 3, index + 1, aspect="equal")
        for zone, style in zip(pair, STYLES.values(), strict=True):
            azimuth = np.radians(zone.azimuth_deg)
            axes.fill(*zone.distance_km * [np.sin(azimuth), np.cos(azimuth)], **style)
        station = pair[0].study.station
        reach_km = 1.08 * max(zone.distance_km.max() for zone in pair)
        axes.plot(0, 0, "k+")
        axes.set(xlim=(-reach_km, reach_km), ylim=(-reach_km, reach_km))
        axes.set(xlabel="km east", ylabel="km north")
        axes.set_title(f"{station.name}, {station.service}", fontsize=11, parse_math=False)
    key = figure.add_subplot(rows, 3, len(pairs) + 1)
    key.legend(*axes.get_legend_handles_labels(), loc="center", frameon=False, fontsize=12)
    key.set_axis_off()
    picture.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("picture", type=Path, nargs="?", default=PICTURE)
    given = parser.parse_args()
    if not (found := studies(given.folder)):
        parser.error(f"{given.folder} has no reference/zones/*.toml")
    pairs = [
        tuple(reference_zone(study, model=model, between_radials=False) for model in STYLES)
        for study in found
    ]
    print(
        "| Study | Radius, km | Azimuths longer / shorter | Margin change, dB |\n|---|---|---|---|"
    )
    for pair in pairs:
        print(table_row(*pair))
    draw(pairs, given.picture)


if __name__ == "__main__":
    main()
