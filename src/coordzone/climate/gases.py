"""Specific gaseous attenuation, from itur."""

from collections.abc import Sequence

from coordzone.climate.remembered import from_itur


def specific_attenuation_db_km(
    frequency_ghz: float, pressure_hpa: float, temperature_c: float, vapour_g_m3: Sequence[float]
) -> list[float]:
    """Oxygen plus water vapour, line by line, for each water-vapour density.

    ITU-R P.676-11 Annex 1, equation (1), with the pressure taken as that of dry air. This is
    the edition behind the validation examples of P.452-18.
    """

    def work_out() -> list[float]:
        # The public functions choose the edition by a process-wide switch, so use its class.
        from itur.models.itu676 import _ITU676_11_

        return [
            _ITU676_11_.gamma_exact(frequency_ghz, pressure_hpa, density, temperature_c + 273.15)
            for density in vapour_g_m3
        ]

    inputs = (frequency_ghz, pressure_hpa, temperature_c, *vapour_g_m3)
    return from_itur("gases-v1", inputs, len(vapour_g_m3), work_out)
