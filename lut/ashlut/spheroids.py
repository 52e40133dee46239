"""Canted oblate spheroids seen by a level beam, in both polarisations.

The symmetry axis tilts from the vertical by b, with density sin(b) exp(-b^2 / 2 sigma^2), towards
any azimuth alike. Diameters are those of the sphere of equal volume.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ashlut import scattering, tmatrix
from ashlut.particle import Particle

# Size parameters, pi D / wavelength, at which the T-matrix is solved.
_SIZES = 8 * (np.arange(2, 241) / 240) ** 1.5


@dataclass(frozen=True, eq=False)
class CrossSections:
    """Means over orientation, in mm2, one element a diameter."""

    hh: np.ndarray  # backscatter
    vv: np.ndarray
    hv: np.ndarray
    hh_vv: np.ndarray  # the complex covariance, 4 pi <Shh Svv*>
    extinction_h: np.ndarray
    extinction_v: np.ndarray
    phase: np.ndarray  # wavelength x Re<fhh - fvv>, of the forward amplitudes

    @classmethod
    def of_spheres(cls, backscatter: np.ndarray, extinction: np.ndarray) -> "CrossSections":
        zero = np.zeros_like(backscatter)
        return cls(backscatter, backscatter, zero, backscatter + 0j, extinction, extinction, zero)


def depolarisation_factors(axis_ratio: float) -> tuple[float, float]:
    """Along a long axis, and along the short one. Both are 1/3 for a sphere."""
    stretch = math.sqrt(1 / axis_ratio**2 - 1)
    if stretch < 1e-3:
        return 1 / 3, 1 / 3
    short = (1 + stretch**2) / stretch**2 * (1 - math.atan(stretch) / stretch)
    return (1 - short) / 2, short


def small_spheroids(
    diameter_mm: np.ndarray, particle: Particle, axis_ratio: float, canting_deg: float
) -> CrossSections:
    """The closed form of Rayleigh and Gans, for particles small against the wavelength.

    It is scaled by what the exact solution adds to the closed form for a sphere of equal volume.
    """
    excess = np.conj(particle.permittivity) - 1

    def means(ratio: float) -> np.ndarray:
        long, short = (excess / (3 + 3 * each * excess) for each in depolarisation_factors(ratio))
        along = long + (short - long) * np.sin(tmatrix.ASPECT_RAD) ** 2
        amplitudes = np.array([np.full_like(along, long), along])
        return _orientation_means(np.array([amplitudes, amplitudes]), canting_deg)

    own, sphere = means(axis_ratio), means(1.0)[0].real
    backscatter, extinction = particle.sphere_cross_sections_mm2(diameter_mm)
    found = _cross_sections(own[:, None], diameter_mm, particle.frequency_ghz)
    hh, vv, hv, hh_vv = own[:4, None] / sphere * backscatter
    # Absorption goes with the shape as the closed form says, and what is scattered as the echo.
    rayleigh = scattering.rayleigh_cross_sections_mm2(
        diameter_mm, particle.frequency_ghz, particle.permittivity
    )
    extinction_h, extinction_v = (
        (absorbed + 2 / 3 * (echo + found.hv)) * extinction / rayleigh[1]
        for absorbed, echo in ((found.extinction_h, found.hh), (found.extinction_v, found.vv))
    )
    return CrossSections(hh.real, vv.real, hv.real, hh_vv, extinction_h, extinction_v, found.phase)


def large_spheroids(
    diameter_mm: np.ndarray, particle: Particle, axis_ratio: float, canting_deg: float
) -> tuple[CrossSections, float]:
    """By the T-matrix, and the largest diameter that it reached. Larger ones count as spheres."""
    mm_a_size = scattering.wavelength_mm(particle.frequency_ghz) / math.pi
    solved = []
    for size in _SIZES[: np.searchsorted(_SIZES, diameter_mm.max() / mm_a_size) + 1]:
        amplitudes = tmatrix.amplitudes(float(size), particle.permittivity, axis_ratio)
        if amplitudes is None:
            break
        solved.append(_orientation_means(amplitudes / size**3, canting_deg))
    if not solved:
        return CrossSections.of_spheres(*particle.sphere_cross_sections_mm2(diameter_mm)), 0.0

    solved_mm = _SIZES[: len(solved)] * mm_a_size
    means = np.array([np.interp(diameter_mm, solved_mm, row) for row in np.transpose(solved)])
    found = _cross_sections(means, diameter_mm, particle.frequency_ghz)
    if (beyond := diameter_mm > solved_mm[-1]).any():
        spheres = CrossSections.of_spheres(*particle.sphere_cross_sections_mm2(diameter_mm[beyond]))
        for name, values in vars(found).items():
            values[beyond] = getattr(spheres, name)
    return found, float(solved_mm[-1])


def _cross_sections(
    means: np.ndarray, diameter_mm: np.ndarray, frequency_ghz: float
) -> CrossSections:
    """From the means of amplitudes that are in units of size^3 / wavenumber."""
    wavelength_mm = scattering.wavelength_mm(frequency_ghz)
    unit_mm = (math.pi * diameter_mm / wavelength_mm) ** 3 * wavelength_mm / (2 * math.pi)
    hh, vv, hv, hh_vv = 4 * math.pi * means[:4] * unit_mm**2
    forward_h, forward_v = wavelength_mm * means[4:] * unit_mm
    return CrossSections(
        hh.real,
        vv.real,
        hv.real,
        hh_vv,
        2 * forward_h.imag,
        2 * forward_v.imag,
        (forward_h - forward_v).real,
    )


def _orientation_means(amplitudes: np.ndarray, canting_deg: float) -> np.ndarray:
    """<|Shh|^2>, <|Svv|^2>, <|Shv|^2>, <Shh Svv*>, <fhh> and <fvv>, from `tmatrix.amplitudes`."""
    weight, at_aspect, upright = _orientations(canting_deg)
    across, along = np.moveaxis(amplitudes @ at_aspect, 1, 0)
    (back_h, forward_h), (back_v, forward_v) = (
        across * upright + along * (1 - upright),
        along * upright + across * (1 - upright),
    )
    crossed = np.abs(along[0] - across[0]) ** 2 * upright * (1 - upright)
    products = np.abs(back_h) ** 2, np.abs(back_v) ** 2, crossed, back_h * np.conj(back_v)
    return np.array([*products, forward_h, forward_v]) @ weight


@lru_cache(maxsize=8)
def _orientations(canting_deg: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each orientation's weight, its interpolation between the aspects, and cos^2 of the angle
    by which its axis leans as the radar sees it.
    """
    sigma = math.radians(canting_deg)
    if sigma < 1e-6:
        tilt, weight = np.zeros(1), np.ones(1)
    else:
        nodes, weight = np.polynomial.legendre.leggauss(40)
        tilt = (nodes + 1) / 2 * min(math.pi, 6 * sigma)
        weight = weight * np.sin(tilt) * np.exp(-((tilt / sigma) ** 2) / 2)
    azimuth = tmatrix.ASPECT_RAD[:, None]  # by symmetry a quarter turn is enough
    aspect = np.arccos(np.sin(tilt) * np.cos(azimuth)).ravel()
    lean = np.arctan2(np.sin(tilt) * np.sin(azimuth), np.cos(tilt)).ravel()

    harmonics = 2 * np.arange(tmatrix.ASPECT_RAD.size)[:, None]
    at_aspect = np.linalg.solve(np.cos(harmonics * tmatrix.ASPECT_RAD), np.cos(harmonics * aspect))
    weight = np.tile(weight, azimuth.size)
    return weight / weight.sum(), at_aspect, np.cos(lean) ** 2
