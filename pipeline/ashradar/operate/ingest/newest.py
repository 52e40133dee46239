"""Find the newest scans in a backlog without reading every header.

Files are grouped by the shape of their paths, and each group is put in order by its names or by
its modification times. The headers that are read must bear that order out.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from ashradar.operate.addresses import name_of
from ashradar.operate.listing import Listing
from ashradar.readers.assembly import FileInfo, assemble

# The detector is shown this many scans before the newest one of a backlog.
LEAD_IN_SCANS = 2
# Up to this many new volumes of a radar are no backlog. Each of their changes is an alert.
MOST_IN_ORDER = 12

_DIGITS = re.compile(rb"\d+")
_TIME_IN_NAME = re.compile(rb"(?:19|20)\d\d(?:\D?\d\d){3,5}")
_WANTED = LEAD_IN_SCANS + 2  # the oldest of those found may lack files that were not read

ReadHeaders = Callable[[Sequence[bytes]], list[FileInfo]]


def read_newest(
    unread: list[bytes], listing: Listing, read: ReadHeaders
) -> tuple[set[bytes], bool]:
    """The files of the newest volumes, and whether any file was left unread.

    `read` gives the scans of those files that are readable and not from the future.
    """
    groups: dict[bytes, list[bytes]] = {}
    for path in unread:
        groups.setdefault(_DIGITS.sub(b"0", path), []).append(path)
    newest: set[bytes] = set()
    is_partial = False
    for paths in groups.values():
        orders = (_by_name, lambda path: int(listing[path].split(":")[1]))
        tries = (_newest_of(sorted(paths, key=order, reverse=True), read) for order in orders)
        if len(paths) > MOST_IN_ORDER and (found := next(filter(None, tries), None)):
            newest, is_partial = newest | found, True
        else:
            read(paths)
            newest.update(paths)
    return newest, is_partial


def _newest_of(paths: list[bytes], read: ReadHeaders) -> set[bytes]:
    """Empty if these files are not newest first, or are too few to be a backlog."""
    scans: list[FileInfo] = []
    count = 0
    while count * MOST_IN_ORDER < len(paths) * _WANTED:
        step = _WANTED if not count else max(1, count // 4)
        scans += read(paths[count : count + step])
        count += step
        by_radar: dict[str, list[set[bytes]]] = {}
        for volume in reversed(assemble(scans)):
            files = (*volume.files, *(each.file for each in volume.left_out))
            by_radar.setdefault(volume.radar, []).append({name_of(f.path) for f in files})
        if any(len(found) >= _WANTED for found in by_radar.values()):
            place = {path: number for number, path in enumerate(paths[:count])}
            if not all(_is_in_order(found, place) for found in by_radar.values()):
                break
            return {path for found in by_radar.values() for files in found[:-1] for path in files}
    return set()


def _is_in_order(newest_first: Iterable[set[bytes]], place: dict[bytes, int]) -> bool:
    places = [[place[path] for path in files] for files in newest_first]
    return all(max(newer) <= min(older) for newer, older in pairwise(places))


def _by_name(path: bytes) -> tuple[bytes, list[int]]:
    times = _TIME_IN_NAME.findall(path.rpartition(b"/")[2])
    return b"".join(times[:1]), [int(digits) for digits in _DIGITS.findall(path)]
