"""One pass over the inbox: the newest scans and their alerts first, then the backlog."""

import logging
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from ashradar.errors import InputError, one_line
from ashradar.operate import intake
from ashradar.operate.alerts import changes, late, outbox
from ashradar.operate.alerts.sender import AlertSender
from ashradar.operate.batch import Batch
from ashradar.operate.ingest.inbox import Inbox
from ashradar.operate.ingest.newest import LEAD_IN_SCANS, MOST_IN_ORDER
from ashradar.operate.lanes import Purpose, Queued, Queues
from ashradar.operate.ledger import volumes
from ashradar.operate.ledger.database import (
    AFTER_ALL_TIME_S,
    BEFORE_ALL_TIME_S,
    CLOCK_SLACK_S,
    Ledger,
)
from ashradar.operate.ledger.volumes import Key
from ashradar.operate.outdated import Standing, UpToDateCheck, Work
from ashradar.operate.session import Session, is_awaited
from ashradar.operate.volume_steps import Listener
from ashradar.plume.series_row import SeriesRow
from ashradar.write.summary import describe

log = logging.getLogger("ashradar")

# A backlog is filled in for this long before the inbox is looked at again.
PASS_S = 10.0


class IngestListener(Listener):
    """Logs what happens, and raises the alerts."""

    def __init__(self, session: Session, sender: AlertSender | None) -> None:
        self._ledger, self._sender = session.ledger, sender
        self._settings = session.plan.settings.ingest
        self.newest_s: dict[str, int] = {}
        self.failures = 0

    def wants_picture(self, work: Work, rows: list[SeriesRow]) -> bool:
        return bool(
            outbox.channels(self._settings, "state")
            and changes.is_current(self._ledger, work.key)
            and changes.find_changes(self._ledger, self._settings, rows)
        )

    def classified(self, work: Work, rows: list[SeriesRow]) -> None:
        if changes.is_current(self._ledger, work.key):
            with self._ledger:
                changes.record(self._ledger, self._settings, rows, self.newest_s[work.key.radar])
            self._wake_sender()

    def entering(self, key: Key, rows: list[SeriesRow]) -> None:
        # The newest scan may read differently once the scans before it have been filled in.
        latest_s = _latest_s(self._ledger, key.radar)
        if key.time_s == latest_s and changes.is_current(self._ledger, key):
            changes.record(self._ledger, self._settings, rows, key.time_s)
        late.note_eruptions(self._ledger, key, rows)

    def done(self, work: Work, rows: list[SeriesRow], notes: list[str]) -> None:
        self._wake_sender()
        for note in notes:
            say_once(self._ledger, f"{work.key.radar}: {note}")
        for row in rows:
            log.info("%s", one_line(describe(row)))

    def failed(self, error: InputError, work: Work | None = None) -> None:
        self.failures += 1
        log.error("%s", error)

    def _wake_sender(self) -> None:
        if self._sender:
            self._sender.wake(self._ledger)


def say_once(ledger: Ledger, text: str) -> None:
    line = one_line(text)
    if not ledger.value("SELECT 1 FROM notes WHERE text = ?", line):
        log.warning("%s", line)
        with ledger:
            ledger.execute("INSERT INTO notes VALUES (?)", (line,))


class CatchUp:
    def __init__(self, folder: Path, session: Session, listener: IngestListener) -> None:
        self._session, self._ledger, self._listener = session, session.ledger, listener
        self._began_s = time.monotonic()
        self.inbox = Inbox(folder, session, listener)
        self._has_pending = self.has_unread = False
        self._made: set[Key] = set()

    def process_newest(self) -> bool:
        """Returns whether there were any. Only the headers that this needs are read."""
        self._has_pending = self.inbox.find_settled()
        if not self._has_pending:
            return False
        paths, self.has_unread = self.inbox.read_newest_headers()
        return self._process_new(self.inbox.ready(among=paths), self.has_unread)

    def has_backlog(self) -> bool:
        stale = volumes.radars_with_stale(self._ledger, self._session.plan.recipe)
        return self._has_pending or bool(stale)

    def fill_in(self) -> int:
        """Work on the backlog for a while. Returns the scan time before which it is complete."""
        spent_s = time.monotonic() - self._began_s
        self._began_s = time.monotonic()
        if self.has_unread:
            if not self.inbox.read_other_headers(lambda: self._is_time_up(spent_s)):
                return BEFORE_ALL_TIME_S
            self.has_unread = False
            self._process_new(self.inbox.ready(), is_partial=False)  # of a radar that lags
        if self._session.output_trouble:
            return BEFORE_ALL_TIME_S
        unmade = (work for work in self.inbox.ready() if work.key not in self._made)
        queues = intake.queue_up(self._ledger, self._with_standing(unmade))
        spent_s, self._began_s = time.monotonic() - self._began_s, time.monotonic()
        batch = Batch(self._session, self._listener, lambda: self._is_time_up(spent_s))
        left = batch.process(queues)
        self.inbox.close({path for queued in left or () for path in queued.work.paths})
        if left is None:
            return AFTER_ALL_TIME_S
        return min((queued.time_s for queued in left), default=BEFORE_ALL_TIME_S)

    def _process_new(self, works: Iterable[Work], is_partial: bool) -> bool:
        queues: Queues = {}
        new = (work for work in works if self._is_new(work.key))
        for radar, queue in intake.queue_up(self._ledger, self._with_standing(new)).items():
            self._listener.newest_s[radar] = queue[-1].time_s
            queues[radar] = self._first_of(queue, is_partial)
        Batch(self._session, self._listener).process_alerts_first(queues)
        for radar, queue in queues.items():
            self._made.update(Key(q.time_s, radar) for q in queue if q.purpose is Purpose.MAKE)
        return bool(queues)

    def _first_of(self, new: list[Queued], is_partial: bool) -> list[Queued]:
        """All of a few recent volumes. Of a backlog, the newest with its lead-in."""
        recent_s = new[-1].time_s - self._session.plan.settings.ingest.recent_s
        is_backlog = len(new) > (LEAD_IN_SCANS if is_partial else MOST_IN_ORDER)
        *earlier, newest = (queued for queued in new if queued.time_s >= recent_s)
        if is_backlog:
            earlier = [q._replace(purpose=Purpose.LEAD_IN) for q in earlier[-LEAD_IN_SCANS:]]
        return [*earlier, newest]

    def _is_new(self, key: Key) -> bool:
        latest_s = _latest_s(self._ledger, key.radar)
        return key not in self._made and (latest_s is None or key.time_s > latest_s)

    def _with_standing(self, works: Iterable[Work]) -> Iterator[tuple[Work, Standing]]:
        listing, history_s = self.inbox.settled_listing(), self.inbox.history_s()
        check = UpToDateCheck(self._ledger, self._session.plan, listing, True, history_s)
        return ((work, check.standing(work)) for work in works)

    def _is_time_up(self, overhead_s: float) -> bool:
        """A large inbox takes long to sort, so its passes are longer."""
        if self._session.plan.force:  # another pass would start it all again
            return False
        elapsed_s = time.monotonic() - self._began_s
        if elapsed_s > max(PASS_S, 5 * overhead_s):
            return True
        return elapsed_s > max(PASS_S / 10, overhead_s) and is_awaited(self._ledger.out_dir)


def _latest_s(ledger: Ledger, radar: str) -> int | None:
    return ledger.latest_scan_s(radar, time.time() + CLOCK_SLACK_S)
