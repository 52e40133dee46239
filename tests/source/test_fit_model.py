"""The parts of the source fit, each against a closed form, a quadrature or the simulator."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ashradar
from ashlut.fall import fall_speed_m_s
from ashradar.atmosphere.profile import Atmosphere
from ashradar.radar.geometry import beam_height_m
from ashradar.settings.model import Settings
from ashradar.settings.source import SourceSettings
from ashradar.simulate import Air, Coat, Eruption, GrainSizes
from ashradar.simulate.particles import fall_speeds_m_s, one_gram
from ashradar.source.fit import beam_sums, history, shape
from ashradar.source.fit.fitting import gather_evidence
from ashradar.source.fit.follow import observe
from ashradar.source.fit.grains import GrainPrior
from ashradar.source.fit.misfit import ScanMisfit, try_values
from ashradar.source.fit.solve import solve
from ashradar.source.fit.weigh import Spectrum, draw_grains
from ashradar.source.fit.window import (
    MOST_SCANS,
    Sighting,
    Window,
    pack_state,
    pulses_of,
    unpack_state,
)
from scenes import RADAR, follow, painted, scan, vent_at

VENT = vent_at(35e3)
WITHOUT_FIT = Settings(source={"fit": False})


@pytest.fixture(scope="module")
def young_plume():
    """A window of two scans, and its vent."""
    eruption = Eruption(VENT, 6000, quick=True)
    volumes = [scan(eruption.at(60 * minute), minute=minute).volume for minute in (5, 10)]
    window = None
    for result in follow(volumes, vent=VENT, config=WITHOUT_FIT):
        window = observe(result, 0, window)[0]
    return window, result.detection.vents[0].vent


@pytest.mark.parametrize("diameter_mm", [0.06, 0.25, 1, 4])
def test_the_time_to_fall_is_that_by_gansers_drag(diameter_mm):
    true_s = sum(100 / fall_speed_m_s(diameter_mm, 1.8, m, 0.75) for m in range(550, 10_000, 100))
    of_its_class = fall_speed_m_s(diameter_mm, 1.8, shape.REFERENCE_ALTITUDE_M, 0.75)
    assert shape.fall_time_s(of_its_class, 10_000, 500) == pytest.approx(true_s, rel=0.03)
    assert shape.altitude_after_m(of_its_class, 10_000, true_s) == pytest.approx(500, abs=250)


@pytest.mark.parametrize("elevation_deg", [4.0, 6.0, 9.0])
def test_a_sweep_through_one_puff_sums_to_the_quadrature(elevation_deg):
    east_km, north_km, altitude_km, flat_km2, upright_km2 = 3.0, 1.0, 4.5, 4.0, 0.3
    radar_east_km, beam = -35.0, math.radians(0.3)
    along_km, across_km = np.array([-8, 0, 3, 6, 14.0]), np.array([-9, 1, 11.0])
    echo, no_slopes = np.zeros((1, 4, 2)), np.zeros((1, 4, 2, 0), "f4")
    beam_sums.sum_puffs(
        np.array([[[[east_km, north_km, altitude_km, flat_km2, upright_km2]]]]),
        np.zeros((1, 1, 1, 5, 0), "f4"),
        np.ones((1, 1, 1)),
        np.zeros((1, 1, 1, 6), "f4"),
        np.zeros((1, 1), np.int64),
        np.ones((1, 1)),
        np.ones(1),
        np.array([radar_east_km, 0, 0, beam, 1, 0]),
        np.tan(np.radians([elevation_deg])),
        along_km,
        across_km,
        1e-12,
        False,
        echo,
        *[no_slopes] * 4,
    )

    x_km, y_km = np.meshgrid(np.arange(-7.95, 14, 0.1), np.arange(-8.95, 11, 0.1))
    distance_km = np.hypot(x_km - radar_east_km, y_km)
    below_km = altitude_km - beam_height_m(1000 * distance_km, elevation_deg) / 1000
    variance = upright_km2 + (beam * distance_km) ** 2
    exponent = ((x_km - east_km) ** 2 + (y_km - north_km) ** 2) / flat_km2 + below_km**2 / variance
    density = np.exp(-exponent / 2) / ((2 * np.pi) ** 1.5 * flat_km2 * np.sqrt(variance))
    expected = np.histogram2d(
        x_km.ravel(), y_km.ravel(), (along_km, across_km), weights=0.01 * density.ravel()
    )[0]
    assert echo[0] == pytest.approx(expected, rel=0.05, abs=0.01 * expected.sum())


def test_the_strips_of_a_cylinder_sum_to_its_reflectivity_times_its_area():
    vent_x_m, vent_y_m = 35e3 * math.sin(math.radians(60)), 35e3 * math.cos(math.radians(60))

    def dbz_of(x_m, y_m, altitude_m, _):
        inside = (np.hypot(x_m - vent_x_m, y_m - vent_y_m) < 4000) & (altitude_m < 10_000)
        return np.where(inside, 30.0, np.nan)

    volume = painted(scan().volume, dbz_of)
    result = ashradar.retrieve(
        volume, vent=VENT, config=WITHOUT_FIT, eruption=volume.time.isoformat()
    )
    (strips,) = observe(result, 0, None)[0].scans
    in_the_air = np.isin(RADAR.elevations_deg, (4, 6, 8, 11))
    assert strips.ash.sum(axis=(1, 2))[in_the_air] == pytest.approx(1000 * math.pi * 16, rel=0.06)
    assert not strips.ash[np.array(RADAR.elevations_deg) > 18].any()


def test_the_slopes_are_those_of_the_cost(young_plume):
    window, vent = young_plume
    solution = solve(gather_evidence([window], vent, Atmosphere.standard(), Settings()))
    unknowns, misfits = solution.unknowns, [ScanMisfit(each) for each in window.scans]
    values = solution.best.values + np.random.default_rng(1).normal(0, 0.1, unknowns.count)
    gradient = try_values(unknowns, misfits, values).gradient
    shapes = np.arange(unknowns.count)[unknowns.shape]
    spans = [unknowns.amounts, unknowns.rates, unknowns.starts, unknowns.tops, unknowns.winds]
    for span in [*spans, *shapes]:
        step = np.zeros(unknowns.count)
        step[span] = 0.01
        up, down = (try_values(unknowns, misfits, values + s * step).cost for s in (1, -1))
        assert gradient @ step == pytest.approx((up - down) / 2, rel=0.2, abs=0.01), span


def spectrum_of(grains, mass_kg, height_law_kg):
    """The simulator's own echo by fall speed at C band, taken as known to 30 %."""
    speed_m_s = fall_speeds_m_s(grains, Coat(), Air())[20]
    echo_mm6 = 1000 * mass_kg * grains.particles()[2] * one_gram(grains, Coat(), False, 5.6)[0]
    classes = np.log(speed_m_s / 0.2).clip(0) / np.log(shape.SPEED_RATIO)
    by_speed = echo_mm6 @ (1 - np.abs(classes[:, None] - np.arange(18))).clip(0)
    floor = np.full(18, 1e-3 * by_speed.max())
    return Spectrum(by_speed + 1, floor, np.eye(18) / 0.3**2, height_law_kg)


