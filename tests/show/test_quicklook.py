import gc
import os
import subprocess
import sys
import weakref
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import ashradar
from ashradar.process.steps import write_products
from ashradar.radar.status import Status
from ashradar.radar.volume import Site
from ashradar.settings.display import Place
from ashradar.settings.model import Settings
from ashradar.show import colours, picture
from ashradar.show.cut import along_cloud, cut_scan
from ashradar.show.framing import frame_scan
from ashradar.show.layout import HEIGHT, KEYS_TOP, MAP, MEASURED_MAPS, MEASURED_SECTION, SECTION
from ashradar.show.measured import column_rhohv, strongest_echo_dbz
from ashradar.show.picture import compose
from ashradar.show.quicklook import draw_quicklook
from ashradar.show.section import section_codes
from ashradar.show.words import LOOKS, NOT_SAFE_AIR, hidden_reach
from ashradar.simulate import Eruption, observe, place_at, shower
from show_cases import RADAR, area, fitted, plume_on, retrieved, rhi_volume, said, vent_at, where

VENT = vent_at(30e3, 300)
CLASSES = colours.class_colours(9)
WEATHER_GREY, HATCH = ["#c9c9c9"], ["#aab8c8"]


@pytest.fixture(scope="module")
def eruption():
    return retrieved(plume_on(VENT), vents=[VENT])


def test_the_headline_gives_the_row_with_its_ranges(eruption):
    text, row = said(compose(eruption)), eruption.rows[0]
    top, low, high = (f"{row[f'plume_top{end}_m'] / 1000:.1f}" for end in ("", "_low", "_high"))
    expected = ("ERUPTION", "Test Peak", "2025-01-01 12:00 UTC", f"{top} km", f"{low} to {high} km")
    for words in (*expected, " t/s", "SIMULATED", NOT_SAFE_AIR, "standard atmosphere"):
        assert words in text


def test_real_data_is_not_called_simulated(eruption):
    result = ashradar.retrieve(replace(eruption.volume, simulated=False), config=eruption.settings)
    assert "SIMULATED" not in said(compose(result))


def test_the_plume_is_drawn_where_it_is():
    """In a wind from the north-east the ash lies south-west of the vent."""
    place = (VENT.latitude, VENT.longitude, VENT.altitude_m)
    result = retrieved(Eruption(place, 6000, 3000, 12, 45).at(1200), vents=[VENT])
    sheet, view = compose(result), frame_scan(result, result.rows[0])
    y, x = where(sheet, MAP, colours.AMOUNT.colours)
    m_per_px = 2 * view.half_m / MAP.width
    east_m = view.x_m + (x.mean() - MAP.left - MAP.width / 2) * m_per_px + 30e3 * np.sin(np.pi / 3)
    north_m = view.y_m - (y.mean() - MAP.top - MAP.height / 2) * m_per_px - 15e3
    assert np.degrees(np.arctan2(east_m, north_m)) == pytest.approx(-135, abs=15)
    assert x.size * m_per_px**2 / 1e6 == pytest.approx(result.rows[0]["area_km2"], rel=0.2)

    cut = cut_scan(result, result.rows[0], view)
    assert cut.bearing_deg == pytest.approx(45, abs=15)
    y, x = where(sheet, SECTION, CLASSES)
    assert (SECTION.bottom - y.min()) / SECTION.height * 16 == pytest.approx(7, abs=1.5)
    assert (
        cut.start_m + (x.mean() - SECTION.left) / SECTION.width * (cut.end_m - cut.start_m) < -2e3
    )


@pytest.mark.parametrize(("azimuth_deg", "sign"), [(80, 1), (260, -1)])
def test_an_rhi_is_drawn_in_its_own_plane_with_west_on_the_left(azimuth_deg, sign):
    result = ashradar.retrieve(rhi_volume(azimuth_deg, highest_deg=170))
    cut = cut_scan(result, result.rows[0], frame_scan(result, result.rows[0]))
    along_m, height_m = sign * np.array([-25e3, 10e3, 25e3, 70e3]), np.array([4e3, 9e3])
    ash = colours.FIRST_ASH + result.ash.ash_class[0] - 1
    clear, unseen = Status.NO_ECHO, Status.NOT_OBSERVED
    codes = section_codes(result, cut, along_m, height_m)
    assert codes.tolist() == [[unseen, clear, ash, unseen], [clear, clear, clear, unseen]]
    assert f"RHI at azimuth {azimuth_deg}°" in said(compose(result))


