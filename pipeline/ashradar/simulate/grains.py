"""The grains that a vent erupts: their sizes, their density, their aggregates and their coats.

Sizes are log-normal and scatter grain by grain, so they share no class and no size distribution
with the retrieval. The defaults are the paper's: solid grains of 1 g cm-3 at every size.
"""

from dataclasses import dataclass, replace

import numpy as np

from ashradar.errors import ConfigError
from ashradar.simulate.cloud import require_positive, require_share

SIZES = 400  # neighbours differ by about 2 %

_SMALLEST_MM = 0.002
_STICKY_MM = 0.125  # only finer grains join aggregates
_FINE_PHI, _COARSE_PHI = 5.0, -1.0  # density is linear in phi between these, and constant beyond


@dataclass(frozen=True)
class Aggregates:
    """`share` of the ash under 0.125 mm sticks together, about `forming_s` after it erupts."""

    share: float = 0.3
    median_mm: float = 0.4
    sigma_phi: float = 0.6
    density_kg_m3: float = 600.0
    forming_s: float = 120.0
    suddenness: float = 1.0  # Weibull shape of the forming times: above 1, few form early

    def __post_init__(self) -> None:
        require_positive(**vars(self))
        require_share(1.0, share=self.share)


@dataclass(frozen=True)
class Coat:
    """Shares of a particle's mass: ice above the freezing level, and water below it.

    Water that is carried above the freezing level freezes. Ice that falls below it is shed.
    """

    ice_fraction: float = 0.0
    water_fraction: float = 0.0

    def __post_init__(self) -> None:
        require_share(0.9, **vars(self))

    def fraction(self, frozen: bool) -> float:
        return max(self.ice_fraction, self.water_fraction) if frozen else self.water_fraction


@dataclass(frozen=True)
class GrainSizes:
    """Mass is Gaussian in phi = -log2(diameter in mm), and cut off at `largest_mm`.

    `second_share` of it belongs to a second such mode. Density goes from `coarse_density_kg_m3`
    above 2 mm to `solid_density_kg_m3` in fine ash, and what is missing from solid is pores.
    """

    median_mm: float = 0.25
    sigma_phi: float = 2.0
    largest_mm: float = 8.0
    second_share: float = 0.0
    second_median_mm: float = 0.03
    second_sigma_phi: float = 1.3
    coarse_density_kg_m3: float = 1000.0
    solid_density_kg_m3: float = 1000.0
    sphericity: float = 0.7
    aggregates: Aggregates | None = None

    def __post_init__(self) -> None:
        require_positive(
            **{k: v for k, v in vars(self).items() if k not in ("second_share", "aggregates")}
        )
        require_share(1.0, second_share=self.second_share, sphericity=self.sphericity)
        if not _SMALLEST_MM <= self.median_mm <= self.largest_mm:
            raise ConfigError(
                f"the median grain is {self.median_mm:g} mm; "
                f"give {_SMALLEST_MM} to {self.largest_mm:g} mm"
            )
        if self.particles()[1].max() > self.solid_density_kg_m3:
            raise ConfigError("no grain is denser than its rock; give a higher solid_density_kg_m3")

    @classmethod
    def realistic(cls, median_mm: float = 0.25) -> "GrainSizes":
        """Two modes with this overall median, porous lapilli, dense fine ash and aggregates."""
        grains = cls(
            median_mm,
            sigma_phi=1.5,
            largest_mm=max(8.0, 4 * median_mm),
            second_share=0.25,
            coarse_density_kg_m3=1300.0,
            solid_density_kg_m3=2500.0,
            sphericity=0.75,
            aggregates=Aggregates(),
        )
        main_mm = median_mm
        for _ in range(8):
            grains = replace(grains, median_mm=main_mm, second_median_mm=main_mm / 10)
            main_mm *= median_mm * 2**grains.median_phi
            main_mm = float(np.clip(main_mm, _SMALLEST_MM, grains.largest_mm))
        return grains

    @property
    def diameters_mm(self) -> np.ndarray:
        return np.geomspace(_SMALLEST_MM, self.largest_mm, SIZES)

    @property
    def mass_shares(self) -> np.ndarray:
        """Of each diameter, as erupted: before any grains stick together."""
        main = _log_normal(self.diameters_mm, self.median_mm, self.sigma_phi)
        second = _log_normal(self.diameters_mm, self.second_median_mm, self.second_sigma_phi)
        return (1 - self.second_share) * main + self.second_share * second

    @property
    def median_phi(self) -> float:
        """Of all the erupted mass."""
        shares = self.mass_shares
        return float(np.interp(0.5, np.cumsum(shares) - shares / 2, -np.log2(self.diameters_mm)))

    @property
    def coarse_share(self) -> float:
        """Of the erupted mass, in grains of 0.125 mm and larger."""
        return float(self.mass_shares[self.diameters_mm >= _STICKY_MM].sum())

    def particles(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Diameter (mm), density (kg m-3) and mass share: single grains, then any aggregates."""
        diameters_mm, shares = self.diameters_mm, self.mass_shares
        density = np.interp(
            -np.log2(diameters_mm),
            (_COARSE_PHI, _FINE_PHI),
            (self.coarse_density_kg_m3, self.solid_density_kg_m3),
        )
        if not (clumps := self.aggregates):
            return diameters_mm, density, shares
        joined = np.where(diameters_mm < _STICKY_MM, clumps.share * shares, 0)
        clumps_mm = clumps.median_mm * 2 ** (clumps.sigma_phi * np.linspace(-3, 3, SIZES))
        clumped = joined.sum() * _log_normal(clumps_mm, clumps.median_mm, clumps.sigma_phi)
        return (
            np.append(diameters_mm, clumps_mm),
            np.append(density, np.full(SIZES, clumps.density_kg_m3)),
            np.append(shares - joined, clumped),
        )

    def draw(self, uniform: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each number in (0, 1), an index into `particles()` and a relative mass.

        The few large grains make the echo, so they are drawn more often and weigh less.
        """
        diameters_mm, _, mass = self.particles()
        favour = 1 + diameters_mm**1.5 / np.average(diameters_mm**1.5, weights=mass)
        drawn_below = np.cumsum(mass * favour)
        size = np.searchsorted(drawn_below, uniform * drawn_below[-1])
        return size, 1 / favour[size]


def _log_normal(diameters_mm: np.ndarray, median_mm: float, sigma_phi: float) -> np.ndarray:
    distance = (np.log2(diameters_mm / median_mm) / sigma_phi) ** 2
    mass = np.exp((distance.min() - distance) / 2)
    return mass / mass.sum()
