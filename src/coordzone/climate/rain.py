"""The coefficients of specific rain attenuation, from itur."""

from coordzone.climate.remembered import from_itur


def rain_coefficients(frequency_ghz: float) -> list[float]:
    """k and α for horizontal, then for vertical polarization. ITU-R P.838-3 eq. (2) and (3)."""

    def work_out() -> list[float]:
        # The public functions choose the edition by a process-wide switch, so use its class.
        from itur.models.itu838 import _ITU838_3_

        coefficients = _ITU838_3_.rain_specific_attenuation_coefficients
        return [*coefficients(frequency_ghz, 0.0, 0.0), *coefficients(frequency_ghz, 0.0, 90.0)]

    return from_itur("rain-v1", [frequency_ghz], 4, work_out)
