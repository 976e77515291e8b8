"""Measure the figures of docs/performance.md, and print them as Markdown. Linux and macOS.

    python scripts/benchmark.py FOLDER [PART...]

FOLDER holds reference/zones/cebreros-srs.toml and the tiles in terrain/cebreros. The parts are
job, stages, scaling, far, others and sites; the default is all. ``job`` needs the extra
"benchmark", and ``far`` the tiles in terrain/goonhilly.
"""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 3
STATION = (40.45269, -4.36755)


class Bench:
    def __init__(self, folder, scratch):
        self.study = folder / "reference" / "zones" / "cebreros-srs.toml"
        self.terrain, self.scratch = folder / "terrain" / "cebreros", scratch

    def zone(self, *options, terrain=None):
        places = "--terrain", terrain or self.terrain, "--out", self.scratch / "out"
        return "zone", self.study, *places, *options

    def job(self, *options, radius_km=100, terrain=None):
        return self.zone("--radius-km", radius_km, "--format", "geojson", *options, terrain=terrain)

    def tiles(self, radius_deg, nodes):
        """Seeded hills around the station, for radii that the real tiles do not reach."""
        import numpy as np

        folder = self.scratch / f"tiles-{nodes}"
        if folder.exists():
            return folder
        folder.mkdir()
        rng = np.random.default_rng(0)
        waves = [(rng.normal(0, 2.0**n, (2, 4)), 260 / 1.75**n) for n in range(1, 11)]
        for south in range(40 - radius_deg, 41 + radius_deg):
            for west in range(-6 - radius_deg, -3 + radius_deg):
                y, x = np.linspace(south + 1, south, nodes), np.linspace(west, west + 1, nodes)
                rows = np.hstack([size * np.exp(1j * np.outer(y, k[0])) for k, size in waves])
                columns = np.vstack([np.exp(1j * np.outer(k[1], x)) for k, _ in waves])
                height_m = np.maximum(1000 + (rows @ columns).real, 1)
                name = f"N{south}{'W' if west < 0 else 'E'}{abs(west):03}.hgt"
                height_m.astype(">i2").tofile(folder / name)
        return folder


def once(arguments, **environment):
    """The seconds and peak megabytes of a whole process."""
    environment = os.environ | environment
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    # A small go-between, because a child's peak memory starts at that of its parent
    code = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", code, sys.executable, "-m", "coordzone", *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def row(label, arguments, runs=RUNS, warm=True, **environment):
    if warm:
        once(arguments, **environment)
    seconds, megabytes = zip(*(once(arguments, **environment) for _ in range(runs)), strict=True)
    middle = statistics.median(seconds)
    spread = f" ({min(seconds):.2f} to {max(seconds):.2f})" * (runs > 1)
    print(f"| {label} | {middle:.2f}{spread} | {max(megabytes):,.0f} |", flush=True)
    return middle


def header(title, *columns):
    columns = columns or ("Seconds", "Peak MB")
    print(f"\n| {title} | {' | '.join(columns)} |\n|---|{'---|' * len(columns)}")


def job(bench):
    header("Program")
    ours = row("coordzone, the complete zone", bench.job())
    bare = row("with `between_radials = false`", bench.job("--set", "between_radials=false"))
    theirs = pycraf_seconds(bench)
    print(f"| pycraf, one percentage | {theirs:.1f} | |")
    print(f"\nRatios: {theirs / ours:.0f} and {theirs / bare:.0f}")


def pycraf_seconds(bench):
    """atten_path_fast over the job's own profiles, on all cores."""
    import astropy.units as u
    from pycraf import pathprof

    from coordzone import load_study
    from coordzone.core.threads import thread_count
    from coordzone.zones.scenario.ground import open_ground

    study = load_study(bench.study, {"sources": bench.terrain, "radius_km": 100})
    heights_m = open_ground(study).radials.height_m
    pathprof.set_num_threads(thread_count())
    data = pathprof.height_path_data_generic(100 * u.km, 25 * u.m, *(STATION[::-1] * u.deg))
    link = 26 * u.GHz, 288.15 * u.K, 1013 * u.hPa, 21 * u.m, 6 * u.m, 0.1 * u.percent
    seconds = 0.0
    for profile_m in heights_m:
        data["heights"][: len(profile_m)] = profile_m
        start = time.perf_counter()
        pathprof.atten_path_fast(*link, data, polarization=1)
        seconds += time.perf_counter() - start
    return seconds


