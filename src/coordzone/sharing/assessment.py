"""One fixed link against ITU-R F.1249-5 or F.1247-2."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from coordzone.core.errors import InputError
from coordzone.sharing.bands import F1247_UPPER, F1249
from coordzone.sharing.limits import GAS_IN_LIMIT_DB, limits_of
from coordzone.sharing.links import Antenna, Link, antenna_of
from coordzone.sharing.obstruction import Skyline, daily_track_deg, trace_skyline
from coordzone.sharing.positions import Position
from coordzone.sharing.sight import Sight, sight_of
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
    longitude_deg: float | None = None
    name: str = ""
    view: Literal["clear", "obstructed", "invisible"] | None = None
    azimuth_deg: float | None = None
    elevation_deg: float | None = None
    """Apparent, with the most bending. Like the azimuth, at the least separation."""
    separation_deg: float | None = None
    discrimination_db: float | None = None
    gas_allowance_db: float = 0.0
    diffraction_allowance_db: float = 0.0
    limit_dbw_mhz: float | None = None
    """Toward the target in clear sky, with the allowances."""
    eirp_dbw_mhz: float | None = None
    """Toward the target in clear sky."""
    max_eirp_dbw_mhz: float | None = None
    """The density on the axis that would just meet the limit."""
    margin_db: float | None = None
    verdict: Verdict | None = "no limit"


@dataclass(frozen=True)
class Assessment:
    """All checks of a link, and what its picture needs."""

    link: Link
    antenna: Antenna | None
    positions: list[Check]
    others: list[Check]
    arc: Sight
    tracks: list[Sight]
    """The daily track of each position."""
    skyline: Skyline | None
    warnings: list[str]

    @property
    def checks(self) -> list[Check]:
        """The positions, then the arc or the axis."""
        return self.positions + self.others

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
    def verdict(self) -> Verdict | None:
        """The worst of the checks. None where an input is lacking."""
        verdicts = {check.verdict for check in self.checks}
        order: tuple[Verdict | None, ...] = ("fail", None, "pass", "no limit")
        return next(verdict for verdict in order if verdict in verdicts)

    def without_verdicts(self) -> "Assessment":
        """The same figures, for terrain that is too coarse to decide on."""
        positions, others = (
            [check if check.limit_dbw_mhz is None else replace(check, verdict=None) for check in of]
            for of in (self.positions, self.others)
        )
        return replace(self, positions=positions, others=others)


def assess(
    link: Link,
    positions: Sequence[Position],
    terrain: "Terrain | None" = None,
    radius_km: float = 50.0,
) -> Assessment:
    """Check a link toward the positions of its Recommendation, and against its other limits."""
    recommendation = link.band.recommendation
    positions = [place for place in positions if place.recommendation in (None, recommendation)]
    if not positions:
        raise InputError(f"None of the positions is for {recommendation}. Add some.")
    antenna = antenna_of(link)
    limits = limits_of(link, antenna.gain_dbi if antenna else None)

    sights = [sight_of(link, link.longitude_deg + _ARC_DEG)]
    for position in positions:
        east_deg, north_deg = daily_track_deg(position.inclination_deg or 0.0)
        sights.append(sight_of(link, position.longitude_deg + east_deg, north_deg))
    skyline = None
    if terrain is not None:
        ahead_deg = link.azimuth_deg + np.linspace(-AROUND_BEAM_DEG, AROUND_BEAM_DEG, 201)
        azimuth_deg = np.concatenate([ahead_deg, *(sight.azimuth_deg for sight in sights)])
        skyline = trace_skyline(terrain, link, azimuth_deg, radius_km)
        sights = [sight.behind(skyline, link.frequency_ghz) for sight in sights]
    arc, *tracks = sights

    checks = [
        _judged(_toward_position(link, antenna, position, track), link, limits.position)
        for position, track in zip(positions, tracks, strict=True)
    ]
    others = []
    if limits.arc is not None:
        others.append(_judged(_toward_arc(link, antenna, arc), link, limits.arc))
    if limits.axis is not None:
        others.append(_judged(Check("axis", discrimination_db=0.0), link, limits.axis))
    result = Assessment(link, antenna, checks, others, arc, tracks, skyline, [])
    return replace(result, warnings=list(_cautions(result)))


def _toward_position(
    link: Link, antenna: Antenna | None, position: Position, track: Sight
) -> Check:
    """The day's least separation, discrimination and losses, though they come at other times."""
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


def _toward_arc(link: Link, antenna: Antenna | None, arc: Sight) -> Check:
    """The point of the arc that gets the most power, or with no antenna the nearest."""
    angles_deg = arc.angles_deg(link)
    shielding_db = np.zeros_like(arc.diffraction_db)
    if antenna:
        shielding_db = arc.diffraction_db - antenna.pattern(angles_deg).max(axis=0)
    worst = np.lexsort((angles_deg[0], shielding_db))[:1]
    point = Sight(*(values[..., worst] for values in arc))
    longitude_deg = float((point.longitude_deg[0] + 180) % 360 - 180) if len(worst) else None
    return _nearest(Check("arc", longitude_deg), link, antenna, point)


def _nearest(check: Check, link: Link, antenna: Antenna | None, sight: Sight) -> Check:
    if not len(sight.azimuth_deg):
        return replace(check, view="invisible")
    angles_deg = sight.angles_deg(link)
    nearest = angles_deg[0].argmin()
    below_peak_db = float(antenna.gain_dbi - antenna.pattern(angles_deg).max()) if antenna else None
    return replace(
        check,
        view="obstructed" if sight.obstructed.all() else "clear",
        azimuth_deg=float(sight.azimuth_deg[nearest]),
        elevation_deg=float(sight.elevation_deg[0, nearest]),
        separation_deg=float(angles_deg[0, nearest]),
        discrimination_db=below_peak_db,
        diffraction_allowance_db=float(sight.diffraction_db.min()),
    )


def _judged(check: Check, link: Link, limit_dbw_mhz: float | None) -> Check:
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


def _cautions(result: Assessment) -> Iterator[str]:
    link = result.link
    if any(
        check.view == "obstructed" and check.limit_dbw_mhz is not None
        for check in result.positions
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
    if link.band is F1247_UPPER and any(check.verdict == "fail" for check in result.positions):
        yield "F.1247 asks a link that cannot comply to move to the low end of the band."
