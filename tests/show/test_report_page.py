import os
import re
import shutil
import threading
from datetime import timedelta
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect, sync_playwright

from ashradar.show.report import write_report
from show_cases import START, forecast_event, made_up_row, write_rows

NO_BACKGROUND_NETWORK = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
POLL_MS = 10_000
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=NO_BACKGROUND_NETWORK)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a report `minute` after the first scan. The console must stay clean, and every
    request inside the report's folder."""
    contexts, complaints = [], []

    def open_page(out_dir, rows, minute=25, base=None, tables=(), live=True, truth=None, **options):
        write_rows(rows, out_dir, *tables)
        write_report(out_dir, live=live, truth=truth)
        base = base or out_dir.as_uri()
        contexts.append(browser.new_context(timezone_id="Pacific/Auckland", **options))
        page = contexts[-1].new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda r: r.url.startswith(f"{base}/") or complaints.append(r.url))
        if options.get("java_script_enabled", True):
            page.clock.install(time=START + timedelta(minutes=minute))
        page.goto(f"{base}/index.html")
        return page

    open_page.complaints = complaints
    yield open_page
    for context in contexts:
        context.close()
    assert complaints == []


@pytest.fixture(params=["folder", "server"])
def base(request, products):
    if request.param == "folder":
        yield None
        return
    handler = partial(SimpleHTTPRequestHandler, directory=products[0])
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def expect_frame(page, time):
    expect(page.locator("#scan-time")).to_contain_text(time)
    page.wait_for_function(
        "stamp => picture.complete && picture.naturalWidth && picture.src.includes(stamp)",
        arg=f"T{time.replace(':', '')}00Z_quicklook.png",
    )


def tick(page, out_dir, rows):
    page.wait_for_function("!isPolling")
    write_rows(rows, out_dir)
    write_report(out_dir)
    page.clock.fast_forward(POLL_MS)


def test_the_keyboard_and_play_move_through_the_frames(visit, products):
    page = visit(*products)
    expect_frame(page, "12:20")
    page.get_by_role("slider").press("ArrowLeft")
    expect_frame(page, "12:15")
    page.keyboard.press("Home")
    expect_frame(page, "12:00")
    expect(page.locator(".card .state")).to_have_text("ERUPTION")  # still the present
    page.get_by_label("Next scan").press("Enter")
    expect_frame(page, "12:05")
    page.get_by_role("button", name="Play").press("Space")
    expect_frame(page, "12:20")
    expect(page.locator("#play")).to_have_text("Play")
    page.locator("#charts svg").click(position={"x": 50, "y": 100})
    expect_frame(page, "12:00")


def test_an_open_page_follows_but_leaves_a_chosen_scan_alone(visit, products, base):
    out_dir, rows = products
    page = visit(out_dir, rows[:1], base=base)
    expect_frame(page, "12:00")
    expect(page.locator(".card .state")).to_have_text("NO PLUME SEEN")
    tick(page, out_dir, rows[:3])
    expect_frame(page, "12:10")
    expect(page.locator(".card .state")).to_have_text("ERUPTION")
    page.wait_for_function("document.querySelector('#ashfall img')?.naturalWidth > 0")
    page.get_by_role("slider").press("ArrowLeft")
    tick(page, out_dir, rows)
    expect(page.get_by_role("slider")).to_have_attribute("max", "4")
    expect_frame(page, "12:05")


def test_data_go_stale_by_the_viewers_clock(visit, tmp_path):
    page = visit(tmp_path, [made_up_row(0)], minute=28)
    expect(page.locator(".when")).to_contain_text("12:00 UTC, 28 min old")
    expect(page.locator("#stale")).to_be_hidden()
    page.clock.fast_forward("03:00")
    expect(page.locator("#stale")).to_contain_text("31 min old")
    expect(page.locator(".card .state")).to_have_text("Last known: NO PLUME SEEN")
    assert page.title().startswith("STALE")
    page.clock.set_system_time(START - timedelta(hours=3, minutes=30))
    expect(page.locator("#stale")).to_contain_text("3 h ahead")


