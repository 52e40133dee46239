"""HDF5 holds ODIM, GAMIC or netCDF-4: tell which, and read its parts with care."""

import importlib
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ashradar.config import Limits
from ashradar.readers.contents import Contents, CutShort, Refusal, check_bytes

_SUPERBLOCK_BYTES = 96


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    if path.stat().st_size < _SUPERBLOCK_BYTES:
        raise CutShort("it ends inside its header")
    # Without a lock: network file systems refuse one, and a reader must not hold up the writer.
    with h5py.File(path, "r", locking=False) as file:
        name = "odim" if numbered(file, "dataset") else "gamic" if numbered(file, "scan") else ""
        if name:
            yield importlib.import_module(f"{__package__}.{name}").read_contents(file, limits)
            return
        if "what" in file:
            raise Refusal("ODIM_H5 without any sweep; fetch it again")
    with importlib.import_module(f"{__package__}.netcdf").open_file(path, limits) as contents:
        yield contents


def numbered(group: h5py.Group, prefix: str) -> list[str]:
    """Members such as dataset1, dataset2, ..., dataset10, in that order."""
    names = [n for n in group if isinstance(n, str) and re.fullmatch(rf"{prefix}\d+", n)]
    return sorted(names, key=lambda name: int(name[len(prefix) :]))


def member(group: h5py.Group, name: str) -> Any:
    """None if absent. A link to another file is not followed."""
    key = name.encode()
    if not group.id.links.exists(key):
        return None
    if group.id.links.get_info(key).type == h5py.h5l.TYPE_EXTERNAL:
        raise Refusal("it links to other files; make it self-contained with h5repack")
    return group[name]


class Attributes:
    """The attributes of a `what`, `where` or `how` group, with those that it inherits."""

    def __init__(self, owner: h5py.Group, name: str, parent: "Attributes | None" = None) -> None:
        group = member(owner, name)
        self._attrs = {} if group is None else group.attrs
        self._parent = parent
        self._seen: dict[str, Any] = {}

    def own(self, name: str) -> Any:
        if name not in self._seen:
            value = self._attrs[name] if name in self._attrs else None  # noqa: SIM401 (faster)
            self._seen[name] = None if isinstance(value, h5py.Empty) else value
        return self._seen[name]

    def __getitem__(self, name: str) -> Any:
        value = self.own(name)
        return self._parent[name] if value is None and self._parent else value


def read_array(dataset: h5py.Dataset, limits: Limits) -> np.ndarray:
    if dataset.is_virtual or dataset.external:
        raise Refusal("its data lie in other files; make it self-contained with h5repack")
    items = max(dataset.size, math.prod(dataset.chunks or ()))
    check_bytes(items * dataset.dtype.itemsize, limits)
    if dataset.size and not dataset.id.get_storage_size():
        raise CutShort(f"{dataset.name} was never written")
    return dataset[()]
