"""The stations of a planner's page, and the data by which its script answers for them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import shapely

from coordzone.export.grid_fits import grid_fit, utm_fit
from coordzone.export.layers import Layer, tiers_of
from coordzone.export.planner_words import planner_vocabulary
from coordzone.export.webmap import PlacedTier, WebMap
from coordzone.propagation.sphere import Position
from coordzone.study.base_station import BaseStation
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.zones.scenario.places import bearings
from coordzone.zones.sites.transmitters import ANY_ANTENNA
from coordzone.zones.tiers import EIRP_ROUNDING_DB, Tier, masts_held, tier_name

_REACH_SLACK = 1.01  # the page's own distances are a little less exact


@dataclass(frozen=True)
class PlannedStation:
    """An earth station for which a page answers.

    Attributes:
        name: Its name, with its scenario if it has one.
        study: What its zone was drawn for.
        layers: Its layers of tiers in WGS 84, with any simplification that the files have.
        record: Its run.json.
    """

    name: str
    study: Study
    layers: Sequence[Layer]
    record: Mapping[str, Any]

    @cached_property
    def tiers(self) -> list[Tier]:
        """Its tiers, in the order in which ``zones.rule.judge`` takes them."""
        return [tier for layer in self.layers for tier in tiers_of(layer)]

    @property
    def screening(self) -> bool:
        """Whether the terrain of any tier is too coarse for coordination."""
        return any(any(layer.columns["screening"]) for layer in self.layers)


class LackingStation(NamedTuple):
    """An earth station whose zone could not be drawn. The page frees no site that may be near."""

    name: str
    position: Position | None


def channel_mhz(bases: Sequence[BaseStation]) -> float | None:
    """Return the narrowest channel that some base stations' e.i.r.p.s are for.

    There is none if they are all densities of unwanted emissions.
    """
    return min((b.bandwidth_mhz for b in bases if b.unwanted_dbm_mhz is None), default=None)


def planner_data(
    stations: Sequence[PlannedStation], lacking: Sequence[LackingStation], web_map: WebMap
) -> dict[str, Any]:
    """Put the stations' tiers on a map, and return the ``planner`` of templates/scripts/text.js."""
    studies = [station.study for station in stations]
    bases = [each.base_station for study in studies for each in study.by_antenna()]
    positions = [study.station.position for study in studies]
    return {
        "stations": [
            _station(each, web_map.add_tiers(each.study, each.tiers)) for each in stations
        ],
        "lacking": [{"name": name, "place": at and _place(at)} for name, at in lacking],
        "channelMhz": channel_mhz(bases),
        "roundingDb": EIRP_ROUNDING_DB,
        "farthestKm": LONGEST_RADIUS_KM,
        "anyAntennaPreset": ANY_ANTENNA,
        "utm": utm_fit(positions),
        "grid": grid_fit(studies[0].output.crs, positions),
        "vocabulary": planner_vocabulary(),
    }


def _station(station: PlannedStation, placed: Sequence[PlacedTier]) -> dict[str, Any]:
    return {
        "name": station.name,
        "antennas": list(map(_antenna, station.study.by_antenna())),
        "tiers": [_tier(*pair) for pair in zip(station.tiers, placed, strict=True)],
        "reachKm": _reach_km(station),
        "screening": station.screening,
        "caveat": _caveat(station.record),
        "contact": station.study.report.contact,
    }


def _place(position: Position) -> dict[str, Any]:
    return {"latitude": position.latitude_deg, "longitude": position.longitude_deg}


def _antenna(study: Study) -> dict[str, Any]:
    """Return a dish's place, and the base station for which its tiers were drawn."""
    base, channel = study.base_station, None
    if base.unwanted_dbm_mhz is None:
        channel = {
            "referenceMhz": study.criterion.bandwidth_hz / 1e6,
            "widthMhz": base.bandwidth_mhz,
            "isFilled": base.fill_band,
        }
    return _place(study.station.position) | {"channel": channel, "base": _own_antenna(base)}


def _own_antenna(base: BaseStation) -> dict[str, Any]:
    """Return what a list's columns say of the study's antenna. No cell can say None."""
    values: dict[str, Any] = {"preset": base.preset if base.is_array else None, "pattern": None}
    if base.has_panel:
        values |= base.model_dump(include={"rows", "columns", "downtilt_deg", "cell_radius_m"})
        if base.cell_radius_m is None:
            values["user_distance_sigma_m"] = base.user_distance_sigma_m
        else:
            values["user_distance_sigma_m"] = None
            values["user_min_distance_m"] = base.user_min_distance_m
    return values


def _tier(tier: Tier, placed: PlacedTier) -> dict[str, Any]:
    return placed._asdict() | {
        "name": tier_name(tier),
        "masts": masts_held(tier),
        "minHeightM": tier.min_height_m,
        "maxHeightM": tier.max_height_m,
        "maxEirpDbm": tier.max_eirp_dbm,
        "anyAntenna": tier.any_antenna,
        "truncated": tier.truncated,
        "radiusKm": tier.radius_km,
        "limitKm": tier.limit_km,
    }


def _reach_km(station: PlannedStation) -> float:
    """Return a distance from the first antenna within which all of every tier lies."""
    longitude_deg, latitude_deg = shapely.get_coordinates([t.contour for t in station.tiers]).T
    first = station.study.by_antenna()[0].station.position
    *_, distance_km = bearings(first, latitude_deg, longitude_deg)
    return math.ceil(10 * _REACH_SLACK * float(distance_km.max())) / 10


def _caveat(record: Mapping[str, Any]) -> str:
    """Return what clouds a "no" even within the searched radius, which is seldom anything."""
    if record["result"]["truncated"] and "horizon-short" in record["warning_codes"]:
        return "Higher ground beyond the terrain that was examined could widen it."
    return ""
