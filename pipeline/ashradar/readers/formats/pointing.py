"""The kind of a sweep and its fixed angle, where headers may be vague, blank or wrong."""

import numpy as np

from ashradar.radar.volume import SweepMode
from ashradar.readers.coerce import over_the_zenith, turn_deg
from ashradar.readers.contents import Refusal

_POINTING_ERROR_DEG = 1.0


def mode_and_angle(
    azimuth_deg: np.ndarray,
    elevation_deg: np.ndarray,
    stated_mode: str = "",
    stated_deg: float | None = None,
) -> tuple[SweepMode, float]:
    """The rays decide where they plainly move along one axis; else the header does."""
    known = np.isfinite(azimuth_deg + elevation_deg)
    if not known.any():
        raise Refusal("a sweep has no ray with a direction; it is damaged")
    azimuth_deg, elevation_deg = azimuth_deg[known], elevation_deg[known]
    said_rhi = "rhi" in stated_mode.lower() or stated_mode == "elevation_surveillance"
    if said_rhi:
        facing_deg = azimuth_deg[0] if stated_deg is None else stated_deg
        azimuth_deg, elevation_deg = over_the_zenith(azimuth_deg, elevation_deg, facing_deg)
    middles_deg, spans_deg = zip(
        *map(_middle_and_span_deg, (azimuth_deg, elevation_deg)), strict=True
    )
    if max(spans_deg) > 2 * _POINTING_ERROR_DEG and max(spans_deg) > 4 * min(spans_deg):
        rhi = spans_deg[1] > spans_deg[0]
    else:
        rhi = said_rhi
    angle_deg = middles_deg[0 if rhi else 1]
    if stated_deg is not None and abs(turn_deg(angle_deg, stated_deg)) < _POINTING_ERROR_DEG:
        angle_deg = stated_deg
    return "rhi" if rhi else "ppi", float(angle_deg)


def _middle_and_span_deg(angles_deg: np.ndarray) -> tuple[float, float]:
    reference_deg = angles_deg[angles_deg.size // 2]
    low, middle, high = np.percentile(turn_deg(reference_deg, angles_deg), [10, 50, 90])
    return round(float(turn_deg(0, reference_deg + middle)), 4), high - low
