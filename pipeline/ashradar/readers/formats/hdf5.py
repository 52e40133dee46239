"""HDF5 holds ODIM, GAMIC or netCDF-4: tell which, and read its parts with care."""

import importlib
import math
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from isal import isal_zlib

from ashradar.readers.contents import Contents, CutShort, Refusal, check_bytes
from ashradar.settings.radar import Limits

_SUPERBLOCK_BYTES = 96


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    if path.stat().st_size < _SUPERBLOCK_BYTES:
        raise CutShort("it ends inside its header")
    with _opened(path) as file:
        name = "odim" if numbered(file, "dataset") else "gamic" if "scan0" in file else ""
        if name:
            yield importlib.import_module(f"{__package__}.{name}").read_contents(file, limits)
            return
        if "what" in file:
            raise Refusal("ODIM_H5 without any sweep; fetch it again")
    with importlib.import_module(f"{__package__}.netcdf").open_file(path, limits) as contents:
        yield contents


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    with ExitStack() as stack:
        try:
            # Without a lock: network file systems refuse one, and we must not hold up a writer.
            file = h5py.File(path, "r", locking=False)
        except OSError:
            # HDF5 refuses a file that this process has open with other options, as in a notebook.
            file = h5py.File(stack.enter_context(path.open("rb")), "r")
        with file:
            yield file


def numbered(group: h5py.Group, prefix: str) -> list[str]:
    """Members such as dataset1, dataset2, ..., dataset10, in that order."""
    names = [n for n in group if isinstance(n, str) and re.fullmatch(rf"{prefix}\d+", n)]
    return sorted(names, key=lambda name: int(name[len(prefix) :]))


def member(group: h5py.Group, name: str) -> Any:
    """A group or a dataset; None if absent."""
    if (found := _open(group, name)) is None:
        return None
    return h5py.Dataset(found) if isinstance(found, h5py.h5d.DatasetID) else h5py.Group(found)


def _open(group: h5py.Group, name: str) -> Any:
    """Low-level calls throughout: a volume has hundreds of groups, and h5py's wrappers are slow."""
    links, key = group.id.links, name.encode()
    if not links.exists(key):
        return None
    if links.get_info(key).type == h5py.h5l.TYPE_EXTERNAL:
        raise Refusal("it links to other files; copy their data into it")
    return h5py.h5o.open(group.id, key)


class Attributes:
    """The attributes of a `what`, `where` or `how` group, with those that it inherits."""

    def __init__(self, owner: h5py.Group, name: str, parent: "Attributes | None" = None) -> None:
        self._group, self._parent = _open(owner, name), parent
        self._seen: dict[str, np.ndarray | None] = {}

    def own(self, name: str) -> np.ndarray | None:
        if name not in self._seen:
            self._seen[name] = self._read(name.encode())
        return self._seen[name]

    def __getitem__(self, name: str) -> np.ndarray | None:
        value = self.own(name)
        return self._parent[name] if value is None and self._parent else value

    def levels(self) -> list["Attributes"]:
        """This group, then those above it."""
        return [self, *(self._parent.levels() if self._parent else ())]

    def _read(self, key: bytes) -> np.ndarray | None:
        if self._group is None or not h5py.h5a.exists(self._group, key):
            return None
        attribute = h5py.h5a.open(self._group, key)
        if (shape := attribute.shape) is None:
            return None
        value = np.zeros(shape, attribute.dtype)
        attribute.read(value)
        return value


def read_array(dataset: h5py.Dataset, limits: Limits) -> np.ndarray:
    storage, shape, dtype = dataset.id.get_create_plist(), dataset.shape, dataset.dtype
    if storage.get_layout() == h5py.h5d.VIRTUAL or storage.get_external_count():
        raise Refusal("its data lie in other files; copy them into it")
    chunk = storage.get_chunk() if storage.get_layout() == h5py.h5d.CHUNKED else ()
    size_bytes = max(math.prod(shape), math.prod(chunk)) * dtype.itemsize
    check_bytes(size_bytes, limits)
    if math.prod(shape) and not dataset.id.get_storage_size():
        raise CutShort(f"{dataset.name} was never written")
    filters = [storage.get_filter(i)[0] for i in range(storage.get_nfilters())]
    if chunk == shape and filters == [h5py.h5z.FILTER_DEFLATE] and dtype.kind in "iuf":
        # The usual layout. ISA-L inflates it several times faster than HDF5's zlib.
        skipped, packed = dataset.id.read_direct_chunk((0,) * len(shape))
        if not skipped:
            unpacker = isal_zlib.decompressobj()
            plain = unpacker.decompress(packed, size_bytes + 1)
            if len(plain) != size_bytes or not unpacker.eof:
                raise Refusal(f"{dataset.name} does not unpack to its size; it is damaged")
            return np.frombuffer(plain, dtype).reshape(shape)
    return dataset[()]
