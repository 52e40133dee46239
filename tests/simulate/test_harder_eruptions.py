"""Shear, real grains, coats, pulses, bent plumes and ashfall, against closed forms."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from ashlut.fall import fall_speed_m_s
from ashradar.errors import ConfigError
from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site
from ashradar.simulate import (
    Aggregates,
    Air,
    Coat,
    Eruption,
    GrainSizes,
    Pulse,
    Radar,
    observe,
    place_at,
    random_eruption,
    random_scenario,
    shower,
    steady_plume,
)

VENT = (*place_at(Radar().site, 40_000, 90.5), 1500.0)
SOLID = {"coarse_density_kg_m3": 2500.0, "solid_density_kg_m3": 2500.0}
ERUPTION = Eruption(VENT, quick=True)


def centre_m(cloud):
    ash = cloud.ash_g_m3
    return np.array([(ash * along).sum() / ash.sum() for along in cloud.grid.centres_m])


def dbz_a_gram(eruption, elapsed_s=200):
    cloud = eruption.at(elapsed_s)
    return 10 * np.log10(cloud.optics(5.6).reflectivity_mm6_m3.sum() / cloud.ash_g_m3.sum())


def downwind_place(distance_m, across_deg=0.0):
    return place_at(Site("vent", *VENT), distance_m, 90 + across_deg)


def test_the_air_is_the_standard_atmosphere_and_its_sounding_says_so(tmp_path):
    air = Air.sheared(20, 250, at_m=8000, turn_deg=40, ground_share=0.5)
    text = air.write_sounding(tmp_path / "a.csv").read_text()
    rows = {row["height_m"]: list(map(float, row.values())) for row in csv.DictReader(text.split())}
    assert rows["0"] == pytest.approx([0, 210, 10, 15, 1013.2], abs=0.11)
    assert rows["8000"] == pytest.approx([8000, 250, 20, -37, 356.0], abs=0.11)


def test_a_sounding_errs_by_what_is_asked():
    errors = [
        Air().perturbed(seed, wind_m_s=3).wind_m_s(np.arange(0, 15e3, 700)) for seed in range(80)
    ]
    assert np.std(errors) == pytest.approx(3, rel=0.12)


def test_falling_ash_drifts_with_the_wind_of_its_height():
    air = Air((0.0, 10_000.0), (0.0, 30.0), (10.0, 0.0))
    grains = GrainSizes(0.3, sigma_phi=0.02)
    eruption = replace(ERUPTION, duration_s=30, air=air, grains=grains)
    high, low = (centre_m(eruption.at(t)) for t in (1500, 2100))
    share = (high[0] + low[0]) / 2 / 10_000
    assert (low - high)[1:] / 600 == pytest.approx([10 * (1 - share), 30 * share], abs=0.6)


@pytest.mark.parametrize(
    ("coat", "sea_level_c", "change_db"),
    [
        (Coat(ice_fraction=0.5), -20, 9.17),
        (Coat(water_fraction=0.1), 100, 4.78),
        (Coat(0.5), 100, 0),
    ],
)
def test_a_coat_adds_what_the_exact_coated_sphere_does(coat, sea_level_c, change_db):
    grains = GrainSizes(0.2, sigma_phi=0.02, **SOLID)
    dry = replace(ERUPTION, grains=grains, air=Air(sea_level_c=sea_level_c))
    coated = replace(dry, coat=coat)
    assert dbz_a_gram(coated) - dbz_a_gram(dry) == pytest.approx(change_db, abs=0.05)
    assert coated.at(200).budget.erupted_mass_kg == dry.at(200).budget.erupted_mass_kg


def test_an_icy_plume_looks_like_weather_above_the_freezing_level_only():
    eruption = replace(ERUPTION, coat=Coat(ice_fraction=0.4), air=Air(sea_level_c=30))
    radar = Radar(elevations_deg=(3.0, 10.0), max_range_m=60_000, polarimetric=True)
    low, high = observe(radar, eruption.at(900)).volume.sweeps
    assert np.nanmean(low.rhohv) == pytest.approx(0.77, abs=0.02)
    assert np.nanmean(high.rhohv) == pytest.approx(0.98, abs=0.01)


def test_pores_lower_the_permittivity_and_aggregates_add_up_their_grains():
    solid = GrainSizes(0.05, sigma_phi=0.02, **SOLID)
    # Sticking n grains together adds 10 log10(n), whatever the pores between them.
    clumps = Aggregates(1.0, 0.5, sigma_phi=0.02, density_kg_m3=250, forming_s=0.01)
    apart, stuck = (replace(ERUPTION, grains=g) for g in (solid, replace(solid, aggregates=clumps)))
    assert dbz_a_gram(stuck) - dbz_a_gram(apart) == pytest.approx(20, abs=0.15)

    # Bruggeman's rule gives 40 % of rock a permittivity of 2.266, so K is 0.297 against 0.625.
    lapilli = GrainSizes(2.5, sigma_phi=0.02, **SOLID)
    dense, porous = (
        replace(ERUPTION, grains=replace(lapilli, coarse_density_kg_m3=kg_m3))
        for kg_m3 in (2500, 1000)
    )
    expected_db = 20 * np.log10(0.297 / 0.625) + 10 * np.log10(2.5)
    assert dbz_a_gram(porous) - dbz_a_gram(dense) == pytest.approx(expected_db, abs=0.15)


@pytest.mark.parametrize("median_mm", [0.03, 0.25, 4])
def test_realistic_grains_keep_the_median_asked_for(median_mm):
    grains = GrainSizes.realistic(median_mm)
    assert grains.median_phi == pytest.approx(-np.log2(median_mm), abs=0.02)
    assert grains.particles()[2].sum() == pytest.approx(1)


def test_pulses_pause_and_the_mean_rate_is_kept():
    pulses = (Pulse(0, 300), Pulse(900, 1200, strength=1 / 16))
    eruption = replace(ERUPTION, rate_kg_s=1.7e6, pulses=pulses)
    budgets = [eruption.at(t).budget for t in (150, 600, 1000, 1300)]
    assert [b.eruption_rate_kg_s for b in budgets] == pytest.approx([3.2e6, 0, 2e5, 0])
    assert [b.erupted_mass_kg for b in budgets] == pytest.approx([4.8e8, 9.6e8, 9.8e8, 1.02e9])
    unsteady = replace(ERUPTION, duration_s=36_000, rate_kg_s=1e6, unsteadiness=0.4).history
    rates = [unsteady.rate_kg_s(t) for t in range(7, 36_000, 15)]
    assert (np.mean(rates), np.std(np.log(rates))) == pytest.approx((1e6, 0.4), rel=0.05)


def test_a_bent_plume_is_taller_and_stronger_downwind():
    cloud = random_eruption(3, VENT, bent=True).at(1800)
    altitude_m, north_m, east_m = cloud.grid.centres_m
    echo, away_m = cloud.optics(5.6).reflectivity_mm6_m3, np.hypot(north_m, east_m)
    near, far = (echo * (np.abs(away_m - at_m) < 2000) for at_m in (0, 25_000))
    assert far.sum() > 10 * near.sum() and far.max() > near.max()
    assert (altitude_m * (far > 1)).max() > (altitude_m * (near > 0.1)).max() + 500


def test_the_ashfall_holds_the_erupted_mass_and_arrives_when_it_should():
    grains = GrainSizes(1.0, sigma_phi=0.02)
    eruption = Eruption(VENT, 4000, duration_s=60, wind_speed_m_s=15, grains=grains, rate_kg_s=1e6)
    places = [
        (distance_m, eruption.ashfall(*downwind_place(distance_m, turn_deg)))
        for distance_m in np.arange(750, 32_000, 1500)
        for turn_deg in np.arange(-20, 21, 4)
    ]
    mass_kg = sum(fall.load_kg_m2() * m * np.radians(4) * 1500 for m, fall in places)
    assert mass_kg == pytest.approx(6e7, rel=0.03)
    distance_m, fall = max(places, key=lambda place: place[1].load_kg_m2())
    half_s = fall.arrival_s(fall.load_kg_m2() / 2)
    assert half_s == pytest.approx(distance_m / 15 + 90 + 30, abs=60)  # the wind's lag; the release
    assert 1500 < half_s * fall_speed_m_s(1.0, 1.0, 2000) < 5500
    assert fall.load_kg_m2(fall.arrival_s() - 1) < 0.01
    assert eruption.ashfall(*downwind_place(10_000, 180)).arrival_s() is None


def test_each_sweep_sees_a_moving_cloud_at_its_own_time():
    radar = Radar(elevations_deg=(5.0,) * 13, max_range_m=70_000)
    eruption = replace(ERUPTION, duration_s=60, wind_speed_m_s=20, grains=GrainSizes(0.25, 0.1))

    def moved_m(cloud):
        first, *_, last = observe(radar, cloud, noise_db=0).volume.sweeps
        return np.diff(
            [np.mean(sweep.range_m[np.nonzero(sweep.echo)[1]]) for sweep in (first, last)]
        )

    eruption = replace(eruption, height_m=6000)
    assert moved_m(eruption.at(700)) == 0
    assert moved_m(replace(eruption, moving=True).at(700)) == pytest.approx(20 * 180, rel=0.15)


def test_rain_turns_the_phase_in_proportion_to_its_loss_and_calibration_adds():
    radar = Radar(frequency_ghz=9.4, elevations_deg=(3.0,), max_range_m=50_000, polarimetric=True)
    plume, rain = (
        steady_plume(VENT, 8000, wet=True),
        shower(place_at(radar.site, 20e3, 90.5), peak_dbz=52),
    )
    clear, behind, high = (
        observe(each, plume, *more, noise_db=0).volume.sweeps[0]
        for each, more in [(radar, []), (radar, [rain]), (replace(radar, calibration_db=3), [])]
    )
    core = np.s_[89:92, 74:86]
    loss_db = np.mean(clear.reflectivity_dbz[core] - behind.reflectivity_dbz[core])
    assert loss_db > 4
    assert loss_db / behind.phidp_deg[core].mean() == pytest.approx(0.28, rel=0.3)
    assert clear.phidp_deg[core].mean() == pytest.approx(0, abs=1.5)
    assert high.reflectivity_dbz[core] == pytest.approx(clear.reflectivity_dbz[core] + 3, abs=1e-3)


def test_doppler_velocity_is_the_wind_of_each_beams_height():
    air = Air((0.0, 10_000.0), (0.0, 20.0), (0.0, 0.0))
    radar = Radar(elevations_deg=(3.0, 8.0), max_range_m=50_000, doppler=True)
    sweeps = observe(radar, replace(ERUPTION, air=air).at(600)).volume.sweeps
    found = [np.nanmean(sweep.velocity_m_s[88:93, 78:86]) for sweep in sweeps]
    assert found == pytest.approx([4.7, 11.7], abs=0.6)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_scenario_starts_quiet_keeps_its_mass_and_repeats(seed):
    scenario = random_scenario(seed, radars=3)
    assert scenario.eruption == random_scenario(seed).eruption != random_scenario(seed + 1).eruption
    assert scenario.radars[0] == random_scenario(seed).radars[0]
    for number, radar in enumerate(scenario.radars):
        assert 25e3 <= np.hypot(*to_map_m(radar.site, *scenario.eruption.vent[:2])) <= 80e3
        assert scenario.scan(scenario.first_scans_s[number], radar=number).truth.echo_gates == 0
    truth = scenario.scan(500).truth
    assert truth.echo_gates > 0
    assert truth.airborne_mass_kg + truth.deposited_mass_kg == pytest.approx(truth.erupted_mass_kg)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Air((0.0, 0.0), (1.0, 1.0), (1.0, 1.0)),
        lambda: Coat(ice_fraction=1),
        lambda: Aggregates(share=2),
        lambda: GrainSizes(coarse_density_kg_m3=1300),
        lambda: Eruption(VENT, pulses=(Pulse(0, 700), Pulse(600, 1200))),
        lambda: random_eruption(0, coating="damp"),
    ],
)
def test_impossible_parameters_are_refused(build):
    with pytest.raises(ConfigError, match="give"):
        build()
