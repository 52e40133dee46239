"""`ashradar ingest`: one tick, or one after another."""

import errno
import logging
import os
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from ashradar.errors import AshradarError, ConfigError
from ashradar.operate import reserve, stopping
from ashradar.operate.alerts import ashfall, late, outbox, silence
from ashradar.operate.alerts.channels import check_alerts, find_missing
from ashradar.operate.alerts.sender import AlertSender
from ashradar.operate.disk import OutputError, is_nearly_full, try_lock
from ashradar.operate.ingest import retention, tick_record
from ashradar.operate.ingest.catch_up import CatchUp, IngestListener, say_once
from ashradar.operate.ingest.last_resort import alert_without_ledger
from ashradar.operate.ledger.database import AFTER_ALL_TIME_S
from ashradar.operate.ledger.wrong_dates import remove_future
from ashradar.operate.listing import stamp_of
from ashradar.operate.plan import Plan, digest
from ashradar.operate.session import Processes, Session, lock_path, open_session
from ashradar.operate.workers.sandbox import Sandbox

log = logging.getLogger("ashradar")

_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EROFS)


def ingest(folder: Path, plan: Plan, watch: bool) -> int:
    """Returns how many inputs failed. A watch only ends by a signal, which is no failure."""
    with suppress(stopping.Stopped), Sandbox() as box:
        service = _Service(folder, plan, box)
        try:
            return service.watch() if watch else service.tick()
        finally:
            service.close()
    return 0


