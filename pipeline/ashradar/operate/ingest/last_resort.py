"""Alerts when not even the ledger can be written. Nothing is saved, so they may come again."""

import time
from contextlib import suppress
from pathlib import Path

from ashradar.errors import AshradarError, InputError
from ashradar.operate.alerts.sender import AlertSender
from ashradar.operate.disk import OutputError
from ashradar.operate.ingest.catch_up import CatchUp, IngestListener
from ashradar.operate.ledger import volumes
from ashradar.operate.ledger.database import CLOCK_SLACK_S, Ledger, ledger_in_memory, open_ledger
from ashradar.operate.ledger.volumes import Carried, Key
from ashradar.operate.outdated import Work
from ashradar.operate.plan import Plan
from ashradar.operate.session import Processes, Session
from ashradar.plume.series_row import SeriesRow


class _QuietListener(IngestListener):
    """The scans are logged when they are processed for good."""

    def done(self, work: Work, rows: list[SeriesRow], notes: list[str]) -> None:
        pass

    def failed(self, error: InputError, work: Work | None = None) -> None:
        pass


def alert_without_ledger(
    folder: Path, plan: Plan, processes: Processes, sender: AlertSender, trouble: OutputError
) -> None:
    with ledger_in_memory(plan.out_dir) as ledger:
        with suppress(AshradarError), open_ledger(plan.out_dir) as saved, ledger:
            _copy_the_present(saved, ledger)
        session = Session(plan, ledger, processes)
        session.output_trouble = trouble
        CatchUp(folder, session, _QuietListener(session, None)).process_newest()
        sender.send_unrecorded(ledger)


def _copy_the_present(saved: Ledger, ledger: Ledger) -> None:
    for table in ("vents", "sqlite_sequence", "alerts", "forgotten"):
        found = saved.execute(f"SELECT * FROM {table}")
        names = [column[0] for column in found.description]
        query = f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
        ledger.executemany(query, found.fetchall())
    for radar in list(saved.radars()):
        if (time_s := saved.latest_scan_s(radar, time.time() + CLOCK_SLACK_S)) is not None:
            key = Key(time_s, radar)
            volumes.enter(ledger, key, [], "", Carried(), volumes.carried_from(saved, key))
            ledger.set_rows(radar, time_s, saved.rows_of(radar, time_s))
