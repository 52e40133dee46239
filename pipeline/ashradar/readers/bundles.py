"""Tar and zip bundles. A member is copied under a name of our own, never under its stored path."""

import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

from ashradar.readers.contents import CutShort, NotAScan, Refusal, check_bytes
from ashradar.readers.unpacking import BLOCK_BYTES, plain_name
from ashradar.settings.radar import Limits

MAX_MEMBERS = 20_000
_ZIP = rb"PK\x03\x04|PK\x05\x06"
_TAR = rb".{257}ustar"
SIGNATURE = _ZIP + b"|" + _TAR


class Member(NamedTuple):
    name: str
    size_bytes: int
    modified_ns: int
    open: Callable[[], IO[bytes] | None] | None  # None for a link or a device

    def copy_into(self, folder: Path) -> Path:
        if self.open is None or not self.size_bytes or (source := self.open()) is None:
            raise NotAScan("empty, or not a regular file")
        path, left_bytes = folder / plain_name(re.split(r"[/\\]", self.name)[-1]), self.size_bytes
        with source, path.open("xb") as target:
            while block := source.read(min(BLOCK_BYTES, left_bytes)):
                left_bytes -= target.write(block)
        return path


@contextmanager
def open_bundle(path: Path, limits: Limits) -> Iterator[list[Member]]:
    """The members but for folders, in their stored order. `path` is not itself packed."""
    with path.open("rb") as file:
        is_tar = re.match(_TAR, file.read(512), re.DOTALL)
    with (_tar_members if is_tar else _zip_members)(path) as members:
        if len(members) > MAX_MEMBERS:
            raise Refusal(f"a bundle of more than {MAX_MEMBERS:,} files; unpack it first")
        check_bytes(sum(member.size_bytes for member in members), limits)
        yield members


@contextmanager
def _tar_members(path: Path) -> Iterator[list[Member]]:
    with path.open("rb") as file:
        try:
            tar = tarfile.TarFile(fileobj=file)
            entries = list(islice((entry for entry in tar if not entry.isdir()), MAX_MEMBERS + 1))
        except tarfile.ReadError as error:
            raise CutShort("the bundle ends inside a member") from error
        # The library takes a file that stops between two members for a whole one.
        file.seek(tar.offset)
        ending = file.read(tarfile.BLOCKSIZE)
        if len(ending) < tarfile.BLOCKSIZE:
            raise CutShort("the bundle lacks its ending")
        if any(ending) and len(entries) <= MAX_MEMBERS:
            raise Refusal("a member's header cannot be read; the bundle is damaged")
        yield [
            Member(
                entry.name,
                max(entry.size, 0),
                int(entry.mtime * 1e9),
                partial(tar.extractfile, entry) if entry.isreg() else None,
            )
            for entry in entries
        ]


@contextmanager
def _zip_members(path: Path) -> Iterator[list[Member]]:
    if not zipfile.is_zipfile(path):
        raise CutShort("the bundle lacks its list of members")
    with zipfile.ZipFile(path) as bundle:
        yield [
            Member(
                entry.filename, entry.file_size, _zip_time_ns(entry), partial(_open, bundle, entry)
            )
            for entry in bundle.infolist()
            if not entry.is_dir()
        ]


def _open(bundle: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.flag_bits & 1:
        raise Refusal("it is locked with a password; unpack the bundle first")
    return bundle.open(entry)


def _zip_time_ns(entry: zipfile.ZipInfo) -> int:
    try:
        return int(datetime(*entry.date_time, tzinfo=UTC).timestamp()) * 10**9
    except ValueError:
        return 0
