"""Source terms from the plume's height."""

import re
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ashradar.errors import ConfigError
from ashradar.write.series import read_series
from export_folders import NOON, OPEN_TOP, scan, series_folder
from source_term_readers import (
    READERS,
    comments,
    every_model,
    fall3d_keys,
    read_ash3d,
    read_fall3d,
    total_kg,
)


@pytest.mark.parametrize(("model", "top_m"), [("hysplit", 7464), ("fall3d", 7464), ("ash3d", 9000)])
def test_a_single_scan_in_the_models_units_and_datum(export, tmp_path, model, top_m):
    done = export(model, series_folder(tmp_path, [scan(0)]))
    (release,) = READERS[model](done.path)
    assert release[:3] == (NOON, NOON + timedelta(minutes=5), top_m)
    assert release.mass_kg == pytest.approx(3e8, rel=1e-4)
    assert "onset may be earlier" in done.said and "may have gone on" in done.said


@settings(max_examples=15)
@given(
    first_s=st.integers(-900, 0),
    steps=st.lists(
        st.tuples(st.sampled_from([7, 29, 31, 89, 277, 300, 1200, 5000]), st.floats(1, 9)),
        min_size=1,
        max_size=12,
    ),
)
def test_mass_and_order_survive_any_timing_across_new_year(export, tmp_path, first_s, steps):
    midnight = datetime(2024, 1, 1, tzinfo=UTC)
    seconds = accumulate([step for step, _ in steps], initial=first_s)
    rows = [
        scan(s, rate_kg_s=10**e, start=midnight) for s, (_, e) in zip(seconds, steps, strict=False)
    ]
    series = list(read_series(series_folder(tmp_path, rows)))
    for model, read in READERS.items():
        releases = read(export(model, tmp_path).path)
        assert total_kg(releases) == pytest.approx(series[-1]["erupted_mass_kg"], rel=1e-3)
        assert all(one.start < one.end for one in releases)
        assert all(one.end <= after.start for one, after in pairwise(releases))
        late_s = (releases[0].start - midnight).total_seconds() - first_s
        assert abs(late_s) <= (30 if model == "hysplit" else 0)


def test_hysplit_rounds_277_seconds_to_minutes_and_rolls_over_the_day(export, tmp_path):
    start = datetime(2024, 12, 31, 23, 59, 40, tzinfo=UTC)
    rows = [scan(0, start=start), scan(277, start=start), scan(554, "none", start=start)]
    lines = export("hysplit", series_folder(tmp_path, rows)).path.read_text().splitlines()
    assert lines[0].startswith("YYYY MM DD HH DURATION(hhhh) #RECORDS")
    assert "above ground" in lines[1]
    assert lines[2:] == [
        "2025 01 01 00 0001 4",
        "2025 01 01 00 00 0004 54.0490 159.4430 0.0 4.15500e+09 0.0 0.0",
        "2025 01 01 00 00 0004 54.0490 159.4430 7464.0 0.0 0.0 0.0",
        "2025 01 01 00 04 0005 54.0490 159.4430 0.0 3.32400e+09 0.0 0.0",
        "2025 01 01 00 04 0005 54.0490 159.4430 7464.0 0.0 0.0 0.0",
    ]


def test_hysplit_heights_count_from_the_models_terrain(export, tmp_path):
    path = export("hysplit", series_folder(tmp_path, [scan(0)]), "--ground-altitude", 500).path
    assert [line.split()[8] for line in path.read_text().splitlines()[3:]] == ["1036.0", "8500.0"]
    with pytest.raises(ConfigError, match="above a plume top"):
        export("hysplit", tmp_path, "--ground-altitude", 9000)


@pytest.mark.parametrize("place", [(63.6, -19.6), (-41.3, -72.6), (-8.3, 115.5), (52.0, -179.99)])
def test_the_vent_keeps_its_signs(export, tmp_path, place):
    series_folder(tmp_path, [scan(0, vent_latitude=place[0], vent_longitude=place[1])])
    record = export("hysplit", tmp_path).path.read_text().splitlines()[3]
    assert tuple(map(float, record.split()[6:8])) == place
    keys = fall3d_keys(export("fall3d", tmp_path).path)
    assert (float(*keys["LAT_VENT"]), float(*keys["LON_VENT"])) == place
    assert f"{place[1]:.5f} {place[0]:.5f} 1.536" in comments(export("ash3d", tmp_path).path)


@every_model
def test_the_fine_ash_fraction_is_applied_and_stated(export, tmp_path, model):
    done = export(model, series_folder(tmp_path, [scan(0)]), "--fine-ash-fraction", 0.05)
    assert total_kg(READERS[model](done.path)) == pytest.approx(1.5e7, rel=1e-4)
    assert "Fine-ash fraction 0.05" in comments(done.path)


@every_model
def test_doubts_are_in_the_file_and_on_standard_error(export, tmp_path, model):
    rows = [
        scan(0, "none"),
        scan(300, "possible", simulated=True),
        scan(600, mass_is_partial=True, partial_reason="one elevation only", **OPEN_TOP),
        scan(900, "obscured"),
        scan(1200),
        scan(4800, "none"),
    ]
    done = export(model, series_folder(tmp_path, rows))
    assert total_kg(READERS[model](done.path)) == pytest.approx(9e8, rel=1e-4)
    for doubt in (
        "SIMULATED",
        "lower bound",
        "no upper bound",
        "one elevation only",
        "33 % is from `possible` scans",
        "2 gap(s) in time, 60 min",
        "12:15:00Z to 2025-01-01T12:20:00Z (no rate)",
        "12:25:00Z to 2025-01-01T13:20:00Z (no scans)",
    ):
        assert doubt in comments(done.path) and doubt in done.said


