"""The ledger's record of input files, and the volumes that they make."""

import time
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ashradar.operate.addresses import name_of
from ashradar.operate.ledger.database import Ledger
from ashradar.operate.ledger.packing import pack_text, unpack_text
from ashradar.operate.ledger.remarks import Name
from ashradar.readers.assembly import NEIGHBOURHOOD_S, FileInfo, VolumeFiles, assemble

_HOUR_S = 3600


class FileRecord(NamedTuple):
    stamp: str
    changed_s: float
    probed_with: str | None
    time_s: int | None  # None until its header has been read


def enter(ledger: Ledger, files: Iterable[tuple[bytes, str]]) -> None:
    """A new or changed file starts afresh."""
    now_s = time.time()
    with ledger:
        for path, stamp in files:
            if ledger.value("SELECT stamp FROM files WHERE path = ?", path) == stamp:
                continue
            # A sender's clock may be ahead of ours.
            changed_s = min(now_s, *(int(time_ns) / 1e9 for time_ns in stamp.split(":")[1:3]))
            ledger.execute("DELETE FROM files WHERE path = ?", (path,))
            ledger.execute(
                "INSERT INTO files (path, stamp, changed_s) VALUES (?, ?, ?)",
                (path, stamp, changed_s),
            )


def look_up(ledger: Ledger, path: bytes) -> FileRecord | None:
    query = f"SELECT {', '.join(FileRecord._fields)} FROM files WHERE path = ?"
    row = ledger.execute(query, (path,)).fetchone()
    return FileRecord(*row) if row else None


def is_read(ledger: Ledger, path: bytes, reading: str) -> bool:
    """Whether the file's header is known, as these settings understand it."""
    file = look_up(ledger, path)
    return file is not None and file.time_s is not None and file.probed_with == reading


def set_header(ledger: Ledger, path: bytes, reading: str, info: FileInfo | None) -> None:
    """None stands for a file that was refused."""
    for table in ("members", "remarks"):
        ledger.execute(f"DELETE FROM {table} WHERE path = ?", (path,))
    found: tuple[object, ...] = (None, None, None)
    if info is not None:
        found = (info.radar, _time_s(info), _packed(ledger, replace(info, members=())))
        ledger.executemany(
            "INSERT INTO members VALUES (?, ?, ?)",
            [(path, _time_s(member), _packed(ledger, member)) for member in info.members],
        )
    ledger.execute(
        "UPDATE files SET probed_with = ?, radar = ?, time_s = ?, info = ? WHERE path = ?",
        (reading, *found, path),
    )


def header_of(ledger: Ledger, path: bytes) -> FileInfo | None:
    """Of a bundle, without its members."""
    stored = ledger.value("SELECT info FROM files WHERE path = ?", path)
    return stored and _unpacked(ledger, stored)


def scans_in(ledger: Ledger, path: bytes) -> list[FileInfo]:
    """The file itself, or a bundle's members."""
    members = ledger.execute("SELECT info FROM members WHERE path = ?", (path,)).fetchall()
    header = None if members else header_of(ledger, path)
    return [header] if header else [_unpacked(ledger, stored) for (stored,) in members]


def set_dealt_with(ledger: Ledger, paths: Iterable[bytes]) -> None:
    query = "UPDATE files SET pending = 0 WHERE pending AND path = ?"
    ledger.executemany(query, [(path,) for path in paths])


def times_of(ledger: Ledger, paths: Iterable[bytes]) -> Iterator[int]:
    query = (
        "SELECT time_s FROM files WHERE path = ?1 AND time_s IS NOT NULL"
        " UNION SELECT time_s FROM members WHERE path = ?1"
    )
    return (time_s for path in paths for (time_s,) in ledger.execute(query, (path,)).fetchall())


def volumes_near(
    ledger: Ledger, present: Container[bytes], times_s: Iterable[int]
) -> Iterator[VolumeFiles]:
    """Every volume that files of these times could affect, oldest first, an hour at a time."""
    reach_s = (-NEIGHBOURHOOD_S, 0, NEIGHBOURHOOD_S)
    scans_by_hour: dict[int, list[FileInfo]] = {}
    for hour in sorted({(time_s + step_s) // _HOUR_S for time_s in times_s for step_s in reach_s}):
        scans_by_hour = {
            near: scans_by_hour.get(near) or _scans_of_hour(ledger, present, near)
            for near in (hour - 1, hour, hour + 1)
        }
        assembled = assemble(scan for scans in scans_by_hour.values() for scan in scans)
        yield from (each for each in assembled if each.time.timestamp() // _HOUR_S == hour)


def name_in_ledger(info: FileInfo) -> Name:
    return Name(name_of(info.path), f"{info.member_index}:{info.member!a}" if info.member else "")


def _scans_of_hour(ledger: Ledger, present: Container[bytes], hour: int) -> list[FileInfo]:
    found = ledger.execute(
        "SELECT path, info FROM members WHERE time_s BETWEEN ?1 AND ?2 UNION ALL"
        " SELECT path, info FROM files WHERE time_s BETWEEN ?1 AND ?2"
        " AND NOT EXISTS (SELECT 1 FROM members WHERE members.path = files.path)",
        (hour * _HOUR_S, (hour + 1) * _HOUR_S - 1),
    ).fetchall()
    return [_unpacked(ledger, stored) for path, stored in found if path in present]


def _time_s(info: FileInfo) -> int:
    return int(info.time.timestamp())


def _packed(ledger: Ledger, info: FileInfo) -> bytes:
    return pack_text(ledger, info.to_json(), (info.radar, info.format, info.fields))


def _unpacked(ledger: Ledger, stored: bytes | str) -> FileInfo:
    return FileInfo.from_json(unpack_text(ledger, stored))