def test_a_silent_radar_is_named_and_does_not_hide_a_live_one(visit, tmp_path):
    rows = [made_up_row(0, "eruption", radar="north"), made_up_row(90, radar="south")]
    page = visit(tmp_path, [*rows, made_up_row(90, "obscured", "Other", "south")], minute=95)
    expect(page.locator("#stale")).to_contain_text("radar north")
    expect(page.locator("#stale")).not_to_contain_text("south")
    expect(page.locator("#scan-words")).to_contain_text("Other: VENT OBSCURED")
    page.locator("#track").select_option(label="Test Peak, radar north")
    expect(page.locator("#scan-words")).to_contain_text("200,000 t")


def test_lost_updates_are_announced(visit, tmp_path):
    page = visit(tmp_path, [made_up_row(0)])
    expect(page.locator("#scan-time")).to_contain_text("12:00")
    page.wait_for_function("!isPolling")
    (tmp_path / "report" / "index.js").unlink()
    page.clock.fast_forward(POLL_MS)
    expect(page.locator("#unreachable")).to_be_visible()
    tick(page, tmp_path, [made_up_row(0)])
    expect(page.locator("#unreachable")).to_be_hidden()
    visit.complaints[:] = [text for text in visit.complaints if "NOT_FOUND" not in text]


@pytest.mark.parametrize("scripts", [True, False])
def test_names_stay_text(visit, tmp_path, scripts):
    names = [
        "</script></noscript><img src=x><script>console.log(1)</script>",
        "=1+1",
        "{{ 7 }}桜島",
    ]
    rows = [made_up_row(0, "eruption", name, reason=name) for name in names]
    page = visit(tmp_path, rows, java_script_enabled=scripts)
    for name in names:
        expect(page.get_by_role("heading", name=name)).to_be_visible()
    assert "'=1+1" in (tmp_path / "series.csv").read_text("utf-8")


def test_charts_break_at_gaps_and_mark_open_ends(visit, tmp_path):
    rows = [made_up_row(minute, "eruption") for minute in (0, 5, 10, 100, 105)]
    rows += [made_up_row(110), made_up_row(115, "eruption", plume_top_high_m=None)]
    rows[0] |= {"mass_is_partial": True, "partial_reason": "a sector only"}
    page = visit(tmp_path, rows, minute=120)
    expect(page.locator("#chart-top .open")).to_have_count(1)
    expect(page.locator("#chart-mass .hollow")).to_have_count(1)
    for chart in ("top", "mass", "rate"):
        assert page.locator(f"#chart-{chart} .line").get_attribute("d").count("M") == 3
    expect(page.locator("#no-picture")).to_be_visible()
    expect(page.locator(".card")).to_contain_text("≥ 9.0 km")
    expect(page.locator(".card")).to_contain_text("no ashfall forecast")


def test_a_long_history_loads_on_demand_and_draws_few_points(visit, tmp_path):
    rows = [made_up_row(60 * hour, "", "", max_gap_s=7200) for hour in range(24 * 60)]
    page = visit(tmp_path, rows, minute=60 * len(rows) - 50)
    slider = page.get_by_role("slider")
    expect(page.locator(".card")).to_contain_text("Every echo is taken as ash")
    expect(slider).to_have_attribute("max", "24")
    assert page.evaluate("loaded.size") <= 5
    page.locator("#period").select_option(label="Last 30 days")
    expect(slider).to_have_attribute("max", "720")
    assert page.locator("#chart-mass .line").get_attribute("d").count("L") < 500
    page.locator("#period").select_option(label="Everything")
    expect(slider).to_have_attribute("max", "60")
    expect(page.locator("#overview")).to_be_visible()
    page.locator("#day").fill("2025-01-20")
    expect(page.locator("#scan-time")).to_contain_text("2025-01-20 23:00")


