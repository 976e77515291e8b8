"""What sampling met on its way, and how to tell the user."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from coordzone.core.errors import MissingTerrainError, listed
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.downloading.products import SRTM_NORTH_DEG, SRTM_SOUTH_DEG
from coordzone.terrain.geodesy import Tile, tile_name
from coordzone.terrain.reading.raster import Raster

FEW_ZEROS = 0.01  # a share of the samples


class Kind(Enum):
    """Kinds of sample that deserve a mention."""

    MISSING = auto()
    VOID = auto()
    ASSUMED_WATER = auto()
    BACKDROP = auto()
    FALSE_ZERO = auto()  # exactly 0 m where the ground is known to be higher
    OPEN_SEA = auto()
    RAISED_SEA = auto()  # open sea by the mask, yet well above 0 m
    ZONE_GIVEN = auto()
    CLUTTER_GIVEN = auto()
    ANY = auto()


@dataclass
class Census:
    """For each kind: how many samples, how near the station, and in which tiles."""

    count: Counter[Kind] = field(default_factory=Counter)
    nearest_km: dict[Kind, float] = field(default_factory=dict)
    tiles: set[tuple[Kind, Tile]] = field(default_factory=set)
    used: set[Raster] = field(default_factory=set)

    def add(self, other: "Census") -> None:
        """Take in another's census."""
        self.count += other.count
        for kind, distance_km in other.nearest_km.items():
            self.nearest_km[kind] = min(distance_km, self.nearest_km.get(kind, math.inf))
        self.tiles |= other.tiles
        self.used |= other.used

    def names(self, kind: Kind) -> list[str]:
        """The tiles in which samples of a kind lie."""
        return sorted(tile_name(tile) for found, tile in self.tiles if found is kind)

    def missing_error(
        self, step_km: float, downloading: bool, passed_over: Sequence[str] = ()
    ) -> MissingTerrainError:
        """Name the tiles, how far the terrain does reach, and the ways out."""
        names = self.names(Kind.MISSING)
        reach_km = math.floor((self.nearest_km[Kind.MISSING] - step_km) * 10 + 1e-9) / 10
        rows = [tile[0] for kind, tile in self.tiles if kind is Kind.MISSING]
        polar = min(rows) < SRTM_SOUTH_DEG or max(rows) >= SRTM_NORTH_DEG
        source = "copernicus" if polar or downloading else "srtm"
        ways = (
            f"add files with another --terrain, add --terrain {source} to download the rest"
            f"{' (SRTM ends at 60° N and 56° S)' * polar}, or add --terrain coarse for screening."
        )
        if self.nearest_km[Kind.MISSING] == 0:
            advice = f"There is none at the station itself: check its position, {ways}"
        elif reach_km <= 0:
            advice = f"It ends beside the station: {ways}"
        else:
            advice = (
                f"It reaches {reach_km:g} km from the station: use --radius-km {reach_km:g}, {ways}"
            )
        if passed_over:
            advice += f" These files were passed over: {listed(passed_over, 4)}."
        return MissingTerrainError(
            f"Terrain is missing in {listed(names)} (no file, beyond a file's edge, "
            f"or a void too wide to fill). {advice}",
            names,
        )

    def warnings(self, flat_backdrop: bool) -> list[CodedWarning]:
        """What the heights and the zones leave in doubt."""
        count, nearest_km = self.count, self.nearest_km
        found = self._file_warnings()
        if count[Kind.VOID]:
            nearest = f"the nearest is {nearest_km[Kind.VOID]:.1f} km from the station"
            found.append(
                CodedWarning(
                    "terrain-voids",
                    f"{count[Kind.VOID]:,} of {count[Kind.ANY]:,} terrain samples fell on voids "
                    f"and were filled from the heights around them; "
                    f"{nearest if nearest_km[Kind.VOID] else 'the station itself stands on one'}."
                    f"{self._spikes()}",
                )
            )
        if walls := sorted({cell for raster in self.used for cell in raster.walls}):
            height_m, latitude_deg, longitude_deg = walls[-1]
            found.append(
                CodedWarning(
                    "terrain-wall",
                    f"{len(walls):,} cells of the terrain stand in thin lines over 150 m high, up "
                    f"to {height_m:,.0f} m at {latitude_deg:.4f}, {longitude_deg:.4f}. They count "
                    "as walls.",
                    "If they are junk, give another --terrain.",
                )
            )
        if count[Kind.ASSUMED_WATER]:
            found.append(
                CodedWarning(
                    "terrain-water",
                    f"No source has heights for parts of {listed(self.names(Kind.ASSUMED_WATER))}. "
                    "Independent data shows water or its shore there, so they were taken as water"
                    f"{'' if nearest_km[Kind.ASSUMED_WATER] else ', under the station too'}.",
                )
            )
        if flat_backdrop and count[Kind.BACKDROP]:
            found.append(
                CodedWarning(
                    "terrain-flat",
                    f"From {nearest_km[Kind.BACKDROP]:.1f} km outward, ground that no other source "
                    "covers is flat at 0 m. Where the real ground is higher, the zone may be too "
                    "small.",
                )
            )
        if count[Kind.FALSE_ZERO] > FEW_ZEROS * count[Kind.ANY]:
            found.append(
                CodedWarning(
                    "terrain-zeros",
                    f"{count[Kind.FALSE_ZERO]:,} of {count[Kind.ANY]:,} terrain samples, from "
                    f"{nearest_km[Kind.FALSE_ZERO]:.1f} km outward, are exactly 0 m on ground that "
                    "is known to be higher.",
                    "If 0 means no data, declare it: gdal_edit -a_nodata 0.",
                )
            )
        if count[Kind.RAISED_SEA] > count[Kind.OPEN_SEA] / 10:
            found.append(
                CodedWarning(
                    "terrain-raised-sea",
                    "The terrain stands over 3 m high where the land mask has open sea, and was "
                    "taken as land.",
                    "If it gives heights above the ellipsoid, convert them to sea level.",
                )
            )
        return found

    def _file_warnings(self) -> list[CodedWarning]:
        """Each kind of warning about the rasters once, however many tiles have it."""
        alike = defaultdict(set)
        for warning in (warning for raster in self.used for warning in raster.warnings):
            alike[warning.code].add(warning)
        found = []
        for first, *others in sorted(map(sorted, alike.values())):
            more = f" The same holds for {len(others):,} more of the files." * bool(others)
            found.append(CodedWarning(first.code, first + more, to_reader=first.finding + more))
        return found

    def _spikes(self) -> str:
        """A sentence on the junk cells that were made voids, if there are any."""
        spikes = sorted({spike for raster in self.used for spike in raster.spikes})
        if not spikes:
            return ""
        height_m, latitude_deg, longitude_deg = spikes[-1]
        return (
            f" The voids include {len(spikes):,} lone spike{'s' * (len(spikes) > 1)} or junk in a "
            f"line, such as {height_m:,.0f} m at {latitude_deg:.4f}, {longitude_deg:.4f}."
        )
