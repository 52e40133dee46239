import os
import re
import subprocess
from dataclasses import replace
from datetime import timedelta

import h5py
import pytest

RADAR_LIBRARIES = {"numpy", "h5py", "netCDF4", "pyart", "xradar", "xarray", "dask", "matplotlib"}


def times_logged(tick):
    return [line[:20] for line in tick.stderr.splitlines() if "Testfell" in line]


def test_ticks_take_each_volume_once_oldest_first_and_leave_the_inbox_alone(desk, reference):
    inputs = desk.deliver(0, 1, 2)
    logged = times_logged(desk("ingest"))
    early = desk.grids()
    inputs += desk.deliver(3, 4, 5, 6, 7)
    desk.put("copy.h5", desk.story[1].read_bytes())
    before = [(path.read_bytes(), path.stat().st_ctime_ns) for path in inputs]
    logged += times_logged(desk("ingest"))
    assert logged == [row["time"] for row in reference.series()]
    assert early.items() <= desk.grids().items()
    assert desk.results() == reference.results()
    assert before == [(path.read_bytes(), path.stat().st_ctime_ns) for path in inputs]


@pytest.mark.parametrize("command", ["ingest", "status", "--help"])
def test_with_nothing_to_do_no_radar_library_is_loaded(done_desk, command):
    assert done_desk("ingest").stderr == ""  # the files have only moved
    words = done_desk.words(command)
    run = subprocess.run([words[0], "-X", "importtime", *words[1:]], capture_output=True, text=True)
    lines = run.stderr.splitlines()
    assert all(line.startswith("import time:") for line in lines)
    assert not {line.split("|")[-1].strip() for line in lines} & RADAR_LIBRARIES


def test_an_idle_tick_is_silent_and_starts_no_child(done_desk):
    done_desk("ingest")
    done_desk.deliver(7, age_s=0)  # sent again, and not settled yet
    done_desk.faults = [["open", "", "kill parent"]]
    tick = done_desk("ingest")
    assert (tick.stdout, tick.stderr) == ("", "")


def test_a_file_waits_until_it_has_settled(desk):
    whole = desk.story[1].read_bytes()
    desk.deliver(0)
    growing = desk.put("growing.h5", whole[:5000], age_s=5)
    assert len(desk("ingest").stderr.splitlines()) == 1
    assert desk.status(status=1)["backlog"] == 1
    desk.put(growing.name, whole, age_s=30)
    assert desk("ingest").stderr == ""
    desk.age(growing, -86_400)  # a sender's clock that is ahead must not hold it for a day
    desk("ingest", "--settle", 0)
    assert len(desk.series()) == 2


def test_a_late_volume_takes_its_place_and_a_replaced_file_is_redone(desk, reference):
    desk.deliver(0, 1, 3, 5, 6, 7)
    wrong = desk.put(desk.story[4].name, desk.volume(desk.start + timedelta(minutes=20)))
    desk("ingest")
    first = list(desk.grids().items())[:2]
    desk.deliver(2)
    mtime_ns = wrong.stat().st_mtime_ns
    os.utime(desk.deliver(4)[0], ns=(mtime_ns, mtime_ns))
    desk("ingest")
    assert desk.results() == reference.results()
    assert first == list(desk.grids().items())[:2]


def test_a_name_that_is_used_for_every_scan_loses_none(desk):
    for number in (0, 1):
        desk.put("latest.h5", desk.story[number].read_bytes())
        desk("ingest")
    assert len(desk.series()) == len(desk.grids()) == 2


