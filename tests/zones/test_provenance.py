"""Which of the terrain's warnings are repeated for the tiers."""

from coordzone.core.warnings import CodedWarning
from coordzone.terrain.record import TerrainRecord
from coordzone.zones.scenario.provenance import Provenance


def for_tiers(of_zone, of_all):
    zone, tiers = (
        TerrainRecord(
            (), "", (), tuple(CodedWarning("overlay-incomplete", t) for t in texts), 0, False
        )
        for texts in (of_zone, of_all)
    )
    return Provenance(zone, (), {}, "", "", 10, 8500, tiers).tier_warnings()


def test_a_warning_of_the_tiers_is_not_hidden_by_another_with_its_code():
    buildings = "3 buildings lack a height or an outline and were left out."
    cover = "The land cover lacks 900 of 5,000 samples, which have no clutter."
    assert for_tiers([buildings], [buildings, cover]) == [f"For the tiers alone: {cover}"]


def test_a_warning_with_other_figures_is_not_repeated():
    cover = "The land cover lacks {} of {} samples, which have no clutter."
    assert for_tiers([cover.format(9, 800)], [cover.format(900, "5,000")]) == []
