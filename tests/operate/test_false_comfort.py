"""Faults under which the service must not look well, or lose an eruption."""

import json
import shlex
import shutil
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta

import pytest

from ashradar.operate.ledger import volumes
from ashradar.operate.ledger.database import open_ledger

FOREVER = ("--max-age", 1e10)
NEXT_YEAR = datetime.now(UTC).replace(microsecond=0) + timedelta(days=365)


def in_own_mounts(desk, script):
    own_mounts = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*own_mounts, "true"]).returncode:
        pytest.skip("this user cannot mount a small disk")
    return desk.launch([*own_mounts, "sh", "-c", script], cwd=desk.root).communicate()


def test_a_scan_from_the_future_is_held_back_and_named_until_its_time_comes(hooked, monkeypatch):
    hooked.put("ahead.h5", hooked.volume(NEXT_YEAR))
    hooked.deliver(1)
    assert "ahead.h5: dated" in hooked("ingest").stderr
    hooked.deliver(2, 3)
    assert "ahead.h5" not in hooked("ingest").stderr
    assert [alert["state"] for alert in hooked.alerts()] == ["eruption"]
    assert "Held back: 1" in hooked("status", *FOREVER).stdout
    assert len(hooked.series()) == 3

    monkeypatch.setattr(time, "time", NEXT_YEAR.timestamp)
    hooked("ingest")
    assert (len(hooked.series()), hooked.status()["held_back"]) == (4, 0)


def test_a_folder_with_rows_from_the_future_and_from_year_1_recovers(hooked):
    hooked.put("ahead.h5", hooked.volume(NEXT_YEAR))
    hooked.deliver(1)
    hooked("run")
    year_1 = volumes.Key(int(datetime(1, 1, 1, tzinfo=UTC).timestamp()), "simulated")
    with open_ledger(hooked.out) as ledger, ledger:
        row = next(ledger.series_rows()) | {"time": "1-01-01T00:00:00Z"}
        volumes.enter(ledger, year_1, [], "", volumes.Carried(), volumes.Carried())
        volumes.complete(ledger, year_1, [row], [], False)
    assert "in the future" in hooked("status", *FOREVER, status=1).stdout
    hooked.deliver(2)
    assert hooked("ingest").stderr.count("taken out of the series") == 2
    assert [row["state"] for row in hooked.series()] == ["none", "eruption"]
    assert len(hooked.grids()) == 2
    assert (hooked.status(*FOREVER)["held_back"], len(hooked.alerts())) == (1, 1)


def test_our_own_clock_falling_back_removes_nothing(done_desk, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 1e6)
    done_desk("ingest")
    assert len(done_desk.series()) == len(done_desk.grids()) == 8


def test_a_forgotten_scan_stays_out_of_ingest_and_its_successors_are_mended(done_desk):
    desk = done_desk
    desk("ingest")
    onset = desk.series()[2]["time"]
    assert (
        "the nearest is"
        in desk("forget", "--radar", "simulated", "--time", "2024-03-01", status=2).stderr
    )
    desk("forget", "--radar", "simulated", "--time", onset)
    for name in ("series.csv", "vents.csv"):
        assert onset not in [row["time"] for row in desk.series(name)]
    desk.deliver(1, 2)
    desk("ingest")
    (desk.inbox / desk.story[2].name).unlink()
    twin = desk.twin()
    twin("run")
    assert desk.results() == twin.results()


def test_a_vent_out_of_range_is_ill_health_and_its_scans_are_never_pruned(desk):
    north, east, _ = desk.vent
    desk.configure(keep_quiet_days=1)
    desk.deliver(2, 3)
    assert "swapped" in desk("ingest", f"--vent={east},{north},800,Testfell").stderr
    (problem,) = desk.status(*FOREVER, status=1)["problems"]
    assert all(part in problem for part in ("no radar can see Testfell", " km from", "swapped"))
    assert len(desk.grids()) == 2


@pytest.mark.parametrize("fault", ["site file", "inbox", "command"])
def test_a_tick_that_cannot_work_shows_in_status_until_it_is_mended(desk, fault):
    desk.deliver(0)
    desk("ingest")
    if fault == "site file":
        desk.site.write_text("vents = [")
    elif fault == "inbox":
        desk.inbox.rename(desk.root / "away")
    else:
        desk.configure(on_change=["/no/such/pager"])
    (line,) = desk("ingest", status=1 if fault == "command" else 2).stderr.splitlines()
    (problem,) = desk.status(*FOREVER, status=1)["problems"]
    assert problem == line.replace("ashradar:", "the last tick failed:")
    desk.configure()
    if fault == "inbox":
        (desk.root / "away").rename(desk.inbox)
    desk("ingest")
    desk.status(*FOREVER)


@pytest.mark.parametrize("reserve", ["held", "lost"])
def test_a_full_disk_stops_no_alert(hooked, reserve):
    hooked.deliver(1, 2)
    hooked.out.mkdir()
    tick = shlex.join(hooked.words("ingest"))
    onset = shlex.quote(f"inbox/{hooked.story[2].name}")
    stdout, stderr = in_own_mounts(
        hooked,
        f"""
        mount -t tmpfs -o size=8m none out; mv {onset} later; {tick}; mv later {onset}
        {"rm out/.locks/reserve" * (reserve == "lost")}
        cat /dev/zero > out/filler 2> /dev/null; {tick}; echo $?; cp told told-when-full
        rm out/filler; {tick}; echo $?; cp -R out copy
        """,
    )
    assert (stdout.split(), stderr.count("(disk full)")) == (["1", "0"], 1), stderr
    assert json.loads((hooked.root / "told-when-full").read_text())["state"] == "eruption"
    assert len(hooked.alerts()) == {"held": 1, "lost": 2}[reserve]
    hooked.out, twin = hooked.root / "copy", hooked.twin()
    twin("run")
    assert hooked.results() == twin.results()


@pytest.mark.parametrize("command", ["run", "ingest"])
def test_a_corrected_scan_wins_though_smaller_and_every_file_is_named(desk, command):
    wrong = desk.put("a.h5", desk.volume(desk.start, erupting=True), age_s=5000)
    desk(command)
    right = desk.put("a-corrected.h5", desk.volume(desk.start))
    shutil.copy2(right, desk.inbox / "a-corrected-copy.h5")
    assert right.stat().st_size <= wrong.stat().st_size
    done = desk(command)
    assert [row["state"] for row in desk.series()] == ["none"]
    assert [done.stderr.count(word) for word in ("superseded by", "a duplicate of")] == [1, 1]
    if command == "run":
        assert done.stdout.endswith("1 done, 0 skipped, 0 failed, 1 duplicate, 1 superseded\n")
    else:
        desk.deliver(1)
        assert len(desk("ingest").stderr.splitlines()) == 1


def test_a_monitor_that_cannot_write_reads_past_a_dead_writers_journal(done_desk):
    path = done_desk.out / "ledger.sqlite"
    writer = (
        f"import os, sqlite3; ledger = sqlite3.connect({str(path)!r});"
        "ledger.execute('PRAGMA cache_size = 1'); ledger.execute('DELETE FROM series');"
        "ledger.execute('INSERT INTO notes VALUES (hex(randomblob(300000)))'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", writer], check=True)
    assert path.with_name("ledger.sqlite-journal").exists()
    status = shlex.join(done_desk.words("status", *FOREVER))
    stdout, stderr = in_own_mounts(done_desk, f"mount --bind -o ro out out; {status}")
    assert (stdout.startswith("HEALTHY"), done_desk.series()[-1]["time"] in stdout) == (
        True,
        True,
    ), stderr