def test_sweeps_wait_for_each_other_and_a_late_one_redoes_the_volume(desk):
    volume = desk.volume(desk.start, erupting=True)

    def send(number, age_s=3600):
        sweep = volume.sweeps[number]
        began = sweep.time.min().astype("datetime64[s]").item().replace(tzinfo=desk.start.tzinfo)
        return desk.put(f"sweep{number}.h5", replace(volume, time=began, sweeps=(sweep,)), age_s)

    def made():
        (row,) = desk.series()
        (polar,) = desk.out.rglob("*_polar.nc")
        with h5py.File(polar) as file:
            return row["time"], sum(bool(re.fullmatch(r"sweep_\d+", name)) for name in file)

    for number in (1, 2, 3):
        send(number, age_s=70)
    fourth = send(4, age_s=20)
    desk("ingest")
    assert not desk.grids()
    desk.put(fourth.name, fourth.read_bytes()[:3000], age_s=20)
    assert desk("ingest").stderr == ""
    assert not desk.grids()

    send(4)
    desk("ingest")
    without_first, sweeps = made()
    assert sweeps == 4
    send(0), send(5)
    desk("ingest")
    assert made()[0] < without_first, "the first sweep moves the volume's time"
    assert made()[1] == 6

    # The inbox is emptied by age. What is left of the volume must not replace it.
    whole = desk.grids()
    (desk.inbox / "sweep0.h5").unlink()
    desk.deliver(3)
    desk("ingest")
    assert len(desk.series()) == 2
    assert whole.items() < desk.grids().items()


def test_a_bad_file_is_told_once_and_tried_again_when_it_changes(desk):
    desk.put("cut.h5", desk.story[0].read_bytes()[:5000])
    desk.deliver(1, 2)
    desk.faults = [["os.rename", "T235000Z_", "hang"]]
    lines = desk("ingest", "--time-limit", 3, status=1).stderr.splitlines()
    assert ["cut.h5" in lines[0], "not done after 3 s" in lines[1], len(lines)] == [True, True, 3]
    assert not list(desk.out.rglob("*.partial"))
    desk.deliver(3)
    assert len(desk("ingest", "--time-limit", 3).stderr.splitlines()) == 1
    assert desk.status(status=1)["failed"] == 2

    desk.faults = []
    desk.put("cut.h5", desk.story[0].read_bytes())
    desk("ingest")  # with another limit, which may help the volume that hit the old one
    assert (len(desk.series()), desk.status(status=1)["failed"]) == (4, 0)


def test_new_settings_redo_recent_scans_and_leave_history(done_desk):
    done_desk.configure(recent_s=400)
    done_desk("ingest", "--method", "bayes")
    assert [row["method"] for row in done_desk.series()] == ["two-step"] * 6 + ["bayes"] * 2
    assert done_desk("ingest", "--method", "bayes").stderr == ""
    done_desk("ingest", "--method", "bayes", "--force")
    assert {row["method"] for row in done_desk.series()} == {"bayes"}


def test_retention_prunes_quiet_products_and_keeps_eruptions_and_the_series(done_desk, reference):
    desk = done_desk
    for days in (-3, -2, 2):
        desk.put(f"quiet{days}.h5", desk.volume(desk.start + timedelta(days=days)))
    desk.configure(keep_quiet_days=36_500)
    desk("ingest")
    assert len(desk.grids()) == 11
    series = desk.series()
    desk.configure(keep_quiet_days=30)
    assert "2 quiet volumes" in desk("ingest").stderr
    assert set(desk.grids()) == {*reference.grids(), "simulated_20240303T234500Z_grid.nc"}
    assert sorted(path.name for path in (desk.out / "simulated").iterdir())[0] == "20240301"
    assert (desk("ingest").stderr, desk.series()) == ("", series)


def test_retention_without_a_vent_deletes_nothing(desk):
    desk.deliver(0, 1)
    desk.site.write_text("ingest.keep_quiet_days = 1")
    assert "without a vent" in desk("ingest").stderr
    assert len(desk.grids()) == 2


def test_the_report_follows_the_series(desk):
    desk.deliver(2)
    desk("ingest", "--report")
    page = desk.out / "index.html"
    assert "Testfell" in page.read_text()
    made_ns = page.stat().st_mtime_ns
    assert (desk("ingest", "--report").stderr, page.stat().st_mtime_ns) == ("", made_ns)
    desk.deliver(3)
    desk("ingest", "--report")
    assert page.stat().st_mtime_ns > made_ns
