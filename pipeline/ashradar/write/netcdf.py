"""Writing a product as NetCDF-4.

netCDF-C lays out the file, and h5py fills it. The large arrays go in as ready-made chunks, deflated
by ISA-L, which is many times faster than zlib and gives a stream that every reader understands.
"""

import errno
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from isal import isal_zlib

from ashradar.write.layout import Group
from ashradar.write.skeleton import write_skeleton
from ashradar.write.variables import VARIABLES


def write_netcdf(product: Group, path: Path) -> None:
    try:
        write_skeleton(product, path)
        with h5py.File(path, "r+") as file:
            _fill(product, h5py.h5g.open(file.id, b"/"))
    except RuntimeError as error:
        # Both libraries report a full disk only as an HDF error.
        raise OSError(errno.EIO, f"cannot write ({error}); is the disk full?", str(path)) from error


def _fill(group: Group, stored: h5py.h5g.GroupID) -> None:
    """Low-level calls throughout, since h5py's wrappers are slow."""
    _add_attributes(stored, group.attributes)
    for name, array in group.arrays.items():
        dataset, values = h5py.h5d.open(stored, name.encode()), np.asarray(array.values, order="C")
        values = values.astype(h5py.string_dtype()) if values.dtype.kind == "U" else values
        dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, values)
        _add_attributes(dataset, array.attributes)
    for name, large in group.fields.items():
        dataset = h5py.h5d.open(stored, name.encode())
        corners = np.ndindex(group.shape(large.dimensions)[:-2])
        for corner, plane in zip(corners, large.planes(VARIABLES[name]), strict=True):
            dataset.write_direct_chunk((*corner, 0, 0), isal_zlib.compress(plane.data, 1))
        _add_attributes(dataset, large.attributes)
    for name, child in group.groups.items():
        _fill(child, h5py.h5g.open(stored, name.encode()))


def _add_attributes(owner: Any, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        values = _as_stored(value)
        kind = h5py.h5t.py_create(values.dtype, logical=True)
        space = h5py.h5s.create_simple(values.shape)
        h5py.h5a.create(owner, name.encode(), kind, space).write(values)


def _as_stored(value: Any) -> np.ndarray:
    """The forms that netCDF4 gives an attribute: ASCII as characters, and all else as a list."""
    if not isinstance(value, str):
        return np.atleast_1d(value)
    text = value.replace("\0", "")
    return np.array(text.encode()) if text.isascii() else np.array([text], h5py.string_dtype())
