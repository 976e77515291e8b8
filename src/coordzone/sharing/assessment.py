"""One fixed link against ITU-R F.1249-5 or F.1247-2."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.sharing.arc import ArcView, view_of
from coordzone.sharing.bands import F1247_UPPER, F1249
from coordzone.sharing.limits import GAS_IN_LIMIT_DB, limits_of
from coordzone.sharing.links import Antenna, FixedLink, antenna_of
from coordzone.sharing.obstruction import Skyline, daily_track_deg, trace_skyline
from coordzone.sharing.positions import RelayPosition
from coordzone.sharing.slant import slant_loss_db

if TYPE_CHECKING:
    from coordzone.terrain import Terrain

AROUND_BEAM_DEG = 10.0
_ARC_DEG = np.linspace(-90, 90, 9001)

Verdict = Literal["pass", "fail", "no limit"]


@dataclass(frozen=True)
class Check:
    """The link toward a position, toward the worst point of the arc, or along its own axis."""

    target: Literal["position", "arc", "axis"]
    """This is "position", "arc" or "axis"."""
    longitude_deg: float | None = None
    """This is the target's place on the geostationary arc."""
    name: str = ""
    """This is the position's name, if it has one."""
    view: Literal["clear", "obstructed", "invisible"] | None = None
    """This is "clear", "obstructed" by terrain, or "invisible" below the smooth horizon."""
    azimuth_deg: float | None = None
    """This is the target's direction from true north."""
    elevation_deg: float | None = None
    """This is apparent, with the most bending. It and the azimuth are at the least separation."""
    separation_deg: float | None = None
    """This is the least angle between the beam and the target."""
    discrimination_db: float | None = None
    """The antenna's gain toward the target is so far below its gain on the axis."""
    gas_allowance_db: float = 0.0
    """The limit is raised so much for the loss in gases."""
    diffraction_allowance_db: float = 0.0
    """The limit is raised so much for an obstruction."""
    limit_dbw_mhz: float | None = None
    """This limits the clear-sky density toward the target, and includes the allowances."""
    eirp_dbw_mhz: float | None = None
    """The link radiates this density toward the target in clear sky."""
    max_eirp_dbw_mhz: float | None = None
    """This density on the axis would just meet the limit."""
    margin_db: float | None = None
    """The link's density is so far below the limit."""
    verdict: Verdict | None = "no limit"
    """This is "pass", "fail" or "no limit". It is None if it cannot be decided."""


@dataclass(frozen=True)
class Assessment:
    """All the checks of one link, or the reason why it could not be checked."""

    row: int = 1
    """This is the link's row in its list."""
    name: str = ""
    """This is the link's name in its list."""
    link: FixedLink | None = None
    """These are the link's values, with the defaults filled in."""
    antenna: str | None = None
    """This names the pattern that was used: F.699, or the file of a measured one."""
    antenna_gain_dbi: float | None = None
    """This is the antenna's gain on its axis."""
    positions: tuple[Check, ...] = ()
    """These are the checks toward the relay positions."""
    other_checks: tuple[Check, ...] = ()
    """These are toward the worst point of the arc (F.1249) or along the axis (F.1247)."""
    warnings: tuple[CodedWarning, ...] = ()
    """These say what could make this link's result wrong."""
    error: str | None = None
    """This says why the link could not be checked. It is None if it could."""

    @property
    def checks(self) -> tuple[Check, ...]:
        """The checks toward the positions, followed by the others."""
        return self.positions + self.other_checks

    @property
    def nearest(self) -> Check | None:
        """The position with the least separation, unless all are invisible."""
        seen = [check for check in self.positions if check.separation_deg is not None]
        return min(seen, key=lambda check: check.separation_deg or 0.0, default=None)

    @property
    def binding(self) -> Check | None:
        """The check that permits the least power. None if there is none, or it is not known."""
        limited = [check for check in self.checks if check.limit_dbw_mhz is not None]
        if any(check.max_eirp_dbw_mhz is None for check in limited):
            return None
        return min(limited, key=lambda check: check.max_eirp_dbw_mhz or 0.0, default=None)

    @property
    def recommendation(self) -> str | None:
        """The Recommendation that the link's frequency selects."""
        return self.link.band.recommendation if self.link else None

    @property
    def min_separation_deg(self) -> float | None:
        """The angle between the beam and the nearest visible position."""
        return nearest.separation_deg if (nearest := self.nearest) else None

    @property
    def nearest_longitude_deg(self) -> float | None:
        """The longitude of the nearest visible position."""
        return nearest.longitude_deg if (nearest := self.nearest) else None

    @property
    def max_eirp_dbw_mhz(self) -> float | None:
        """The highest clear-sky density on the axis that meets every limit."""
        return binding.max_eirp_dbw_mhz if (binding := self.binding) else None

    @property
    def margin_db(self) -> float | None:
        """How far the link's density is below that highest one. It is negative if it fails."""
        return binding.margin_db if (binding := self.binding) else None

    @property
    def verdict(self) -> Verdict | Literal["error"] | None:
        """The worst verdict of the checks. It is None where an input is lacking."""
        if self.link is None:
            return "error"
        verdicts = {check.verdict for check in self.checks}
        order: tuple[Verdict | None, ...] = ("fail", None, "pass", "no limit")
        return next(verdict for verdict in order if verdict in verdicts)

    def without_verdicts(self) -> "Assessment":
        """Return the same figures with no verdicts, for terrain that is too coarse to decide on."""
        positions, others = (
            tuple(c if c.limit_dbw_mhz is None else replace(c, verdict=None) for c in checks)
            for checks in (self.positions, self.other_checks)
        )
        return replace(self, positions=positions, other_checks=others)


