import pytest
from hypothesis import given
from hypothesis import strategies as st

from ashradar.show import words
from ashradar.show.framing import view_around
from show_cases import made_up_row


@pytest.mark.parametrize(
    ("height_m", "level"), [(10_668, "FL350"), (1524, "FL050"), (11_800, "FL390"), (-400, "FL000")]
)
def test_flight_levels_are_hundreds_of_feet(height_m, level):
    assert words.flight_level(height_m) == level


def test_figures_come_with_their_ranges():
    top, mass, rate = words.figures(made_up_row(0, "eruption"))
    assert top[1:3] == ("9.0 km · FL300", "8.0 to 11.0 km, FL260 to FL360")
    assert mass[1:3] == ("200,000 t", "10,000 to 900,000 t")
    assert rate[1:3] == ("1,000 t/s", "100 to 20,000 t/s")


def test_an_unknown_mass_is_not_called_none():
    assert words.figures(made_up_row(0, "obscured", total_mass_kg=None))[1].value == "unknown"
    assert words.figures(made_up_row(0, "eruption", total_mass_kg=0.0))[1].value == "unknown"
    assert words.figures(made_up_row(0))[1].value == "none seen"


def test_a_clear_vent_with_its_cloud_aloft_does_not_look_quiet():
    aloft, obscured = made_up_row(0, total_mass_kg=5e6), made_up_row(0, "obscured")
    assert words.LOOKS[words.look_key(aloft)].title == "ASH ECHO ALOFT"
    assert words.urgency(aloft) < words.urgency(obscured) < words.urgency(made_up_row(0))


@given(st.lists(st.tuples(*[st.floats(-350e3, 350e3)] * 2), min_size=1, max_size=4))
def test_a_view_holds_its_points(points):
    view = view_around(points, 300e3)
    assert all(max(abs(x - view.x_m), abs(y - view.y_m)) < view.half_m for x, y in points)
