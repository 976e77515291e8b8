"""Comparing two folders of results: which inputs differ, and what that did."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coordzone.atlas.demography import Share
from coordzone.comparison.change import Change, Measurer
from coordzone.comparison.stored import StoredResult, StoredShape
from coordzone.core.errors import InputError, listed
from coordzone.core.progress import Progress
from coordzone.core.warnings import CodedWarning
from coordzone.export.differences import Difference, data_differences, value_differences
from coordzone.propagation.sphere import apart_km
from coordzone.study.checking import checked
from coordzone.study.output_settings import OutputSettings
from coordzone.zones.affected import uncovered

_FARTHEST_KM = 1000.0  # between the two stations, which one map must show


@dataclass(frozen=True)
class Comparison:
    """Two results, and how the second differs from the first.

    Attributes:
        differences: In their inputs.
        changes: Of the zone, and then of each tier that both have.
        districts: What the zone gained and lost in each district.
        measurer: It has the population and the districts that were used.
    """

    before: StoredResult
    after: StoredResult
    differences: list[Difference]
    changes: list[Change]
    districts: list[dict[str, Any]]
    measurer: Measurer
    warnings: list[CodedWarning]


def compare(
    before: StoredResult, after: StoredResult, given: Mapping[str, Any], progress: Progress
) -> Comparison:
    """Compare two results. ``given`` has any population and districts, by the keys of [output].

    Both are counted with the same data, which is by default that of either study.

    Raises:
        InputError: The stations are far apart, or the population or districts cannot be read.
    """
    station = after.study.station.position
    if (km := apart_km(before.study.station.position, station)) > _FARTHEST_KM:
        raise InputError(
            f"The two stations are {km:,.0f} km apart, so their zones have nothing in common. "
            "To set sites side by side, use 'coordzone batch'."
        )
    pairs = [(before.zone, after.zone)]
    pairs += [(before.tiers[key], tier) for key, tier in after.tiers.items() if key in before.tiers]
    output, gone = _data_at_hand(before.study.output, after.study.output, given)
    measurer = Measurer(output, station, [own.contour for pair in pairs for own in pair], progress)
    changes = []
    for done, (old, new) in enumerate(pairs):
        progress("Comparing", done, len(pairs))
        extents = measurer.extent(old.contour), measurer.extent(new.contour)
        changes.append(measurer.change(_name(old, new), *extents, old.truncated or new.truncated))
    records = before.record, after.record
    differences = value_differences(*records, also=("output.max_vertices",))
    return Comparison(
        before,
        after,
        differences + data_differences(*records),
        changes,
        _districts(measurer, changes[0]),
        measurer,
        [
            *before.warnings,
            *after.warnings,
            *_of_results(before, after, changes),
            *gone,
            *_of_people(measurer, changes),
        ],
    )


def _name(old: StoredShape, new: StoredShape) -> str:
    """Return a tier's name, with its earlier power if the study's own has changed."""
    if old.name == new.name:
        return new.name
    return f"{new.name} (was {old.name.rpartition(' and ')[2]})"


def _data_at_hand(
    before: OutputSettings, after: OutputSettings, given: Mapping[str, Any]
) -> tuple[OutputSettings, list[CodedWarning]]:
    """Return the population and the districts to use, and warnings of any that have gone."""
    values: dict[str, Any] = {}
    warnings = []
    for key in ("population", "districts"):
        named = [output for output in (after, before) if getattr(output, key)]
        if key in given or not named:
            continue
        at_hand = [output for output in named if not _is_gone(getattr(output, key))]
        if at_hand:
            values |= at_hand[0].model_dump(include={key, f"{key}_field"})
            continue
        finding = f"The study's {key}, {getattr(named[0], key).name}, is no longer where it was."
        warnings.append(CodedWarning("not-compared", finding, f"Give it with --{key}."))
    return checked(OutputSettings, "output", values | dict(given)), warnings


def _is_gone(source: Path | str) -> bool:
    return isinstance(source, Path) and not source.exists()


def _districts(measurer: Measurer, change: Change) -> list[dict[str, Any]]:
    demography = measurer.demography
    shares = {
        "added": demography.by_district(change.added.ground),
        "removed": demography.by_district(change.removed.ground),
    }
    rows = []
    for name in {*shares["added"], *shares["removed"]}:
        row: dict[str, Any] = {"district": name}
        for word, by_name in shares.items():
            share = by_name.get(name, Share())
            row[f"{word}_km2"] = round(share.area_km2, 3)
            if demography.population:
                row[f"{word}_people"] = share.headcount.people
        rows.append(row)
    return sorted(rows, key=lambda row: (-row["added_km2"] - row["removed_km2"], row["district"]))


def _of_results(
    before: StoredResult, after: StoredResult, changes: list[Change]
) -> Iterator[CodedWarning]:
    """Yield what could make a change seem other than it is."""
    for word, own, other in (("earlier", before, after), ("later", after, before)):
        if alone := [tier.name for key, tier in own.tiers.items() if key not in other.tiers]:
            yield CodedWarning(
                "not-compared",
                f"Only the {word} result has these tiers: {'; '.join(alone[:3])}"
                f"{f'; and {len(alone) - 3} more' if alone[3:] else ''}.",
            )
        if own.record["result"]["screening"]:
            yield CodedWarning("screening", f"The {word} result is for screening only.")
        if own.zone.truncated:
            yield CodedWarning(
                "zone-truncated",
                f"The {word} zone may be truncated at {own.record['result']['radius_km']:g} km, "
                "so the ground beyond may differ in other ways than are shown.",
            )
    if not changes[0].truncated and (cut := [each.name for each in changes if each.truncated]):
        yield CodedWarning(
            "tiers-truncated",
            f"In one result or both, these may be truncated: {listed([f'“{n}”' for n in cut], 2)}.",
        )


def _of_people(measurer: Measurer, changes: list[Change]) -> list[CodedWarning]:
    warnings = measurer.demography.warnings
    if population := measurer.demography.population:
        counts = [own.headcount for each in changes for own in (each.before, each.after)]
        most_km2 = max(count.uncovered_km2 for count in counts if count is not None)
        warnings += uncovered(population.name, most_km2, "the zones or their tiers")
    return warnings
