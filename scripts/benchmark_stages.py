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


def main(study_file, terrain, folder):
    gc.set_threshold(100_000)  # as the command does
    from coordzone.zones.scene import Scene

    import coordzone.cli.main
    from coordzone.export.zone_files import write_zone
    from coordzone.study.equipment import base_station_gain
    from coordzone.terrain import Terrain
    from coordzone.zones.zone import zone_of

    lap("Imports")
    overrides = {"sources": terrain, "radius_km": 100, "formats": "geojson"}
    study = coordzone.load_study(study_file, overrides)
    base_station_gain(study.base_station)
    lap("Study, gains, horizon and reach")
    sample = Terrain.radials

    def timed(*arguments):
        lap("Study, gains, horizon and reach")
        radials = sample(*arguments)
        lap("Terrain sampling")
        return radials

    Terrain.radials = timed
    scene = Scene(study)
    lap("Study, gains, horizon and reach")
    zone = zone_of(scene)
    lap("Path losses")
    write_zone(zone, folder)
    lap("Polygons and files")

    # Not part of the job: the same grid at one percentage tells geometry from percentages.
    from coordzone.zones.margins import median_loss_grid_db

    median_loss_grid_db(scene, 100)
    lap("Path losses again, for geometry and one percentage")
    print(json.dumps(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
