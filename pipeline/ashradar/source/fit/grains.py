"""Populations of grains that a volcano might erupt, and the echo of each by fall speed."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.special import ndtri

from ashlut.fall import fall_speed_m_s
from ashlut.mixtures import SOLID_ASH_PERMITTIVITY, Substance, coat, plausible_mass_fraction
from ashlut.scattering import (
    WATER_K_SQUARED,
    mie_cross_sections_mm2,
    rayleigh_cross_sections_mm2,
    wavelength_mm,
)
from ashradar.settings.source import SourceSettings
from ashradar.source.fit.shape import (
    FALL_SPEEDS_M_S,
    REFERENCE_ALTITUDE_M,
    SEEN_SPEEDS_M_S,
    SPEED_RATIO,
)

PHI_STEP = 0.25
PHI = np.arange(-6, 10, PHI_STEP) + PHI_STEP / 2
COARSE_PHI = 3.0  # 0.125 mm: the radar constrains what is coarser
_DIAMETER_MM = 2.0**-PHI
_MATERIALS, _SIZES_EACH, _SPHERICITIES = 320, 100, 16
_SEED = 2006
_SOLID_K = (SOLID_ASH_PERMITTIVITY - 1) / (SOLID_ASH_PERMITTIVITY + 2)
# Mie's departure from Rayleigh depends on pi D / wavelength and on |K|, whatever the band.
_SIZE_PARAMETERS = np.geomspace(0.05, 20, 70)
_K_MAGNITUDES = np.linspace(0.1, 0.85, 6)


@dataclass(frozen=True)
class GrainPrior:
    settings: SourceSettings
    # From a site's table: the range of the mean of D^3 by mass, which fixes the echo of a gram.
    mean_cube_mm3: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Populations:
    """Each population is one material with one size distribution."""

    mass_by_phi: np.ndarray  # (population, phi): shares of the ash
    material: np.ndarray  # of each population
    echo_mm6_kg: np.ndarray  # (population, seen speed): sum of D^6, as water, for 1 kg of ash
    speed_shares: np.ndarray  # (material, phi, speed): how each size's mass falls
    density_kg_m3: np.ndarray  # (material, phi)
    sphericity: np.ndarray  # (material)


@functools.lru_cache(maxsize=6)
def populations(
    prior: GrainPrior, frequency_ghz: float, substance: Substance | None = None
) -> Populations:
    """The same draws every time. With a `substance`, every particle has a coat of it."""
    settings = prior.settings
    uniform = _stratified(np.random.default_rng(_SEED), 10, _MATERIALS)
    density_kg_m3, solid_kg_m3 = _densities_kg_m3(settings, *uniform[:3])
    level = (np.floor(uniform[3] * _SPHERICITIES) + 0.5) / _SPHERICITIES
    sphericity = 0.55 + 0.42 * level
    if settings.sphericity is not None:
        sphericity = np.minimum(settings.sphericity + 0.03 * ndtri(level), 1.0)
    # K goes as the share of solid in a grain, if its pores are finer than the wave can tell.
    # Where that is unknown, the draws lean to the solid value, which has been measured on ash.
    hedged = (2 * uniform[4] - 0.8).clip(0, 1)
    porosity_power = {"unknown": hedged, "solid": 0.0, "porous": 1.0}[settings.permittivity]

    def particles(density: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        factor = _SOLID_K * np.minimum(density / solid_kg_m3, 1) ** porosity_power
        coat_share = plausible_mass_fraction(substance, uniform[5]) if substance else 0.0
        return _particles(density, factor, sphericity[:, 0], frequency_ghz, substance, coat_share)

    speed_shares, echo_mm6_kg = particles(density_kg_m3)
    echo_by_speed = _seen(speed_shares) * echo_mm6_kg[..., None]
    cluster_shares, cluster_echo = particles(
        np.broadcast_to(500 + 1000 * uniform[6], density_kg_m3.shape)
    )
    cluster_sizes = _log_normal(0.7 + 2 * uniform[7], 0.6)
    clustered = (uniform[8] < settings.aggregate_chance) * (0.1 + 0.7 * uniform[9])
    clustered = (clustered * ((PHI - 3) / 1.5).clip(0, 1))[..., None].astype(np.float32)
    as_clusters = cluster_sizes[:, None, :] @ cluster_shares
    speed_shares += clustered * (as_clusters - speed_shares)
    as_clusters = (cluster_sizes * cluster_echo)[:, None, :] @ _seen(cluster_shares)
    echo_by_speed += clustered * (as_clusters - echo_by_speed)

    mass_by_phi = _sizes(prior)
    echo = mass_by_phi.reshape(_MATERIALS, _SIZES_EACH, -1) @ echo_by_speed
    return Populations(
        mass_by_phi=mass_by_phi,
        material=np.repeat(np.arange(_MATERIALS), _SIZES_EACH),
        echo_mm6_kg=echo.reshape(len(mass_by_phi), -1),
        speed_shares=speed_shares,
        density_kg_m3=density_kg_m3,
        sphericity=sphericity[:, 0],
    )


@functools.lru_cache(maxsize=32)
def band_gain(frequency_ghz: float, reference_ghz: float) -> np.ndarray:
    """Log of each speed's echo at one frequency over that at another, for usual grains."""
    if frequency_ghz == reference_ghz:
        return np.zeros(SEEN_SPEEDS_M_S.size)
    density_kg_m3 = np.linspace(800, 2400, 9)[:, None] * np.ones(PHI.size)
    factor, sphericity = np.full(density_kg_m3.shape, 0.8 * _SOLID_K), np.full(9, 0.75)
    logs = []
    for ghz in (frequency_ghz, reference_ghz):
        shares, echo_mm6_kg = _particles(density_kg_m3, factor, sphericity, ghz, None, 0.0)
        weights = _seen(shares) + 1e-9 * (np.arange(PHI.size) == 0)[:, None]
        logs.append(np.einsum("mp,mps->s", np.log(echo_mm6_kg), weights) / weights.sum(axis=(0, 1)))
    return logs[0] - logs[1]


