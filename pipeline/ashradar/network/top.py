"""One plume top from several radars', where one radar's beams fill another's gaps."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from ashradar.network.views import time_s
from ashradar.plume.series_row import SeriesRow

# How fast a top can have (fallen, risen) since a scan, in m/s, by that scan's phase.
_CHANGE_M_S = {"onset": (1.0, 15.0), "ended": (3.0, 0.0)}
_STEADY_CHANGE_M_S = (1.0, 1.0)
# Of the pooled width. A summit that falls between beams is missed, so the error is upward.
_BELOW, _ABOVE = 0.45, 0.57
_CONFLICT_M = 1000.0


class CombinedTop(NamedTuple):
    height_m: float
    low_m: float
    high_m: float | None
    conflict: str = ""


def combine_tops(rows: Sequence[SeriesRow], now_s: float) -> CombinedTop:
    """The top at `now_s`. Each row must have one.

    Each radar's interval misses now and then, so the heights that all allow would miss often.
    They are pooled as independent measurements instead, and drawn towards those heights.
    """
    bounds_m = [_bounds_m(row, now_s) for row in rows]
    low_m, high_m = max(low for low, _ in bounds_m), min(high for _, high in bounds_m)
    if math.isinf(high_m):
        return CombinedTop(max(row["plume_top_m"] for row in rows), low_m, None)

    bounded = [row for row in rows if row["plume_top_high_m"] is not None]
    if low_m > high_m + _CONFLICT_M:
        told = ", ".join(f"{row['radar']} {row['plume_top_m'] / 1000:.1f} km" for row in rows)
        highest_m = max(high for _, high in bounds_m)
        return CombinedTop(
            max(row["plume_top_m"] for row in rows),
            min(low for low, _ in bounds_m),
            None if math.isinf(highest_m) else highest_m,
            f"the plume's top is {told}",
        )

    middle_m = (low_m + high_m) / 2
    best_width_m = min(row["plume_top_high_m"] - row["plume_top_low_m"] for row in bounded)
    if len(bounded) == 1:  # the others give only a floor
        half_m = min(max(high_m - low_m, best_width_m / 2), best_width_m) / 2
        return CombinedTop(middle_m, middle_m - half_m, middle_m + half_m)

    finite_m = [(low, high) for low, high in bounds_m if math.isfinite(high)]
    weights = [1 / max(high - low, 1) for low, high in finite_m]
    height_m = (fmean([(low + high) / 2 for low, high in finite_m], weights) + middle_m) / 2
    width_m = min(1 / math.hypot(*weights), best_width_m / (_BELOW + _ABOVE))
    return CombinedTop(height_m, height_m - _BELOW * width_m, height_m + _ABOVE * width_m)


def _bounds_m(row: SeriesRow, now_s: float) -> tuple[float, float]:
    fall_m_s, rise_m_s = _CHANGE_M_S.get(row.get("phase", ""), _STEADY_CHANGE_M_S)
    age_s, high_m = now_s - time_s(row), row["plume_top_high_m"]
    return (
        row["plume_top_low_m"] - fall_m_s * age_s,
        math.inf if high_m is None else high_m + rise_m_s * age_s,
    )
