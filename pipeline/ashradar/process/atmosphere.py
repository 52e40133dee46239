"""The wind, temperature and pressure for one scan, and what they add to its rows."""

from ashradar.atmosphere.profile import Atmosphere
from ashradar.atmosphere.select import atmosphere_for
from ashradar.detect.detector import Detection
from ashradar.plume.scan import Scan
from ashradar.plume.series_row import SeriesRow
from ashradar.settings.model import Settings


def find_atmosphere(scan: Scan, detection: Detection, settings: Settings) -> Atmosphere | None:
    """Only during an event, so that a quiet scan is spared the search."""
    active = [vent for vent in detection.vents if vent.phase or vent.ash.size]
    if active:
        largest = max(active, key=lambda vent: vent.ash.size)
        drift = largest.drift_toward_deg, largest.drift_speed_m_s
        return atmosphere_for(scan.volume, settings, drift, largest.vent)
    if not settings.vents and settings.atmosphere.sounding is not None:
        return atmosphere_for(scan.volume, settings)
    return None


def atmosphere_columns(row: SeriesRow, atmosphere: Atmosphere | None) -> SeriesRow:
    """Where the wind came from, and the top's flight levels if pressures were measured."""
    if atmosphere is None:
        return {}

    def flight_level(height_m: float | None) -> float | None:
        if height_m is None or not atmosphere.has_pressure:
            return None
        return round(float(atmosphere.flight_level(height_m)), 1)

    return {
        "wind_source": atmosphere.describe(row["plume_top_m"]),
        "plume_top_fl": flight_level(row["plume_top_m"]),
        "plume_top_low_fl": flight_level(row["plume_top_low_m"]),
        "plume_top_high_fl": flight_level(row["plume_top_high_m"]),
    }
