"""How maps name and colour the tiers."""

from collections.abc import Sequence
from typing import NamedTuple

from coordzone.zones.tiers import Tier, mast

_TALLER, _STRONGER = ("#16307f", "#9fd8f2"), ("#7a3c00", "#f7d56b")


class TierKey(NamedTuple):
    """A tier's entry in a legend."""

    label: str
    colour: str
    shown: bool
    """Whether a map of the zone shows it at first. Each that it shows covers the one before."""


def keys_of(tiers: Sequence[Tier]) -> list[TierKey]:
    """A key for each of a zone's tiers."""
    return tier_keys([t.max_height_m for t in tiers], [t.max_eirp_dbm for t in tiers])


def tier_keys(heights_m: Sequence[float], eirps_dbm: Sequence[float]) -> list[TierKey]:
    """Tiers of the study's own power are blue, stronger ones are yellow, and taller ones paler."""
    steps_m, masts, keys = sorted(set(heights_m)), list(zip(heights_m, eirps_dbm, strict=True)), []
    for height_m, eirp_dbm in masts:
        is_stronger = eirp_dbm > min(eirps_dbm)
        share = steps_m.index(height_m) / (len(steps_m) - 1) if steps_m[1:] else 1.0 * is_stronger
        dark, pale = (bytes.fromhex(text[1:]) for text in (_STRONGER if is_stronger else _TALLER))
        colour = bytes(round(a + share * (b - a)) for a, b in zip(dark, pale, strict=True))
        shown = not is_stronger or (height_m, eirp_dbm) == max(masts)
        keys.append(TierKey(f"Up to {mast(height_m, eirp_dbm)}", f"#{colour.hex()}", shown))
    return keys
