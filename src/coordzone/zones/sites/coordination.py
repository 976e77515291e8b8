"""Which sites need coordination: those in the zone, or in the tier that holds for their mast."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from coordzone.core.arrays import Flags, Integers
from coordzone.core.errors import CoordzoneError, InputError
from coordzone.core.progress import Progress
from coordzone.core.warnings import CodedWarning
from coordzone.study.sections import Study
from coordzone.tables import Table
from coordzone.zones.field.masts import Masts
from coordzone.zones.field.radius import to_search_radius
from coordzone.zones.scenario.provenance import Provenance, provenance_of
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.sites.figures import Figures
from coordzone.zones.stages import drawn_zone
from coordzone.zones.tiers import EIRP_ROUNDING_DB, Tier, holding


class Coordination(NamedTuple):
    """Where the sites stand, in the order of their figures."""

    tiers: tuple[Tier, ...]
    tier: Integers
    """The index of the smallest that holds for each site's mast, or −1."""
    inside: Flags
    """Whether the site stands in that one."""
    provenance: Provenance
    """All the terrain that has been read, for the sites and for the tiers, and the shielding."""
    warnings: tuple[CodedWarning, ...]


def coordination(
    study: Study, scenarios: Sequence[Scenario], table: Table, found: Figures, progress: Progress
) -> Coordination:
    """Draw the zone as ``compute_zone`` does, and its tiers unless it holds for every mast.

    Terrain that suffices for the sites may not for the zone. That costs no verdict, since a site
    that no tier holds goes by its own margin.
    """
    taller_m, stronger_db = found["taller_m"], found["stronger_db"]
    is_beyond = taller_m.any() or stronger_db.max() > EIRP_ROUNDING_DB / 2
    warnings: tuple[CodedWarning, ...] = ()
    try:
        masts_of = Masts.of_study if is_beyond else Masts.of_zone
        zone = drawn_zone(study, list(map(to_search_radius, scenarios)), masts_of, progress)
        if not zone.has_polygons:
            raise InputError("It reaches the pole, which polygons in degrees cannot hold.")
        tiers, provenance = zone.tiers, zone.provenance
    except CoordzoneError as error:
        tiers, provenance = (), provenance_of(scenarios)
        warnings = (
            CodedWarning(
                "zone-not-drawn",
                "The zone could not be drawn, so needs_coordination goes by each site's own "
                "margin.",
                str(error),
            ),
        )
    tier = holding(tiers, taller_m, stronger_db + (tiers[0].max_eirp_dbm if tiers else 0.0))
    east, north = (
        np.frombuffer(table.values[key])[found["index"]]
        for key in ("longitude_deg", "latitude_deg")
    )
    inside = np.zeros(len(tier), bool)
    for number, each in enumerate(tiers):
        if (own := tier == number).any():
            inside[own] = shapely.intersects_xy(each.contour, east[own], north[own])
    return Coordination(tiers, tier, inside, provenance, warnings)