def stages(bench):
    once(bench.job())
    command = [sys.executable, Path(__file__).with_name("benchmark_stages.py")]
    command += [bench.study, bench.terrain, bench.scratch / "out"]
    found = {"1": [], "2": []}
    for threads in list(found) * RUNS:
        environment = os.environ | {"COORDZONE_THREADS": threads, "OPENBLAS_NUM_THREADS": "1"}
        found[threads].append(json.loads(subprocess.check_output(command, env=environment)))
    header("Stage", "One thread, s", "Two threads, s")
    for stage in found["1"][0]:
        one, two = (statistics.median(run[stage] for run in runs) for runs in found.values())
        print(f"| {stage} | {one:.2f} | {two:.2f} |")


def scaling(bench):
    header("Job")
    tiles = bench.tiles(4, 1201)
    for km in (50, 100, 200, 400):
        row(f"{km} km, synthetic 3″ hills", bench.job(radius_km=km, terrain=tiles), 1, km == 50)
    row("100 km every 0.1°, real tiles", bench.job("--set", "azimuth_step_deg=0.1"), 1, False)
    fine = bench.zone("--radius-km", 200, terrain=bench.tiles(2, 3601))
    row("200 km, synthetic 1″ hills, every format", fine, 1, warm=False)
    for km, runs in ((400, 3), (555, 1)):  # the second is the largest grid allowed
        flat = bench.job("--set", "azimuth_step_deg=0.1", radius_km=km, terrain="flat")
        row(
            f"The demo on flat ground to {km} km, every 0.1°",
            ("zone", "demo", *flat[2:]),
            runs,
            False,
        )


def far(bench):
    header("Job")
    tiles = bench.tiles(4, 1201)
    macro = "--set", "service=srs-deep-space", "--set", "frequency_ghz=8.42"
    row(
        "400 km at 8.42 GHz, synthetic 3″ hills",
        bench.job(*macro, radius_km=400, terrain=tiles),
        1,
        warm=False,
    )
    coast = (
        "zone",
        "goonhilly",
        "--terrain",
        bench.terrain.with_name("goonhilly"),
        "--terrain",
        "coarse",
    )
    coast += "--format", "geojson", "--out", bench.scratch / "out", "--set", "service=srs"
    row("Goonhilly as a research station, to 100 km", (*coast, "--radius-km", 100), 1, warm=False)
    row("The same at 8.42 GHz, to 400 km", (*coast, *macro, "--radius-km", 400), 1, warm=False)


def others(bench):
    header("Command")
    row("`--help`", ["--help"], 9)
    row("The study at 110 km, every format", bench.zone())
    for model in ("p452", "p2001"):
        polygons = bench.zone("--format", "geojson", "--model", model)
        row(f"The same, `--format geojson --model {model}`", polygons)
        empty = {key: str(bench.scratch / model) for key in ("COORDZONE_CACHE", "NUMBA_CACHE_DIR")}
        row(f"Its first use, with {model} not compiled", polygons, 1, warm=False, **empty)
    row("The job with `--method exact`", bench.job("--method", "exact"), 3)


def sites(bench):
    import numpy as np
    from pyproj import Geod

    header("Sites within 50 km")
    for count, service in ((10_000, "srs"), (10_000, "eess-ngso"), (100_000, "srs")):
        rng, ones = np.random.default_rng(0), np.ones(count)
        distance_m = 50_000 * np.sqrt(rng.random(count))
        east, north, _ = Geod(ellps="WGS84").fwd(
            ones * STATION[1], ones * STATION[0], rng.uniform(0, 360, count), distance_m
        )
        table = [north, east, rng.choice([6, 10, 15, 25], count), rng.integers(360, size=count)]
        path, columns = bench.scratch / "list.csv", "lat,lon,height_m,panel_azimuth_deg"
        np.savetxt(path, np.transpose(table), "%.6f", ",", header=columns, comments="")
        options = "--terrain", bench.terrain, "--radius-km", 50, "--set", f"service={service}"
        arguments = "sites", bench.study, path, *options, "--out", bench.scratch / "out"
        row(f"{count:,}, {service}", arguments, 3 if count < 50_000 else 1, warm=count < 50_000)


def main():
    parts = {part.__name__: part for part in (job, stages, scaling, far, others, sites)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="part")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}; the parts are {', '.join(parts)}")
    print(f"{os.cpu_count()} cores, {platform.platform()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.parts or parts:
            parts[name](Bench(arguments.folder, Path(scratch)))


if __name__ == "__main__":
    main()