class _Service:
    def __init__(self, folder: Path, plan: Plan, box: Sandbox) -> None:
        self._folder, self._plan = folder, plan
        self._processes = Processes(plan, box, live=True)
        self._sender = AlertSender(plan.out_dir, plan.settings.ingest)
        self._inbox_lock: ExitStack | None = None
        self._failures = 0

    def close(self) -> None:
        """The next tick need not wait for an alert command that hangs."""
        self._processes.box.close()
        if self._inbox_lock:
            self._inbox_lock.close()
        self._sender.finish()

    def watch(self) -> int:
        last_trouble = None
        while True:
            try:
                self.tick()
                last_trouble = None
                self._plan = replace(self._plan, force=False) if self._plan.force else self._plan
            except ConfigError:
                raise
            except (AshradarError, OSError) as error:  # a full disk, a mount that is down
                if (trouble := tick_record.line_for(error)) != last_trouble:
                    log.error("%s", trouble)
                last_trouble = trouble
            stopping.sleep(self._plan.settings.ingest.poll_s)

    def tick(self) -> int:
        self._failures = 0
        try:
            self._passes()
        except Exception as error:
            tick_record.record_failure(self._plan.out_dir, self._folder, error)
            raise
        finally:
            self._processes.stop_workers()
        return self._failures

    def _passes(self) -> None:
        """The folder's lock is given up between passes, so that other inboxes get their turn."""
        try:
            trouble = self._pass_until_done(None)
        except (OutputError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _CANNOT_WRITE:
                raise
            trouble = (
                error if isinstance(error, OutputError) else OutputError(self._plan.out_dir, error)
            )
            self._alert_in_spite_of(trouble)
        if trouble:
            raise trouble

    def _alert_in_spite_of(self, trouble: OutputError) -> None:
        if trouble.is_disk_full:
            reserve.release(self._plan.out_dir)
        try:
            self._pass_until_done(trouble)
        except (OutputError, OSError):
            if outbox.channels(self._plan.settings.ingest, "state"):
                alert_without_ledger(
                    self._folder, self._plan, self._processes, self._sender, trouble
                )

    def _pass_until_done(self, trouble: OutputError | None) -> OutputError | None:
        """Returns why products could not be written, if they could not."""
        is_done = not self._hold_inbox()
        while not (is_done or stopping.requested()):
            with open_session(self._plan, self._processes) as session:
                session.output_trouble = trouble
                is_done = self._pass(session)
            if trouble := session.output_trouble:
                break
        return trouble

    def _hold_inbox(self) -> bool:
        """One process serves an inbox, until it ends. Another tick leaves; a watch stands by."""
        if self._inbox_lock is None:
            path = lock_path(self._plan.out_dir, f"inbox-{digest(os.fsencode(self._folder))}")
            with ExitStack() as stack:
                if stack.enter_context(try_lock(path)):
                    self._inbox_lock = stack.pop_all()
        return self._inbox_lock is not None

    def _pass(self, session: Session) -> bool:
        """Returns whether the backlog is done."""
        ledger, settings = session.ledger, self._plan.settings.ingest
        self._make_room(session)
        tick_record.record_start(ledger, self._folder, settings.stale_after_s)
        self._sender.wake(ledger, retry=True)
        remove_future(ledger)
        listener = IngestListener(session, self._sender)
        catch_up = CatchUp(self._folder, session, listener)
        self._take_up_settings(session, catch_up)
        if catch_up.process_newest():
            self._publish(session)
        filled_until_s = AFTER_ALL_TIME_S
        if catch_up.has_backlog() and not session.output_trouble:
            filled_until_s = catch_up.fill_in()
        self._failures += listener.failures
        if not catch_up.has_unread:  # the scans of a radar that seems silent may be among those
            silence.announce(ledger, settings)
        if not session.output_trouble:
            late.announce(ledger, settings, filled_until_s)
        self._publish(session)
        self._prune(session)
        if filled_until_s < AFTER_ALL_TIME_S or session.output_trouble:
            return False
        self._check_alerts(session)
        tick_record.record_success(ledger, self._folder)
        return True

    def _make_room(self, session: Session) -> None:
        out_dir = session.ledger.out_dir
        if is_nearly_full(out_dir):
            self._prune(session)
        if not session.output_trouble and (trouble := reserve.hold(out_dir)):
            session.do_without_products(trouble)

    def _prune(self, session: Session) -> None:
        settings = self._plan.settings.ingest
        if not self._plan.settings.vents and (
            outbox.channels(settings) or settings.keep_quiet_days
        ):
            say_once(
                session.ledger, "alerts and keep_quiet_days do nothing without a vent; add one"
            )
        if (days := settings.keep_quiet_days) and (pruned := retention.prune(session.ledger, days)):
            log.info("Deleted the products of %d quiet volumes", pruned)

    def _take_up_settings(self, session: Session, catch_up: CatchUp) -> None:
        ledger, plan, name = session.ledger, self._plan, os.fsencode(self._folder)
        if (
            plan.force
            or ledger.value("SELECT setup FROM inboxes WHERE path = ?", name) != plan.setup
        ):
            if len(plan.own_files) > bool(plan.site_file):
                self._processes.check_settings()  # now, not when the first scan comes
            with ledger:
                catch_up.inbox.reconsider(everything=plan.force)
                ledger.execute("UPDATE inboxes SET setup = ? WHERE path = ?", (plan.setup, name))

    def _check_alerts(self, session: Session) -> None:
        """Addresses are parsed once for each version of the site file, as that takes a second."""
        settings, site_file = self._plan.settings.ingest, os.fsencode(self._plan.site_file or "")
        name, stamp = f"addresses checked in {digest(site_file)}", stamp_of(site_file)
        is_new = bool(settings.notify) and session.ledger.fact(name) != stamp
        if problems := (check_alerts if is_new else find_missing)(settings):
            raise AshradarError("; ".join(problems))
        if is_new:
            with session.ledger:
                session.ledger.set_fact(name, stamp)

    def _publish(self, session: Session) -> None:
        ledger, settings = session.ledger, self._plan.settings.ingest
        self._sender.wake(ledger)
        session.publish()
        if not session.output_trouble:
            ashfall.announce(ledger, settings)
            self._sender.wake(ledger)
        if settings.report:
            try:
                session.publish_page()
            except AshradarError as error:  # the page is a convenience; the scans go on
                say_once(ledger, str(error))
