"""The ICAO standard atmosphere, and the hydrostatic pressure of any temperature profile.

Geopotential and geometric height are taken as equal. They differ by 63 m at 20 km.
"""

import numpy as np
from numpy.typing import ArrayLike

GRAVITY_M_S2 = 9.80665
GAS_CONSTANT_J_KG_K = 287.053
ZERO_CELSIUS_K = 273.15
HEIGHTS_M = np.arange(-1000.0, 71_001.0, 50.0)

_SEA_LEVEL_PA = 101_325.0
_LAYER_HEIGHT_M = (-1e3, 11e3, 20e3, 32e3, 47e3, 51e3, 71e3)
_LAYER_TEMPERATURE_K = (294.65, 216.65, 216.65, 228.65, 270.65, 270.65, 214.65)


def standard_temperature_k(height_m: ArrayLike) -> np.ndarray:
    return np.interp(np.asarray(height_m, float), _LAYER_HEIGHT_M, _LAYER_TEMPERATURE_K)


def hydrostatic_log_pressure(temperature_k: np.ndarray) -> np.ndarray:
    """ln(Pa) at `HEIGHTS_M` in dry air of those temperatures, with 1013.25 hPa at sea level."""
    layer_k = (temperature_k[1:] + temperature_k[:-1]) / 2
    drop = np.append(
        0, np.cumsum(GRAVITY_M_S2 * np.diff(HEIGHTS_M) / GAS_CONSTANT_J_KG_K / layer_k)
    )
    return np.log(_SEA_LEVEL_PA) + np.interp(0, HEIGHTS_M, drop) - drop


_STANDARD_LOG_PRESSURE = hydrostatic_log_pressure(standard_temperature_k(HEIGHTS_M))


def pressure_altitude_m(pressure_pa: ArrayLike) -> np.ndarray:
    """The height at which the standard atmosphere has this pressure."""
    return np.interp(-np.log(pressure_pa), -_STANDARD_LOG_PRESSURE, HEIGHTS_M)
