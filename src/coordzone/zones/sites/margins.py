"""The margins of sites on their own profiles: SA.2142-0 equations (1), (5) and (6)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coordzone.antennas.array import Panel
from coordzone.antennas.fixed_beams import FixedBeams
from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.profiles import Radials
from coordzone.study.base_station import BaseStation
from coordzone.study.criterion import Limit
from coordzone.study.equipment import (
    base_station_gain,
    boresight_gain_dbi,
    cells_at,
    judged_m,
    panel_of,
    peak_eirp_dbm,
    reference_power_dbw,
    users_of,
)
from coordzone.study.sections import Study
from coordzone.tvg.beams import Users, panel_gain
from coordzone.tvg.distribution import Gains
from coordzone.tvg.required import required_loss_db, tabulated_peak_dbi
from coordzone.zones.scenario.horizon import elevations_deg
from coordzone.zones.scenario.methods import METHODS
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.required import RequiredLoss
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.sites.emissions import Emission, emission
from coordzone.zones.sites.sites import Sites

_EXAMPLE_DBI = 5 + 10 * np.log10(64)  # on the boresight of the array of Annex 4's Table 1
_EXAMPLE_SLOPE = 0.99 * 4.5 / 32  # down to its users, less 1 % for a cell size that was rounded


class _Antenna(NamedTuple):
    """What sets a site's gains beside its bearing. One whose gain the study gives has no panel."""

    panel: Panel | None
    beams: FixedBeams | None
    cells: tuple[Users, ...]
    base: BaseStation

    @property
    def is_array(self) -> bool:
        return self.panel is not None and self.beams is None

    @property
    def is_example(self) -> bool:
        """Whether it is Table 1's array, with beams no nearer to the horizon than that one's."""
        return (self.panel, self.beams) == (Panel(), None) and all(
            users._replace(below_antenna_m=4.5, distance_sigma_m=32.0) == Users()
            and users.below_antenna_m / users.distance_sigma_m >= _EXAMPLE_SLOPE
            for users in self.cells
        )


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

    def verdict_on_path_of(self, one: "SitePaths") -> Floats:
        """Return the margins that decide, for sites that all have the path of ``one`` site.

        That path's loss is found once, with no aperture loss in troposcatter. So a margin can be
        lower than ``verdict_margin_db`` gives, and never higher.
        """
        if self.study.uses_annex_4:
            return one.median_loss_db + self.sites.clutter_loss_db - self.required_loss_db
        required = self.required(self.study.criterion.method)
        loss_db = one.paths.losses_db(required.time_percent)
        return required.margin_of_losses_db(loss_db.repeat(len(self.row), axis=0))

    def margin_db(self, method: str, limits: Sequence[Limit] = ()) -> Floats:
        """The margin over all time percentages, for each panel's real bearing."""
        return self.required(method, limits).margin_db(self.paths)

    def facing_margin_db(self, margin_db: Floats) -> Floats:
        """The margin as a zone has it: facing the station, with no clutter loss at the site.

        It is never over ``margin_db``, the study's method's for the panel's real bearing.
        """
        sites = self.sites
        if (self.has_panel & (np.abs(sites.offset_deg) > 1e-6)).any():
            facing = replace(self, sites=replace(sites, panel_azimuth_deg=sites.to_station_deg))
            required = facing.required(self.study.criterion.method)
            margin_db = np.minimum(margin_db, required.margin_db(self.paths))
        return margin_db - sites.clutter_loss_db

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
        antennas, which = self._antennas
        is_example, is_array = np.array([(a.is_example, a.is_array) for a in antennas])[which].T
        table_dbi = tabulated_peak_dbi(self.sites.offset_deg)
        if is_example.all():
            return table_dbi
        own_dbi = self.base_gain.highest_dbi
        scaled_dbi = np.where(
            is_array, table_dbi + self.sites.boresight_dbi - _EXAMPLE_DBI, own_dbi
        )
        return np.where(is_example, table_dbi, np.maximum(scaled_dbi, own_dbi))

    @property
    def antenna_index(self) -> Integers:
        """A number for each site, which those share whose gains differ only by their bearings."""
        return self._antennas[1]

    @property
    def has_panel(self) -> Flags:
        """Whether each site's bearing changes its gain."""
        antennas, which = self._antennas
        return np.asarray(np.array([antenna.panel is not None for antenna in antennas])[which])

    @property
    def counted_eirp_dbm(self) -> Floats:
        """The peak e.i.r.p. in the study's channel that puts as much in the criterion's band.

        A mask earns nothing here, since the tiers and the planner's page know no frequencies.
        """
        base = self.study.base_station
        usual_dbw = reference_power_dbw(self.study) + boresight_gain_dbi(base)
        stronger_db = self._emission.power_dbw + self.sites.boresight_dbi - usual_dbw
        return np.asarray(peak_eirp_dbm(base) + stronger_db)

    @property
    def masked_db(self) -> Floats:
        """How much less power would change nothing, since the mask is what reaches the station."""
        return self._emission.power_dbw - self._power_dbw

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
        """Toward the station. An array's offset is rounded down to 1°, and a pattern's to 0.1°."""
        antennas, which = self._antennas
        steps = np.array([10 if antenna.beams else 1 for antenna in antennas])[which]
        offset_deg = np.floor(np.abs(self.sites.offset_deg) * steps + 1e-6) / steps
        keys = np.column_stack([which, offset_deg * self.has_panel])
        distinct, which = np.unique(keys, axis=0, return_inverse=True)
        gains = []
        for number, offset in distinct.tolist():
            panel, beams, cells, base = antennas[int(number)]
            gains.append(
                panel_gain(panel, beams, cells, offset) if panel else base_station_gain(base)
            )
        return Gains.stacked(gains).take(which.ravel())

    @cached_property
    def looking_down_db(self) -> Floats:
        """How much more gain a measured pattern has on the straight line to the station than at 0°.

        It is 0 for a site that the station's horizon hides.
        """
        sites, (antennas, which) = self.sites, self._antennas
        more_db = np.zeros(len(which))
        for number, (panel, beams, *_) in enumerate(antennas):
            if panel and beams:
                own = np.flatnonzero(which == number)
                arc_deg = np.degrees(
                    sites.distance_km[own] / self.scenario.atmosphere.earth_radius_km
                )
                down_deg = np.clip(-self.elevation_deg[own] - arc_deg, -90, 90)
                sides_deg = np.outer([1, -1], sites.offset_deg[own])
                gain_dbi = beams.gain_dbi(panel.downtilt_deg, sides_deg, down_deg).max(axis=(0, 2))
                more_db[own] = gain_dbi - self.base_gain.highest_dbi[own]
        horizon_deg = self.scenario.gains.receiver.horizon.at(sites.from_station_deg)
        return np.where(self.elevation_deg >= horizon_deg, np.maximum(more_db, 0.0), 0.0)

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
    def _emission(self) -> Emission:
        return emission(self.study, self.sites)

    @property
    def _power_dbw(self) -> Floats:
        return self._emission.level_dbw

    @cached_property
    def _antennas(self) -> tuple[list[_Antenna], Integers]:
        """The distinct ones, and each site's."""
        sites, antennas = self.sites, []
        usual_m = np.array([base.height_m for base, _ in sites.transmitters])[sites.kind]
        height_m = judged_m(usual_m, sites.height_m)
        keys = np.column_stack(
            (sites.kind, sites.rows, sites.columns, sites.downtilt_deg, height_m, sites.cell_m)
        )
        distinct, which = np.unique(keys, axis=0, return_inverse=True)
        for key in distinct.tolist():
            kind, rows, columns, tilt_deg, high_m, sigma_m, nearest_m, radius_m = key
            base, beams = sites.transmitters[int(kind)]
            panel = panel_of(base)._replace(
                rows=int(rows), columns=int(columns), downtilt_deg=tilt_deg
            )
            users = users_of(base)._replace(below_antenna_m=high_m - base.user_height_m)
            cells = cells_at(base, high_m)
            if sigma_m:
                cells = (users._replace(distance_sigma_m=sigma_m, cell_m=None),)
            elif radius_m:
                cells = (users._replace(cell_m=(nearest_m, radius_m)),)
            antennas.append(_Antenna(panel if base.has_panel else None, beams, cells, base))
        return antennas, which.ravel()
