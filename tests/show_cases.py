"""Small scans and made-up series for the tests of the pictures and the page."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

import ashradar
from ashradar.radar.geometry import beam_position_m
from ashradar.settings.display import Place
from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent
from ashradar.simulate import Radar, observe, place_at, steady_plume
from ashradar.source.fit.estimate import EchoMatch, Grains
from ashradar.source.forecast.ashfall import forecast_ashfall
from ashradar.write.fit import write_fits
from ashradar.write.forecast import write_forecast
from ashradar.write.series import PLACES, VENTS
from forecast_cases import made_fit
from series_files import write_series

START = datetime(2025, 1, 1, 12, tzinfo=UTC)
RADAR = Radar(elevations_deg=(0.5, 2, 4, 7, 11, 16, 22), rays=180, gate_m=1000, max_range_m=60e3)


def vent_at(distance_m, bearing_deg, name="Test Peak", radar=RADAR):
    latitude, longitude = place_at(radar.site, distance_m, bearing_deg)
    return Vent(name=name, latitude=latitude, longitude=longitude, altitude_m=1000)


def plume_on(vent, height_m=6000):
    return steady_plume((vent.latitude, vent.longitude, vent.altitude_m), height_m)


def retrieved(*clouds, vents=(), radar=RADAR, time=START, fit=False, **settings):
    volume = observe(radar, *clouds, time=time)[0] if clouds else radar.clear_volume(time)
    return ashradar.retrieve(volume, config=Settings(vents=vents, source={"fit": fit}, **settings))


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


def where(sheet, box, hex_colours):
    """The pixels of a panel in these colours, as (y, x) on the sheet."""
    part = sheet.pixels[box.top : box.bottom, box.left : box.right, :3].astype(int)
    wanted = [int(colour[1:], 16) for colour in hex_colours]
    rows, columns = np.nonzero(np.isin(part @ [1 << 16, 1 << 8, 1], wanted))
    return rows + box.top, columns + box.left


def area(sheet, box, hex_colours):
    return where(sheet, box, hex_colours)[0].size


def said(sheet):
    return "\n".join(sheet.written)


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


def fitted(aloft_kg=3e8, erupted_kg=1.2e9):
    """The columns of a source fit, each good to a factor of three."""
    amounts = {"airborne_mass{}_kg": aloft_kg, "erupted_mass{}_kg": erupted_kg, "rate{}_kg_s": 1e6}
    ends = {"": 1, "_low": 1 / 3, "_high": 3}
    return {f"fitted_{n.format(end)}": v * f for n, v in amounts.items() for end, f in ends.items()}


def write_rows(rows, out_dir, vent_rows=None, place_rows=()):
    """Without `vent_rows` the folder is as version 0.1 left it, with no vents.csv."""
    ordered = sorted(rows, key=lambda row: (row["time"], row["radar"], row["vent"]))
    write_series(ordered, out_dir)
    for table, content in [(VENTS, vent_rows), (PLACES, place_rows)] if vent_rows else []:
        lines = (table.line(table.as_stored(row)) for row in content)
        (out_dir / table.name).write_bytes(table.header() + b"".join(lines))


def forecast_event(out_dir, town="Test Town"):
    """Two radars see an eruption from 12:00 to 12:20, in a west wind. It is fitted at 12:30.

    Writes the fit and the forecast, and returns the rows of the three tables.
    """
    fit, ramp = made_fit(name="Test Peak"), np.array([1.0, 30, 100])
    times_s = fit.time_s - np.array([600, 300, 0])
    compared = [ramp, 2 * ramp]
    echo = EchoMatch(
        ("north",) * 3, times_s, *compared, ramp, *compared, 99 * ramp, *compared, 3, 0.8
    )
    shares = np.array([0.2, 0.5, 0.3]) * [[1], [0.5], [1.5]]
    fit = replace(fit, echo=echo, grains=Grains(np.array([0.5, 2.5, 4.5]), shares, ramp, 0.7))
    places = [
        Place(name=town, latitude=40, longitude=15.2),
        Place(name="Upwind", latitude=40, longitude=14),
    ]
    forecast = forecast_ashfall(fit, Settings(places=places))
    write_fits({"Test Peak": fit}, out_dir / "joint_fit.json")
    write_forecast(forecast, out_dir / "joint_forecast.nc")

    ended = {"phase": "ended", "eruption_end": "2025-01-01T12:20:00Z"}
    north = [made_up_row(m, "eruption", radar="north", phase="ongoing") for m in (0, 10)]
    north.append(made_up_row(30, "possible", radar="north", **ended))
    south = [made_up_row(minute, radar="south") for minute in (0, 10, 30)]
    vent_rows = [row | {"radars": "north, south", "onset": north[0]["time"]} for row in north]
    vent_rows[-1] |= fitted() | {
        "fit_file": "joint_fit.json",
        "forecast_file": "joint_forecast.nc",
        "disagreement": "north saw a plume, and south saw none",
    }
    return north + south, vent_rows, forecast.places
