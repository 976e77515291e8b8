"""From what sampling found to the record that goes with a result."""

from collections.abc import Iterator

from coordzone.core.errors import listed
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.census import Census, Kind
from coordzone.terrain.downloading.remote import Remote
from coordzone.terrain.earth import landmask
from coordzone.terrain.earth.coarse import Coarse, Flat
from coordzone.terrain.reading.choice import UserHeights
from coordzone.terrain.reading.hgt import HgtTile
from coordzone.terrain.reading.mosaic import Mosaic
from coordzone.terrain.reading.raster import Raster
from coordzone.terrain.record import TerrainRecord, describe_file
from coordzone.terrain.sources import Sources

_MOST_NAMED = 2


def summarize(sources: Sources, found: Census) -> TerrainRecord:
    """The files, credits and warnings of those sources that gave a sample."""
    backdrop = sources.layers.backdrop if found.count[Kind.BACKDROP] else None
    overlays = [overlay for overlay in (sources.zone_map, sources.clutter) if overlay]
    files = {path for raster in found.used for path in raster.files_read()}
    files.update(path for overlay in overlays for path in overlay.files)
    credits = sorted({raster.credit for raster in found.used} - {""})
    if sources.clutter and sources.clutter.buildings and sources.clutter.buildings.credit:
        credits.append(sources.clutter.buildings.credit)
    if sources.settings.terrain_credit:
        credits.insert(0, sources.settings.terrain_credit)
    if not sources.zone or found.count[Kind.ASSUMED_WATER]:
        credits.append(landmask.CREDIT)
    own = [layer for layer in sources.layers.measured if isinstance(layer, UserHeights)]
    heights = found.used.difference(*(overlay.rasters for overlay in overlays))
    return TerrainRecord(
        files=tuple(map(describe_file, sorted(files))),
        description=_description(sources, found, backdrop),
        credits=tuple(credits),
        warnings=(
            *(warning for layer in own for warning in layer.warnings(found.used)),
            *found.warnings(isinstance(backdrop, Flat) and not sources.only_flat),
            *(warning for overlay in overlays for warning in overlay.warnings()),
            *_overlay_warnings(sources, found),
        ),
        void_samples=found.count[Kind.VOID],
        screening=isinstance(backdrop, Coarse),
        cell_m=tuple(sorted({float(f"{1000 * raster.cell_km:.2g}") for raster in heights})),
    )


def _description(sources: Sources, found: Census, backdrop: Mosaic | None) -> str:
    layers, settings, names = sources.layers, sources.settings, []
    for layer in layers.measured:
        if isinstance(layer, Remote):
            titles = {raster.title for raster in found.used}
            names += [product.title for product in layer.products if product.title in titles]
        elif used := found.used.intersection(layer.rasters):
            names.append(_own_files(layer.name, used))
    names += [backdrop.name] if backdrop else []
    unused = (layer.name for layer in (*layers.measured, layers.backdrop) if layer)
    text = ", ".join(names) or next(unused)
    clutter = [path.name for path in settings.clutter_files]
    return f"{text}; clutter from {', '.join(clutter)}" if clutter else text


def _own_files(given: str, used: set[Raster]) -> str:
    """Name a user's file, or the files that were read in their folder, whose name tells little."""
    names = sorted({raster.files[0].name for raster in used})
    if given in names or given.lower().startswith("index"):
        return given
    kind = "SRTM-format " if all(isinstance(raster, HgtTile) for raster in used) else ""
    return f"{kind}{'files' if names[1:] else 'file'} {listed(names, _MOST_NAMED)} in {given}"


def _overlay_warnings(sources: Sources, found: Census) -> Iterator[CodedWarning]:
    settings, count = sources.settings, found.count
    if settings.zone_map and not count[Kind.ZONE_GIVEN]:
        why = "covers none of the area" if sources.zone_map else "yields to radio_climatic_zone"
        yield CodedWarning(
            "zone-map-unused",
            f"The zone map {settings.zone_map.name} {why}, and changed nothing.",
        )
    if not settings.clutter_files:
        return
    standing = sources.layers.standing
    if not (count[Kind.CLUTTER_GIVEN] or (standing and found.used.intersection(standing.rasters))):
        yield CodedWarning(
            "clutter-unmet",
            "No path meets the land cover, the buildings or the clutter's heights, so there is no "
            "clutter.",
        )
        return
    if settings.land_cover and (bare := count[Kind.ANY] - count[Kind.CLUTTER_GIVEN]):
        yield CodedWarning(
            "land-cover-gaps",
            f"The land cover lacks {bare:,} of {count[Kind.ANY]:,} samples, which have no clutter.",
        )
    # Downloaded tiles are surface models whatever the study says of its own files.
    used = found.used.difference(standing.rasters if standing else ())
    known = settings.surface_model or any(
        raster.title if settings.surface_model is False else raster.surface for raster in used
    )
    if known or (settings.surface_model is None and sources.layers.measured):
        yield CodedWarning(
            "clutter-twice",
            f"Clutter was added to heights that {'are' if known else 'may be'} a surface "
            "model, which already includes trees and buildings. Counting them twice makes the "
            "zone too small.",
            "Use a bare-earth model, and say so with surface_model = false in [terrain].",
        )
