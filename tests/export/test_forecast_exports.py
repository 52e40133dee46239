import json
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import Point, shape

from ashradar.export import deposit_file, forecast, geojson
from ashradar.export.polygons import area_over
from ashradar.export.selection import NothingToExport, select
from ashradar.write.fit import write_fits
from ashradar.write.forecast import read_forecast
from export_folders import HOME, NOON, scan, series_folder, simulated_scan, vent_near
from forecast_cases import made_fit, only

VENT = vent_near(HOME)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two scans of a plume, the second with a fit that began an hour before, in a north wind."""
    folder = tmp_path_factory.mktemp("fitted")
    rows = [row for s in (0, 300) for row in simulated_scan(folder, s, eruption="2025-01-01")]
    time = NOON + timedelta(seconds=300)
    fit = made_fit(only(6), (0, -10), VENT, (-3600, -3000), time=time, name="vent")
    write_fits({"vent": fit}, folder / f"{rows[-1]['product']}_fit.json")
    rows[-1]["fitted_erupted_mass_kg"] = 6e8
    return series_folder(folder, rows)


def assert_follows_rfc_7946(geometry):
    area = shape(geometry)
    assert area.is_valid
    for polygon in area.geoms:
        assert polygon.exterior.is_ccw
        assert not any(hole.is_ccw for hole in polygon.interiors)
        west, _, east, _ = polygon.bounds
        assert -180 <= west < east <= 180
        assert east - west < 90
    return area


def test_the_forecast_passes_the_cf_checker_and_reads_back(folder, tmp_path):
    notes = forecast.write(select(folder), path := tmp_path / "forecast.nc")
    assert "no aviation forecast" in " ".join(notes)
    checker = Path(sys.executable).with_name("compliance-checker")
    checked = subprocess.run([checker, "-t", "cf:1.8", "-c", "strict", path], capture_output=True)
    assert checked.returncode == 0, checked.stdout
    with xr.open_dataset(path, decode_timedelta=False) as data:
        assert data.title.startswith("SIMULATED")
        assert data.time[0] - data.forecast_reference_time == np.timedelta64(3, "h")
        assert data.latitude.weighted(data.ash_load[0].sum("longitude")).mean() < VENT[0] - 0.05
        assert np.array_equal(read_forecast(path).chance, data.ash_chance[0])


def test_without_a_fit_there_is_no_forecast(tmp_path):
    series_folder(tmp_path, [scan(0), scan(300, fit_note="rain hides the plume")])
    with pytest.raises(NothingToExport, match="rain hides the plume"):
        forecast.write(select(tmp_path), tmp_path / "forecast.nc")


def test_the_drifted_deposit_lies_downwind_of_the_other(folder, tmp_path):
    deposit_file.write(select(folder), path := tmp_path / "deposit.nc")
    with xr.open_dataset(path) as data:
        still, drifted = data.ash_deposit[0].fillna(0), data.ash_deposit_drifted[0]
        assert abs(data.y.weighted(still.sum("x")).mean()) < 1000
        assert -14e3 < data.y.weighted(drifted.sum("x")).mean() < -8e3
        assert data.x.weighted(drifted.sum("y")).mean() == pytest.approx(25e3, abs=500)
        assert float(drifted.sum()) * 1e6 == pytest.approx(6e8, rel=0.3)


def test_geojson_holds_the_cloud_and_the_contours(folder, tmp_path):
    geojson.write(select(folder), path := tmp_path / "ash.geojson")
    areas = {}
    for feature in json.loads(path.read_text())["features"]:
        assert feature["properties"]["simulated"] is True
        areas[feature["properties"]["label"]] = assert_follows_rfc_7946(feature["geometry"])
    assert areas["ash echo"].centroid.distance(Point(VENT[1], VENT[0])) < 0.01
    assert areas["0.1 kg/m2 or more"].contains(areas["1 kg/m2 or more"])
    assert areas["1 kg/m2 or more"].contains(Point(VENT[1], VENT[0] - 0.11))


def test_a_ring_across_the_date_line_is_cut_there():
    latitudes, longitudes = np.linspace(50, 54, 201), np.linspace(178.51, 182.51, 201)
    radius = np.hypot(latitudes[:, None] - 52, longitudes - 180.8)
    area = assert_follows_rfc_7946(area_over(latitudes, longitudes, 1.5 - abs(radius - 1), 1))
    assert len(area.geoms) == 2
    assert sum(len(polygon.interiors) for polygon in area.geoms) == 1
    assert area.area == pytest.approx(np.pi * (1.5**2 - 0.5**2), rel=0.01)


@given(st.integers(0, 10_000), st.sampled_from([-180.3, 10, 179.7, 179.9]))
def test_ragged_maps_give_valid_polygons(seed, west):
    values = np.random.default_rng(seed).choice([0, 0.5, 1, 1e4], (9, 9))
    assert_follows_rfc_7946(area_over(np.arange(9) / 10, west + np.arange(9) / 10, values, 0.5))
