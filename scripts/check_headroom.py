"""Check headroom_db by running each proposed site again with that much more power.

    python scripts/check_headroom.py ../shared

Each trial has 100 licensed sites, weakened until they leave some margin, and 8 proposed ones.
The licensed sites with one proposed site at its headroom should have an aggregate margin of 0.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from pyproj import Geod
from references import ZONE_ALONE

import coordzone

STUDIES = ("redu", "srs"), ("redu", "eess-ngso"), ("leuk", "eess-gso"), ("neustrelitz", "srs")
LICENSED, PROPOSED, HOTSPOT_DBW = 100, 8, -4.94


def checked(study, path, rows):
    lines = [",".join(map(str, row)) for row in rows]
    path.write_text("\n".join(["lat,lon,panel_azimuth_deg,power_dbw,status", *lines]))
    return coordzone.check_sites(study, path)


def trial(study, path, left_db, rng):
    """The aggregate margins of the reruns, and what the licensed sites took of each margin."""
    count, (north, east) = LICENSED + PROPOSED, study.station.position
    ones, distance_m = np.ones(count), 15_000 * rng.uniform(0.1, 1, count) ** 2
    distance_m[LICENSED:] /= 5  # a site that is too well hidden cannot be given its headroom
    east, north, _ = Geod(ellps="WGS84").fwd(
        east * ones, north * ones, rng.uniform(0, 360, count), distance_m
    )
    places = np.column_stack([north, east, rng.integers(360, size=count)]).tolist()
    # No licensed site may stand out, or their sum would be that site alone.
    alone = checked(study, path, [(*place, HOTSPOT_DBW, "") for place in places])
    power_dbw = np.clip(HOTSPOT_DBW + alone.columns["exact_margin_db"], -50, 30)

    def licensed(more_db):
        return [(*places[n], power_dbw[n] + more_db, "licensed") for n in range(LICENSED)]

    old = licensed(checked(study, path, licensed(0)).aggregate.margin_db.value - left_db)
    new = [(*places[n], power_dbw[n], "proposed") for n in range(LICENSED, count)]
    columns = checked(study, path, old + new).columns
    headroom_db, own_db = (columns[key][LICENSED:] for key in ("headroom_db", "exact_margin_db"))
    reruns = [
        checked(study, path, [*old, (*site[:3], site[3] + db, "")]).aggregate.margin_db.value
        for site, db in zip(new, headroom_db, strict=True)
        if site[3] + db <= 50  # the most that a row may have
    ]
    return reruns, own_db - headroom_db


def main(shared):
    print("| Station | Licensed margin, dB | They take, dB | Margin of the reruns, dB |")
    with tempfile.TemporaryDirectory() as scratch:
        for name, service in STUDIES:
            keys = {"service": service, "sources": shared / "terrain" / name, "radius_km": 16}
            keys["between_radials"] = False  # the zone is of no interest here
            study = coordzone.load_study(name, keys | ZONE_ALONE)
            for left_db in (1, 5):
                rng = np.random.default_rng(left_db)
                reruns, taken_db = trial(study, Path(scratch, "list.csv"), left_db, rng)
                taken = f"{taken_db.min():.1f} to {taken_db.max():.1f}"
                reached = f"{min(reruns):+.2f} to {max(reruns):+.2f} ({len(reruns)} sites)"
                print(f"| {name}, {service} | {left_db} | {taken} | {reached} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
