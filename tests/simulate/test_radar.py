from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from ashradar.errors import ConfigError
from ashradar.radar.geometry import beam_position_m, line_of_sight
from ashradar.simulate import Radar, Sensitivity, observe, place_at, shower, steady_plume
from ashradar.simulate.radar import sensitivity_of

RADAR = Radar(elevations_deg=(3.0,), gate_m=250, max_range_m=70_000)
EAST = 90  # the ray at 90.5 degrees, which passes through the vent
VENT = (*place_at(RADAR.site, 40_000, 90.5), 500.0)
PLUME = steady_plume(VENT, 8000)
# For 1 g m-3 of Dn = 0.1 mm: Z = 31,152 Dn^3 less 3.77 dB, and one-way loss by an independent code.
COARSE_DBZ = 10 * np.log10(31.152) - 3.77
C_BAND_DB_KM = 0.01075


def seen(radar, *clouds, **options):
    return observe(radar, *clouds, **{"noise_db": 0, **options}).volume.sweeps[0]


def gate(range_km):
    return int(range_km * 4)


def filled(volume, **values):
    """The volume with the same value at every gate."""
    sweeps = tuple(
        replace(s, **{k: np.full(s.observed.shape, v, np.float32) for k, v in values.items()})
        for s in volume.sweeps
    )
    return replace(volume, sweeps=sweeps, simulated=False)


def test_a_filled_beam_reads_the_water_equivalent_reflectivity():
    sweep = seen(RADAR, PLUME)
    expected_dbz = COARSE_DBZ - 2 * 4.1 * C_BAND_DB_KM
    assert sweep.reflectivity_dbz[EAST, gate(40)] == pytest.approx(expected_dbz, abs=0.03)
    assert np.ptp(sweep.range_m[sweep.echo[EAST]]) == pytest.approx(8000, abs=600)
    assert not sweep.echo[:80].any()


def test_attenuation_is_two_way():
    ray_dbz = seen(RADAR, steady_plume(VENT, 8000, concentration_g_m3=20)).reflectivity_dbz[EAST]
    loss_db = ray_dbz[gate(37)] - ray_dbz[gate(43)]
    assert loss_db == pytest.approx(2 * 6 * 20 * C_BAND_DB_KM, rel=0.02)


@pytest.mark.parametrize("above_deg", [-0.5, -1 / 6, 1 / 6, 0.5])
def test_a_beam_across_the_top_is_filled_as_a_gaussian_is(above_deg):
    top_deg = line_of_sight(40_000, 8500 - RADAR.site.altitude_m)[1]
    radar = replace(RADAR, elevations_deg=(top_deg + above_deg,), sensitivity=Sensitivity(-70))
    sweep = seen(radar, PLUME)
    at_vent = np.abs(beam_position_m(sweep.range_m, top_deg)[0] - 40_000).argmin()
    share = 10 ** ((sweep.reflectivity_dbz[EAST, at_vent] - COARSE_DBZ) / 10)
    assert share == pytest.approx(norm.sf(above_deg, scale=1 / (4 * np.log(2) ** 0.5)), abs=0.03)


@pytest.mark.parametrize("bearing_deg", [0, 135, 270])
def test_the_echo_integrates_to_the_area_of_the_plume(bearing_deg):
    plume = steady_plume((*place_at(RADAR.site, 50_000, bearing_deg), 0), 8000)
    sweep = seen(replace(RADAR, frequency_ghz=3.0), plume)
    share = np.nan_to_num(10 ** ((sweep.reflectivity_dbz - COARSE_DBZ) / 10))
    area_m2 = (share * sweep.range_m * np.radians(1) * 250).sum()
    assert area_m2 == pytest.approx(np.pi * 4000**2, rel=0.03)
    mean = (share.sum(axis=1) * np.exp(1j * np.radians(sweep.azimuth_deg - bearing_deg))).sum()
    assert np.angle(mean, deg=True) == pytest.approx(0, abs=0.1)


