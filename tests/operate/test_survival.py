"""Overlap, kill -9, a full disk and SIGTERM."""

import resource
import shlex
import shutil
import signal
import subprocess

import psutil
import pytest


def test_overlapping_ticks_do_each_volume_once(desk, reference):
    desk.deliver(*range(8))
    ticks = [desk.launch(desk.words("ingest")) for _ in range(3)]
    logs = [tick.communicate()[1] for tick in ticks]
    assert [tick.returncode for tick in ticks] == [0, 0, 0]
    assert len("".join(logs).splitlines()) == 8
    assert desk.results() == reference.results()


def test_the_next_tick_carries_on_after_kill_9(desk, reference):
    desk.deliver(0, 1, 3, 4, 5, 6, 7)
    moments = [
        ("open", desk.story[4].name),  # reading headers
        ("os.rename", "T235000Z_grid"),  # both products written, neither named
        ("os.rename", "T000000Z_polar"),  # between the two names
        ("os.rename", "series.csv"),
        "late volume",
        ("os.rename", "T000000Z_grid"),  # its successor is being redone
    ]
    for moment in moments:
        if moment == "late volume":
            desk.deliver(2)
            continue
        desk.faults = [[*moment, "kill parent"]]
        desk("ingest", status=-signal.SIGKILL)
    assert list(desk.out.rglob("*.partial"))
    desk.faults = []
    desk("ingest")
    assert desk.results() == reference.results()


def test_a_limit_on_file_size_blames_no_input(desk, reference):
    desk.deliver(*range(8))
    room = min(len(data) for name, data in reference.results().items() if "polar" in name) - 1

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    lines = desk("ingest", status=1, preexec_fn=limit).stderr.splitlines()
    (line,) = (line for line in lines if "Testfell" not in line)
    assert "cannot write" in line
    desk("ingest")
    assert desk.results() == reference.results()


def test_a_disk_that_fills_up_loses_nothing(desk, reference):
    own_mounts = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*own_mounts, "true"]).returncode:
        pytest.skip("this user cannot mount a small disk")
    desk.deliver(*range(8))
    desk.out.mkdir()
    size = sum(map(len, reference.results().values()))
    tick, status = shlex.join(desk.words("ingest")), shlex.join(desk.words("status"))
    script = f"""
        mount -t tmpfs -o size=8k none out; {tick}; echo $?
        mount -o remount,size={size // 2} out; {tick}; echo $?; {tick}; echo $?
        {status} | head -1
        mount -o remount,size=100m out; {tick}; echo $?; cp -R out copy
    """
    stdout, stderr = desk.launch([*own_mounts, "sh", "-c", script], cwd=desk.root).communicate()
    *full, health, mended = stdout.splitlines()
    assert (full, mended) == (["1", "1", "1"], "0"), stderr
    assert "the disk is full" in health
    troubles = [line for line in stderr.splitlines() if "Testfell" not in line]
    assert ["cannot write (disk full)" in line for line in troubles] == [True] * 3, stderr
    desk.out = desk.root / "copy"
    assert desk.results() == reference.results()


def test_a_watch_takes_what_arrives_outlives_its_inbox_and_stops_on_sigterm(desk, reference):
    desk.deliver(0, 1, 2)
    watch = desk.launch(desk.words("ingest", "--watch", "--poll", 0.05))
    desk.until(lambda: (desk.out / "series.csv").exists())
    assert desk("ingest").stderr == ""  # a cron tick beside it just leaves

    away = desk.inbox.rename(desk.root / "away")
    desk.until(lambda: "tick failed" in desk("status", status=1).stdout)
    away.rename(desk.inbox)
    desk.deliver(3, 4, 5, 6, 7)
    desk.until(lambda: len(desk.series()) == 8)
    children = psutil.Process(watch.pid).children()
    watch.terminate()
    _, stderr = watch.communicate(timeout=30)
    assert (watch.returncode, len(stderr.splitlines())) == (0, 9), stderr
    assert [child.is_running() for child in children] == [False]
    assert desk.results() == reference.results()


def test_sigterm_ends_a_hung_volume_without_blaming_it(desk):
    desk.deliver(0, 1)
    desk.faults = [["os.rename", "T235000Z_", "hang"]]
    watch = desk.launch(desk.words("ingest", "--watch"))
    desk.until(desk.mark.exists)
    watch.terminate()
    watch.communicate(timeout=60)
    assert (watch.returncode, len(desk.series())) == (0, 1)
    assert not list(desk.out.rglob("*.partial"))
    status = desk.status(status=1)
    assert (status["backlog"], status["failed"]) == (1, 0)
