"""An empty NetCDF-4 file with a product's groups, dimensions and variables.

netCDF-C takes longer to lay one out than the data take to write, and a radar's next volume
nearly always needs the same one, so the last few are kept.
"""

from collections import OrderedDict
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np

from ashradar.write.layout import Group
from ashradar.write.variables import VARIABLES

MOST_KEPT = 8

_Attributes = tuple[tuple[str, str | float], ...]


class _Outline(NamedTuple):
    """All that a skeleton is made from, and so the key to the kept ones."""

    sizes: tuple[tuple[str, int], ...]
    arrays: tuple[tuple[str, np.dtype | type[str], tuple[str, ...], _Attributes], ...]
    fields: tuple[tuple[str, tuple[str, ...]], ...]
    groups: tuple[tuple[str, "_Outline"], ...]


_kept: OrderedDict[_Outline, bytes] = OrderedDict()


def write_skeleton(product: Group, path: Path) -> None:
    outline = _outline(product)
    if content := _kept.pop(outline, None):
        path.write_bytes(content)
    else:
        with netCDF4.Dataset(path, "w") as file:
            _define(outline, file)
        content = path.read_bytes()
    _kept[outline] = content
    if len(_kept) > MOST_KEPT:
        _kept.popitem(last=False)


def _outline(group: Group) -> _Outline:
    def stored_type(values: np.ndarray) -> np.dtype | type[str]:
        return str if values.dtype.kind == "U" else values.dtype

    return _Outline(
        tuple(group.sizes.items()),
        tuple(
            (n, stored_type(np.asarray(a.values)), a.dimensions, tuple(a.lasting.items()))
            for n, a in group.arrays.items()
        ),
        tuple((name, large.dimensions) for name, large in group.fields.items()),
        tuple((name, _outline(child)) for name, child in group.groups.items()),
    )


def _define(outline: _Outline, file: netCDF4.Dataset) -> None:
    sizes = dict(outline.sizes)
    for name, size in sizes.items():
        file.createDimension(name, size)
    for name, dtype, dimensions, lasting in outline.arrays:
        file.createVariable(name, dtype, dimensions).setncatts(dict(lasting))
    for name, dimensions in outline.fields:
        variable, plane = VARIABLES[name], tuple(sizes[axis] for axis in dimensions[-2:])
        created = file.createVariable(
            name,
            variable.dtype,
            dimensions,
            compression="zlib",
            complevel=1,
            shuffle=False,
            chunksizes=(1,) * (len(dimensions) - 2) + plane,
            fill_value=variable.fill,
        )
        packing = {"scale_factor": np.float32(variable.step)} if variable.step else {}
        created.setncatts({**variable.attributes(), **packing})
    for name, child in outline.groups:
        _define(child, file.createGroup(name))
