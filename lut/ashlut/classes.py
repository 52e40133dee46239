"""What is assumed of the ash before the radar looks: classes, and a continuous prior."""

import math
import re
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ashlut.checks import require_range, require_within
from ashlut.errors import LutError
from ashlut.table import MAX_CONCENTRATION_G_M3

DN_LIMITS_MM = (1e-4, 20.0)
CONCENTRATION_LIMITS_G_M3 = (1e-6, MAX_CONCENTRATION_G_M3)

# Table II
PAPER_DN_MM = {"fine": 0.01, "coarse": 0.1, "lapilli": 1.0}
PAPER_REGIMES_G_M3 = {
    "light": (0.1, (0.01, 0.5)),
    "moderate": (1.0, (0.5, 2.0)),
    "intense": (5.0, (2.0, 8.0)),
}


def gaussian_draws(
    rng: np.random.Generator,
    count: int,
    mean: float,
    deviation: float,
    bounds: tuple[float, float] = (-math.inf, math.inf),
) -> np.ndarray:
    """A Gaussian kept within bounds. Made from uniforms, whose stream numpy does not change."""
    uniform = rng.random(count)
    if deviation == 0:
        return np.full(count, mean)
    low, high = ndtr((np.array(bounds) - mean) / deviation)
    return mean + deviation * ndtri(low + (high - low) * uniform)


@dataclass(frozen=True)
class AshClass:
    """Gaussian Dn and concentration. A spread is the standard deviation over the mean."""

    name: str
    dn_mm: float
    concentration_g_m3: float
    concentration_range_g_m3: tuple[float, float]
    dn_spread: float = 0.2
    concentration_spread: float = 0.5

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_.+@-]+", self.name):
            raise LutError(f"the name {self.name!r} must be one word of letters, digits and _-.+@")
        require_within("dn_mm", self.dn_mm, *DN_LIMITS_MM, "in millimetres")
        require_within("concentration_g_m3", self.concentration_g_m3, *CONCENTRATION_LIMITS_G_M3)
        bounds = self.concentration_range_g_m3
        require_range("concentration_range_g_m3", bounds, *CONCENTRATION_LIMITS_G_M3)
        require_within("concentration_g_m3", self.concentration_g_m3, *bounds, "its own range")
        why = "a fraction of the mean: 20 % is 0.2"
        require_within("dn_spread", self.dn_spread, 0.01, 1.0, why)
        require_within("concentration_spread", self.concentration_spread, 0.01, 2.0, why)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Dn in mm, kept from a tenth to five times its mean, and concentration in g m-3."""
        dn, amount = self.dn_mm, self.concentration_g_m3
        deviation, bounds = amount * self.concentration_spread, self.concentration_range_g_m3
        return (
            gaussian_draws(rng, count, dn, dn * self.dn_spread, (dn / 10, dn * 5)),
            gaussian_draws(rng, count, amount, deviation, bounds),
        )


@dataclass(frozen=True)
class Prior:
    """Dn and concentration, independent and log-uniform over these ranges."""

    dn_mm: tuple[float, float] = (0.03, 3.0)
    concentration_g_m3: tuple[float, float] = (0.03, 8.0)

    def __post_init__(self) -> None:
        require_range("dn_mm", self.dn_mm, *DN_LIMITS_MM)
        require_range("concentration_g_m3", self.concentration_g_m3, *CONCENTRATION_LIMITS_G_M3)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        dn_mm, concentration_g_m3 = (
            low * (high / low) ** rng.random(count)
            for low, high in (self.dn_mm, self.concentration_g_m3)
        )
        return dn_mm, concentration_g_m3


def classes_of_size(size: str, dn_mm: float, dn_spread: float = 0.2) -> tuple[AshClass, ...]:
    """One size in the paper's three regimes of concentration."""
    return tuple(
        AshClass(f"{size}_{regime}", dn_mm, mean, bounds, dn_spread)
        for regime, (mean, bounds) in PAPER_REGIMES_G_M3.items()
    )


PAPER_CLASSES = tuple(
    ash_class for size, dn_mm in PAPER_DN_MM.items() for ash_class in classes_of_size(size, dn_mm)
)
