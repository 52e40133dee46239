"""When each inbox last had a tick, and how it ended. `status` reads this."""

import os
import time
from contextlib import suppress
from pathlib import Path

from ashradar.errors import AshradarError, one_line
from ashradar.operate.ledger.database import Ledger, open_ledger

# An inbox that has never worked has no digest of its settings, but one of these in its place.
_FAILED_ONCE, _FAILED_AGAIN = "failed once", "failed again"


def record_start(ledger: Ledger, folder: Path, stale_after_s: float) -> None:
    with ledger:
        ledger.execute(
            "INSERT INTO inboxes (path, tick_s, stale_after_s) VALUES (?, ?, ?) ON CONFLICT (path)"
            " DO UPDATE SET tick_s = excluded.tick_s, stale_after_s = excluded.stale_after_s",
            (os.fsencode(folder), time.time(), stale_after_s),
        )


def record_success(ledger: Ledger, folder: Path) -> None:
    """Another inbox that was tried just once, and in vain, was a slip in typing."""
    with ledger:
        query = "UPDATE inboxes SET error = NULL WHERE path = ? AND error IS NOT NULL"
        ledger.execute(query, (os.fsencode(folder),))
        ledger.execute("DELETE FROM inboxes WHERE setup = ?", (_FAILED_ONCE,))


def record_failure(out_dir: Path, folder: Path, error: Exception) -> None:
    """Also for a tick that never began, as when the site file is broken."""
    with suppress(AshradarError, OSError), open_ledger(out_dir) as ledger, ledger:
        ledger.execute(
            "INSERT INTO inboxes (path, setup, tick_s, error, stale_after_s) VALUES (?1, ?2, ?3,"
            " ?4, (SELECT stale_after_s FROM inboxes ORDER BY tick_s DESC)) ON CONFLICT (path)"
            " DO UPDATE SET tick_s = ?3, error = ?4,"
            " setup = CASE setup WHEN ?2 THEN ?5 ELSE setup END",
            (os.fsencode(folder), _FAILED_ONCE, time.time(), line_for(error), _FAILED_AGAIN),
        )


def line_for(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return one_line(f"{error.filename}: {error.strerror}")
    return one_line(str(error))
