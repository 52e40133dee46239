"""Which way, and how fast, the echo of a cloud moves."""

import numpy as np

from ashradar.detect.cloud import Cloud
from ashradar.detect.track import Memory

_SMALLEST_SHIFT_M = 1000.0


def drift(
    cloud: Cloud, before: Memory | None, elapsed_s: float
) -> tuple[float | None, float | None]:
    """The bearing it moves toward, and metres a second; None for what cannot be told."""
    now_m = _points_m(cloud, np.asarray(cloud.ash.any(axis=0)))
    then_m = (
        _points_m(cloud, np.isfinite(before.ash.top_m(cloud.window.box))) if before else now_m[:0]
    )
    if not now_m.size:
        return None, None
    if not cloud.attached.any():
        if not then_m.size:
            return None, None
        shift_m = now_m.mean(axis=0) - then_m.mean(axis=0)
        return _bearing_deg(shift_m), float(np.hypot(*shift_m)) / elapsed_s

    offset_m = now_m.mean(axis=0)
    toward_deg = _bearing_deg(offset_m)
    if toward_deg is None or not then_m.size:
        return toward_deg, None
    # The vent pins one end of the cloud, so follow the other. Spreading moves that end as much as
    # it moves the sides, and is taken off.
    along = offset_m / np.hypot(*offset_m)
    across = np.array([along[1], -along[0]])
    ahead_m = [(p @ along).max() - np.ptp(p @ across) / 2 for p in (then_m, now_m)]
    advance_m = float(ahead_m[1] - ahead_m[0])
    return toward_deg, advance_m / elapsed_s if advance_m >= _SMALLEST_SHIFT_M / 2 else None


def _points_m(cloud: Cloud, covered: np.ndarray) -> np.ndarray:
    rows, columns = np.nonzero(covered)
    east_m, north_m = cloud.window.east_m[0, columns], cloud.window.north_m[rows, 0]
    return np.column_stack([east_m, north_m]).astype(float)


def _bearing_deg(shift_m: np.ndarray) -> float | None:
    if np.hypot(*shift_m) < _SMALLEST_SHIFT_M:
        return None
    return float(np.degrees(np.arctan2(*shift_m)) % 360)
