"""Some rows of a ring once they have been swept, before any gain or power is set against them."""

from collections.abc import Sequence

import numpy as np

from coordzone.core.arrays import Integers
from coordzone.core.profiles import Radials
from coordzone.propagation.bounds import LossBound
from coordzone.propagation.model import Model
from coordzone.propagation.shielding import Receiver, Shielding
from coordzone.propagation.sweep import Columns, Mast, Swept, sweep
from coordzone.zones.field.layout import Layout


class SweptRows:
    """The shielding in some rows' cells. ``groups`` says which profiles belong to each row."""

    def __init__(
        self,
        layout: Layout,
        profiles: Radials,
        groups: Integers,
        model: Model,
        bound: LossBound,
        receiver: Receiver,
        masts: Sequence[Mast],
    ) -> None:
        self.layout, self.profiles, self.groups = layout, profiles, groups
        self.model, self.bound, self._receiver, self._masts = model, bound, receiver, masts
        self.cells = sweep(profiles, groups, receiver, masts, layout.columns)
        # Not a cached_property, which in Python 3.11 lets only one thread work at a time.
        self._unpooled: Swept | None = None

    def single_paths(self, profile: Integers, sample: Integers, mast: Mast) -> Shielding:
        """Return the shielding of some paths, unpooled. The first call works that out for all."""
        first, last = self.layout.first, self.layout.last
        if self._unpooled is None:
            each = np.arange(len(self.profiles.points))[:, None]
            samples = Columns(first, stride=1, cells=last - first + 1, steps=0)
            self._unpooled = sweep(self.profiles, each, self._receiver, self._masts, samples)
        flat = profile * (last - first + 1) + sample - first
        return Shielding(*(field.take(flat) for field in self._unpooled.shielding[mast]))
