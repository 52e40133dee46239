import csv
import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import ashradar
from ashradar.plume.rate import aubry_kg_s, degruyter_kg_s, mastin_kg_s, rate_with_interval
from ashradar.simulate import steady_plume
from ashradar.source.counted import with_final_events
from ashradar.write.series import read_series
from ashradar.write.summary import describe
from scenes import scan, vent_at
from series_files import write_series

START = datetime(2025, 1, 1, tzinfo=UTC)


@pytest.fixture(scope="module")
def erupting():
    vent = vent_at(50e3)
    return ashradar.retrieve(scan(steady_plume(vent, 9e3)).volume, vent=vent, wind=20).rows[0]


def row(minute, rate_kg_s=None, state=None, vent="A"):
    return {
        "time": f"{START + timedelta(minutes=minute):%Y-%m-%dT%H:%M:%SZ}",
        "radar": "r",
        "vent": vent,
        "state": state or ("eruption" if rate_kg_s else "none"),
        "max_gap_s": 1200.0,
        **{f"mass_eruption_rate{end}_kg_s": rate_kg_s for end in ("", "_low", "_high")},
    }


def events(*rows):
    return [row for row, _, _ in with_final_events((row, None) for row in rows)]


def test_the_relations_give_their_published_values():
    # Mastin's fit is H = 2.00 V^0.241, with V in m3/s of magma at 2500 kg m-3.
    assert mastin_kg_s(10e3) == pytest.approx(2500 * (10 / 2.00) ** (1 / 0.241), rel=0.005)
    assert np.log10(aubry_kg_s(10e3)) == pytest.approx(2.83 + 3.54)
    # In still air the wind relation is a buoyant plume's: H^4, and near the empirical fits.
    assert degruyter_kg_s(10e3, 0) / degruyter_kg_s(5e3, 0) == pytest.approx(16)
    assert degruyter_kg_s(10e3, 0) == pytest.approx(1.05e6, rel=0.03)
    assert degruyter_kg_s(10e3, 30) - degruyter_kg_s(10e3, 0) == pytest.approx(2.13e6, rel=0.03)


def test_the_rate_interval_is_never_narrower_than_the_scatter():
    rate, low, high = rate_with_interval(aubry_kg_s, 10e3, 10e3, 10e3)
    assert high / rate == pytest.approx(rate / low) == pytest.approx(10 ** (1.645 * 0.77))
    _, wider_low, wider_high = rate_with_interval(aubry_kg_s, 10e3, 8e3, 13e3)
    assert wider_low < low < high < wider_high


def test_rates_come_from_the_height_above_the_vent(erupting):
    height_m = erupting["plume_top_m"] - 1500
    assert erupting["mass_eruption_rate_kg_s"] == pytest.approx(aubry_kg_s(height_m))
    assert erupting["mastin_rate_kg_s"] == pytest.approx(mastin_kg_s(height_m))
    assert erupting["degruyter_rate_kg_s"] == pytest.approx(degruyter_kg_s(height_m, 20, 1500))
    assert "[SIMULATED] vent: eruption" in describe(erupting)


def test_an_event_has_an_onset_a_duration_and_a_mass():
    rows = events(row(0), row(5, 10.0), row(10, 20.0), row(15), row(20), row(25, 1.0))
    assert [r.get("erupted_mass_kg") for r in rows] == [None, 3000, 9000, 9000, None, 300]
    assert (rows[3]["onset"], rows[3]["duration_s"]) == (rows[1]["time"], 600)
    assert rows[5]["onset"] == rows[5]["time"]


def test_a_gap_is_stated_and_not_bridged():
    last = events(row(0, 10.0), row(5, 10.0), row(65, 10.0))[-1]
    assert (last["gap_s"], last["duration_s"], last["unobserved_s"]) == (3600, 4200, 3300)
    assert last["erupted_mass_kg"] == 9000


def test_weather_over_an_eruption_adds_no_mass_and_does_not_end_it():
    last = events(row(0, 10.0), row(5, state="obscured"), row(10, 10.0))[-1]
    assert (last["onset"], last["erupted_mass_kg"], last["unobserved_s"]) == (
        row(0)["time"],
        6000,
        300,
    )


@given(st.lists(st.tuples(st.integers(1, 60), st.sampled_from([None, 1.0, 7.0])), max_size=20))
def test_pulses_never_overlap_and_vents_do_not_mix(steps):
    minutes = np.cumsum([step for step, _ in steps]).tolist()
    alone = [row(minute, rate) for minute, (_, rate) in zip(minutes, steps, strict=True)]
    both = [
        r
        for one, minute in zip(alone, minutes, strict=True)
        for r in (one, row(minute, 3.0, vent="B"))
    ]
    rows = events(*alone)
    assert events(*both)[::2] == rows
    for earlier, later in zip(rows, rows[1:], strict=False):  # noqa: RUF007
        assert earlier.get("pulse_s", 0) <= later["interval_s"]


def test_both_files_hold_the_same_rows(erupting, tmp_path):
    unbounded = {**erupting, "time": "2025-01-01T12:05:00Z", "plume_top_high_m": None}
    write_series([erupting, unbounded], tmp_path)
    with (tmp_path / "series.csv").open() as text:
        lines = list(csv.DictReader(text))
    assert ",".join(lines[0]).startswith(
        "time,radar,vent,state,total_mass_kg,plume_top_m,plume_top_low_m,plume_top_high_m,"
        "mass_eruption_rate_kg_s,mass_eruption_rate_low_kg_s,mass_eruption_rate_high_kg_s,"
    )
    assert lines[1]["plume_top_high_m"] == "inf"
    first, second = read_series(tmp_path)
    assert {name: first[name] for name in erupting if name in first}.items() <= erupting.items()
    assert second["plume_top_high_m"] is None
    with xr.open_dataset(tmp_path / "series.nc") as series:
        assert series.time[1] == np.datetime64("2025-01-01T12:05")
        assert list(series.state) == ["eruption"] * 2
        assert series.total_mass_kg[0] == erupting["total_mass_kg"]
        assert json.loads(series.settings)[0]["plume"]["wind_speed_m_s"] == 20
        assert series.attrs["simulated"] == "true"


@pytest.mark.parametrize("name", ["=1+1", "'quoted", "-2", 'a,"b"\nc', "Eyjafjallajökull"])
def test_names_stay_text(erupting, tmp_path, name):
    write_series([{**erupting, "vent": name}], tmp_path)
    with (tmp_path / "series.csv").open(encoding="utf-8", newline="") as text:
        assert not next(csv.DictReader(text))["vent"].startswith(("=", "-"))
    assert next(read_series(tmp_path))["vent"] == name


def test_a_newer_series_is_refused(erupting, tmp_path):
    write_series([erupting], tmp_path)
    path = tmp_path / "series.csv"
    path.write_text(
        path.read_text().replace(f"{erupting['product']},1,", f"{erupting['product']},2,")
    )
    with pytest.raises(ashradar.ConfigError, match="newer ashradar"):
        list(read_series(tmp_path))
