"""Which of the terrain's warnings are repeated for the tiers."""

from coordzone.core.warnings import CodedWarning
from coordzone.terrain.record import TerrainRecord
from coordzone.zones.scenario.provenance import Provenance


def for_tiers(of_zone, of_all):
    zone, tiers = (TerrainRecord((), "", (), tuple(w), 0, False) for w in (of_zone, of_all))
    return Provenance(zone, (), {}, "", "", 10, 8500, tiers).tier_warnings()


def gaps(count):
    return CodedWarning("land-cover-gaps", f"The land cover lacks {count} samples.")


def test_a_warning_of_the_tiers_is_not_hidden_by_another_about_clutter():
    buildings = CodedWarning("buildings-left-out", "3 buildings were left out.")
    assert for_tiers([buildings], [buildings, gaps(9)]) == [f"For the tiers alone: {gaps(9)}"]


def test_a_warning_with_other_figures_is_not_repeated():
    assert for_tiers([gaps(9)], [gaps(900)]) == []
