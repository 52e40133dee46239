"""An eruption that starts, rises, bends, spreads, sorts its grains, detaches and ends.

It is kinematic: parcels of one grain size each follow a prescribed column and umbrella, drift with
the wind and fall at their own speed. It is meant to look right to a radar, not to forecast.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ashradar.errors import ConfigError
from ashradar.simulate.cloud import (
    DRY_ASH,
    WET_ASH,
    Axis,
    Budget,
    Cloud,
    LatLonAlt,
    Optics,
    downwind,
    require_positive,
)
from ashradar.simulate.grains import GrainSizes
from ashradar.simulate.parcels import Gridder, Parcels

RISE_S = 240.0  # a buoyant column takes about this long to reach its top, whatever its height
REACH_M = 150_000.0  # ash farther east, west, north or south is airborne, but not on the grid

_PARCELS_LOG2 = 17
_FALL_STEPS = 10
_SLUMP_S = 200.0  # from the overshooting top down to the umbrella
_WIND_LAG_S = 90.0  # for the column to take up the wind's speed
_BASE_RADIUS = 0.1  # of the column, as a share of its height
_ENTRAINMENT = 0.1  # column radius gained for each metre of rise
_CARRIED_AT_10_KM_M_S = 4.0  # about half of the grains that fall this fast reach the top
_UMBRELLA_G_M3 = 2.0  # turns the eruption rate into the umbrella's volume flux
_SPREADING_PER_S = 0.004  # Froude number (0.2) times buoyancy frequency (0.02 /s)
_DIFFUSIVITY_M2_S = 300.0


@dataclass(frozen=True)
class Eruption:
    """A steady source, `height_m` above the vent at its highest, in a uniform wind.

    The rate follows from the height by Mastin et al. (2009) unless it is given.
    """

    vent: LatLonAlt
    height_m: float = 10_000.0
    duration_s: float = 1200.0
    wind_speed_m_s: float = 12.0
    wind_from_deg: float = 270.0
    grains: GrainSizes = GrainSizes()  # noqa: RUF009 (frozen)
    rate_kg_s: float | None = None
    wet: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        require_positive(height_m=self.height_m, duration_s=self.duration_s)
        require_positive(rate_kg_s=self.eruption_rate_kg_s)
        if not 0 <= self.wind_speed_m_s < np.inf:
            raise ConfigError(f"wind_speed_m_s is {self.wind_speed_m_s:g}; give 0 or more")

    @property
    def eruption_rate_kg_s(self) -> float:
        return 140.9 * (self.height_m / 1000) ** 4.149 if self.rate_kg_s is None else self.rate_kg_s

    def at(self, elapsed_s: float) -> Cloud:
        """The cloud this long after the onset. It is empty up to the onset."""
        erupted_kg = self.eruption_rate_kg_s * float(np.clip(elapsed_s, 0, self.duration_s))
        parcels, landed = self._follow(max(elapsed_s, 0.0), erupted_kg)
        erupting = 0 < elapsed_s <= self.duration_s
        budget = Budget(
            erupting=erupting,
            airborne_mass_kg=float(parcels.mass_kg[~landed].sum()),
            eruption_rate_kg_s=self.eruption_rate_kg_s if erupting else 0.0,
            erupted_mass_kg=erupted_kg,
            deposited_mass_kg=float(parcels.mass_kg[landed].sum()),
        )
        near = np.maximum(np.abs(parcels.east_m), np.abs(parcels.north_m)) < REACH_M
        shown = near & ~landed & (parcels.mass_kg > 0)
        return self._cloud(Parcels(*(column[shown] for column in parcels)), budget)

    @property
    def _ground_m(self) -> float:
        return min(self.vent[2], 0.0)

    def _follow(self, elapsed_s: float, erupted_kg: float) -> tuple[Parcels, np.ndarray]:
        """Where every parcel erupted so far would be, and which have met the ground."""
        when, which, outward, around, layer, luck = _draws(self.seed)
        size, share = self.grains.draw(which)
        # Young parcels are drawn more often and weigh less, to fill the narrow column well.
        source_s = min(elapsed_s, self.duration_s)
        age_s = elapsed_s - source_s + source_s * when**2
        mass_kg = share * when * (erupted_kg / np.sum(share * when))

        # The column's core overshoots to the full height, its rim less; then all slump.
        peak_m = self.height_m * (1 - 0.2 * outward)
        thickness_m = 0.3 * self.height_m * (1 - 0.6 * outward)
        rest_m = 0.7 * self.height_m + thickness_m * (layer - 0.5)
        # The faster a grain falls, the likelier it is to drop out of the column's side on the way.
        speed_m_s = self.grains.fall_speed_m_s(size, self.vent[2] + rest_m)
        carried_m_s = _CARRIED_AT_10_KM_M_S * np.sqrt(self.height_m / 10_000)
        carried = np.minimum(0.15 + np.sqrt(-np.log1p(-luck)) * carried_m_s / speed_m_s, 1)
        peak_m, rest_m = carried * peak_m, carried * rest_m
        altitude_m, landed = self._fall(size, age_s, peak_m, rest_m)

        # A grain spreads with the umbrella only until it has fallen out through its base.
        stay_s = carried**2 * thickness_m * layer / speed_m_s
        umbrella_m = self._umbrella_m(np.clip(age_s - 0.7 * RISE_S, 0, stay_s))
        risen_m = _lift_m(np.minimum(age_s, RISE_S), peak_m, rest_m)
        column_m = _BASE_RADIUS * self.height_m + _ENTRAINMENT * risen_m
        edge_m = np.sqrt(column_m**2 + umbrella_m**2 + 8 * _DIFFUSIVITY_M2_S * age_s)
        bearing = 2 * np.pi * around
        radius_m = np.sqrt(outward) * edge_m * self._billows(bearing, elapsed_s - age_s)
        drift_s = age_s + _WIND_LAG_S * np.expm1(-age_s / _WIND_LAG_S)
        east_m_s, north_m_s = downwind(self.wind_speed_m_s, self.wind_from_deg)
        north_m = radius_m * np.cos(bearing) + north_m_s * drift_s
        east_m = radius_m * np.sin(bearing) + east_m_s * drift_s
        return Parcels(mass_kg, size, altitude_m, north_m, east_m), landed

    def _fall(
        self, size: np.ndarray, age_s: np.ndarray, peak_m: np.ndarray, rest_m: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The altitude of grains that sink through the rising gas, and whether they have landed."""
        fallen_m, landed = np.zeros_like(age_s), np.zeros(age_s.shape, bool)
        for step in range(_FALL_STEPS):
            then_s = age_s * ((step + 0.5) / _FALL_STEPS)
            altitude_m = self.vent[2] + _lift_m(then_s, peak_m, rest_m) - fallen_m
            landed |= altitude_m < self._ground_m
            fallen_m += self.grains.fall_speed_m_s(size, altitude_m) * (age_s / _FALL_STEPS)
        altitude_m = self.vent[2] + _lift_m(age_s, peak_m, rest_m) - fallen_m
        return altitude_m, landed | (altitude_m < self._ground_m)

    def _umbrella_m(self, spread_s: np.ndarray) -> np.ndarray:
        """A gravity current's radius: it grows as t^(2/3) while it is fed, then as t^(1/3)."""
        flux_m3_s = 1000 * self.eruption_rate_kg_s / _UMBRELLA_G_M3
        volume_m3 = flux_m3_s * np.minimum(spread_s, self.duration_s)
        return np.cbrt(1.5 / np.pi * _SPREADING_PER_S * volume_m3 * spread_s)

    def _billows(self, bearing: np.ndarray, released_s: np.ndarray) -> np.ndarray:
        """Stretches the cloud into lobes. A puff keeps its own from one scan to the next."""
        rng = np.random.default_rng(self.seed)
        stretch = np.ones_like(bearing)
        for lobes in (0, 1, 2, 3, 5, 8):
            period_s, phase = rng.uniform(400, 2000), rng.uniform(0, 2 * np.pi)
            stretch += 0.07 * np.sin(lobes * bearing + released_s * (2 * np.pi / period_s) + phase)
        return stretch

    def _cloud(self, parcels: Parcels, budget: Budget) -> Cloud:
        level_m = float(np.clip(self.height_m / 50, 100, 400))
        levels = Axis.between(self._ground_m, self.vent[2] + self.height_m, level_m)
        gridder = Gridder(parcels, levels, finest_m=max(self.height_m / 40, 100))

        @cache
        def optics(frequency_ghz: float) -> Optics:
            one_gram = self.grains.optics(frequency_ghz)
            return Optics(*(gridder.field(by_size[parcels.size]) for by_size in one_gram))

        return Cloud(
            *self.vent[:2],
            grid=gridder.grid,
            ash_g_m3=gridder.field(1.0),
            optics=optics,
            signature=WET_ASH if self.wet else DRY_ASH,
            wind_m_s=downwind(self.wind_speed_m_s, self.wind_from_deg),
            budget=budget,
        )


def _draws(seed: int) -> np.ndarray:
    """Six numbers in [0, 1) a parcel. The seed shifts them, so no library's scrambling enters."""
    return (_even_points() + np.random.default_rng(seed).random((6, 1))) % 1


@cache
def _even_points() -> np.ndarray:
    """A Sobol sequence fills the cloud more evenly than chance would."""
    from scipy.stats import qmc  # slow to import

    return np.ascontiguousarray(qmc.Sobol(6, scramble=False).random_base2(_PARCELS_LOG2).T)


def _lift_m(age_s: np.ndarray, peak_m: np.ndarray, rest_m: np.ndarray) -> np.ndarray:
    """Height of the gas above the vent: it slows to a halt at its peak, then slumps."""
    to_rise = np.maximum(1 - age_s / RISE_S, 0)
    slumped = -np.expm1(np.minimum(RISE_S - age_s, 0) / _SLUMP_S)
    return peak_m * (1 - to_rise**2) - (peak_m - rest_m) * slumped
