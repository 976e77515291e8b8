"""A map of the whole Earth on a regular grid of latitude and longitude."""

from dataclasses import dataclass

import numpy as np

from coordzone.core.arrays import Floats

_BLOCK = 16_384  # points at a time, so that the intermediate arrays stay in the processor's cache


@dataclass(frozen=True)
class NodeMap:
    """Values at nodes from 90° N to 90° S, and from 0° E to 360° E, both ends included."""

    values: Floats

    def at(self, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
        """Bilinear interpolation (ITU-R P.1144) at flat arrays of positions."""
        rows, columns = self.values.shape
        flat = self.values.ravel()
        result = np.empty(latitude_deg.shape)
        for start in range(0, len(result), _BLOCK):
            block = slice(start, start + _BLOCK)
            turns = longitude_deg[block] / 360
            x = (turns - np.floor(turns)) * (columns - 1)
            y = (90 - latitude_deg[block]) * ((rows - 1) / 180)
            column = np.minimum(np.floor(x), columns - 2)
            row = np.minimum(np.floor(y), rows - 2)
            x -= column
            y -= row
            corner = (row * columns + column).astype(np.intp)
            north, south = flat.take(corner), flat[columns:].take(corner)
            north += x * (flat[1:].take(corner) - north)
            south += x * (flat[columns + 1 :].take(corner) - south)
            result[block] = north + y * (south - north)
        return result


@dataclass(frozen=True)
class ClassMap:
    """Classes in cells that run south from 90° N and east from 180° W."""

    values: Floats

    def at(self, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
        """The class of the cell at each position. An edge belongs to its north or west cell."""
        rows, columns = self.values.shape
        turns = (longitude_deg + 180) / 360
        row = np.ceil((90 - latitude_deg) / (180 / rows)) - 1
        column = np.ceil((longitude_deg + 180 - 360 * np.floor(turns)) / (360 / columns)) - 1
        index = np.maximum(row, 0) * columns + np.clip(column, 0, columns - 1)
        return np.asarray(self.values.ravel().take(index.astype(np.intp)))
