"""One antenna's share of a zone: its margins, and the shapes that are drawn from them."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.core.arrays import Flags, Floats, Singles
from coordzone.core.warnings import CodedWarning
from coordzone.study.sections import Study
from coordzone.zones.explanation import Explanation
from coordzone.zones.farthest import FailingPlace
from coordzone.zones.field.margin_field import Layer, MarginField
from coordzone.zones.scenario.grid import PolarGrid
from coordzone.zones.scenario.places import to_pole_km
from coordzone.zones.scenario.required import Curves, required_curves
from coordzone.zones.shapes import outlines
from coordzone.zones.tiers import AntennaTiers, Tier


@dataclass(frozen=True, eq=False)
class AntennaZone:
    """Plain data, whose arrays have a row for each azimuth. ``Zone`` describes them."""

    study: Study
    field: MarginField
    margins: Layer
    """The field's first layer, within the zone's radius."""
    distance_km: Floats
    horizon_deg: Floats
    horizon_distance_km: Floats
    station_gain_dbi: Floats
    truncated: Flags
    longest: Explanation
    """The link budget at the end of the longest radial."""
    radius_warnings: tuple[CodedWarning, ...]
    own_tiers: AntennaTiers = dataclasses.field(default_factory=AntennaTiers)
    any_antenna_tiers: AntennaTiers = dataclasses.field(default_factory=AntennaTiers)
    farthest: FailingPlace | None = None
    _contours: dict[float, MultiPolygon] = dataclasses.field(default_factory=dict, repr=False)

    @property
    def grid(self) -> PolarGrid:
        """The Recommendation's radials, and the cells on them."""
        return self.margins.radials.grid

    @property
    def all_tiers(self) -> tuple[Tier, ...]:
        """The tiers for the study's antenna, and then those for any antenna."""
        return self.own_tiers.tiers + self.any_antenna_tiers.tiers

    @cached_property
    def margin_db(self) -> Singles:
        """The margin in each cell. Those that a bound had cleared are computed on first use."""
        return self.margins.radials.computed_under(np.inf).margin_db

    @property
    def has_polygons(self) -> bool:
        """Whether it stops short of the pole, which polygons in degrees cannot hold."""
        return self.margins.farthest_km() + 2 * self.grid.step_km < to_pole_km(self.grid.centre)

    def contour(self, weaker_db: float = 0.0) -> MultiPolygon:
        """The zone in WGS 84, or the auxiliary contour for a base station so many dB weaker."""
        if weaker_db not in self._contours:
            self._contours[weaker_db] = outlines.complete_zone(self.margins, weaker_db)
        return self._contours[weaker_db]

    def main_body(self) -> MultiPolygon:
        """Return the zone without its islands: the parts that meet the radial contour."""
        parts = shapely.get_parts(self.contour())
        contour = outlines.radial_contour(self.margins, 0.0)
        shapely.prepare(contour)
        return MultiPolygon(list(parts[shapely.intersects(contour, parts)]))

    def required_curves(self) -> list[Curves]:
        """The Recommendation's required-loss curves, for each criterion."""
        required = self.margins.radials.required
        return [required_curves(self.study, required, one) for one in self.study.criterion.limits]
