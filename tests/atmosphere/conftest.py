from datetime import UTC, datetime

import pytest

from ashradar.atmosphere.select import atmosphere_for
from ashradar.radar.volume import Site, Volume
from ashradar.settings.model import Settings

NOON = datetime(2025, 1, 1, 12, tzinfo=UTC)


@pytest.fixture
def air_from():
    """The atmosphere that a scan without velocities gets from a sounding."""

    def find(path, time=NOON, vent=(63.6, -19.6), drift=None, **limits):
        latitude, longitude = vent
        settings = Settings(
            vents=[{"latitude": latitude, "longitude": longitude, "altitude_m": 1500}],
            atmosphere={"sounding": path, **limits},
        )
        volume = Volume(Site("radar", latitude, longitude + 1, 50.0), time, (), 5.6, 1.0)
        return atmosphere_for(volume, settings, drift)

    return find
