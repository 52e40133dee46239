"""netCDF holds CfRadial 1, CfRadial 2 or an EEC sweep: tell which."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ashradar.readers.contents import Contents, CutShort, Refusal, check_bytes
from ashradar.readers.formats import cfradial, edge
from ashradar.readers.formats.variables import Group, Variable
from ashradar.settings.radar import Limits

_CHUNK_CACHE_BYTES = 2**28  # a whole field is often one chunk, and is read a sweep at a time
_DEEPEST_GROUP = 2


@contextmanager
def open_file(path: Path, limits: Limits) -> Iterator[Contents]:
    with _dataset(path) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        if file.data_model.startswith("NETCDF3") and path.stat().st_size < _least_bytes(file):
            raise CutShort("it ends before its data do")
        root = _group(file, limits)
        if "TypeName" in root.attrs:
            yield edge.read_contents(root, limits)
        elif "sweep_start_ray_index" in root.variables:
            yield cfradial.read_version_1(root, limits)
        elif cfradial.sweep_groups(root):
            yield cfradial.read_version_2(root, limits)
        else:
            raise Refusal("netCDF or HDF5, but no polar radar scan in a known format; move it away")


def _dataset(path: Path) -> netCDF4.Dataset:
    try:
        # As Latin-1 any name reaches the library unchanged. Absolute, it cannot pass for a URL.
        return netCDF4.Dataset(os.fsencode(path.absolute()).decode("latin-1"), encoding="latin-1")
    except OSError as error:
        with path.open("rb") as file:
            if file.read(3) == b"CDF":
                raise CutShort("its header is incomplete") from error
        raise


def _group(group: netCDF4.Dataset, limits: Limits, depth: int = 0) -> Group:
    variables = {
        name: Variable(v.dimensions, v.shape, _attributes(v), partial(_read, v, limits))
        for name, v in group.variables.items()
    }
    children = group.groups if depth < _DEEPEST_GROUP else {}
    groups = {name: _group(child, limits, depth + 1) for name, child in children.items()}
    return Group(_attributes(group), variables, groups)


def _attributes(owner: Any) -> dict[str, Any]:
    return {name: owner.getncattr(name) for name in owner.ncattrs()}


def _read(variable: netCDF4.Variable, limits: Limits, index: Any) -> np.ndarray:
    chunks = variable.chunking()
    items = max(math.prod(variable.shape), math.prod(chunks) if isinstance(chunks, list) else 0)
    check_bytes(items * max(np.dtype(variable.dtype).itemsize, 1), limits)
    if isinstance(chunks, list) and variable.get_var_chunk_cache()[0] < _CHUNK_CACHE_BYTES:
        variable.set_var_chunk_cache(size=_CHUNK_CACHE_BYTES)
    return np.asarray(variable[index])


def _least_bytes(file: netCDF4.Dataset) -> int:
    """How long a classic file must be. The library reads zeros past its end without a word."""

    def padded(count: int) -> int:
        return -(-count // 4) * 4

    def attribute_bytes(owner: Any) -> int:
        sizes = (
            padded(len(name)) + padded(len(v) if isinstance(v, str) else np.asarray(v).nbytes)
            for name, v in _attributes(owner).items()
        )
        return 8 + sum(12 + size for size in sizes)

    total = 24 + attribute_bytes(file) + sum(8 + padded(len(name)) for name in file.dimensions)
    offset_bytes = 4 if file.data_model == "NETCDF3_CLASSIC" else 8
    for name, variable in file.variables.items():
        total += 16 + offset_bytes + padded(len(name)) + 4 * variable.ndim
        total += attribute_bytes(variable) + math.prod(variable.shape) * variable.dtype.itemsize
    return total
