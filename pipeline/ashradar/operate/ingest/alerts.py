"""A change of a vent's state is queued in the ledger, and handed to the site's command."""

import json
import logging
import os
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ashradar.errors import AshradarError, one_line
from ashradar.operate import stopping
from ashradar.operate.disk import try_lock
from ashradar.operate.ledger.database import Ledger, facts_of, open_ledger
from ashradar.operate.ledger.volumes import Key
from ashradar.operate.session import lock_path
from ashradar.plume.series_row import SeriesRow
from ashradar.settings.service import IngestSettings
from ashradar.write.summary import describe

log = logging.getLogger("ashradar")

ALERT_FORMAT_VERSION = 1
# A vent that is quiet, or hidden, when first seen is no news.
_NEWS_AT_FIRST_SIGHT = ("eruption", "possible")


def note_states(ledger: Ledger, key: Key, rows: list[SeriesRow], queue: bool) -> None:
    """Part of the transaction that enters the rows, so an alert is neither lost nor doubled."""
    latest_s = ledger.latest_scan_s(key.radar, until_s=time.time())
    if latest_s is not None and key.time_s < latest_s:
        return  # a late volume says nothing about the present
    for row in rows:
        vent, state = (key.radar, row["vent"]), row["state"]
        previous = ledger.value("SELECT state FROM vents WHERE radar = ? AND vent = ?", *vent)
        if not state or state == previous:
            continue
        ledger.execute("INSERT OR REPLACE INTO vents VALUES (?, ?, ?)", (*vent, state))
        if queue and (previous is not None or state in _NEWS_AT_FIRST_SIGHT):
            ledger.execute(
                "INSERT INTO alerts (facts) VALUES (?)", (_facts(ledger, row, previous),)
            )


def _facts(ledger: Ledger, row: SeriesRow, previous: str | None) -> str:
    picture = ledger.out_dir / f"{row['product']}_quicklook.png"
    facts = {
        **facts_of(row),
        "previous_state": previous,
        "summary": describe(row),
        "quicklook": str(picture) if picture.exists() else None,
    }
    return json.dumps(facts)


class Courier:
    """Delivers from its own thread, so that a command that hangs holds up no volume."""

    def __init__(self, out_dir: Path, settings: IngestSettings) -> None:
        self._out_dir, self._settings = out_dir, settings
        self._thread: threading.Thread | None = None
        self._guard = threading.Lock()
        self._wanted = False
        self._command: subprocess.Popen[bytes] | None = None

    def wake(self, ledger: Ledger, retry: bool) -> None:
        """Without `retry`, only if an alert has not been tried yet."""
        query = "SELECT 1 FROM alerts WHERE ? OR NOT attempts"
        if not (self._settings.on_change and ledger.value(query, retry)):
            return
        with self._guard:
            self._wanted = True
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()

    def finish(self) -> None:
        try:
            if thread := self._thread:
                thread.join()
        finally:
            if command := self._command:
                _kill(command)

    def _work(self) -> None:
        while True:
            with self._guard:
                if not self._wanted:
                    self._thread = None
                    return
                self._wanted = False
            try:
                with try_lock(lock_path(self._out_dir, "alerts")) as held:
                    if held:
                        self._deliver_all()
            except (AshradarError, OSError) as error:
                log.error("alerts wait: %s", one_line(str(error)))

    def _deliver_all(self) -> None:
        """Each vent's alerts go in order: an all-clear must not overtake an eruption."""
        held_up, number = set(), 0
        query = "SELECT id, facts, error FROM alerts WHERE id > ? ORDER BY id LIMIT 1"
        with open_ledger(self._out_dir) as ledger:
            while not stopping.requested() and (row := ledger.execute(query, (number,)).fetchall()):
                number, facts, last_error = row[0][0], json.loads(row[0][1]), row[0][2]
                vent = (facts["radar"], facts["vent"])
                error = last_error if vent in held_up else self._deliver(number, facts)
                with ledger:
                    if error is None and vent not in held_up:
                        ledger.execute("DELETE FROM alerts WHERE id = ?", (number,))
                        continue
                    ledger.execute(
                        "UPDATE alerts SET attempts = attempts + 1, error = ? WHERE id = ?",
                        (error, number),
                    )
                held_up.add(vent)
                if error != last_error:
                    log.error("%s; the alert for %s will be tried again", error, one_line(vent[1]))

    def _deliver(self, number: int, facts: SeriesRow) -> str | None:
        """None on success, or else one line."""
        age_s = round(time.time() - datetime.fromisoformat(facts["time"]).timestamp())
        message = {"format_version": ALERT_FORMAT_VERSION, "id": number, "age_s": age_s, **facts}
        words, limit_s = self._settings.on_change, self._settings.on_change_timeout_s
        with tempfile.TemporaryFile() as output:
            try:
                self._command = command = subprocess.Popen(
                    words, stdin=subprocess.PIPE, stdout=output, stderr=output, process_group=0
                )
            except OSError as error:
                return one_line(f"{words[0]}: cannot run ({error.strerror}); see ingest.on_change")
            try:
                command.communicate(f"{json.dumps(message)}\n".encode(), timeout=limit_s)
            except subprocess.TimeoutExpired:
                _kill(command)
                return one_line(f"{words[0]}: no end after {limit_s:g} s, so it was stopped")
            finally:
                self._command = None
            if command.returncode == 0:
                return None
            output.seek(max(0, output.seek(0, os.SEEK_END) - 200))
            said = "".join(output.read().decode(errors="replace").strip().splitlines()[-1:])
        return one_line(f"{words[0]}: exit status {command.returncode}{said and f' ({said})'}")


def _kill(command: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(command.pid, signal.SIGKILL)
    command.wait()
