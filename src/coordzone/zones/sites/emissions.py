"""What sites put into the station's band, by their channels and their emission masks.

The usual mask is that of ITU-R Task Group 5/1's document 5-1/36, as the SHARC simulator reads it.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats
from coordzone.study.presets import PRESETS
from coordzone.study.sections import Study
from coordzone.study.site_settings import Mask
from coordzone.tvg.required import bandwidth_share_db
from coordzone.zones.sites.sites import Sites, overlaps

_NEAR_DBM_MHZ, _FAR_DBM_MHZ = -5.0, -13.0
_NEAR_SHARE = 0.1  # of the channel's width, beyond each edge
_PASSIVE_MHZ = (23_600.0, 24_000.0)  # it has a limit of its own, which the usual mask is not
_MOST_PARTS = 64

Span = tuple[float, float]
"""The lower and the upper edge of a range of frequencies, in MHz."""


class Emission(NamedTuple):
    """The most power that each site has in the criterion's bandwidth, within some span.

    It is the lower of two figures. ``power_dbw`` falls with the site's power. ``mask_dbw`` does
    not, and is infinite where no mask applies.
    """

    power_dbw: Floats
    mask_dbw: Floats

    @property
    def level_dbw(self) -> Floats:
        """Pt of SA.2142-0 equation (3)."""
        return np.minimum(self.power_dbw, self.mask_dbw)


def emission(study: Study, sites: Sites, span: Span | None = None) -> Emission:
    """Return what sites emit in a span, by default the station's whole band.

    A site with no frequency has its channel in every span, unless it has unwanted emissions.
    """
    low_mhz, high_mhz = span or study.received_mhz
    reference_hz = study.criterion.bandwidth_hz
    share_db = bandwidth_share_db(reference_hz, sites.bandwidth_mhz, study.base_station.fill_band)
    per_mhz_db = bandwidth_share_db(reference_hz, 1.0, filled=True) - 30

    own_low_mhz, own_high_mhz = _heard_edges_mhz(study, sites)
    offset_mhz = np.maximum(low_mhz - own_high_mhz, own_low_mhz - high_mhz)
    by_unwanted = ~np.isnan(sites.unwanted_dbm_mhz) & ~(offset_mhz < 0)
    by_mask = ~by_unwanted & (offset_mhz >= 0)
    return Emission(
        np.where(by_unwanted, sites.unwanted_dbm_mhz + per_mhz_db, sites.power_dbw + share_db),
        np.where(by_mask, _mask_dbm_mhz(study, sites, offset_mhz) + per_mhz_db, np.inf),
    )


def has_mask(study: Study, sites: Sites) -> Flags:
    """Return which sites have an emission mask: the study's, or the usual one for their kind."""
    if study.sites.emission_mask:
        return np.ones(len(sites.kind), bool)
    if overlaps(study, *np.array(_PASSIVE_MHZ)):
        return np.zeros(len(sites.kind), bool)
    described = [name for name, preset in PRESETS.items() if preset.has_mask]
    by_kind = np.array([base.preset in described for base, _ in sites.transmitters])
    return np.asarray(by_kind[sites.kind])


def mask_of(study: Study, bandwidth_mhz: float) -> Mask:
    """Return the mask of a site that has one."""
    usual = ((0.0, _NEAR_DBM_MHZ), (_NEAR_SHARE * bandwidth_mhz, _FAR_DBM_MHZ))
    return study.sites.emission_mask or usual


def band_parts(study: Study, sites: Sites) -> list[Span]:
    """Return the parts of the station's band in which the sum of some sites can be at its worst.

    Each site's emission rises in steps toward its channel, and falls in steps beyond it. So the sum
    is highest somewhere between a rise and the very next fall. If there are many such parts,
    neighbours are joined, which can only overstate the sum.
    """
    band_low_mhz, band_high_mhz = study.received_mhz
    low_mhz, high_mhz = _heard_edges_mhz(study, sites)
    is_known = ~np.isnan(low_mhz)
    channels = np.column_stack([low_mhz, high_mhz, sites.bandwidth_mhz])[is_known]
    rises_mhz, falls_mhz = {band_low_mhz}, {band_high_mhz}
    for own_low_mhz, own_high_mhz, bandwidth_mhz in np.unique(channels, axis=0).tolist():
        for offset_mhz, _ in ((0.0, None), *mask_of(study, bandwidth_mhz)):
            rises_mhz.add(own_low_mhz - offset_mhz)
            falls_mhz.add(own_high_mhz + offset_mhz)

    steps_mhz = sorted(mhz for mhz in rises_mhz | falls_mhz if band_low_mhz <= mhz <= band_high_mhz)
    peaks = [span for span in pairwise(steps_mhz) if span[0] in rises_mhz and span[1] in falls_mhz]
    groups = np.array_split(np.array(peaks), min(len(peaks), _MOST_PARTS))
    return [(float(group.min()), float(group.max())) for group in groups]


def _heard_edges_mhz(study: Study, sites: Sites) -> tuple[Floats, Floats]:
    """Return the channels' edges. One in the band is at least as wide as the criterion's bandwidth.

    Narrower channels then overlap, and so add, wherever that bandwidth can hold them together.
    """
    short_mhz = study.criterion.bandwidth_hz / 1e6 - (sites.high_mhz - sites.low_mhz)
    is_widened = overlaps(study, sites.low_mhz, sites.high_mhz) & (short_mhz > 0)
    more_mhz = np.where(is_widened, short_mhz / 2, 0.0)
    return sites.low_mhz - more_mhz, sites.high_mhz + more_mhz


def _mask_dbm_mhz(study: Study, sites: Sites, offset_mhz: Floats) -> Floats:
    """Return the highest density that each site's mask allows at an offset or beyond it."""
    offset_mhz = offset_mhz + 1e-6  # so that an offset which is a step's own takes that step
    if study.sites.emission_mask:
        steps_mhz, densities_dbm_mhz = np.transpose(study.sites.emission_mask)
        highest_beyond = np.maximum.accumulate(densities_dbm_mhz[::-1])[::-1]
        return np.append(np.inf, highest_beyond)[np.searchsorted(steps_mhz, offset_mhz)]
    is_near = offset_mhz < _NEAR_SHARE * sites.bandwidth_mhz
    usual_dbm_mhz = np.where(is_near, _NEAR_DBM_MHZ, _FAR_DBM_MHZ)
    return np.where(has_mask(study, sites), usual_dbm_mhz, np.inf)
