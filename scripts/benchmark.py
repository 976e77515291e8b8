"""Measure the figures of docs/performance.md, and print them as Markdown. Linux and macOS.

    python scripts/benchmark.py FOLDER [PART...] [--beside CHECKOUT]

FOLDER holds the reference files. The parts are beside, open_ground, tiers, formats, vertices,
antennas, area_map, job, stages, scaling, far, fine, others, sites and decisions. The default
is all of them.
``area_map`` and ``job`` need the extra "benchmark".
``beside`` takes turns with another checkout, such as a release.
"""

import argparse
import json
import os
import platform
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 3
MODELS = "p452", "p2001"
ZONE_ALONE = "--taller-m", "none", "--stronger-db", "none"
STATION = (40.45269, -4.36755)
GROUNDS = {
    "Cebreros, hills, 100 km": ("cebreros", 100),
    "Goonhilly, coast, 100 km": ("goonhilly", 100),
    "Neustrelitz, lowland, 70 km": ("neustrelitz", 70),
}


class Bench:
    def __init__(self, folder, scratch, beside):
        self.folder, self.beside = folder, beside
        self.study = folder / "reference" / "zones" / "cebreros-srs.toml"
        self.terrain, self.scratch = folder / "terrain" / "cebreros", scratch

    def zone(self, *options, terrain=None):
        places = "--terrain", terrain or self.terrain, "--out", self.scratch / "out"
        return "zone", self.study, *places, *options

    def job(self, *options, radius_km=100, terrain=None):
        """The zone alone."""
        polygons = "--radius-km", radius_km, "--format", "geojson", *ZONE_ALONE
        return self.zone(*polygons, *options, terrain=terrain)

    def station(self, name, radius_km, *settings, terrain=None, formats="geojson"):
        """The job for a catalogue station, taken as a space research station."""
        places = (
            "--terrain",
            self.folder / "terrain" / (terrain or name),
            "--out",
            self.scratch / "out",
        )
        given = dict(setting.split("=") for setting in ("service=srs", *settings))
        changes = (word for pair in given.items() for word in ("--set", "=".join(pair)))
        chosen = ("--format", formats) if formats else ()
        return "zone", name, *places, "--radius-km", radius_km, *chosen, *changes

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

    def land_cover(self, latitude_deg, longitude_deg, radius_km):
        """Seeded woods, fields and villages, on the 10 m grid in degrees of ESA WorldCover."""
        import numpy as np
        import rasterio
        from scipy.ndimage import gaussian_filter

        cell_deg, path = 1 / 12_000, self.scratch / "cover.tif"
        rows = round(2.1 * radius_km / 111.2 / cell_deg)
        columns = round(rows / np.cos(np.radians(latitude_deg)))
        noise = np.random.default_rng(0).standard_normal((2, rows, columns), np.float32)
        woods, houses = gaussian_filter(noise[0], 12), gaussian_filter(noise[1], 3)
        classes = np.where(woods > 0.5 * woods.std(), 10, 40).astype(np.uint8)
        classes[houses > 2 * houses.std()] = 50
        corner = longitude_deg - cell_deg * columns / 2, latitude_deg + cell_deg * rows / 2
        grid = rasterio.Affine(cell_deg, 0, corner[0], 0, -cell_deg, corner[1])
        layout = {"count": 1, "dtype": "uint8", "tiled": True, "compress": "deflate"}
        with rasterio.open(
            path, "w", "GTiff", columns, rows, crs="EPSG:4326", transform=grid, **layout
        ) as raster:
            raster.write(classes, 1)
        return path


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
    return seconds, megabytes(peak)


def megabytes(max_rss):
    return max_rss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def row(label, arguments, runs=RUNS, warm=True, **environment):
    if warm:
        once(arguments, **environment)
    seconds, peaks_mb = zip(*(once(arguments, **environment) for _ in range(runs)), strict=True)
    middle = statistics.median(seconds)
    spread = f" ({min(seconds):.2f} to {max(seconds):.2f})" * (runs > 1)
    print(f"| {label} | {middle:.2f}{spread} | {max(peaks_mb):,.0f} |", flush=True)
    return middle


def header(title, *columns):
    columns = columns or ("Seconds", "Peak MB")
    print(f"\n| {title} | {' | '.join(columns)} |\n|---|{'---|' * len(columns)}")