class SkyView(NamedTuple):
    """What a link's picture shows: the arc, each position's daily track, and the terrain."""

    link: FixedLink
    arc: ArcView
    tracks: list[ArcView]
    skyline: Skyline | None


def assess(
    link: FixedLink,
    positions: Sequence[RelayPosition],
    terrain: "Terrain | None" = None,
    radius_km: float = 50.0,
) -> tuple[Assessment, SkyView]:
    """Check a link toward the positions of its Recommendation, and against its other limits."""
    recommendation = link.band.recommendation
    positions = [place for place in positions if place.recommendation in (None, recommendation)]
    if not positions:
        raise InputError(f"None of the positions is for {recommendation}. Add some.")
    antenna = antenna_of(link)
    limits = limits_of(link, antenna.gain_dbi if antenna else None)

    views = [view_of(link, link.longitude_deg + _ARC_DEG)]
    for position in positions:
        east_deg, north_deg = daily_track_deg(position.inclination_deg or 0.0)
        views.append(view_of(link, position.longitude_deg + east_deg, north_deg))
    skyline = None
    if terrain is not None:
        ahead_deg = link.azimuth_deg + np.linspace(-AROUND_BEAM_DEG, AROUND_BEAM_DEG, 201)
        azimuth_deg = np.concatenate([ahead_deg, *(view.azimuth_deg for view in views)])
        skyline = trace_skyline(terrain, link, azimuth_deg, radius_km)
        views = [view.behind(skyline, link.frequency_ghz) for view in views]
    arc, *tracks = views

    checks = [
        _judged(_toward_position(link, antenna, position, track), link, limits.position)
        for position, track in zip(positions, tracks, strict=True)
    ]
    others = []
    if limits.arc is not None:
        others.append(_judged(_toward_arc(link, antenna, arc), link, limits.arc))
    if limits.axis is not None:
        others.append(_judged(Check("axis", discrimination_db=0.0), link, limits.axis))
    result = Assessment(
        link=link,
        antenna=antenna.name if antenna else None,
        antenna_gain_dbi=antenna.gain_dbi if antenna else None,
        positions=tuple(checks),
        other_checks=tuple(others),
        warnings=tuple(CodedWarning("link-advice", text) for text in _warnings(link, checks)),
    )
    return result, SkyView(link, arc, tracks, skyline)


