import json
from datetime import UTC, datetime

import numpy as np
import pytest

from ashradar.atmosphere.profile import Atmosphere


def test_standard_air_matches_the_icao_tables():
    air = Atmosphere.standard()
    assert air.pressure_pa([0, 5000, 11_000, 20_000]) == pytest.approx(
        [101_325, 54_020, 22_632, 5474.9], rel=1e-4
    )
    assert air.air_density_kg_m3(0) == pytest.approx(1.225, rel=1e-4)
    assert air.flight_level(9144) == pytest.approx(300)
    assert air.freezing_level_m is None
    assert not air.has_wind


def test_the_flight_level_is_that_of_the_measured_pressure():
    # 300 hPa is FL301 and 500 hPa is FL183, wherever they lie.
    cold = Atmosphere(pressure_heights_m=(5100.0, 8500.0), pressures_pa=(50_000.0, 30_000.0))
    assert cold.flight_level([5100, 8500]) == pytest.approx([182.9, 300.7], abs=0.2)
    assert cold.height_of_flight_level_m(300.7) == pytest.approx(8500, abs=5)
    assert (np.diff(cold.flight_level(np.arange(0, 40_000, 500))) > 0).all()


def test_pressure_in_isothermal_air_falls_by_the_scale_height():
    air = Atmosphere(temperature_heights_m=(0.0, 20_000.0), temperatures_k=(250.0, 250.0))
    assert air.pressure_pa(287.053 * 250 / 9.80665) == pytest.approx(101_325 / np.e, rel=1e-4)
    assert air.freezing_level_m == 0


def test_the_freezing_level_lies_above_a_warm_layer_aloft():
    air = Atmosphere(
        temperature_heights_m=(0.0, 1000.0, 3000.0), temperatures_k=(268.15, 278.15, 263.15)
    )
    assert air.freezing_level_m == pytest.approx(1000 + 2000 / 3, abs=1)


def test_a_short_sounding_is_held_above_its_top_and_trusted_less():
    air = Atmosphere("sounding", "short.csv", (0.0, 2000.0, 4000.0), (1.0, 5.0, 9.0), (0.0,) * 3)
    assert air.wind_m_s(12_000)[0] == 9
    assert air.wind_error_m_s([3000, 6000, 12_000]).tolist() == pytest.approx([3, 5, 12])
    assert "ends at 4.0 km" in air.describe(plume_top_m=12_000)
    assert "ends at" not in air.describe(plume_top_m=4000)


def test_it_comes_back_whole_from_json():
    time = datetime(2025, 1, 1, tzinfo=UTC)
    air = Atmosphere("model", "a.nc", (0.0,), (1.0,), (2.0,), time=time, notes=("a doubt",))
    assert Atmosphere.from_json(json.loads(json.dumps(air.to_json()))) == air
    with pytest.raises(ValueError, match="upgrade"):
        Atmosphere.from_json({"format_version": 2})
