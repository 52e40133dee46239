from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ashlut.fall import fall_speed_m_s
from ashradar.errors import ConfigError
from ashradar.simulate import Eruption, GrainSizes, steady_plume

VENT = (45.0, -35.0, 1500.0)
ERUPTION = Eruption(VENT, height_m=10_000, duration_s=1200, wind_speed_m_s=12, wind_from_deg=270)


def mass_kg(cloud):
    return cloud.ash_g_m3.sum(dtype=float) * cloud.grid.cell_m3 / 1000


def centre_m(cloud):
    """Altitude, north and east of the centre of mass."""
    ash = cloud.ash_g_m3
    return np.array([(ash * along).sum() / ash.sum() for along in cloud.grid.centres_m])


def top_m(cloud):
    return cloud.grid.altitude.centres_m[cloud.ash_g_m3.any(axis=(1, 2))].max()


@settings(max_examples=12)
@given(
    height_m=st.floats(2000, 30_000),
    duration_s=st.floats(60, 3600),
    elapsed_s=st.floats(1, 2400),
    wind_m_s=st.floats(0, 10),
    median_mm=st.floats(0.03, 3),
    seed=st.integers(0, 100),
)
def test_the_grid_holds_what_was_erupted_and_has_not_landed(
    height_m, duration_s, elapsed_s, wind_m_s, median_mm, seed
):
    grains = GrainSizes(median_mm)
    eruption = Eruption(VENT, height_m, duration_s, wind_m_s, grains=grains, seed=seed)
    cloud = eruption.at(elapsed_s)
    erupted_kg = 140.9 * (height_m / 1000) ** 4.149 * min(elapsed_s, duration_s)
    assert mass_kg(cloud) + cloud.budget.deposited_mass_kg == pytest.approx(erupted_kg, rel=1e-3)
    assert mass_kg(cloud) == pytest.approx(cloud.budget.airborne_mass_kg, rel=1e-3)
    assert cloud.ash_g_m3.min() >= 0


def test_it_starts_rises_and_ends():
    before, young, grown, after = (ERUPTION.at(t) for t in (-60, 60, 900, 1500))
    assert [c.budget.erupting for c in (before, young, grown, after)] == [False, True, True, False]
    assert mass_kg(before) == 0
    assert top_m(young) < 7000
    assert top_m(grown) == pytest.approx(11_500, abs=200)
    assert after.budget.eruption_rate_kg_s == 0


def test_all_of_it_lands_in_the_end():
    cloud = replace(ERUPTION, grains=GrainSizes(1.0, sigma_phi=0.5)).at(6 * 3600)
    assert cloud.budget.deposited_mass_kg == pytest.approx(1200 * ERUPTION.eruption_rate_kg_s)
    assert mass_kg(cloud) == 0


def test_a_detached_cloud_leaves_the_vent_at_the_speed_of_the_wind():
    eruption = replace(ERUPTION, wind_from_deg=180, grains=GrainSizes(0.02, sigma_phi=0.5))
    earlier, later = eruption.at(2400), eruption.at(3000)
    assert (centre_m(later) - centre_m(earlier))[1:] / 600 == pytest.approx([12, 0], abs=0.3)
    _, north_m, east_m = later.grid.centres_m
    assert not (later.ash_g_m3 * (np.hypot(north_m, east_m) < 2000)).any()


def test_grains_sink_at_their_terminal_speed():
    eruption = replace(ERUPTION, duration_s=60, grains=GrainSizes(0.3, sigma_phi=0.05))
    high_m, low_m = (centre_m(eruption.at(t))[0] for t in (1500, 2100))
    expected_m_s = fall_speed_m_s(0.3, 1.0, (high_m + low_m) / 2)
    assert (high_m - low_m) / 600 == pytest.approx(expected_m_s, rel=0.05)


def test_grains_get_finer_downwind():
    cloud = replace(ERUPTION, duration_s=3600).at(3600)
    reflectivity, east_m = cloud.optics(3.0).reflectivity_mm6_m3, cloud.grid.east.centres_m
    bands = [np.abs(east_m - at_m) < 2500 for at_m in (0, 15_000, 30_000, 45_000)]
    echo_a_gram = [reflectivity[..., b].sum() / cloud.ash_g_m3[..., b].sum() for b in bands]
    assert np.all(np.diff(10 * np.log10(echo_a_gram)) < -3)


def test_equal_grains_have_the_rayleigh_reflectivity_less_3_77_db():
    cloud = replace(ERUPTION, grains=GrainSizes(0.5, sigma_phi=0.02)).at(300)
    grains_in_a_gram = 1 / (np.pi / 6 * 0.05**3)
    echo_a_gram = cloud.optics(5.6).reflectivity_mm6_m3.sum() / cloud.ash_g_m3.sum()
    expected_dbz = 10 * np.log10(grains_in_a_gram * 0.5**6) - 3.77
    assert 10 * np.log10(echo_a_gram) == pytest.approx(expected_dbz, abs=0.1)


def test_drawn_sizes_are_log_normal_by_mass():
    grains = GrainSizes(median_mm=0.1, sigma_phi=1.2)
    size, mass = grains.draw((np.arange(50_000) + 0.5) / 50_000)
    phi = -np.log2(grains.diameters_mm[size])
    mean = np.average(phi, weights=mass)
    assert mean == pytest.approx(3.32, abs=0.02)
    assert np.average((phi - mean) ** 2, weights=mass) ** 0.5 == pytest.approx(1.2, abs=0.02)


def test_the_seed_decides_the_cloud():
    first, again, other = (replace(ERUPTION, seed=s).at(600).ash_g_m3 for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("lean", [0, 0.5])
def test_a_steady_plume_is_a_uniform_cylinder(lean):
    cloud = steady_plume(VENT, 9000, radius_m=3000, concentration_g_m3=2, lean=lean)
    assert mass_kg(cloud) == pytest.approx(2e-3 * np.pi * 3000**2 * 9000)
    assert cloud.ash_g_m3.max() == pytest.approx(2, rel=0.005)
    assert centre_m(cloud) == pytest.approx([6000, 0, lean * 4500], abs=20)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Eruption(VENT, height_m=-1),
        lambda: Eruption(VENT, duration_s=float("nan")),
        lambda: Eruption(VENT, wind_speed_m_s=-3),
        lambda: Eruption(VENT, rate_kg_s=0),
        lambda: GrainSizes(median_mm=250),
        lambda: steady_plume(VENT, 0),
    ],
)
def test_impossible_parameters_are_refused(build):
    with pytest.raises(ConfigError, match="give"):
        build()
