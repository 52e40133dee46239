"""One small simulated eruption, seen by two radars, through the command and through Python."""

import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import xarray as xr

import ashradar
from ashradar.simulate import Eruption, Radar, observe, place_at, write_odim
from ashradar.write.series import read_places, read_series, read_vents

VENT = ashradar.Site("Peak", 45.0, -35.0, 1000.0)
SMALL = Radar(elevations_deg=(1.5, 3.5, 6, 9, 12, 16, 21), rays=240, gate_m=750, max_range_m=50e3)
SITE = """[[vents]]
name = "Peak"
latitude = 45.0
longitude = -35.0
altitude_m = 1000
[[places]]
name = "Town"
latitude = 45.0
longitude = -34.9
[grid]
spacing_m = 1000
top_m = 12000
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory, cli):
    folder = tmp_path_factory.mktemp("network")
    (folder / "site.toml").write_text(SITE)
    (folder / "scans").mkdir()
    eruption = Eruption((45.0, -35.0, 1000.0), 5000, duration_s=1500, wind_speed_m_s=8, quick=True)
    for name, bearing_deg, delay_s in (("north", 0, 0), ("south", 170, 120)):
        radar = replace(SMALL, site=ashradar.Site(name, *place_at(VENT, 25e3, bearing_deg), 100))
        for elapsed_s in range(delay_s - 200, 900, 300):
            time = datetime(2025, 1, 1, 12, tzinfo=UTC) + timedelta(seconds=elapsed_s)
            volume = observe(radar, eruption.at(elapsed_s), time=time).volume
            write_odim(volume, folder / "scans" / f"{name}{elapsed_s}.h5")
    run(cli, folder, folder / "scans", "out")
    return folder


def run(cli, folder, inputs, out):
    done = cli("run", inputs, "-c", folder / "site.toml", "-o", folder / out, "--no-plots")
    assert done.returncode == 0, done.stderr


def test_the_vent_has_one_event_with_a_joint_fit_and_a_forecast(folder):
    rows = list(read_vents(folder / "out"))
    assert [row["phase"] for row in rows] == ["", "", "onset", *["ongoing"] * 5]
    last = rows[-1]
    assert (last["state"], last["radars"], last["disagreement"]) == ("eruption", "north, south", "")
    assert "north" in last["calibration_offsets"]
    for name in ("fit_file", "grid_file", "forecast_file"):
        assert (folder / "out" / last[name]).is_file()
    assert list(read_places(folder / "out"))[-1]["chance"] > 0.5


def test_the_merged_grid_counts_ash_once_and_names_each_cells_radar(folder):
    grid = xr.load_dataset(folder / "out" / list(read_vents(folder / "out"))[-1]["grid_file"])
    own_kg = [row["total_mass_kg"] for row in list(read_series(folder / "out"))[-2:]]
    assert 0.7 * min(own_kg) < grid["total_mass"].item() < 1.2 * max(own_kg)
    source = grid["source_radar"].sel(z=2250, x=0).squeeze()
    names = source.attrs["flag_meanings"].split()[1:]
    assert [names[int(source.sel(y=y_m))] for y_m in (15e3, -15e3)] == ["north", "south"]
    assert np.array_equal(grid["source_radar"] < 0, np.isnan(grid["ash_concentration"]))


def test_python_gives_the_commands_numbers(folder):
    sequence = ashradar.retrieve_sequence(folder / "scans", config=folder / "site.toml")
    for ours, read in (
        (sequence.series, read_series),
        (sequence.vents, read_vents),
        (sequence.places, read_places),
    ):
        for row, stored in zip(ours, read(folder / "out"), strict=True):
            shared = row.keys() - {"format_version"}
            assert {n: row[n] for n in shared} == pytest.approx({n: stored[n] for n in shared})


def test_the_order_of_arrival_leaves_no_trace(folder, cli):
    run(cli, folder, folder / "scans" / "south*", "late")
    shutil.copytree(folder / "scans", folder / "rest", ignore=shutil.ignore_patterns("south*"))
    run(cli, folder, folder / "rest", "late")
    for name in ("series.csv", "vents.csv", "places.csv"):
        assert (folder / "late" / name).read_text() == (folder / "out" / name).read_text()
    made = [{p.name for p in (folder / out / "vents").rglob("*")} for out in ("late", "out")]
    assert made[0] == made[1]
