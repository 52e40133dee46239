"""Two ways to a distribution from samples: the paper's Appendix C, and keeping the echo.

Appendix C weights by number, so the finest bin decides it, while the coarsest decides the echo.
Its fit can be tens of decibels from the sample that it was fitted to.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ashlut.classes import DN_LIMITS_MM
from ashlut.errors import LutError
from ashlut.forward import PAPER, Microphysics, bulk_properties, grain_properties
from ashlut.grains.samples import Sample
from ashlut.psd import Distribution, grain_mass_g

SHAPES = {"weibull": np.linspace(-0.9, 0.0, 181), "gamma": np.linspace(-0.5, 20.0, 411)}
RESAMPLES = 1000

Interval = tuple[float, float]


@dataclass(frozen=True)
class Fit:
    """`dn_mm` is the geometric mean of the samples. Intervals are 95 %, and None for one sample.

    `misfit` is the RMS difference in N(D) over the RMS of N(D), so 0 is perfect.
    """

    distribution: Distribution
    dn_mm: float
    misfit: float
    shape_interval: Interval | None
    dn_interval_mm: Interval | None

    @property
    def is_poor(self) -> bool:
        """Whether the curve misses by half, or its shape is the last one tried."""
        ends = SHAPES[self.distribution.family][[0, -1]]
        return self.misfit > 0.5 or self.distribution.shape in ends


def number_m3_mm(sample: Sample, density_g_cm3: float = 1.0) -> np.ndarray:
    """The measured N(D), for 1 g m-3."""
    return sample.mass_share / grain_mass_g(sample.diameter_mm, density_g_cm3) / sample.width_mm


def number_mean_mm(sample: Sample) -> float:
    """Dn of the bins themselves, eq. A.26."""
    return float(np.average(sample.diameter_mm, weights=sample.mass_share / sample.diameter_mm**3))


def fit_distribution(samples: Sequence[Sample], family: str, seed: int = 0) -> Fit:
    """The one shape that suits all samples best (eq. A.27), each at its own Dn.

    Each sample's squared error is taken relative to its own N(D), or the finest would decide alone.
    """
    candidates = [Distribution(family, float(shape)) for shape in SHAPES.get(family, [0])]
    dn_mm = np.array([number_mean_mm(sample) for sample in samples])
    errors = np.array([_errors(*each, candidates) for each in zip(samples, dn_mm, strict=True)])
    best = errors.mean(axis=0).argmin()
    shape_interval = dn_interval_mm = None
    if (count := len(samples)) > 1:
        rng = np.random.default_rng(seed)
        weights = rng.multinomial(count, np.full(count, 1 / count), RESAMPLES) / count
        shape_interval = _central(SHAPES[family][(weights @ errors).argmin(axis=1)])
        dn_interval_mm = _central(np.exp(weights @ np.log(dn_mm)))
    return Fit(
        candidates[best],
        float(np.exp(np.log(dn_mm).mean())),
        float(np.sqrt(errors[:, best].mean())),
        shape_interval,
        dn_interval_mm,
    )


def _errors(sample: Sample, dn_mm: float, candidates: list[Distribution]) -> np.ndarray:
    measured = number_m3_mm(sample)
    curves = np.array([each.number_m3_mm(sample.diameter_mm, dn_mm) for each in candidates])
    return np.sum((curves - measured) ** 2, axis=1) / np.sum(measured**2)


def _central(values: np.ndarray) -> Interval:
    low, high = np.percentile(values, (2.5, 97.5))
    return float(low), float(high)


@dataclass(frozen=True)
class Echo:
    """Ash dBZ of 1 g m-3: by Mie at a frequency, or by Rayleigh without one."""

    microphysics: Microphysics = PAPER
    frequency_ghz: float | None = None

    def of_bins(self, sample: Sample) -> np.ndarray:
        """Each bin's part of Z, in mm6 m-3."""
        filled = sample.mass_share > 0
        z = np.zeros(filled.size)
        z[filled] = grain_properties(
            sample.diameter_mm[filled],
            self.frequency_ghz or 1.0,
            self.microphysics,
            rayleigh=self.frequency_ghz is None,
        )[0]
        return z * sample.mass_share

    def of_sample(self, sample: Sample) -> float:
        return float(10 * np.log10(self.of_bins(sample).sum()))

    def of_curve(self, distribution: Distribution, dn_mm: np.ndarray | float) -> np.ndarray:
        if self.frequency_ghz is None:
            density = self.microphysics.density_g_cm3
            return 10 * np.log10(distribution.moment(6, dn_mm, 1.0, density))
        grains = self.microphysics.changed(distribution.family, distribution.shape)
        return bulk_properties(dn_mm, self.frequency_ghz, grains).ash_dbz

    def matching_dn_mm(self, sample: Sample) -> float:
        """The Dn at which the table's distribution has the sample's own echo."""
        dn_mm = np.geomspace(*DN_LIMITS_MM, 2000)
        gap_db = self.of_curve(self.microphysics.distribution, dn_mm) - self.of_sample(sample)
        crossings = np.flatnonzero(np.diff(gap_db > 0))
        if not crossings.size:
            raise LutError(
                f"no {self.microphysics.distribution} curve has the echo of {sample.name}; "
                "check --unit, or give a smaller --max-diameter"
            )
        log_dn = np.log(dn_mm)
        slopes = np.diff(gap_db)[crossings] / (log_dn[1] - log_dn[0])
        roots = log_dn[crossings] - gap_db[crossings] / slopes
        if self.frequency_ghz is None:
            return float(np.exp(roots[0]))
        # Past the Mie peak two sizes share an echo: take the one nearer the Rayleigh answer.
        rayleigh_mm = Echo(self.microphysics).matching_dn_mm(sample)
        return float(np.exp(roots[np.abs(roots - np.log(rayleigh_mm)).argmin()]))
