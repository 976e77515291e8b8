"""Synthetic paths that reach every branch of both models. expected/README.md has their results.

Many come in pairs that lie within 1 % of a threshold, one on each side, so that a threshold
cannot move unnoticed. Changing a case makes its stored results wrong: add another instead.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

CLIMATE = {
    "delta_n": 45.0,
    "n0": 325.0,
    "delta_n_sub_slope": 12.0,
    "delta_n_sup_slope": 16.0,
    "dn65_1pct": -300.0,
    "rain_pr6": 30.0,
    "rain_mt": 800.0,
    "rain_beta": 0.25,
    "zero_isotherm_km": 2.2,
    "water_vapour_g_m3": 7.0,
    "foes_50": 2.5,
    "foes_10": 5.0,
    "foes_1": 8.5,
    "foes_0p1": 12.0,
}
COASTAL, INLAND, SEA = 1, 2, 3


@dataclass(frozen=True)
class Case:
    """One path. Places along it are shares of its length, counted from the transmitter."""

    name: str
    frequency_ghz: float
    length_km: float
    antennas_m: tuple = (10, 20)
    """The transmitter's and the receiver's heights above the ground."""
    percents: tuple = (0.01, 20)
    ground_m: dict = field(default_factory=lambda: {0: 0})
    """Heights by place, joined by straight lines."""
    ripple_m: float = 0.0
    sea: tuple = ()
    """Stretches of sea. On a path that has any, land under 100 m is coastal."""
    clutter_m: dict = field(default_factory=dict)
    """Heights by the number of the point."""
    points: int = 41
    latitude_deg: float = 50.0
    """The receiver's. The transmitter lies on ``azimuth_deg`` from it."""
    longitude_deg: float = 8.0
    azimuth_deg: float = 70.0
    vertical: bool = True
    gain_dbi: float = 30.0
    air: tuple = ()
    """Pressure in hPa and temperature in °C, if not 1013 and 15."""
    climate: dict = field(default_factory=dict)
    variation: float = 0.1
    """By what share the climate varies from place to place."""
    tropo_zones: tuple = (6, 6, 6)
    """Near the transmitter, between the ends, and near the receiver."""
    uneven: bool = False
    coasts_km: tuple = (None, None)

    def profile(self):
        """Distances, heights, clutter and zones. Heights are exact in single precision."""
        index = np.arange(self.points)
        place = (index / index[-1]) ** (1.4 if self.uneven else 1)
        height_m = np.interp(place, list(self.ground_m), list(self.ground_m.values()))
        height_m += self.ripple_m * (np.sin(0.37 * index) + 0.5 * np.sin(0.071 * index**2))
        zone = np.where(bool(self.sea) & (height_m < 100), COASTAL, INLAND)
        for start, stop in self.sea:
            wet = (place >= start) & (place <= stop)
            zone[wet], height_m[wet] = SEA, 0
        clutter_m = np.zeros(self.points)
        clutter_m[list(self.clutter_m)] = list(self.clutter_m.values())
        return place * self.length_km, np.round(64 * height_m) / 64, clutter_m, zone

    @property
    def rx(self):
        return self.latitude_deg, self.longitude_deg

    @cached_property
    def tx(self):
        up = _direction(*self.rx)
        east = np.cross([0, 0, 1], up) / math.cos(math.radians(self.latitude_deg))
        azimuth, arc = math.radians(self.azimuth_deg), self.length_km / 6371
        ahead = math.sin(azimuth) * east + math.cos(azimuth) * np.cross(up, east)
        x, y, z = math.cos(arc) * up + math.sin(arc) * ahead
        return math.degrees(math.asin(z)), math.degrees(math.atan2(y, x))

    def climate_at(self, name, latitude_deg, longitude_deg):
        """Every quantity varies from place to place, so each must be read at the right one."""
        if name == "tropo_zone":
            at_tx, between, at_rx = self.tropo_zones
            zone = np.full(np.shape(latitude_deg), float(between))
            for end, own in ((self.tx, at_tx), (self.rx, at_rx)) if at_tx != at_rx else ():
                near = _direction(latitude_deg, longitude_deg) @ _direction(*end) > math.cos(0.01)
                zone = np.where(near, own, zone)
            return zone
        angle = np.radians(50 * latitude_deg + 30 * longitude_deg) + list(CLIMATE).index(name)
        return self.climate.get(name, CLIMATE[name]) * (1 + self.variation * np.sin(angle))


def _direction(latitude_deg, longitude_deg):
    north, east = np.radians(latitude_deg), np.radians(longitude_deg)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


