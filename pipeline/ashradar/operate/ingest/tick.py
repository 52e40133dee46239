"""`ashradar ingest`: one tick, or one after another."""

import logging
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ashradar.errors import AshradarError, ConfigError, InputError, one_line
from ashradar.operate import stopping
from ashradar.operate.batch import Batch
from ashradar.operate.disk import remove_partials, try_lock
from ashradar.operate.ingest import alerts, retention
from ashradar.operate.ingest.inbox import Inbox
from ashradar.operate.ledger import volumes
from ashradar.operate.ledger.database import Ledger, open_ledger
from ashradar.operate.ledger.volumes import Key
from ashradar.operate.outdated import Judge, Need, Work
from ashradar.operate.plan import Plan, digest
from ashradar.operate.session import WHOLE_SERIES_LIMIT_S, Session, lock_path, open_session
from ashradar.operate.workers.sandbox import Sandbox
from ashradar.plume.series_row import SeriesRow
from ashradar.write.summary import describe

log = logging.getLogger("ashradar")


class _Clerk:
    """Logs what happens, and raises the alerts."""

    def __init__(self, session: Session, courier: alerts.Courier) -> None:
        self._ledger, self._courier = session.ledger, courier
        self._has_hook = bool(session.plan.settings.ingest.on_change)
        self.history_s: Mapping[str, float] = {}
        self.failures = 0

    def entering(self, key: Key, rows: list[SeriesRow]) -> None:
        if key.time_s >= self.history_s.get(key.radar, key.time_s):
            alerts.note_states(self._ledger, key, rows, queue=self._has_hook)

    def done(self, work: Work, rows: list[SeriesRow], notes: list[str]) -> None:
        self._courier.wake(self._ledger, retry=False)
        for note in notes:
            _say_once(self._ledger, f"{work.key.radar}: {note}")
        for row in rows:
            log.info("%s", one_line(describe(row)))

    def skipped(self, work: Work, need: Need) -> None:
        """Neighbours of new files are looked at all the time."""

    def failed(self, error: InputError, files: int) -> None:
        self.failures += 1
        log.error("%s", error)


def _say_once(ledger: Ledger, text: str) -> None:
    line = one_line(text)
    if not ledger.value("SELECT 1 FROM notes WHERE text = ?", line):
        log.warning("%s", line)
        with ledger:
            ledger.execute("INSERT INTO notes VALUES (?)", (line,))


def ingest(folder: Path, plan: Plan, watch: bool) -> int:
    """Returns how many inputs failed. A watch only ends by a signal, which is no failure."""
    folder = folder.resolve()
    _ = plan.setup  # a missing table is told at once
    # One process an inbox. Another tick leaves; another watch stands by.
    turn = lock_path(plan.out_dir, f"inbox-{digest(os.fsencode(folder))}")
    courier = alerts.Courier(plan.out_dir, plan.settings.ingest)
    with suppress(stopping.Stopped), Sandbox() as box:
        try:
            if watch:
                with stopping.wait_for_lock(turn):
                    _watch(folder, plan, box, courier)
            with try_lock(turn) as held:
                return _tick(folder, plan, box, courier) if held else 0
        finally:
            box.close()
            courier.finish()
    return 0


def _watch(folder: Path, plan: Plan, box: Sandbox, courier: alerts.Courier) -> None:
    last_trouble = None
    while True:
        try:
            _tick(folder, plan, box, courier)
            last_trouble = None
            plan = replace(plan, force=False) if plan.force else plan
        except ConfigError:
            raise
        except (AshradarError, OSError) as error:  # a full disk, a mount that is down
            if (trouble := _line(error)) != last_trouble:
                log.error("%s", trouble)
            last_trouble = trouble
        stopping.sleep(plan.settings.ingest.poll_s)


def _tick(folder: Path, plan: Plan, box: Sandbox, courier: alerts.Courier) -> int:
    try:
        with open_session(plan, box) as session:
            _record_tick(session.ledger, folder, plan)
            courier.wake(session.ledger, retry=True)
            failures = _process(folder, session, _Clerk(session, courier))
            session.publish()
            _look_after(session)
            _record_end(session.ledger, folder, None)
            return failures
    except Exception as error:
        with suppress(AshradarError, OSError), open_ledger(plan.out_dir) as ledger:
            _record_end(ledger, folder, _line(error))
        raise


def _process(folder: Path, session: Session, clerk: _Clerk) -> int:
    ledger, plan = session.ledger, session.plan
    inbox = Inbox(folder, session)
    name = os.fsencode(folder)
    if plan.force or ledger.value("SELECT setup FROM inboxes WHERE path = ?", name) != plan.setup:
        if plan.settings.retrieval.lut or plan.settings.plume.terrain:
            session.check_settings()  # now, not when the first scan comes
        with ledger:
            inbox.reconsider(everything=plan.force)
            ledger.execute("UPDATE inboxes SET setup = ? WHERE path = ?", (plan.setup, name))
    if inbox.find_settled() or volumes.next_stale(ledger, plan.recipe, None):
        inbox.read_headers(clerk)
        clerk.history_s = inbox.history_s()
        judge = Judge(ledger, plan, inbox.settled_listing(), True, clerk.history_s)
        Batch(session, judge, clerk).process(inbox.ready())
        inbox.close()
    return clerk.failures


def _look_after(session: Session) -> None:
    ledger, settings = session.ledger, session.plan.settings.ingest
    if not session.plan.settings.vents and (settings.on_change or settings.keep_quiet_days):
        _say_once(ledger, "on_change and keep_quiet_days do nothing without a vent; add one")
    if settings.keep_quiet_days and (pruned := retention.prune(ledger, settings.keep_quiet_days)):
        log.info("Deleted the products of %d quiet volumes", pruned)
    page = ledger.out_dir / "index.html"
    if settings.report and any(ledger.radars()) and _is_older(page, ledger.out_dir / "series.csv"):
        try:
            session.box.call(
                "ashradar.operate.publish:write_report_page",
                ledger.out_dir,
                session.plan.settings,
                ledger.value("SELECT min(time_s) FROM series"),
                timeout_s=WHOLE_SERIES_LIMIT_S,
                label=str(page),
            )
        except AshradarError as error:  # the page is a convenience; the scans go on
            _say_once(ledger, str(error))
        remove_partials(ledger.out_dir, page.name)
        remove_partials(ledger.out_dir / "report")


def _is_older(page: Path, series: Path) -> bool:
    return not page.exists() or page.stat().st_mtime_ns < series.stat().st_mtime_ns


def _record_tick(ledger: Ledger, folder: Path, plan: Plan) -> None:
    with ledger:
        ledger.execute(
            "INSERT INTO inboxes (path, tick_s, stale_after_s) VALUES (?, ?, ?) ON CONFLICT (path)"
            " DO UPDATE SET tick_s = excluded.tick_s, stale_after_s = excluded.stale_after_s",
            (os.fsencode(folder), time.time(), plan.settings.ingest.stale_after_s),
        )


def _record_end(ledger: Ledger, folder: Path, error: str | None) -> None:
    with ledger:
        ledger.execute(
            "UPDATE inboxes SET error = ?1 WHERE path = ?2 AND error IS NOT ?1",
            (error, os.fsencode(folder)),
        )


def _line(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return one_line(f"{error.filename}: {error.strerror}")
    return one_line(str(error))
