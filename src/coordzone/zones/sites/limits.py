"""Decisions in words: all that a licence must state, and why a site got less than it asked for."""

import math

import numpy as np

from coordzone.study.sections import Study
from coordzone.zones.sites.applications import Alternative
from coordzone.zones.sites.bearings import BearingRange
from coordzone.zones.sites.decisions import REFUSE, Application, Decision
from coordzone.zones.sites.emissions import has_mask, mask_of
from coordzone.zones.sites.sites import Sites


def permitted_dbm(eirp_dbm: float, cut_db: float) -> float:
    """Return an e.i.r.p. less a cut, rounded down to a hundredth of a decibel."""
    return math.floor(100 * (eirp_dbm - cut_db) + 0.01) / 100


def limits(study: Study, position: tuple[float, float], sites: Sites, decision: Decision) -> str:
    """Return the limits of an accepted site, given its sectors."""
    latitude_deg, longitude_deg = position
    north = f"{abs(latitude_deg):.6f}° {'S' if latitude_deg < 0 else 'N'}"
    east = f"{abs(longitude_deg):.6f}° {'W' if longitude_deg < 0 else 'E'}"
    clauses = [f"position {north}, {east}", *_channel(study, sites, decision.cut_db)]
    by_sector = [
        _sector(sites.take([n]), decision.cut_db, bearings)
        for n, bearings in enumerate(decision.bearings)
    ]
    if len(by_sector) == 1:
        clauses += by_sector[0]
    else:
        clauses += [f"sector {n}: {', '.join(own)}" for n, own in enumerate(by_sector, 1)]
    if clutter_db := sites.clutter_loss_db[0]:
        clauses.append(f"clutter loss toward the station at least {clutter_db:.1f} dB")
    return "; ".join(clauses)


def reason(
    study: Study, application: Application, decision: Decision, alternative: Alternative | None
) -> str:
    """Return why a site is limited or refused, and what would do instead, naming no other."""
    if not decision.cause:
        return ""
    if decision.cause == "alone":
        said = "By itself it would exceed what one site may cause"
    else:
        said = "With the other sites it would take more room than the station has for it"
    if decision.word == REFUSE:
        said += f", at any e.i.r.p. from {study.sites.min_eirp_dbm:g} dBm up to its own."
    else:
        said += f", so it has {decision.cut_db:.1f} dB less power."
    if application.masked_db > 0:
        said += (
            " It reaches the station by its emission mask, which the first "
            f"{application.masked_db:.1f} dB of a cut do not lower. A stricter mask would help too."
        )

    choices = []
    if alternative and not math.isnan(alternative.bearing_deg):
        choices.append(f"turned to {alternative.bearing_deg:g}°")
    if alternative and not math.isnan(alternative.height_m):
        choices.append(f"lowered to {alternative.height_m:g} m")
    if choices:
        said += f" It could apply for its full power if it were {', or '.join(choices)}."
    return said


def _channel(study: Study, sites: Sites, cut_db: float) -> list[str]:
    """Return the clauses on a site's channel and on its emissions beyond that."""
    low_mhz, high_mhz, bandwidth_mhz = sites.low_mhz[0], sites.high_mhz[0], sites.bandwidth_mhz[0]
    unwanted_dbm_mhz = sites.unwanted_dbm_mhz[0]
    if not np.isnan(low_mhz):
        clauses = [f"channel {low_mhz:.10g} to {high_mhz:.10g} MHz"]
    elif np.isnan(unwanted_dbm_mhz):
        clauses = [f"one channel of {bandwidth_mhz:g} MHz, at any frequency"]
    else:
        clauses = ["a channel outside {:.10g} to {:.10g} MHz".format(*study.received_mhz)]

    if not np.isnan(unwanted_dbm_mhz):
        density = permitted_dbm(unwanted_dbm_mhz, cut_db)
        clauses.append(f"unwanted emissions into the antenna at most {density:g} dBm/MHz")
    elif not np.isnan(low_mhz) and has_mask(study, sites)[0]:
        steps = [f"{dbm:g} dBm/MHz from {mhz:g} MHz" for mhz, dbm in mask_of(study, bandwidth_mhz)]
        clauses.append(f"emissions into the antenna at most {' and '.join(steps)} beyond its edges")
    return clauses


def _sector(sector: Sites, cut_db: float, bearings: BearingRange) -> list[str]:
    """Return the clauses on one sector's mast, power and antenna."""
    eirp_dbm = permitted_dbm(sector.eirp_dbm[0], cut_db)
    clauses = [
        f"antenna {sector.height_m[0]:g} m above the ground",
        f"peak e.i.r.p. at most {eirp_dbm:g} dBm in {sector.bandwidth_mhz[0]:g} MHz",
        str(bearings),
    ]
    base = sector.transmitters[sector.kind[0]].base
    if not base.has_panel:
        return [*clauses, f"an antenna with a peak gain of {sector.boresight_dbi[0]:.1f} dBi"]
    antenna = f"an array of {sector.rows[0]} × {sector.columns[0]}"
    if base.pattern:
        antenna = f"the pattern {base.pattern.name}"
    clauses.append(f"{antenna} tilted down by {sector.downtilt_deg[0]:g}°")
    sigma_m, nearest_m, radius_m = sector.cell_m[0]
    if sigma_m:
        clauses.append(f"users at a Rayleigh distance of {sigma_m:g} m")
    if radius_m:
        clauses.append(f"users from {nearest_m:g} to {radius_m:g} m away")
    return clauses
