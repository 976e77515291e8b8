"""The benchmark's job stage by stage, in a fresh process. benchmark.py runs it."""

import gc
import json
import sys
import time

seconds, last = {}, time.perf_counter()


def lap(stage):
    global last
    seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - last
    last = time.perf_counter()


def timed(owner, name, stage):
    """Count the time inside a function toward a stage, and that before it toward the rest."""
    function = getattr(owner, name)

    def lapped(*arguments):
        lap("Study, gains, horizon and towns")
        result = function(*arguments)
        lap(stage)
        return result

    setattr(owner, name, lapped)


def main(study_file, terrain, folder):
    gc.set_threshold(100_000)  # as the command does
    import numpy as np

    import coordzone.cli.main
    from coordzone.export.zone_files import write_zone
    from coordzone.terrain.positions import positions
    from coordzone.zones import stages
    from coordzone.zones.field import search
    from coordzone.zones.shapes import outlines

    lap("Imports")
    positions(0.0, 0.0, np.zeros(1), np.ones(1), np.ones(1, np.int64))
    lap("Starting numba")
    timed(stages, "open_grounds", "Reading the ground")
    timed(search, "radial_margins", "Margins on the radials")
    timed(search, "Draft", "The highest ground")
    timed(search._RingSearch, "_out_to", "The search between the radials")
    complete_zone = outlines.complete_zone
    timed(outlines, "complete_zone", "Polygons and files")
    overrides = {"sources": terrain, "radius_km": 100, "formats": "geojson"}
    overrides |= {"taller_m": "none", "stronger_db": "none"}
    found = stages.compute_zone(coordzone.load_study(study_file, overrides))
    lap("Study, gains, horizon and towns")
    outlines.complete_zone = complete_zone
    write_zone(found, folder)
    lap("Polygons and files")
    print(json.dumps(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
