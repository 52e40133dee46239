"""The SQLite file under DIR that remembers what was seen and done. The series is made from it."""

import json
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from ashradar.errors import AshradarError, ConfigError
from ashradar.operate.disk import DISK_FULL, OutputError, is_nearly_full
from ashradar.operate.ledger.packing import pack_text, unpack_text
from ashradar.operate.ledger.schema import LEDGER_FORMAT_VERSION, READ_VERSION_1, upgrade_script
from ashradar.plume.series_row import COLUMNS, SeriesRow

LEDGER_NAME = "ledger.sqlite"
BEFORE_ALL_TIME_S, AFTER_ALL_TIME_S = -(2**62), 2**62
# A radar's clock may be this far ahead of ours. A scan beyond that says nothing about now.
CLOCK_SLACK_S = 600
_PAGE_ROWS = 500
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Ledger(sqlite3.Connection):
    """`with ledger:` makes one transaction of what it encloses."""

    out_dir: Path

    def value(self, query: str, *parameters: object) -> Any:
        """The first column of the first row, or None."""
        row = self.execute(query, parameters).fetchone()
        return None if row is None else row[0]

    def fact(self, name: str) -> Any:
        return self.value("SELECT value FROM facts WHERE name = ?", name)

    def set_fact(self, name: str, value: str | float | None) -> None:
        """None removes it. An unchanged value writes nothing."""
        if value == self.fact(name):
            return
        if value is None:
            self.execute("DELETE FROM facts WHERE name = ?", (name,))
        else:
            self.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, value))

    def lower_fact(self, name: str, time_s: int) -> None:
        """Keep the earlier of the stored time and this one."""
        stored_s = self.fact(name)
        self.set_fact(name, time_s if stored_s is None else min(stored_s, time_s))

    @property
    def changed_from_s(self) -> int | None:
        """The earliest scan time whose rows changed since the series was last written."""
        return self.fact("changed_from_s")

    def set_rows(self, radar: str, time_s: int, rows: list[SeriesRow]) -> None:
        self.execute("DELETE FROM series WHERE time_s = ? AND radar = ?", (time_s, radar))
        for row in rows:
            kind = (radar, row["vent"], row.get("state"), row.get("settings"), list(row))
            packed = pack_text(self, json.dumps(row), kind)
            self.execute(
                "INSERT INTO series VALUES (?, ?, ?, ?)", (time_s, radar, row["vent"], packed)
            )
        self.lower_fact("changed_from_s", time_s)

    def series_rows(self, from_s: int | None = None) -> Iterator[SeriesRow]:
        """A page at a time, as a long read would keep alerts and status waiting."""
        query = (
            "SELECT time_s, radar, vent, row FROM series WHERE (time_s, radar, vent) > (?, ?, ?)"
            " ORDER BY time_s, radar, vent LIMIT ?"
        )
        last = (BEFORE_ALL_TIME_S if from_s is None else from_s, "", "")
        while page := self.execute(query, (*last, _PAGE_ROWS)).fetchall():
            yield from (self.row_from(entry[3]) for entry in page)
            last = page[-1][:3]

    def rows_between(self, first_s: int, last_s: int) -> list[SeriesRow]:
        query = "SELECT row FROM series WHERE time_s BETWEEN ? AND ? ORDER BY time_s, radar, vent"
        return [self.row_from(row) for (row,) in self.execute(query, (first_s, last_s)).fetchall()]

    def rows_of(self, radar: str, time_s: int) -> list[SeriesRow]:
        query = "SELECT row FROM series WHERE time_s = ? AND radar = ? ORDER BY vent"
        return [self.row_from(row) for (row,) in self.execute(query, (time_s, radar)).fetchall()]

    def row_from(self, stored: bytes) -> SeriesRow:
        return json.loads(unpack_text(self, stored))

    def radars(self) -> Iterator[str]:
        radar = ""
        while radar := self.value("SELECT min(radar) FROM series WHERE radar > ?", radar):
            yield radar

    def latest_scan_s(self, radar: str, until_s: float) -> int | None:
        query = "SELECT max(time_s) FROM series WHERE radar = ? AND time_s <= ?"
        return self.value(query, radar, until_s)


class NoLedgerError(AshradarError):
    """Nothing has run in this folder yet."""


@contextmanager
def open_ledger(out_dir: Path, create: bool = False) -> Iterator[Ledger]:
    """SQLite's errors leave the context as one clear line.

    `create` makes the ledger or brings its format up to date. It needs the folder's lock.
    """
    path = out_dir.absolute() / LEDGER_NAME
    missing = NoLedgerError(f"{out_dir}: nothing has run here yet; give the folder that -o names")
    if not create and not path.exists():
        raise missing
    try:
        with ExitStack() as stack:
            ledger = _connect(path, stack, may_copy=not create)
            version = ledger.value("PRAGMA user_version")
            if version > LEDGER_FORMAT_VERSION:
                raise ConfigError(
                    f"{path}: ledger format {version} is newer than this ashradar reads "
                    f"({LEDGER_FORMAT_VERSION}); upgrade ashradar"
                )
            if not (version or create):
                raise missing
            if version < LEDGER_FORMAT_VERSION:
                ledger.executescript(upgrade_script(version) if create else READ_VERSION_1)
            yield ledger
    except sqlite3.DatabaseError as error:
        raise _in_one_line(path, error) from error


@contextmanager
def ledger_in_memory(out_dir: Path) -> Iterator[Ledger]:
    """An empty ledger that is never saved."""
    with closing(sqlite3.connect(":memory:", factory=Ledger)) as ledger:
        ledger.out_dir = out_dir.absolute()
        ledger.executescript(upgrade_script(0))
        yield ledger


def _connect(path: Path, stack: ExitStack, may_copy: bool) -> Ledger:
    # The default rollback journal, unlike WAL, works on NFS and for read-only monitors.
    ledger = stack.enter_context(closing(sqlite3.connect(path, timeout=60, factory=Ledger)))
    try:
        ledger.value("PRAGMA user_version")
    except sqlite3.OperationalError:
        # A killed writer's journal must be played back first, which a monitor may not do here.
        journal = path.with_name(f"{path.name}-journal")
        if not (may_copy and journal.exists()):
            raise
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        with suppress(FileNotFoundError):  # a writer has played it back meanwhile
            shutil.copyfile(journal, folder / journal.name)
        shutil.copyfile(path, folder / path.name)
        ledger = stack.enter_context(closing(sqlite3.connect(folder / path.name, factory=Ledger)))
    ledger.out_dir = path.parent
    return ledger


def _in_one_line(path: Path, error: sqlite3.DatabaseError) -> AshradarError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return AshradarError(
            f"{path}: damaged ({error}); restore it from a backup, or move it and the "
            "series files away to start afresh"
        )
    if name.startswith("SQLITE_READONLY"):
        return OutputError(path, error)
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN")):
        is_full = name.startswith("SQLITE_FULL") or is_nearly_full(path.parent)
        return OutputError(path, DISK_FULL if is_full else error)
    return AshradarError(f"{path}: {error}")


def utc_time(time_s: float) -> datetime:
    return _EPOCH + timedelta(seconds=time_s)


def iso_time(time_s: float) -> str:
    return utc_time(time_s).isoformat(timespec="seconds").replace("+00:00", "Z")


def seconds_of(time: str) -> int:
    return int(datetime.fromisoformat(time).timestamp())


def facts_of(row: SeriesRow) -> dict[str, Any]:
    """The series' columns, without the provenance that travels with them."""
    return {name: value for name, value in row.items() if name in COLUMNS}