def open_ground(bench):
    deep = "service=srs-deep-space", "frequency_ghz=8.42", "dish_diameter_m=34"
    deep += "antenna_height_m=21", "latitude_deg=47.95", "longitude_deg=4.6"
    once(bench.station("neustrelitz", 3, "model=p2001"))
    header("The zone alone")
    for label, job in {
        "Neustrelitz with P.2001": bench.station("neustrelitz", 70, "model=p2001"),
        "Goonhilly with P.2001": bench.station("goonhilly", 100, "model=p2001"),
        "Deep space at 8.42 GHz, 250 km": bench.station(
            "cebreros", 250, *deep, terrain="central-europe"
        ),
    }.items():
        row(label, (*job, *ZONE_ALONE), runs=1, warm=False)


def beside(bench):
    """This checkout and another take turns, so that a change in the machine's pace meets both."""
    if not bench.beside:
        print("\nThe part 'beside' is left out, for want of --beside.")
        return
    other = {"PYTHONPATH": str(bench.beside / "src")}
    cover = f"land_cover={bench.land_cover(53.32972, 13.07, 10)}"
    for checkout in ({}, other):
        once(bench.station("neustrelitz", 1, cover, formats=None), **checkout)
    header("Job", "Here", "Beside", "Times faster")
    for label, job in {
        "Neustrelitz to 68 km, with the tiers, as GeoJSON": bench.station("neustrelitz", 68),
        "Cebreros to 100 km, with the tiers, in every format": bench.station(
            "cebreros", 100, formats=None
        ),
        "Neustrelitz to 10 km with 10 m land cover, the zone alone": (
            *bench.station("neustrelitz", 10, cover),
            *ZONE_ALONE,
        ),
        "Neustrelitz to 70 km, the zone alone": (*bench.station("neustrelitz", 70), *ZONE_ALONE),
        "Neustrelitz to 1 km, the zone alone": (*bench.station("neustrelitz", 1), *ZONE_ALONE),
    }.items():
        turns = [(*once(job), *once(job, **other)) for _ in range(RUNS)]
        own_s, own_mb, other_s, other_mb = map(statistics.median, zip(*turns, strict=True))
        ratio = statistics.median(turn[2] / turn[0] for turn in turns)
        figures = f"{own_s:.1f} s, {own_mb:,.0f} MB | {other_s:.1f} s, {other_mb:,.0f} MB"
        print(f"| {label} | {figures} | {ratio:.2f} |", flush=True)


def in_turns(label, first, second, runs=RUNS):
    """Two commands take turns, so that a change in the machine's pace meets both alike."""
    turns = zip(*((once(first), once(second)) for _ in range(runs)), strict=True)
    (one_s, one_mb), (other_s, other_mb) = (
        map(statistics.median, zip(*own, strict=True)) for own in turns
    )
    figures = f"{one_s:.1f} s, {one_mb:,.0f} MB | {other_s:.1f} s, {other_mb:,.0f} MB"
    print(f"| {label} | {figures} | {other_s / one_s:.2f}, {other_mb / one_mb:.1f} |", flush=True)


def tiers(bench):
    once(bench.station("neustrelitz", 3))
    header("Job", "The zone alone", "With the default tiers", "Ratios")
    for label, station in GROUNDS.items():
        job = bench.station(*station)
        in_turns(label, (*job, *ZONE_ALONE), job)


def formats(bench):
    """The command with no --format. What it takes beyond the GeoJSON is the formats' cost."""
    once(bench.zone("--radius-km", 3))
    header("With the default tiers", "GeoJSON", "Every format", "Ratios")
    for label, station in GROUNDS.items():
        in_turns(label, bench.station(*station), bench.station(*station, formats=None))
    plain = "zone", "cebreros", "--terrain", bench.terrain, "--out", bench.scratch / "out"
    in_turns("Cebreros with no radius given", (*plain, "--format", "geojson"), plain)


def vertices(bench):
    once(bench.station("neustrelitz", 3))
    header("Neustrelitz, 70 km, as GeoJSON", "No limit", "With the limit", "Ratios")
    lowland = bench.station("neustrelitz", 70)
    for limit in (60, 1000):
        in_turns(f"`--max-vertices {limit}`", lowland, (*lowland, "--max-vertices", limit))


def antennas(bench):
    once(bench.station("neustrelitz", 3))
    header("Robledo, 100 km", "One dish", "Six dishes", "Ratios")
    one, six = (
        bench.station(name, 100, terrain="cebreros") for name in ("robledo", "robledo-complex")
    )
    in_turns("The zone alone", (*one, *ZONE_ALONE), (*six, *ZONE_ALONE), 1)
    in_turns("With the default tiers", one, six, 1)


