"""The channels of a list's sites: what makes one wrong, and what is assumed of them."""

from collections.abc import Iterator

import numpy as np

from coordzone.core.warnings import CodedWarning
from coordzone.study.base_station import BaseStation
from coordzone.study.presets import PRESETS
from coordzone.study.sections import Study
from coordzone.tables import Table
from coordzone.tables.coordinates import quoted
from coordzone.tables.units import key
from coordzone.zones.sites.columns import CENTRE, HIGH_EDGE, LOW_EDGE
from coordzone.zones.sites.emissions import has_mask
from coordzone.zones.sites.sectors import column_of
from coordzone.zones.sites.sites import Sites, overlaps

_BAND_NAMES_MHZ = (24_000, 28_000, 39_000, 40_000, 42_000)  # as in "the 28 GHz band"
_SLACK = 0.02  # how far beyond a band a channel may reach, as a share of the frequency
_WIDEST_BAND = 0.25  # of its frequency. A custom receiver has a wider one, which says nothing


def check_channels(table: Table) -> None:
    """Reject the rows whose frequencies disagree."""
    _forget_band_names(table)
    rows = np.arange(len(table.numbers))
    centre_mhz, low_mhz, high_mhz = (
        column_of(table, name, rows) for name in (CENTRE, LOW_EDGE, HIGH_EDGE)
    )
    faults = {
        f"its channel has only one edge. Give {LOW_EDGE} and {HIGH_EDGE}, or {CENTRE}.": (
            np.isnan(low_mhz) != np.isnan(high_mhz)
        ),
        f"{HIGH_EDGE} must be above {LOW_EDGE}.": high_mhz <= low_mhz,
        f"{CENTRE} is not between its channel's edges. Correct one of them.": (
            (centre_mhz < low_mhz) | (centre_mhz > high_mhz)
        ),
    }
    for reason, is_wrong in faults.items():
        for row in np.flatnonzero(is_wrong).tolist():
            table.reject(row, reason)


def reject_far_channels(table: Table, studies: tuple[Study, ...], each: list[Sites]) -> None:
    """Reject the rows whose channel is in no band of their transmitter or of the station.

    Such a frequency is likely to be mistyped or in another unit, and it would clear the site.
    """
    centre_mhz = (each[0].low_mhz + each[0].high_mhz) / 2
    is_far = ~np.isnan(centre_mhz)
    for study, sites in zip(studies, each, strict=True):
        for kind, (base, _) in enumerate(sites.transmitters):
            for low_mhz, high_mhz in _bands_mhz(study, base):
                is_near = (centre_mhz >= low_mhz * (1 - _SLACK)) & (
                    centre_mhz <= high_mhz * (1 + _SLACK)
                )
                is_far &= ~(is_near & (sites.kind == kind))
    for site in np.flatnonzero(is_far).tolist():
        base = each[0].transmitters[each[0].kind[site]].base
        low_mhz, high_mhz = _bands_mhz(studies[0], base)[0]
        table.reject(
            int(each[0].index[site]),
            f"its channel, at {centre_mhz[site]:,.10g} MHz, is far from the band of its kind of "
            f"transmitter, {low_mhz:,.10g} to {high_mhz:,.10g} MHz. Correct the frequency, its "
            "unit or the row's preset.",
        )


def channel_warnings(study: Study, sites: Sites) -> Iterator[CodedWarning]:
    """Say what was taken for the emissions of the sites whose channels are outside the band."""
    is_outside = ~np.isnan(sites.low_mhz) & ~overlaps(study, sites.low_mhz, sites.high_mhz)
    needs_mask = is_outside & np.isnan(sites.unwanted_dbm_mhz)
    is_masked = needs_mask & has_mask(study, sites)
    if is_masked.any() and not study.sites.emission_mask:
        yield CodedWarning(
            "mask-assumed",
            f"Channels outside the station's band ({is_masked.sum():,} of {len(is_masked):,}) go "
            "by the emission mask of ITU-R Task Group 5/1, which is known at second hand.",
            "If your licences have another, give emission_mask in [sites].",
        )
    if count := int((needs_mask & ~is_masked).sum()):
        yield CodedWarning(
            "taken-in-band",
            f"Channels outside the station's band ({count:,} of {len(is_masked):,}) are taken to "
            "be in it, since no emission mask is known for their transmitter and this band.",
            "Give emission_mask in [sites], or the column unwanted_dbm_mhz.",
        )


def _bands_mhz(study: Study, base: BaseStation) -> list[tuple[float, float]]:
    """Return the band of a kind of transmitter, if it has one, and then the station's."""
    bands_mhz = []
    if preset := PRESETS.get(base.preset or ""):
        bands_mhz.append((1000 * preset.low_ghz, 1000 * preset.high_ghz))
    low_mhz, high_mhz = study.received_mhz
    frequency_mhz = 1000 * study.station.frequency_ghz
    low_mhz = max(low_mhz, frequency_mhz * (1 - _WIDEST_BAND))
    high_mhz = min(high_mhz, frequency_mhz * (1 + _WIDEST_BAND))
    return [*bands_mhz, (low_mhz, high_mhz)]


def _forget_band_names(table: Table) -> None:
    """Leave out a frequency such as 28 GHz, which may name a band that reaches the station's."""
    if CENTRE not in table.values:
        return
    centre_mhz = np.frombuffer(table.values[CENTRE])
    for part, end in zip(table.parts, table.ends, strict=True):
        header, own_mhz = part.headers.get(CENTRE, ""), centre_mhz[part.start : end]
        is_name = np.isin(own_mhz, _BAND_NAMES_MHZ)
        if part.units.get(CENTRE) == "mhz" or "cent" in key(header) or not is_name.any():
            continue
        table.warn(
            "taken-in-band",
            f"{part.file or table.label}: {own_mhz[is_name][0] / 1000:g} GHz in column "
            f"{quoted(header)} may be the name of a band, so such a site is taken to be in the "
            "station's.",
            f"Give the centre of each channel as {CENTRE}.",
        )
        own_mhz[is_name] = np.nan
