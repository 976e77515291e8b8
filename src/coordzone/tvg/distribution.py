"""Distributions of gain over time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.errors import InputError

BIN_DB = 0.05


@dataclass(frozen=True)
class Gains:
    """One distribution in each row: bin k is centred on ``lowest_dbi`` + k · BIN_DB.

    ``probability`` may have a single row, which then serves all of them.
    """

    lowest_dbi: Floats
    probability: Floats
    highest_dbi: Floats
    """The true maximum, however rare."""

    @classmethod
    def constant(cls, gain_dbi: Floats) -> "Gains":
        """Gains that do not vary with time."""
        return cls(gain_dbi, np.ones((1, 1)), gain_dbi)

    @classmethod
    def tabulated(cls, gain_dbi: Floats, exceeded_percent: Floats) -> "Gains":
        """From a table, linear between its rows. Time it leaves out goes to its ends."""
        order = np.lexsort((-exceeded_percent, gain_dbi))
        gains, shares = gain_dbi[order], exceeded_percent[order] / 100
        if (np.diff(shares) > 0).any():
            raise InputError(
                "In a gain distribution, exceeded_percent must fall as gain_dbi rises. "
                "For a cumulative distribution, give 100 minus its percentage."
            )
        bins = int(np.ceil((gains[-1] - gains[0]) / BIN_DB))
        lowest = gains[-1] - bins * BIN_DB
        above = np.interp(lowest + (np.arange(bins) + 0.5) * BIN_DB, gains, shares)
        return cls(np.array([lowest]), -np.diff(above, prepend=1, append=0)[None], gains[-1:])

    @classmethod
    def stacked(cls, parts: list["Gains"]) -> "Gains":
        """Single distributions as the rows of one."""
        probability = np.zeros((len(parts), max(part.probability.shape[1] for part in parts)))
        for row, part in zip(probability, parts, strict=True):
            row[: part.probability.shape[1]] = part.probability[0]
        return cls(
            np.concatenate([part.lowest_dbi for part in parts]),
            probability,
            np.concatenate([part.highest_dbi for part in parts]),
        )

    @classmethod
    def discrete(cls, gain_dbi: Floats, share: Floats) -> "Gains":
        """In each row, a few gains that each have their share of the time."""
        below = np.rint((gain_dbi.max() - gain_dbi) / BIN_DB).astype(int)
        probability = np.zeros((len(gain_dbi), below.max() + 1))
        np.add.at(probability, (np.arange(len(gain_dbi))[:, None], below.max() - below), share)
        lowest_dbi = np.full(len(gain_dbi), gain_dbi.max() - below.max() * BIN_DB)
        return cls(lowest_dbi, probability, gain_dbi.max(axis=1))

    def worst(self) -> "Gains":
        """At each percentage of the time, the highest gain of some rows that share their bins."""
        survival = self.survival.max(axis=0)
        first = np.count_nonzero(survival[1:] == 1)
        lowest_dbi, probability = self.lowest_dbi[:1] + first * BIN_DB, -np.diff(survival[first:])
        return Gains(lowest_dbi, probability[None], self.highest_dbi.max(keepdims=True))

    def take(self, rows: Integers | slice) -> "Gains":
        """Some of the rows."""
        probability = self.probability[rows] if len(self.probability) > 1 else self.probability
        return Gains(self.lowest_dbi[rows], probability, self.highest_dbi[rows])

    def __add__(self, other: "Gains") -> "Gains":
        """The sum of independent gains: the convolution of SA.2142-0 Annex 2."""
        widths = self.probability.shape[1], other.probability.shape[1]
        if min(widths) == 1:
            probability = self.probability * other.probability
        else:
            size = 1 << (sum(widths) - 1).bit_length()
            product = np.fft.rfft(self.probability, size) * np.fft.rfft(other.probability, size)
            probability = np.maximum(np.fft.irfft(product, size)[:, : sum(widths) - 1], 0.0)
        return Gains(
            self.lowest_dbi + other.lowest_dbi, probability, self.highest_dbi + other.highest_dbi
        )

    def mean_ratio(self) -> Floats:
        """The mean over time of each row's gain, as a ratio of powers."""
        steps = 10 ** (np.arange(self.probability.shape[1]) * BIN_DB / 10)
        return np.asarray(
            10 ** (self.lowest_dbi / 10) * np.einsum("rb,b->r", self.probability, steps)
        )

    @cached_property
    def survival(self) -> Floats:
        """The share of time above the lower edge of each bin, and a last column of zeros."""
        above = np.cumsum(self.probability[:, ::-1], axis=1)[:, ::-1]
        return np.pad(above / above[:, :1], ((0, 0), (0, 1)))

    def exceeded_dbi(self, percent: Floats) -> Floats:
        """The gain exceeded for each percentage (columns) of the time. 0 gives the maximum."""
        edges = np.arange(self.survival.shape[1], dtype=float)[::-1]
        shares = np.minimum(percent / 100, 1 - 1e-12)
        bins = np.array([np.interp(shares, row[::-1], edges) for row in self.survival])
        gain_dbi = self.lowest_dbi[:, None] + np.maximum(bins - 0.5, 0.0) * BIN_DB
        highest_dbi = self.highest_dbi[:, None]
        return np.where(percent > 0, np.minimum(gain_dbi, highest_dbi), highest_dbi)
