"""Setting up a propagation model by name, with the gas or rain attenuation that it needs."""

from coordzone.climate.gases import specific_attenuation_db_km
from coordzone.climate.rain import rain_coefficients
from coordzone.core.errors import InputError, did_you_mean
from coordzone.propagation.meteorology import ClimateLookup
from coordzone.propagation.model import Link, Model


def open_model(name: str, link: Link, climate: ClimateLookup) -> Model:
    """``p452`` or ``p2001``, for one link."""
    if name == "p452":
        from coordzone.propagation.p452.formulas import VAPOUR_G_M3, air_of
        from coordzone.propagation.p452.model import P452

        attenuation = specific_attenuation_db_km(
            link.frequency_ghz, link.pressure_hpa, link.temperature_c, VAPOUR_G_M3
        )
        return P452(link, air_of(attenuation), climate)
    if name == "p2001":
        from coordzone.propagation.p2001.model import P2001

        return P2001(link, rain_coefficients, climate)
    raise InputError(f"There is no model '{name}'. {did_you_mean(name, ['p452', 'p2001'])}")
