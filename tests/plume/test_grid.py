from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ashradar
from ashradar.radar.geometry import beam_height_m, beam_position_m, line_of_sight, to_map_m
from ashradar.radar.status import Status
from ashradar.readers.quiet import import_pyart
from ashradar.settings.model import Settings
from ashradar.simulate import Radar, steady_plume
from scenes import RADAR, painted, scan, vent_at

SMALL = Radar(max_range_m=30e3, elevations_deg=(0.5, 2, 4, 7, 11), gate_m=250, rays=180)
NO_LOSS = Settings(retrieval={"max_attenuation_db": 0})


def filled(radar=SMALL, dbz=13.0):
    return painted(radar.clear_volume(), lambda x, y, z, r: np.full(x.shape, dbz))


def mass_kg(volume, **options):
    return ashradar.retrieve(volume, **options).rows[0]["total_mass_kg"]


def keeping_rays(volume, keep):
    def cut(sweep):
        rays = keep(sweep.azimuth_deg)
        names = ("azimuth_deg", "elevation_deg", "time", "reflectivity_dbz", "observed")
        return replace(sweep, **{name: getattr(sweep, name)[rays] for name in names})

    return replace(volume, sweeps=tuple(map(cut, volume.sweeps)))


def test_beams_lie_where_pyart_puts_them():
    range_m, elevation_deg = np.meshgrid([1e3, 50e3, 300e3], [-0.5, 0.5, 20, 80])
    _, north_m, up_m = import_pyart().core.antenna_to_cartesian(range_m / 1000, 0.0, elevation_deg)
    distance_m, height_m = beam_position_m(range_m, elevation_deg)
    np.testing.assert_allclose([distance_m, height_m], [north_m, up_m], atol=0.5)
    np.testing.assert_allclose(beam_height_m(distance_m, elevation_deg), up_m, atol=0.5)
    np.testing.assert_allclose(line_of_sight(distance_m, height_m), [range_m, elevation_deg])


@pytest.mark.parametrize("distance_m", [30e3, 55e3, 80e3])
@pytest.mark.parametrize("height_m", [8e3, 24e3])
def test_coarse_plumes_give_their_mass(distance_m, height_m):
    vent = vent_at(distance_m)
    volume, truth = scan(steady_plume(vent, height_m), radar=Radar())
    grid = ashradar.retrieve(volume, vent=vent).grid
    total_kg = grid.total_mass.item()
    assert 2 / 3 < total_kg / truth.airborne_mass_kg < 1.5
    assert grid.total_mass_p05.item() < truth.airborne_mass_kg < grid.total_mass_p95.item()

    cell_m2 = np.diff(grid.x)[0] ** 2
    assert grid.ash_column_mass.sum().item() * cell_m2 == pytest.approx(total_kg, rel=1e-3)
    level_m = np.diff(grid.z)[0]
    columns = grid.ash_concentration.sum("z", min_count=1) * level_m / 1000
    np.testing.assert_allclose(columns, grid.ash_column_mass, rtol=2e-3)
    assert grid.z[(grid.ash_concentration > 0).any(["time", "y", "x"])].max() > height_m


@pytest.mark.parametrize("distance_m", [30e3, 55e3, 80e3])
def test_gridding_itself_neither_adds_nor_loses_mass(distance_m):
    volume, truth = scan(steady_plume(vent_at(distance_m), 12e3), radar=Radar())
    result = ashradar.retrieve(volume)
    # With the size known, Z = 31152 Dn^3 Ca gives the concentration without any class.
    g_m3 = 10 ** (result.ash.ash_dbz / 10) / 31.152
    gridded_kg = (g_m3 * result.gridded.ash_volume_m3).sum() / 1000
    assert gridded_kg == pytest.approx(truth.airborne_mass_kg, rel=0.08)


