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
# Radars differ in sensitivity, and so in their echo tops: no agreement proves a top closer.
_NARROWEST_M = 600.0
_CONFLICT_M = 1000.0


class CombinedTop(NamedTuple):
    height_m: float
    low_m: float
    high_m: float | None
    conflict: str = ""


def combine_tops(rows: Sequence[SeriesRow], now_s: float) -> CombinedTop:
    """The heights that every radar allows at `now_s`. Each row must have a top."""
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

    best_width_m = min(row["plume_top_high_m"] - row["plume_top_low_m"] for row in bounded)
    width_m = min(max(abs(high_m - low_m), _NARROWEST_M), best_width_m)
    middle_m = (low_m + high_m) / 2
    low_m, high_m = middle_m - width_m / 2, middle_m + width_m / 2
    weights = [1 / max(row["plume_top_high_m"] - row["plume_top_low_m"], 1) ** 2 for row in bounded]
    height_m = fmean([row["plume_top_m"] for row in bounded], weights)
    return CombinedTop(min(max(height_m, low_m), high_m), low_m, high_m)


def _bounds_m(row: SeriesRow, now_s: float) -> tuple[float, float]:
    fall_m_s, rise_m_s = _CHANGE_M_S.get(row.get("phase", ""), _STEADY_CHANGE_M_S)
    age_s, high_m = now_s - time_s(row), row["plume_top_high_m"]
    return (
        row["plume_top_low_m"] - fall_m_s * age_s,
        math.inf if high_m is None else high_m + rise_m_s * age_s,
    )