def test_noise_has_the_spread_asked_for_and_follows_the_seed():
    clean, noisy, again, other = (
        seen(RADAR, PLUME, noise_db=db, seed=seed).reflectivity_dbz
        for db, seed in [(0, 0), (1.4, 1), (1.4, 1), (1.4, 2)]
    )
    assert np.std((noisy - clean)[clean > 5]) == pytest.approx(1.4, rel=0.15)
    assert np.array_equal(noisy, again, equal_nan=True)
    assert not np.array_equal(noisy, other, equal_nan=True)


def test_faint_ash_is_seen_near_and_lost_far():
    radar = replace(RADAR, sensitivity=Sensitivity(dbz_at_1km=-20))  # 11 dBZ at 36 km
    near, far = (
        observe(radar, steady_plume((*place_at(radar.site, m, 0), 0), 8000), noise_db=0)
        for m in (25_000, 50_000)
    )
    assert near.truth.echo_gates == near.volume.sweeps[0].echo.sum() > 100
    assert near.truth.detectable_mass_kg == pytest.approx(near.truth.airborne_mass_kg, rel=0.05)
    assert near.truth.detectable_top_m == far.truth.top_m == pytest.approx(8000)
    assert not far.volume.sweeps[0].echo.any()
    assert (far.truth.detectable_mass_kg, far.truth.detectable_top_m) == (0, None)


def test_what_is_detectable_follows_the_threshold_and_not_the_beams():
    overshooting = replace(RADAR, elevations_deg=(40.0,))
    truth = observe(overshooting, PLUME).truth
    assert (truth.echo_gates, truth.detectable_top_m) == (0, pytest.approx(8500))
    assert observe(RADAR, PLUME, threshold_dbz=12).truth.detectable_top_m is None


@pytest.mark.parametrize(
    ("cloud", "rhohv", "zdr_db"),
    [
        (PLUME, 0.77, 1.6),
        (steady_plume(VENT, 8000, wet=True), 0.98, 0.4),
        (shower(VENT[:2]), 0.99, 1.0),
    ],
)
def test_polarimetric_signatures(cloud, rhohv, zdr_db):
    sweep = seen(replace(RADAR, polarimetric=True), cloud)
    assert np.array_equal(np.isfinite(sweep.rhohv), sweep.echo)
    assert np.nanmean(sweep.rhohv) == pytest.approx(rhohv, abs=0.01)
    assert np.nanmean(sweep.zdr_db) == pytest.approx(zdr_db, abs=0.1)


def test_a_shower_drifts_and_is_no_ash():
    rain = shower(VENT[:2], peak_dbz=40, wind_speed_m_s=10, elapsed_s=1000)
    volume, truth = observe(RADAR, rain, noise_db=0)
    ray_dbz = volume.sweeps[0].reflectivity_dbz[EAST]
    assert np.nanargmax(ray_dbz) == pytest.approx(gate(50), abs=2)
    assert np.nanmax(ray_dbz) == pytest.approx(40, abs=3)
    assert (truth.airborne_mass_kg, truth.echo_gates, truth.top_m) == (0, 0, None)


def test_a_shower_shades_the_plume_behind_it_but_not_in_front():
    radar = replace(RADAR, frequency_ghz=9.4)
    near, far = (shower(place_at(radar.site, m, 90.5), peak_dbz=50) for m in (20_000, 60_000))
    alone, behind, in_front = (
        seen(radar, PLUME, *rain).reflectivity_dbz[EAST, gate(40)] for rain in ([], [near], [far])
    )
    assert behind < alone - 3
    assert in_front == pytest.approx(alone)


