from dataclasses import replace

import numpy as np
import pytest

import ashradar
from ashradar.detect.track import TRACK_FORMAT_VERSION, unpack
from ashradar.radar.geometry import to_map_m
from ashradar.radar.status import Status
from ashradar.simulate import Eruption, shower, steady_plume
from scenes import RADAR, beside, follow, painted, scan, vent_at, with_mountain

VENT = vent_at(50e3)
POLARIMETRIC = replace(RADAR, polarimetric=True)
LOW_SCAN = replace(RADAR, elevations_deg=(0.5, 1.5, 2.5, 4, 6))


def row_of(volume, vent=VENT, **options):
    return ashradar.retrieve(volume, vent=vent, **options).rows[0]


def under_rain(volume, top_m, dbz=25.0):
    return painted(volume, lambda x, y, z, r: np.where(z < top_m, dbz, np.nan))


def storms(top_m=9000, **options):
    return [shower(beside(VENT, 18e3, deg), top_m=top_m, **options) for deg in (150, 330)]


def test_a_clear_vent_says_how_low_the_radar_looked():
    row = row_of(RADAR.clear_volume(), vent_at(90e3, altitude_m=100))
    assert (row["state"], row["total_mass_kg"], row["mass_eruption_rate_kg_s"]) == ("none", 0, None)
    # The lower edge of the 0.5 degree beam is level, and the earth drops 477 m in 90 km.
    assert row["lowest_seen_m"] == pytest.approx(100 + 477, abs=15)


@pytest.mark.parametrize(
    ("radar", "vent"),
    [
        (RADAR, vent_at(150e3)),
        (replace(RADAR, elevations_deg=(0.5,)), vent_at(20e3)),
        (RADAR, (-45, 145, 0)),
    ],
)
def test_a_vent_out_of_sight_is_not_observed(radar, vent):
    row = row_of(radar.clear_volume(), vent)
    assert (row["state"], row["total_mass_kg"], row["lowest_seen_m"]) == (
        "not_observed",
        None,
        None,
    )


@pytest.mark.parametrize("lean", [0, 0.7])
def test_a_plume_beside_a_shower_is_weighed_alone(lean):
    rain = shower(beside(VENT, 30e3, 170), top_m=9000, peak_dbz=50)
    volume, truth = scan(steady_plume(VENT, 10e3, lean=lean), rain)
    result = ashradar.retrieve(volume, vent=VENT)
    row = result.rows[0]
    assert row["state"] == "eruption"
    assert 2 / 3 < row["total_mass_kg"] / truth.airborne_mass_kg < 1.5
    assert row["plume_top_low_m"] <= truth.detectable_top_m <= row["plume_top_high_m"]
    by_size_kg = [row[f"{size}_mass_kg"] for size in ("fine", "coarse", "lapilli")]
    assert sum(by_size_kg) == pytest.approx(row["total_mass_kg"], rel=1e-4)
    assert row["coarse_mass_kg"] > 0.95 * row["total_mass_kg"]
    x_m, y_m = to_map_m(RADAR.site, *beside(VENT, 30e3, 170))
    in_shower = result.grid.sel(x=x_m, y=y_m, method="nearest")
    assert (in_shower.status, in_shower.ash_column_mass) == (Status.WEATHER, 0)