def test_an_archive_is_a_past_event_and_a_stopped_service_is_stale(visit, tmp_path):
    rows, year = [made_up_row(0, "eruption"), made_up_row(3000)], 365 * 24 * 60
    page = visit(tmp_path, rows, minute=year, live=None)
    expect(page.locator("#past")).to_contain_text("PAST EVENT")
    expect(page.locator("#stale")).to_be_hidden()
    expect(page.locator("#scan-words")).to_contain_text("ERUPTION")  # it opens on the event
    page = visit(tmp_path, rows, minute=year)
    expect(page.locator("#stale")).to_contain_text("STALE DATA")
    expect(page.locator("#past")).to_be_hidden()


def test_a_blind_radar_and_a_wrong_clock_are_announced(visit, tmp_path):
    page = visit(tmp_path, [made_up_row(0, "not_observed"), made_up_row(10**8)], minute=1)
    expect(page.locator("#blind")).to_contain_text("cannot see Test Peak")
    expect(page.locator("#stale")).to_contain_text("WRONG CLOCK")
    expect(page.locator(".card .state")).to_have_text("VENT NOT OBSERVED")


def test_the_combined_answer_and_its_forecast_lead_and_each_radar_is_a_click_away(visit, tmp_path):
    town = "<img src=x onerror=console.log(1)>"
    rows, vent_rows, place_rows = forecast_event(tmp_path, town)
    quiet = made_up_row(30, vent="A Quiet One", radar="north")
    (truth := tmp_path / "truth.csv").write_text(
        "time,detectable_top_m,airborne_mass_kg,erupted_mass_kg,eruption_rate_kg_s,median_phi\n"
        "2025-01-01T12:30:00Z,9000,2e8,1.1e9,0,2\n"
    )
    tables = [*vent_rows, quiet], place_rows
    page = visit(tmp_path, [*rows, quiet], minute=35, tables=tables, truth=truth)
    expect(page.locator(".card h2")).to_have_text(["Test Peak", "A Quiet One"])
    expect(page.locator("#vents button").last).to_have_text("A Quiet One: NO PLUME SEEN")
    card = page.locator(".card").first
    expect(card.locator(".state")).to_have_text("Eruption ended about 12:20; ash still aloft")
    expect(card.locator(".places")).to_contain_text(re.compile(f"^{re.escape(town)}: ash .* mm"))
    for words in ("radars disagree", "Upwind: coarse ash unlikely", "no aviation", "truth: 1,100,"):
        expect(card).to_contain_text(words)
    page.wait_for_function("document.querySelector('.card img').naturalWidth > 0")

    # The scans' own rows hold no erupted mass: the curve can only be the latest fit's.
    expect(page.locator("#fit")).to_contain_text("80 % of the cloud")
    expect(page.locator("#fit-truth")).to_contain_text("0.25 mm")
    expect(page.locator("#fit-charts svg")).to_have_count(4)
    assert page.locator("#chart-erupted .line").get_attribute("d").count("L") >= 2
    card.get_by_role("button", name="Radar south: NO PLUME SEEN").click()
    expect(page.locator("#scan-words")).to_contain_text("Test Peak: NO PLUME SEEN, radar south")

    page.set_viewport_size({"width": 320, "height": 600})
    page.wait_for_function("document.documentElement.scrollWidth <= 320")
    page.emulate_media(media="print")
    expect(page.locator("#slider")).to_be_hidden()
    expect(card.locator(".places")).to_be_visible()


def test_it_fits_a_phone(visit, products):
    out_dir, rows = products
    other = made_up_row(20, vent="Unbroken" * 12)
    page = visit(out_dir, [*rows, other], viewport={"width": 320, "height": 600})
    expect_frame(page, "12:20")
    expect(page.locator("#panels canvas:visible")).to_have_count(5)
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_an_empty_series_says_so(visit, tmp_path):
    expect(visit(tmp_path, []).locator("#cards")).to_have_text("No scan has been processed yet.")