def test_a_plume_is_gridded_where_it_is():
    vent = vent_at(50e3, bearing_deg=200)
    mass = ashradar.retrieve(scan(steady_plume(vent, 8e3)).volume).grid.ash_column_mass
    centre_m = [((mass * mass[axis]).sum() / mass.sum()).item() for axis in "xy"]
    np.testing.assert_allclose(centre_m, to_map_m(RADAR.site, *vent[:2]), atol=250)


def test_uniform_ash_stays_uniform():
    result = ashradar.retrieve(filled(), config=NO_LOSS)
    on_gates = result.polar["sweep_0"].ash_concentration.values[0, 0]
    concentration = result.grid.ash_concentration.where(
        np.hypot(result.grid.x, result.grid.y) < 29e3
    )
    np.testing.assert_allclose([concentration.min(), concentration.max()], on_gates, rtol=2e-3)


def test_echo_no_echo_and_not_observed_stay_apart():
    volume = painted(SMALL.clear_volume(), lambda x, y, z, r: np.where(y > 10e3, 13.0, np.nan))
    result = ashradar.retrieve(keeping_rays(volume, lambda deg: (deg > 330) | (deg < 120)))
    grid = result.grid.isel(time=0)
    echo, clear, behind = (grid.sel(x=x, y=y) for x, y in [(0, 20e3), (20e3, 0), (0, -20e3)])
    assert [c.status for c in (echo, clear, behind)] == [2, 1, 0]
    assert echo.ash_column_mass > 0
    assert echo.ashfall_rate > 0
    assert clear.ash_column_mass == clear.ashfall_rate == clear.ash_concentration.sel(z=1250) == 0
    assert np.isnan([behind.ash_column_mass, behind.detection_limit, clear.echo_top]).all()
    assert behind.ash_concentration.isnull().all()
    assert np.isnan(clear.ash_concentration.sel(z=8250))  # over the highest beam
    assert result.rows[0]["mass_is_partial"]
    assert result.grid.mass_is_partial == "true"


def test_gates_not_observed_are_missing_in_both_products():
    volume = SMALL.clear_volume()
    for sweep in volume.sweeps:
        sweep.observed[:, 80:] = False
    result = ashradar.retrieve(volume)
    sweep = result.polar["sweep_1"]
    assert (sweep.status[:, :80] == Status.NO_ECHO).all()
    assert (sweep.ash_concentration[:, :80] == 0).all()
    assert (sweep.status[:, 80:] == Status.NOT_OBSERVED).all()
    assert sweep.ash_concentration[:, 80:].isnull().all()
    assert result.grid.ash_column_mass.sel(x=25e3, y=0).isnull()


def test_a_volume_that_observed_nothing_has_no_mass_rather_than_none():
    volume = SMALL.clear_volume()
    for sweep in volume.sweeps:
        sweep.observed[:] = False
    result = ashradar.retrieve(volume)
    assert result.rows[0]["total_mass_kg"] is None
    assert np.isnan(result.grid.total_mass.item())


@given(st.permutations(range(5)), st.lists(st.integers(0, 4), max_size=3), st.integers(0, 179))
def test_order_repeats_and_a_vertical_sweep_change_no_mass(order, repeats, first_ray):
    volume = painted(
        replace(SMALL, gate_m=1000).clear_volume(),
        lambda x, y, z, r: np.where(np.hypot(x - 15e3, y) < 5e3, 13 + z / 1000, np.nan),
    )
    vertical = replace(volume.sweeps[0], mode="vertical", elevation_deg=np.full(180, 90.0))
    sweeps = (*(volume.sweeps[n] for n in (*order, *repeats)), vertical)
    shuffled = keeping_rays(
        replace(volume, sweeps=sweeps), lambda _: np.roll(range(180), first_ray)
    )
    assert mass_kg(shuffled) == pytest.approx(mass_kg(volume), rel=1e-4)


def test_a_mountain_radar_looks_down():
    site = replace(SMALL.site, altitude_m=3000)
    grid = ashradar.retrieve(filled(replace(SMALL, site=site, elevations_deg=(-2, -0.5, 1)))).grid
    column = grid.isel(time=0).sel(x=25e3, y=0)
    assert column.ash_concentration.sel(z=2250) > 0
    assert np.isnan(column.ash_concentration.sel(z=1250))
    assert column.lowest_observed_height == pytest.approx(1945, abs=20)


