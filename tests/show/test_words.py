import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ashradar.show import words
from ashradar.show.framing import view_around
from show_cases import fitted, made_up_row


@pytest.mark.parametrize(
    ("height_m", "level"), [(10_668, "FL350"), (1524, "FL050"), (11_800, "FL390"), (-400, "FL000")]
)
def test_flight_levels_are_hundreds_of_feet(height_m, level):
    assert words.flight_level(height_m) == level


def test_figures_come_with_their_ranges():
    top, mass, _, rate = words.figures(made_up_row(0, "eruption"))
    assert top[1:3] == ("9.0 km · FL300", "8.0 to 11.0 km, FL260 to FL360")
    assert mass[1:3] == ("200,000 t", "10,000 to 900,000 t")
    assert rate[1:3] == ("1,000 t/s", "100 to 20,000 t/s")


def test_the_fit_leads_and_is_named_and_no_more_is_aloft_than_was_erupted():
    bayes = {"bayes_mass_kg": 9e9, "bayes_mass_low_kg": 1e9, "bayes_mass_high_kg": 9e10}
    aloft = words.figures(made_up_row(0, "eruption", **bayes))[1]
    assert aloft[:2] == ("Ash aloft (Bayes median)", "9,000,000 t")
    _, *amounts = words.figures(made_up_row(0, "eruption", **bayes, **fitted(aloft_kg=5e9)))
    assert [figure.value for figure in amounts] == ["1,200,000 t", "1,200,000 t", "1,000 t/s"]
    assert all("source fit" in figure.label for figure in amounts)


def test_flight_levels_follow_the_days_pressures_where_the_row_has_them():
    row = made_up_row(0, "eruption", plume_top_fl=281.0, plume_top_low_fl=249.0)
    assert words.figures(row)[0][1:3] == ("9.0 km · FL280", "8.0 to 11.0 km, FL250 to FL360")


@pytest.mark.parametrize(
    ("state", "phase", "end", "expected"),
    [
        ("possible", "ended", "2025-01-01T12:30", "Eruption ended about 12:30; ash still aloft"),
        ("none", "ended", "2024-12-31T23:50", "Eruption ended about 2024-12-31 23:50"),
        ("obscured", "ended", "2025-01-01T12:30", "Eruption ended about 12:30; vent now obscured"),
        ("possible", "ended", "", "POSSIBLE ASH ALOFT"),
        ("possible", "onset", "", "POSSIBLE ERUPTION"),
        ("not_observed", "ongoing", "", "VENT HIDDEN; ACTIVITY MAY GO ON"),
        ("eruption", "ongoing", "", "ERUPTION"),
    ],
)
def test_the_headline_follows_the_phase(state, phase, end, expected):
    assert words.headline(made_up_row(40, state, phase=phase, eruption_end=end)) == expected


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"coating": "dry"}, ""),
        ({"coating": "possibly_wet"}, "may be wet.*as low as 400,000 t"),
        ({"coating": "unknown", "fitted_icy_mass_low_kg": 5e7}, "If .* icy.*as low as 50,000 t"),
        ({"fit_note": "rain in the plume"}, "Fit: rain in the plume."),
    ],
)
def test_doubts_about_the_mass_are_said(columns, expected):
    said = " ".join(words.doubts(made_up_row(0, "eruption", **fitted(), **columns)))
    assert re.search(expected, said) if expected else not said


@pytest.mark.parametrize("state", ["obscured", "not_observed"])
def test_a_vent_that_cannot_be_seen_has_no_figure_of_zero(state):
    assert [each.value for each in words.figures(made_up_row(0, state))[:2]] == ["unknown"] * 2


def test_a_radars_name_keeps_its_spelling():
    row = made_up_row(0, radars="behel, bejab", reason="bejab: no echo")
    assert words.reason(row) == "Radar bejab: no echo."


def test_an_unknown_mass_is_not_called_none():
    assert words.figures(made_up_row(0, "obscured", total_mass_kg=None))[1].value == "unknown"
    assert words.figures(made_up_row(0, "eruption", total_mass_kg=0.0))[1].value == "unknown"
    assert words.figures(made_up_row(0))[1].value == "none seen"


def test_a_clear_vent_with_its_cloud_aloft_does_not_look_quiet():
    aloft, obscured = made_up_row(0, total_mass_kg=5e6), made_up_row(0, "obscured")
    unweighed = made_up_row(0, total_mass_kg=None, area_km2=40.0)
    assert words.headline(aloft) == words.headline(unweighed) == "ASH ECHO ALOFT"
    assert words.urgency(aloft) < words.urgency(obscured) < words.urgency(made_up_row(0))


@given(st.lists(st.tuples(*[st.floats(-350e3, 350e3)] * 2), min_size=1, max_size=4))
def test_a_view_holds_its_points(points):
    view = view_around(points, 300e3)
    assert all(max(abs(x - view.x_m), abs(y - view.y_m)) < view.half_m for x, y in points)
