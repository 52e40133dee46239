from datetime import UTC, datetime

import numpy as np
import pytest

from ashradar.atmosphere.select import atmosphere_for
from ashradar.radar.geometry import beam_position_m
from ashradar.radar.volume import Site, Sweep, Volume
from ashradar.settings.model import Settings

AZIMUTH_DEG, RANGE_M = np.arange(0.5, 360, 2), np.arange(250.0, 50_000, 500)


def true_wind(height_m):
    return 5 + height_m / 400, -8 + height_m / 1000


def volume_with(velocity_of, echo=slice(None), nyquist=13.0):
    sweeps = []
    for elevation in (4.0, 10.0):
        east, north = true_wind(300 + beam_position_m(RANGE_M, elevation)[1])
        azimuth = np.radians(AZIMUTH_DEG)[:, None]
        radial = (east * np.sin(azimuth) + north * np.cos(azimuth)) * np.cos(np.radians(elevation))
        dbz = np.full(radial.shape, np.nan, np.float32)
        dbz[echo] = 20
        folded = (velocity_of(radial - 1.5 * np.sin(np.radians(elevation))) + nyquist) % (
            2 * nyquist
        )
        times = np.zeros(AZIMUTH_DEG.size, "datetime64[ms]")
        geometry = AZIMUTH_DEG, np.full(AZIMUTH_DEG.size, elevation), times, RANGE_M
        observed = np.ones(dbz.shape, bool)
        sweeps.append(
            Sweep("ppi", elevation, *geometry, dbz, observed, velocity_m_s=folded - nyquist)
        )
    time = datetime(2025, 1, 1, tzinfo=UTC)
    return Volume(Site("radar", 60.0, 10.0, 300.0), time, tuple(sweeps), 5.6, 1.0)


def test_folded_noisy_velocities_give_the_sheared_wind(capsys):
    noise = np.random.default_rng(1).normal
    volume = volume_with(lambda radial: radial + noise(size=radial.shape), echo=slice(20, None))
    air = atmosphere_for(volume, Settings(), drift=(0, 1))
    assert "Doppler" in air.describe()
    heights_m = np.array([1500.0, 4000, 8000])
    assert np.array(air.wind_m_s(heights_m)) == pytest.approx(np.array(true_wind(heights_m)), abs=1)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("velocity_of", "echo"),
    [
        (lambda radial: radial, slice(10, 40)),
        (lambda radial: radial * 0, slice(None)),
        (lambda radial: np.random.default_rng(2).uniform(-13, 13, radial.shape), slice(None)),
    ],
    ids=["one-cloud", "clutter", "noise"],
)
def test_velocities_that_cannot_give_a_wind_leave_it_to_the_drift(velocity_of, echo):
    assert atmosphere_for(volume_with(velocity_of, echo), Settings(), (90, 10)).kind == "drift"