def area_map(bench):
    """pycraf's map of the loss at one percentage, on the square that holds the same 70 km."""
    import astropy.units as u
    from pycraf import pathprof

    from coordzone.core.threads import thread_count

    header("Program")
    ours = row("coordzone, Neustrelitz to 70 km", (*bench.station("neustrelitz", 70), *ZONE_ALONE))
    pathprof.set_num_threads(thread_count())
    pathprof.SrtmConf.set(srtm_dir=str(bench.folder / "terrain" / "neustrelitz"), download="never")
    start, side = time.perf_counter(), 140 / 111.2 * u.deg
    data = pathprof.height_map_data(13.07 * u.deg, 53.32972 * u.deg, side, side, 3 * u.arcsec)
    link = 26 * u.GHz, 288.15 * u.K, 1013 * u.hPa, 10 * u.m, 6 * u.m, 0.1 * u.percent
    pathprof.atten_map_fast(*link, data, polarization=1)
    theirs, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"| pycraf's area map | {theirs:.0f} | {megabytes(peak):,.0f} |")
    print(f"\nRatio: {theirs / ours:.0f}")


def fine(bench):
    maker = bench.folder / "inputs" / "make_fine_ground.py"
    subprocess.run([sys.executable, maker, bench.scratch], check=True)
    header("Study")
    for name in ("roofs", "gap", "woods"):
        options = "--format", "geojson", "--out", bench.scratch / "out", *ZONE_ALONE
        row(name, ("zone", bench.scratch / name / "study.toml", *options), 1, name == "roofs")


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
    from coordzone.zones.scenario import ground

    study = load_study(bench.study, {"sources": bench.terrain, "radius_km": 100})
    heights_m = ground.open_grounds(study)[0].radials.height_m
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
    fine = bench.zone("--radius-km", 200, *ZONE_ALONE, terrain=bench.tiles(2, 3601))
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


def others(bench):
    header("Command")
    row("`--help`", ["--help"], 9)
    row("The study at 110 km, every format", bench.zone(*ZONE_ALONE))
    for model in MODELS:
        polygons = bench.zone("--format", "geojson", "--model", model, *ZONE_ALONE)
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
        if count < 50_000:
            zone = "zone", bench.study, *options, "--format", "geojson"
            row("Its zone and tiers alone", (*zone, "--out", bench.scratch / "zone"), 3)


def decisions(bench):
    """1,000 applications on eight channels, beside 10,000 licensed sites that leave some room."""
    import numpy as np
    import pandas as pd
    from pyproj import Geod

    count, rng = 14_000, np.random.default_rng(0)
    east, north, _ = Geod(ellps="WGS84").fwd(
        np.full(count, STATION[1]),
        np.full(count, STATION[0]),
        rng.uniform(0, 360, count),
        50_000 * np.sqrt(rng.random(count)),
    )
    table = pd.DataFrame({"lat": north.round(6), "lon": east.round(6)})
    table["height_m"] = rng.choice([6, 10, 15, 25], count)
    table["panel_azimuth_deg"] = rng.integers(360, size=count)
    table["frequency_mhz"] = 25_400 + 200 * rng.integers(8, size=count)
    table["applicant"] = rng.choice(["A", "B", "C", "D"], count)

    header("1,000 applications beside 10,000 licensed sites")
    path, out = bench.scratch / "list.csv", bench.scratch / "out"
    for service in ("srs", "eess-ngso"):
        options = "--terrain", bench.terrain, "--radius-km", 50, "--set", f"service={service}"
        arguments = "sites", bench.study, path, *options, "--out", out
        table[1000:].to_csv(path, index=False)
        once(arguments)
        is_weak = pd.read_csv(out / "sites.csv")["exact_margin_db"].to_numpy() > 12
        licensed = table[1000:][is_weak][:10_000].assign(status="licensed")
        pd.concat([licensed, table[:1000]]).to_csv(path, index=False)
        for policy in ("in-order", "even"):
            row(f"{service}, {policy}", (*arguments, "--decide", "--policy", policy), 1, False)
            result = json.loads((out / "sites.json").read_bytes())["result"]
            margin_db = result["decided_aggregate"]["margin_db"]["value"]
            print(f"| That gave {result['decisions']}, and left {margin_db:+.2f} dB | | |")


def main():
    every = (beside, open_ground, tiers, formats, vertices, antennas, area_map, job, stages)
    every += (scaling, far, fine, others, sites, decisions)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="part")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}; the parts are {', '.join(parts)}")
    print(f"{os.cpu_count()} cores, {platform.platform()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.parts or parts:
            parts[name](Bench(arguments.folder, Path(scratch), arguments.beside))


if __name__ == "__main__":
    main()
