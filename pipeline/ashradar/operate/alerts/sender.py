"""Deliver the queued alerts. Each channel has a thread, so one that hangs holds up nothing else."""

import json
import logging
import threading
import time
from pathlib import Path

from ashradar.errors import AshradarError, one_line
from ashradar.operate import stopping
from ashradar.operate.alerts import outbox
from ashradar.operate.alerts.ashfall import with_forecast
from ashradar.operate.alerts.channels import Channel
from ashradar.operate.alerts.outbox import Facts
from ashradar.operate.disk import try_lock
from ashradar.operate.ledger.database import Ledger, open_ledger, seconds_of
from ashradar.operate.session import lock_path
from ashradar.settings.service import IngestSettings

log = logging.getLogger("ashradar")


class AlertSender:
    def __init__(self, out_dir: Path, settings: IngestSettings) -> None:
        self._out_dir, self._is_per_vent = out_dir, settings.alert_per == "vent"
        self._channels = [Channel(name, settings) for name in outbox.channels(settings)]
        self._threads: dict[str, threading.Thread] = {}
        self._wanted: set[str] = set()
        self._guard = threading.Lock()
        self._unrecorded: set[tuple[object, ...]] = set()

    def wake(self, ledger: Ledger, retry: bool = False) -> None:
        """Without `retry`, only the channels that have an alert which was never tried."""
        query = "SELECT 1 FROM alerts WHERE channel = ? AND (? OR NOT attempts)"
        for channel in self._channels:
            if not ledger.value(query, channel.name, retry):
                continue
            with self._guard:
                self._wanted.add(channel.name)
                if channel.name not in self._threads:
                    thread = threading.Thread(target=self._work, args=[channel], daemon=True)
                    self._threads[channel.name] = thread
                    thread.start()

    def finish(self) -> None:
        try:
            for thread in list(self._threads.values()):
                thread.join()
        finally:
            for channel in self._channels:
                channel.abort()

    def send_unrecorded(self, ledger: Ledger) -> None:
        """From a ledger that cannot be saved. Only this process remembers what has gone."""
        self.finish()
        for channel in self._channels:
            query = "SELECT id, facts FROM alerts WHERE channel = ? ORDER BY id"
            for number, text in ledger.execute(query, (channel.name,)).fetchall():
                facts = json.loads(text)
                news = (channel.name, *self._subject(facts), facts["state"], facts["time"])
                if news in self._unrecorded:
                    continue
                if error := channel.send(self._message(number, facts)):
                    log.error("%s", error)
                    break
                self._unrecorded.add(news)

    def _work(self, channel: Channel) -> None:
        lock = "alerts" if channel.name == outbox.COMMAND else channel.name.replace(" ", "-")
        while True:
            with self._guard:
                if channel.name not in self._wanted:
                    del self._threads[channel.name]
                    return
                self._wanted.remove(channel.name)
            try:
                with try_lock(lock_path(self._out_dir, lock)) as held:
                    if held:
                        self._deliver_all(channel)
            except (AshradarError, OSError) as error:
                log.error("alerts wait: %s", one_line(str(error)))

    def _deliver_all(self, channel: Channel) -> None:
        """Each vent's alerts go in order: an all-clear must not overtake an eruption."""
        held_up: set[tuple[str, str]] = set()
        number = 0
        query = "SELECT id, facts, error FROM alerts WHERE id > ? AND channel = ? ORDER BY id"
        with open_ledger(self._out_dir) as ledger:
            while not stopping.requested():
                if not (
                    found := ledger.execute(f"{query} LIMIT 1", (number, channel.name)).fetchall()
                ):
                    return
                number, facts, last_error = found[0][0], json.loads(found[0][1]), found[0][2]
                subject, error = self._subject(facts), last_error
                if subject not in held_up:
                    error = channel.send(self._message(number, facts))
                with ledger:
                    if error is None and subject not in held_up:
                        ledger.execute("DELETE FROM alerts WHERE id = ?", (number,))
                        continue
                    ledger.execute(
                        "UPDATE alerts SET attempts = attempts + 1, error = ? WHERE id = ?",
                        (error, number),
                    )
                held_up.add(subject)
                if error != last_error:
                    about = one_line(facts["vent"] or facts["radar"])
                    log.error("%s; the alert for %s will be tried again", error, about)

    def _subject(self, facts: Facts) -> tuple[str, str]:
        return "" if self._is_per_vent and facts["vent"] else facts["radar"], facts["vent"]

    def _message(self, number: int, facts: Facts) -> Facts:
        picture = facts["quicklook"]
        return {
            "id": number,
            "age_s": round(time.time() - seconds_of(facts["time"])),
            "kind": "state",
            **with_forecast(self._out_dir, facts),
            "quicklook": picture if picture and Path(picture).exists() else None,
        }
