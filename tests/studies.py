"""Small studies on a smooth Earth, and arithmetic by hand to compare them with."""

import csv
import math

import numpy as np
import pyproj
import shapely

import coordzone
from coordzone.zones.shapes.polygons import polar_points

WGS84 = pyproj.Geod(ellps="WGS84")
HOSTILE = 'Tromsø <b>"A"</b> =1+1/../x'
ISS = """ISS
1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927
2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537
"""
# The format "planner" would bring the tiers for any antenna.
ZONE_ALONE = {"taller_m": "none", "stronger_db": "none"}
ZONE_ALONE["formats"] = "geojson,shp,gpkg,kml,kmz,tif,qgz,png,html,pdf"
FLAT = {
    "station": {
        "name": "Plain",
        "latitude_deg": 45.0,
        "longitude_deg": 5.0,
        "antenna_height_m": 10,
        "service": "eess-gso",
        "frequency_ghz": 26.0,
        "dish_diameter_m": 6.5,
    },
    "propagation": {"delta_n": 45, "n0": 325},
    "grid": {"azimuth_step_deg": 5, "radius_km": 10},
    "terrain": {"sources": ["flat"]},
    "output": ZONE_ALONE,
}


def flat_study(**overrides):
    """A GSO station whose satellite stands 38° high in the south, unless overridden."""
    if overrides.get("service", "eess-gso") == "eess-gso":
        overrides.setdefault("satellite_longitude_deg", overrides.get("longitude_deg", 5.0))
    if "height_m" in overrides:
        overrides["base_station.height_m"] = overrides.pop("height_m")
    return coordzone.load_study(FLAT, overrides)


def flat_zone(**overrides):
    return coordzone.compute_zone(flat_study(**overrides))


def study_file(folder, name="study.toml", **overrides):
    """The same study as TOML."""
    study, lines = flat_study(**overrides), []
    for table, values in study.values().items():
        given = {k: v for k, v in values.items() if study.origins[f"{table}.{k}"] == "given"}
        lines += [f"[{table}]", *(f"{key} = {value!r}" for key, value in given.items())]
    (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / name


def place(azimuth_deg, distance_km, origin=(45.0, 5.0)):
    east, north, _ = WGS84.fwd(origin[1], origin[0], azimuth_deg, 1000 * distance_km)
    return north, east


def site_list(folder, sites):
    """Each site is an azimuth, a distance and a dict of other columns."""
    keys = list(dict.fromkeys(key for *_, own in sites for key in own))
    lines = [",".join(["name", "latitude_deg", "longitude_deg", *keys])]
    for number, (azimuth_deg, km, own) in enumerate(sites):
        cells = [f"S{number}", *place(azimuth_deg, km), *(own.get(key, "") for key in keys)]
        lines.append(",".join(map(str, cells)))
    (folder / "list.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "list.csv"


def checked(folder, sites, **overrides):
    """The ground between the radials is left out, since it is slow and changes no margin."""
    study = flat_study(**{"between_radials": False} | overrides)
    return coordzone.check_sites(study, site_list(folder, sites))


def held(shape, azimuth_deg, distance_km):
    return shapely.intersects_xy(shape, *polar_points((45.0, 5.0), azimuth_deg, distance_km).T)


def free_space_db(distance_km):
    """At 26 GHz, with P.676's 0.125 dB/km."""
    return 92.4 + 20 * math.log10(26) + 20 * np.log10(distance_km) + 0.125 * distance_km


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def refused(result, *words):
    """Bad input: exit 2, no results, and one line that holds the words."""
    status, out, err = result
    lines = [line for line in err.splitlines() if not line.startswith("Compiling")]
    assert (status, out, len(lines)) == (2, "", 1), err
    assert lines[0].startswith("Error: ")
    for word in words:
        assert word in lines[0]