RIDGE = {0: 120, 0.3: 90, 0.4: 260, 0.5: 100, 1: 150}
TWO_RIDGES = {0: 300, 0.1: 380, 0.3: 150, 0.55: 420, 0.7: 200, 0.85: 430, 1: 340}
VALLEY = {0: 900, 0.2: 300, 0.7: 250, 1: 620}
SHORES = {0: 12, 0.5: 2, 1: 25}
KNOLL = {0.475: 0, 0.5: 10, 0.525: 0}
KNOLLS = {0.225: 0, 0.25: 10, 0.275: 0, 0.725: 0, 0.75: 10, 0.775: 0}
ONE = (1,)
NO_SPORADIC_E = dict.fromkeys(["foes_50", "foes_10", "foes_1", "foes_0p1"], math.nan)

# fmt: off
_BOTH = [
    Case("a clear view", 26, 8, (30, 40), (0.001, 1, 50)),
    Case("across a valley", 37.5, 24, (6, 21), (0.001, 5, 49.8), VALLEY, 12, points=150),
    Case("a steep short path", 26, 0.6, (6, 15), (0.1, 50), {0: 420, 0.5: 150, 1: 30}, points=12),
    Case("one ridge", 26, 12, (6, 12), (0.001, 3, 50), RIDGE, 4, points=97),
    Case("two ridges", 8.4, 45, (15, 30), (0.002, 10), TWO_RIDGES, 15, points=260, vertical=False),
    Case("uneven points", 2.2, 33, (25, 8), (0.05, 30), TWO_RIDGES, 9, uneven=True),
    Case("rolling ground", 26, 19, (6, 25), (0.01, 2, 35), {0: 60, 1: 75}, 5, points=330),
    Case("just in sight", 26, 30, (14, 14), (0.01, 8), latitude_deg=-33, longitude_deg=151),
    Case("just out of sight", 26, 32, (14, 14), (0.01, 8), longitude_deg=-70, azimuth_deg=250),
    Case("a smooth Earth", 26, 70, (6, 21), (0.001, 0.5, 10, 50), points=141),
    Case("a hollow", 2.2, 28, (5, 9), (0.1, 40), {0: 60, 0.5: 42, 1: 52}, 1.5, points=70),
    Case("a far scatterer", 4, 320, (30, 50), (0.001, 50), RIDGE, 20, gain_dbi=85),
    Case("the longest duct", 0.8, 900, (200, 300), (0.001, 1), latitude_deg=15),
    Case("a long wave at sea", 0.1, 60, (2, 4), (0.01, 50), sea=[(0, 1)]),
    Case("a long wave on land", 0.1, 12, (1, 60), (0.01, 50)),
    Case("horizontal by a bay", 0.15, 55, (12, 40), ONE, SHORES, sea=[(0.3, 0.7)], vertical=False),
    Case("islands", 12, 130, (20, 35), (0.02, 15), {0: 30, 0.3: 150, 0.5: 5, 1: 40},
         sea=[(0.1, 0.2), (0.45, 0.6), (0.7, 0.9)], points=90),
    Case("shore to shore", 26, 90, (8, 15), (0.001, 2, 30), SHORES, sea=[(0.01, 0.98)], points=181),
    Case("a rock before the shore", 6, 80, (8, 15), (0.01,), {0: 5, 0.01: 14, 0.03: 0, 0.97: 0,
         0.99: 21, 1: 5}, sea=[(0.035, 0.965)], points=101),
    Case("sea under 75 %", 6, 60, (20, 20), (0.1,), sea=[(0.015, 0.755)], points=60),
    Case("sea over 75 %", 6, 60, (20, 20), (0.1,), sea=[(0.235, 0.99)], points=62),
    Case("coasts under 5 km", 6, 79.7, (20, 30), (0.1,), sea=[(0.07, 0.93)]),
    Case("coasts over 5 km", 6, 80.3, (20, 30), (0.1,), sea=[(0.07, 0.93)]),
    Case("under 70 degrees", 26, 50, percents=(0.01, 1), latitude_deg=69.7, azimuth_deg=90),
    Case("over 70 degrees", 26, 50, percents=(0.01, 1), latitude_deg=-70.3, azimuth_deg=90),
    Case("under 0.5 GHz", 0.498, 150, percents=(0.01,), sea=[(0.2, 1)]),
    Case("over 0.5 GHz", 0.502, 150, percents=(0.01,), sea=[(0, 0.8)]),
    Case("an edge under -0.78", 2, 10, (7.21, 20), (50,)),
    Case("an edge over -0.78", 2, 10, (7.08, 20), (50,)),
    Case("a knoll over -0.78", 50, 2, (11.008, 11.008), (50,), KNOLL),
    Case("X under 1.6", 0.2, 52.5, (8, 12), (50,)),
    Case("X over 1.6", 0.2, 53.0, (8, 12), (50,)),
    Case("B on both sides of 2", 1, 110, (42.6, 43.0), (50,)),
    Case("a negative first term", 0.1, 0.4, (0.5, 1), (50,), sea=[(0, 1)], points=11),
    Case("a ray that just cuts a knoll", 26, 2, (10.055, 10.055), (0.01, 50), KNOLL),
    Case("a ray that just clears a knoll", 26, 2, (10.06, 10.06), (0.01, 50), KNOLL),
    Case("a knoll just over the chord", 0.1, 20, (9.996, 9.996), (50,), KNOLL),
    Case("the least shielding", 26, 40, (10, 27.456), (0.01,), {0.875: 0, 0.9: 30, 0.925: 0}),
    Case("a trace of land", 0.1, 30, (3, 3), (50,), sea=[(0, 0.99)], points=80),
    Case("two knolls just cut", 26, 2, (10.039, 10.039), (50,), KNOLLS, variation=0),
    Case("two knolls cut in rare air", 26, 2, (10.017, 10.017), (0.01,), KNOLLS),
    Case("two knolls cut by 0.5 m", 26, 2, (9.5, 9.5), (50,), KNOLLS),
    Case("a summit just over the chord", 0.1, 20, (9.996, 9.996), (50,),
         {0: 20, 0.1: 0, 0.475: 0, 0.5: 30, 0.525: 0, 0.9: 0, 1: 20}),
    Case("a smooth Earth just cut", 1, 31.9, (14, 14), (49.8, 50), points=300, variation=0),
    Case("over a dome", 0.2, 30, (60, 70), (50,), {0: 0, 0.2: 40, 0.8: 45, 1: 5}),
    Case("a tower and a stub", 1, 80, (0.1, 338), (50,), variation=0),
    Case("a stub in sight", 0.3, 10, (100, 0.3), (50,)),
    Case("up a ramp", 2, 60, (6, 9), (0.01, 50), {0: 0, 1: 2500}, 0.05, points=500),
    Case("down a ramp in sight", 0.5, 15, (30, 20), (0.01, 50), {0: 2500, 1: 0}, 0.05, points=500),
    Case("diffraction over 6 dB", 2, 10, (3.508, 20), (50,)),
    Case("diffraction under 6 dB", 2, 10, (3.534, 20), (50,)),
    Case("a wood midway", 26, 6, (6, 15), (0.01, 50), clutter_m={17: 18, 18: 22, 30: 15}),
    Case("a wood under the ray", 0.9, 6, (20, 25), (0.01, 50), clutter_m={12: 15, 25: 18}),
    Case("clutter within 50 m", 26, 1.99, (6, 8), ONE,
         clutter_m={0: 30, 1: 25, 2: 9, 38: 12, 39: 25}),
    Case("clutter beyond 50 m", 26, 2.01, (6, 8), ONE, clutter_m={0: 30, 1: 25, 39: 20, 40: 30}),
    Case("clutter at one point", 26, 0.11, (3, 4), ONE, clutter_m={4: 20, 5: 8, 6: 20}, points=11),
]

