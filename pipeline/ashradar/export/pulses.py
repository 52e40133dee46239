"""Pulses of a source term, and how to make fewer of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

# In choosing what to merge, this difference in top counts as much as a factor of e in rate.
_TOP_SCALE_M = 2000.0


@dataclass(frozen=True)
class Pulse:
    """Times are whole seconds since 1970."""

    start_s: int
    end_s: int
    top_m: float  # above sea level
    mass_kg: float

    @property
    def seconds(self) -> int:
        return self.end_s - self.start_s

    @property
    def rate_kg_s(self) -> float:
        return self.mass_kg / self.seconds

    @property
    def start(self) -> datetime:
        return datetime.fromtimestamp(self.start_s, UTC)

    @property
    def end(self) -> datetime:
        return datetime.fromtimestamp(self.end_s, UTC)


def merged(pulses: Sequence[Pulse]) -> Pulse:
    """One pulse with the same mass, and the mean top weighted by mass."""
    mass_kg = sum(pulse.mass_kg for pulse in pulses)
    top_m = sum(pulse.top_m * pulse.mass_kg for pulse in pulses) / mass_kg
    return Pulse(pulses[0].start_s, pulses[-1].end_s, top_m, mass_kg)


def at_most(pulses: Sequence[Pulse], count: int) -> list[Pulse]:
    """Merge the most alike neighbours first, and across pauses last, the shortest first."""
    fewer = list(pulses)
    costs = [_cost_of_merging(*pair) for pair in pairwise(fewer)]
    while len(fewer) > count:
        at = costs.index(min(costs))
        fewer[at : at + 2] = [merged(fewer[at : at + 2])]
        before = max(at - 1, 0)
        costs[before : at + 2] = [
            _cost_of_merging(*two) for two in pairwise(fewer[before : at + 2])
        ]
    return fewer


def _cost_of_merging(one: Pulse, following: Pulse) -> tuple[int, float]:
    """The pause, then Ward's criterion: the rise in mass-weighted scatter of rate and top."""
    unlike = math.log(one.rate_kg_s / following.rate_kg_s) ** 2
    unlike += ((one.top_m - following.top_m) / _TOP_SCALE_M) ** 2
    weight_kg = one.mass_kg * following.mass_kg / (one.mass_kg + following.mass_kg)
    return following.start_s - one.end_s, weight_kg * (unlike + 1e-6)
