"""The forward model: what 1 g m-3 of ash does to a radar beam, and how fast it falls.

Everything here is proportional to the concentration, so one curve against Dn serves any amount.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ashlut import scattering
from ashlut.checks import require_within
from ashlut.errors import LutError
from ashlut.fall import fall_speed_m_s
from ashlut.microphysics import Microphysics
from ashlut.particle import particle_of
from ashlut.psd import COMPLETE
from ashlut.spheroids import large_spheroids, small_spheroids

__all__ = [
    "BulkProperties",
    "Microphysics",
    "bulk_properties",
    "fall_rate_kg_m2_h",
    "grain_properties",
    "size_share",
    "water_to_ash_db",
]

PAPER = Microphysics()
SIZE_LIMITS_MM = (0.064, 0.64)  # fine | coarse | lapilli, Table II
LARGEST_GRAIN_MM = 500.0

_SMALLEST_GRAIN_MM = 1e-7
_BINS_A_DECADE = 150  # enough to average the Mie ripple
_DN_A_DECADE = 80
_LOG_DN_GRID = np.log(np.geomspace(1e-6, 100.0, 8 * _DN_A_DECADE + 1))


@dataclass(frozen=True)
class BulkProperties:
    """For 1 g m-3. `ash_dbz` is referred to the grains' own |K|^2; attenuation is one way."""

    ash_dbz: np.ndarray
    attenuation_db_km: np.ndarray


def water_to_ash_db(microphysics: Microphysics = PAPER) -> float:
    """What a measurement gains on its way to ash dBZ: 10 log10(0.93 / |Ka|^2)."""
    return 10 * math.log10(scattering.WATER_K_SQUARED / abs(microphysics.dielectric_factor) ** 2)


def grain_properties(
    diameter_mm: ArrayLike,
    frequency_ghz: float,
    microphysics: Microphysics = PAPER,
    *,
    rayleigh: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Z in mm6 m-3 (eq. 10) and attenuation in dB/km (eq. 13) of 1 g m-3 of equal grains.

    The diameter and the gram are those of the dry ash. Polarisation is horizontal.
    """
    require_within("the frequency", frequency_ghz, 1.0, 110.0, "in GHz")
    particle = particle_of(microphysics, frequency_ghz)
    particle_mm = np.asarray(diameter_mm, dtype=float) * microphysics.diameter_factor
    if microphysics.axis_ratio < 1:
        shape = (particle_mm.ravel(), particle, microphysics.axis_ratio, microphysics.canting_deg)
        found = small_spheroids(*shape) if rayleigh else large_spheroids(*shape)[0]
        backscatter, extinction = (
            each.reshape(particle_mm.shape) for each in (found.hh, found.extinction_h)
        )
    elif rayleigh:
        backscatter, extinction = scattering.rayleigh_cross_sections_mm2(
            particle_mm, frequency_ghz, particle.permittivity
        )
    else:
        backscatter, extinction = particle.sphere_cross_sections_mm2(particle_mm)
    particles_m3 = 1 / microphysics.ash_mass_g(diameter_mm)
    to_z = scattering.wavelength_mm(frequency_ghz) ** 4 / (
        math.pi**5 * abs(microphysics.dielectric_factor) ** 2
    )
    return particles_m3 * backscatter * to_z, particles_m3 * extinction * scattering.DB_KM_A_MM2_M3


def bulk_properties(
    dn_mm: ArrayLike,
    frequency_ghz: float,
    microphysics: Microphysics = PAPER,
    *,
    rayleigh: bool = False,
    diameter_range_mm: tuple[float, float] = COMPLETE,
) -> BulkProperties:
    """Reflectivity and attenuation of 1 g m-3 with mean diameter Dn, an array of any shape.

    Exact unless `rayleigh`. Grains outside `diameter_range_mm` are dropped, not shared out.
    """
    z, attenuation = _radar_curves(frequency_ghz, microphysics, rayleigh, diameter_range_mm)
    return BulkProperties(10 * np.log10(_look_up(dn_mm, z)), _look_up(dn_mm, attenuation))


def fall_rate_kg_m2_h(
    dn_mm: ArrayLike,
    microphysics: Microphysics = PAPER,
    altitude_m: float = 0.0,
    updraught_m_s: float = 0.0,
    *,
    net: bool = False,
    diameter_range_mm: tuple[float, float] = COMPLETE,
) -> np.ndarray:
    """Downward flux of the ash in 1 g m-3: the integral of (v - w) m N dD.

    Only grains that beat the updraught count, unless `net`, which subtracts those carried up.
    """
    diameter_mm, shares = _mass_shares(microphysics, diameter_range_mm)
    speed_m_s = fall_speed_m_s(
        diameter_mm * microphysics.diameter_factor,
        microphysics.particle_density_g_cm3,
        altitude_m,
        microphysics.sphericity,
    )

    def flux(speed: np.ndarray) -> np.ndarray:
        return _look_up(dn_mm, 3.6 * np.einsum("ij,j", shares, speed))

    if net:
        return flux(speed_m_s) - updraught_m_s * flux(np.ones_like(speed_m_s))
    return flux(np.maximum(speed_m_s - updraught_m_s, 0))


def size_share(dn_mm: ArrayLike, microphysics: Microphysics = PAPER) -> np.ndarray:
    """Mass shares of fine ash, coarse ash and lapilli, along a new first axis."""
    fine, ash = (microphysics.distribution.share_below(end, dn_mm) for end in SIZE_LIMITS_MM)
    return np.stack([fine, ash - fine, 1 - ash])


def _look_up(dn_mm: ArrayLike, curve: np.ndarray) -> np.ndarray:
    dn = np.asarray(dn_mm, dtype=float)
    if np.any((dn < 1e-6) | (dn > 100)):
        raise LutError("a mean diameter Dn must be from 1e-6 to 100 mm")
    return np.exp(np.interp(np.log(dn), _LOG_DN_GRID, np.log(np.maximum(curve, 1e-300))))


@lru_cache(maxsize=4)
def _mass_shares(
    microphysics: Microphysics, diameter_range_mm: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Bin centres, and the mass share of each bin (columns) for each Dn of the grid (rows)."""
    smallest = max(diameter_range_mm[0], _SMALLEST_GRAIN_MM)
    largest = min(diameter_range_mm[1], LARGEST_GRAIN_MM / microphysics.diameter_factor)
    if not smallest < largest:
        raise LutError(f"the diameter range {diameter_range_mm} mm holds no grains")
    count = math.ceil(_BINS_A_DECADE * math.log10(largest / smallest))
    diameter_mm = np.geomspace(smallest, largest, 2 * count + 1)[1::2]
    density = microphysics.distribution.mass_per_log_diameter(
        diameter_mm, np.exp(_LOG_DN_GRID)[:, None]
    )
    return diameter_mm, density * math.log(largest / smallest) / count


@lru_cache(maxsize=128)
def _radar_curves(
    frequency_ghz: float,
    microphysics: Microphysics,
    rayleigh: bool,
    diameter_range_mm: tuple[float, float],
) -> tuple[np.ndarray, np.ndarray]:
    diameter_mm, shares = _mass_shares(microphysics, diameter_range_mm)
    z, attenuation = grain_properties(diameter_mm, frequency_ghz, microphysics, rayleigh=rayleigh)
    return np.einsum("ij,j", shares, z), np.einsum("ij,j", shares, attenuation)
