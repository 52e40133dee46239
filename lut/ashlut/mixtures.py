"""Ash mixed with ice, water or air: permittivity, size, weight and echo, in closed form.

Permittivity is eps' - j eps''. Arrays broadcast. Only numpy is imported.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ashlut.fall import DEFAULT_SPHERICITY, fall_speed_m_s

Substance = Literal["ice", "water"]

DENSITY_G_CM3 = {"ice": 0.917, "water": 1.0}
ICE_TEMPERATURE_C, WATER_TEMPERATURE_C = -20.0, 0.0
SOLID_ASH_PERMITTIVITY = 6 - 0.15j


def ice_permittivity(frequency_ghz: float, temperature_c: float = ICE_TEMPERATURE_C) -> complex:
    """Pure ice, by Maetzler (2006). Valid from -250 to 0 C and up to 3000 GHz."""
    kelvin = temperature_c + 273.15
    theta = 300 / kelvin - 1
    relaxation = (0.00504 + 0.0062 * theta) * np.exp(-22.1 * theta)
    lattice = np.exp(335 / kelvin)
    infrared = (
        0.0207 / kelvin * lattice / (lattice - 1) ** 2
        + 1.16e-11 * frequency_ghz**2
        + np.exp(-9.963 + 0.0372 * (kelvin - 273.16))
    )
    loss = relaxation / frequency_ghz + infrared * frequency_ghz
    return complex(3.1884 + 9.1e-4 * temperature_c, -loss)


def water_permittivity(frequency_ghz: float, temperature_c: float = WATER_TEMPERATURE_C) -> complex:
    """Fresh water, by the double Debye law of Liebe, Hufford and Manabe (1991). Below 1 THz."""
    theta = 300 / (temperature_c + 273.15) - 1
    static = 77.66 + 103.3 * theta
    middle, optical = 0.0671 * static, 3.52 - 7.52 * theta
    first_ghz = 20.20 - 146.4 * theta + 316 * theta**2
    return (
        optical
        + (static - middle) / (1 + 1j * frequency_ghz / first_ghz)
        + (middle - optical) / (1 + 1j * frequency_ghz / (39.8 * first_ghz))
    )


def permittivity_of_substance(substance: Substance, frequency_ghz: float) -> complex:
    return (ice_permittivity if substance == "ice" else water_permittivity)(frequency_ghz)


def maxwell_garnett(host: ArrayLike, inclusion: ArrayLike, share: ArrayLike) -> np.ndarray:
    """Permittivity of a host with a `share` of its volume in small spherical inclusions.

    A small core in a concentric shell scatters exactly as this, with the shell as the host.
    """
    outer, inner = np.asarray(host), np.asarray(inclusion)
    polarisation = np.asarray(share) * (inner - outer) / (inner + 2 * outer)
    return outer * (1 + 2 * polarisation) / (1 - polarisation)


def bruggeman(first: ArrayLike, second: ArrayLike, second_share: ArrayLike) -> np.ndarray:
    """Permittivity of two parts on equal terms: the sum of v (e - eps)/(e + 2 eps) is zero."""
    one, two = np.asarray(first, complex), np.asarray(second, complex)
    share = np.asarray(second_share)
    linear = (2 - 3 * share) * one + (3 * share - 1) * two
    root = np.sqrt(linear**2 + 8 * one * two)
    # Of the two roots, the physical one lies on the side of the parts.
    return (linear + np.where((root * np.conj(one + two)).real >= 0, root, -root)) / 4


@dataclass(frozen=True, eq=False)
class Coat:
    """What a coat makes of a grain. The ash in it stays the same."""

    diameter_factor: np.ndarray
    density_g_cm3: np.ndarray  # of the whole particle
    permittivity: np.ndarray  # of the uniform sphere that scatters alike while small
    change_db: np.ndarray  # in reflectivity, for particles small against the wavelength


def coat(
    substance: Substance,
    mass_fraction: ArrayLike,
    frequency_ghz: float,
    ash_density_g_cm3: ArrayLike = 2.5,
    ash_permittivity: ArrayLike = SOLID_ASH_PERMITTIVITY,
) -> Coat:
    """A shell of ice or water that makes up `mass_fraction` of the particle.

    The change is 10 log10(|K|^2 / |K_ash|^2 x diameter_factor^6).
    """
    fraction, density = np.asarray(mass_fraction, float), np.asarray(ash_density_g_cm3, float)
    volume_factor = 1 + fraction / (1 - fraction) * density / DENSITY_G_CM3[substance]
    core = np.asarray(ash_permittivity)
    shell = permittivity_of_substance(substance, frequency_ghz)
    mixed = maxwell_garnett(shell, core, 1 / volume_factor)
    amplitude = np.abs((mixed - 1) / (mixed + 2) * (core + 2) / (core - 1)) * volume_factor
    return Coat(
        diameter_factor=np.cbrt(volume_factor),
        density_g_cm3=density / (1 - fraction) / volume_factor,
        permittivity=mixed,
        change_db=20 * np.log10(amplitude),
    )


def coated_fall_speed_m_s(
    ash_diameter_mm: ArrayLike,
    coated: Coat,
    altitude_m: ArrayLike = 0.0,
    sphericity: float = DEFAULT_SPHERICITY,
) -> np.ndarray:
    """Terminal speed, in standard air, of a grain of this dry diameter once it has the coat."""
    diameter_mm = np.asarray(ash_diameter_mm) * coated.diameter_factor
    return fall_speed_m_s(diameter_mm, coated.density_g_cm3, altitude_m, sphericity)


def plausible_mass_fraction(substance: Substance, quantile: ArrayLike) -> np.ndarray:
    """The prior on a coat that may be there, as a function of a uniform number from 0 to 1.

    It is an assumption. Ice is uniform from none to 60 % of the particle's mass. Water drips
    off, so its probability falls linearly from none to 50 %.
    """
    uniform = np.asarray(quantile, float)
    return 0.6 * uniform if substance == "ice" else 0.5 * (1 - np.sqrt(1 - uniform))