def test_one_sweep_gives_a_partial_mass_and_a_lower_bound():
    row = ashradar.retrieve(filled(replace(SMALL, elevations_deg=(2,)))).rows[0]
    assert row["total_mass_kg"] > 0
    assert row["partial_reason"] == "one elevation only"
    assert row["plume_top_is_lower_bound"]


def test_an_rhi_fills_its_slice_and_no_more():
    volume = SMALL.clear_volume()
    rhi = replace(
        volume.sweeps[0],
        mode="rhi",
        azimuth_deg=np.full(180, 90.0),
        elevation_deg=np.linspace(0.5, 179.5, 180),
    )
    tower = painted(
        replace(volume, sweeps=(rhi,)),
        lambda x, y, z, r: np.where((abs(x + 15e3) < 2e3) & (z < 8e3), 13.0, np.nan),
    )
    result = ashradar.retrieve(tower, config=NO_LOSS)
    grid, row = result.grid.isel(time=0), result.rows[0]
    assert grid.ash_column_mass.sel(x=-15e3, y=0) == pytest.approx(1.2 * 8, rel=0.15)
    assert grid.ash_column_mass.sel(x=15e3, y=0) == 0
    assert grid.ash_column_mass.sel(x=-15e3, y=2e3).isnull()
    assert row["plume_top_low_m"] <= 8e3 <= row["plume_top_high_m"]
    assert row["partial_reason"] == "a vertical slice only"


def test_the_grid_follows_the_coverage_unless_configured():
    volume = filled()
    grid = ashradar.retrieve(volume).grid
    assert (grid.x.max(), np.diff(grid.x)[0]) == (30e3, 250)
    grid = ashradar.retrieve(volume, grid_spacing=2000, grid_half_width=10e3).grid
    assert list(grid.y) == list(range(-10_000, 10_001, 2000))
    with pytest.raises(ashradar.InputError, match="--max-grid-cells"):
        ashradar.retrieve(volume, grid_spacing=10)


def test_the_detection_limit_follows_range_floor_and_size():
    volume = RADAR.clear_volume()
    settings = Settings(radar={"sensitivity_dbz_at_1km": -40})
    line = ashradar.retrieve(volume, config=settings).grid.isel(time=0).sel(y=0)
    assert line.detection_limit.sel(x=20e3) < line.detection_limit.sel(x=90e3) / 8

    line = ashradar.retrieve(volume, config=settings, vent=vent_at(50e3)).grid.sel(y=0, x=20e3)
    # 0 dBZ is 3.77 dB more in ash, and Z = 31152 Dn^3 Ca.
    assert line.detection_limit.item() == pytest.approx(10**0.377 / 31.152, rel=0.01)
    assert line.detection_limit_fine_ash.item() == pytest.approx(10**0.377 / 0.031152, rel=0.01)


def test_the_sensitivity_is_read_off_the_faintest_echoes():
    rng = np.random.default_rng(0)

    def noise(x, y, z, range_m):
        dbz = -33 + 20 * np.log10(range_m / 1000) + rng.exponential(4, x.shape)
        return np.where(
            rng.random(x.shape) < 0.2, -31.5, dbz.clip(-31.5)
        )  # the code for "too weak to say"

    grid = ashradar.retrieve(painted(SMALL.clear_volume(), noise)).grid
    assert grid.sensitivity_dbz_at_1km == pytest.approx(-33, abs=0.5)


def test_an_aircraft_does_not_set_the_top():
    volume, truth = scan(steady_plume(vent_at(50e3), 6e3))
    volume.sweeps[8].reflectivity_dbz[200, 120] = 25
    row = ashradar.retrieve(volume).rows[0]
    assert row["plume_top_low_m"] <= truth.detectable_top_m <= row["plume_top_high_m"]