@pytest.mark.parametrize("side", [1, -1])
def test_the_section_follows_a_plume_that_turns(side):
    """A quarter circle of 60 km radius, 6 km wide, that sets out east or west and turns north."""
    angle, radius_m = np.meshgrid(np.linspace(0, np.pi / 2, 120), np.linspace(57e3, 63e3, 7))
    cloud_m = (side * radius_m * np.sin(angle) + 1j * (60e3 - radius_m * np.cos(angle))).ravel()
    cut = along_cloud((5e3, 0.0), cloud_m, np.ones(cloud_m.size), 10e3)
    x_m, y_m = cut.at(side * np.linspace(0, 90e3, 30))
    assert np.hypot(x_m - 5e3, y_m - 60e3) == pytest.approx(60e3, abs=2e3)
    assert max(-cut.start_m, cut.end_m) == 100e3  # the arc is 94 km long
    assert cut.project((5e3, 0.0)) == pytest.approx((0, 0), abs=1)


def test_the_measured_echo_shows_the_storm_and_outlines_only_the_ash():
    radar = replace(RADAR, polarimetric=True)
    storm = shower(place_at(RADAR.site, 30e3, 20))
    result = retrieved(plume_on(VENT), storm, vents=[VENT], radar=radar)
    dbz, rhohv = strongest_echo_dbz(result), column_rhohv(result)
    assert dbz.max() == max(
        np.nanmax(each.reflectivity_dbz, initial=0) for each in result.volume.sweeps
    )
    status = result.gridded.status.ravel()
    assert np.nanmedian(rhohv[status == Status.WEATHER]) > 0.96
    assert np.nanmedian(rhohv[status == Status.ASH]) < 0.9

    sheet, box = compose(result), MEASURED_MAPS[0]
    echo_x, outline_x = (where(sheet, box, c)[1] for c in (colours.DBZ.colours[2:], ["#000000"]))
    assert outline_x.size > 50
    assert abs(echo_x.min() - outline_x.min()) < 20 < echo_x.max() - outline_x.max()
    assert area(sheet, MEASURED_MAPS[1], colours.RHOHV.colours) > 500
    assert area(sheet, MEASURED_SECTION, colours.DBZ.colours) > 1000


def test_the_map_shows_the_fitted_mass_where_there_is_one(eruption):
    tenfold = replace(eruption.gridded, column_mass_kg_m2=10 * eruption.gridded.column_mass_kg_m2)
    sheet = compose(replace(eruption, fitted_grid=tenfold, fits={VENT.name: None}))
    assert "Ash in the column (source fit)" in sheet.written
    heavy = colours.AMOUNT.colours[6:]
    assert area(sheet, MAP, heavy) > 2 * area(compose(eruption), MAP, heavy)


def test_a_quiet_scan_is_spared_the_measured_panels():
    assert compose(retrieved(vents=[VENT])).height == HEIGHT


def test_long_doubts_leave_room_for_the_wind(eruption):
    row = eruption.rows[0] | fitted() | {"fit_note": "rain " * 300, "wind_source": "sounding X"}
    text = said(compose(replace(eruption, rows=[row])))
    assert all(part in text for part in ("Fit: rain", "Wind: sounding X", "Erupted (source fit)"))


def test_two_reasons_for_a_partial_mass_are_shown_whole():
    result = retrieved(plume_on(VENT), vents=[VENT])
    reason = "weather touches the cloud; the cloud reaches the edge of the coverage"
    result.rows[0].update(mass_is_partial=True, partial_reason=reason)
    assert f"Partial: {reason}" in compose(result).written


def test_weather_is_grey_and_not_ash():
    sheet = compose(retrieved(shower(place_at(RADAR.site, 25e3, 20)), vents=[VENT]))
    assert "NO PLUME SEEN" in sheet.written
    assert area(sheet, MAP, WEATHER_GREY) > 500
    assert area(sheet, MAP, colours.AMOUNT.colours) == area(sheet, SECTION, CLASSES) == 0


