"""The SQLite file under DIR that remembers what was seen and done. The series is made from it."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ashradar.errors import AshradarError, ConfigError
from ashradar.operate.disk import OutputError
from ashradar.plume.series_row import COLUMNS, SeriesRow

LEDGER_NAME = "ledger.sqlite"
LEDGER_FORMAT_VERSION = 1
BEFORE_ALL_TIME_S = -(2**62)
_PAGE_ROWS = 500


# Paths are bytes, as a file's name may be in any encoding. Times are seconds since 1970.
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE files (
    path BLOB PRIMARY KEY,
    stamp TEXT NOT NULL,                 -- size, mtime and ctime
    changed_s REAL NOT NULL,
    pending INTEGER NOT NULL DEFAULT 1,  -- ingest has yet to deal with it
    probed_with TEXT, radar TEXT, time_s INTEGER, info TEXT,
    failure TEXT, failed_s REAL,
    failed_attempt TEXT                  -- ingest does not repeat the same attempt
) WITHOUT ROWID;
CREATE INDEX files_stamps ON files (path, stamp);
CREATE INDEX files_by_time ON files (time_s);
CREATE INDEX files_pending ON files (path) WHERE pending;
CREATE INDEX files_failed ON files (failed_s) WHERE failure IS NOT NULL;
CREATE TABLE volumes (
    radar TEXT NOT NULL, time_s INTEGER NOT NULL,
    recipe TEXT NOT NULL,                -- settings, tables and software
    track_in TEXT NOT NULL,              -- digest of the track that it started from
    track_out BLOB NOT NULL,
    done INTEGER NOT NULL DEFAULT 0,     -- products and rows belong to the values above
    stale INTEGER NOT NULL DEFAULT 0,    -- the volume before it has changed
    products TEXT NOT NULL DEFAULT '[]',
    plots INTEGER NOT NULL DEFAULT 0,
    retention TEXT,                      -- 'kept' or 'pruned', once judged
    PRIMARY KEY (radar, time_s)
);
CREATE INDEX volumes_unfinished ON volumes (time_s) WHERE NOT done;
CREATE INDEX volumes_stale ON volumes (time_s, radar) WHERE stale;
CREATE INDEX volumes_unjudged ON volumes (time_s) WHERE retention IS NULL;
CREATE TABLE inputs (
    radar TEXT NOT NULL, time_s INTEGER NOT NULL,
    path BLOB NOT NULL, stamp TEXT NOT NULL, file_time_s INTEGER NOT NULL, sha256 TEXT NOT NULL,
    PRIMARY KEY (radar, time_s, path)
) WITHOUT ROWID;
CREATE INDEX inputs_by_file ON inputs (path, file_time_s);
CREATE TABLE series (
    time_s INTEGER NOT NULL, radar TEXT NOT NULL, vent TEXT NOT NULL,
    row BLOB NOT NULL,                   -- JSON, deflated
    PRIMARY KEY (time_s, radar, vent)
);
CREATE INDEX series_by_radar ON series (radar, time_s);
CREATE TABLE inboxes (
    path BLOB PRIMARY KEY, setup TEXT, tick_s REAL, error TEXT, stale_after_s REAL
);
CREATE TABLE vents (radar TEXT, vent TEXT, state TEXT NOT NULL, PRIMARY KEY (radar, vent));
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    facts TEXT NOT NULL, attempts INTEGER NOT NULL DEFAULT 0, error TEXT
);
CREATE TABLE notes (text TEXT PRIMARY KEY);  -- what ingest has said once
CREATE TABLE flags (name TEXT PRIMARY KEY);
PRAGMA user_version = {LEDGER_FORMAT_VERSION};
COMMIT;
"""


class Ledger(sqlite3.Connection):
    """`with ledger:` makes one transaction of what it encloses."""

    out_dir: Path

    def value(self, query: str, *parameters: object) -> Any:
        """The first column of the first row, or None."""
        row = self.execute(query, parameters).fetchone()
        return None if row is None else row[0]

    @property
    def series_is_behind(self) -> bool:
        return bool(self.value("SELECT 1 FROM flags WHERE name = 'series_is_behind'"))

    @series_is_behind.setter
    def series_is_behind(self, behind: bool) -> None:
        if behind:
            self.execute("INSERT OR IGNORE INTO flags VALUES ('series_is_behind')")
        else:
            self.execute("DELETE FROM flags WHERE name = 'series_is_behind'")

    @property
    def changed_from_s(self) -> int | None:
        """The earliest scan time whose rows may have changed since the series was written."""
        return self.value("SELECT min(time_s) FROM series") if self.series_is_behind else None

    def set_rows(self, radar: str, time_s: int, rows: list[SeriesRow]) -> None:
        self.execute("DELETE FROM series WHERE time_s = ? AND radar = ?", (time_s, radar))
        self.executemany(
            "INSERT INTO series VALUES (?, ?, ?, ?)",
            [(time_s, radar, row["vent"], zlib.compress(json.dumps(row).encode())) for row in rows],
        )
        self.series_is_behind = True

    def series_rows(self, from_s: int | None = None) -> Iterator[SeriesRow]:
        """A page at a time, as a long read would keep alerts and status waiting."""
        query = (
            "SELECT time_s, radar, vent, row FROM series WHERE (time_s, radar, vent) > (?, ?, ?)"
            " ORDER BY time_s, radar, vent LIMIT ?"
        )
        last = (BEFORE_ALL_TIME_S if from_s is None else from_s, "", "")
        while page := self.execute(query, (*last, _PAGE_ROWS)).fetchall():
            yield from (json.loads(zlib.decompress(entry[3])) for entry in page)
            last = page[-1][:3]

    def rows_between(self, first_s: int, last_s: int) -> list[SeriesRow]:
        query = "SELECT row FROM series WHERE time_s BETWEEN ? AND ? ORDER BY time_s, radar, vent"
        found = self.execute(query, (first_s, last_s)).fetchall()
        return [json.loads(zlib.decompress(row)) for (row,) in found]

    def rows_of(self, radar: str, time_s: int) -> list[SeriesRow]:
        return [row for row in self.rows_between(time_s, time_s) if row["radar"] == radar]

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
    """Hold the folder's lock to `create`. SQLite's errors leave the context as one clear line."""
    path = out_dir.absolute() / LEDGER_NAME
    missing = NoLedgerError(f"{out_dir}: nothing has run here yet; give the folder that -o names")
    if not create and not path.exists():
        raise missing
    try:
        # The default rollback journal, unlike WAL, works on NFS and for read-only monitors.
        with closing(sqlite3.connect(path, timeout=60, factory=Ledger)) as ledger:
            ledger.out_dir = path.parent
            version = ledger.value("PRAGMA user_version")
            if version > LEDGER_FORMAT_VERSION:
                raise ConfigError(
                    f"{path}: ledger format {version} is newer than this ashradar reads "
                    f"({LEDGER_FORMAT_VERSION}); upgrade ashradar"
                )
            if not version:
                if not create:
                    raise missing
                ledger.executescript(_SCHEMA)
            yield ledger
    except sqlite3.DatabaseError as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise AshradarError(
                f"{path}: damaged ({error}); restore it from a backup, or move it and the "
                "series files away to start afresh"
            ) from error
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN")):
            raise OutputError(path, error) from error
        raise AshradarError(f"{path}: {error}") from error


def iso_time(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ}"


def facts_of(row: SeriesRow) -> dict[str, Any]:
    """The series' columns, without the provenance that travels with them."""
    return {name: value for name, value in row.items() if name in COLUMNS}
