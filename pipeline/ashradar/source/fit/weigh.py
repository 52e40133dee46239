"""Step 2: weigh populations of grains by how well they give the echo found at each fall speed."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ashlut.mixtures import Substance
from ashradar.plume.rate import aubry_kg_s
from ashradar.source.fit.grains import GrainPrior, populations
from ashradar.source.fit.shape import SEEN_SPEEDS_M_S
from ashradar.source.fit.solve import Solution
from ashradar.source.fit.unknowns import RATE_HEIGHT_EXPONENT

HEIGHT_LAW_DEVIATION = 0.7 * math.log(10)
# The model's own error in the log of the amounts: shared by all, smooth in speed, and rough.
_COMMON_ERROR, _SMOOTH_ERROR, _ROUGH_ERROR = 0.2, 0.2, 0.12
_SMOOTH_OVER = 0.7  # in the log of the speed: about 1.2 phi
# Lapilli fall out within a scan or two, close to the column, where the model is crudest.
_LAPILLI_M_S, _LAPILLI_FACTOR = (5.0, 10.0), 5.0
# The slowest grains hardly settle while they are watched, and any echo left over is put to them.
_FLOATING_M_S, _FLOATING_FACTOR = (0.2, 0.8), 4.0
_LEAK = 0.01  # of a class's echo, which may be put down to a neighbour
_FEWEST_POPULATIONS = 40.0
_USUAL_MISFIT, _MOST_DISCOUNTS = 8.0, 3  # a chi-square
_MM6_PER_AMOUNT = 1e9


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The likelihood of the echo erupted at each speed, with the other unknowns integrated out.

    It is Gaussian in log(echo + floor). A class under its floor is known only to be faint.
    """

    echo_mm6: np.ndarray
    floor_mm6: np.ndarray
    precision: np.ndarray
    height_law_kg: float


@dataclass(frozen=True, eq=False)
class GrainDraws:
    """Equally likely populations, each with its total mass."""

    mass_kg: np.ndarray
    mass_by_phi: np.ndarray  # (draw, phi)
    mass_by_speed: np.ndarray  # (draw, speed)
    density_kg_m3: np.ndarray  # (draw, phi)
    sphericity: np.ndarray


def echo_spectrum(solution: Solution, until_s: float) -> Spectrum:
    """By Laplace's approximation, for all that the model erupts before `until_s`."""
    unknowns, best = solution.unknowns, solution.best
    values, amounts = best.values, unknowns.amounts
    edges_s = np.linspace(min(unknowns.pulse_times_s(values)[0].min(), until_s - 60), until_s, 301)
    time_s, step_s = (edges_s[1:] + edges_s[:-1]) / 2, edges_s[1] - edges_s[0]
    rate, slopes = unknowns.relative_rate(values, time_s, 20.0)
    rate = rate + 1e-12

    # Change from echo a second to echo in all, which the data fix much better.
    change = np.eye(unknowns.count)
    change[amounts, unknowns.timing] = -(rate @ slopes) / rate.sum()
    prior_curvature = unknowns.prior(values, with_amounts=False)[2]
    curvature = change.T @ (best.curvature + prior_curvature) @ change
    others = slice(amounts.stop, None)
    coupling = np.linalg.solve(curvature[others, others], curvature[others, amounts])
    precision = curvature[amounts, amounts] - curvature[amounts, others] @ coupling

    echo_mm6 = np.exp(values[amounts]) * rate.sum() * step_s * _MM6_PER_AMOUNT
    beside_mm6 = np.convolve(echo_mm6, [1, 0, 1], mode="same")
    floor_mm6 = echo_mm6 / np.sqrt(np.diag(precision).clip(1e-12)) + _LEAK * beside_mm6
    stretch = 1 + floor_mm6 / echo_mm6
    precision = precision * np.outer(stretch, stretch)
    with_error = np.linalg.inv(np.eye(echo_mm6.size) + precision @ _model_error())

    height_m = unknowns.height_m(values, time_s)
    law_kg_s = aubry_kg_s(1000.0) * (height_m / 1000) ** RATE_HEIGHT_EXPONENT
    # The law holds while the vent erupts, and a pause shows as a rate far under the usual.
    departure = rate / law_kg_s
    is_active = np.minimum(departure / (0.25 * np.average(departure, weights=rate)), 1)
    law_kg = float(law_kg_s @ is_active) * step_s
    return Spectrum(echo_mm6, floor_mm6, with_error @ precision, law_kg)


