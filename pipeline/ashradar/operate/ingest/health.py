"""`ashradar status`: what the ledger says, and whether a monitor should be content with it."""

import os
import shutil
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ashradar.errors import one_line
from ashradar.operate.disk import ROOM_MIB
from ashradar.operate.ledger.database import Ledger, NoLedgerError, facts_of, iso_time, open_ledger
from ashradar.operate.listing import path_range

STATUS_FORMAT_VERSION = 1
DEFAULT_MAX_AGE_S = 1800.0  # for a folder that ingest never wrote
# A radar's clock may be this far ahead of ours. A scan beyond that proves nothing about now.
CLOCK_SLACK_S = 600
LISTED_FAILURES = 10

Status = dict[str, Any]


def read_status(out_dir: Path, max_age_s: float | None, only: Sequence[str] = ()) -> Status:
    status: Status = {
        "format_version": STATUS_FORMAT_VERSION,
        "healthy": False,
        "problems": [],
        "max_age_s": max_age_s or DEFAULT_MAX_AGE_S,
        "radars": [],
        "inboxes": [],
        "backlog": 0,
        "failed": 0,
        "failures": [],
        "alerts_waiting": 0,
    }
    try:
        with open_ledger(out_dir) as ledger:
            _fill(status, ledger, max_age_s, only)
    except NoLedgerError as error:
        status["problems"].append(one_line(str(error)))
    # On a full disk, ingest cannot even record that it failed.
    disk = shutil.disk_usage(out_dir)
    if disk.total and disk.free < ROOM_MIB * 2**20:
        status["problems"].append(f"the disk is full: {disk.free // 2**20} MiB left")
    status["healthy"] = not status["problems"]
    return status


def _fill(status: Status, ledger: Ledger, max_age_s: float | None, only: Sequence[str]) -> None:
    now_s = time.time()
    configured_s = ledger.value("SELECT stale_after_s FROM inboxes ORDER BY tick_s DESC")
    status["max_age_s"] = limit_s = max_age_s or configured_s or DEFAULT_MAX_AGE_S
    status["radars"] = [_radar(ledger, name, now_s) for name in only or list(ledger.radars())]
    status["inboxes"] = _inboxes(ledger, now_s)
    status["backlog"] = sum(inbox["backlog"] for inbox in status["inboxes"])
    failed = "FROM files WHERE failure IS NOT NULL"
    status["failed"] = ledger.value(f"SELECT count(*) {failed}")
    status["failures"] = [
        {"path": one_line(os.fsdecode(path)), "time": iso_time(failed_s), "message": message}
        for path, failed_s, message in ledger.execute(
            f"SELECT path, failed_s, failure {failed} ORDER BY failed_s DESC LIMIT ?",
            (LISTED_FAILURES,),
        )
    ]
    status["alerts_waiting"] = ledger.value("SELECT count(*) FROM alerts")

    problems = status["problems"]
    if not status["radars"]:
        problems.append("no scan has been processed yet")
    for radar in status["radars"]:
        if radar["age_s"] is None:
            problems.append(f"no scan from {radar['radar']} has been processed")
        elif radar["age_s"] < -CLOCK_SLACK_S:
            problems.append(f"the scans of {radar['radar']} are dated in the future; check clocks")
        elif radar["age_s"] > limit_s:
            problems.append(f"{radar['radar']} is silent: no scan for {span(radar['age_s'])}")
    for inbox in status["inboxes"]:
        # An inbox that is no longer in use has an old tick, and its last error is history.
        if inbox["error"] and inbox["age_s"] <= limit_s:
            problems.append(f"the last tick failed: {inbox['error']}")
    if error := ledger.value("SELECT error FROM alerts WHERE error IS NOT NULL"):
        problems.append(f"an alert is not delivered: {error}")


def _radar(ledger: Ledger, name: str, now_s: float) -> Status:
    time_s = ledger.latest_scan_s(name, now_s + CLOCK_SLACK_S) or ledger.latest_scan_s(name, 1e18)
    if time_s is None:
        return {"radar": name, "last_scan": None, "age_s": None, "vents": []}
    return {
        "radar": name,
        "last_scan": iso_time(time_s),
        "age_s": round(now_s - time_s),
        "vents": [facts_of(row) for row in ledger.rows_of(name, time_s)],
    }


def _inboxes(ledger: Ledger, now_s: float) -> list[Status]:
    inboxes = []
    pending = (
        "SELECT count(*) FROM files INDEXED BY files_pending WHERE pending AND path BETWEEN ? AND ?"
    )
    for name, tick_s, error in ledger.execute("SELECT path, tick_s, error FROM inboxes").fetchall():
        folder = Path(os.fsdecode(name))
        inboxes.append(
            {
                "path": one_line(str(folder)),
                "last_tick": iso_time(tick_s),
                "age_s": round(now_s - tick_s),
                "backlog": ledger.value(pending, *path_range(folder)),
                "error": error,
            }
        )
    return inboxes


def span(seconds: float) -> str:
    for unit, size_s, least in (("days", 86_400, 2), ("h", 3600, 2), ("min", 60, 2)):
        if seconds >= least * size_s:
            return f"{seconds / size_s:.0f} {unit}"
    return f"{seconds:.0f} s"
