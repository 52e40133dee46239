"""Terminal fall speed by the drag law of Ganser (1993), in the US Standard Atmosphere 1976."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ashlut.checks import require_within

GRAVITY_M_S2 = 9.80665
DEFAULT_SPHERICITY = 0.7

_GAS_CONSTANT_J_KG_K = 287.053
_EARTH_RADIUS_M = 6_356_766.0
_LAYER_HEIGHT_M = (-1e3, 11e3, 20e3, 32e3, 47e3, 51e3, 71e3)
_LAYER_TEMPERATURE_K = (294.65, 216.65, 216.65, 228.65, 270.65, 270.65, 214.65)


def standard_air(altitude_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Density in kg m-3 and viscosity in Pa s (Sutherland), from -1 to 71 km."""
    altitude = np.asarray(altitude_m, dtype=float)
    geopotential_m = altitude * _EARTH_RADIUS_M / (_EARTH_RADIUS_M + altitude)
    levels_m = np.arange(_LAYER_HEIGHT_M[0], _LAYER_HEIGHT_M[-1] + 1, 100.0)
    between_k = np.interp(levels_m[:-1] + 50, _LAYER_HEIGHT_M, _LAYER_TEMPERATURE_K)
    drop = np.append(0, np.cumsum(GRAVITY_M_S2 * 100 / (_GAS_CONSTANT_J_KG_K * between_k)))
    pressure_pa = 101_325 * np.exp(
        np.interp(0, levels_m, drop) - np.interp(geopotential_m, levels_m, drop)
    )
    temperature_k = np.interp(geopotential_m, _LAYER_HEIGHT_M, _LAYER_TEMPERATURE_K)
    viscosity_pa_s = 1.458e-6 * temperature_k**1.5 / (temperature_k + 110.4)
    return pressure_pa / (_GAS_CONSTANT_J_KG_K * temperature_k), viscosity_pa_s


def terminal_speed_m_s(
    diameter_mm: ArrayLike,
    density_g_cm3: ArrayLike,
    air_density_kg_m3: ArrayLike,
    viscosity_pa_s: ArrayLike,
    sphericity: float = DEFAULT_SPHERICITY,
) -> np.ndarray:
    """The speed at which drag carries a grain's weight, in the air given.

    Cd/K2 = 24/R (1 + 0.1118 R^0.6567) + 0.4305/(1 + 3305/R), with R = Re K1 K2 up to 1e5.
    Weight fixes Cd Re^2 without the speed, so one curve is inverted and nothing iterates.
    """
    require_within("sphericity", sphericity, 0.1, 1.0, "1 is a sphere")
    stokes_factor = 3 / (1 + 2 / math.sqrt(sphericity))
    newton_factor = 10 ** (1.8148 * abs(math.log10(sphericity)) ** 0.5743)
    reynolds = np.geomspace(1e-14, 1e9, 2301)
    drag = 24 / reynolds * (1 + 0.1118 * reynolds**0.6567) + 0.4305 / (1 + 3305 / reynolds)

    diameter_m = np.asarray(diameter_mm, dtype=float) * 1e-3
    air, viscosity = np.asarray(air_density_kg_m3), np.asarray(viscosity_pa_s)
    weight_n_m3 = GRAVITY_M_S2 * (np.asarray(density_g_cm3) * 1e3 - air)
    best_number = 4 / 3 * weight_n_m3 * air * diameter_m**3 / viscosity**2
    target = np.maximum(best_number * stokes_factor**2 * newton_factor, 1e-300)
    over_stokes = np.exp(
        np.interp(np.log(target), np.log(drag * reynolds**2), np.log(drag * reynolds / 24))
    )
    return stokes_factor * weight_n_m3 * diameter_m**2 / (18 * viscosity) / over_stokes


def fall_speed_m_s(
    diameter_mm: ArrayLike,
    density_g_cm3: ArrayLike,
    altitude_m: ArrayLike = 0.0,
    sphericity: float = DEFAULT_SPHERICITY,
) -> np.ndarray:
    """Terminal speed in still standard air at an altitude. The arrays broadcast."""
    return terminal_speed_m_s(diameter_mm, density_g_cm3, *standard_air(altitude_m), sphericity)
