"""SA.2142-0's own test of a contour: simulate base stations just inside and just outside it.

The simulation draws users, satellite positions and propagation, and takes gains straight from the
antenna formulas. It shares none of the distributions from which the zone was drawn.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from coordzone.antennas.array import array_gain_dbi
from coordzone.core.arrays import Floats, Integers
from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent
from coordzone.core.threads import map_in_threads
from coordzone.core.warnings import CodedWarning
from coordzone.study.base_station import BaseStation
from coordzone.study.criterion import Limit
from coordzone.study.equipment import base_station_gain, panel_of, users_of
from coordzone.study.sections import Study
from coordzone.study.services import Pointing
from coordzone.study.whole_station import by_antenna
from coordzone.tvg import sampling
from coordzone.tvg.orbits import angle_between_deg, unit_vectors
from coordzone.tvg.sampling import BATCHES, Estimate, Tally
from coordzone.zones.antenna_zone import AntennaZone
from coordzone.zones.field.masts import Coverage
from coordzone.zones.field.radials import cells_to_contour
from coordzone.zones.field.radius import open_scenarios, to_search_radius
from coordzone.zones.scenario.gains import AntennaGains
from coordzone.zones.scenario.ground import open_grounds
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.provenance import changes_since, provenance_of
from coordzone.zones.scenario.receiver import Receiver
from coordzone.zones.scenario.required import required_loss
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.scenario.warnings import input_warnings
from coordzone.zones.stages import antenna_zone

DEFAULT_SAMPLES = 4_000_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 20_000, 200_000_000
_AT_ONCE = 250_000
_VERDICTS = ("exceeds", "borderline", "meets")


class Trial(NamedTuple):
    """One simulated base station, facing the station.

    Attributes:
        azimuth_deg: Its direction from the station.
        distance_km: Its distance from the station.
        inside: Whether it is in the last cell of the contour, or in the first beyond.
        exceeded_percent: The share of the time for which it exceeds the level of ``limit``.
        verdict: It 'exceeds' or 'meets' the criteria, or is 'borderline' where the confidence
            interval holds the percentage that is allowed.
        simulated_margin_db: Its margin against ``limit``, by the simulation.
        exact_margin_db: Its margin by the exact convolution.
        tvg_margin_db: Its margin by the time-variable gain method.
        limit: The criterion that it does worst by.
    """

    azimuth_deg: float
    distance_km: float
    inside: bool
    exceeded_percent: Estimate
    verdict: str
    simulated_margin_db: Estimate
    exact_margin_db: float
    tvg_margin_db: float
    limit: Limit


@dataclass(frozen=True)
class Verification:
    """The trials around one station's contour. It is the result of ``verify``.

    Attributes:
        study: The inputs.
        trials: For each sector, the place just inside the contour and the one just outside, where
            the grid has them. Each simulated figure has a ``value``, and the ``low`` and ``high``
            ends of its 95 % confidence interval.
        samples: The moments that were simulated for each place.
        seed: The seed that repeats the simulation.
        warnings: What could make the zone wrong.
        antennas: If the station has several, the one on whose own contour each trial stands.
    """

    study: Study
    trials: tuple[Trial, ...]
    samples: int
    seed: int
    warnings: tuple[CodedWarning, ...]
    antennas: tuple[str, ...] = ()


def verify(
    study: Study,
    *,
    azimuths: int = 8,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    progress: Progress = silent,
) -> Verification:
    """Test the radial contour by simulating base stations just inside and just outside it.

    Args:
        study: The inputs, from ``load_study``.
        azimuths: The number of sectors, 1 to 72. The longest radial of each is tested.
        samples: The moments to simulate for each place, 20,000 to 200 million.
        seed: A number from 0 up. The same seed gives the same simulation.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        The trials, each with its verdict and its margins by the simulation and by both methods.

    Raises:
        InputError: An argument is out of range, or a table that the study names is wrong.
        TerrainError: Terrain that is needed cannot be read or is missing.
    """
    if not (1 <= azimuths <= 72 and _FEWEST_SAMPLES <= samples <= _MOST_SAMPLES and seed >= 0):
        raise InputError(
            f"Give 1 to 72 azimuths, {_FEWEST_SAMPLES:,} to {_MOST_SAMPLES:,} samples and a seed "
            "of 0 or more."
        )
    bare = replace(study, grid=study.grid.model_copy(update={"between_radials": False}))
    opened = open_scenarios(bare, open_grounds(bare, progress), progress)
    scenarios = list(map(to_search_radius, opened))
    zones = [antenna_zone(own, Coverage.ZONE, progress) for own in scenarios]
    each, trials, names = samples // BATCHES, [], []
    for scenario, zone in zip(scenarios, zones, strict=True):
        trials += (own := _trials(scenario, zone, azimuths, each, seed, progress))
        names += [zone.study.antenna_name] * len(own) * bool(study.antennas)
    warnings = by_antenna(study.by_antenna(), [zone.radius_warnings for zone in zones])
    warnings += changes_since(study, provenance_of(scenarios)) + input_warnings(study, scenarios)
    return Verification(study, tuple(trials), each * BATCHES, seed, tuple(warnings), tuple(names))


def _trials(
    scenario: Scenario, zone: AntennaZone, azimuths: int, each: int, seed: int, progress: Progress
) -> list[Trial]:
    """The trials around one antenna's contour, with so many moments in ``each`` batch."""
    study, model, gains, criterion = (
        scenario.study,
        scenario.model,
        scenario.gains,
        scenario.study.criterion,
    )
    exact, tvg = (required_loss(study, model, gains, name) for name in ("exact", "tvg"))
    row, cell, inside = _places(zone, azimuths)
    end, height_m = cell * study.grid.stride, study.base_station.height_m
    paths = Paths.along(model, scenario.ground.radials, row, end, height_m)
    rarest = min(*(limit.time_percent for limit in criterion.limits), 1.0) / 1000
    highest = min(model.highest_percent, 99.9)
    percent = np.geomspace(rarest, highest, math.ceil(48 * math.log10(highest / rarest)))
    spare_db = paths.losses_db(percent) - exact.budget_db[row, None]

    seeds = np.random.SeedSequence(seed).spawn(BATCHES)
    work = partial(_simulate, study, gains, row, percent, spare_db, each)
    batches = map_in_threads(work, seeds, "Simulating", progress)
    exact_db, tvg_db = (required.margin_db(paths) for required in (exact, tvg))
    trials = []
    for place in range(len(row)):
        tally = Tally([batch[place] for batch in batches], each * BATCHES, heaviest=2)
        found, verdict, margin_db, limit = min(
            map(partial(_judged, tally), criterion.limits, exact.stricter_db),
            key=lambda judged: (_VERDICTS.index(judged[1]), judged[2].value),
        )
        trials.append(
            Trial(
                float(zone.grid.azimuth_deg[row[place]]),
                float(zone.grid.range_km[cell[place] - 1]),
                bool(inside[place]),
                found,
                verdict,
                margin_db,
                float(exact_db[place]),
                float(tvg_db[place]),
                limit,
            )
        )
    return trials


