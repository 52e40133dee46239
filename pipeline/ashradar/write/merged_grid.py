"""The merged grid of a vent as a CF dataset."""

import errno
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ashlut.files import replacing
from ashradar.network.merged_grid import NO_RADAR, SPACING_M, MergedGrid
from ashradar.write.grid import grid_mapping
from ashradar.write.provenance import TIME_ATTRIBUTES, common_attributes
from ashradar.write.variables import VARIABLES

MERGED_GRID_FORMAT_VERSION = 1
_CUBE, _MAP = ("time", "z", "y", "x"), ("time", "y", "x")
_MAPPED = {"grid_mapping": "crs"}


def merged_grid_dataset(merged: MergedGrid) -> xr.Dataset:
    """As it is stored: `xarray.decode_cf` turns the times into dates."""
    variables: dict[str, Any] = {"crs": ((), np.int32(0), grid_mapping(merged.centre))}
    cubes = {"": merged.concentration_g_m3, "fitted_": merged.fitted_concentration_g_m3}
    for prefix, cube in cubes.items():
        if cube is None:
            continue
        column_kg_m2 = merged.column_kg_m2(cube)
        for name, dimensions, values in (
            (f"{prefix}ash_concentration", _CUBE, cube),
            (f"{prefix}ash_column_mass", _MAP, column_kg_m2),
        ):
            attributes = {**VARIABLES[name].attributes(), **_MAPPED}
            variables[name] = (dimensions, VARIABLES[name].encode(values[None]), attributes)
        total = {"long_name": f"{prefix.replace('_', ' ')}ash mass on the grid", "units": "kg"}
        variables[f"{prefix}total_mass"] = ("time", [np.nansum(column_kg_m2) * SPACING_M**2], total)

    source = {
        "long_name": "the radar that this cell came from",
        "flag_values": np.arange(NO_RADAR, len(merged.radars), dtype="i1"),
        "flag_meanings": " ".join(["not_observed", *merged.radars]),
    }
    variables["source_radar"] = (_CUBE, merged.radar_index[None], {**source, **_MAPPED})
    scanned = {**TIME_ATTRIBUTES, "long_name": "start of each radar's volume"}
    variables["scan_time"] = ("radar", np.array(merged.scan_times_s), scanned)
    edges_m = merged.level_edges_m
    variables["z_bounds"] = (("z", "bounds"), np.column_stack([edges_m[:-1], edges_m[1:]]))

    title = "Volcanic ash around a vent, merged from several weather radars"
    attributes = common_attributes(title, MERGED_GRID_FORMAT_VERSION, merged.simulated)
    attributes.update(vent=merged.centre.name, radars=", ".join(merged.radars))
    return xr.Dataset(variables, _coordinates(merged), attributes)


def write_merged_grid(dataset: xr.Dataset, path: Path) -> None:
    encoding = {
        name: {"zlib": True, "complevel": 1} if variable.ndim > 2 else {"_FillValue": None}
        for name, variable in dataset.variables.items()
    }
    with replacing(path) as partial:
        try:
            dataset.to_netcdf(partial, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:
            raise OSError(errno.EIO, "cannot write; is the disk full?", str(path)) from error


def _coordinates(merged: MergedGrid) -> dict[str, Any]:
    def map_axis(name: str, direction: str) -> Any:
        attributes = {
            "standard_name": f"projection_{name}_coordinate",
            "long_name": f"distance {direction} of the vent",
        }
        return name, merged.axis_m, {**attributes, "units": "m", "axis": name.upper()}

    edges_m = merged.level_edges_m
    height = {"standard_name": "altitude", "units": "m", "positive": "up", "axis": "Z"}
    return {
        "time": ("time", [max(merged.scan_times_s)], {**TIME_ATTRIBUTES, "axis": "T"}),
        "z": ("z", (edges_m[:-1] + edges_m[1:]) / 2, {**height, "bounds": "z_bounds"}),
        "y": map_axis("y", "north"),
        "x": map_axis("x", "east"),
    }
