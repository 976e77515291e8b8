"""The margins of sites on their own profiles: SA.2142-0 equations (1), (5) and (6)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coordzone.antennas.array import Panel
from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.profiles import Radials
from coordzone.study.base_station import BaseStation
from coordzone.study.criterion import Limit
from coordzone.study.equipment import panel_of, users_of
from coordzone.study.sections import Study
from coordzone.tvg.beams import Users, horizon_gain
from coordzone.tvg.distribution import Gains
from coordzone.tvg.required import bandwidth_share_db, required_loss_db, tabulated_peak_dbi
from coordzone.zones.scenario.horizon import elevations_deg
from coordzone.zones.scenario.methods import METHODS
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.required import RequiredLoss
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.sites.listing import Sites
from coordzone.zones.sites.transmitters import base_stations


@dataclass(frozen=True)
class SitePaths:
    """Sites, with the row of ``radials`` that ends at each."""

    scenario: Scenario
    sites: Sites
    radials: Radials
    row: Integers

    @property
    def study(self) -> Study:
        """The inputs."""
        return self.scenario.study

    @cached_property
    def paths(self) -> Paths:
        """From each site's own mast, on its own profile."""
        return Paths.to_ends(self.scenario.model, self.radials.take(self.row), self.sites.height_m)

    def take(self, which: Integers, **changes: Floats) -> "SitePaths":
        """Some of them, in order, perhaps with another height or bearing."""
        sites = replace(self.sites.take(which), **changes)  # type: ignore[arg-type]
        return replace(self, sites=sites, row=self.row[which])

    def verdict_margin_db(self) -> Floats:
        """The margin that decides: Annex 4's where that applies, or else the study's method's."""
        if self.study.uses_annex_4:
            return self.median_loss_db + self.sites.clutter_loss_db - self.required_loss_db
        return self.margin_db(self.study.criterion.method)

    def margin_db(self, method: str, limits: Sequence[Limit] = ()) -> Floats:
        """The margin over all time percentages, for each panel's real bearing."""
        return self.required(method, limits).margin_db(self.paths)

    def required(self, method: str, limits: Sequence[Limit] = ()) -> RequiredLoss:
        """The loss for each site's own gains, power and clutter."""
        study = self.study
        chosen = METHODS[method](study, self.scenario.model, limits or study.criterion.limits)
        return RequiredLoss(chosen, self.gain, self.budget_db)

    @cached_property
    def median_loss_db(self) -> Floats:
        """The path loss at 50 %."""
        return self.paths.losses_db(np.array([50.0]))[:, 0]

    @cached_property
    def required_loss_db(self) -> Floats:
        """Equation (5) or (6). Gcmax is Gtmax plus the dish's highest gain toward the horizon.

        Annex 4 knows one criterion. A second is tested by the study's method, and raises this to
        the median loss at which it would just be met.
        """
        study = self.study
        loss_db = required_loss_db(
            self._power_dbw,
            self.peak_gain_dbi + self.station_gain.highest_dbi,
            study.criterion.allowed_dbw,
            study.sites.aggregation_margin_db - self._station_clutter_db,
        )
        if others := study.criterion.limits[1:]:
            spare_db = self.margin_db(study.criterion.method, others)
            return np.maximum(loss_db, self.median_loss_db + self.sites.clutter_loss_db - spare_db)
        return loss_db

    @cached_property
    def peak_gain_dbi(self) -> Floats:
        """Gtmax. Table 1 is scaled to other arrays, but never to under their own highest gain."""
        if self.study.sites.peak_gain == "element":
            return self.base_gain.highest_dbi
        sites, example, bases = self.sites, Panel(), self._bases
        size_db = [b.element_gain_dbi + 10 * np.log10(b.subarray_elements) for b in bases]
        table_dbi = tabulated_peak_dbi(sites.offset_deg) + np.array(size_db)[sites.kind]
        table_dbi += 10 * np.log10(sites.rows * sites.columns / (example.rows * example.columns))
        table_dbi -= example.element_gain_dbi
        alike = [
            base.is_array
            and panel_of(base)._replace(rows=8, columns=8, downtilt_deg=10.0) == example
            and users_of(base)._replace(below_antenna_m=4.5) == Users()
            for base in bases
        ]
        is_example = np.array(alike)[sites.kind] & (sites.rows == 8) & (sites.columns == 8)
        below_m = sites.height_m - np.array([base.user_height_m for base in bases])[sites.kind]
        is_example &= (sites.downtilt_deg == 10) & (below_m >= Users().below_antenna_m)
        if is_example.all():
            return np.asarray(table_dbi)
        own_dbi = self.base_gain.highest_dbi
        least_dbi = np.where(self.is_array, table_dbi, own_dbi)
        return np.asarray(np.where(is_example, table_dbi, np.maximum(least_dbi, own_dbi)))

    @property
    def is_array(self) -> Flags:
        """Whether each site has a panel, whose bearing changes its gain."""
        return np.asarray(np.array([base.is_array for base in self._bases])[self.sites.kind])

    @cached_property
    def budget_db(self) -> Floats:
        """The coupling loss that just meets the first criterion."""
        clutter_db = self._station_clutter_db + self.sites.clutter_loss_db
        return self._power_dbw - self.study.criterion.allowed_dbw - clutter_db

    @cached_property
    def gain(self) -> Gains:
        """The sum of both antennas' gains."""
        return self.station_gain + self.base_gain

    @cached_property
    def base_gain(self) -> Gains:
        """Toward the station, with heights rounded down to 0.5 m and offsets to 1°."""
        sites, bases = self.sites, self._bases
        if not self.is_array.any():
            return self.scenario.gains.base_station.take(np.zeros(len(self.row), np.int64))
        usual = sites.height_m == np.array([base.height_m for base in bases])[sites.kind]
        height_m = np.where(usual, sites.height_m, sites.height_m // 0.5 / 2)
        offset_deg = np.floor(np.abs(sites.offset_deg) + 1e-6)
        keys = [sites.kind, sites.rows, sites.columns, sites.downtilt_deg, height_m, offset_deg]
        distinct, which = np.unique(np.column_stack(keys), axis=0, return_inverse=True)
        antennas = [(base, panel_of(base), users_of(base)) for base in bases]
        gains = []
        for kind, rows, columns, tilt_deg, height_m, offset_deg in distinct.tolist():
            base, panel, users = antennas[int(kind)]
            panel = panel._replace(rows=int(rows), columns=int(columns), downtilt_deg=tilt_deg)
            users = users._replace(below_antenna_m=height_m - base.user_height_m)
            gains.append(
                horizon_gain(panel, users, offset_deg)
                if base.is_array
                else self.scenario.gains.base_station
            )
        return Gains.stacked(gains).take(which.ravel())

    @cached_property
    def station_gain(self) -> Gains:
        """The dish's gain toward the horizon, in the direction of each site."""
        return self.scenario.gains.toward(self.sites.from_station_deg).station

    @cached_property
    def elevation_deg(self) -> Floats:
        """Of each site's antenna, seen from the station's."""
        height_m, cells = self.paths.radials.height_m, self.paths.cells
        rise_m = height_m[cells.row, cells.end] - height_m[:, 0].astype(float)
        rise_m += self.sites.height_m - self.study.station.antenna_height_m
        return elevations_deg(
            rise_m, self.sites.distance_km, self.scenario.atmosphere.earth_radius_km
        )

    @property
    def _station_clutter_db(self) -> Floats:
        return self.scenario.gains.clutter.toward(self.sites.from_station_deg)

    @cached_property
    def _power_dbw(self) -> Floats:
        sites, reference_hz = self.sites, self.study.criterion.bandwidth_hz
        filled = self.study.base_station.fill_band
        own_dbw = sites.power_dbw + bandwidth_share_db(reference_hz, sites.bandwidth_mhz, filled)
        unwanted_dbw = sites.unwanted_dbm_mhz - 30 + bandwidth_share_db(reference_hz, 1.0, True)
        return np.where(np.isnan(sites.unwanted_dbm_mhz), own_dbw, unwanted_dbw)

    @cached_property
    def _bases(self) -> list[BaseStation]:
        return base_stations(self.study)
