"""How fast each kind of particle falls and how it scatters, with its pores and its coat."""

from functools import lru_cache

import numpy as np

from ashlut.fall import terminal_speed_m_s
from ashradar.simulate.air import LEVELS_M, Air
from ashradar.simulate.cloud import Optics
from ashradar.simulate.grains import SIZES, Coat, GrainSizes

_ROCK = 6 - 0.15j
_ICE = 3.17 - 0.0005j
_ICE_KG_M3, _WATER_KG_M3 = 917.0, 1000.0
_WATER_K_SQUARED = 0.93
_RAYLEIGH_BELOW = 0.03  # of the size parameter times the refractive index


@lru_cache(maxsize=8)
def fall_speeds_m_s(grains: GrainSizes, coat: Coat, air: Air) -> np.ndarray:
    """By (level of `LEVELS_M`, particle)."""
    thinness = [each[:, None] for each in air.density_and_viscosity(LEVELS_M)]
    speeds = np.empty((LEVELS_M.size, grains.particles()[0].size), np.float32)
    for frozen in (False, True):
        levels = (air.freezing_level_m < LEVELS_M) == frozen
        diameter_mm, density_kg_m3, _ = _coated(grains, coat, frozen)
        speeds[levels] = terminal_speed_m_s(
            diameter_mm,
            density_kg_m3 / 1000,
            thinness[0][levels],
            thinness[1][levels],
            grains.sphericity,
        )
    return np.maximum(speeds, 1e-6)


@lru_cache(maxsize=32)
def one_gram(grains: GrainSizes, coat: Coat, frozen: bool, frequency_ghz: float) -> Optics:
    """Of 1 g m-3 of ash in each particle, which is a uniform sphere of the mixed permittivity."""
    if frozen and not coat.fraction(frozen):
        return one_gram(grains, coat, False, frequency_ghz)
    dry_mm, dry_kg_m3, _ = grains.particles()
    rock = dry_kg_m3 / grains.solid_density_kg_m3
    # Pores and rock interleave in a grain; an aggregate is separate grains in air.
    permittivity = np.append(_bruggeman(rock[:SIZES]), _maxwell_garnett(1, _ROCK, rock[SIZES:]))
    diameter_mm, _, core_share = _coated(grains, coat, frozen)
    shell = _ICE if frozen else _water(frequency_ghz)
    permittivity = _maxwell_garnett(shell, permittivity, core_share)  # exact for a small sphere

    wavelength_mm = 299.792458 / frequency_ghz
    backscatter, extinction = _efficiencies(permittivity, np.pi * diameter_mm / wavelength_mm)
    area_mm2_m3 = np.pi / 4 * diameter_mm**2 / (np.pi / 6 * dry_mm**3 * dry_kg_m3 * 1e-6)
    return Optics(
        area_mm2_m3 * backscatter * wavelength_mm**4 / (np.pi**5 * _WATER_K_SQUARED),
        area_mm2_m3 * extinction * 1e-2 / np.log(10),
    )


def _coated(
    grains: GrainSizes, coat: Coat, frozen: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Diameter (mm) and density (kg m-3) with the coat, and the core's share of the volume."""
    diameter_mm, density_kg_m3, _ = grains.particles()
    fraction = coat.fraction(frozen)
    coat_kg_m3 = _ICE_KG_M3 if frozen else _WATER_KG_M3
    core_share = 1 / (1 + fraction / (1 - fraction) * density_kg_m3 / coat_kg_m3)
    swollen_mm = diameter_mm / np.cbrt(core_share)
    return swollen_mm, density_kg_m3 * core_share / (1 - fraction), core_share


def _efficiencies(permittivity: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For backscatter and extinction: by Rayleigh for small spheres, by Mie for the rest."""
    k = (permittivity - 1) / (permittivity + 2)
    backscatter = 4 * size**4 * np.abs(k) ** 2
    extinction = -4 * size * k.imag + 2 / 3 * backscatter
    index = np.sqrt(permittivity)
    if (large := size * np.abs(index) > _RAYLEIGH_BELOW).any():
        import miepython

        extinction[large], _, backscatter[large], _ = miepython.efficiencies_mx(
            index[large], size[large]
        )
    return backscatter, extinction


def _maxwell_garnett(host: complex, inside: complex | np.ndarray, share: np.ndarray) -> np.ndarray:
    y = share * (inside - host) / (inside + 2 * host)
    return host * (1 + 2 * y) / (1 - y)


def _bruggeman(rock_share: np.ndarray) -> np.ndarray:
    b = (3 * rock_share - 1) * _ROCK + 2 - 3 * rock_share
    return (b + np.sqrt(b**2 + 8 * _ROCK)) / 4


def _water(frequency_ghz: float) -> complex:
    """One Debye relaxation, at 0 C."""
    return 5.9 + (87.8 - 5.9) / (1 + 1j * frequency_ghz / 8.9)
