"""Mass eruption rate in kg/s, from the plume's height above the vent."""

import math
from collections.abc import Callable

# One sigma in log10 of the rate, on the 130 eruptions of Aubry et al. (2023).
SCATTER_LOG10 = 0.77
_SIGMAS_TO_95_PER_CENT = 1.645

_TROPOPAUSE_M = 11_000.0
_TROPOSPHERE_BUOYANCY_HZ, _STRATOSPHERE_BUOYANCY_HZ = 0.0107, 0.021


def mastin_kg_s(height_m: float) -> float:
    """Mastin et al. (2009), for magma of 2500 kg m-3."""
    return float(140.9 * (height_m / 1000) ** 4.149)


def aubry_kg_s(height_m: float) -> float:
    """Aubry et al. (2023)."""
    return float(10**2.83 * (height_m / 1000) ** 3.54)


def degruyter_kg_s(height_m: float, wind_m_s: float, vent_altitude_m: float = 0.0) -> float:
    """Degruyter and Bonadonna (2012), in the standard atmosphere, with magma at 1200 K.

    The wind's entrainment coefficient is 0.2, fitted to the IVESPA eruptions (Aubry et al. 2021).
    Their own 0.5 reads three times too high on those.
    """
    air_k = 288.15 - 0.0065 * vent_altitude_m
    air_kg_m3 = 1.225 * (air_k / 288.15) ** 4.256
    reduced_gravity_m_s2 = 9.81 * (1250 * 1200 / (998 * air_k) - 1)
    below = min(1.0, (_TROPOPAUSE_M - vent_altitude_m) / height_m) if height_m else 1.0
    buoyancy_hz = math.sqrt(
        below * _TROPOSPHERE_BUOYANCY_HZ**2 + (1 - below) * _STRATOSPHERE_BUOYANCY_HZ**2
    )
    radial_entrainment, wind_entrainment = 0.1, 0.2
    rising = 2**2.5 * radial_entrainment**2 * buoyancy_hz**3 * height_m**4 / 2.8**4
    bending = wind_entrainment**2 * buoyancy_hz**2 * wind_m_s * height_m**3 / 6
    return float(math.pi * air_kg_m3 / reduced_gravity_m_s2 * (rising + bending))


def rate_with_interval(
    relation: Callable[[float], float], height_m: float, low_m: float, high_m: float | None
) -> tuple[float, float, float | None]:
    """The rate and its 5-95 % interval: the relation's scatter and the height's, in quadrature.

    With no upper bound on the height there is none on the rate.
    """
    rate_kg_s = relation(height_m)

    def factor(bound_m: float) -> float:
        from_height = math.log10(relation(bound_m) / rate_kg_s)
        return float(10 ** math.hypot(from_height, _SIGMAS_TO_95_PER_CENT * SCATTER_LOG10))

    low_kg_s = rate_kg_s / factor(low_m) if low_m > 0 else 0.0
    return rate_kg_s, low_kg_s, None if high_m is None else rate_kg_s * factor(high_m)
