"""The eruption rate against time: separate pulses, and a rate that wanders within each."""

from dataclasses import dataclass

import numpy as np

from ashradar.errors import ConfigError
from ashradar.simulate.cloud import require_positive

_STEP_S = 15.0
_MOST_STEPS = 20_000
_PERIODS_S = (400.0, 900.0, 2000.0, 4500.0)
_HEIGHT_EXPONENT = 0.25  # a buoyant plume's height goes as the fourth root of its rate


@dataclass(frozen=True)
class Pulse:
    """A spell of activity, in seconds from the onset. `strength` is its rate against the others."""

    start_s: float
    end_s: float
    strength: float = 1.0

    def __post_init__(self) -> None:
        require_positive(pulse_length_s=self.end_s - self.start_s, strength=self.strength)


class RateHistory:
    """A rate that is constant over short steps, with the mean `mean_kg_s` while the vent erupts.

    `unsteadiness` is the standard deviation of its natural logarithm within a pulse.
    """

    def __init__(
        self, pulses: tuple[Pulse, ...], mean_kg_s: float, unsteadiness: float, seed: int
    ) -> None:
        step_s = max(_STEP_S, pulses[-1].end_s / _MOST_STEPS)
        limits_s = [time_s for pulse in pulses for time_s in (pulse.start_s, pulse.end_s)]
        self._edges_s = np.union1d(np.arange(0, pulses[-1].end_s, step_s), limits_s)
        lengths_s = np.diff(self._edges_s)
        middle_s = self._edges_s[:-1] + lengths_s / 2
        strength = np.zeros_like(middle_s)
        for pulse in pulses:
            strength[(pulse.start_s < middle_s) & (middle_s < pulse.end_s)] = pulse.strength
        rng = np.random.default_rng([seed, 2])
        wander = sum(
            np.sin(2 * np.pi * (middle_s / (period_s * rng.uniform(0.7, 1.4)) + rng.random()))
            for period_s in _PERIODS_S
        )
        strength *= np.exp(unsteadiness * wander * np.sqrt(2 / len(_PERIODS_S)))
        self._kg_s = strength * (mean_kg_s * lengths_s[strength > 0].sum() / (strength @ lengths_s))
        self._erupted_kg = np.append(0, np.cumsum(self._kg_s * lengths_s))
        self._height_share = (strength / strength.max()) ** _HEIGHT_EXPONENT

    def rate_kg_s(self, elapsed_s: float) -> float:
        step = int(np.searchsorted(self._edges_s, elapsed_s)) - 1
        return float(self._kg_s[step]) if 0 <= step < self._kg_s.size else 0.0

    def erupted_kg(self, elapsed_s: float) -> float:
        return float(np.interp(elapsed_s, self._edges_s, self._erupted_kg))

    def release(self, erupted_kg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """When this much had been erupted, and the plume's height then over its greatest."""
        step = np.clip(np.searchsorted(self._erupted_kg, erupted_kg) - 1, 0, self._kg_s.size - 1)
        into_s = (erupted_kg - self._erupted_kg[step]) / self._kg_s[step]
        return self._edges_s[step] + into_s, self._height_share[step]


def checked_pulses(pulses: tuple[Pulse, ...], duration_s: float) -> tuple[Pulse, ...]:
    """The pulses, or one that lasts throughout if there are none."""
    if not pulses:
        return (Pulse(0.0, duration_s),)
    times_s = [time_s for pulse in pulses for time_s in (pulse.start_s, pulse.end_s)]
    if times_s != sorted(times_s) or times_s[0] != 0 or not np.isclose(times_s[-1], duration_s):
        raise ConfigError(
            f"the pulses do not span the eruption; give them in order, from 0 to {duration_s:g} s"
        )
    return pulses
