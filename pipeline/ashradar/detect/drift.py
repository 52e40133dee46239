"""Which way, and how fast, the echo of a cloud moves."""

import numpy as np

from ashradar.detect.cloud import Cloud
from ashradar.detect.track import VentTrack

_SMALLEST_OFFSET_M = 1000.0
_SMALLEST_ADVANCE_M = 500.0


def drift(cloud: Cloud, before: VentTrack | None) -> tuple[float | None, float | None]:
    """The bearing it moves toward, and metres a second; None for what cannot be told."""
    now_m = _points_m(cloud, np.asarray(cloud.ash.any(axis=0)))
    then_m, elapsed_s = None, 0.0
    if before and before.ash_top_m and before.event and before.event.cloud_s:
        elapsed_s = cloud.window.voxels.time.timestamp() - before.event.cloud_s
        then_m = _points_m(cloud, np.isfinite(before.ash_top_m.on(cloud.window.box)))
    if not cloud.attached.any():
        if then_m is None:
            return None, None
        shift_m = now_m.mean(axis=0) - then_m.mean(axis=0)
        return _bearing_deg(shift_m), float(np.hypot(*shift_m)) / elapsed_s

    toward_deg = _axis_deg(now_m)
    if toward_deg is None or then_m is None:
        return toward_deg, None
    # A cloud that fades as fast as it is fed stands still, which says nothing of the wind.
    advance_m = _head_m(now_m, toward_deg) - _head_m(then_m, toward_deg)
    return toward_deg, advance_m / elapsed_s if advance_m >= _SMALLEST_ADVANCE_M else None


def _axis_deg(points_m: np.ndarray) -> float | None:
    """The bearing from the vent along the cloud; None if it is upright."""
    offset_m = points_m.mean(axis=0)
    # The beams cut a wide cloud unevenly, which shifts its middle a little.
    if np.hypot(*offset_m) < _SMALLEST_OFFSET_M + 0.25 * points_m.std(axis=0).min():
        return None
    return _bearing_deg(offset_m)


def _head_m(points_m: np.ndarray, toward_deg: float) -> float:
    """The vent pins one end, so follow the other: the far edge, less the spreading of the sides."""
    east, north = np.sin(np.radians(toward_deg)), np.cos(np.radians(toward_deg))
    along_m, across_m = points_m @ [east, north], points_m @ [north, -east]
    # An evenly filled strip reaches root three deviations from its middle.
    return float(along_m.mean() + np.sqrt(3) * (along_m.std() - across_m.std()))


def _points_m(cloud: Cloud, covered: np.ndarray) -> np.ndarray:
    """East and north of the vent."""
    rows, columns = np.nonzero(covered)
    east_m, north_m = cloud.window.east_m[0, columns], cloud.window.north_m[rows, 0]
    return np.column_stack([east_m, north_m]).astype(float)


def _bearing_deg(shift_m: np.ndarray) -> float | None:
    if np.hypot(*shift_m) < _SMALLEST_OFFSET_M:
        return None
    return float(np.degrees(np.arctan2(*shift_m)) % 360)
