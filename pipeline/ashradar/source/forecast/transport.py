"""Carry one member's ash from the vent to the ground, as Gaussian puffs.

Puffs rise, spread and settle as in the source fit. Each has one release time, fall speed and
release height. They are a fixed number, so the cost does not grow with the eruption's length.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.special import ndtri

from ashradar.source.fit.shape import FALL_SPEEDS_M_S, SPEED_RATIO, PlumeShape, fall_time_s
from ashradar.source.forecast.ensemble import WIND_HEIGHTS_M, Source
from ashradar.source.forecast.ground import Ground
from ashradar.source.forecast.place_row import FORECAST_S

PUFFS = 1500

# Steps of a sequence that fills four dimensions evenly: powers of the root of x**5 = x + 1.
_STEPS = 1.1673039782614187 ** -np.arange(1.0, 5.0)
# Most puffs go to the speeds that land near the volcano within hours.
_SPEED_EMPHASIS = np.interp(np.log(FALL_SPEEDS_M_S), np.log([0.03, 0.4, 6, 40]), [0.05, 1, 1, 0.3])
# Arrival hangs on the first ash of a pulse, so its first minutes get more than their share.
_ONSET_S = 300.0
# Grains fall faster aloft, so the low winds act on them longer. One rate serves for this weight.
_SPEED_GROWTH_PER_M = 40e-6
_TIME_WEIGHTS = np.exp(-_SPEED_GROWTH_PER_M * WIND_HEIGHTS_M)
_TERRAIN_STEPS = 6


@dataclass(frozen=True, eq=False)
class Puffs:
    """Where and when each lands, in the order of landing. Times are from the scan."""

    east_m: np.ndarray
    north_m: np.ndarray
    width_m: np.ndarray  # one standard deviation
    mass_kg: np.ndarray
    time_s: np.ndarray

    def taken(self, which: np.ndarray) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))


def landed_puffs(
    source: Source, ground: Ground, vent_m: float, member: int, until_s: float
) -> Puffs:
    """`member` picks a stretch of the sequence, so that the members' sampling errors differ."""
    counts = np.arange(member * PUFFS, (member + 1) * PUFFS)
    for_speed, for_height, for_time, for_mixing = (0.5 + np.outer(_STEPS, counts)) % 1
    release_s, stage, mass_kg = _release_times(source, for_time, until_s)
    speed_m_s, speed_share = _fall_speeds(source, for_speed)
    shape = source.shape
    highest_m = shape.highest_release_m((source.top_m[stage] - vent_m).clip(50), speed_m_s)
    release_m = highest_m * _release_fractions(shape, speed_m_s, for_height)

    fall = _Fall(source, vent_m, release_m.clip(1), speed_m_s, release_s, stage, for_mixing)
    position_m, age_s = fall.to(_landing_altitude_m(fall, ground))
    puffs = Puffs(
        position_m.real,
        position_m.imag,
        shape.width_m(fall.release_m, speed_m_s, age_s),
        mass_kg * speed_share / PUFFS,
        release_s + age_s,
    )
    landed = np.flatnonzero((puffs.time_s <= until_s) & (puffs.mass_kg > 0))
    return puffs.taken(landed[np.argsort(puffs.time_s[landed], kind="stable")])