@pytest.mark.parametrize("median_mm", [0.12, 0.5])
def test_known_grains_turn_a_spectrum_into_its_mass_against_the_height_law(median_mm):
    grains = GrainSizes(median_mm, 1.3, 4, coarse_density_kg_m3=1800, solid_density_kg_m3=2500)
    known = SourceSettings(
        coarse_density_kg_m3=1800, sphericity=0.7, permittivity="porous", sorting_phi=1.3
    )
    spectrum = spectrum_of(grains, 1e9, height_law_kg=2e10)
    sure, unsure = (
        np.quantile(
            draw_grains(spectrum, GrainPrior(settings), 5.6, {None: 1}, 300).mass_kg,
            [0.05, 0.5, 0.95],
        )
        for settings in (known, SourceSettings())
    )
    assert 0.6e9 < sure[1] < 1.7e9
    assert sure[2] / sure[0] < unsure[2] / unsure[0]


def test_a_coat_explains_the_same_echo_with_less_ash():
    spectrum = spectrum_of(GrainSizes.realistic(), 1e9, 1e9)
    dry_kg, wet_kg = (
        np.median(draw_grains(spectrum, GrainPrior(SourceSettings()), 5.6, {coat: 1}, 300).mass_kg)
        for coat in (None, "water")
    )
    assert wet_kg < 0.8 * dry_kg


def test_the_window_of_three_days_is_no_larger_than_that_of_five_hours(young_plume):
    strips, window, sizes = young_plume[0].scans[0], Window(0.0), []
    for time_s in range(0, 3 * 86_400, 300):
        window = window.with_sighting(Sighting(time_s, time_s % 3000 != 600, 7000.0))
        window = window.with_scan(replace(strips, time_s=time_s))
        sizes.append(len(window.sightings))
    assert max(sizes) == max(sizes[:60])
    assert len(window.scans) == MOST_SCANS
    assert len(pulses_of([window])) <= 4


def test_the_state_comes_back_whole_and_a_damaged_one_is_empty(young_plume):
    state = pack_state({"Hekla": young_plume[0]})
    assert np.array_equal(unpack_state(state)["Hekla"].scans[1].ash, young_plume[0].scans[1].ash)
    assert unpack_state(state[:-20]) == unpack_state(b"junk") == unpack_state(None) == {}


@given(st.integers(0, 1000), st.integers(2, 200))
def test_freezing_and_merging_a_history_keep_its_mass(seed, bins):
    rng = np.random.default_rng(seed)
    edges_s = 300 * np.arange(bins + 1)
    mass_kg = rng.lognormal(15, 1, (50, 1)) * rng.lognormal(0, 1, bins) * (rng.random(bins) < 0.8)
    whole = history.summarised(edges_s, mass_kg + 1, np.full((50, bins), 9e3), np.zeros((2, bins)))
    merged = history.coarsened(whole).summary
    total_kg = np.median(mass_kg.sum(axis=1) + bins)
    assert merged.edges_s.size <= history.MOST_BINS + 1
    assert merged.rate_kg_s[0] @ np.diff(merged.edges_s) == pytest.approx(total_kg)
    frozen = history.frozen_before(merged, 300 * (bins // 2))
    assert frozen.rate_kg_s[0] @ np.diff(frozen.edges_s) == pytest.approx(frozen.erupted_kg[0, -1])
