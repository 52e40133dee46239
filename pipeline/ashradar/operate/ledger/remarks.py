"""Why an input is in no volume. A remark lasts until its file changes or leaves the inbox."""

import time
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from ashradar.operate.ledger.database import Ledger


class Kind(StrEnum):
    FAILED = "failed"
    DUPLICATE = "duplicate"  # or superseded by a corrected file
    FUTURE = "future"  # held back until its time comes


class Name(NamedTuple):
    """A file, or one scan in a bundle."""

    path: bytes
    member: str = ""


def add(ledger: Ledger, name: Name, kind: Kind, message: str, attempt: str | None = None) -> bool:
    """Returns whether this is news. Part of the caller's transaction."""
    query = "SELECT message, attempt FROM remarks WHERE path = ? AND member = ?"
    if ledger.execute(query, name).fetchone() == (message, attempt):
        return False
    ledger.execute(
        "INSERT OR REPLACE INTO remarks VALUES (?, ?, ?, ?, ?, ?)",
        (*name, kind, message, time.time(), attempt),
    )
    return True


def clear(ledger: Ledger, names: Iterable[Name]) -> None:
    ledger.executemany("DELETE FROM remarks WHERE path = ? AND member = ?", names)


def failed_attempt(ledger: Ledger, name: Name) -> str | None:
    return ledger.value("SELECT attempt FROM remarks WHERE path = ? AND member = ?", *name)


def count(ledger: Ledger, kind: Kind) -> int:
    return ledger.value("SELECT count(*) FROM remarks WHERE kind = ?", kind)


def latest(ledger: Ledger, kind: Kind, most: int) -> list[tuple[bytes, float, str]]:
    """The path, time and message of each."""
    query = "SELECT path, noted_s, message FROM remarks WHERE kind = ? ORDER BY noted_s DESC"
    return ledger.execute(f"{query} LIMIT ?", (kind, most)).fetchall()