def _release_times(
    source: Source, uniform: np.ndarray, until_s: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each puff's time and bin, and the erupted mass over the density with which it was drawn."""
    rate_kg_s = source.mass_kg / np.diff(source.edges_s).clip(1e-3)
    starts_s = source.edges_s[:-1][(rate_kg_s > 0) & (np.append(0, rate_kg_s[:-1]) == 0)]
    cuts_s = np.add.outer(starts_s, [_ONSET_S / 5, _ONSET_S]).ravel()
    edges_s = np.union1d(source.edges_s, cuts_s[cuts_s < source.edges_s[-1]])
    stage = np.searchsorted(source.edges_s, edges_s[:-1], side="right") - 1
    seconds = np.diff(edges_s) * (rate_kg_s[stage] > 0) * (edges_s[:-1] < until_s)
    mass_kg = rate_kg_s[stage] * seconds
    if not mass_kg.any():
        return np.zeros(uniform.size), np.zeros(uniform.size, int), np.zeros(uniform.size)

    middle_s = (edges_s[:-1] + edges_s[1:]) / 2
    since_start_s = middle_s - starts_s[(np.searchsorted(starts_s, middle_s) - 1).clip(0)]
    early = seconds / (since_start_s + _ONSET_S / 5)
    recent = seconds / (np.abs(middle_s) + FORECAST_S) ** 2
    chance = (
        0.55 * mass_kg / mass_kg.sum() + 0.25 * early / early.sum() + 0.2 * recent / recent.sum()
    )
    part, within = _drawn(chance, uniform)
    return edges_s[part] + within * seconds[part], stage[part], mass_kg[part] / chance[part]


def _fall_speeds(source: Source, uniform: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Spread through each class, so that the deposit has no bands. Also each puff's weight."""
    chance = _SPEED_EMPHASIS * (source.mass_share > 0)
    chance = chance / chance.sum()
    speed_class, within = _drawn(chance, uniform)
    speed_m_s = FALL_SPEEDS_M_S[speed_class] * SPEED_RATIO ** (within - 0.5)
    return speed_m_s, source.mass_share[speed_class] / chance[speed_class]


def _release_fractions(shape: PlumeShape, speed_m_s: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """Of the highest release. A puff is shed evenly along the column, or carried to its peak."""
    fractions = np.linspace(0, 1, 101)
    carried = shape.carried_share(speed_m_s)
    peaked = np.interp(uniform / carried.clip(1e-9), shape.peaked_share_below(fractions), fractions)
    return np.where(uniform < carried, peaked, (1 - uniform) / (1 - carried).clip(1e-9))


def _drawn(chance: np.ndarray, uniform: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bin that each number falls in, and how far into it."""
    ends = np.cumsum(chance)
    index = np.searchsorted(ends, uniform * ends[-1], side="right").clip(0, chance.size - 1)
    return index, 1 - (ends[index] - uniform * ends[-1]) / chance[index]


class _Fall:
    """The path of each puff, from the vent up to its release and down again."""

    def __init__(
        self,
        source: Source,
        vent_m: float,
        release_m: np.ndarray,
        speed_m_s: np.ndarray,
        release_s: np.ndarray,
        stage: np.ndarray,
        for_mixing: np.ndarray,
    ) -> None:
        self.release_m, self.start_m = release_m, vent_m + release_m
        self._shape, self._speed_m_s, self._release_s = source.shape, speed_m_s, release_s
        self._past_wind_m_s = source.past_wind_m_s[stage]
        self._mixing = ndtri(for_mixing.clip(0.002, 0.998))
        # Running sums over height, from which any layer's mean wind follows.
        summed = np.stack([np.ones(WIND_HEIGHTS_M.size), source.wind_m_s, source.wind_change_m_s])
        weighted = summed * _TIME_WEIGHTS
        self._sums = np.cumsum(weighted, axis=1) - weighted / 2
        self._sums_at_start = self._sums_at(self.start_m)
        self._rise_s = source.shape.rise_s(release_m)
        rising_wind_m_s = self._mean_winds_m_s(np.full(1, vent_m))[0] + self._past_wind_m_s
        self._risen_m = source.shape.rising_drift * rising_wind_m_s * self._rise_s

    def to(self, altitude_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The position, east + i north, and the age at which each comes down to an altitude."""
        altitude_m = np.minimum(altitude_m, self.start_m - 1)
        depth_m = self.start_m - altitude_m
        still_m_s = depth_m / fall_time_s(self._speed_m_s, self.start_m, altitude_m)
        # Rising air cannot hold a grain up for good, since it does not rise at the ground.
        sinking_m_s = np.maximum(still_m_s - self._shape.updraught_m_s, still_m_s / 3)
        fall_s = depth_m / sinking_m_s
        # Turbulence makes the time to the ground vary, nearly log-normally.
        mixed_m = np.sqrt(2 * self._shape.vertical_diffusivity_m2_s * fall_s)
        variance = np.log1p((mixed_m / depth_m) ** 2)
        fall_s = fall_s * np.exp(np.sqrt(variance) * self._mixing - variance / 2)

        wind_m_s, change_m_s = self._mean_winds_m_s(altitude_m)
        from_scan_s = np.abs(self._release_s + self._rise_s + fall_s / 2)
        change_m_s = change_m_s * np.sqrt(np.minimum(from_scan_s / FORECAST_S, 1))
        drift_m = (wind_m_s + change_m_s + self._past_wind_m_s) * fall_s
        return self._risen_m + drift_m, self._rise_s + fall_s

    def _mean_winds_m_s(self, altitude_m: np.ndarray) -> np.ndarray:
        """The wind and its change, between the release and a lower altitude."""
        layer = self._sums_at_start - self._sums_at(altitude_m)
        return layer[1:] / layer[0].real.clip(1e-9)

    def _sums_at(self, altitude_m: np.ndarray) -> np.ndarray:
        steps = (altitude_m - WIND_HEIGHTS_M[0]) / (WIND_HEIGHTS_M[1] - WIND_HEIGHTS_M[0])
        level = steps.astype(int).clip(0, WIND_HEIGHTS_M.size - 2)
        below = self._sums.take(level, axis=1)
        return below + (steps - level) * (self._sums.take(level + 1, axis=1) - below)


def _landing_altitude_m(fall: _Fall, ground: Ground) -> np.ndarray:
    """Where each path first meets the ground."""
    lowest_m = float(ground.heights_m.min())
    if ground.is_flat:
        return np.full(1, lowest_m)
    highest_m = np.minimum(fall.start_m, ground.heights_m.max()).clip(lowest_m)
    altitudes_m = np.linspace(highest_m, lowest_m, _TERRAIN_STEPS)
    positions_m = np.array([fall.to(altitude_m)[0] for altitude_m in altitudes_m])
    clearance_m = altitudes_m - ground.height_m(positions_m.real, positions_m.imag)
    puff = np.arange(highest_m.size)
    under = (clearance_m <= 0).argmax(axis=0)
    over = (under - 1).clip(0)
    over_m, under_m = clearance_m[over, puff].clip(0), clearance_m[under, puff]
    share = over_m / (over_m - under_m).clip(1e-9)
    return altitudes_m[over, puff] + share * (altitudes_m[under, puff] - altitudes_m[over, puff])
