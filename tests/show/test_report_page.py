import os
import shutil
import threading
from datetime import timedelta
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect, sync_playwright

from ashradar.show.report import write_report
from show_cases import START, made_up_row, write_rows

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

    def open_page(out_dir, rows, minute=25, base=None, **options):
        write_rows(rows, out_dir)
        write_report(out_dir)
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
    page.wait_for_function("byId('ashfall-picture').naturalWidth > 0")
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
    expect(page.locator(".state")).to_have_text("Last known: NO PLUME SEEN")
    assert page.title().startswith("STALE")
    page.clock.set_system_time(START - timedelta(hours=3, minutes=30))
    expect(page.locator("#stale")).to_contain_text("3 h ahead")


def test_a_silent_radar_is_named_and_does_not_hide_a_live_one(visit, tmp_path):
    rows = [made_up_row(0, "eruption", radar="north"), made_up_row(90, radar="south")]
    page = visit(tmp_path, [*rows, made_up_row(90, "obscured", "Other", "south")], minute=95)
    expect(page.locator("#stale")).to_contain_text("radar north")
    expect(page.locator("#stale")).not_to_contain_text("south")
    expect(page.locator("#scan-words")).to_contain_text("VENT OBSCURED Other")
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


def test_a_month_without_a_vent_loads_on_demand_and_draws_few_points(visit, tmp_path):
    rows = [made_up_row(5 * number, "", "") for number in range(8640)]
    page = visit(tmp_path, rows, minute=5 * 8640)
    expect(page.locator(".card")).to_contain_text("Every echo is taken as ash")
    expect(page.get_by_role("slider")).to_have_attribute("max", "288")
    assert page.evaluate("weeks.size") <= 2
    page.locator("#period").select_option(label="Everything")
    expect(page.get_by_role("slider")).to_have_attribute("max", "8639")
    assert page.locator("#chart-mass .line").get_attribute("d").count("L") < 1000
    page.locator("#period").select_option(label="All echo on 2025-01-30")
    expect(page.locator("#scan-time")).to_contain_text("2025-01-31 00:25")


def test_it_fits_a_phone(visit, products):
    out_dir, rows = products
    other = made_up_row(20, vent="Unbroken" * 12)
    page = visit(out_dir, [*rows, other], viewport={"width": 320, "height": 600})
    expect_frame(page, "12:20")
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_an_empty_series_says_so(visit, tmp_path):
    expect(visit(tmp_path, []).locator("#cards")).to_have_text("No scan has been processed yet.")