def draw_grains(
    spectrum: Spectrum,
    prior: GrainPrior,
    frequency_ghz: float,
    coats: dict[Substance | None, float],
    count: int,
) -> GrainDraws:
    """`coats` gives the chance of each coat, and of none. The settling does not change it."""
    counts = np.diff(np.rint(np.cumsum([0, *coats.values()]) * count)).astype(int)
    parts = [
        _draws(spectrum, prior, frequency_ghz, substance, size)
        for substance, size in zip(coats, counts, strict=True)
        if size
    ]
    return GrainDraws(*map(np.concatenate, zip(*parts, strict=True)))


def even_normals(count: int, seed: int) -> np.ndarray:
    """Normal numbers that cover their range evenly, in an order that never changes."""
    return ndtri((np.random.default_rng(seed).random(count).argsort() + 0.5) / count)


def _draws(
    spectrum: Spectrum,
    prior: GrainPrior,
    frequency_ghz: float,
    substance: Substance | None,
    count: int,
) -> tuple[np.ndarray, ...]:
    drawn = populations(prior, frequency_ghz, substance)
    log_kg, precision, chi_square = _best_masses(spectrum, drawn.echo_mm6_kg)
    # If no grains could give this spectrum, step 1 went wrong: trust it less, and the height more.
    for _ in range(_MOST_DISCOUNTS):
        if chi_square.min() <= 1.5 * _USUAL_MISFIT:
            break
        trust = _USUAL_MISFIT / chi_square.min()
        spectrum = replace(spectrum, precision=trust * spectrum.precision)
        log_kg, precision, chi_square = _best_masses(spectrum, drawn.echo_mm6_kg)
    weight = _tempered(-(chi_square + np.log(precision)) / 2)
    order = np.argsort(log_kg, kind="stable")
    picked = order[np.searchsorted(np.cumsum(weight[order]), (np.arange(count) + 0.5) / count)]
    mass_kg = np.exp(log_kg[picked] + even_normals(count, 1) / np.sqrt(precision[picked]))
    by_phi, material = drawn.mass_by_phi[picked], drawn.material[picked]
    by_speed = (by_phi[:, None, :] @ drawn.speed_shares[material])[:, 0]
    return mass_kg, by_phi, by_speed, drawn.density_kg_m3[material], drawn.sphericity[material]


def _best_masses(spectrum: Spectrum, echo_mm6_kg: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each population: the log of its best mass, the precision of that, and the misfit."""
    with_floor = spectrum.echo_mm6 + spectrum.floor_mm6
    law, law_precision = math.log(spectrum.height_law_kg), HEIGHT_LAW_DEVIATION**-2
    # Each class is scaled to its own echo and the mass to the law's, so single precision serves.
    by_law = echo_mm6_kg * (spectrum.height_law_kg / with_floor).astype(np.float32)
    floor = (spectrum.floor_mm6 / with_floor).astype(np.float32)
    form = spectrum.precision.astype(np.float32)
    trust = (1 - floor) ** 2 + np.float32(1e-12)
    over_law = (np.log((1 - floor) @ trust + 1e-24) - np.log(by_law @ trust + 1e-30)).clip(-12, 12)
    for is_last in (False, False, False, True):
        echo = np.exp(over_law)[:, None] * by_law
        difference, slope = np.log(echo + floor), echo / (echo + floor)
        force = difference @ form
        precision = np.einsum("ps,ps->p", slope @ form, slope).clip(0) + law_precision
        if not is_last:
            gradient = np.einsum("ps,ps->p", force, slope) + law_precision * over_law
            over_law = over_law - (gradient / precision).clip(-3, 3)
    chi_square = np.einsum("ps,ps->p", force, difference) + law_precision * over_law**2
    return law + over_law.astype(float), precision.astype(float), chi_square.astype(float)


def _tempered(log_weight: np.ndarray) -> np.ndarray:
    """Weights that sum to 1. If a few populations take it all, the model is too sure: flatten."""
    log_weight = log_weight - log_weight.max()
    for power in 0.8 ** np.arange(40):
        weight = np.exp(power * log_weight)
        weight /= weight.sum()
        if 1 / (weight @ weight) >= _FEWEST_POPULATIONS:
            break
    return weight


def _model_error() -> np.ndarray:
    speed = np.log(SEEN_SPEEDS_M_S)
    alike = np.exp(-(np.subtract.outer(speed, speed) ** 2) / (2 * _SMOOTH_OVER**2))
    factor = np.interp(speed, np.log(_LAPILLI_M_S), [1, _LAPILLI_FACTOR])
    factor *= np.interp(speed, np.log(_FLOATING_M_S), [_FLOATING_FACTOR, 1])
    by_speed = _SMOOTH_ERROR**2 * alike + _ROUGH_ERROR**2 * np.eye(speed.size)
    return _COMMON_ERROR**2 + np.outer(factor, factor) * by_speed
