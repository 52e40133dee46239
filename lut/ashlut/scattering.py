"""How one sphere scatters. Permittivity is eps' - j eps'', so a lossy grain has Im eps < 0."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from ashlut.bands import SPEED_OF_LIGHT_M_S

WATER_K_SQUARED = 0.93
DB_KM_A_MM2_M3 = 1e-3 * 10 / math.log(10)  # attenuation by 1 mm2 of extinction in each m3


def wavelength_mm(frequency_ghz: float) -> float:
    return SPEED_OF_LIGHT_M_S / frequency_ghz * 1e-6


def dielectric_factor(permittivity: complex) -> complex:
    """K = (eps - 1)/(eps + 2), eq. 11."""
    return (permittivity - 1) / (permittivity + 2)


def permittivity_of(factor: complex) -> complex:
    """The inverse of eq. 11, (1 + 2K)/(1 - K). The paper misprints it."""
    return (1 + 2 * factor) / (1 - factor)


def rayleigh_limit_mm(frequency_ghz: float, permittivity: complex = 6 - 0.15j) -> float:
    """The largest diameter that scatters as Rayleigh has it: 0.5 lambda / (pi |n|), eq. 17."""
    return 0.5 * wavelength_mm(frequency_ghz) / (math.pi * math.sqrt(abs(permittivity)))


def rayleigh_cross_sections_mm2(
    diameter_mm: ArrayLike, frequency_ghz: float, permittivity: complex
) -> tuple[np.ndarray, np.ndarray]:
    """Backscatter and extinction, eq. 14 with Im(-K). Valid below `rayleigh_limit_mm`."""
    diameter = np.asarray(diameter_mm, dtype=float)
    factor, wavelength = dielectric_factor(permittivity), wavelength_mm(frequency_ghz)
    backscatter = math.pi**5 * abs(factor) ** 2 * diameter**6 / wavelength**4
    absorption = math.pi**2 * -factor.imag * diameter**3 / wavelength
    return backscatter, 2 / 3 * backscatter + absorption


def mie_cross_sections_mm2(
    diameter_mm: ArrayLike, frequency_ghz: float, permittivity: complex
) -> tuple[np.ndarray, np.ndarray]:
    """Backscatter and extinction of a sphere of any size."""
    import miepython  # slow to import, and Rayleigh work does without

    diameter = np.asarray(diameter_mm, dtype=float)
    size_parameter = math.pi * diameter.ravel() / wavelength_mm(frequency_ghz)
    extinction, _, backscatter, _ = miepython.efficiencies_mx(
        cmath.sqrt(permittivity), size_parameter
    )
    area_mm2 = math.pi / 4 * diameter**2
    return (
        backscatter.reshape(diameter.shape) * area_mm2,
        extinction.reshape(diameter.shape) * area_mm2,
    )