def test_an_obscured_vent_says_what_could_be_hidden():
    rain = shower(place_at(RADAR.site, 36e3, 300), radius_m=20e3)
    text = said(compose(retrieved(rain, vents=[VENT])))
    assert "VENT OBSCURED" in text
    assert "could hide a plume up to" in text
    assert "none seen" not in text


def test_weather_in_the_highest_beam_could_hide_a_plume_of_any_height():
    row = {"state": "obscured", "obscured_top_m": 6200.0, "highest_seen_m": 6100.0}
    assert hidden_reach(row) == "at any height"


@pytest.mark.parametrize("distance_m", [90e3, 9000e3])
def test_a_vent_outside_the_coverage_is_unknown_and_its_air_is_hatched(distance_m):
    sheet = compose(retrieved(vents=[vent_at(distance_m, 100)]))
    assert {"VENT NOT OBSERVED", "unknown"} <= set(sheet.written)
    assert sum("Test Peak" in line for line in sheet.written) == 2  # headline and map
    assert min(area(sheet, MAP, HATCH), area(sheet, SECTION, HATCH)) > 2000


@pytest.mark.parametrize("clouds", [[], [plume_on(VENT)]])
def test_without_a_vent_it_says_that_all_echo_is_ash(clouds):
    sheet = compose(retrieved(*clouds))
    assert "Every echo is taken as ash" in said(sheet)
    assert (area(sheet, MAP, colours.AMOUNT.colours) > 0) == bool(clouds)


@pytest.mark.parametrize("elevations_deg", [(3.0,), (0.5, 2, 4)])
def test_a_top_that_no_beam_cleared_is_a_lower_bound(elevations_deg):
    radar = replace(RADAR, elevations_deg=elevations_deg)
    text = said(compose(retrieved(plume_on(VENT), radar=radar)))
    assert "top ≥" in text
    assert "no upper end" in text
    assert "Partial: " in text


def test_the_erupting_vent_leads_and_the_others_are_listed():
    quiet = [vent_at(40e3, 30 * number, f"Quiet {number}") for number in range(6)]
    sheet = compose(retrieved(plume_on(VENT), vents=[*quiet, VENT]))
    assert area(sheet, MAP._replace(left=0, top=0, height=70), [LOOKS["eruption"].fill]) > 20_000
    assert {"Test Peak", "Quiet 0", "Other vents (2 not listed)"} <= set(sheet.written)


@pytest.mark.parametrize(
    ("latitude", "longitude", "labels"),
    [(-16.8, -179.9, ["°S", "179.8°E", "180.0°"]), (0.0, 0.0, ["°N", "°W"]), (89.7, 20.0, ["°N"])],
)
def test_the_graticule_holds_anywhere(latitude, longitude, labels):
    radar = replace(RADAR, site=Site("far", latitude, longitude, 100))
    vent = vent_at(30e3, 300, radar=radar)
    sheet = compose(retrieved(plume_on(vent), vents=[vent], radar=radar))
    ticks = [line for line in sheet.written if len(line) < 9]
    assert all(any(tick.endswith(label) for tick in ticks) for label in labels)


def test_places_on_the_map_are_named(eruption):
    spots = {"Near": vent_at(20e3, 340), "Far": vent_at(400e3, 0)}
    places = [Place(name=n, latitude=v.latitude, longitude=v.longitude) for n, v in spots.items()]
    text = said(compose(replace(eruption, settings=Settings(vents=[VENT], places=places))))
    assert "Near" in text
    assert "Far" not in text


@pytest.mark.parametrize(
    "name", ["$x^ \\frac{$", "Eyjafjallajökull", "Ключевская", "桜島 の\U000e0100", "a\nb\x00", " "]
)
def test_any_name_is_drawn_as_text(eruption, name):
    assert name in compose(replace(eruption, rows=[eruption.rows[0] | {"vent": name}])).written


def test_a_long_name_does_not_cover_the_time(eruption):
    long = compose(replace(eruption, rows=[eruption.rows[0] | {"vent": "Wide " * 300}]))
    assert np.array_equal(long.pixels[:70, 790:], compose(eruption).pixels[:70, 790:])


