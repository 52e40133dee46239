"""Inputs at fsspec addresses, such as s3://bucket/2024/05/18/.

A remote file is copied to a temporary folder whenever it is read. The readers hold a Path for
each file, and a Path cannot hold "//", so the address of the file's folder is percent-encoded.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from ashradar.errors import ConfigError, InputError, one_line
from ashradar.readers.info import FileInfo

StorageOptions = Mapping[str, Any]

_ADDRESS = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://")
_ENCODED = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+%3A%2F%2F[^/\s]*")
_BLOCK_BYTES = 8 * 2**20


def is_address(text: str) -> bool:
    return bool(_ADDRESS.match(text))


def path_for(name: bytes) -> Path:
    """From a file's name in the ledger, which is an absolute path or an address."""
    text = os.fsdecode(name)
    if not is_address(text):
        return Path(text)
    folder, _, last = text.rpartition("/")
    return Path(quote(folder, safe=""), last)


def name_of(path: Path) -> bytes:
    return os.fsencode(path if path.is_absolute() else readable(str(path)))


def readable(text: str) -> str:
    """Text with the addresses in it written as the user gave them."""
    return _ENCODED.sub(lambda found: unquote(found[0]), text)


def list_address(address: str, options: StorageOptions) -> tuple[dict[bytes, str], StorageOptions]:
    """The files of an address, folder or glob with their stamps, and the options that worked."""
    try:
        return _list(address, options), options
    except ImportError as error:
        raise ConfigError(
            one_line(f"{address}: {error}; pip install 'ashradar[s3]' for fsspec and S3")
        ) from error
    except Exception as error:
        if type(error).__name__ == "NoCredentialsError" and "anon" not in options:
            return list_address(address, {**options, "anon": True})  # public archives need none
        raise ConfigError(
            one_line(
                f"{address}: cannot be listed ({error or type(error).__name__});"
                " check the address, and --storage-option"
            )
        ) from error


def _list(address: str, options: StorageOptions) -> dict[bytes, str]:
    import fsspec

    system, path = fsspec.core.url_to_fs(address, **options)
    found = system.glob(path, detail=True) if re.search(r"[*?\[]", path) else {path: {}}
    files = {}
    for name, details in found.items():
        is_file = details.get("type") == "file"
        for inner, about in (
            {name: details} if is_file else system.find(name, detail=True)
        ).items():
            is_hidden = "/." in inner[len(name) - 1 :]
            if about["type"] == "file" and not inner.endswith("/") and not is_hidden:
                files[os.fsencode(system.unstrip_protocol(inner))] = _stamp(about)
    return files


def _stamp(about: Mapping[str, Any]) -> str:
    """Size and two times, as for a local file, and a digest of the server's version tag."""
    modified = about.get("LastModified") or about.get("mtime") or 0
    modified_s = modified.timestamp() if isinstance(modified, datetime) else modified
    modified_ns = int(modified_s * 1e9) if isinstance(modified_s, int | float) else 0
    tag = hashlib.sha256(repr(about.get("ETag", modified)).encode()).hexdigest()[:8]
    return f"{about.get('size') or 0}:{modified_ns}:{modified_ns}:{tag}"


@contextmanager
def local_copies(
    paths: set[Path], options: StorageOptions, max_bytes: int
) -> Iterator[dict[Path, Path]]:
    """Where each file can be read. An error about a copy leaves as one about its address."""
    remote = [path for path in paths if not path.is_absolute()]
    copies = {path: path for path in paths}
    if not remote:
        yield copies
        return
    with tempfile.TemporaryDirectory() as folder:
        for number, path in enumerate(remote):
            copies[path] = Path(folder, str(number), path.name)
            _fetch(readable(str(path)), copies[path], options, max_bytes)
        try:
            yield copies
        except InputError as error:
            source, cause = error.source, error.cause
            for path in remote:
                names = str(copies[path]), readable(str(path))
                source, cause = source.replace(*names), cause.replace(*names)
            raise type(error)(source, cause) from error


def moved_to(info: FileInfo, path: Path, **changes: Any) -> FileInfo:
    """The header of a file, and of its members, as if it lay at `path`."""
    members = tuple(moved_to(member, path, **changes) for member in info.members)
    failures = tuple(
        (label.replace(str(info.path), str(path)), cause) for label, cause in info.failures
    )
    return replace(info, path=path, members=members, failures=failures, **changes)


def _fetch(address: str, copy: Path, options: StorageOptions, max_bytes: int) -> None:
    import fsspec

    copy.parent.mkdir()
    try:
        system, path = fsspec.core.url_to_fs(address, **options)
        with system.open(path, "rb") as source, copy.open("wb") as target:
            while target.tell() <= max_bytes and (block := source.read(_BLOCK_BYTES)):
                target.write(block)
    except Exception as error:
        cause = f"cannot be fetched ({error or type(error).__name__}); run the command again"
        raise InputError(address, cause) from error
    if copy.stat().st_size > max_bytes:
        raise InputError(address, f"is over {max_bytes} bytes; raise --max-unpacked-bytes")
