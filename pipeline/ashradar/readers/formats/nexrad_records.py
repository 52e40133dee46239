"""Split a NEXRAD Level II file into messages, within the size limit. A library decodes them.

Py-ART's own unpacking has no limit, takes a file that stops short for a whole one, and cannot
stop after the first ray.
"""

from collections.abc import Iterator

from ashradar.readers.contents import CutShort
from ashradar.readers.unpacking import bzip2_record
from ashradar.settings.radar import Limits

HEADER_BYTES = 24
RADIAL_TYPES = (1, 31)
STATUS_TYPE, PATTERN_TYPE = 2, 5
_FRAME_BYTES = 2432
_PREFIX_BYTES = 12  # before every message; it carries nothing
_MESSAGE_HEADER_BYTES = 16
BODY_AT = _PREFIX_BYTES + _MESSAGE_HEADER_BYTES
_BLANK_HEADER = b"AR2V0006.001".ljust(HEADER_BYTES, b"\0")


def message_type(message: bytes | memoryview) -> int:
    return message[_PREFIX_BYTES + 3]


class Records:
    """The file's bzip2 records; an uncompressed file counts as one record.

    A chunk of the live feed is such a record. Only a volume's first chunk has the header.
    """

    def __init__(self, data: bytes, limits: Limits) -> None:
        self.header = data[:HEADER_BYTES] if data.startswith((b"AR2V", b"ARCH")) else b""
        self._body, self._limits = memoryview(data)[len(self.header) :], limits
        self.is_packed = self._body[4:7] == b"BZh"
        self._records = list(_packed_records(self._body)) if self.is_packed else [self._body]
        self._metadata_records = 0

    def __len__(self) -> int:
        return len(self._records)

    def opening(self) -> tuple[dict[int, memoryview], memoryview | None]:
        """The last message of each type before the first ray, and that ray."""
        metadata: dict[int, memoryview] = {}
        for index, record in enumerate(self._unpacked(self._records)):
            for message in _split(record):
                if message_type(message) in RADIAL_TYPES:
                    self._metadata_records = index
                    return metadata, message
                metadata[message_type(message)] = message
        return metadata, None

    def rays(self, backwards: bool = False) -> Iterator[memoryview]:
        """Unpacked only as far as they are consumed."""
        step = -1 if backwards else 1
        for record in self._unpacked(self._records[::step]):
            yield from [m for m in _split(record) if message_type(m) in RADIAL_TYPES][::step]

    def joined(self, rays: list[memoryview]) -> bytes:
        """An uncompressed file with these rays only."""
        header = self.header or _BLANK_HEADER
        return b"".join([header, bytes(_PREFIX_BYTES), rays[0][_PREFIX_BYTES:], *rays[1:]])

    def without_metadata(self) -> bytes:
        """The file, less the records before its first ray, which take long to decode."""
        skipped = sum(4 + len(record) for record in self._records[: self._metadata_records])
        return b"".join([self.header or _BLANK_HEADER, self._body[skipped:]])

    def _unpacked(self, records: list[memoryview]) -> Iterator[memoryview]:
        unpacked_bytes = 0
        for record in records:
            if self.is_packed:
                record = memoryview(bzip2_record(record, unpacked_bytes, self._limits))
                unpacked_bytes += len(record)
            yield record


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
        if kind in (*RADIAL_TYPES, STATUS_TYPE, PATTERN_TYPE) and start + size <= len(record):
            yield record[start : start + size]
        start += size