SHAPES = {
    "wide": lambda east, north, up: np.where(
        up < 12e3, 50 - 4.3 * (np.hypot(east, north) / 9e3) ** 2, np.nan
    ),
    "thin": lambda east, north, up: np.where(
        (np.hypot(east, north) < 600) & (up < 6e3), 30, np.nan
    ),
    "umbrella": lambda east, north, up: np.where(
        (up < 13e3) & (np.hypot(east, north) < np.where(up > 9e3, 40e3, 2e3)),
        40 - np.hypot(east, north) / 4e3,
        np.nan,
    ),
    "curtain": lambda east, north, up: np.where(
        (up < 8e3) & (north < 3e3),
        40 + north / 2500 - 4.3 * (east / (2e3 + abs(north) / 10)) ** 2,
        np.nan,
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_lone_cloud_of_any_shape_is_an_eruption_and_all_of_it_ash(shape):
    vent_x_m, vent_y_m = to_map_m(RADAR.site, *VENT[:2])

    def dbz_of(x, y, z, r):
        dbz = SHAPES[shape](x - vent_x_m, y - vent_y_m, z - VENT[2])
        return np.where((z > VENT[2]) & (dbz > 0), dbz, np.nan)

    result = ashradar.retrieve(painted(RADAR.clear_volume(), dbz_of), vent=VENT)
    assert result.rows[0]["state"] == "eruption"
    assert (result.echo_status == Status.ASH).mean() > 0.95
    assert (result.rows[0]["drift_toward_deg"] is None) == (shape != "curtain")


def test_a_dip_in_strength_does_not_end_an_eruption():
    vent_x_m, vent_y_m = to_map_m(RADAR.site, *VENT[:2])

    def curtain(minute, weaker_db):
        def dbz_of(x, y, z, r):
            dbz = SHAPES["curtain"](x - vent_x_m, y - vent_y_m, z - VENT[2]) - weaker_db
            return np.where((z > VENT[2]) & (dbz > 0), dbz, np.nan)

        return painted(scan(minute=minute).volume, dbz_of)

    results = follow([curtain(0, 0), curtain(5, 8), curtain(10, 8)], vent=VENT)
    assert all(result.rows[0]["mass_eruption_rate_kg_s"] for result in results)


def test_vents_too_close_to_tell_apart_share_no_rate():
    vents = [(*beside(VENT, 2500, 150), 1500, "beside"), (*VENT, "under")]
    rows = ashradar.retrieve(scan(steady_plume(VENT, 9e3)).volume, vent=vents).rows
    assert [row["state"] for row in rows] == ["possible", "eruption"]
    assert rows[0]["mass_eruption_rate_kg_s"] is rows[0]["total_mass_kg"] is None
    assert rows[1]["total_mass_kg"] == row_of(scan(steady_plume(VENT, 9e3)).volume)["total_mass_kg"]


def test_ashfall_is_not_read_in_a_beam_that_runs_into_the_mountain():
    grid = ashradar.retrieve(scan(steady_plume(VENT, 9e3)).volume, vent=VENT).grid
    x_m, y_m = to_map_m(RADAR.site, *VENT[:2])
    # 1 g m-3 of coarse ash falls at 2.2 kg m-2 h-1 at sea level.
    assert 0.5 < grid.ashfall_rate.sel(x=x_m, y=y_m, method="nearest") < 3


def test_faint_echo_is_flagged_and_left_out():
    volume = under_rain(scan(steady_plume(VENT, 10e3)).volume, 2500, dbz=-8)
    result = ashradar.retrieve(volume, vent=VENT)
    sweep = result.polar["sweep_0"].ds
    np.testing.assert_array_equal(sweep.status == Status.BELOW_FLOOR, sweep.reflectivity < 0)
    clean_kg = row_of(scan(steady_plume(VENT, 10e3)).volume)["total_mass_kg"]
    assert result.rows[0]["total_mass_kg"] == pytest.approx(clean_kg, rel=0.01)


@pytest.mark.parametrize(
    ("top_m", "dbz", "clear_deg"), [(7500, 30, 11), (2600, 20, 4), (6000, -5, 8)]
)
def test_weather_over_the_vent_is_never_none(top_m, dbz, clear_deg):
    row = row_of(under_rain(RADAR.clear_volume(), top_m, dbz))
    assert (row["state"], row["total_mass_kg"]) == ("obscured", None)
    # The lower edge of the first clear beam. The earth drops 147 m in 50 km.
    clear_m = 100 + 147 + 50e3 * np.tan(np.radians(clear_deg - 0.5))
    assert row["obscured_top_m"] == pytest.approx(clear_m, abs=200)


@pytest.mark.parametrize(("radar", "reach"), [(RADAR, "up to 9."), (LOW_SCAN, "of any height")])
def test_only_a_clear_beam_above_limits_what_weather_could_hide(radar, reach):
    assert reach in row_of(under_rain(radar.clear_volume(), 9500))["reason"]


def test_a_plume_through_rain_is_found_and_the_rain_left_out():
    volume, truth = scan(steady_plume(VENT, 9e3))
    row = row_of(under_rain(volume, 5000))
    assert row["state"] == "eruption"
    assert row["area_km2"] < 200
    assert row["plume_top_low_m"] <= truth.detectable_top_m <= row["plume_top_high_m"]


def test_among_storms_as_tall_it_is_possible_and_ash_is_retrieved():
    row = row_of(scan(steady_plume(VENT, 6e3, dn_mm=0.3), *storms()).volume)
    assert row["state"] == "possible"
    assert row["total_mass_kg"] > 0
    assert row["mass_eruption_rate_kg_s"] > 0


@pytest.mark.parametrize(("wet", "state"), [(False, "eruption"), (True, "possible")])
def test_a_low_rhohv_settles_it(wet, state):
    plume = steady_plume(VENT, 6e3, dn_mm=0.3, wet=wet)
    assert row_of(scan(plume, *storms(), radar=POLARIMETRIC).volume)["state"] == state


def test_a_high_rhohv_is_no_veto():
    volume, _ = scan(steady_plume(VENT, 9e3, wet=True), radar=POLARIMETRIC)
    assert row_of(volume)["state"] == "eruption"


def test_a_sudden_onset_settles_it():
    far_storms = [shower(beside(VENT, 22e3, deg), top_m=9000) for deg in (150, 330)]
    plume = steady_plume(VENT, 6e3, dn_mm=0.3)
    volumes = [scan(*far_storms).volume, scan(plume, *far_storms, minute=5).volume]
    assert row_of(volumes[1])["state"] == "possible"
    last = follow(volumes, vent=VENT)[-1].rows[0]
    assert last["state"] == "eruption"
    assert "suddenly" in last["reason"]


@pytest.mark.parametrize("later_dbz", [45, 60])
def test_a_storm_that_stalls_on_the_vent_stays_in_doubt_for_good(later_dbz):
    def cell(place, peak_dbz):
        return shower(place, top_m=9000, peak_dbz=peak_dbz, radius_m=9000)

    volumes = [scan(cell(beside(VENT, 5e3, 270), 45), *storms()).volume]
    volumes += [
        scan(cell(VENT[:2], later_dbz), minute=minute).volume for minute in range(5, 120, 15)
    ]
    assert row_of(volumes[1])["state"] == "eruption"
    states = [result.rows[0]["state"] for result in follow(volumes, vent=VENT)]
    assert set(states) == {"obscured", "possible"}


def test_a_storm_stays_in_doubt_through_a_scan_on_which_it_does_not_peak():
    def cell(place):
        return shower(place, top_m=9000, peak_dbz=45, radius_m=9000)

    volumes = [
        scan(cell(beside(VENT, 5e3, 270)), *storms()).volume,
        scan(cell(VENT[:2]), minute=5).volume,
        scan(cell(beside(VENT, 5e3, 90)), *storms(), minute=10).volume,
        scan(cell(VENT[:2]), minute=15).volume,
    ]
    assert row_of(volumes[3])["state"] == "eruption"
    states = [result.rows[0]["state"] for result in follow(volumes, vent=VENT)]
    assert set(states) <= {"obscured", "possible"}


def test_weather_at_the_cloud_is_named_beside_other_caveats():
    volume, _ = scan(steady_plume(VENT, 16e3), radar=LOW_SCAN)
    reason = row_of(under_rain(volume, 3000))["partial_reason"]
    assert "top of the coverage" in reason
    assert "weather" in reason


def test_a_lone_shower_that_drifts_in_is_weather():
    start = beside(VENT, 22.5e3, 270)
    volumes = [
        scan(
            shower(start, top_m=9000, wind_speed_m_s=15, elapsed_s=60 * minute), minute=minute
        ).volume
        for minute in range(0, 50, 5)
    ]
    assert row_of(volumes[5])["state"] == "eruption"  # one volume alone cannot know
    rows = [result.rows[0] for result in follow(volumes, vent=VENT)]
    assert [rows[n]["state"] for n in (0, 5, 9)] == ["none", "obscured", "none"]
    assert not any(row["total_mass_kg"] for row in rows)


@pytest.mark.parametrize("distance_m", [20e3, 50e3, 90e3])
@pytest.mark.parametrize("altitude_m", [900, 1500, 3300])
def test_the_mountain_is_no_plume(distance_m, altitude_m):
    vent = vent_at(distance_m, altitude_m=altitude_m)
    volumes = [with_mountain(scan(minute=minute).volume, vent) for minute in (0, 5)]
    first, second = follow(volumes, vent=vent)
    assert first.rows[0]["state"] in ("none", "obscured")
    assert second.rows[0]["state"] == "none"
    assert second.rows[0]["lowest_seen_m"] >= altitude_m
    assert (second.polar["sweep_0"].status == Status.CLUTTER).any()
    assert second.grid.total_mass == 0


def test_the_mountain_adds_nothing_to_a_plume():
    volume, truth = scan(steady_plume(VENT, 8e3))
    row = row_of(with_mountain(volume, VENT))
    assert row["state"] == "eruption"
    assert 2 / 3 < row["total_mass_kg"] / truth.airborne_mass_kg < 1.5
    assert row["lapilli_mass_kg"] < 0.02 * row["total_mass_kg"]


def test_a_cloud_stays_ash_after_it_leaves_the_vent():
    eruption = Eruption(VENT, 8000, duration_s=420, wind_speed_m_s=15, wind_from_deg=0)
    scans = [scan(eruption.at(60 * minute - 60), minute=minute) for minute in range(0, 40, 5)]
    rows = [result.rows[0] for result in follow([volume for volume, _ in scans], vent=VENT)]
    assert [rows[n]["state"] for n in (0, 1, -1)] == ["none", "eruption", "none"]
    last = rows[-1]
    assert (
        last["total_mass_low_kg"] < scans[-1].truth.detectable_mass_kg < last["total_mass_high_kg"]
    )
    assert last["mass_eruption_rate_kg_s"] is None
    assert last["drift_toward_deg"] == pytest.approx(180, abs=15)
    assert last["drift_speed_m_s"] == pytest.approx(15, rel=0.3)
    assert row_of(scans[-1].volume)["total_mass_kg"] == 0  # with no history it is weather


def test_a_passing_cloud_does_not_leave_clutter_behind_as_ash():
    farm_x_m, farm_y_m = to_map_m(RADAR.site, *beside(VENT, 7e3, 90))

    def wind_farm(x, y, z, r):
        return np.where((np.hypot(x - farm_x_m, y - farm_y_m) < 2500) & (z < 1800), 33, np.nan)

    def puff(minute):
        place = (*beside(VENT, 900 * (minute - 5), 90), 1500 if minute == 5 else 4000)
        return [steady_plume(place, 6e3, dn_mm=0.5)] if 5 <= minute <= 20 else []

    volumes = [painted(scan(*puff(m), minute=m).volume, wind_farm) for m in range(0, 35, 5)]
    masses_kg = [result.rows[0]["total_mass_kg"] for result in follow(volumes, vent=VENT)]
    assert [mass_kg > 0 for mass_kg in masses_kg] == [0, 1, 1, 1, 1, 0, 0]


def test_a_followed_cloud_does_not_swallow_the_weather_around_it():
    vent_x_m, vent_y_m = to_map_m(RADAR.site, *VENT[:2])

    def squall_line(x, y, z, r):
        is_inside = (abs(y - vent_y_m) < 5000) & (z < 6000) & (abs(x - vent_x_m) < 90e3)
        return np.where(is_inside, 30, np.nan)

    plume = steady_plume(VENT, 10e3, dn_mm=0.7)
    volumes = [painted(scan(plume, minute=m).volume, squall_line) for m in range(0, 60, 5)]
    rows = [result.rows[0] for result in follow(volumes, vent=VENT)]
    assert {row["state"] for row in rows[1:]} == {"eruption"}
    assert rows[-1]["area_km2"] < 1.5 * rows[0]["area_km2"]


def test_a_scan_that_does_not_top_the_plume_gives_lower_bounds():
    row = row_of(scan(steady_plume(VENT, 12e3), radar=LOW_SCAN).volume)
    assert row["state"] == "eruption"
    assert row["plume_top_is_lower_bound"]
    assert row["mass_is_partial"]
    assert row["plume_top_high_m"] is row["mass_eruption_rate_high_kg_s"] is None


def test_where_weather_fills_the_scan_a_plume_stands_out_by_its_strength():
    volume, _ = scan(steady_plume(VENT, 12e3, dn_mm=1), radar=LOW_SCAN)
    row = row_of(under_rain(volume, 9000, dbz=15))
    assert row["state"] == "eruption"
    assert row["area_km2"] < 150


def test_a_plume_whose_foot_is_lost_in_rain_stands_out_by_its_top():
    vent_x_m, _ = to_map_m(RADAR.site, *VENT[:2])
    volume = under_rain(scan(steady_plume(VENT, 12e3, dn_mm=0.5), radar=LOW_SCAN).volume, 9000, 15)

    def downpour(x, y, z, r):
        return np.where((z < 3000) & (x > vent_x_m - 3000), 30, np.nan)

    assert row_of(painted(volume, downpour))["state"] == "eruption"


def test_strong_echo_in_a_scan_that_barely_clears_the_vent_is_not_called_weather():
    vent = vent_at(20e3, altitude_m=400)
    radar = replace(RADAR, elevations_deg=(0.5, 1.5, 2.3))
    row = row_of(scan(steady_plume(vent, 8e3, dn_mm=0.5, radius_m=2000), radar=radar).volume, vent)
    assert (row["state"], row["plume_top_is_lower_bound"]) == ("possible", True)


def test_the_top_interval_reaches_down_past_side_lobes():
    vent_x_m, vent_y_m = to_map_m(RADAR.site, *VENT[:2])

    def core_and_lobes(x, y, z, r):
        is_over = (np.hypot(x - vent_x_m, y - vent_y_m) < 4000) & (z > VENT[2]) & (z < 22e3)
        return np.where(is_over, np.where(z < 11e3, 60, 5), np.nan)

    row = row_of(painted(RADAR.clear_volume(), core_and_lobes))
    assert row["plume_top_low_m"] < 11e3 < 20e3 < row["plume_top_high_m"]


def test_each_vent_gets_its_own_ash():
    other, quiet = (*beside(VENT, 20e3, 160), 1000), vent_at(50e3, 250)
    volume, _ = scan(steady_plume(VENT, 9e3))
    volume, _ = scan(steady_plume(other, 9e3, radius_m=2800), radar=volume)
    result = ashradar.retrieve(volume, vent=[(*VENT, "A"), (*other, "B"), (*quiet, "C")])
    assert [row["state"] for row in result.rows] == ["eruption", "eruption", "none"]
    a_kg, b_kg, _ = (row["total_mass_kg"] for row in result.rows)
    assert b_kg / a_kg == pytest.approx(0.49, rel=0.15)
    assert a_kg + b_kg == pytest.approx(result.grid.total_mass.item(), rel=1e-4)


def test_the_operator_overrules_and_the_product_records_it():
    volume = under_rain(RADAR.clear_volume(), 7000)
    result = ashradar.retrieve(volume, vent=VENT, eruption="2025-01-01T11:00Z")
    row = result.rows[0]
    assert (row["state"], row["overruled"], result.grid.operator_override) == (
        "eruption",
        True,
        "true",
    )
    assert row["total_mass_kg"] > 0
    assert "obscured" in row["reason"]
    assert row_of(volume, eruption="2025-01-01T10:00/2025-01-01T11:00")["state"] == "obscured"


def test_the_product_grid_does_not_change_the_verdict():
    volume, _ = scan(steady_plume(VENT, 9e3))
    row = row_of(volume, grid_half_width=20e3)
    assert (row["state"], row["partial_reason"]) == ("eruption", "the cloud lies outside the grid")
    assert row["total_mass_kg"] is None
    assert row["plume_top_m"] == row_of(volume)["plume_top_m"]


def test_a_newer_track_is_refused():
    track = ashradar.retrieve(scan().volume, vent=VENT).track
    with pytest.raises(ashradar.ConfigError, match="newer"):
        unpack(bytes([TRACK_FORMAT_VERSION + 1]) + track[1:])
