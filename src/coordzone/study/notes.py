"""What a reader of a study's results should know, though it calls for no action."""

from collections.abc import Iterator

from coordzone.study.catalogue import plain_name, stations
from coordzone.study.sections import Study
from coordzone.study.services import SECOND_HAND
from coordzone.study.values import unused_keys


def is_plain_demo(study: Study) -> bool:
    """Whether it is the fictitious station on all of its sample terrain, and no other.

    The edge of that terrain is then a note: it decides nothing, and the user did not choose it.
    """
    origins = (study.origins[f"station.{key}"] for key in ("latitude_deg", "longitude_deg"))
    return (
        all(origin.endswith("fictitious") for origin in origins)
        and study.origins.get("terrain.sources") == "catalogue"
        and not (study.grid.radius_km or study.grid.horizon_radius_km or study.station.horizon)
    )


def notes(study: Study) -> Iterator[str]:
    """Yield the sentences that a summary and a report show beside the warnings."""
    if study.origins["station.latitude_deg"].endswith("fictitious"):
        yield "This station is fictitious. It is here to show the method on real terrain."
    for whole in () if study.antenna_name else stations():
        there = whole.values["latitude_deg"], whole.values["longitude_deg"]
        if whole.antennas and there == study.station.position:
            yield (
                f"This protects one dish. For all {len(whole.antennas)} of the station's, name "
                f"{plain_name(whole.name)} instead."
            )
    if is_plain_demo(study):
        yield (
            "The horizon was sought only to the sample terrain's edge, 12 to 23 km away. Any "
            "higher ground beyond would widen the zone."
        )
    if study.scope:
        yield study.scope
    unused = unused_keys(study)
    second_hand = {
        name.partition(".")[0]
        for name, origin in study.origins.items()
        if origin.endswith(SECOND_HAND) and name not in unused
    }
    subjects = {
        "criterion": f"the criterion (ITU-R {study.band.source})",
        "base_station": f"the preset {study.base_station.preset}",
    }
    if named := [words for table, words in subjects.items() if table in second_hand]:
        yield (
            f"The defaults of {' and of '.join(named)} are unconfirmed: they come from public "
            "code that cites the ITU's documents."
        )
    if len(study.criterion.limits) > 1 and study.criterion.method == "tvg":
        yield (
            "For a long-term criterion the time-variable gain method is very cautious. Compare "
            "with --method exact."
        )
    if study.base_station.unwanted_dbm_mhz is not None and study.base_station.is_array:
        yield (
            "Out of band, the array is assumed to form the same beams as in its channel. For "
            "emissions that it does not focus, set base_station.fixed_gain_dbi."
        )


def assumptions(study: Study) -> Iterator[str]:
    """Yield the sentences about the criterion and the antennas for a report's assumptions."""
    criterion, base = study.criterion, study.base_station
    applied = "One criterion is applied"
    if len(criterion.limits) > 1:
        applied = "The worse margin of the short-term and the long-term criterion counts"
    elif study.band.in_scope:
        applied = "Only the short-term criterion is applied"
    yield f"{applied}, with {criterion.apportionment_db:g} dB of apportionment."
    if study.station.fixed_gain_dbi is not None:
        yield f"The station has {study.station.fixed_gain_dbi:g} dBi toward every transmitter."
    if study.station.screen:
        yield (
            "A screen lets nothing through, and nothing passes round its ends. The model takes it "
            "as a ridge, with up to 10 dB more loss than an ideal knife edge."
        )
    if base.unwanted_dbm_mhz is not None:
        yield (
            f"Unwanted emissions of {base.unwanted_dbm_mhz:g} dBm/MHz into the transmitter's "
            "antenna fill the criterion's bandwidth all the time."
        )
    elif base.fill_band and base.bandwidth_mhz * 1e6 < criterion.bandwidth_hz:
        yield f"Channels of {base.bandwidth_mhz:g} MHz fill the criterion's bandwidth."
    if base.pattern:
        yield "The base station's measured pattern is turned to give the station its highest gain."
    if base.has_panel:
        yield "The base station's handsets are left out."
