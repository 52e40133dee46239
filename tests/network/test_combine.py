from datetime import UTC, datetime, timedelta
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ashradar.network.combine import combine_views
from ashradar.network.history import with_vent_events
from ashradar.network.vent_row import VENT_COLUMNS
from ashradar.plume.columns import blank_values
from ashradar.plume.series_row import SCAN_COLUMNS


def at(minute):
    return f"{datetime(2025, 1, 1, 12, tzinfo=UTC) + timedelta(minutes=minute):%Y-%m-%dT%H:%M:%SZ}"


def view(radar, minute=0, state="none", **columns):
    return {
        **blank_values(SCAN_COLUMNS),
        **{"time": at(minute), "radar": radar, "vent": "V", "state": state, "reason": "seen so"},
        **{"vent_latitude": 1.0, "vent_longitude": 2.0, "vent_altitude_m": 1000.0},
        **{"lowest_seen_m": 1200.0, "highest_seen_m": 20_000.0, "max_gap_s": 1200.0},
        **{"radar_distance_km": 40.0, "detection_limit_dbz": 0.0},
        **columns,
    }


def plume(radar, minute=0, low=5000.0, high=7000.0, **columns):
    usual = {
        **{"plume_top_m": low + 800, "plume_top_low_m": low, "plume_top_high_m": high},
        **{"phase": "ongoing", "first_seen": at(-10), "peak_dbz": 40.0, "total_mass_kg": 1e8},
        **{"mass_eruption_rate_kg_s": 1e5, "mass_eruption_rate_low_kg_s": 1e4},
    }
    return view(radar, minute, **{"state": "eruption", **usual, **columns})


def test_the_columns_start_as_promised():
    start = "time vent state radars plume_top_m plume_top_low_m plume_top_high_m"
    assert list(VENT_COLUMNS)[:7] == start.split()


def test_one_radar_is_repeated():
    only = plume("a")
    combined = combine_views([only])
    assert combined["radars"] == "a"
    assert only.items() <= combined.items()


@pytest.mark.parametrize(
    "other",
    [
        view("b", lowest_seen_m=6000.0),
        view("b", state="obscured"),
        view("b", state="not_observed", lowest_seen_m=None),
        view("b", detection_limit_dbz=35.0),
        view("b", radar_distance_km=240.0, detection_limit_dbz=18.0),
        view("b", radar_distance_km=220.0, lowest_seen_m=2500.0),
        view("b", minute=-15),
    ],
    ids=["over the top", "behind rain", "blind", "deaf", "far", "skimming", "too early"],
)
def test_a_radar_that_could_not_have_seen_the_plume_does_not_contradict(other):
    combined = combine_views([plume("a"), other])
    assert (combined["state"], combined["disagreement"]) == ("eruption", "")
    assert combined["radars"] == "a, b"


def test_a_clear_view_of_the_same_heights_contradicts():
    combined = combine_views([plume("a"), view("b")])
    assert combined["state"] == "possible"
    assert "a saw a plume, and b saw none" in combined["disagreement"]
    outvoted = combine_views([plume("a"), view("b"), plume("c")])
    assert outvoted["state"] == "eruption"
    assert outvoted["disagreement"]
    assert combine_views([plume("a", overruled=True), view("b")])["state"] == "eruption"


def test_a_radar_that_drops_out_causes_no_false_end():
    combined = combine_views([plume("a"), view("b", 45, lowest_seen_m=6000.0)])
    assert (combined["state"], combined["phase"], combined["radars"]) == (
        "possible",
        "ongoing",
        "b",
    )
    assert "silent since" in combined["reason"]
    assert combine_views([plume("a"), plume("b", 45)])["state"] == "eruption"


def test_a_later_clear_view_ends_it():
    ended = view("b", 15, phase="ended", eruption_end=at(8), area_km2=30.0, total_mass_kg=5.0)
    combined = combine_views([plume("a"), ended])
    assert (combined["state"], combined["phase"]) == ("none", "ended")
    assert (combined["eruption_end"], combined["total_mass_kg"]) == (at(8), 5.0)
    assert combine_views([plume("a", 12), ended])["state"] == "eruption"


def test_a_high_clear_view_does_not_answer_for_a_hidden_vent():
    hidden = view("a", state="obscured")
    assert combine_views([hidden, view("b", lowest_seen_m=8000.0)])["state"] == "obscured"
    assert combine_views([hidden, view("b", lowest_seen_m=1800.0)])["state"] == "none"


def test_one_radars_beams_fill_anothers_gaps():
    combined = combine_views([plume("a", low=5000, high=8000), plume("b", low=6500, high=None)])
    assert (combined["plume_top_low_m"], combined["plume_top_high_m"]) == (6500, 8000)
    assert not combined["plume_top_is_lower_bound"]


def test_three_radars_that_agree_narrow_the_top_by_the_root_of_three():
    combined = combine_views([plume(radar, low=5000, high=8000) for radar in "abc"])
    width_m = combined["plume_top_high_m"] - combined["plume_top_low_m"]
    assert combined["plume_top_m"] == 6500
    assert width_m == pytest.approx(3000 / 3**0.5, rel=0.05)


def test_a_plume_may_have_risen_since_its_first_scan():
    first = plume("a", low=3000, high=4000, phase="onset")
    assert not combine_views([first, plume("b", 4, low=7000, high=8000)])["disagreement"]
    conflict = combine_views([plume("a", low=3000, high=4000), plume("b", low=7000, high=8000)])
    assert "a 3.8 km, b 7.8 km" in conflict["disagreement"]
    assert (conflict["plume_top_low_m"], conflict["plume_top_high_m"]) == (3000, 8000)


@given(st.lists(st.tuples(*[st.integers(0, 9)] * 3), min_size=2, max_size=3))
def test_the_top_is_no_wider_than_the_best_and_order_does_not_matter(draws):
    rows = [
        plume(f"r{n}", minute, 5000 + 300 * low, 6000 + 300 * (low + width))
        for n, (minute, low, width) in enumerate(draws)
    ]
    combined = combine_views(rows)
    assert all(combine_views(order) == combined for order in permutations(rows))
    assert combined["plume_top_low_m"] <= combined["plume_top_m"] <= combined["plume_top_high_m"]
    width_m = combined["plume_top_high_m"] - combined["plume_top_low_m"]
    best_m = min(row["plume_top_high_m"] - row["plume_top_low_m"] for row in rows)
    assert width_m <= best_m or combined["disagreement"]


def test_an_event_has_one_onset_and_its_mass_counts_once():
    rows = [
        view("b", -2),
        plume("a", 0, phase="onset", first_seen=at(0)),
        plume("b", 3, phase="onset", first_seen=at(3)),
        plume("a", 5, first_seen=at(0)),
        plume("b", 8, first_seen=at(3)),
    ]
    history = [row for row, _, _ in with_vent_events(rows)]
    assert [row["phase"] for row in history] == ["", "onset", "ongoing", "ongoing", "ongoing"]
    assert {row["onset"] for row in history[1:]} == {at(0)}
    assert sum(row["pulse_s"] for row in history[1:-1]) == 8 * 60
