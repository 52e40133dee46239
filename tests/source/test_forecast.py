from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from pyproj import Geod
from scipy.integrate import quad

from ashradar.settings.model import Settings
from ashradar.source.fit.shape import FALL_SPEEDS_M_S, PlumeShape, fall_speed_at_m_s
from ashradar.source.forecast import ensemble
from ashradar.source.forecast.ashfall import carry_to_ground, forecast_ashfall
from ashradar.source.forecast.ground import Ground
from ashradar.source.forecast.place_row import PLACE_COLUMNS
from ashradar.source.forecast.transport import PUFFS, landed_puffs
from ashradar.write.ashfall_words import ashfall_caveat, ashfall_sentence, most_urgent_first
from forecast_cases import NOW, made_fit, only

# All ash leaves from the top, and falls without turbulence.
FROM_THE_TOP = PlumeShape(
    suzuki=500,
    even_share=0,
    shedding_speed_m_s=1e9,
    halving_speed_m_s=1e9,
    overshoot=0,
    vertical_diffusivity_m2_s=0,
)
SPEED_M_S = float(FALL_SPEEDS_M_S @ only(4))


def towns(*km_and_bearing, vent=(40.0, 15.0), **more):
    ends = [Geod(ellps="WGS84").fwd(*vent[::-1], deg, km * 1000) for km, deg in km_and_bearing]
    places = [{"name": str(n), "latitude": e[1], "longitude": e[0]} for n, e in enumerate(ends)]
    return Settings(places=places, **more)


def seconds(row, column="arrival"):
    return (datetime.fromisoformat(row[column]) - NOW).total_seconds()


def exact_source(fit):
    """The fit's member, without the errors that the ensemble adds."""
    source = next(ensemble.sources_of(fit, 0))
    wind_m_s = np.full(source.wind_m_s.size, complex(*fit.ensemble[0].wind_m_s[:, 0]))
    return replace(
        source,
        mass_kg=1e6 * np.diff(source.edges_s),
        wind_m_s=wind_m_s,
        wind_change_m_s=0 * wind_m_s,
    )


@pytest.fixture(scope="module")
def ended():
    return forecast_ashfall(made_fit(), towns((10, 90), (30, 90), (30, 270), (30, 115)))


def test_grains_land_where_the_sheared_wind_and_their_fall_take_them():
    source = exact_source(made_fit(only(4), shape=replace(FROM_THE_TOP, rising_drift=0)))
    source = replace(source, wind_m_s=ensemble.WIND_HEIGHTS_M / 500 - 5j)
    puffs = landed_puffs(source, Ground(40, 15, np.zeros((1, 1))), 1000, 0, 1e5)

    fall_s = quad(lambda z: 1 / fall_speed_at_m_s(SPEED_M_S, z), 0, 9000)[0]
    east_m = quad(lambda z: z / 500 / fall_speed_at_m_s(SPEED_M_S, z), 0, 9000)[0]
    means = [np.average(v, weights=puffs.mass_kg) for v in (puffs.east_m, puffs.north_m)]
    assert means == pytest.approx([east_m, -5 * fall_s], rel=0.025)
    mean_s = np.average(puffs.time_s, weights=puffs.mass_kg)
    assert mean_s == pytest.approx(-1200 + 8000 / 45 + fall_s, abs=20)
    assert puffs.mass_kg.sum() == pytest.approx(1.2e9, rel=0.01)


def test_a_plateau_catches_the_ash_sooner_and_nearer():
    source = exact_source(made_fit(only(4), shape=replace(FROM_THE_TOP, rising_drift=0)))
    heights_m = np.zeros((303, 303))
    heights_m[:, 156:] = 3000
    puffs = landed_puffs(source, Ground(40, 15, heights_m), 1000, 0, 1e5)
    fall_s = quad(lambda z: 1 / fall_speed_at_m_s(SPEED_M_S, z), 3000, 9000)[0]
    assert np.average(puffs.east_m, weights=puffs.mass_kg) == pytest.approx(10 * fall_s, rel=0.02)


def test_the_terrain_model_is_read(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 15.1, 0, -0.1, 41)}
    with rasterio.open(
        tmp_path / "dem.tif", "w", "GTiff", 20, 20, 1, dtype="int16", **place
    ) as file:
        file.write(np.full((1, 20, 20), 2500, "int16"))
    ground, _ = carry_to_ground(made_fit(), (tmp_path / "dem.tif",), 0, 0)
    assert ground.height_m(np.array([5e3, 20e3, 5e6]), np.zeros(3)).tolist() == [0, 2500, 0]


