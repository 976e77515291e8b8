"""How maps name and colour the tiers."""

from collections.abc import Sequence
from typing import NamedTuple

from coordzone.zones.tiers import Tier, masts_held

# From dark to pale, by whether the tiers are for any antenna and whether they are stronger
_RAMPS = {
    (False, False): ("#16307f", "#9fd8f2"),
    (False, True): ("#7a3c00", "#f7d56b"),
    (True, False): ("#0b5d3b", "#a6e3b8"),
    (True, True): ("#5b2380", "#dcb8f0"),
}


class TierKey(NamedTuple):
    """A tier's entry in a legend."""

    label: str
    colour: str
    shown: bool
    """Whether a map of the zone shows it at first. Each that it shows covers the one before."""


def keys_of(tiers: Sequence[Tier]) -> list[TierKey]:
    """Return a key for each of some tiers of one kind.

    Taller tiers are paler. For the study's antenna, those of its own power are blue and stronger
    ones yellow. For any antenna they are green and purple.
    """
    heights_m = sorted({tier.max_height_m for tier in tiers})
    weakest_dbm = min(tier.max_eirp_dbm for tier in tiers)
    keys = []
    for tier in tiers:
        is_stronger = tier.max_eirp_dbm > weakest_dbm
        if len(heights_m) > 1:
            paleness = heights_m.index(tier.max_height_m) / (len(heights_m) - 1)
        else:
            paleness = 1.0 if is_stronger else 0.0
        colour = _between(*_RAMPS[tier.any_antenna, is_stronger], paleness)
        shown = not tier.any_antenna and (not is_stronger or tier is tiers[-1])
        label = masts_held(tier)
        keys.append(TierKey(label[0].upper() + label[1:], colour, shown))
    return keys


def _between(dark: str, pale: str, paleness: float) -> str:
    """Mix two colours that are written as #rrggbb."""
    pairs = zip(bytes.fromhex(dark[1:]), bytes.fromhex(pale[1:]), strict=True)
    return "#" + bytes(round(low + paleness * (high - low)) for low, high in pairs).hex()
