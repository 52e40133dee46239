"""The newest scan and its alert come before the backlog, the fit and the products."""

import json
import os
import random
import signal
from datetime import timedelta

import pytest

from ashradar.operate.ingest import catch_up


def logged_scans(desk, tick):
    times = {row["time"]: number for number, row in enumerate(desk.series())}
    return [times[line[:20]] for line in tick.stderr.splitlines() if line[:20] in times]


def same_as_a_run_in_order(desk):
    twin = desk.twin()
    twin("run")
    return desk.results() == twin.results()


@pytest.mark.parametrize("names", ["by time", "at random"])
def test_the_newest_of_a_backlog_goes_first_and_the_history_is_that_of_a_run(hooked, names):
    hooked.scan(range(16), erupting=range(12, 16))
    if names == "at random":
        chance = random.Random(1)
        for path in sorted(hooked.inbox.iterdir()):
            hooked.age(
                path.rename(path.with_name(f"{chance.random()}.h5")), chance.uniform(99, 999)
            )
    order = logged_scans(hooked, hooked("ingest"))
    assert order[:16] == [15, *range(15)]
    (alert,) = hooked.alerts()
    assert (alert["time"], alert["late"]) == (hooked.series()[15]["time"], False)
    assert alert["state"] == "eruption"
    assert same_as_a_run_in_order(hooked)


def test_the_alert_goes_before_the_backlogs_headers_are_read_or_a_product_is_written(hooked):
    hooked.scan(range(14), erupting=(12, 13))
    hooked.faults = [["open", "_0000.h5", "kill parent"], ["os.rename", "_grid.nc", "hang"]]
    process = hooked.launch(hooked.words("ingest", plots=True))
    hooked.until(hooked.alerts)
    assert process.poll() is None
    assert not hooked.grids()
    assert os.path.getsize(hooked.alerts()[0]["quicklook"]) > 1000  # noqa: PTH202
    process.send_signal(signal.SIGKILL)


def test_an_eruption_in_a_backlog_raises_one_late_alert(hooked, monkeypatch):
    monkeypatch.setattr(catch_up, "PASS_S", 0)  # many passes, so that one ends in the eruption
    hooked.scan([0])
    hooked("ingest")
    hooked.scan(range(1, 16), erupting=(3, 4, 5))
    assert "found in a backlog" in hooked("ingest").stderr
    hooked("ingest", "--method", "bayes")
    (alert,) = hooked.alerts()
    times = [row["time"] for row in hooked.series() if row["state"] == "eruption"]
    assert (alert["state"], alert["late"], alert["present_state"]) == ("eruption", True, "none")
    assert (alert["first_scan"], alert["last_scan"]) == (times[0], times[-1])
    assert alert["summary"].startswith("Late: ")
    assert "Found late: an eruption of Testfell" in hooked("status", "--max-age", 1e10).stdout


def test_a_late_scan_of_an_eruption_that_was_told_is_no_news(hooked):
    hooked.scan((0, 1, 3, 4), erupting=(1, 2, 3, 4))
    hooked("ingest")
    hooked.scan([2], erupting=[2])
    hooked("ingest")
    assert [alert["state"] for alert in hooked.alerts()] == ["eruption"]


def test_new_settings_remake_old_scans_after_the_live_one(hooked):
    hooked.scan(range(3))
    hooked("ingest")
    hooked.scan([3], erupting=[3])
    assert logged_scans(hooked, hooked("ingest", "--wind", 12))[:4] == [3, 0, 1, 2]


def test_alerts_carry_the_latest_fit_and_forecast_and_ingest_fits_as_run_does(hooked):
    place = 'places = [{{name = "Town", latitude = {}, longitude = {}}}]'.format(*hooked.vent)
    hooked.configure(place, on_change=hooked.hook, on_change_kinds=["state", "forecast"])
    for number in range(5):
        hooked.scan([number], erupting=(1, 2, 3))
        hooked("ingest")
    onset, forecast, end = hooked.alerts()
    assert [onset["kind"], forecast["kind"], end["kind"]] == ["state", "forecast", "state"]
    assert (onset["fitted_erupted_mass_kg"], onset["forecast"]) == (None, [])
    assert forecast["forecast_summary"].startswith("Town: ")
    assert [row["place"] for row in end["forecast"]] == ["Town"]
    fitted = hooked.series()[3]
    assert end["fit_time"] == fitted["time"]
    assert end["fitted_erupted_mass_kg"] == pytest.approx(float(fitted["fitted_erupted_mass_kg"]))
    assert "; fit)" in end["summary"]
    assert json.loads((hooked.out / f"{fitted['product']}_fit.json").read_text())

    twin = hooked.twin()
    twin("run", "--workers", 2)
    assert hooked.results() == twin.results()


def test_a_new_sounding_redoes_no_scan(desk, sample_data):
    soundings = desk.inbox / "soundings"
    soundings.mkdir()
    text = (sample_data / "sounding.csv").read_text()
    (soundings / f"{desk.start:%Y%m%d%H}.csv").write_text(text)
    desk.deliver(2)
    desk("ingest", "--sounding", soundings)
    (soundings / f"{desk.start + timedelta(hours=1):%Y%m%d%H}.csv").write_text(text)
    assert desk("ingest", "--sounding", soundings).stderr == ""
