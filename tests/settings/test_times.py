from datetime import UTC, date, datetime, time

import pytest

from ashradar.settings.overrides import build_settings
from ashradar.settings.times import parse_time


@pytest.mark.parametrize(
    "text",
    [
        "2026-05-18T15:32",
        "2026-05-18 15:32:00Z",
        " 2026-05-18t15:32z",
        "2026-05-18 15:32 UTC",
        "20260518T1532Z",
        "2026-05-18T17:32+02:00",
        datetime(2026, 5, 18, 15, 32),
    ],
)
def test_a_time_is_utc_unless_it_names_a_zone(text):
    assert (
        parse_time(text) == parse_time(text, end=True) == datetime(2026, 5, 18, 15, 32, tzinfo=UTC)
    )


@pytest.mark.parametrize(
    "text",
    [
        20261225,
        1.7e9,
        "1766620800",
        "202612220639",
        "2026122210639",
        "2026-05-18+02:00",
        "18/05/2026",
        "2026-13-01",
        "0001-01-01T00:00+02:00",
        "",
        time(15, 32),
    ],
)
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(ValueError, match="write it like 2026-05-18"):
        parse_time(text)


@pytest.mark.parametrize("day", ["2026-12-25", '"2026-12-25"', '"20261225"'])
def test_a_date_is_the_whole_day_in_the_file_as_in_the_flag(day, tmp_path):
    (tmp_path / "site.toml").write_text(f"[[eruptions]]\nstart = {day}\nend = {day}")
    written = build_settings(tmp_path / "site.toml", {"vent": "1,2,300"})
    flagged = build_settings(None, {"vent": "1,2,300", "eruption": "2026-12-25/2026-12-25"})
    (eruption,) = written.eruptions
    assert written.eruptions == flagged.eruptions
    assert (eruption.start.hour, eruption.end.hour) == (0, 23)
    assert eruption.start.date() == eruption.end.date() == date(2026, 12, 25)
