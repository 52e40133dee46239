"""The grains that a vent erupts: how their sizes spread, how they fall and how they scatter.

Sizes are log-normal and scatter grain by grain, so they share no class and no size distribution
with the retrieval. Density and permittivity are the paper's.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ashlut.fall import fall_speed_m_s
from ashlut.forward import Microphysics, grain_properties, water_to_ash_db
from ashradar.errors import ConfigError
from ashradar.simulate.cloud import Optics, require_positive

_SMALLEST_MM = 0.002
_SIZES = 400  # neighbours differ by about 2 %
_ALTITUDE_STEP_M = 500.0
_ALTITUDES_M = np.arange(0, 60_000, _ALTITUDE_STEP_M) + _ALTITUDE_STEP_M / 2


@dataclass(frozen=True)
class GrainSizes:
    """Mass is Gaussian in phi = -log2(diameter in mm), and cut off at `largest_mm`."""

    median_mm: float = 0.25
    sigma_phi: float = 2.0
    largest_mm: float = 8.0

    def __post_init__(self) -> None:
        require_positive(**vars(self))
        if not _SMALLEST_MM <= self.median_mm <= self.largest_mm:
            raise ConfigError(
                f"the median grain is {self.median_mm:g} mm; "
                f"give {_SMALLEST_MM} to {self.largest_mm:g} mm"
            )

    @property
    def diameters_mm(self) -> np.ndarray:
        return _diameters_mm(self.largest_mm)

    def draw(self, uniform: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each number in (0, 1), an index into `diameters_mm` and a relative mass.

        The few large grains make the echo, so they are drawn more often and weigh less.
        """
        diameters_mm = self.diameters_mm
        distance = (np.log2(diameters_mm / self.median_mm) / self.sigma_phi) ** 2
        mass = np.exp((distance.min() - distance) / 2)
        favour = 1 + diameters_mm**1.5 / np.average(diameters_mm**1.5, weights=mass)
        drawn_below = np.cumsum(mass * favour)
        size = np.searchsorted(drawn_below, uniform * drawn_below[-1])
        return size, 1 / favour[size]

    def fall_speed_m_s(self, size: np.ndarray, altitude_m: np.ndarray) -> np.ndarray:
        level = np.clip(altitude_m / _ALTITUDE_STEP_M, 0, _ALTITUDES_M.size - 1).astype(int)
        return _fall_speeds_m_s(self.largest_mm).take(level * _SIZES + size)

    def optics(self, frequency_ghz: float) -> Optics:
        """Of 1 g m-3 of each diameter."""
        return _optics(self.largest_mm, frequency_ghz)


def _diameters_mm(largest_mm: float) -> np.ndarray:
    return np.geomspace(_SMALLEST_MM, largest_mm, _SIZES)


@lru_cache(maxsize=8)
def _fall_speeds_m_s(largest_mm: float) -> np.ndarray:
    density_g_cm3 = Microphysics().density_g_cm3
    return fall_speed_m_s(_diameters_mm(largest_mm), density_g_cm3, _ALTITUDES_M[:, None])


@lru_cache(maxsize=32)
def _optics(largest_mm: float, frequency_ghz: float) -> Optics:
    ash_mm6_m3, attenuation_db_km = grain_properties(_diameters_mm(largest_mm), frequency_ghz)
    return Optics(ash_mm6_m3 * 10 ** (-water_to_ash_db() / 10), attenuation_db_km)
