"""Heights, land and sea, and clutter along radials."""

from coordzone.terrain.model import Terrain, open_terrain
from coordzone.terrain.record import TerrainFile, TerrainRecord

__all__ = ["Terrain", "TerrainFile", "TerrainRecord", "open_terrain"]
