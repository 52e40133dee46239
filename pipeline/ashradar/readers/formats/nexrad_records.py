"""Split a NEXRAD Level II file into messages, within the size limit. Py-ART decodes them.

Py-ART's own unpacking has no limit, takes a file that stops short for a whole one, and cannot
stop after the first ray.
"""

from collections.abc import Iterator

from ashradar.readers.contents import CutShort
from ashradar.readers.unpacking import bzip2_record
from ashradar.settings.radar import Limits

HEADER_BYTES = 24
RADIAL_TYPES = (1, 31)
PATTERN_TYPE = 5
_FRAME_BYTES = 2432
_PREFIX_BYTES = 12  # before every message; it carries nothing
_MESSAGE_HEADER_BYTES = 16


def message_type(message: bytes | memoryview) -> int:
    return message[_PREFIX_BYTES + 3]


def joined(header: bytes, messages: list[memoryview]) -> bytes:
    """An uncompressed file with these messages only."""
    return b"".join([header, bytes(_PREFIX_BYTES), messages[0][_PREFIX_BYTES:], *messages[1:]])


class Records:
    """The file's bzip2 records; an uncompressed file counts as one record."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        self.header, self._limits = data[:HEADER_BYTES], limits
        self._packed = data[HEADER_BYTES + 4 : HEADER_BYTES + 7] == b"BZh"
        body = memoryview(data)[HEADER_BYTES:]
        self._records = list(_packed_records(body)) if self._packed else [body]

    def messages(self, backwards: bool = False) -> Iterator[memoryview]:
        """Rays and scan patterns, unpacked only as far as they are consumed."""
        unpacked_bytes = 0
        for record in self._records[:: -1 if backwards else 1]:
            if self._packed:
                record = memoryview(bzip2_record(record, unpacked_bytes, self._limits))
                unpacked_bytes += len(record)
            yield from list(_split(record))[:: -1 if backwards else 1]


def _packed_records(body: memoryview) -> Iterator[memoryview]:
    start = 0
    while start + 4 <= len(body):
        size = abs(int.from_bytes(body[start : start + 4], signed=True))
        if not size or not b"BZh".startswith(body[start + 4 : start + 7]):
            return  # padding, or a trailer that a feed added
        if start + 4 + size > len(body):
            raise CutShort("it ends inside a record")
        yield body[start + 4 : start + 4 + size]
        start += 4 + size


def _split(record: memoryview) -> Iterator[memoryview]:
    start = 0
    while start + _PREFIX_BYTES + _MESSAGE_HEADER_BYTES <= len(record):
        header = record[start + _PREFIX_BYTES : start + _PREFIX_BYTES + _MESSAGE_HEADER_BYTES]
        kind, declared = header[3], int.from_bytes(header[:2])
        size = _FRAME_BYTES
        if kind == 31:
            size = _PREFIX_BYTES + 2 * max(declared, _MESSAGE_HEADER_BYTES)
        elif kind == 29:  # model data, longer than its length field can say
            long_size = int.from_bytes(header[12:]) if declared == 0xFFFF else declared
            size = _MESSAGE_HEADER_BYTES + long_size
        if kind in (*RADIAL_TYPES, PATTERN_TYPE) and start + size <= len(record):
            yield record[start : start + size]
        start += size
