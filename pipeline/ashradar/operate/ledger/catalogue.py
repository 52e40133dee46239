"""The ledger's record of input files, and the volumes that they make."""

import os
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ashradar.operate.ledger.database import Ledger
from ashradar.operate.listing import Listing
from ashradar.readers.assembly import NEIGHBOURHOOD_S, FileInfo, VolumeFiles, assemble

_HOUR_S = 3600


class FileRecord(NamedTuple):
    stamp: str
    changed_s: float
    probed_with: str | None
    info: str | None
    failed_attempt: str | None


def enter(ledger: Ledger, files: Iterable[tuple[bytes, str]]) -> None:
    """A new or changed file starts afresh."""
    now_s = time.time()

    def changed_s(stamp: str) -> float:  # a sender's clock may be ahead of ours
        return min(now_s, *(int(time_ns) / 1e9 for time_ns in stamp.split(":")[1:]))

    with ledger:
        ledger.executemany(
            "INSERT OR REPLACE INTO files (path, stamp, changed_s) SELECT :path, :stamp, :changed"
            " WHERE NOT EXISTS (SELECT 1 FROM files WHERE path = :path AND stamp = :stamp)",
            ({"path": path, "stamp": stamp, "changed": changed_s(stamp)} for path, stamp in files),
        )


def look_up(ledger: Ledger, path: bytes) -> FileRecord | None:
    query = f"SELECT {', '.join(FileRecord._fields)} FROM files WHERE path = ?"
    row = ledger.execute(query, (path,)).fetchone()
    return FileRecord(*row) if row else None


def set_probed(
    ledger: Ledger, path: bytes, reading: str, found: tuple[str, int, str] | None
) -> None:
    ledger.execute(
        "UPDATE files SET probed_with = ?, radar = ?, time_s = ?, info = ?,"
        " failure = NULL, failed_attempt = NULL WHERE path = ?",
        (reading, *(found or (None, None, None)), path),
    )


def set_dealt_with(
    ledger: Ledger, paths: list[bytes], failure: str | None = None, attempt: str | None = None
) -> None:
    """A volume's failure is kept with its first file."""
    query = (
        "UPDATE files SET pending = 0, failure = ?, failed_attempt = ?, failed_s = ? WHERE path = ?"
    )
    ledger.executemany(query, [(None, None, None, path) for path in paths])
    if failure:
        ledger.execute(query, (failure, attempt, time.time(), paths[0]))


def times_of(ledger: Ledger, paths: Iterable[bytes]) -> Iterator[int]:
    times_s = (ledger.value("SELECT time_s FROM files WHERE path = ?", path) for path in paths)
    return (time_s for time_s in times_s if time_s is not None)


def deliveries_near(
    ledger: Ledger, listing: Listing, times_s: Iterable[int]
) -> Iterator[VolumeFiles]:
    """Every volume that files of these times could affect, oldest first, an hour at a time."""
    reach_s = (-NEIGHBOURHOOD_S, 0, NEIGHBOURHOOD_S)
    query = "SELECT path, info FROM files WHERE time_s BETWEEN ? AND ?"
    for hour in sorted({(time_s + step_s) // _HOUR_S for time_s in times_s for step_s in reach_s}):
        found = ledger.execute(query, ((hour - 1) * _HOUR_S, (hour + 2) * _HOUR_S)).fetchall()
        infos = (FileInfo.from_json(info) for path, info in found if path in listing)
        yield from (d for d in assemble(infos) if d.time.timestamp() // _HOUR_S == hour)


def paths_of(volume_files: VolumeFiles) -> list[bytes]:
    return [os.fsencode(info.path) for info in volume_files.files]