def test_over_a_volume_powers_add_and_moments_mix():
    real = filled(
        RADAR.clear_volume(), reflectivity_dbz=COARSE_DBZ, rhohv=0.99, zdr_db=0, velocity_m_s=10
    )
    sweep = seen(real, PLUME)
    core = np.s_[EAST - 2 : EAST + 3, gate(38) : gate(42)]
    assert sweep.reflectivity_dbz[core].mean() == pytest.approx(COARSE_DBZ + 3.01 - 0.09, abs=0.03)
    assert sweep.rhohv[core].mean() == pytest.approx((0.99 + 0.77) / 2, abs=0.01)
    assert sweep.zdr_db[core].mean() == pytest.approx(0.73, abs=0.08)
    assert sweep.velocity_m_s[core].mean() == pytest.approx(5, abs=0.2)
    shadow_db = COARSE_DBZ - sweep.reflectivity_dbz[EAST, -1]
    assert shadow_db == pytest.approx(2 * 8 * C_BAND_DB_KM, rel=0.05)
    assert sweep.rhohv[EAST, -1] == pytest.approx(0.99)


def test_over_a_volume_blind_gates_stay_blind_and_the_rest_is_shared():
    real = replace(replace(RADAR, elevations_deg=(3.0, 40.0)).clear_volume(), simulated=False)
    real.sweeps[0].observed[EAST] = False
    volume, _ = observe(real, PLUME)
    assert volume.simulated
    assert volume.sweeps[0].echo[EAST + 1].any()
    assert not volume.sweeps[0].echo[EAST].any()
    assert volume.sweeps[0].rhohv is None
    assert volume.sweeps[1] is real.sweeps[1]
    assert not real.sweeps[0].echo.any()


def test_an_rhi_sees_the_plume_past_the_zenith():
    clear = RADAR.clear_volume()
    elevation_deg = np.arange(360) / 2
    rhi = replace(
        clear.sweeps[0], mode="rhi", azimuth_deg=np.full(360, 270.5), elevation_deg=elevation_deg
    )
    sweep = seen(replace(clear, sweeps=(rhi,)), PLUME)
    distance_m, height_m = beam_position_m(sweep.range_m, elevation_deg[:, None])
    half_filled = sweep.reflectivity_dbz > COARSE_DBZ - 3
    assert distance_m[half_filled].mean() == pytest.approx(-40_000, abs=300)
    assert height_m[half_filled].max() == pytest.approx(8400, abs=200)


def test_a_catch_all_lowest_code_does_not_pass_for_sensitivity():
    real = RADAR.clear_volume()
    sweep = real.sweeps[0]
    sweep.reflectivity_dbz[0] = np.maximum(-35 + 20 * np.log10(sweep.range_m / 1000), -30)
    sweep.reflectivity_dbz[1, : gate(25)] = -30
    assert sensitivity_of(real).dbz_at_1km == pytest.approx(-35, abs=0.1)


def test_moments_stay_as_recorded_where_the_plume_is_too_faint_to_show():
    real = filled(RADAR.clear_volume(), rhohv=0.2)
    sweep = seen(real, steady_plume(VENT, 8000, dn_mm=0.01))
    assert np.array_equal(sweep.rhohv, real.sweeps[0].rhohv)


def test_the_limit_of_a_real_volume_is_read_from_its_weakest_echoes():
    real = RADAR.clear_volume()
    sweep = real.sweeps[0]
    limit_dbz = Sensitivity(-27, floor_dbz=-2).limit_dbz(sweep.range_m)
    echoes = np.random.default_rng(0).uniform(-20, 30, sweep.observed.shape)
    sweep.reflectivity_dbz[:] = np.where(echoes >= limit_dbz, echoes, np.nan)
    assert sensitivity_of(real).limit_dbz(sweep.range_m) == pytest.approx(limit_dbz, abs=0.3)
    faint = steady_plume(VENT, 8000, concentration_g_m3=0.1)  # 1 dBZ, where the limit is 5
    assert observe(real, faint, noise_db=0).truth.echo_gates == 0
    assert observe(RADAR, faint, noise_db=0).truth.echo_gates > 0


def test_two_ash_clouds_at_once_are_refused():
    with pytest.raises(ConfigError, match="one ash cloud"):
        observe(RADAR, PLUME, PLUME)
