"""Cumulative columns: telling them by their numbers, and turning them into amounts a bin."""

import numpy as np

from ashlut.errors import LutError

# Rounding, or a hydrometer joined to sieves, can step back by this share of the whole.
_SLACK = 0.005


def is_monotonic(amounts: np.ndarray) -> bool:
    """Whether the known values only rise or only fall."""
    known = amounts[~np.isnan(amounts)]
    if known.size < 3 or known.min() == known.max():
        return False
    rising = known if known[-1] >= known[0] else known[::-1]
    return bool(np.all(np.maximum.accumulate(rising) - rising <= _SLACK * known.max()))


def whole_of(amounts: np.ndarray) -> float:
    """What all of the sample is, if the values are shares: 1 or 100."""
    return 1.0 if np.nanmax(amounts) <= 1 + _SLACK else 100.0


def levels_off(amounts: np.ndarray) -> bool:
    """Whether a monotonic column flattens at its high end, as a running total does."""
    steps = np.diff(np.sort(amounts[~np.isnan(amounts)]))
    return bool(steps.size >= 4 and steps[-1] < steps.max() / 2)


def is_running_total(totals: np.ndarray, of: np.ndarray) -> bool:
    """Whether `totals` steps by the amounts `of`, in any unit and from either end."""
    if totals.shape != of.shape or not is_monotonic(totals):
        return False
    steps = np.abs(np.diff(_without_gaps(totals)))
    return any(
        part.sum() > 0 and np.allclose(steps / steps.sum(), part / part.sum(), rtol=0, atol=0.012)
        for part in (np.nan_to_num(of[1:]), np.nan_to_num(of[:-1]))
    )


def are_complements(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether they are the share passing and the share retained of one sample."""
    if one.shape != other.shape or not (is_monotonic(one) and is_monotonic(other)):
        return False
    both = _without_gaps(one) + _without_gaps(other)
    return bool(np.ptp(both) <= 0.012 * both.max())


def from_cumulative(totals: np.ndarray, name: str, in_per_cent: bool) -> np.ndarray:
    """What each size retained, fine to coarse, from the share coarser or the share passing."""
    if not is_monotonic(totals):
        raise LutError(
            f"{name!r} does not only rise or only fall, so it is not cumulative; "
            "correct it, or give --amount weight"
        )
    totals = _without_gaps(totals)
    if totals[0] > totals[-1]:
        retained = -np.diff(np.minimum.accumulate(totals), append=0)
        if in_per_cent:  # the rest passed the finest sieve
            retained[0] += max(whole_of(totals) - totals[0], 0)
        return retained
    totals = np.maximum.accumulate(totals)
    retained = np.diff(totals, append=max(totals[-1], whole_of(totals)))
    retained[0] += totals[0]  # what passed the finest sieve still has mass
    return retained


def _without_gaps(totals: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(totals))
    return np.interp(np.arange(totals.size), known, totals[known])
