"""Choose the best atmosphere that there is for a scan."""

import math

from ashradar.atmosphere.profile import DRIFT_WIND_ERROR_M_S, Atmosphere
from ashradar.radar.volume import Volume
from ashradar.settings.model import Settings


def atmosphere_for(
    volume: Volume, settings: Settings, drift: tuple[float | None, float | None] | None = None
) -> Atmosphere:
    """`drift` is the bearing that the cloud moves toward, and its speed in m/s."""
    toward_deg, speed_m_s = drift or (None, None)
    if toward_deg is None or speed_m_s is None:
        return Atmosphere.standard()
    toward = math.radians(toward_deg)
    return Atmosphere(
        "drift",
        wind_heights_m=(0.0, 30_000.0),
        wind_east_m_s=(round(speed_m_s * math.sin(toward), 2),) * 2,
        wind_north_m_s=(round(speed_m_s * math.cos(toward), 2),) * 2,
        level_wind_error_m_s=DRIFT_WIND_ERROR_M_S,
    )
