"""A folder of results as any release wrote it. Nothing is computed."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely import MultiPolygon

from coordzone.atlas.overlay import as_ground
from coordzone.core.errors import InputError, quoted
from coordzone.core.gdal_paths import readable_name
from coordzone.core.warnings import CodedWarning
from coordzone.export.crs import WGS84
from coordzone.export.layers import ANY_ANTENNA, TIER_LAYERS, Layer
from coordzone.export.ownership import recorded_files
from coordzone.export.vectors import read_geojson
from coordzone.export.zone_files import RECORD
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.load import load_study
from coordzone.study.sections import Study
from coordzone.zones.shapes.polygons import repaired
from coordzone.zones.tiers import mast


class TierKey(NamedTuple):
    """What makes two results' tiers the same tier, though the study's own power may differ."""

    any_antenna: bool
    stronger_db: float
    max_height_m: float


class StoredShape(NamedTuple):
    """A zone or a tier in WGS 84."""

    name: str
    contour: MultiPolygon
    truncated: bool


@dataclass(frozen=True)
class StoredResult:
    """What ``coordzone zone`` left in a folder.

    Attributes:
        record: Its run.json, with the defaults of any keys that were added since.
        tiers: Those beside the zone itself.
        warnings: Of layers that are not as they were written.
    """

    folder: Path
    record: dict[str, Any]
    study: Study
    zone: StoredShape
    tiers: dict[TierKey, StoredShape]
    warnings: tuple[CodedWarning, ...]


def read_result(given: str | os.PathLike[str]) -> StoredResult:
    """Read a folder of results, or that of the run.json given.

    Raises:
        InputError: It holds no result, or no layer of the zone.
    """
    folder = Path(given).parent if Path(given).name == RECORD else Path(given)
    if not os.path.isfile(folder / RECORD):  # noqa: PTH113, as Path.is_file raises on some names
        of_batch = os.path.isfile(folder / "batch.json")  # noqa: PTH113
        advice = "one station's folder within that batch" if of_batch else "the --out of a zone"
        raise InputError(f"{folder} has no {RECORD}, so it holds no zone. Give {advice}.")
    study = _as_far_as_at_hand(load_study(folder / RECORD))
    assert study.earlier_run is not None
    try:
        return _with_layers(folder, study, study.earlier_run)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"The results in {folder} are not whole ({quoted(error)}). Draw them again with: "
            f"coordzone zone {folder / RECORD}"
        ) from error
    except shapely.errors.ShapelyError as error:
        raise InputError(f"The layers in {folder} cannot be read ({quoted(error)}).") from error


def _as_far_as_at_hand(study: Study) -> Study:
    """Borders only decorate a comparison's map, so the user's may have gone."""
    if study.output.borders is None or study.output.borders.exists():
        return study
    return replace(study, output=study.output.model_copy(update={"borders": None}))


def _with_layers(folder: Path, study: Study, record: dict[str, Any]) -> StoredResult:
    as_written = recorded_files(folder / RECORD)
    listed = [name for name in record["files"] if (folder / name).is_file()]
    layers = {name: _read_layer(folder, name, listed) for name in ("zone", *TIER_LAYERS)}
    if (zone := layers.pop("zone")) is None:
        raise InputError(
            f"{folder} has the zone in no GeoJSON file, GeoPackage or shapefile. Draw it again "
            f"with: coordzone zone {folder / RECORD} --format geojson"
        )
    result = record["result"]
    own_dbm = result.get("max_eirp_dbm") or peak_eirp_dbm(study.base_station)
    tiers: dict[TierKey, StoredShape] = {}
    for name, found in layers.items():
        if found:
            tiers |= _tiers(found[0], name == ANY_ANTENNA, own_dbm)
    read = {found[1] for found in (zone, *layers.values()) if found}
    edited = sorted(name for name in read if "checksums" in record and not as_written.get(name))
    warnings = [
        CodedWarning(
            "input-changed",
            f"{name} in {folder.name} is not as coordzone wrote it, and was compared as it is now.",
        )
        for name in edited
    ]
    whole = record | {"study": study.values(), "origins": study.origins}
    contour = repaired(as_ground(shapely.union_all(_valid(zone[0]))))
    if contour.is_empty:
        raise ValueError("the zone has no polygon")
    shape = StoredShape("Zone", contour, bool(result["truncated"]))
    return StoredResult(folder, whole, study, shape, tiers, tuple(warnings))


def _tiers(layer: Layer, any_antenna: bool, own_dbm: float) -> dict[TierKey, StoredShape]:
    tiers = {}
    features = list(zip(_valid(layer), layer.rows(), strict=True))
    for contour, row in features if any_antenna else features[1:]:  # the first is the zone
        height_m = _field(row, "max_height_m", "max_h_m")
        eirp_dbm = _field(row, "max_eirp_dbm", "max_dbm")
        name = f"{'Any antenna' if any_antenna else 'Tier'}, {mast(height_m, eirp_dbm)}"
        key = TierKey(any_antenna, round(eirp_dbm - own_dbm, 1) + 0.0, height_m)
        tiers[key] = StoredShape(name, contour, bool(row["truncated"]))
    return tiers


def _field(row: Mapping[str, Any], name: str, in_shapefile: str) -> float:
    return float(row[name] if name in row else row[in_shapefile])


def _valid(layer: Layer) -> list[MultiPolygon]:
    return [repaired(as_ground(shape)) for shape in layer.shapes]


def _read_layer(folder: Path, name: str, files: list[str]) -> tuple[Layer, str] | None:
    """Return a layer in WGS 84 and its file's name, from the first format that has it."""
    if f"{name}.geojson" in files:
        return read_geojson(folder / f"{name}.geojson"), f"{name}.geojson"
    import pyogrio

    for file in (file for file in ("zone.gpkg", f"{name}.shp") if file in files):
        path = readable_name(folder / file)
        if name in pyogrio.list_layers(path)[:, 0]:
            frame = pyogrio.read_dataframe(path, layer=name).to_crs(WGS84)
            columns = frame.drop(columns="geometry").to_dict("list")
            return Layer(name, "MultiPolygon", list(frame.geometry), columns), file
    return None
