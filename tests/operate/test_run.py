import os
import pty
import shutil
import signal
import sqlite3
from contextlib import closing, suppress

import pytest


def summary(run):
    return run.stdout.splitlines()[-1]


def test_it_says_what_it_found(reference):
    states = [row["state"] for row in reference.series()]
    assert states[:5] == ["none", "none", "eruption", "eruption", "eruption"]
    lines = reference.first_run.stdout.splitlines()
    for line, row in zip(lines, reference.series(), strict=False):
        assert line.startswith(row["time"])
        assert f"Testfell: {row['state']}" in line
    assert lines[-2:] == [f"Series: {reference.out / 'series.csv'}", "8 done, 0 skipped, 0 failed"]
    assert reference.first_run.stderr == ""


def test_it_resumes_and_redoes_only_what_changed(done_desk, reference):
    desk, before = done_desk, done_desk.grids()
    (desk.out / "series.csv").unlink()
    assert summary(desk("run")) == "0 done, 8 skipped, 0 failed"
    assert (desk.grids(), desk.results()) == (before, reference.results())

    next(desk.out.rglob("*T235500Z_polar.nc")).unlink()
    assert summary(desk("run")) == "1 done, 7 skipped, 0 failed"
    assert desk.results() == reference.results()

    first = ("--end", "2024-03-01T23:45")
    assert summary(desk("run", *first, "--force")).startswith("1 done, 0 skipped, 0 failed, 7 out")
    assert summary(desk("run", "--start", "2024-03-02", "--method", "bayes")).startswith("5 done")
    assert [row["method"] for row in desk.series()] == ["two-step"] * 3 + ["bayes"] * 5


def test_a_changed_table_redoes_the_volume(desk, sample_data, cli):
    desk.deliver(2)
    table = desk.inbox / "table.nc"  # beside the scans, where it is no bad input
    shutil.copy(sample_data.parent / "lut/ashlut/tables/ash_C.nc", table)
    assert summary(desk("run", "--lut", table)) == "1 done, 0 skipped, 0 failed"
    with table.open("ab") as file:
        file.write(b"\0")
    assert summary(desk("run", "--lut", table)) == "1 done, 0 skipped, 0 failed"


def test_plots_are_added_when_wanted_and_never_outlive_their_numbers(desk):
    desk.deliver(2)
    desk("run")
    run = desk("run", plots=True)
    (picture,) = desk.out.rglob("*.png")
    assert f"Quicklook: {picture}" in run.stdout.splitlines()
    desk("run", "--method", "bayes")
    assert not picture.exists()


def test_separate_calls_in_any_order_add_up_to_the_same_series(desk, reference):
    for numbers in ((0, 1, 3, 4, 5, 6, 7), (2,)):
        desk.inbox = desk.root / f"batch{numbers[0]}"
        desk.inbox.mkdir()
        desk.deliver(*numbers)
        run = desk("run")
    assert not summary(run).startswith("1 done"), "the late onset must reach its successors"
    assert desk.results() == reference.results()


def test_each_bad_file_gets_one_line_and_the_rest_is_done(desk, reference):
    desk.deliver(0, 1)
    whole = desk.story[3].read_bytes()
    causes = {
        desk.put("empty.h5", b""): "empty",
        desk.put("cut.h5", whole[: len(whole) // 2]): "cut short",
        desk.put(f"{'long name ' * 20}.txt", b"minutes of the meeting"): "not a radar scan",
        desk.put("crashes.h5", whole): "crashed",
        desk.put("hangs.h5", whole): "not done after 3 s",
        desk.put(os.fsdecode(b"two\nlines \xe9.h5"), b"text"): "not a radar scan",
        desk.root / "mistyped.h5": "no such file",
    }
    desk.deliver(2)
    desk.faults = [
        ["open", "crashes.h5", "crash"],
        ["open", "hangs.h5", "hang"],
        ["open", ".h5", "chatter"],
        ["os.rename", "T235500Z_", "crash"],
    ]
    causes[desk.inbox / desk.story[2].name] = "crashed"
    run = desk("run", desk.root / "mistyped.h5", "--time-limit", 3, status=1)
    lines = run.stderr.splitlines()
    assert len(lines) == len(causes)
    for path, cause in causes.items():
        assert any(path.name.split("\n")[0] in line and cause in line for line in lines), path
    assert summary(run) == "2 done, 0 skipped, 8 failed"
    products = {name for name in desk.results() if name.startswith("simulated")}
    assert products == {n for n in reference.results() if "T234500Z" in n or "T235000Z" in n}


def test_debug_shows_the_decoders_traceback(desk):
    desk.put("notes.txt", b"text")
    _, stderr = desk.launch(desk.words("run", "--debug")).communicate()
    assert "Traceback" in stderr


def test_another_scan_of_the_same_radar_and_time_is_not_swapped_in_silently(desk):
    (first,) = desk.deliver(0)
    desk("run")
    desk.inbox = desk.root / "other"
    desk.put("other.h5", desk.volume(desk.start, erupting=True))
    (line,) = desk("run").stderr.splitlines()
    assert f"replaces the products of {first}" in line


def test_products_may_lie_among_the_scans(desk):
    desk.deliver(0)
    desk.out = desk.inbox
    desk("run")
    assert summary(desk("run")) == "0 done, 1 skipped, 0 failed"


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--lut", "nowhere.nc"], "nowhere.nc"),
        (["--lut", __file__], "test_run.py"),
        (["--start", "yesterday"], "is no time"),
        (["--start", "2024-02-01", "--end", "2024-01-01"], "before --start"),
        (["--workers", "2", "--scheduler", "127.0.0.1:1"], "not both"),
        (["-o", f"{__file__}/out"], "give -o a folder"),
    ],
)
def test_wrong_usage_is_status_2(desk, flags, said):
    desk.deliver(0)
    assert said in desk("run", *flags, status=2).stderr
    assert not desk.grids()


def test_a_ledger_from_the_future_or_damaged_is_refused(done_desk):
    path = done_desk.out / "ledger.sqlite"
    with closing(sqlite3.connect(path)) as ledger:
        ledger.execute("PRAGMA user_version = 99")
    assert "upgrade" in done_desk("ingest", status=2).stderr
    path.write_bytes(b"rubbish" * 1000)
    assert "damaged" in done_desk("ingest", status=1).stderr


def test_ctrl_c_keeps_what_is_done_and_a_terminal_gets_a_bar(desk):
    desk.deliver(*range(8))
    desk.faults = [["os.rename", "T235500Z_", "hang"]]
    screen, terminal = pty.openpty()
    process = desk.launch(desk.words("run"), stderr=terminal)
    os.close(terminal)
    desk.until(desk.mark.exists)
    process.send_signal(signal.SIGINT)
    process.send_signal(signal.SIGTERM)  # the second signal cuts the grace time short
    shown = b""
    with os.fdopen(screen, "rb", buffering=0) as stream, suppress(OSError):
        while more := stream.read(4096):
            shown += more
    stdout, _ = process.communicate()
    assert (process.returncode, "2 done" in stdout, b"Processing" in shown) == (130, True, True)
    assert len(desk.series()) == 2
    assert not list(desk.out.rglob("*.partial"))
