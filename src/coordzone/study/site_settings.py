"""The [sites] table of a study file."""

from contextlib import suppress
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from coordzone.study.strict import Keyword, Section

Mask = tuple[tuple[float, float], ...]
"""Offsets from a channel's edge in MHz, each with the density in dBm/MHz that holds from there."""


class SiteSettings(Section):
    """How single sites are checked and applications decided. Zones take no notice of it."""

    aggregation_margin_db: float = Field(default=6.0, ge=0, le=40)
    peak_gain: Annotated[Literal["table", "element"], Keyword] = "table"
    site_clutter: float | Literal["p2108"] = 0.0
    clutter_location_percent: float = Field(default=50.0, gt=0, lt=100)
    emission_mask: Mask | None = None
    policy: Annotated[Literal["in-order", "even"], Keyword] = "in-order"
    reserve_db: float = Field(default=0.0, ge=0, le=20)
    min_eirp_dbm: float = Field(default=30.0, ge=-30, le=120)
    column: dict[str, str | tuple[str, ...]] = Field(default_factory=dict)
    """What --column would say, for every list that has those headers."""
    encoding: str | None = Field(default=None, min_length=1)

    @field_validator("site_clutter", mode="before")
    @classmethod
    def _decibels_or_model(cls, value: Any) -> Any:
        return site_clutter(value)

    @field_validator("emission_mask", mode="before")
    @classmethod
    def _rising_offsets(cls, value: Any) -> Any:
        if value is None:
            return None
        with suppress(TypeError, ValueError):
            if _is_mask(mask := tuple((float(mhz), float(dbm)) for mhz, dbm in value)):
                return mask
        raise ValueError(
            "it must be pairs of an offset in MHz, rising from 0 or more, and a density of -150 "
            "to 60 dBm/MHz, as in [[0, -5], [20, -13]]"
        )


def _is_mask(pairs: Mask) -> bool:
    if not pairs:
        return False
    offsets_mhz = [offset_mhz for offset_mhz, _ in pairs]
    is_rising = all(nearer < farther for nearer, farther in pairwise(offsets_mhz))
    in_range = all(0 <= mhz <= 100_000 and -150 <= dbm_mhz <= 60 for mhz, dbm_mhz in pairs)
    return is_rising and in_range


def site_clutter(value: object) -> float | Literal["p2108"]:
    """Return the clutter at a base station: a loss in dB, or the word p2108.

    Raises:
        ValueError: It is neither.
    """
    text = str(value).lower().replace(" ", "")
    if text.replace(".", "").removeprefix("itu-r") == "p2108":
        return "p2108"
    with suppress(ValueError):
        if 0 <= (loss_db := float(text.removesuffix("db").replace(",", "."))) <= 100:
            return loss_db
    raise ValueError("it must be a loss from 0 to 100 dB, or p2108")
