"""How titles, maps and summaries put a study and its zone into words."""

import os
from collections.abc import Iterable

from coordzone.atlas.people.counts import Headcount
from coordzone.atlas.world import TOWNS_CREDIT
from coordzone.core.errors import listed
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.sphere import Position
from coordzone.study.base_station import BaseStation
from coordzone.study.sections import Study
from coordzone.study.whole_station import joined
from coordzone.terrain.earth import landmask
from coordzone.terrain.record import TerrainRecord
from coordzone.zones.scenario.provenance import Provenance
from coordzone.zones.shapes.polygons import area_km2
from coordzone.zones.tiers import mast
from coordzone.zones.zone import Zone

_MISFITS = ("buildings-misfit", "horizon-misfit", "legend-assumed", "terrain-misfit")
_MOST_PLACES = 6
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def service(study: Study) -> str:
    """The services and their frequencies."""
    return joined(study, lambda s: f"{s.station.service_title} at {s.station.frequency_ghz:g} GHz")


def criterion(study: Study) -> str:
    """The criteria of all the antennas."""
    return joined(study, lambda each: str(each.criterion))


def eirp_unit(study: Study) -> str:
    """The unit of an e.i.r.p., in the band of each antenna."""
    return joined(study, lambda each: each.base_station.eirp_unit, " or ")


def base_antenna(base: BaseStation) -> str:
    """Return a base station's antenna, in words by which a planner can tell it from another."""
    if base.fixed_gain_dbi is not None:
        return f"one with {base.fixed_gain_dbi:g} dBi toward the station"
    if base.pattern is not None:
        return f"that of the pattern {base.pattern.name}"
    if base.gain_distribution is not None:
        return f"that of the gain distribution {base.gain_distribution.name}"
    array = f"an array of {base.rows} × {base.columns} elements"
    return f"{array}, tilted down by {base.downtilt_deg:g}°, whose beam follows users on the ground"


def filing(study: Study) -> list[tuple[str, str]]:
    """Return the labels and values of [report], without its title."""
    values = study.report.model_dump(exclude={"title"}, exclude_none=True)
    return [(key.capitalize(), value) for key, value in values.items()]


def position(place: Position) -> str:
    """Degrees with their hemispheres, to about a metre."""
    north, east = place
    return f"{abs(north):.5f}° {'NS'[north < 0]}, {abs(east):.5f}° {'EW'[east < 0]}"


def subtitle(zone: Zone) -> str:
    """The three lines that stand under the station's name on a map."""
    study = f"{shortened(service(zone.study), 75)}, {zone.provenance.model_title}"
    reach = f"{zone.area_km2:,.1f} km², out to {zone.reach_km:g} km"
    return f"{study}\n{whereabouts(zone)}\nCoordination zone {for_mast(zone)}: {reach}"


def for_mast(zone: Zone) -> str:
    """The mast that a zone holds for, to follow the name of a layer."""
    return f"for a mast of {mast(*zone.own_mast.values())}"


def terrain(record: TerrainRecord, credit: str | None) -> str:
    """The terrain's files and resolution, and the ``credit`` that the study gives it."""
    if not record.cell_m:
        return f"The terrain is {record.description}: a smooth Earth at sea level."
    finest, *_, coarsest = (f"{cell_m:,g}" for cell_m in record.cell_m * 2)
    spacing = finest if finest == coarsest else f"{finest} to {coarsest}"
    sentence = f"The terrain is from {record.description}, with a height every {spacing} m."
    if credit:
        return f"{sentence} Its source: {credit.removesuffix('.')}."
    if set(record.credits) <= {landmask.CREDIT} and not record.screening:
        return f"{sentence} The study does not say who published it."
    return sentence


def extent(zone: Zone) -> str:
    """The zone's area and reach, with the area of the Recommendation's bare contour."""
    if not zone.farthest_km():
        return f"{zone.area_km2:,.1f} km², the nearest cells; nothing exceeds the criterion"
    reach = f"out to {zone.reach_km:g} km"
    if zone.main_body_km < zone.reach_km:
        reach += f" with its islands, and to {zone.main_body_km:g} km without"
    return (
        f"{zone.area_km2:,.1f} km², {reach}; "
        f"the radial contour holds {area_km2(zone.radial_contour()):,.1f} km²"
    )


def area(area_km2: float) -> str:
    """An area to a tenth, or a small one to a hundredth."""
    return f"{area_km2:,.{2 if 0.005 <= area_km2 < 1 else 1}f}"


def people_cell(people: float | None, uncovered_km2: float | None) -> str:
    """Return a number of people as a table's cell. It is a lower bound if any land is uncovered."""
    if people is None:
        return "unknown"
    if uncovered_km2:
        return f"{people:,.0f} or more"
    return f"{people:,.0f}"


def headcount(count: Headcount) -> str:
    """A number of people, with its range if the data is coarse, and what the data lacks."""
    if count.people is None:
        return "an unknown number"
    words = f"{count.people:,.0f}"
    if count.is_coarse:
        words = f"about {words} ({count.fewest:,.0f} to {count.most:,.0f})"
    return f"{words} or more" if count.uncovered_km2 else words