def _judged(
    tally: Tally, limit: Limit, stricter_db: float
) -> tuple[Estimate, str, Estimate, Limit]:
    """By one criterion: the time for which its level is exceeded, the verdict and the margin."""
    found, allowed = tally.exceeded_percent(stricter_db), limit.time_percent
    verdict = _VERDICTS[(found.low <= allowed) + (found.high <= allowed)]
    return found, verdict, tally.margin_db(allowed, stricter_db), limit


def _places(zone: AntennaZone, sectors: int) -> tuple[Integers, Integers, Integers]:
    """Rows, cells counted from 1, and whether each is inside."""
    reach = cells_to_contour(zone.margins.radials.margin_db)
    places = []
    for rows in np.array_split(np.arange(len(reach)), min(sectors, len(reach))):
        row = rows[reach[rows].argmax()]
        places += [(row, reach[row], 1), (row, reach[row] + 1, 0)]
    on_grid = [place for place in places if 1 <= place[1] <= len(zone.grid.range_km)]
    row, cell, inside = np.array(on_grid, np.int64).T.copy()
    return row, cell, inside


def _simulate(
    study: Study,
    gains: AntennaGains,
    row: Integers,
    percent: Floats,
    spare_db: Floats,
    samples: int,
    seed: np.random.SeedSequence,
) -> Floats:
    """One batch: a histogram for each place."""
    rng, receiver = np.random.default_rng(seed), gains.receiver
    histograms = []
    for start in range(0, samples, _AT_ONCE):
        count = min(_AT_ONCE, samples - start)
        drawn, weight = sampling.time_percents(rng, count, percent[0])
        level, share = sampling.between_levels(drawn, percent)
        beam_dbi = _beam_gains_dbi(study.base_station, rng, count)
        tracking = study.station.pointing is Pointing.TRACKING
        pointing = _pointings(receiver, rng, count) if tracking else None
        gain_dbi = {}
        for at in set(row.tolist()):
            dish_dbi = gains.station.highest_dbi[at]
            if pointing is not None:
                horizon = receiver.horizon.directions(gains.azimuth_deg[at])
                dish_dbi = receiver.pattern(angle_between_deg(pointing, horizon))
            gain_dbi[at] = beam_dbi + dish_dbi
        part = [
            sampling.histogram(gain_dbi[at] - loss[level] - share * np.diff(loss)[level], weight)
            for at, loss in zip(row.tolist(), spare_db, strict=True)
        ]
        histograms.append(np.array(part) * count / samples)
    return np.asarray(np.sum(histograms, axis=0))


