"""Small scans and made-up series for the tests of the pictures and the page."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

import ashradar
from ashradar.radar.geometry import beam_position_m
from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent
from ashradar.simulate import Radar, observe, place_at, steady_plume
from ashradar.write.series import write_series

START = datetime(2025, 1, 1, 12, tzinfo=UTC)
RADAR = Radar(elevations_deg=(0.5, 2, 4, 7, 11, 16, 22), rays=180, gate_m=1000, max_range_m=60e3)


def vent_at(distance_m, bearing_deg, name="Test Peak", radar=RADAR):
    latitude, longitude = place_at(radar.site, distance_m, bearing_deg)
    return Vent(name=name, latitude=latitude, longitude=longitude, altitude_m=1000)


def plume_on(vent, height_m=6000):
    return steady_plume((vent.latitude, vent.longitude, vent.altitude_m), height_m)


def retrieved(*clouds, vents=(), radar=RADAR, time=START, **settings):
    volume = observe(radar, *clouds, time=time)[0] if clouds else radar.clear_volume(time)
    return ashradar.retrieve(volume, config=Settings(vents=vents, **settings))


def rhi_volume(azimuth_deg, highest_deg=60):
    """A block of 30 dBZ from 20 to 30 km out, and from 2 to 6 km above the antenna."""
    volume = RADAR.clear_volume(START)
    elevation_deg = np.linspace(0, highest_deg, 180)
    out_m, up_m = beam_position_m(volume.sweeps[0].range_m, elevation_deg[:, None])
    block = (abs(out_m - 25e3) < 5e3) & (abs(up_m - 4e3) < 2e3)
    sweep = replace(
        volume.sweeps[0],
        mode="rhi",
        azimuth_deg=np.full(180, float(azimuth_deg)),
        elevation_deg=elevation_deg,
        reflectivity_dbz=np.where(block, 30, np.nan).astype(np.float32),
    )
    return replace(volume, sweeps=(sweep,))


def made_up_row(minute, state="none", vent="Test Peak", radar="test", **changes):
    time = START + timedelta(minutes=minute)
    row = {
        "time": f"{time:%Y-%m-%dT%H:%M:%SZ}",
        "radar": radar,
        "vent": vent,
        "state": state,
        "reason": "made up",
        "total_mass_kg": 0.0,
        "simulated": True,
        "max_gap_s": 1200.0,
        "product": f"{radar}/{time:%Y%m%d}/{radar}_{time:%Y%m%dT%H%M%SZ}",
        "inputs": "[]",
        "table_sha256": "",
        "settings": "{}",
    }
    if state in ("eruption", "possible", ""):
        row |= {"plume_top_m": 9000, "plume_top_low_m": 8000, "plume_top_high_m": 11_000}
        row |= {"total_mass_kg": 2e8, "total_mass_low_kg": 1e7, "total_mass_high_kg": 9e8}
    if state == "eruption":
        ends = {"": 1e6, "_low": 1e5, "_high": 2e7}
        row |= {f"mass_eruption_rate{end}_kg_s": value for end, value in ends.items()}
    return row | changes


def write_rows(rows, out_dir):
    ordered = sorted(rows, key=lambda row: (row["time"], row["radar"], row["vent"]))
    write_series(lambda: ordered, out_dir)
