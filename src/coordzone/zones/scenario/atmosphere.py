"""The air around a station: its climate, and the propagation model that works in it."""

from dataclasses import dataclass

from coordzone.climate import Climate
from coordzone.core.progress import Progress, silent
from coordzone.losses.models import open_model
from coordzone.propagation.geometry import effective_radius_km
from coordzone.propagation.meteorology import climate_at
from coordzone.propagation.model import Link, Model
from coordzone.study.sections import Study

COMPILING = "Compiling for this machine, which takes some seconds and is done once"


@dataclass(frozen=True, eq=False)
class Atmosphere:
    """The study's propagation model, with its station as the receiver."""

    model: Model
    climate: Climate
    earth_radius_km: float
    """The median effective Earth radius at the station."""


def open_atmosphere(study: Study, progress: Progress = silent) -> Atmosphere:
    """Set the model up, and say so if its first use will wait for the compiler."""
    given, station = study.propagation, study.station
    link = Link(
        station.frequency_ghz,
        station.antenna_height_m,
        given.polarization == "vertical",
        given.pressure_hpa,
        given.temperature_c,
    )
    climate = Climate(given.climate)
    model = open_model(given.model, link, climate.at)
    if not model.is_compiled():
        progress(COMPILING, 0, 0)
    delta_n = climate_at(climate.at, "delta_n", *station.position)
    return Atmosphere(model, climate, effective_radius_km(delta_n))