def _densities_kg_m3(
    settings: SourceSettings, coarse: np.ndarray, fine: np.ndarray, knee: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By size, and of the solid. Grains finer than the bubbles hold none, so they are dense."""
    coarse_kg_m3 = (1300 * np.exp(0.42 * ndtri(coarse))).clip(500, 2600)
    if settings.coarse_density_kg_m3 is not None:
        coarse_kg_m3 = settings.coarse_density_kg_m3 * np.exp(0.1 * ndtri(coarse))
    fine_kg_m3 = settings.fine_density_kg_m3 * np.exp(0.06 * ndtri(fine))
    toward_fine = ((PHI + 1) / (3 + 5 * knee)).clip(0, 1)
    return coarse_kg_m3 + (fine_kg_m3 - coarse_kg_m3) * toward_fine, np.maximum(fine_kg_m3, 2500)


def _particles(
    density_kg_m3: np.ndarray,
    dielectric_factor: np.ndarray,
    sphericity: np.ndarray,
    frequency_ghz: float,
    substance: Substance | None,
    coat_share: np.ndarray | float,
) -> tuple[np.ndarray, np.ndarray]:
    """For (material, phi): the share in each speed class, and the echo of 1 kg of the ash."""
    per_kg = 1e9 / (density_kg_m3 * math.pi / 6 * _DIAMETER_MM**3)
    diameter_mm = np.broadcast_to(_DIAMETER_MM, per_kg.shape)
    density_g_cm3 = density_kg_m3 / 1000
    if substance:
        permittivity = (1 + 2 * dielectric_factor) / (1 - dielectric_factor)
        coated = coat(substance, coat_share, frequency_ghz, density_g_cm3, permittivity)
        diameter_mm, density_g_cm3 = diameter_mm * coated.diameter_factor, coated.density_g_cm3
        dielectric_factor = (coated.permittivity - 1) / (coated.permittivity + 2)
    magnitude = np.abs(dielectric_factor)
    size_parameter = math.pi * diameter_mm / wavelength_mm(frequency_ghz)
    echo = per_kg * diameter_mm**6 * magnitude**2 / WATER_K_SQUARED
    echo *= _mie_over_rayleigh(size_parameter, magnitude)

    speed_m_s = np.empty(per_kg.shape)
    for value in np.unique(sphericity):
        rows = sphericity == value
        speed_m_s[rows] = fall_speed_m_s(
            diameter_mm[rows], density_g_cm3[rows], REFERENCE_ALTITUDE_M, float(value)
        )
    position = np.log(speed_m_s / FALL_SPEEDS_M_S[0]) / math.log(SPEED_RATIO)
    position = position.clip(0, FALL_SPEEDS_M_S.size - 1).astype(np.float32)
    classes = np.arange(FALL_SPEEDS_M_S.size, dtype=np.float32)
    return (1 - np.abs(position[..., None] - classes)).clip(0), echo.astype(np.float32)


def _seen(speed_shares: np.ndarray) -> np.ndarray:
    """The classes that the fit has. The slowest of them takes in all that is slower."""
    seen = speed_shares[..., -SEEN_SPEEDS_M_S.size :].copy()
    seen[..., 0] += speed_shares[..., : -SEEN_SPEEDS_M_S.size].sum(axis=-1)
    return seen


@functools.lru_cache(maxsize=2)
def _sizes(prior: GrainPrior) -> np.ndarray:
    """Log-normal sizes, or two modes, cut off at a largest grain."""
    settings = prior.settings
    uniform = _stratified(np.random.default_rng(_SEED + 1), 8, _MATERIALS * _SIZES_EACH)
    centre = (settings.median_phi + settings.median_phi_spread * ndtri(uniform[0])).clip(-4, 7)
    has_two = (uniform[1] < 0.45) & (settings.sorting_phi is None)
    sorting = np.where(has_two, 0.6 + 1.1 * uniform[2], 0.7 + 1.8 * uniform[2])
    if settings.sorting_phi is not None:
        sorting = settings.sorting_phi * (0.9 + 0.2 * uniform[2])
    fine_share, apart = has_two * (0.1 + 0.55 * uniform[3]), 2 + 3 * uniform[4]
    coarse_mode = centre - fine_share * apart
    largest = np.minimum(-5.5 + 4.5 * uniform[6], coarse_mode - sorting)
    if settings.largest_mm is not None:
        largest = np.full(centre.shape, -math.log2(settings.largest_mm))
        coarse_mode = np.maximum(coarse_mode, largest - sorting)

    def shares(finer_by: np.ndarray | float) -> np.ndarray:
        mass = _log_normal(coarse_mode + finer_by, sorting) * (1 - fine_share).astype(np.float32)
        two = has_two[:, 0]
        fine_mode = (coarse_mode + apart + finer_by)[two]
        mass[two] += _log_normal(fine_mode, 0.7 + uniform[5][two]) * fine_share[two]
        cut = ((largest + finer_by) / PHI_STEP - 0.5).astype(np.float32)
        mass *= ((PHI / PHI_STEP).astype(np.float32) - cut).clip(0, 1)
        return mass / np.maximum(mass.sum(axis=1, keepdims=True), 1e-30)

    mass = shares(0.0)
    if prior.mean_cube_mm3 is None:
        return mass
    low, high = prior.mean_cube_mm3
    wanted_mm3 = low * (high / low) ** uniform[7]
    return shares(np.log2((mass @ _DIAMETER_MM**3)[:, None] / wanted_mm3) / 3)


def _log_normal(median_phi: np.ndarray, sorting_phi: np.ndarray | float) -> np.ndarray:
    deviation = (PHI.astype(np.float32) - np.float32(median_phi)) / np.float32(sorting_phi)
    mass = np.exp(np.maximum(-0.5 * deviation**2, -40))
    return mass / mass.sum(axis=-1, keepdims=True)


def _stratified(rng: np.random.Generator, kinds: int, count: int) -> np.ndarray:
    """Uniform numbers as (kind, draw, 1), each kind covering 0 to 1 evenly."""
    return ((rng.random((kinds, count)).argsort(axis=1) + 0.5) / count)[..., None]


def _mie_over_rayleigh(size_parameter: np.ndarray, k_magnitude: np.ndarray) -> np.ndarray:
    sizes = np.log(_SIZE_PARAMETERS)
    at_size = np.interp(np.log(size_parameter), sizes, np.arange(sizes.size))
    at_k = np.interp(k_magnitude, _K_MAGNITUDES, np.arange(_K_MAGNITUDES.size))
    ratio = np.exp(ndimage.map_coordinates(_log_mie_table(), [at_k, at_size], order=1))
    # Past the table a grain reflects as its area does.
    return ratio * np.minimum(_SIZE_PARAMETERS[-1] / size_parameter, 1) ** 4


@functools.cache
def _log_mie_table() -> np.ndarray:
    """Smoothed, since real grains are no spheres and have no sharp resonances."""
    any_ghz = 10.0
    diameter_mm = _SIZE_PARAMETERS * wavelength_mm(any_ghz) / math.pi
    rows = []
    for magnitude in _K_MAGNITUDES:
        # Only a coat of water takes |K| past that of solid ash, and water absorbs.
        factor = magnitude * (_SOLID_K / abs(_SOLID_K) if magnitude < 0.75 else 1 - 0.04j)
        permittivity = complex((1 + 2 * factor) / (1 - factor))
        mie_mm2 = mie_cross_sections_mm2(diameter_mm, any_ghz, permittivity)[0]
        rows.append(mie_mm2 / rayleigh_cross_sections_mm2(diameter_mm, any_ghz, permittivity)[0])
    return np.log(ndimage.convolve1d(np.array(rows), [0.25, 0.5, 0.25], mode="nearest"))
