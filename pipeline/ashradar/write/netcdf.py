"""Writing a product as NetCDF-4.

netCDF-C lays out the file. The large arrays then go in as ready-made chunks, deflated by ISA-L,
which is many times faster than zlib and gives a stream that every reader understands.
"""

import errno
from pathlib import Path

import h5py
import netCDF4
import numpy as np
from isal import isal_zlib

from ashradar.write.layout import Group
from ashradar.write.variables import VARIABLES


def write_netcdf(product: Group, path: Path) -> None:
    try:
        with netCDF4.Dataset(path, "w") as file:
            _define(product, file)
            _store_text(product, file)
        with h5py.File(path, "r+") as file:
            _store_numbers(product, file)
    except RuntimeError as error:
        # Both libraries report a full disk only as an HDF error.
        raise OSError(errno.EIO, f"cannot write ({error}); is the disk full?", str(path)) from error


def _define(group: Group, file: netCDF4.Dataset) -> None:
    file.setncatts(group.attributes)
    for name, size in group.sizes.items():
        file.createDimension(name, size)
    for name, array in group.arrays.items():
        dtype = np.asarray(array.values).dtype
        created = file.createVariable(name, str if dtype.kind == "U" else dtype, array.dimensions)
        created.setncatts(array.attributes)
    for name, large in group.fields.items():
        variable, shape = VARIABLES[name], group.shape(large.dimensions)
        created = file.createVariable(
            name,
            variable.dtype,
            large.dimensions,
            compression="zlib",
            complevel=1,
            shuffle=False,
            chunksizes=(1,) * (len(shape) - 2) + shape[-2:],
            fill_value=variable.fill,
        )
        packing = {"scale_factor": np.float32(variable.step)} if variable.step else {}
        created.setncatts({**variable.attributes(), **packing, **large.attributes})
    for name, child in group.groups.items():
        _define(child, file.createGroup(name))


def _store_text(group: Group, file: netCDF4.Dataset) -> None:
    for name, array in group.arrays.items():
        if (values := np.asarray(array.values)).dtype.kind == "U":
            file[name][...] = values.astype(object)
    for name, child in group.groups.items():
        _store_text(child, file[name])


def _store_numbers(group: Group, file: h5py.Group) -> None:
    for name, array in group.arrays.items():
        if (values := np.asarray(array.values, order="C")).dtype.kind != "U":
            h5py.h5d.open(file.id, name.encode()).write(h5py.h5s.ALL, h5py.h5s.ALL, values)
    for name, large in group.fields.items():
        dataset = h5py.h5d.open(file.id, name.encode())
        corners = np.ndindex(group.shape(large.dimensions)[:-2])
        for corner, plane in zip(corners, large.planes(VARIABLES[name]), strict=True):
            dataset.write_direct_chunk((*corner, 0, 0), isal_zlib.compress(plane.data, 1))
    for name, child in group.groups.items():
        _store_numbers(child, file[name])
