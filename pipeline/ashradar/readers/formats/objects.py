"""A Py-ART Radar or an xradar tree, read as the CfRadial that it mirrors."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ashradar.readers.coerce import number, text
from ashradar.readers.contents import Contents
from ashradar.readers.formats import cfradial
from ashradar.readers.formats.nexrad_stations import complete_station
from ashradar.readers.formats.variables import Group, Variable, packing
from ashradar.settings.radar import Limits

_RADAR_VARIABLES = (
    *("time", "range", "azimuth", "elevation", "latitude", "longitude", "altitude"),
    *("sweep_mode", "fixed_angle", "sweep_start_ray_index", "sweep_end_ray_index"),
    "antenna_transition",
)
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Undetect")
_MASKED = -1e12
_ROUNDING_ERROR = 0.005  # of a code, from unpacking in single precision


def radar_contents(radar: Any, limits: Limits) -> Contents:
    entries = {name: getattr(radar, name, None) for name in _RADAR_VARIABLES}
    entries |= radar.instrument_parameters or {}
    variables = {name: _from_entry(entry) for name, entry in entries.items() if entry}
    shape = (len(radar.azimuth["data"]), len(radar.range["data"]))
    variables |= {name: _from_entry(field, shape) for name, field in radar.fields.items()}
    metadata = radar.metadata or {}
    contents = cfradial.read_version_1(Group(metadata, variables), limits)
    if "nexrad" in text(metadata.get("original_container")).lower():
        complete_station(contents)
    return contents


def _from_entry(entry: Mapping[str, Any], shape: tuple[int, ...] | None = None) -> Variable:
    """Py-ART has unpacked the values, and masked the fills."""
    attrs = {key: entry[key] for key in entry if key != "data" and key not in _PACKING}
    fills = [fill for key in ("_FillValue", "missing_value") if (fill := number(entry.get(key)))]
    attrs["_FillValue"] = _MASKED

    def read(index: Any) -> np.ndarray:
        data = np.ma.asarray(entry["data"])[index]
        if data.dtype.kind not in "iuf":
            return np.ma.filled(data, "") if data.dtype.kind in "SU" else np.asarray(data)
        values = np.ma.getdata(data)
        masked = np.ma.getmaskarray(data) | np.isin(values, [f for f in fills if abs(f) > 360])
        return np.where(masked, _MASKED, values.astype(float))

    return Variable((), shape or np.shape(entry["data"]), attrs, read)


def tree_contents(tree: Any, limits: Limits) -> Contents:
    def group(node: Any) -> Group:
        variables = {name: _from_xarray(v) for name, v in node.to_dataset().variables.items()}
        return Group(node.attrs, variables, {n: group(child) for n, child in node.children.items()})

    contents = cfradial.read_version_2(group(tree), limits)
    if text(tree.attrs.get("scan_name")).startswith("VCP-"):
        complete_station(contents)
    return contents


def _from_xarray(variable: Any) -> Variable:
    if variable.ndim != 2 or variable.dtype.kind != "f":
        return Variable(variable.dims, variable.shape, variable.attrs, partial(_part, variable))
    encoding = {key: value for key in _PACKING if (value := variable.encoding.get(key)) is not None}
    attrs = {**variable.attrs, **encoding}
    if number(attrs.get("_Undetect")) == number(encoding.get("_FillValue")):
        attrs.pop("_Undetect", None)
    attrs["_FillValue"] = [np.nan, *np.ravel(attrs.get("_FillValue", []))]  # xarray made it NaN
    return Variable(
        variable.dims, variable.shape, attrs, lambda i: _repacked(_part(variable, i), encoding)
    )


def _repacked(values: np.ndarray, attrs: Mapping[str, Any]) -> np.ndarray:
    """Back to the stored codes, where a library unpacked them: "no echo" is one of those."""
    gain, offset = packing(attrs)
    if (gain, offset) == (1, 0):
        return values.astype(float)
    codes = (values.astype(float) - offset) / gain
    return np.where(np.abs(codes - codes.round()) < _ROUNDING_ERROR, codes.round(), codes)


def _part(variable: Any, index: Any) -> np.ndarray:
    values = np.asarray(variable[index].values)
    # xradar leaves a Metek radar's angles as Python objects.
    are_numbers = values.dtype.kind == "O" and all(isinstance(v, int | float) for v in values.flat)
    return values.astype(float) if are_numbers else values
