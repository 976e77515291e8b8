"""A study set up for computing: terrain, climate, model, horizon, gains and radius."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from coordzone.climate import Climate
from coordzone.core.arrays import Flags, Floats
from coordzone.core.errors import InputError, MissingTerrainError
from coordzone.core.profiles import Radials, RadioZone
from coordzone.core.progress import Progress, silent
from coordzone.propagation.geometry import effective_radius_km
from coordzone.propagation.model import climate_at
from coordzone.study.equipment import base_station_gain, read_horizon, station_pattern
from coordzone.study.sections import Study
from coordzone.terrain import Terrain, open_terrain
from coordzone.zones import radius
from coordzone.zones.horizon import FARTHEST_KM, Beyond, terrain_horizon_deg
from coordzone.zones.methods import method_of
from coordzone.zones.receiver import Receiver

COMPILING = "Compiling for this machine, which takes some seconds and is done once"
MOST_SAMPLES = 80_000_000
MOST_CELLS = 20_000_000
_SHORT_HORIZON_KM = 30.0
_NOTABLE_DB = 0.5


@dataclass
class Reuse:
    """What one scenario leaves for the next: its radials and its coupling losses."""

    terrain_key: Hashable = None
    terrain: Terrain | None = None
    radials: Radials | None = None
    coupling_key: Hashable = None
    coupling_db: Floats = field(default_factory=lambda: np.zeros((0, 0)))


def forced_zone(study: Study) -> RadioZone | None:
    """The radio-climatic zone that the study sets everywhere, if it sets one."""
    return RadioZone.__members__.get(study.propagation.radio_climatic_zone.upper())


class Scene:
    """Everything about a station that does not depend on where the base station is."""

    def __init__(
        self,
        study: Study,
        progress: Progress = silent,
        reuse: Reuse | None = None,
        whole_radius: bool = True,
    ) -> None:
        """Without ``whole_radius``, terrain may end short of the link budget's reach."""
        self.study, self.progress, self.reuse = study, progress, reuse or Reuse()
        station, grid = study.station, study.grid
        self.position = station.position
        self.azimuth_deg = np.linspace(0, 360, grid.azimuths, endpoint=False)
        self._points(max(grid.radius_km or 0.0, grid.horizon_radius_km or 0.0))
        station_pattern(station)  # a wrong one must not wait for the terrain
        self._surveyed = read_horizon(station.horizon) if station.horizon else None
        self.terrain = self._open_terrain()
        self.climate = Climate(study.propagation.climate)
        self.model = radius.study_model(study, self.climate)
        if not self.model.is_compiled():
            progress(COMPILING, 0, 0)
        self.method = method_of(study, self.model)
        self.base_gain = base_station_gain(study.base_station)
        self.budget_db = radius.budget_db(study)

        self._see_horizon(grid.horizon_radius_km or grid.radius_km or self._covered_km())
        self.radius_km = grid.radius_km or radius.default_radius_km(study, self.reach_km)
        # Farther terrain can raise the horizon, and with it the gain and the reach.
        while (
            not (grid.radius_km or grid.horizon_radius_km)
            and self.radius_km > self.horizon_radius_km
        ):
            try:
                self._see_horizon(self.radius_km)
            except MissingTerrainError:
                if whole_radius or not (self._surveyed or self.horizon_radius_km >= 1):
                    raise
                break
            self.radius_km = max(self.radius_km, radius.default_radius_km(study, self.reach_km))

    def radials_to(self, radius_km: float) -> Radials:
        """The grid's radials, at least this long."""
        points, kept = self._points(radius_km), self.reuse.radials
        if kept is None or kept.points[0] < points:
            ones = np.ones(len(self.azimuth_deg), int)
            step_km = ones * self.study.grid.profile_step_m / 1000
            kept = self.terrain.radials(*self.position, self.azimuth_deg, step_km, ones * points)
            self.reuse.radials = kept
        return kept

    def cells_to(self, radius_km: float) -> int:
        """The number of cells on a radial."""
        return (self._points(radius_km) - 1) // self.study.grid.stride

    @property
    def range_km(self) -> Floats:
        """The distances at which losses are computed."""
        grid, cells = self.study.grid, self.cells_to(self.radius_km)
        return (np.arange(1.0, cells + 1) * grid.loss_step_m / 1000).round(9)

    @property
    def truncated(self) -> Flags:
        """The azimuths on which the link budget allows a violation in a cell beyond the last."""
        return np.asarray(self.reach_km > self.range_km[-1] + self.study.grid.loss_step_m / 1000)

    @cached_property
    def overlooked_db(self) -> Floats:
        """By azimuth: the gain that ground beyond the horizon's radius would add, if it counted."""
        azimuth_deg, receiver = self.azimuth_deg, self.receiver
        if self._beyond is None:
            return np.zeros(len(azimuth_deg))
        station = self.study.station
        antenna_m = self._ground_m + station.antenna_height_m
        far_deg = self._beyond.horizon_deg(self._seen_km, antenna_m, self.earth_radius_km)
        higher_deg = np.maximum(far_deg, receiver.horizon.at(azimuth_deg))
        raised = Receiver(station, self._ground_m, azimuth_deg, higher_deg)
        more_db = raised.highest_gain_dbi(azimuth_deg) - receiver.highest_gain_dbi(azimuth_deg)
        return np.where(more_db > _NOTABLE_DB, more_db, 0.0)

    @property
    def title(self) -> str:
        """The method and the propagation model, in words."""
        return f"{self.method.title}, with {self.model.title}"

    def warnings(self) -> list[str]:
        """Those of the study, the terrain and the climate, as used so far."""
        found = [*self.study.warnings, *self.terrain.record().warnings, *self.climate.warnings()]
        found += self.receiver.warnings()
        known = self._surveyed or self.study.terrain.sources == ("flat",)
        near_km, far_km = self._seen_km.min(), self._seen_km.max()
        sought = f"The horizon was sought to {near_km:.3g} km"
        sought += f" in some directions and {far_km:.3g} km at most" * bool(far_km > near_km + 1)
        if self.overlooked_db.any():
            found.append(
                f"{sought}. Higher ground beyond would raise the station's gain on "
                f"{np.count_nonzero(self.overlooked_db)} azimuths, by up to "
                f"{self.overlooked_db.max():.1f} dB. To count it, leave the radius out or "
                "--set horizon_radius_km."
            )
        elif near_km < _SHORT_HORIZON_KM and not known:
            found.append(
                f"{sought}. Any higher ground beyond would raise the station's gain and widen the "
                "zone: give more terrain, and horizon_radius_km if you gave a radius."
            )
        afloat = self.radials_to(0.0).zone[0, 0] == RadioZone.SEA
        if afloat and self.study.propagation.radio_climatic_zone == "auto":
            found.append(
                "The station stands in the sea. Check the order and signs of its coordinates."
            )
        return found

    def _see_horizon(self, radius_km: float) -> None:
        station, grid, radials = self.study.station, self.study.grid, self.radials_to(radius_km)
        delta_n = climate_at(self.climate.at, "delta_n", *self.position)
        self.earth_radius_km, self.horizon_radius_km = effective_radius_km(delta_n), radius_km
        self._ground_m, self._beyond = float(radials.height_m[0, 0]), None
        points = np.full(grid.azimuths, self._points(radius_km))
        if radius_km < FARTHEST_KM and not self._surveyed:
            self._beyond = Beyond(self.terrain, self.position, self.azimuth_deg, radius_km)
        if self._beyond and not (grid.radius_km or grid.horizon_radius_km):
            with suppress(MissingTerrainError):  # each radial goes on to the terrain's edge
                steps = self._beyond.covered_km() // radials.step_km
                longer = np.maximum(steps.astype(np.int64), points)
                radials = self.terrain.radials(
                    *self.position, self.azimuth_deg, radials.step_km, longer
                )
                points = longer
        self._seen_km = (points - 1) * radials.step_km
        antenna_m = self._ground_m + station.antenna_height_m
        horizon = self._surveyed or (
            self.azimuth_deg,
            terrain_horizon_deg(radials, points, antenna_m, self.earth_radius_km),
        )
        self.receiver = Receiver(station, self._ground_m, *horizon)
        self.station_gain = self.receiver.gain(self.azimuth_deg)
        self.gain = self.station_gain + self.base_gain
        self.reach_km = radius.reach_km(self.study, self.model, self.method, self.gain)

    def _covered_km(self) -> float:
        for radius_km in () if self._surveyed else radius.HORIZON_RADII_KM:
            with suppress(MissingTerrainError):
                self.radials_to(radius_km)
                return radius_km
        return self.study.grid.loss_step_m / 1000

    def _points(self, radius_km: float) -> int:
        grid = self.study.grid
        points = int(radius_km * 1000 / grid.profile_step_m + 1e-6) + 1
        samples = points * grid.azimuths
        if samples > MOST_SAMPLES or samples > MOST_CELLS * grid.stride:
            raise InputError(
                f"This grid needs {samples:,} terrain samples to reach {radius_km:g} km; the "
                f"limits are {MOST_SAMPLES:,} samples and {MOST_CELLS:,} cells. Give a smaller "
                "--radius-km or longer steps in [grid]."
            )
        return points

    def _open_terrain(self) -> Terrain:
        study, reuse = self.study, self.reuse
        forced = forced_zone(study)
        steps = study.grid.azimuths, study.grid.profile_step_m
        key = (self.position, study.terrain.model_dump_json(), forced, steps)
        if reuse.terrain is None or key != reuse.terrain_key:
            reuse.terrain = open_terrain(study.terrain, zone=forced, progress=self.progress)
            reuse.terrain_key, reuse.radials = key, None
        return reuse.terrain
