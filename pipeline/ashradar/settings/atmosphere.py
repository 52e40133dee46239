"""Where the wind and the temperature come from."""

from pathlib import Path

from ashradar.settings.section import Positive, Section


class AtmosphereSettings(Section):
    """A sounding beyond either limit is passed over. Within them, trust falls as they near."""

    sounding: Path | None = None
    max_age_s: Positive = 86_400.0
    max_distance_km: Positive = 1000.0