@pytest.mark.parametrize("count", [1, 4, 30])
def test_tables_with_other_classes_get_their_own_key(eruption, count):
    table = replace(eruption.table, class_names=tuple(f"size_{n}" for n in range(count)))
    ash = replace(eruption.ash, ash_class=np.full_like(eruption.ash.ash_class, count))
    sheet = compose(replace(eruption, scan=replace(eruption.scan, table=table), ash=ash))
    assert {"size 0", f"size {count - 1}"} <= set(sheet.written)
    assert area(sheet, SECTION, colours.class_colours(count)[-1:]) > 1000


@pytest.mark.parametrize(
    "scale", [colours.AMOUNT.colours, CLASSES, colours.DBZ.colours, colours.RHOHV.colours[::-1]]
)
def test_scales_darken_steadily_so_they_read_without_colour(scale):
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in scale]) / 255
    assert (np.diff(rgb**2.2 @ [0.2126, 0.7152, 0.0722]) < 0).all()


def test_the_file_is_repeatable_and_keeps_the_scales_colours(eruption, tmp_path):
    draw_quicklook(eruption, tmp_path / "one")
    draw_quicklook(retrieved(), tmp_path / "other")
    draw_quicklook(eruption, tmp_path / "two")
    assert (tmp_path / "one").read_bytes() == (tmp_path / "two").read_bytes()
    sheet = compose(eruption)
    with Image.open(tmp_path / "one", formats=["PNG"]) as image:
        error = np.asarray(image.convert("RGB")).astype(int) - sheet.pixels[..., :3]
    keys = MAP._replace(top=KEYS_TOP, height=60, width=1100)
    assert abs(error[where(sheet, keys, [*colours.AMOUNT.colours, *CLASSES])]).max() <= 6


def test_a_picture_is_freed_without_the_collector(eruption):
    gc.disable()
    try:
        pixels = weakref.ref(compose(eruption).pixels)
        assert pixels() is None
    finally:
        gc.enable()


def test_a_failure_to_draw_loses_no_product(eruption, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(picture, "compose", lambda result: 1 / 0)
    paths = write_products(eruption, tmp_path, eruption.settings)
    assert [path.is_file() for path in paths] == [True] * 3
    assert "could not be drawn (ZeroDivisionError" in caplog.text
    with Image.open(paths[2]) as image:
        assert (np.asarray(image) < 100).sum() > 5000  # the figures, in words


def test_it_draws_quietly_without_a_home(sample_data, tmp_path):
    (tmp_path / "file").touch()
    env = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "MPL"))}
    env |= {"HOME": str(tmp_path / "file" / "home"), "TMPDIR": str(tmp_path)}
    code = (
        "import sys, ashradar; from ashradar.show.quicklook import draw_quicklook;"
        "draw_quicklook(ashradar.retrieve(sys.argv[1]), sys.argv[2]);"
        "assert not {'xarray', 'pyart', 'matplotlib.pyplot'} & set(sys.modules)"
    )
    words = [sys.executable, "-c", code, min((sample_data / "volumes").iterdir()), tmp_path / "q"]
    done = subprocess.run(words, env=env, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert list(tmp_path.glob("ashradar-matplotlib-*/fontlist*"))


@pytest.mark.parametrize("case", ["uf_rhi_s", "cfradial_rhi_x", "cfradial_ka", "gamic_x"])
def test_real_scans_are_drawn(corpus, case):
    sheet = compose(ashradar.retrieve(corpus / case))
    assert area(sheet, SECTION, CLASSES) > 1000


def test_a_plume_over_real_storms_stands_out_from_them(corpus):
    storms = ashradar.read(min((corpus / "odim_storms_s").iterdir()))
    vent = (*place_at(storms.site, 70e3, 300), 1200)
    sheet = compose(
        ashradar.retrieve(observe(storms, Eruption(vent, 12e3, 3000).at(900))[0], vent=vent)
    )
    assert min(area(sheet, MAP, colours.AMOUNT.colours), area(sheet, MAP, WEATHER_GREY)) > 2000
