import pytest

from ashradar.settings.vent_doubts import altitude_doubt, distance_km, out_of_range_hint
from ashradar.settings.vents import Vent

KEFLAVIK = (64.03, -22.64)


def vent(latitude=63.63, longitude=-19.62, altitude_m=1651):
    return Vent(name="E", latitude=latitude, longitude=longitude, altitude_m=altitude_m)


def test_a_quarter_of_a_meridian_is_ten_thousand_kilometres():
    assert distance_km((0, 17), (90, -100)) == pytest.approx(10_000, rel=1e-3)


@pytest.mark.parametrize(
    ("latitude", "longitude", "slip"),
    [
        (63.63, 19.62, "longitude's sign"),
        (-63.63, -19.62, "latitude's sign"),
        (-19.62, 63.63, "are swapped:"),
        (19.62, 63.63, "swapped, and a sign"),
    ],
)
def test_the_slip_that_would_fit_is_suggested(latitude, longitude, slip):
    hint = out_of_range_hint(vent(latitude, longitude), "kef", KEFLAVIK, 240)
    assert slip in hint
    assert "latitude 63.63, longitude -19.62 is 155 km" in hint


def test_no_slip_is_made_up():
    assert out_of_range_hint(vent(), "kef", KEFLAVIK, 240) == ""
    assert "perhaps" not in out_of_range_hint(vent(37.7, 15.0), "kef", KEFLAVIK, 240)


@pytest.mark.parametrize(
    ("altitude_m", "ground_m", "advice"),
    [
        (3.357, None, "kilometres, write 3357"),
        (3.357, 3300, "kilometres, write 3357"),
        (8000, None, "feet, write 2438"),
        (5417, 1600, "feet, write 1651"),
        (1651, 200, "check the altitude"),
    ],
)
def test_a_doubtful_altitude_is_named(altitude_m, ground_m, advice):
    assert advice in altitude_doubt(vent(altitude_m=altitude_m), ground_m)


@pytest.mark.parametrize(
    ("altitude_m", "ground_m"), [(0, None), (3.5, 0), (1651, 1500), (30, None)]
)
def test_a_plausible_altitude_passes(altitude_m, ground_m):
    assert altitude_doubt(vent(altitude_m=altitude_m), ground_m) == ""
