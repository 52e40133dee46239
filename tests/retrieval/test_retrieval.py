from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ashradar
from ashlut.forward import bulk_properties
from ashlut.table import default_table, write_table
from ashradar.radar.status import Quality
from ashradar.retrieval.attenuation import path_attenuation_db
from ashradar.settings.model import Settings
from ashradar.simulate import Radar
from scenes import RADAR, painted


def rays_of(dbz, frequency_ghz=5.6, gate_m=100.0):
    """One sweep whose (ray, gate) array is `dbz`."""
    dbz = np.atleast_2d(dbz).astype(np.float32)
    rays, gates = dbz.shape
    radar = Radar(
        frequency_ghz=frequency_ghz,
        elevations_deg=(0.5,),
        rays=rays,
        gate_m=gate_m,
        max_range_m=gates * gate_m,
    )
    volume = radar.clear_volume()
    return replace(volume, sweeps=(replace(volume.sweeps[0], reflectivity_dbz=dbz),))


def first_gates(dbz, **options):
    volume = rays_of(np.column_stack([dbz, np.full(len(dbz), np.nan)]))
    return ashradar.retrieve(volume, **options).polar["sweep_0"].ds.isel(range=0)


def test_c_band_agrees_with_an_independent_implementation():
    gates = first_gates([-10, 0, 4.5, 13, 22, 28, 35, 42, 50])
    assert list(gates.ash_class) == [3, 4, 4, 5, 6, 7, 7, 8, 9]
    expected = [5.5, 0.095, 0.14, 1.2, 6.0, 0.080, 0.145, 1.15, 5.5]
    np.testing.assert_allclose(gates.ash_concentration, expected, rtol=0.15)


def test_the_measurement_gains_from_water_to_ash_and_is_itself_kept():
    gates = first_gates([13.0, 30.0], config=Settings(radar={"calibration_offset_db": 2}))
    np.testing.assert_allclose(gates.reflectivity, [13, 30], atol=0.005)
    np.testing.assert_allclose(gates.ash_reflectivity, [18.77, 35.77], atol=0.015)


@pytest.mark.parametrize("method", ["two-step", "bayes"])
def test_the_interval_holds_the_value_and_both_st_helens_points(method):
    gates = first_gates([4.5, 13.0, *np.arange(-20, 70, 0.7)], method=method)
    low, high = gates.ash_concentration_p05.values, gates.ash_concentration_p95.values
    assert (low <= gates.ash_concentration).all()
    assert (gates.ash_concentration <= high).all()
    assert low[0] < 0.2 < high[0]
    assert low[1] < 3.4 < high[1]


@pytest.mark.parametrize("frequency_ghz", [9.4, 35.0])
@pytest.mark.parametrize(("dn_mm", "g_m3"), [(0.1, 1.0), (0.1, 5.0), (1.0, 1.0), (1.0, 5.0)])
@pytest.mark.parametrize("loss_db", [2.0, 5.0])
def test_a_uniform_slab_is_recovered_at_its_far_end(frequency_ghz, dn_mm, g_m3, loss_db):
    bulk = bulk_properties(np.array([dn_mm]), frequency_ghz)
    ash_dbz = bulk.ash_dbz[0] + 10 * np.log10(g_m3)
    depth_m = 1000 * loss_db / (2 * bulk.attenuation_db_km[0] * g_m3)
    measured_dbz = ash_dbz - 3.77 - loss_db * (np.arange(100) + 0.5) / 100
    volume = rays_of(measured_dbz, frequency_ghz, gate_m=depth_m / 100)
    recovered_dbz = ashradar.retrieve(volume).polar["sweep_0"].ash_reflectivity[0, -1]
    assert abs(recovered_dbz - ash_dbz) < 1


def test_the_correction_is_capped_and_flagged():
    sweep = ashradar.retrieve(rays_of(np.full(200, 42.0), 35.0)).polar["sweep_0"]
    loss_db = sweep.path_attenuation.values[0]
    assert loss_db.max() == pytest.approx(10)
    capped = (sweep.quality_flag.values[0] & Quality.ATTENUATION_CAPPED) > 0
    assert 0 < capped.sum() < 200
    np.testing.assert_array_equal(capped, loss_db > 9.995)


@given(st.lists(st.lists(st.floats(-20, 60), max_size=12), min_size=1, max_size=6))
def test_rays_advanced_together_match_a_plain_loop(rays):
    table = default_table("Ka")
    table_db_km = table.curves("bayes").attenuation_db_km
    expected = []
    for ray in rays:
        crossed_db = 0.0
        for dbz in ray:
            one_way_db = 0.25 * np.interp(dbz + crossed_db, table.ash_dbz, table_db_km)
            expected.append(min(crossed_db + one_way_db, 10))
            crossed_db = min(crossed_db + 2 * one_way_db, 10)
    dbz = np.concatenate(rays).astype(np.float32)
    ray = np.repeat(np.arange(len(rays)), [len(ray) for ray in rays])
    length_km = np.full(dbz.size, 0.25, np.float32)
    found = path_attenuation_db(dbz, ray, length_km, table.ash_dbz, table_db_km, 10.0)
    np.testing.assert_allclose(found, expected, atol=0.1)


def test_ash_falls_faster_in_thin_air():
    result = ashradar.retrieve(
        painted(RADAR.clear_volume(), lambda x, y, z, r: np.where(abs(r - 25_250) < 1, 42, np.nan))
    )
    low, high = (result.polar[f"sweep_{n}"].ashfall_rate.max() for n in (0, 11))
    # Lapilli fall at a speed near air density to the -1/2, and at 15.6 km air is 0.15 as dense.
    assert 2.0 < high / low < 2.7


def test_a_table_of_another_band_is_refused(tmp_path):
    write_table(default_table("X"), tmp_path / "x.nc")
    with pytest.raises(ashradar.InputError, match=r"radar is C band.*x\.nc is a X band"):
        ashradar.retrieve(rays_of([10, 10]), lut=tmp_path / "x.nc")
    with pytest.raises(ashradar.InputError, match="no table ships"):
        ashradar.retrieve(rays_of([10, 10], frequency_ghz=94))


def test_a_site_table_is_used_by_run(cli, tmp_path, sample_data):
    built = cli("lut", "build", "--band", "C", "--density", "0.7", "-o", tmp_path / "light.nc")
    assert built.returncode == 0, built.stderr
    volume = sorted((sample_data / "volumes").iterdir())[4]
    done = cli("run", volume, "--lut", tmp_path / "light.nc", "--no-plots", "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    own = ashradar.retrieve(volume, lut=tmp_path / "light.nc")
    assert f"{own.rows[0]['total_mass_kg']:.8g}" in (tmp_path / "out" / "series.csv").read_text()
    # |K|^2 goes as density squared (eq. 12), so the gain grows by 3.1 dB.
    assert own.grid.water_to_ash_db == pytest.approx(3.77 - 20 * np.log10(0.7), abs=0.02)
