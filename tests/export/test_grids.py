"""The QVA and deposit files, from simulated plumes: cylinders 4 km in radius and 7 km tall."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr
from pyproj import Geod, Transformer

from ashradar.errors import ConfigError
from ashradar.export.deposit import accumulate
from ashradar.export.selection import NothingToExport
from ashradar.radar.volume import Site
from ashradar.simulate import Air, place_at, shower, steady_plume
from ashradar.write.series import read_series
from export_folders import HOME, series_folder, simulated_scan, vent_near

WGS84 = Geod(ellps="WGS84")
RAIN = place_at(HOME, 25e3, 270)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Scans at 0, 4 and 10 minutes, and after a gap at 60. It rains in the second."""
    folder = tmp_path_factory.mktemp("run")
    rain = shower(RAIN, top_m=4000.0, radius_m=4000.0)
    rows = [
        row
        for seconds in (0, 240, 600, 3600)
        for row in simulated_scan(folder, seconds, clouds=[rain] * (seconds == 240))
    ]
    return series_folder(folder, rows)


@pytest.fixture
def own_run(run, tmp_path):
    return Path(shutil.copytree(run, tmp_path / "run"))


def grids(folder):
    return sorted(folder.rglob("*_grid.nc"))


def fall_kg_s(path):
    grid = xr.load_dataset(path)
    return float(grid.ashfall_rate.sum()) * float(grid.x[1] - grid.x[0]) ** 2 / 3600


def at(qva, place):
    return qva.sel(latitude=place[0], longitude=place[1], method="nearest")


def centre_by_gdal(path, variable):
    with rasterio.open(f'NETCDF:"{path}":{variable}') as raster:
        weights = np.nansum(raster.read(), axis=0)
        row, column = (np.average(i, weights=weights) + 0.5 for i in np.indices(weights.shape))
        a, b, c, d, e, f = raster.transform[:6]
        to_degrees = Transformer.from_crs(raster.crs.to_wkt(), 4326, always_xy=True)
    return to_degrees.transform(a * column + b * row + c, d * column + e * row + f)


@pytest.mark.parametrize(
    ("latitude", "longitude", "bearing_deg"),
    [
        (37.5, 15.0, 30),
        (64.0, -22.6, 120),
        (-41.3, -72.9, 210),
        (-77.8, 166.7, 300),
        (52.0, 179.9, 70),
        (-16.8, -179.9, 250),
    ],
)
def test_gdal_finds_the_plume_over_its_vent(export, tmp_path, latitude, longitude, bearing_deg):
    site = Site("near", latitude, longitude, 100.0)
    vent = vent_near(site, bearing_deg)
    folder = series_folder(tmp_path / "run", simulated_scan(tmp_path / "run", 0, site, [vent]))
    for path, variable in (
        (grids(folder)[0], "ash_column_mass"),
        (export("deposit", folder).path, "ash_deposit"),
        (export("qva", folder, "--resolution", 0.02).path, "ash_concentration"),
    ):
        assert WGS84.inv(*centre_by_gdal(path, variable), vent[1], vent[0])[2] < 400
    assert np.ptp(xr.load_dataset(path).longitude.values) < 5


def test_both_files_pass_the_cf_checker_and_say_how_they_were_made(export, run):
    paths = [export(kind, run).path for kind in ("qva", "deposit")]
    checker = Path(sys.executable).with_name("compliance-checker")
    words = [checker, "--test=cf:1.8", "--criteria=strict", *paths]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.stdout.count("All tests passed") == 2, done.stdout
    grid = xr.load_dataset(grids(run)[0])
    for made in map(xr.load_dataset, paths):
        assert (made.format_version, made.software_version) == ("1", grid.software_version)
        assert made.table_sha256 == grid.table_sha256
        assert json.loads(made.settings) == [json.loads(grid.settings)]
        assert json.loads(made.export_settings)["radar"] == "near"
        assert made.simulated == "true" and made.title.startswith("SIMULATED")
        assert made.gaps == "2025-01-01T12:16:00Z to 2025-01-01T13:00:00Z (no scans)"