def test_the_rows_say_who_gets_ash_and_when(ended):
    near, far, upwind, aside = ended.places
    assert list(near) == list(PLACE_COLUMNS)
    assert (near["chance"], upwind["chance"], upwind["arrival"]) == (1, 0, "")
    assert 0 < aside["chance"] < far["chance"]
    # Ash that left at the onset rides a wind of 10 m/s for 30 km, less the puff's own width.
    assert seconds(far, "arrival_early") < seconds(far) < seconds(far, "arrival_late")
    assert seconds(far) == pytest.approx(-1800 + 3000, abs=450)
    assert far["load_low_kg_m2"] < far["load_kg_m2"] < far["load_high_kg_m2"]
    assert far["fallen_kg_m2"] == 0 < near["fallen_kg_m2"] < near["load_kg_m2"]
    assert far["thickness_mm"] == far["load_kg_m2"]
    assert [row["place"] for row in most_urgent_first(ended.places)] == list("0132")


def test_the_map_agrees_with_the_places_and_holds_the_mass(ended):
    row = ended.places[1]
    cell = (
        np.abs(ended.latitude_deg - row["latitude"]).argmin(),
        np.abs(ended.longitude_deg - row["longitude"]).argmin(),
    )
    assert ended.load_kg_m2[cell] == pytest.approx(row["load_kg_m2"], rel=0.1)
    assert ended.arrival_s[cell] == pytest.approx(seconds(row), abs=200)
    cell_m2 = np.diff(ended.latitude_deg)[0] * 111e3 * np.diff(ended.longitude_deg)[0] * 85.4e3
    assert ended.load_low_kg_m2.sum() * cell_m2 < 1.2e9 < ended.load_high_kg_m2.sum() * cell_m2


def test_it_is_the_same_every_time(ended):
    again = forecast_ashfall(made_fit(), towns((10, 90), (30, 90), (30, 270), (30, 115)))
    assert again.places == ended.places
    assert np.array_equal(again.load_kg_m2, ended.load_kg_m2)


def test_an_eruption_that_goes_on_lasts_as_long_as_the_setting_says():
    fit = made_fit(edges_s=(-600, 0), erupting=True)
    short, long = (
        forecast_ashfall(fit, towns((20, 90), forecast={"assumed_duration_s": s})).places[0]
        for s in (0, 3000)
    )
    assert long["load_kg_m2"] / short["load_kg_m2"] == pytest.approx(6, rel=0.3)
    assert "assumed to last 50 more minutes" in ashfall_caveat(long)
    assert "no aviation forecast" in ashfall_caveat(long)


def test_days_of_eruption_keep_the_wind_of_their_time_and_cost_no_more_puffs():
    edges_s, winds_m_s = (-3e5, -1e5, -3000, 0), [(0, 10), (0, 10), (10, 0)]
    fit = made_fit(edges_s=edges_s, past_wind_m_s=winds_m_s)
    north, east = forecast_ashfall(fit, towns((30, 0), (30, 90))).places
    assert north["load_kg_m2"] > 20 * east["load_kg_m2"] > 0
    assert seconds(north) == pytest.approx(-3e5 + 3000, abs=900)
    assert seconds(east) == pytest.approx(0, abs=900)
    assert all(puffs.time_s.size <= PUFFS for puffs in carry_to_ground(fit, (), 0, 1e4)[1])


def test_a_source_from_which_nothing_lands_gives_an_empty_forecast():
    fit = made_fit(only(0.01), shape=FROM_THE_TOP)
    forecast = forecast_ashfall(fit, towns((10, 90)))
    assert not forecast.chance.any()
    assert ashfall_sentence(forecast.places[0]) == "0: coarse ash unlikely by 15:30"


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({}, "ash from about 12:35 (12:25 to 12:50), 2 kg/m2 (0.4 to 9), about 2 mm"),
        (
            {"time": "2025-01-02T09:00:00Z", "load_kg_m2": 96, "load_high_kg_m2": 420},
            "ash since about 1 Jan 12:35 (1 Jan 12:25 to 1 Jan 12:50), 100 kg/m2 (0.4 to 400),"
            " about 2 mm",
        ),
        (
            {"chance": 0.28, "load_kg_m2": 0.001},
            "30 % chance of ash from about 12:35 (12:25 to 12:50), up to 9 kg/m2, up to 9 mm",
        ),
    ],
)
def test_the_sentence(changes, sentence):
    row = {"time": "2025-01-01T12:20:00Z", "place": "Sample Town", "chance": 1}
    row |= {"arrival": "2025-01-01T12:33:10Z", "arrival_early": "2025-01-01T12:29:00Z"}
    row |= {"arrival_late": "2025-01-01T12:46:00Z", "threshold_kg_m2": 0.01}
    row |= {"load_kg_m2": 2.1, "load_low_kg_m2": 0.42, "load_high_kg_m2": 8.8}
    row |= {"thickness_mm": 2.1, "thickness_high_mm": 8.8}
    assert ashfall_sentence(row | changes) == f"Sample Town: {sentence}"
