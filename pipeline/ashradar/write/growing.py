"""Files that grow at a cost independent of their length, and are never seen half written.

A long file has a hidden spare: its own previous version. An update brings the spare up to date from
a checkpoint, renames it into place, and keeps the version that it replaced as the next spare.
Everything under DIR/.series is a cache. Without it, the files are written whole again.
"""

import errno
import fcntl
import json
import math
import os
import shutil
import signal
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ashlut.files import PARTIAL_SUFFIX, replacing
from ashradar.plume.series_row import SeriesRow
from ashradar.source.counted import revision_reach_s

CACHE_FOLDER = ".series"
# A shorter file is simply copied, which costs less than a spare is worth.
SHORTEST_WITH_A_SPARE_BYTES = 2 * 2**20

_SCHEMA = """
CREATE TABLE IF NOT EXISTS published (name TEXT PRIMARY KEY, facts TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS checkpoints (
    name TEXT, time_s REAL, state TEXT NOT NULL, PRIMARY KEY (name, time_s)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS vent_steps (
    time TEXT, vent TEXT, digest TEXT NOT NULL, outcome TEXT NOT NULL, PRIMARY KEY (time, vent)
);
"""


@dataclass
class Growth:
    """Cut `paths` back to the checkpoint's `state`, and add every row from `from_s` on."""

    paths: list[Path]
    from_s: float
    state: Any  # None when the files are written from their start
    changed_from_s: float
    # A row can be revised by one this much later, so it is not final until then.
    reach_s: float
    checkpoints: list[tuple[float, str]] = field(default_factory=list)

    def watching(self, rows: Iterable[SeriesRow]) -> Iterator[SeriesRow]:
        for row in rows:
            self.reach_s = max(self.reach_s, revision_reach_s(row))
            yield row

    def add_checkpoint(self, time_s: float, state: Any) -> None:
        """`state` lets a later update go on from just before the rows at `time_s`."""
        self.checkpoints.append((time_s, json.dumps(state)))


@contextmanager
def open_cache(out_dir: Path) -> Iterator[sqlite3.Connection]:
    path = out_dir / CACHE_FOLDER / "index.sqlite"
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path)) as cache:
            cache.executescript(_SCHEMA)
    except sqlite3.DatabaseError:
        path.unlink(missing_ok=True)
    try:
        with closing(sqlite3.connect(path)) as cache:
            cache.executescript(_SCHEMA)
            yield cache
    except sqlite3.DatabaseError as error:
        is_full = getattr(error, "sqlite_errorname", "") == "SQLITE_FULL"
        raise OSError(errno.ENOSPC if is_full else errno.EIO, str(error), str(path)) from error


@contextmanager
def growing(
    cache: sqlite3.Connection, files: Sequence[Path], layout: str, changed_from_s: float | None
) -> Iterator[Growth | None]:
    """Yield private copies of `files` to bring up to date, or None if there is nothing to do.

    `changed_from_s` is the time of the earliest row that changed. Files that someone else has
    touched, or that were written with another `layout`, are written whole.
    """
    name = files[0].name
    stored = cache.execute("SELECT facts FROM published WHERE name = ?", (name,)).fetchone()
    facts = json.loads(stored[0]) if stored else {}
    if (facts.get("layout"), facts.get("stamps")) != (layout, [_stamp(path) for path in files]):
        facts, changed_from_s = {}, -math.inf
    if changed_from_s is None:
        yield None
        return
    reach_s = facts.get("reach_s", 0.0)
    changed_from_s -= reach_s
    from_s, state = cache.execute(
        "SELECT time_s, state FROM checkpoints WHERE name = ? AND time_s <= ?"
        " ORDER BY time_s DESC LIMIT 1",
        (name, min(changed_from_s, facts.get("spares_differ_from_s", math.inf))),
    ).fetchone() or (-math.inf, "null")

    spare_stamps = facts.get("spare_stamps", [None] * len(files))
    with ExitStack() as stack:
        for path in files:
            for leftover in path.parent.glob(f".{path.name}.*{PARTIAL_SUFFIX}"):
                leftover.unlink()
        partials = [stack.enter_context(replacing(path)) for path in files]
        growth = Growth(partials, from_s, json.loads(state), changed_from_s, reach_s)
        if growth.state is not None:
            for path, partial, stamp in zip(files, partials, spare_stamps, strict=True):
                _working_copy(path, partial, stamp)
        yield growth
        for path in files:
            _keep_as_spare(path, is_useful=math.isfinite(changed_from_s))

    has_spares = any(_spare(path).exists() for path in files)
    facts = {
        "layout": layout,
        "stamps": [_stamp(path) for path in files],
        "spare_stamps": [_stamp(_spare(path)) for path in files],
        "spares_differ_from_s": changed_from_s if has_spares else math.inf,
        "reach_s": growth.reach_s,
    }
    with cache:
        cache.execute("REPLACE INTO published VALUES (?, ?)", (name, json.dumps(facts)))
        cache.execute("DELETE FROM checkpoints WHERE name = ? AND time_s > ?", (name, from_s))
        cache.executemany(
            "REPLACE INTO checkpoints VALUES (?, ?, ?)", [(name, *c) for c in growth.checkpoints]
        )


def _spare(path: Path) -> Path:
    return path.parent / CACHE_FOLDER / f"{path.name}.spare"


def _stamp(path: Path) -> str | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return f"{status.st_size} {status.st_mtime_ns}"


def _working_copy(path: Path, partial: Path, spare_stamp: str | None) -> None:
    spare = _spare(path)
    if spare_stamp is not None and _stamp(spare) == spare_stamp and _is_ours_alone(spare):
        spare.replace(partial)
    else:
        spare.unlink(missing_ok=True)
        shutil.copyfile(path, partial)


def _is_ours_alone(spare: Path) -> bool:
    """No backup links to it, and nobody who opened it under its public name still reads it."""
    if spare.stat().st_nlink > 1 or not os.access(spare, os.W_OK):
        return False
    with spare.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # HDF5 readers hold a shared one
            # Linux grants this lease only to a file's sole user. Its signal must not end us.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        except BlockingIOError:
            return False
        except (AttributeError, OSError):
            pass  # this system or file system cannot tell
    return True


def _keep_as_spare(path: Path, is_useful: bool) -> None:
    _spare(path).unlink(missing_ok=True)
    with suppress(OSError):  # without hard links, each update starts from a copy
        if is_useful and path.stat().st_size >= SHORTEST_WITH_A_SPARE_BYTES:
            os.link(path, _spare(path))