@pytest.mark.parametrize("step_deg", [0.25, 0.05])
def test_qva_has_the_published_layout_and_keeps_the_mass(export, run, step_deg):
    qva = xr.load_dataset(export("qva", run, "--resolution", step_deg).path)
    ash = qva.ash_concentration
    assert ash.dims == ("time", "flight_level", "latitude", "longitude")
    assert (ash.units, qva.flight_level.units) == ("mg m-3", "hft")
    assert qva.flight_level.values.tolist() == list(range(25, 600, 50))
    assert np.allclose(np.diff(qva.longitude), step_deg)
    assert qva.time.dt.minute.values.tolist() == [0, 4, 10, 0]
    assert (qva.event_type, qva.report_status, qva.volcano_id) == ("TEST", "NORMAL", "999999")
    assert (qva.permissible_usage, qva.permissible_usage_reason) == ("NON_OPERATIONAL", "TEST")
    assert qva.permissableUsage == "NON-OPERATIONAL"

    area_m2 = (6371e3 * np.radians(step_deg)) ** 2 * np.cos(np.radians(qva.latitude))
    mass_kg = (ash * area_m2).sum(ash.dims[1:]) * 5000 * 0.3048 / 1e6
    assert mass_kg.values == pytest.approx([r["total_mass_kg"] for r in read_series(run)], rel=0.03)
    # The plume stands from 1,500 to 8,500 m, which is FL049 to FL279.
    over_vent = at(qva, vent_near(HOME)).isel(time=0)
    assert (over_vent.ash_concentration.sel(flight_level=slice(50, 300)) > 10).all()
    assert over_vent.ash_concentration.sel(flight_level=slice(350, 600)).isnull().all()
    low, high = qva.ash_concentration_p05, qva.ash_concentration_p95
    assert not ((low > ash) | (high < ash) | (qva.ash_concentration_max < ash * 0.999)).any()


def test_qva_reads_clear_nowhere_that_fine_ash_could_hide(export, run):
    qva = xr.load_dataset(export("qva", run).path)
    assert qva.ash_concentration.min() >= 0.2
    assert qva.status.flag_meanings.split()[:2] == ["not_observed", "ash_not_ruled_out"]
    dry, rainy = (at(qva, RAIN).isel(time=step, flight_level=1) for step in (0, 1))
    assert dry.status == 1 and dry.observed_fraction > 0.9
    assert 10 < dry.detection_limit < dry.detection_limit_fine_ash / 500
    assert rainy.detection_limit > 100 * dry.detection_limit
    cone = at(qva, (HOME.latitude_deg, HOME.longitude_deg)).isel(time=0, flight_level=-1)
    assert cone.status == 0 and cone.detection_limit.isnull()


def test_qva_reads_clear_where_a_radar_could_rule_the_ash_out(export, own_run):
    with netCDF4.Dataset(grids(own_run)[0], "r+") as grid:
        grid["detection_limit_fine_ash"][:] = 1e-4
    qva = xr.load_dataset(export("qva", own_run).path).isel(time=0)
    assert at(qva, RAIN).ash_concentration[2] == 0
    assert (qva.observed_fraction.values[qva.ash_concentration.values < 0.2] == 1).all()


def test_real_data_is_no_real_event_and_has_no_test_number(export, own_run):
    series = own_run / "series.csv"
    series.write_text(series.read_text().replace(",two-step,true,", ",two-step,false,"))
    qva = xr.load_dataset(export("qva", own_run, "--end", "2025-01-01T12:00Z").path)
    assert (qva.simulated, qva.event_type, qva.volcano_id) == ("false", "TEST", "600000")


def test_flight_levels_follow_the_soundings_pressures(export, tmp_path):
    def mean_level(**options):
        folder = tmp_path / f"run{len(options)}"
        done = export("qva", series_folder(folder, simulated_scan(folder, **options)))
        qva = xr.load_dataset(done.path)
        by_level = qva.ash_concentration.sum(("time", "latitude", "longitude"))
        return float(qva.flight_level.weighted(by_level).mean()), done.said

    cold = Air(sea_level_c=-10, tropopause_m=8500).write_sounding(tmp_path / "cold.csv")
    (standard, warned), (measured, said) = mean_level(), mean_level(sounding=cold)
    # Layers are thinner as the temperature is lower: 25 K of about 272 K.
    assert measured / standard == pytest.approx(272 / 247, abs=0.03)
    assert "standard atmosphere" in warned and "standard atmosphere" not in said


def test_qva_warns_of_ash_above_its_top(export, run, tmp_path):
    series_folder(tmp_path / "tall", simulated_scan(tmp_path / "tall", height_m=20e3))
    assert "above FL600" in export("qva", tmp_path / "tall").said
    assert "above FL600" not in export("qva", run, "--end", "2025-01-01T12:00").said


