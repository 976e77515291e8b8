"""Compare P.452 with losses measured on real links: print Markdown tables and draw a picture.

    python scripts/compare_measurements.py FOLDER [PICTURE]

FOLDER holds reference/measured/links.csv, with a row for each link and time percentage, and the
links' profiles in reference/measured/profiles/. The measurements may not be redistributed, so
the tables and the picture hold only statistics of several links each.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import coordzone

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "measurements.png"
BANDS_GHZ = {"0.5-0.8": 1, "1.3": 2, "2.1-7.5": 8, "9.6-17.8": 18}  # each with its upper limit
LARGE_DB = 10


def errors(folder: Path) -> pd.DataFrame:
    """The links' table, with the predicted less the measured loss as ``error_db``."""
    links = pd.read_csv(folder / "links.csv")
    profiles = {
        name: coordzone.read_profile(folder / "profiles" / name) for name in set(links.profile)
    }
    predicted_db = [
        coordzone.path_loss(
            profiles[row.profile],
            frequency_ghz=row.frequency_ghz,
            time_percent=row.time_percent,
            tx=(row.tx_lat, row.tx_lon),
            rx=(row.rx_lat, row.rx_lon),
            tx_height_m=row.tx_height_m,
            rx_height_m=row.rx_height_m,
            tx_gain_dbi=row.tx_gain_dbi,
            rx_gain_dbi=row.rx_gain_dbi,
            propagation={"delta_n": row.delta_n, "n0": row.n0},
        ).loss_db
        for row in links.itertuples()
    ]
    return links.assign(
        error_db=predicted_db - links.measured_db,
        length_km=[profiles[name].distance_km[-1] for name in links.profile],
        band=pd.cut(links.frequency_ghz, [0, *BANDS_GHZ.values()], labels=list(BANDS_GHZ)),
    )


def statistics(points: pd.DataFrame, by: str | np.ndarray) -> pd.DataFrame:
    return points.groupby(by, observed=True).agg(
        links=("profile", "nunique"),
        points=("error_db", "size"),
        mean_db=("error_db", "mean"),
        deviation_db=("error_db", "std"),
        too_high=("error_db", lambda error_db: (error_db > LARGE_DB).mean()),
    )


def print_table(heading: str, groups: pd.DataFrame) -> None:
    print(
        f"| {heading} | Links | Points | Mean, dB | Standard deviation, dB "
        f"| Over +{LARGE_DB} dB |\n|---|---|---|---|---|---|"
    )
    for row in groups.itertuples():
        mean = f"{row.mean_db:+.1f}".replace("-", "−")
        print(
            f"| {label(row.Index)} | {row.links} | {row.points} | {mean} "
            f"| {row.deviation_db:.1f} | {100 * row.too_high:.0f} % |"
        )
    print()


def label(group: str | float) -> str:
    return group if isinstance(group, str) else f"{group:g}"


def draw(by_percent: pd.DataFrame, by_band: pd.DataFrame, picture: Path) -> None:
    figure = Figure(figsize=(9.6, 4), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    for axes, groups, extra in ((left, by_percent, []), (right, by_band, ["26, 37"])):
        names = [*map(label, groups.index), *extra]
        axes.axhline(0, color="0.3", linewidth=0.8)
        axes.errorbar(
            range(len(groups)),
            groups.mean_db,
            groups.deviation_db,
            fmt="o",
            color="#2171b5",
            capsize=4,
        )
        axes.set_xticks(range(len(names)), names)
        axes.set(xlim=(-0.5, len(names) - 0.5), ylim=(-22, 22))
        axes.grid(axis="y", color="0.9")
    right.axvspan(len(by_band) - 0.5, len(by_band) + 0.5, color="0.93", zorder=3)
    right.text(len(by_band), 0, "no measurement", ha="center", va="center", rotation=90)
    left.text(-0.35, 20.8, "P.452 predicts too much loss: a zone would be too small", va="top")
    left.text(
        -0.35, -20.8, "P.452 predicts too little loss: a zone would be too large", va="bottom"
    )
    left.set(xlabel="Time percentage", ylabel="Predicted less measured loss, dB")
    right.set(xlabel="Frequency, GHz")
    figure.suptitle("The error of P.452-18 on measured links: mean and one standard deviation")
    picture.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("picture", type=Path, nargs="?", default=PICTURE)
    given = parser.parse_args()
    folder = given.folder / "reference" / "measured"
    if not (folder / "links.csv").is_file():
        parser.error(f"{given.folder} has no reference/measured/links.csv")
    points = errors(folder)
    by_percent, by_band = statistics(points, "time_percent"), statistics(points, "band")
    overall = statistics(points, np.full(len(points), "All"))
    print_table("Time, %", pd.concat([by_percent, overall]))
    print_table("Frequency, GHz", by_band)
    shortest, median, longest = points.groupby("profile").length_km.first().quantile([0, 0.5, 1])
    print(f"The paths are {shortest:.0f} to {longest:.0f} km long, with a median of {median:.0f}.")
    draw(by_percent, by_band, given.picture)


if __name__ == "__main__":
    main()
