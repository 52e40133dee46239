"""Keep what repeats from scan to scan once, in the ledger's table `shared`.

A row of the series or a file's header is deflated against the first one of its kind. A track is
split into its own part and the samples of the clutter map. Values of format version 1 have
neither mark, and are read as they are.
"""

import hashlib
import sqlite3
import struct
import zlib

from ashradar.detect.track_parts import track_parts

_MARK = b"\0"  # no zlib stream and no track starts with this
_ID = struct.Struct(">I")
_RAW_DEFLATE = -15


def pack_text(ledger: sqlite3.Connection, text: str, kind: object) -> bytes:
    """Texts of the same `kind` should be much alike."""
    data = text.encode()
    number, example = _share(ledger, repr(kind).encode(), data)
    deflater = zlib.compressobj(wbits=_RAW_DEFLATE, zdict=example)
    return _MARK + _ID.pack(number) + deflater.compress(data) + deflater.flush()


def unpack_text(ledger: sqlite3.Connection, stored: bytes | str) -> str:
    if isinstance(stored, str):
        return stored
    if not stored.startswith(_MARK):
        return zlib.decompress(stored).decode()
    example = _shared(ledger, *_ID.unpack_from(stored, 1))
    return zlib.decompressobj(_RAW_DEFLATE, example).decompress(stored[1 + _ID.size :]).decode()


def pack_track(ledger: sqlite3.Connection, track: bytes) -> bytes:
    own, *samples = track_parts(track)
    numbers = [len(samples), *(_share(ledger, sample, sample)[0] for sample in samples)]
    return _MARK + b"".join(map(_ID.pack, numbers)) + own


def unpack_track(ledger: sqlite3.Connection, stored: bytes) -> bytes:
    if not stored.startswith(_MARK):
        return stored
    (count,) = _ID.unpack_from(stored, 1)
    end = 1 + _ID.size * (count + 1)
    numbers = _ID.iter_unpack(stored[1 + _ID.size : end])
    return b"".join([stored[end:], *(_shared(ledger, *number) for number in numbers)])


def _share(ledger: sqlite3.Connection, identity: bytes, data: bytes) -> tuple[int, bytes]:
    """The number and content of the entry with this identity. A new one gets `data`."""
    name = hashlib.sha256(identity).hexdigest()[:24]
    found = ledger.execute("SELECT id, data FROM shared WHERE name = ?", (name,)).fetchone()
    if found:
        return found
    added = ledger.execute("INSERT INTO shared (name, data) VALUES (?, ?)", (name, data))
    return added.lastrowid or 0, data


def _shared(ledger: sqlite3.Connection, number: int) -> bytes:
    return ledger.execute("SELECT data FROM shared WHERE id = ?", (number,)).fetchone()[0]