def test_the_deposit_is_rate_times_time_and_counts_nothing_in_a_gap(export, run):
    done = export("deposit", run)
    made = xr.load_dataset(done.path).isel(time=0)
    expected_kg = np.dot([fall_kg_s(path) for path in grids(run)], [240, 360, 360, 300])
    assert float(made.ash_deposit.sum()) * 1e6 == pytest.approx(expected_kg, rel=1e-4)
    assert made.ash_deposit.units == "kg m-2"
    assert made.ash_deposit_p05.sum() < made.ash_deposit.sum() < made.ash_deposit_p95.sum()
    assert made.gap_s == 2640 and made.time_coverage_end == "2025-01-01T13:05:00Z"
    assert made.observed_fraction.sel(x=25e3, y=0) == pytest.approx(1260 / 3900, abs=1e-4)
    assert made.observed_fraction.sel(x=-25e3, y=0) == pytest.approx(900 / 3900, abs=1e-4)
    assert made.ash_deposit.sel(x=0, y=30e3) == 0 and made.ash_deposit[0, 0].isnull()
    for words in ("ignores drift below the lowest beam", "1 gap(s) in time, 44 min", "5 to 95 %"):
        assert words in made.notes and words in done.said


def test_a_deposit_of_nothing_is_not_taken_for_no_ashfall(export, tmp_path):
    latitude, longitude, _ = vent_near(HOME)
    aloft = steady_plume((latitude, longitude, 3000.0), 5000.0)  # over the lowest beam
    rows = simulated_scan(
        tmp_path,
        height_m=1.0,
        clouds=[aloft],
        lowest_deg=0.5,
        eruption="2000-01-01",
        vents=[(latitude, longitude, 0.0)],
    )
    series_folder(tmp_path, rows)
    assert "does not mean that no ash fell" in export("deposit", tmp_path).said


def test_a_deposit_can_be_added_to(run):
    rows = list(read_series(run))
    whole = accumulate(run, rows)
    for cut in (1, 3):
        settled = accumulate(run, rows[:cut], following=rows[cut])
        grown = accumulate(run, rows[cut:], start=settled)
        assert np.allclose(grown.sums, whole.sums) and settled.totals_kg < whole.totals_kg
        assert (grown.start, grown.end, grown.gaps) == (whole.start, whole.end, whole.gaps)


def test_grids_of_differing_size_and_centre_keep_their_mass(export, tmp_path):
    moved = Site("near", *place_at(HOME, 2300, 45), 100.0)
    vents = [vent_near(HOME)]
    rows = [
        *simulated_scan(tmp_path, 0, grid_spacing=700.0, grid_half_width=32e3),
        *simulated_scan(tmp_path, 300, grid_spacing=1500.0),
        *simulated_scan(tmp_path, 600, moved, vents),
    ]
    series_folder(tmp_path, rows)
    expected_kg = 300 * sum(map(fall_kg_s, grids(tmp_path)))
    deposit = accumulate(tmp_path, read_series(tmp_path))
    assert deposit.totals_kg[0] == pytest.approx(expected_kg, rel=1e-5)
    assert deposit.observed_fraction.max() == 1
    for kind, variable in (("deposit", "ash_deposit"), ("qva", "ash_concentration")):
        centre = centre_by_gdal(export(kind, tmp_path).path, variable)
        assert WGS84.inv(*centre, vents[0][1], vents[0][0])[2] < 400


@pytest.mark.parametrize("kind", ["qva", "deposit"])
def test_lost_grids_are_gaps(export, own_run, kind):
    first, second, third, fourth = grids(own_run)
    first.unlink()
    second.write_bytes(second.read_bytes()[:2000])
    done = export(kind, own_run)
    assert "12:04:00Z (grid file removed)" in done.said
    assert "12:10:00Z (grid file unreadable)" in xr.load_dataset(done.path).gaps

    before = done.path.read_bytes()
    third.unlink()
    with netCDF4.Dataset(fourth, "r+") as grid:
        grid.format_version = "99"
    with pytest.raises(ConfigError, match="newer ashradar"):
        export(kind, own_run)
    fourth.unlink()
    with pytest.raises(NothingToExport, match="gone"):
        export(kind, own_run)
    assert done.path.read_bytes() == before


def test_a_grid_admits_to_the_ash_of_other_vents(export, tmp_path):
    vents = [(*vent_near(HOME), "Öræfa\njökull"), (*vent_near(HOME, 270), "West")]
    series_folder(tmp_path, simulated_scan(tmp_path, vents=vents))
    for kind in ("qva", "deposit"):
        done = export(kind, tmp_path, "--vent", vents[0][3])
        assert "also holds the ash of West" in done.said
        assert xr.load_dataset(done.path).volcano_name == "Öræfa jökull"
