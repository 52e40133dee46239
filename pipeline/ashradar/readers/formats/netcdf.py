"""netCDF holds CfRadial 1, CfRadial 2, an EEC or IMD sweep, or something rarer: tell which."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ashradar.readers.coerce import text
from ashradar.readers.contents import Contents, CutShort, NotAScan, cartesian, check_bytes
from ashradar.readers.formats import cfradial, edge, imd
from ashradar.readers.formats.variables import Group, Variable
from ashradar.settings.radar import Limits

_CHUNK_CACHE_BYTES = 2**28  # a whole field is often one chunk, and is read a sweep at a time
_DEEPEST_GROUP = 2
_MAP_AXES = r"(n?[xy]\d?|lat\w*|lon\w*) (n?[xy]\d?|lat\w*|lon\w*)"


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
        elif {"radialAzim", "gateSize"} <= set(root.variables):
            yield imd.read_contents(root, limits)
        else:
            yield _rarer(root, path, limits)


def _rarer(root: Group, path: Path, limits: Limits) -> Contents:
    from ashradar.readers.formats import last_resort

    if kind := last_resort.netcdf_kind(root):
        # Those readers load every variable, with no limit of their own.
        check_bytes(sum(4 * math.prod(v.shape) for v in root.variables.values()), limits)
        contents = last_resort.read_publicly(kind, path, limits)
        contents.name = contents.name or text(
            root.attrs.get("Station", root.attrs.get("RadarName"))
        )
        return contents
    if cfradial.has_rays(root) and "elevation" in cfradial.with_usual_names(root).variables:
        return cfradial.read_version_1(root, limits)  # with no table of sweeps
    planes = (" ".join(v.dimensions[-2:]).lower() for v in root.variables.values())
    if "image1" in root.groups or any(re.fullmatch(_MAP_AXES, plane) for plane in planes):
        raise NotAScan(cartesian("a netCDF or HDF5 grid"))
    raise NotAScan("netCDF or HDF5, but no polar radar scan in a known format; move it away")


def _dataset(path: Path) -> netCDF4.Dataset:
    try:
        # As Latin-1 any name reaches the library unchanged. Absolute, it cannot pass for a URL.
        return netCDF4.Dataset(os.fsencode(path.absolute()).decode("latin-1"), encoding="latin-1")
    except OSError as error:
        with path.open("rb") as file:
            if file.read(3) == b"CDF":
                raise CutShort("its header is incomplete") from error
        # HDF5 refuses a file that is locked, as by this very process in a notebook.
        return netCDF4.Dataset("copy", memory=path.read_bytes())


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
