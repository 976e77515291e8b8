"""Which sites need coordination, by the rule of ``zones.rule``."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from coordzone.core.arrays import Flags
from coordzone.core.errors import CoordzoneError, InputError
from coordzone.core.progress import Progress
from coordzone.core.warnings import CodedWarning
from coordzone.study.sections import Study
from coordzone.zones.field.radius import to_search_radius
from coordzone.zones.rule import Candidates, coverage_for, judge
from coordzone.zones.scenario.provenance import Provenance, provenance_of
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.sites.figures import Figures
from coordzone.zones.sites.listing import Listing
from coordzone.zones.sites.margins import SitePaths
from coordzone.zones.sites.sites import Sites
from coordzone.zones.stages import drawn_zone
from coordzone.zones.tiers import Tier, tier_name


class Coordination(NamedTuple):
    """Where the sites stand, in the order of their figures."""

    tiers: tuple[Tier, ...]
    """Those that were drawn, for the whole station."""
    tier: Any
    """The name of the smallest tier that holds each site's mast. It is empty if none does."""
    is_needed: Flags
    fails_outside: Flags
    """Whether the tiers would free a site that its own margin does not."""
    provenance: Provenance
    """All the terrain that has been read, for the sites and for the tiers, and the shielding."""
    warnings: tuple[CodedWarning, ...] = ()


def coordination(
    study: Study,
    scenarios: Sequence[Scenario],
    listing: Listing,
    found: Figures,
    progress: Progress,
) -> Coordination:
    """Draw the zone as ``compute_zone`` does, with those tiers that the sites need, and judge them.

    Terrain that suffices for the sites may not for the zone. That costs no verdict, since the sites
    then go by their own margins.
    """
    pairs = zip(scenarios, listing.each, strict=True)
    asked = [_candidates(scenario, sites, listing) for scenario, sites in pairs]
    coverage = max(map(coverage_for, study.by_antenna(), asked))
    fails = found["fails_facing"]
    try:
        zone = drawn_zone(study, list(map(to_search_radius, scenarios)), coverage, progress)
        if not zone.has_polygons:
            raise InputError("It reaches the pole, which polygons in degrees cannot hold.")
    except CoordzoneError as error:
        warning = CodedWarning(
            "zone-not-drawn",
            "The zone could not be drawn, so needs_coordination goes by each site's own margin.",
            str(error),
        )
        no_names, none = np.full(len(fails), "", object), np.zeros(len(fails), bool)
        return Coordination((), no_names, fails, none, provenance_of(scenarios), (warning,))

    rulings, names = [], []
    for part, masts in zip(zone.parts, asked, strict=True):
        ruling = judge(part.all_tiers, masts)
        own_names = np.array(list(map(tier_name, part.all_tiers)), object)
        rulings.append(ruling)
        names.append(np.where(ruling.is_held, own_names[ruling.tier], ""))
    return Coordination(
        tiers=zone.tiers + zone.any_antenna_tiers,
        tier=np.array(names)[found["antenna"], np.arange(len(fails))],
        is_needed=np.any([ruling.needs_coordination(fails) for ruling in rulings], axis=0),
        fails_outside=fails & np.all([ruling.is_free for ruling in rulings], axis=0),
        provenance=zone.provenance,
    )


def _candidates(scenario: Scenario, sites: Sites, listing: Listing) -> Candidates:
    """Describe the sites as the rule takes them, for one antenna of the station."""
    paths = SitePaths(scenario, sites, scenario.ground.radials, sites.index)
    return Candidates(
        latitude_deg=listing.sectors.given("latitude_deg", sites.sector),
        longitude_deg=listing.sectors.given("longitude_deg", sites.sector),
        distance_km=sites.distance_km,
        height_m=sites.height_m,
        eirp_dbm=paths.counted_eirp_dbm,
        has_other_antenna=sites.differ_from(scenario.study.base_station),
    )
