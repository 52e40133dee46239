"""Scaled particle size distributions: N(D) = Nn (D/Dn)^mu exp(-Ln (D/Dn)^nu), eq. 2.

Equation numbers here and throughout ashlut are those of Marzano, Vulpiani and Rose (2006).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincinv, gammaln

from ashlut.checks import require_within
from ashlut.errors import LutError

DEFAULT_SHAPE = {"weibull": -0.5, "gamma": 1.0}
COMPLETE = (0.0, math.inf)


def phi_from_mm(diameter_mm: ArrayLike) -> np.ndarray:
    """phi = -log2(D / 1 mm), eq. 1."""
    return -np.log2(diameter_mm)


def mm_from_phi(phi: ArrayLike) -> np.ndarray:
    return np.exp2(-np.asarray(phi, dtype=float))


def grain_mass_g(diameter_mm: ArrayLike, density_g_cm3: float) -> np.ndarray:
    """Mass of a sphere, eq. 4."""
    return math.pi / 6 * density_g_cm3 * 1e-3 * np.asarray(diameter_mm, dtype=float) ** 3


@dataclass(frozen=True)
class Distribution:
    """A family and its shape: gamma for "weibull" (eq. A.22), mu for "gamma" (eq. A.5)."""

    family: str = "weibull"
    shape: float = -0.5

    def __post_init__(self) -> None:
        if self.family == "weibull":
            why = "fragmentation theory puts it between -1 and 0, and moments diverge towards -1"
            require_within("the Weibull shape gamma", self.shape, -0.95, 0.0, why)
        elif self.family == "gamma":
            why = "the number of grains is infinite at -1"
            require_within("the Gamma shape mu", self.shape, -0.99, 50.0, why)
        else:
            raise LutError(f"the distribution is {self.family!r}, but must be weibull or gamma")

    def __str__(self) -> str:
        name = "Weibull, gamma" if self.family == "weibull" else "Gamma, mu"
        return f"{name} = {self.shape:.3g}"

    @property
    def mu(self) -> float:
        return 3 * self.shape + 2 if self.family == "weibull" else self.shape

    @property
    def nu(self) -> float:
        return self.mu + 1 if self.family == "weibull" else 1.0

    @property
    def slope(self) -> float:
        """Ln, which makes Dn the number-weighted mean diameter (eqs. A.4 and A.23)."""
        return math.exp(self.nu * (gammaln(self._gamma_order(1)) - gammaln(self._gamma_order(0))))

    def share_below(self, diameter_mm: ArrayLike, dn_mm: ArrayLike, order: float = 3) -> np.ndarray:
        """The share of a moment held by smaller grains. Order 3 is mass, 6 is Rayleigh echo."""
        scaled = np.divide(diameter_mm, dn_mm)
        return gammainc(self._gamma_order(order), self.slope * scaled**self.nu)

    def quantile(self, share: float, order: float = 3) -> float:
        """D/Dn below which `share` of a moment lies."""
        return float(gammaincinv(self._gamma_order(order), share) / self.slope) ** (1 / self.nu)

    def mass_per_log_diameter(self, diameter_mm: ArrayLike, dn_mm: ArrayLike) -> np.ndarray:
        """Share of the mass per unit of ln D."""
        order = self._gamma_order(3)
        exponent = self.slope * np.divide(diameter_mm, dn_mm) ** self.nu
        return self.nu * np.exp(order * np.log(exponent) - exponent - gammaln(order))

    def number_m3_mm(
        self,
        diameter_mm: ArrayLike,
        dn_mm: ArrayLike,
        concentration_g_m3: float = 1.0,
        density_g_cm3: float = 1.0,
    ) -> np.ndarray:
        """N(D) in m-3 mm-1, eq. 2, for diameters above zero."""
        mass_g_m3 = concentration_g_m3 * self.mass_per_log_diameter(diameter_mm, dn_mm)
        return mass_g_m3 / grain_mass_g(diameter_mm, density_g_cm3) / np.asarray(diameter_mm)

    def moment(
        self,
        order: float,
        dn_mm: ArrayLike,
        concentration_g_m3: float = 1.0,
        density_g_cm3: float = 1.0,
        diameter_range_mm: tuple[float, float] = COMPLETE,
    ) -> np.ndarray:
        """m_n in mm^n m-3, eq. 5. Dn and the concentration are those of the complete curve."""
        over_third = math.exp(gammaln(self._gamma_order(order)) - gammaln(self._gamma_order(3)))
        scale_mm = np.asarray(dn_mm) / self.slope ** (1 / self.nu)
        third = concentration_g_m3 / grain_mass_g(1.0, density_g_cm3)
        below, up_to = (self.share_below(end, dn_mm, order) for end in diameter_range_mm)
        return third * over_third * scale_mm ** (order - 3) * (up_to - below)

    def _gamma_order(self, order: float) -> float:
        """Every moment is a Gamma integral of this order in Ln (D/Dn)^nu."""
        return (order + self.mu + 1) / self.nu
