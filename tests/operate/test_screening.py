"""Products only around ash, the list of events, and metrics."""

import json
import re

ACTIVE = 'source.fit = false\noutput.products = "active"'


def test_active_keeps_the_event_and_the_latest_picture_and_the_whole_series(desk):
    desk.configure(ACTIVE)
    for numbers in ((0, 1), (2, 3, 4, 5), (6,)):
        desk.scan(numbers, erupting=[2])
        desk("ingest", plots=True)
    series = desk.series()
    event = {row["product"] for row in series if row["phase"]}
    assert {series[2]["product"]} <= event <= {row["product"] for row in series[2:5]}
    endings = ("_polar.nc", "_grid.nc", "_quicklook.png")
    assert {name for name in desk.results() if name.startswith("simulated/")} == {
        *(product + ending for product in event for ending in endings),
        series[6]["product"] + "_quicklook.png",
    }
    assert desk("run", plots=True).stdout.endswith("0 done, 7 skipped, 0 failed\n")

    desk.configure()
    desk("run")
    assert (len(desk.grids()), desk.series()) == (7, series)


def test_events_are_listed_with_their_extent_and_peak(desk):
    desk.scan(range(9), erupting=(1, 2, 8))
    desk("run")
    series = desk.series()
    first, second = json.loads(desk("events", "--json").stdout)["events"]
    assert (first["first_scan"], first["is_open"]) == (series[1]["time"], False)
    assert (second["first_scan"], second["is_open"]) == (series[8]["time"], True)
    assert first["plume_top_m"] == max(float(row["plume_top_m"]) for row in series[1:3])
    (line,) = desk("events", "--end", series[5]["time"]).stdout.splitlines()
    assert "Testfell: eruption" in line
    assert desk("events", "--vent", "another").stdout.startswith("No events")


def test_metrics_are_well_formed_whatever_a_vent_is_called(desk):
    desk.deliver(2)
    desk("ingest", "--vent={},{},{},".format(*desk.vent) + 'The "Old\\ One')
    lines = desk("status", "--prometheus", status=1).stdout.splitlines()
    label = r'\w+="(?:[^"\\\n]|\\["\\n])*"'
    sample = re.compile(rf"ashradar_\w+(?:\{{{label}(?:,{label})*\}})? -?[\d.e+]+")
    assert all(line.startswith(("# HELP", "# TYPE")) or sample.fullmatch(line) for line in lines)
    assert {
        "ashradar_healthy 0",
        'ashradar_radar_silent{radar="simulated"} 1',
        r'ashradar_vent_state{vent="The \"Old\\ One",state="eruption"} 1',
    } <= set(lines)