def _beam_gains_dbi(base: BaseStation, rng: np.random.Generator, count: int) -> Floats:
    if not base.is_array:  # the user's distribution is all that is known
        return base_station_gain(base).exceeded_dbi(100 * rng.random(count)).ravel()
    from scipy.special import ndtr, ndtri

    users = users_of(base)
    beyond = ndtr(-users.azimuth_limit_deg / users.azimuth_sigma_deg)
    azimuth_deg = users.azimuth_sigma_deg * ndtri(rng.uniform(beyond, 1 - beyond, count))
    if users.cell_m is None:
        distance_m = rng.rayleigh(users.distance_sigma_m, count)
    else:
        distance_m = np.sqrt(rng.uniform(users.cell_m[0] ** 2, users.cell_m[1] ** 2, count))
    elevation_deg = np.degrees(users.elevation_rad(distance_m))
    return array_gain_dbi(panel_of(base), 0.0, 0.0, azimuth_deg, elevation_deg + base.downtilt_deg)


def _pointings(receiver: Receiver, rng: np.random.Generator, count: int) -> Floats:
    """The dish's direction at random moments of tracking."""
    station = receiver.station
    track_km, orbit = receiver.orbit
    found: list[Floats] = []
    while (have := sum(map(len, found))) < count:
        if track_km is None:
            lowest_deg = station.min_elevation_deg
            satellite_km = orbit.random_near_km(
                rng, station.position, lowest_deg, count - have + 999
            )
        else:
            satellite_km = track_km
        azimuth_deg, elevation_deg = receiver.observer.look_deg(satellite_km)
        seen = elevation_deg >= receiver.horizon.lowest_pointing_deg(azimuth_deg)
        found.append(unit_vectors(azimuth_deg[seen], elevation_deg[seen]))
        if track_km is not None:
            return found[0][rng.integers(len(found[0]), size=count)]
    return np.concatenate(found)[:count]