# Level, inland and in clear view, in a uniform climate and with no coupling loss
FAVOURABLE = [
    Case(f"the best path of {length_km} km", 23, length_km, (height_m, height_m), (0.001, 0.2, 50),
         variation=0, gain_dbi=-200)
    for length_km, height_m in ((5, 50), (300, 2500))
]

P452 = [
    *FAVOURABLE,
    *_BOTH,
    Case("the rarest ducts", 2, 100, (400, 400), (0.31, 1, 10), latitude_deg=75, variation=0),
    Case("thin cold air", 48, 15, (40, 40), (0.1,), sea=[(0.2, 0.6)], air=(850, -10)),
    Case("coasts as given", 10, 70, percents=(0.01,), sea=[(0.1, 0.9)], coasts_km=(0.5, 2)),
    Case("the fewest points", 26, 0.075, (6, 2), ONE, {0: 0, 0.33: 7, 1: 1}, points=4),
]

P2001 = [
    *_BOTH,
    Case("rain in sight", 26, 14, (40, 60), (0.0001, 47, 49.8, 50.2, 97, 99.999), latitude_deg=30),
    Case("rain on a slope", 37.5, 5, (10, 10), (99, 99.99), {0: 2700, 0.2: 900, 1: 300}, points=40),
    Case("horizontal in rain", 12, 30, (10, 10), (99.9,), VALLEY, vertical=False),
    Case("rain under 1 km", 26, 0.4, (6, 8), (99.99,), points=11),
    Case("rain under 1 GHz", 0.7, 350, (3000, 2500), (99.999,)),
    Case("rain on a scatterer", 18, 160, (10, 20), (96, 99, 99.99), TWO_RIDGES,
         tropo_zones=(2, 2, 2)),
    Case("no rain", 26, 35, (80, 90), (0.001, 40, 49.9, 50.1, 70, 99.99), climate={"rain_pr6": 0}),
    Case("above the rain", 26, 10, (30, 30), (99.99,), {0: 5400}),
    Case("wet snow only", 26, 10, (30, 45), (50, 60, 99.99), {0: 4500}),
    Case("just under the highest rain", 26, 10, (30, 30), (20, 99.99), {0: 4910}, variation=0),
    Case("just over the highest rain", 26, 10, (30, 30), (20, 99.99), {0: 4950}, variation=0),
    Case("the rarest rain", 26, 10, (30, 30), (99.999,), climate={"rain_pr6": 0.005}),
    Case("diffraction about the median", 26, 40, percents=(49.8, 50.2, 99)),
    Case("ground under 2600 m", 23, 20, (60, 60), (99.9,), {0: 2590}),
    Case("ground over 2600 m", 23, 20, (60, 60), (99.9,), {0: 2610}),
    Case("under 45 degrees", 8, 50, (90, 100), (0.01, 99), latitude_deg=-44.8, azimuth_deg=90),
    Case("over 45 degrees", 8, 50, (90, 100), (0.01, 99), latitude_deg=45.2, azimuth_deg=90),
    Case("folded fading", 26, 100, (300, 300), (0.001, 20, 45, 48, 54, 70, 99.9),
         climate={"dn65_1pct": -1300}),
    Case("barely folded fading", 26, 100, (300, 300), (46, 47.90, 47.93, 52),
         climate={"dn65_1pct": -650}),
    Case("an inverted Earth", 26, 60, (10, 20), (0.00001, 0.001, 0.1), {0: 20, 1: 30}, 6,
         points=120, climate={"delta_n_sup_slope": 45}),
    Case("a flat Earth", 0.1, 60, (5, 5), (0.001,), climate={"delta_n_sup_slope": 45}),
    Case("one hop", 0.05, 1500, percents=(0.01, 0.99, 1.01, 9.9, 10.1, 70), latitude_deg=35),
    Case("one hop behind hills", 0.04, 1000, percents=(0.5,), points=201,
         ground_m={0: 0, 0.005: 1200, 0.01: 0, 0.99: 0, 0.995: 900, 1: 0}),
    Case("two hops", 0.03, 3400, percents=(0.1, 5), latitude_deg=10),
    Case("two hops back", 0.03, 3400, percents=(0.1,), latitude_deg=20, azimuth_deg=255),
    Case("two hops farther north", 0.03, 3400, percents=(0.1,), latitude_deg=14),
    Case("one hop beside scatter", 0.05, 600, (300, 300), (0.001, 0.01, 0.1)),
    Case("hops under 20 dB apart", 0.05, 2326.1, percents=ONE),
    Case("hops over 20 dB apart", 0.05, 2324.4, percents=ONE),
    Case("zone 0", 2, 300, percents=(10, 90), tropo_zones=(0, 0, 0)),
    Case("zone 5", 6, 300, percents=(10, 90), tropo_zones=(5, 5, 5)),
    Case("sea between zones", 2, 400, percents=(30,), tropo_zones=(4, 0, 1)),
    Case("sea but for the transmitter", 2, 400, percents=(30,), tropo_zones=(3, 0, 0)),
    Case("sea but for the receiver", 2, 400, percents=(30,), tropo_zones=(0, 0, 2)),
    Case("land between zones", 2, 400, percents=(30,), tropo_zones=(1, 4, 2)),
    Case("no maps", 2, 700, percents=(0.001, 50, 99.999), tropo_zones=(math.nan,) * 3,
         climate=NO_SPORADIC_E),
    # A zone's γ counts only on a short path with a wide scatter angle.
    *(
        Case(f"zone {zone} behind a ridge", 4, 25, percents=(20,), ground_m=RIDGE,
             tropo_zones=(zone,) * 3)
        for zone in range(6)
    ),
    # Y90 changes its formula at these distances between the horizons.
    *(
        Case(f"zone {zone} at {apart_km} km", 2, length_km, (10, 10), (20,), points=101,
             tropo_zones=(zone,) * 3)
        for zone, apart_km, length_km in (
            (1, 99.5, 125.7), (1, 100.5, 126.7), (1, 995, 1023.2), (1, 1005, 1033.1),
            (3, 99.5, 125.7), (3, 100.5, 126.7), (3, 463, 489.8), (3, 467, 493.8),
            (4, 99.5, 125.7), (4, 100.5, 126.7), (4, 548, 575.2), (4, 552, 579.2),
        )
    ),
]
# fmt: on
