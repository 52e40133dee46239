"""What a dual-polarisation radar shows of 1 g m-3 of a given ash."""

import math
from dataclasses import dataclass

import numpy as np

from ashlut import scattering, tmatrix
from ashlut.checks import require_within
from ashlut.classes import DN_LIMITS_MM
from ashlut.errors import LutError
from ashlut.forward import LARGEST_GRAIN_MM, PAPER, water_to_ash_db
from ashlut.microphysics import Microphysics
from ashlut.particle import Particle, particle_of
from ashlut.spheroids import CrossSections, large_spheroids, small_spheroids

# The closed form serves while |m| pi D / wavelength is below this at the echo's median size.
_CLOSED_FORM_LIMIT = 0.4
_MOST_MASS_UNSOLVED = 0.01


@dataclass(frozen=True)
class Response:
    """Attenuation and KDP are one way. They and Z are proportional to the concentration."""

    zh_water_dbz: float  # as a radar shows it
    zh_ash_dbz: float  # referred to the dry grains' own |K|^2, as in a table
    zdr_db: float
    kdp_deg_km: float
    rho_hv: float
    delta_deg: float  # differential phase on backscatter
    ldr_db: float  # -inf where nothing is depolarised
    ah_db_km: float
    av_db_km: float
    scattering: str  # the solution that was used


def radar_response(
    dn_mm: float, frequency_ghz: float, microphysics: Microphysics = PAPER
) -> Response:
    """For a level beam. `dn_mm` is the mean diameter of the dry ash grains, by number."""
    require_within("the frequency", frequency_ghz, 1.0, 110.0, "in GHz")
    require_within("Dn", dn_mm, *DN_LIMITS_MM, "in millimetres")
    microphysics.refuse_blocks(dn_mm, LARGEST_GRAIN_MM)
    sizes, growth = microphysics.distribution, microphysics.diameter_factor
    ends_mm = (
        dn_mm * sizes.quantile(1e-6),
        min(dn_mm * sizes.quantile(1 - 1e-6, order=6), LARGEST_GRAIN_MM / growth),
    )
    # Only particles as large as the wavelength have a ripple to average.
    bins = 600 if ends_mm[1] * growth > scattering.wavelength_mm(frequency_ghz) else 100
    grain_mm = np.geomspace(*ends_mm, 2 * bins + 1)[1::2]
    share = sizes.mass_per_log_diameter(grain_mm, dn_mm) * math.log(ends_mm[1] / ends_mm[0]) / bins
    particles_m3 = share / microphysics.ash_mass_g(grain_mm)

    particle = particle_of(microphysics, frequency_ghz)
    each, method = _scatter(grain_mm * growth, dn_mm, particle, microphysics)
    hh, vv, hv, hh_vv, extinction_h, extinction_v, phase = (
        particles_m3 @ values for values in vars(each).values()
    )
    to_z = scattering.wavelength_mm(frequency_ghz) ** 4 / (math.pi**5 * scattering.WATER_K_SQUARED)
    zh_dbz = 10 * math.log10(hh * to_z)
    return Response(
        zh_water_dbz=zh_dbz,
        zh_ash_dbz=zh_dbz + water_to_ash_db(microphysics),
        zdr_db=10 * math.log10(hh / vv),
        kdp_deg_km=math.degrees(phase) * 1e-3,
        rho_hv=min(float(abs(hh_vv)) / math.sqrt(hh * vv), 1.0),
        delta_deg=math.degrees(np.angle(hh_vv)),
        ldr_db=10 * math.log10(hv / hh) if hv > 1e-15 * hh else -math.inf,
        ah_db_km=float(extinction_h) * scattering.DB_KM_A_MM2_M3,
        av_db_km=float(extinction_v) * scattering.DB_KM_A_MM2_M3,
        scattering=method,
    )


def _scatter(
    diameter_mm: np.ndarray, dn_mm: float, particle: Particle, grains: Microphysics
) -> tuple[CrossSections, str]:
    if grains.axis_ratio == 1:
        method = "layered spheres" if len(particle.layers) > 1 else "Mie spheres"
        return CrossSections.of_spheres(*particle.sphere_cross_sections_mm2(diameter_mm)), method

    shape = (diameter_mm, particle, grains.axis_ratio, grains.canting_deg)
    median_mm = dn_mm * grains.diameter_factor * grains.distribution.quantile(0.5, order=6)
    size = math.pi * median_mm / scattering.wavelength_mm(particle.frequency_ghz)
    is_small = size * math.sqrt(abs(particle.permittivity)) < _CLOSED_FORM_LIMIT
    if is_small and not tmatrix.is_installed():
        return small_spheroids(*shape), "spheroids, closed form"

    found, reached_mm = large_spheroids(*shape)
    solved = grains.distribution.share_below(reached_mm / grains.diameter_factor, dn_mm)
    if solved < 1 - _MOST_MASS_UNSOLVED:
        raise LutError(
            f"the T-matrix reaches only {reached_mm:.3g} mm for this shape and frequency, and "
            f"{1 - solved:.0%} of the mass is larger; use smaller or rounder grains"
        )
    return found, "spheroids, T-matrix"
