"""Where parcels of ash go. Each has one grain size, and follows a prescribed column.

It drifts with the wind of its own height, and sinks through the gas at its terminal speed.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ashradar.simulate.air import LEVEL_M, LEVELS_M, Air
from ashradar.simulate.cloud import require_positive, require_share
from ashradar.simulate.grains import SIZES, Coat, GrainSizes
from ashradar.simulate.history import RateHistory
from ashradar.simulate.parcels import Parcels
from ashradar.simulate.particles import fall_speeds_m_s

_SLUMP_S = 200.0  # from the overshooting top down to the umbrella
_WIND_LAG_S = 90.0  # for an upright column to take up the wind's speed
_CARRIED_AT_10_KM_M_S = 4.0  # about half of the grains that fall this fast reach the top
_UMBRELLA_G_M3 = 2.0  # turns the eruption rate into the umbrella's volume flux
_SPREADING_PER_S = 0.004  # Froude number (0.2) times buoyancy frequency (0.02 /s)
_LOOSE_MM = 0.04  # the grains of an aggregate, before it forms


@dataclass(frozen=True)
class Column:
    """The plume's shape. Lengths are shares of its height, and the defaults are a strong plume's.

    A `bent` plume moves with the wind from the start, and has no overshoot and no umbrella.
    """

    rise_s: float = 240.0  # to the top
    base_radius: float = 0.1
    entrainment: float = 0.1  # radius gained for each metre of rise
    umbrella_level: float = 0.7
    shed: float = 0.0  # share of the ash, of any size, that leaves the column's side on the way
    diffusivity_m2_s: float = 300.0
    bent: bool = False

    def __post_init__(self) -> None:
        require_positive(**{k: v for k, v in vars(self).items() if k not in ("shed", "bent")})
        require_share(0.85, umbrella_level=self.umbrella_level, shed=self.shed)

    @classmethod
    def bent_over(cls, rise_s: float = 1200.0) -> "Column":
        """A weak plume in a strong wind: thin and low at the vent, highest far downwind."""
        return cls(rise_s, base_radius=0.04, entrainment=0.45, diffusivity_m2_s=1500.0, bent=True)

    def lift_m(self, age_s: np.ndarray, peak_m: np.ndarray, rest_m: np.ndarray) -> np.ndarray:
        """Height of the gas above the vent: it slows to a halt at its peak, then slumps."""
        risen = np.minimum(age_s / self.rise_s, 1)
        if self.bent:
            return peak_m * np.cbrt(risen) ** 2  # Briggs's two-thirds law
        slumped = -np.expm1(np.minimum(self.rise_s - age_s, 0) / _SLUMP_S)
        return peak_m * risen * (2 - risen) - (peak_m - rest_m) * slumped


class Flight(NamedTuple):
    """Parcels at one moment. Those on the ground lie where they landed."""

    parcels: Parcels
    landed_s: np.ndarray  # from the onset; infinite while aloft


@dataclass(frozen=True, eq=False)
class Transport:
    """Carries an eruption's parcels from the vent, over flat ground."""

    vent_m: float
    height_m: float
    mean_rate_kg_s: float
    duration_s: float
    history: RateHistory
    column: Column
    grains: GrainSizes
    coat: Coat
    air: Air
    seed: int

    @property
    def ground_m(self) -> float:
        return min(self.vent_m, 0.0)

    def follow(self, elapsed_s: float, count_log2: int, steps: int, young: bool = True) -> Flight:
        """Where 2^count_log2 parcels, which share all that has erupted, are at this time.

        With `young`, the latest ash gets more and lighter parcels, to fill the narrow column.
        """
        when, which, outward, around, layer, luck, side, sticking = _draws(self.seed, count_log2)
        size, share = self.grains.draw(which)
        erupted_kg = self.history.erupted_kg(elapsed_s)
        share, later = (share * when, when**2) if young else (share, when)
        mass_kg = share * (erupted_kg / share.sum())
        released_s, height_share = self.history.release(erupted_kg * (1 - later.astype(float)))
        age_s = np.maximum(elapsed_s - released_s, 1e-3).astype(np.float32)
        height_m = (self.height_m * height_share).astype(np.float32)

        joined_s = np.zeros_like(age_s)
        if clumps := self.grains.aggregates:
            waited_s = clumps.forming_s * (-np.log1p(-sticking)) ** (1 / clumps.suddenness)
            joined_s = np.where(size >= SIZES, waited_s, joined_s)
        peak_m, rest_m, stay_s = self._release(size, height_m, outward, layer, luck, side)
        altitude_m, north_m, east_m, flown_s, landed = self._fly(
            size, joined_s, age_s, peak_m, rest_m, steps
        )

        column = self.column
        risen_m = column.lift_m(np.minimum(flown_s, column.rise_s), peak_m, rest_m)
        column_m = column.base_radius * height_m + column.entrainment * risen_m
        umbrella_m = self._umbrella_m(np.clip(flown_s - 0.7 * column.rise_s, 0, stay_s))
        edge_m = np.sqrt(column_m**2 + umbrella_m**2 + 8 * column.diffusivity_m2_s * flown_s)
        bearing = 2 * np.pi * around
        radius_m = np.sqrt(outward) * edge_m * self._billows(bearing, released_s.astype(np.float32))
        north_m += radius_m * np.cos(bearing)
        east_m += radius_m * np.sin(bearing)
        size = np.where(flown_s < joined_s, self._loose, size)
        parcels = Parcels(mass_kg, size, altitude_m, north_m, east_m)
        return Flight(parcels, np.where(landed, released_s + flown_s, np.inf))

    @property
    def _loose(self) -> int:
        return min(int(np.searchsorted(self.grains.diameters_mm, _LOOSE_MM)), SIZES - 1)

    def _release(
        self,
        size: np.ndarray,
        height_m: np.ndarray,
        outward: np.ndarray,
        layer: np.ndarray,
        luck: np.ndarray,
        side: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """How high each parcel's gas peaks and settles, and how long it stays in the umbrella."""
        column = self.column
        if column.bent:
            peak_m = height_m * (0.7 + 0.6 * (layer - 0.5) * np.sqrt(1 - outward))
            return peak_m, peak_m, np.zeros_like(peak_m)
        # The column's core overshoots to the full height, its rim less; then all slump.
        peak_m = height_m * (1 - 0.2 * outward)
        thickness_m = 0.3 * height_m * (1 - 0.6 * outward)
        rest_m = column.umbrella_level * height_m + thickness_m * (layer - 0.5)
        # The faster a grain falls, the likelier it is to drop out of the column's side on the way.
        speeds = fall_speeds_m_s(self.grains, self.coat, self.air)
        speed_m_s = speeds[_level(self.vent_m + rest_m), size]
        carried_m_s = _CARRIED_AT_10_KM_M_S * np.sqrt(height_m / 10_000)
        carried = np.minimum(0.15 + np.sqrt(-np.log1p(-luck)) * carried_m_s / speed_m_s, 1)
        if column.shed:
            carried = np.minimum(carried, 0.15 + 0.85 * np.sqrt(side / column.shed))
        # A grain spreads with the umbrella only until it has fallen out through its base.
        return carried * peak_m, carried * rest_m, carried**2 * thickness_m * layer / speed_m_s

    def _fly(
        self,
        size: np.ndarray,
        joined_s: np.ndarray,
        age_s: np.ndarray,
        peak_m: np.ndarray,
        rest_m: np.ndarray,
        steps: int,
    ) -> tuple[np.ndarray, ...]:
        """Altitude, drift north and east, time in the air, and whether the parcel has landed."""
        speeds = fall_speeds_m_s(self.grains, self.coat, self.air)
        east_m_s, north_m_s = (each.astype(np.float32) for each in self.air.wind_m_s(LEVELS_M))
        ground_m, vent_m, loose = self.ground_m, float(self.vent_m), self._loose
        # No step is spent on the time after a parcel must have landed.
        longest_s = 1.1 * (vent_m - ground_m + peak_m) / speeds.min(axis=0)[size]
        span_s = np.minimum(age_s, longest_s + joined_s + self.column.rise_s)
        lag_s = 1.0 if self.column.bent else _WIND_LAG_S

        fallen_m, north_m, east_m, flown_s, then_s, drifted_s = np.zeros((6, size.size), np.float32)
        altitude_m = np.full(size.size, vent_m, np.float32)
        speed_m_s = speeds[_level(altitude_m), size]
        aloft = np.ones(size.size, bool)
        for step in range(1, steps + 1):
            now_s = span_s * (step / steps) ** 1.5  # short steps during the rise
            step_s = now_s - then_s
            gas_m = vent_m + self.column.lift_m(now_s, peak_m, rest_m)
            level = _level((altitude_m + gas_m - fallen_m - speed_m_s * step_s) / 2)
            speed_m_s = speeds.take(level * speeds.shape[1] + size)
            if self.grains.aggregates:
                apart = np.clip((joined_s - then_s) / step_s, 0, 1)
                speed_m_s += apart * (speeds[:, loose].take(level) - speed_m_s)
            fallen_m += speed_m_s * step_s
            reached_m = gas_m - fallen_m
            # The share of this step that is flown: all of it, or as far as the ground.
            flown = aloft * np.where(
                reached_m < ground_m,
                (altitude_m - ground_m) / np.maximum(altitude_m - reached_m, 1e-3),
                1,
            )
            drift_s = now_s + lag_s * np.expm1(-now_s / lag_s)
            moved_s = flown * (drift_s - drifted_s)
            north_m += north_m_s.take(level) * moved_s
            east_m += east_m_s.take(level) * moved_s
            flown_s += flown * step_s
            aloft &= reached_m >= ground_m
            altitude_m, then_s, drifted_s = reached_m, now_s, drift_s
        return np.where(aloft, altitude_m, ground_m), north_m, east_m, flown_s, ~aloft

    def _umbrella_m(self, spread_s: np.ndarray) -> np.ndarray:
        """A gravity current's radius: it grows as t^(2/3) while it is fed, then as t^(1/3)."""
        flux_m3_s = 1000 * self.mean_rate_kg_s / _UMBRELLA_G_M3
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


def _level(altitude_m: np.ndarray) -> np.ndarray:
    return np.clip(altitude_m / LEVEL_M, 0, LEVELS_M.size - 1).astype(np.intp)


def _draws(seed: int, count_log2: int) -> np.ndarray:
    """Eight numbers in [0, 1) a parcel. The seed shifts them, so no library's scrambling enters."""
    shifted = _even_points(count_log2) + np.random.default_rng(seed).random((8, 1)).astype("f4")
    return shifted - np.floor(shifted)


@cache
def _even_points(count_log2: int) -> np.ndarray:
    """A Sobol sequence fills the cloud more evenly than chance would."""
    from scipy.stats import qmc  # slow to import

    points = qmc.Sobol(8, scramble=False).random_base2(count_log2)
    return np.ascontiguousarray(points.T, np.float32)
