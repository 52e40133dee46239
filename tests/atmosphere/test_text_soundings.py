from datetime import UTC, datetime

import pytest

from ashradar.atmosphere.select import check_sounding
from ashradar.errors import ConfigError
from ashradar.settings.model import Settings

HEADER = "height_m,wind_from_deg,wind_speed_m_s,temperature_c,pressure_hpa\n"
PLAIN = HEADER + "0,180,5.5,10,1010\n3048,270,10.29,-8.5,690\n9000,270,30,-50,300\n"
LISTING = """\
04018 BIKF Keflavik Observations at {hour}Z 01 Jan 2025

-----------------------------------------------------------------------------
   PRES   HGHT   TEMP   DWPT   RELH   MIXR   DRCT   SKNT   THTA   THTE   THTV
    hPa     m      C      C      %    g/kg    deg   knot     K      K      K
-----------------------------------------------------------------------------
 1000.0    -20
  990.0     54    2.0    1.0     93   4.17     90     10  275.9  287.6  276.6
  500.0   5200  -30.0                         270     {knots}  296.4         296.4
  300.0   8700  -52.0  -60.0     38   0.04                311.9  312.1  311.9
"""


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "\ufeffOur sounding\r\n\r\n" + PLAIN.replace(",", ";").replace(".", ",") + "\r\n",
        "Wind speed (kt),Height (ft),Wind direction\n20,10000,270\n60,30000,270\n11,0,180\n",
        "height wind_to speed\nkm deg km/h\n0 0 20\n3.048 90 37.04\n9 90 100\n",
        PLAIN + "9500,-9999,-9999,,\n# checked\n",
        "time,longitude,latitude,pressure_hPa,geopotential height_m,temperature_C,"
        "dew point temperature_C,wind direction_degree,wind speed_m/s\n"
        "2025-01-01 11:02:03,-22.6,64.0,1010,30,5,1,180,5\n"
        "2025-01-01 11:12:03,-22.5,64.0,690,3048,-8,-12,270,10.29\n",
    ],
    ids=["plain", "semicolons", "knots-and-feet", "units-row", "missing", "wyoming-csv"],
)
def test_a_csv_gives_the_same_wind_however_it_is_written(tmp_path, air_from, text):
    (path := tmp_path / "wind.csv").write_text(text, encoding="utf-8")
    air = air_from(path)
    assert air.kind == "sounding", air.describe()
    assert air.wind_m_s(3048) == pytest.approx((10.29, 0), abs=0.02)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("wind_speed_m_s", "wind_speed"), "wind_speed_m_s or wind_speed_kt"),
        (PLAIN.replace("height_m", "height"), "height_m or height_ft"),
        (PLAIN.replace("height_m", "height_agl_m"), "not above sea level"),
        (PLAIN.replace("10.29", "20 kt"), "line 3: '20 kt'"),
        (PLAIN.replace("3048", "10000").replace("9000", "29500"), "height_ft"),
        (PLAIN.replace("-8.5", "264.6"), "temperature_k"),
        (PLAIN.replace("270", "450"), "0 to 360"),
        (PLAIN.replace("10.29", "10,29"), "line 3 has 6 values"),
        (PLAIN[:-11], "middle of a row"),
        (HEADER, "no level"),
        ("<html>Can't get 04018 Observations.</html>", "not a sounding"),
        ("", "empty"),
        (LISTING.format(hour=12, knots=40)[:-30], "middle of a row"),
    ],
)
def test_what_could_be_misread_is_refused_in_one_line(tmp_path, text, cause):
    (path := tmp_path / "wind.csv").write_text(text)
    with pytest.raises(ConfigError, match=cause) as refusal:
        check_sounding(Settings(atmosphere={"sounding": path}))
    assert str(refusal.value).startswith(str(path))
    assert "\n" not in str(refusal.value)


def test_an_undated_file_holds_at_any_time(tmp_path, air_from):
    (path := tmp_path / "wind.csv").write_text(PLAIN)
    air = air_from(path, datetime(1991, 6, 15, tzinfo=UTC))
    assert air.describe() == "sounding wind.csv, undated, position not given"
    assert air.freezing_level_m == pytest.approx(3048 * 10 / 18.5, abs=1)


def test_a_csv_may_hold_several_times(tmp_path, air_from):
    rows = [f"2025-01-01T{h:02}:00Z,{z},270,{h}" for h in range(24) for z in range(0, 20_000, 500)]
    (path := tmp_path / "wind.csv").write_text("\n".join(["time," + HEADER[:37], *rows]))
    assert air_from(path, datetime(2025, 1, 1, 7, 20, tzinfo=UTC)).wind_m_s(5000)[0] == 7


def test_a_listing_keeps_its_columns_where_values_are_blank(tmp_path, air_from):
    pages = [LISTING.format(hour="00", knots=20), LISTING.format(hour=12, knots=40)]
    (path := tmp_path / "page.txt").write_text("\n".join(pages))
    air = air_from(path)
    assert air.wind_heights_m == (54, 5200)
    assert air.wind_m_s(5200) == pytest.approx((20.58, 0), abs=0.01)
    assert air.temperature_k(8700) == pytest.approx(221.15)
    assert "(04018 BIKF Keflavik), of 2025-01-01 12:00 UTC, 0 min old" in air.describe()


def test_the_newer_page_gives_metres_a_second(tmp_path, air_from):
    table = LISTING.format(hour=12, knots=40).partition("\n")[2]
    (path := tmp_path / "page.html").write_text(
        "<H1>Observations for Station 04018 at 12 UTC 01 Jan 2025</H1>\n"
        "<I>Latitude: 63.6 Longitude: -22.6</I>\n"
        f"<PRE>{table.replace('SKNT', 'SPED').replace('knot', ' m/s')}</PRE>"
    )
    air = air_from(path)
    assert air.wind_m_s(5200)[0] == 40
    assert air.distance_km == pytest.approx(3 * 111.2 * 0.4446, abs=0.5)


def test_real_listings_are_dated_by_their_contents(reference, air_from):
    # This file's name says May.
    time, redoubt = datetime(2009, 3, 23, 15, tzinfo=UTC), (60.485, -152.742)
    air = air_from(reference / "soundings", time, redoubt)
    assert (air.age_s, air.wind_heights_m[-1]) == (3 * 3600, 31_090)
    assert air.flight_level(15_740) == pytest.approx(530.8, abs=0.3)  # 100 hPa

    air = air_from(reference / "soundings", datetime(1980, 5, 18, 15, tzinfo=UTC), (46.2, -122.18))
    assert air.distance_km == pytest.approx(158, abs=1)
    assert air.wind_m_s(304) == pytest.approx((-1.74, -3.73), abs=0.01)  # 8 knots from 25 degrees


def test_a_sonde_that_reports_every_second_is_averaged_in_layers(tmp_path, air_from):
    rows = [
        f"2025-01-01 11:{s // 60:02}:{s % 60:02},{5 * s},270,{s / 100 + s % 2},{s // 900}"
        for s in range(3600)
    ]
    (path := tmp_path / "sonde.csv").write_text("\n".join([f"time,{HEADER[:37]},flag", *rows]))
    air = air_from(path)
    assert (air.age_s, len(air.wind_heights_m)) == (3600, 121)
    assert air.wind_m_s(10_000)[0] == pytest.approx(20.5, abs=0.02)