def farthest(zone: Zone) -> str:
    """The farthest place that was found to fail, in a form that ``explain --at`` takes."""
    if zone.farthest is None:
        return "failing place found: none, on its own profile"
    latitude_deg, longitude_deg, distance_km = zone.farthest
    return (
        f"failing place found: {distance_km:.2f} km away, at {latitude_deg:.7f},{longitude_deg:.7f}"
    )


def whom(zone: Zone) -> str:
    """Sentences on the people and the places in a zone."""
    sentences = []
    if people := zone.affected.people:
        if people.zone.people is None:
            sentences.append("How many people live in it is unknown, as the data lacks them.")
        else:
            sentences.append(f"It is home to {headcount(people.zone)} people.")
    towns = [place for place in zone.surroundings.places if place.in_zone]
    towns.sort(key=lambda town: -town.population)
    if towns:
        sentences.append(f"It holds the centre of {_some([town.name for town in towns])}.")
    else:
        sentences.append("No town of 5,000 people or more has its centre in it.")
    if villages := zone.surroundings.villages:
        sentences.append(f"Smaller places in it: {_some([place.name for place in villages])}.")
    return " ".join(sentences)


def _some(names: list[str]) -> str:
    if not 1 < len(names) <= _MOST_PLACES:
        return listed(names, _MOST_PLACES)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def whereabouts(zone: Zone) -> str:
    """Where the station is, which a close map may not show: by the nearest of the listed towns."""
    what = f"{len(zone.parts)} antennas" if len(zone.parts) > 1 else "Station"
    where = f"{what} at {position(zone.study.station.position)}"
    town = min(zone.surroundings.places, key=lambda place: place.distance_km, default=None)
    if town is None:
        return where
    side = _COMPASS[round((town.azimuth_deg + 180) / 45) % 8]
    return (
        f"{where}, {town.distance_km:.1f} km {side} of {shortened(town.name, 30)} ({town.country})"
    )


def flags(zone: Zone) -> list[str]:
    """What nobody who sees only a map may miss."""
    about, territory = zone.attributes, zone.surroundings.territory
    found = ["SCREENING ONLY"] * about["screening"]
    found += [f"May be truncated at {zone.radius_km:g} km"] * about["truncated"]
    if not about["truncated"] and (cut := [tier for tier in zone.tiers if tier.truncated]):
        found.append(f"Some tiers may be truncated at {min(t.radius_km for t in cut):g} km")
    if not about["screening"] and zone.provenance.all_terrain.screening:
        found.append("The tiers are for screening only")
    if any(warning.code in _MISFITS for warning in zone.input_warnings):
        found.append("An input may be misread: see the report")
    if len(territory.entered_km2) > 1:
        return [*found, "Crosses a border"]
    return found + ["May cross a border"] * bool(territory.near_km or territory.filed_otherwise)


def beyond_map(reach_km: float) -> list[str]:
    """The flag of a map that leaves out islands, which reach so far. For 0 there is none."""
    return [f"Islands lie beyond this map, out to {reach_km:.1f} km"] if reach_km else []


def small_print(zone: Zone, borders_credit: str) -> str:
    """The criterion, the method's scope if it is exceeded, and the credits that a map owes."""
    record = zone.provenance.all_terrain
    sentences = (
        f"ITU-R SA.2142; criterion {criterion(zone.study)}",
        zone.study.scope,
        f"Terrain: {record.description}",
        *record.credits,
        TOWNS_CREDIT,
        borders_credit,
    )
    return " ".join(f"{sentence.removesuffix('.')}." for sentence in sentences if sentence)


def why_spared_sites_fail(study: Study) -> str:
    """Why a site's verdict can seem to contradict the zone. Without Annex 4 it cannot."""
    return study.uses_annex_4 * (
        "A site that needs no coordination can still show 'fails', because the verdict is Annex "
        f"4's, with {study.sites.aggregation_margin_db:g} dB allowed for other base stations, and "
        "the Recommendation applies that only inside the zone."
    )


def findings(warnings: Iterable[CodedWarning], provenance: Provenance) -> list[str]:
    """Warnings for the reader of a report, who runs no command and has none of the folders."""
    folders = {f"{path.parent}{os.sep}" for path in provenance.input_files if path.parent.name}
    texts = [warning.finding for warning in warnings]
    for folder in sorted(folders, key=len, reverse=True):
        texts = [text.replace(folder, "") for text in texts]
    return texts


def notes(study: Study, more: Iterable[str] = ()) -> list[str]:
    """What is worth knowing about a study and its result but is no warning, each once."""
    return list(dict.fromkeys((*study.notes, *more)))


def shortened(text: str, length: int) -> str:
    """No longer than so many characters, with an ellipsis where it was cut."""
    return text if len(text) <= length else text[: length - 1] + "…"
