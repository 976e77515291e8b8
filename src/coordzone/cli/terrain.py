"""``coordzone terrain``: the cache of downloaded tiles."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, say_table
from coordzone.cli.help import Command, Group

app = typer.Typer(cls=Group, help="List, prefetch and clear downloaded terrain.")


class Download(StrEnum):
    """What can be downloaded."""

    SRTM = "srtm"
    COPERNICUS = "copernicus"


@app.callback(invoke_without_command=True)
def _list_by_default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_tiles()


@app.command("list", cls=Command)
def list_tiles() -> None:
    """Show the tiles in the cache."""
    from coordzone.terrain.downloading.products import CACHED, terrain_cache

    cached = [(product, *tile) for product in CACHED for tile in product.cached_tiles().items()]
    if cached:
        say_table(
            ("Tile", "Product", "MB"),
            [(name, product.title, f"{_megabytes([path]):.1f}") for product, name, path in cached],
        )
    say(f"{_summary([path for _, _, path in cached])} in {terrain_cache()}")


@app.command(cls=Command)
def fetch(
    station: options.Station,
    radius_km: Annotated[
        float | None,
        typer.Option(help="How far from the station. By default, as far as its zone can reach."),
    ] = None,
    source: Annotated[
        Download | None,
        typer.Option(
            case_sensitive=False,
            metavar="srtm|copernicus",
            help="By default the study's, or what suits the latitude.",
        ),
    ] = None,
) -> None:
    """Download the tiles that a station's zone needs, for use offline."""
    from coordzone.study.load import load_study
    from coordzone.terrain.downloading.products import terrain_cache
    from coordzone.terrain.downloading.remote import prefetch

    study = load_study(station)
    if radius_km is None:
        from coordzone.propagation.sphere import apart_km
        from coordzone.zones.field.radius import widest_radius_km

        radius_km = max(
            widest_radius_km(each)
            + math.ceil(apart_km(study.station.position, each.station.position) - 0.01)
            for each in study.by_antenna()
        )
    named = [name for name in study.terrain.sources if name in list(Download)]
    # SRTM and then Copernicus is what suits the latitude.
    keyword = source or (named[0] if named and named[:2] != list(Download) else None)
    place = study.station.latitude_deg, study.station.longitude_deg
    with progress_bars() as progress:
        count = prefetch(keyword, *place, radius_km, progress)
    say(f"Terrain within {radius_km:g} km ({_tiles(count)}) is ready in {terrain_cache()}")


@app.command(cls=Command)
def clear(
    source: Annotated[
        Download | None,
        typer.Option(
            case_sensitive=False, metavar="srtm|copernicus", help="Only this source's tiles."
        ),
    ] = None,
) -> None:
    """Delete downloaded tiles. Your own files are never touched."""
    from coordzone.terrain.downloading.products import CACHED, clear_cache, terrain_cache

    products = [product for product in CACHED if source in (None, product.source)]
    summary = _summary([path for product in products for path in product.cached_tiles().values()])
    for product in products:
        clear_cache(product)
    say(f"Deleted {summary} from {terrain_cache()}")


def _megabytes(paths: list[Path]) -> float:
    return sum(path.stat().st_size for path in paths) / 1e6


def _summary(paths: list[Path]) -> str:
    return f"{_tiles(len(paths))} ({_megabytes(paths):.1f} MB)"


def _tiles(count: int) -> str:
    return f"{count} tile{'s' * (count != 1)}"