def _toward_position(
    link: FixedLink, antenna: Antenna | None, position: RelayPosition, track: ArcView
) -> Check:
    """Take the day's least separation, discrimination and losses, though their times differ."""
    check = _nearest(Check("position", position.longitude_deg, position.name), link, antenna, track)
    if check.view == "invisible":
        return check
    if link.band is F1249 and link.vapour_g_m3 is not None:
        gas_db = slant_loss_db(
            link.frequency_ghz, link.altitude_km, link.vapour_g_m3, float(track.ray_deg.max())
        )
        check = replace(check, gas_allowance_db=max(gas_db - GAS_IN_LIMIT_DB, 0.0))
    return (
        replace(check, diffraction_allowance_db=0.0) if position.inclination_deg is None else check
    )


def _toward_arc(link: FixedLink, antenna: Antenna | None, arc: ArcView) -> Check:
    """Find the point of the arc that gets the most power, or the nearest if no antenna is given."""
    angles_deg = arc.angles_deg(link)
    shielding_db = np.zeros_like(arc.diffraction_db)
    if antenna:
        shielding_db = arc.diffraction_db - antenna.pattern(angles_deg).max(axis=0)
    worst = np.lexsort((angles_deg[0], shielding_db))[:1]
    point = ArcView(*(values[..., worst] for values in arc))
    longitude_deg = float((point.longitude_deg[0] + 180) % 360 - 180) if len(worst) else None
    return _nearest(Check("arc", longitude_deg), link, antenna, point)


def _nearest(check: Check, link: FixedLink, antenna: Antenna | None, view: ArcView) -> Check:
    if not len(view.azimuth_deg):
        return replace(check, view="invisible")
    angles_deg = view.angles_deg(link)
    nearest = angles_deg[0].argmin()
    below_peak_db = float(antenna.gain_dbi - antenna.pattern(angles_deg).max()) if antenna else None
    return replace(
        check,
        view="obstructed" if view.obstructed.all() else "clear",
        azimuth_deg=float(view.azimuth_deg[nearest]),
        elevation_deg=float(view.elevation_deg[0, nearest]),
        separation_deg=float(angles_deg[0, nearest]),
        discrimination_db=below_peak_db,
        diffraction_allowance_db=float(view.diffraction_db.min()),
    )


def _judged(check: Check, link: FixedLink, limit_dbw_mhz: float | None) -> Check:
    if link.eirp_dbw_mhz is not None and check.discrimination_db is not None:
        check = replace(check, eirp_dbw_mhz=link.eirp_dbw_mhz - check.discrimination_db)
    if limit_dbw_mhz is None or check.view == "invisible":
        return check
    limit_dbw_mhz += check.gas_allowance_db + check.diffraction_allowance_db
    check = replace(check, limit_dbw_mhz=limit_dbw_mhz, verdict=None)
    if check.discrimination_db is not None:
        check = replace(check, max_eirp_dbw_mhz=limit_dbw_mhz + check.discrimination_db)
    if check.eirp_dbw_mhz is None:
        return check
    margin_db = round(limit_dbw_mhz - check.eirp_dbw_mhz, 9)  # a link at the limit meets it
    return replace(check, margin_db=margin_db, verdict="pass" if margin_db >= 0 else "fail")


def _warnings(link: FixedLink, positions: Sequence[Check]) -> Iterator[str]:
    if any(
        check.view == "obstructed" and check.limit_dbw_mhz is not None
        for check in positions
        if not check.diffraction_allowance_db
    ):
        yield (
            "Terrain hides a position, but its diffraction loss is not allowed for, because an "
            "inclined satellite may rise above the edge. Give --inclination-deg."
        )
    if link.band is F1249:
        if link.atpc_time_percent is not None:
            yield "atpc_time_percent is not used: F.1249 ties ATPC to the rain fade."
        return
    if link.vapour_g_m3 is not None:
        yield "vapour_g_m3 is not used: F.1247 has no allowance for gases."
    if link.atpc_db and link.atpc_time_percent is None:
        yield "With no atpc_time_percent, the limits apply at the full power of ATPC."
    if link.eirp_dbw_mhz is not None and link.kind == "point-to-point" and link.atpc_db < 10:
        yield "F.1247 also asks for ATPC, with a mean power at least 10 dB under the maximum."
    if link.band is F1247_UPPER and any(check.verdict == "fail" for check in positions):
        yield "F.1247 asks a link that cannot comply to move to the low end of the band."
