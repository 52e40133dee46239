"""`ashradar status`: what the ledger says, and whether a monitor should be content with it."""

import os
import shutil
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ashradar.errors import one_line
from ashradar.operate.disk import is_nearly_full
from ashradar.operate.ingest.vent_status import describe_vents, why_unseen
from ashradar.operate.ledger import remarks
from ashradar.operate.ledger.database import (
    AFTER_ALL_TIME_S,
    CLOCK_SLACK_S,
    Ledger,
    NoLedgerError,
    facts_of,
    iso_time,
    open_ledger,
)
from ashradar.operate.ledger.remarks import Kind
from ashradar.operate.listing import path_range
from ashradar.operate.progress import span

STATUS_FORMAT_VERSION = 1
DEFAULT_MAX_AGE_S = 1800.0  # for a folder that ingest never wrote
LISTED_FILES = 10
LATE_ERUPTIONS_SHOWN_S = 7 * 86_400

Status = dict[str, Any]


def read_status(out_dir: Path, max_age_s: float | None, only: Sequence[str] = ()) -> Status:
    status: Status = {
        "format_version": STATUS_FORMAT_VERSION,
        "healthy": False,
        "problems": [],
        "max_age_s": max_age_s or DEFAULT_MAX_AGE_S,
        "vents": [],
        "late_eruptions": [],
        "radars": [],
        "inboxes": [],
        "backlog": 0,
        "failed": 0,
        "failures": [],
        "held_back": 0,
        "held_back_scans": [],
        "duplicates": 0,
        "alerts_waiting": 0,
        "disk_free_bytes": shutil.disk_usage(out_dir).free,
    }
    try:
        with open_ledger(out_dir) as ledger:
            _fill(status, ledger, max_age_s, only)
            status["problems"] += _problems(status, ledger)
    except NoLedgerError as error:
        status["problems"].append(one_line(str(error)))
    # On a full disk, ingest may be unable to record that it failed.
    if is_nearly_full(out_dir):
        left_mib = status["disk_free_bytes"] // 2**20
        status["problems"].append(f"the disk is full: {left_mib} MiB left")
    status["healthy"] = not status["problems"]
    return status


def _fill(status: Status, ledger: Ledger, max_age_s: float | None, only: Sequence[str]) -> None:
    now_s = time.time()
    configured_s = ledger.value("SELECT stale_after_s FROM inboxes ORDER BY tick_s DESC")
    status["max_age_s"] = max_age_s or configured_s or DEFAULT_MAX_AGE_S
    status["radars"] = [_radar(ledger, name, now_s) for name in only or list(ledger.radars())]
    status["vents"] = describe_vents(ledger, [radar["radar"] for radar in status["radars"]], now_s)
    status["late_eruptions"] = [
        {
            "radar": radar,
            "vent": vent,
            "first_scan": iso_time(first_s),
            "last_scan": iso_time(last_s),
        }
        for radar, vent, first_s, last_s in ledger.execute(
            "SELECT radar, vent, first_s, last_s FROM late_eruptions WHERE found_s > ?",
            (now_s - LATE_ERUPTIONS_SHOWN_S,),
        )
    ]
    status["inboxes"] = _inboxes(ledger, now_s)
    status["backlog"] = sum(inbox["backlog"] for inbox in status["inboxes"])
    status["failed"], status["failures"] = _remarks(ledger, Kind.FAILED)
    status["held_back"], status["held_back_scans"] = _remarks(ledger, Kind.FUTURE)
    status["duplicates"] = remarks.count(ledger, Kind.DUPLICATE)
    status["alerts_waiting"] = ledger.value("SELECT count(*) FROM alerts")


def _problems(status: Status, ledger: Ledger) -> list[str]:
    limit_s, problems = status["max_age_s"], []
    if not status["radars"]:
        problems.append("no scan has been processed yet")
    for radar in status["radars"]:
        name = radar["radar"]
        if radar["age_s"] is None:
            problems.append(f"no scan from {name} has been processed")
        elif (ledger.latest_scan_s(name, AFTER_ALL_TIME_S) or 0) > time.time() + CLOCK_SLACK_S:
            problems.append(f"the series has scans of {name} dated in the future; check clocks")
        elif radar["age_s"] > limit_s:
            problems.append(f"{name} is silent: no scan for {span(radar['age_s'])}")
    problems += filter(None, (why_unseen(ledger, vent) for vent in status["vents"]))
    for inbox in status["inboxes"]:
        # An inbox that is no longer in use has an old tick, and its last error is history.
        is_in_use = inbox["age_s"] <= min(other["age_s"] for other in status["inboxes"]) + limit_s
        if inbox["error"] and is_in_use:
            problems.append(f"the last tick failed: {inbox['error']}")
    if error := ledger.value("SELECT error FROM alerts WHERE error IS NOT NULL"):
        problems.append(f"an alert is not delivered: {error}")
    return problems


def _radar(ledger: Ledger, name: str, now_s: float) -> Status:
    time_s = ledger.latest_scan_s(name, now_s + CLOCK_SLACK_S)
    time_s = ledger.latest_scan_s(name, AFTER_ALL_TIME_S) if time_s is None else time_s
    if time_s is None:
        return {"radar": name, "last_scan": None, "age_s": None, "vents": []}
    return {
        "radar": name,
        "last_scan": iso_time(time_s),
        "age_s": round(now_s - time_s),
        "vents": [facts_of(row) for row in ledger.rows_of(name, time_s)],
    }


def _remarks(ledger: Ledger, kind: Kind) -> tuple[int, list[Status]]:
    return remarks.count(ledger, kind), [
        {"path": one_line(os.fsdecode(path)), "time": iso_time(noted_s), "message": message}
        for path, noted_s, message in remarks.latest(ledger, kind, LISTED_FILES)
    ]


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