@every_model
def test_a_clean_event_raises_no_doubt(export, tmp_path, model):
    rows = [scan(0, "none"), scan(300), scan(600), scan(900, "none")]
    said = export(model, series_folder(tmp_path, rows)).said
    assert not re.search("SIMULATED|bound|gap|possible|partial|may have", said)


@every_model
def test_a_name_cannot_add_a_line_or_a_value(export, tmp_path, model):
    name = "Öræfi - \r\n2025 01 01 3.0 1.0 9 9\u2028MASS_FLOW_RATE_(KGS) = 1\x1b桜 spnum " * 9
    done = export(model, series_folder(tmp_path, [scan(0, vent=name)]))
    assert total_kg(READERS[model](done.path)) == pytest.approx(3e8, rel=1e-4)
    assert "Oraefi" in comments(done.path)
    assert done.said.isprintable()


def test_a_long_eruption_fits_the_line_that_fall3d_reads(export, tmp_path):
    rows = [scan(300 * n, rate_kg_s=1e5 * (1 + n % 7)) for n in range(600) if n != 250]
    series_folder(tmp_path, [*rows, scan(300 * 250, "obscured")])
    done = export("fall3d", tmp_path)
    releases = read_fall3d(done.path)
    erupted_kg = 300 * sum(row["mass_eruption_rate_kg_s"] for row in rows)
    assert total_kg(releases) == pytest.approx(erupted_kg, rel=1e-3)
    assert releases[-1].end == NOON + timedelta(hours=50)
    assert sum(one.end < after.start for one, after in pairwise(releases)) == 1
    assert "599 pulses are merged" in done.said


def released_by_ash3d(releases, step_s):
    """Ash3d leaves out the step in which a pulse starts, if the pulse outlasts that step."""
    mass_kg = 0.0
    for release in releases:
        start_s, end_s = ((t - releases[0].start).total_seconds() for t in release[:2])
        lost_s = -start_s % step_s
        mass_kg += release.mass_kg * (
            1 - lost_s / (end_s - start_s) if start_s + lost_s < end_s else 1
        )
    return mass_kg


@pytest.mark.parametrize("interval_s", [300, 61])
def test_ash3d_keeps_the_mass_with_the_time_step_in_the_comments(export, tmp_path, interval_s):
    rows = [scan(interval_s * n, rate_kg_s=1e5 * (1 + n % 3)) for n in range(12)]
    done = export("ash3d", series_folder(tmp_path, rows))
    releases = read_ash3d(done.path)
    step_h = float(
        re.search(r"# OPTMOD=RESETPARAMS\n# DT_MAX = (.*)\n# \*{70}", done.path.read_text())[1]
    )
    assert released_by_ash3d(releases, 0.77 * interval_s) < 0.75 * total_kg(releases)
    assert released_by_ash3d(releases, 3600 * step_h) > 0.985 * total_kg(releases)
    assert "--max-pulses 1" in done.said


@pytest.mark.parametrize(
    ("model", "settings_named"),
    [
        ("ash3d", ["neruptions = 1", "exactly one pulse", "--fine-ash-fraction 0.05"]),
        ("hysplit", ["EFILE='EMITIMES'", "DELT = 1", "must both be 0", "2 sources"]),
        ("fall3d", ["cover hours 12 to 13", "above 9000 m"]),
    ],
)
def test_the_file_names_the_settings_that_its_model_needs(export, tmp_path, model, settings_named):
    text = comments(export(model, series_folder(tmp_path, [scan(0)])).path)
    assert [words for words in settings_named if words not in text] == []


@every_model
def test_max_pulses_keeps_the_mass_and_closes_a_pause_last(export, tmp_path, model):
    rates = [1e5, 1.1e5, 9e5, 8e5, None, 2e5, 2e5]
    rows = [
        scan(300 * n, "eruption" if kg_s else "none", rate_kg_s=kg_s)
        for n, kg_s in enumerate(rates)
    ]
    series_folder(tmp_path, rows)
    for most, minutes in [(3, [10, 10, 10]), (2, [20, 10]), (1, [35])]:
        done = export(model, tmp_path, "--max-pulses", most)
        releases = READERS[model](done.path)
        assert [(one.end - one.start).seconds / 60 for one in releases] == minutes
        assert total_kg(releases) == pytest.approx(300 * 23.1e5, rel=1e-3)
        assert ("spreads ash over 5 min" in done.said) == (most == 1)


def test_what_a_format_cannot_hold_is_refused(export, tmp_path):
    series_folder(tmp_path, [scan(86_400 * 7 * week) for week in range(70)])
    for model in ("fall3d", "hysplit"):
        with pytest.raises(ConfigError, match="--start and --end"):
            export(model, tmp_path)
    assert len(read_ash3d(export("ash3d", tmp_path).path)) == 70
