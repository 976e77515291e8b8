"""What a run depended on beside its study, and whether that has changed since."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from coordzone._version import __version__
from coordzone.core.errors import InputError, quoted
from coordzone.core.warnings import CodedWarning
from coordzone.study.sections import Study
from coordzone.terrain.record import TerrainFile, TerrainRecord, describe_file
from coordzone.zones.scenario.methods import METHODS
from coordzone.zones.scenario.scenario import Scenario


class Shielding(NamedTuple):
    """One kind of shielding that the user gave, and the zone's area with and without it."""

    key: str
    read: str
    with_km2: float
    without_km2: float
    without_truncated: bool
    """Whether the zone without it may be truncated, and so may be larger."""

    def __str__(self) -> str:
        return (
            f"{self.read}. The zone has {self.with_km2:,.1f} km² with it, and "
            f"{self.without_km2:,.1f} km²{' or more' if self.without_truncated else ''} without."
        )


@dataclass(frozen=True)
class Provenance:
    """The files, maps and methods behind a result, as plain data."""

    terrain: TerrainRecord
    tables: tuple[TerrainFile, ...]
    climate: dict[str, str]
    method_title: str
    model_title: str
    horizon_radius_km: float
    earth_radius_km: float
    tier_terrain: TerrainRecord | None = None
    """The terrain of the zone and of its tiers together."""
    shielding: tuple[Shielding, ...] = ()

    @property
    def title(self) -> str:
        """The method and the propagation model, in words."""
        return f"{self.method_title}, with {self.model_title}"

    @property
    def all_terrain(self) -> TerrainRecord:
        """The zone's terrain, with any more that its tiers read."""
        return self.tier_terrain or self.terrain

    def tier_warnings(self) -> list[CodedWarning]:
        """What the tiers' terrain leaves in doubt and the zone's does not, whatever the figures."""
        known = {warning.code for warning in self.terrain.warnings}
        new = (warning for warning in self.all_terrain.warnings if warning.code not in known)
        return [warning.about("For the tiers alone") for warning in new]

    @property
    def input_files(self) -> list[Path]:
        """The user's files that were read, which no result may replace."""
        return [Path(file.path) for file in (*self.tables, *self.all_terrain.files)]

    def record(self) -> dict[str, Any]:
        """The files and maps, as run.json keeps them."""
        tables = [asdict(file) for file in self.tables]
        terrain = replace(
            self.terrain, files=self.all_terrain.files, credits=self.all_terrain.credits
        )
        return {"terrain": asdict(terrain), "tables": tables, "climate": self.climate}


def provenance_of(scenarios: Sequence[Scenario]) -> Provenance:
    """What the stages have used so far, for antennas that share their terrain."""
    study, atmosphere = scenarios[0].study, scenarios[0].atmosphere
    files = dict.fromkeys(path for scenario in scenarios for path in scenario.study.files())
    return Provenance(
        scenarios[0].ground.terrain.record(),
        tuple(map(describe_file, files)),
        atmosphere.climate.sources(),
        METHODS[study.criterion.method].title,
        atmosphere.model.title,
        min(scenario.horizon.radius_km for scenario in scenarios),
        atmosphere.earth_radius_km,
    )


def changes_since(study: Study, provenance: Provenance) -> list[CodedWarning]:
    """Warnings for a repeated run whose inputs are no longer those of the first."""
    earlier = study.earlier_run
    if earlier is None:
        return []
    now, changes = provenance.record(), []
    try:
        for what, old, new in (
            ("terrain", earlier["terrain"]["files"], now["terrain"]["files"]),
            ("study's tables", earlier["tables"], now["tables"]),
        ):
            known = {file["sha256"] for file in old}
            names = [PureWindowsPath(f["path"]).name for f in new if f["sha256"] not in known]
            if names or (old and not new):
                changes.append((what, ", ".join(names) or "no file is read now"))
        sources = now["climate"].items()
        if names := [k for k, source in sources if earlier["climate"].get(k, source) != source]:
            changes.append(("climate maps", ", ".join(names)))
        if (version := earlier["versions"]["coordzone"]) != __version__:
            changes.append(("version of coordzone", f"{version} to {__version__}"))
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"The run.json is not whole ({quoted(error)}). Give the study file instead."
        ) from error
    return [
        CodedWarning(
            "input-changed",
            f"The {what} changed since the run that this repeats ({detail}), so the result may "
            "differ.",
        )
        for what, detail in changes
    ]
