"""Undo gzip, bzip2, xz and zlib, never past a limit."""

import bz2
import lzma
import re
import tempfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from isal import igzip

from ashradar.readers.contents import CutShort, Refusal, check_bytes
from ashradar.settings.radar import Limits

HEAD_BYTES = 4096
MAX_WRAPPINGS = 3
BLOCK_BYTES = 2**22
_UNCOUNTED_BYTES = 32 * BLOCK_BYTES
_BZIP2 = b"BZh"
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": igzip.open,
    _BZIP2: bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def temporary_folder(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ashradar-")))


def plain_name(name: str) -> str:
    """A name for a temporary copy, which cannot lead out of its folder."""
    return re.sub(r"^\.|[^\w.-]", "_", name, flags=re.ASCII)[:100] or "_"


def unpacked(
    path: Path, limits: Limits, stack: ExitStack, vet: Callable[[bytes], object]
) -> tuple[Path, bytes]:
    """A plain copy that lasts as long as `stack`, and its first bytes. `vet` sees those early."""
    for _ in range(MAX_WRAPPINGS + 1):
        check_bytes(path.stat().st_size, limits)
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        opener = next((f for start, f in _OPENERS.items() if head.startswith(start)), None)
        if opener is None:
            return path, head
        # Some libraries go by the name, which must no longer say that the file is packed.
        name = re.sub(r"\.(gz|bz2|xz)$", "", plain_name(path.name))
        packed, path = path, temporary_folder(stack) / name
        with opener(packed, "rb") as source, path.open("wb") as target:
            while block := source.read(BLOCK_BYTES):
                if not target.tell() and not block.startswith(tuple(_OPENERS)):
                    vet(block[:HEAD_BYTES])
                if target.tell() == _UNCOUNTED_BYTES:
                    _check_size(opener, packed, limits)
                check_bytes(target.tell() + len(block), limits)
                target.write(block)
    raise Refusal("packed several times over; unpack it first")


def _check_size(opener: Callable[..., Any], path: Path, limits: Limits) -> None:
    """Count before writing more: that is quicker, and a bomb then fills no disk."""
    size_bytes = 0
    with opener(path, "rb") as source:
        while block := source.read(BLOCK_BYTES):
            size_bytes += len(block)
            check_bytes(size_bytes, limits)


def bzip2_record(packed: memoryview, bytes_so_far: int, limits: Limits) -> bytearray:
    unpacker, plain = bz2.BZ2Decompressor(), bytearray()
    while not unpacker.eof:
        if unpacker.needs_input and not packed:
            raise CutShort("it ends inside a record")
        plain += unpacker.decompress(packed, BLOCK_BYTES)
        packed = packed[:0]
        check_bytes(bytes_so_far + len(plain), limits)
    return plain


def check_block(packed: bytes, most_bytes: int) -> None:
    """For blocks that a library is about to unpack with no limit of its own."""
    unpacker = bz2.BZ2Decompressor() if packed.startswith(_BZIP2) else zlib.decompressobj(47)
    try:
        too_large = len(unpacker.decompress(packed, most_bytes + 1)) > most_bytes
    except (zlib.error, OSError):
        return  # not packed in these ways; the library will judge it
    if too_large:
        raise Refusal("a block unpacks to more than its header says; it is damaged")
