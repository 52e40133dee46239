from datetime import UTC, datetime, timedelta

import pytest

from ashradar.atmosphere import files
from ashradar.atmosphere.dates import time_in_name
from ashradar.atmosphere.folder import MOST_OPENED
from ashradar.atmosphere.select import check_sounding
from ashradar.errors import ConfigError
from ashradar.settings.model import Settings

NOON = datetime(2025, 1, 1, 12, tzinfo=UTC)


def sounding(path, speed, above=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = "".join(f"{height},270,{speed}\n" for height in range(0, 20_000, 2000))
    path.write_text(f"{above}height_m,wind_from_deg,wind_speed_m_s\n{rows}")


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("04018_2025010112.txt", NOON),
        ("sonde_20250101T120000Z.csv", NOON),
        ("2025/01/01/1200.csv", NOON),
        ("2025-01-01_12-30.csv", NOON + timedelta(minutes=30)),
        ("gfs.20250101/06/gfs.t06z.pgrb2.0p25.f006.nc", NOON),
        ("station_72694.csv", None),
    ],
)
def test_times_in_names(name, time):
    assert time_in_name(name) == time


def test_a_new_sounding_is_seen_at_once_and_changes_no_fingerprint(tmp_path, air_from):
    settings = Settings(atmosphere={"sounding": tmp_path})
    before = settings.fingerprint()
    sounding(tmp_path / "20250101_00.csv", 5)
    assert air_from(tmp_path).age_s == 12 * 3600
    sounding(tmp_path / "20250101_15.csv", 9)
    assert "3 h after the scan" in air_from(tmp_path).describe()
    sounding(tmp_path / "20250101_15.csv", 11)
    assert air_from(tmp_path).wind_m_s(5000)[0] == 11
    assert settings.fingerprint() == before


def test_a_broken_sounding_is_named_and_the_next_nearest_taken(tmp_path, air_from):
    sounding(tmp_path / "20250101_06.csv", 5)
    (tmp_path / "20250101_12.csv").write_text("height_m,wind_fr")
    (tmp_path / "20250101_11.nc").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(50))
    (tmp_path / "20241201_12.csv").write_text("broken, but too old to matter")
    (tmp_path / "20250101_13.csv.part").write_text("still arriving")
    air = air_from(tmp_path)
    assert air.source == "20250101_06.csv"
    assert [note.split(":")[0] for note in air.notes] == [
        "passed over 20250101_12.csv",
        "passed over 20250101_11.nc",
    ]


def test_trust_falls_with_age_until_the_drift_is_taken_instead(tmp_path, air_from):
    sounding(tmp_path / "20250101_12.csv", 5)
    fresh, old, stale = (
        air_from(tmp_path, NOON + timedelta(hours=hours), drift=(180, 12)) for hours in (0, 20, 30)
    )
    assert fresh.wind_error_m_s(5000) == 3
    assert old.wind_error_m_s(5000) > 7
    assert "may be 7 m/s out" in old.describe()
    assert stale.wind_m_s(5000) == pytest.approx((0, -12))
    assert "cloud's drift" in stale.describe()
    assert "20250101_12.csv: 30 h old" in stale.describe()
    assert air_from(tmp_path, NOON + timedelta(hours=30), max_age_s=2e5).kind == "sounding"


def test_of_two_stations_at_one_time_the_nearer_is_taken(tmp_path, air_from):
    sounding(tmp_path / "a.csv", 5, "# time: 2025-01-01T12:00Z\n# latitude: 69\n# longitude: -19\n")
    sounding(tmp_path / "b.csv", 9, "# time: 2025-01-01T11:50Z\n# latitude: 64\n# longitude: -19\n")
    assert air_from(tmp_path).source == "b.csv"


def test_years_of_soundings_are_not_opened(tmp_path, air_from, monkeypatch):
    for number in range(-700, 100):
        sounding(tmp_path / f"{NOON + timedelta(hours=12 * number):%Y/%Y%m%d%H}.csv", number % 50)
    opened, original = set(), files._text_bytes
    monkeypatch.setattr(files, "_text_bytes", lambda file: opened.add(file) or original(file))
    assert air_from(tmp_path, NOON + timedelta(hours=37)).wind_m_s(0)[0] == 3
    assert len(opened) == MOST_OPENED


def test_a_path_that_is_gone_stops_the_start_but_no_scan(tmp_path, air_from):
    with pytest.raises(ConfigError, match="no such sounding"):
        check_sounding(Settings(atmosphere={"sounding": tmp_path / "gone"}))
    assert "passed over gone" in air_from(tmp_path / "gone").describe()
    assert check_sounding(Settings(atmosphere={"sounding": tmp_path}))[0].endswith(": 0")
