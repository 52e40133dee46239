"""One view of CF-style data, whether from a netCDF file, a Py-ART Radar or an xradar tree."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any

import netCDF4
import numpy as np

from ashradar.readers.codes import converter_floor, decode, linear
from ashradar.readers.coerce import number, ray_times, text
from ashradar.readers.contents import MAX_RAYS, Refusal

_NEXRAD_PACKING = (0.5, -33.0)


@dataclass(frozen=True)
class Variable:
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    attrs: Mapping[str, Any]
    read: Callable[[Any], np.ndarray]  # stored values, still packed, for an index

    def whole(self) -> np.ndarray:
        """For coordinates and other small variables."""
        if math.prod(self.shape) > MAX_RAYS:
            raise Refusal(
                f"declares a coordinate of {math.prod(self.shape):,} values; it is damaged"
            )
        return self.read(...)

    def codes(self, name: str) -> list[float]:
        values = np.ravel(self.attrs.get(name, []))
        return values.astype(float).tolist() if values.dtype.kind in "iuf" else []

    @property
    def packing(self) -> tuple[float, float]:
        return packing(self.attrs)


def packing(attrs: Mapping[str, Any]) -> tuple[float, float]:
    gain, offset = (number(attrs.get(name)) for name in ("scale_factor", "add_offset"))
    return gain or 1.0, offset or 0.0


@dataclass(frozen=True)
class Group:
    attrs: Mapping[str, Any]
    variables: Mapping[str, Variable]
    groups: Mapping[str, "Group"] = field(default_factory=dict)

    def numbers(self, *names: str) -> np.ndarray:
        """The first of these variables that exists: flat, unpacked, NaN where missing."""
        variable = next((self.variables[n] for n in names if n in self.variables), None)
        if variable is None or (stored := np.ravel(variable.whole())).dtype.kind not in "iufb":
            return np.empty(0)
        values = stored.astype(float)
        fills = variable.codes("_FillValue") + variable.codes("missing_value")
        values[np.isin(values, fills) | (values == -9999) | (np.abs(values) > 1e30)] = np.nan
        return linear(*variable.packing)(values)

    def typical(self, *names: str) -> float | None:
        """A scalar, or the median of a value that is stored for every ray."""
        values = self.numbers(*names)
        return number(np.nanmedian(values)) if values.size else None

    def words(self, name: str) -> list[str]:
        if name not in self.variables:
            return [text(self.attrs[name])] if name in self.attrs else []
        stored = np.atleast_1d(self.variables[name].whole())
        rows = np.atleast_2d(stored) if stored.dtype in ("S1", "U1") else stored
        return [text(row) for row in rows]

    def units(self, name: str) -> str:
        return text(self.variables[name].attrs.get("units")) if name in self.variables else ""

    def times(self) -> np.ndarray:
        """NaT where a ray has no time; empty if none can be made out."""
        if "time" not in self.variables:
            return np.empty(0, "datetime64[ms]")
        if (stored := self.variables["time"].whole()).dtype.kind == "M":
            return np.ravel(stored).astype("datetime64[ms]")
        step, _, origin = self.units("time").partition(" since ")
        scale_s = 1e-9 if step == "nanoseconds" else 1.0  # which the library does not know
        units = f"{'seconds' if scale_s < 1 else step} since {origin}"
        try:
            zero, one = np.asarray(netCDF4.num2date([0, 1], units, only_use_cftime_datetimes=False))
            zero, scale_s = zero.replace(tzinfo=UTC), scale_s * (one - zero).total_seconds()
        except (ValueError, TypeError):
            return np.empty(0, "datetime64[ms]")
        return ray_times(zero, self.numbers("time") * scale_s)


def read_gates(variable: Variable, stored: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values and `observed`. CfRadial has one fill for both kinds of gap: it counts as no echo.

    Where the writer kept more (`_Undetect`, a floor value, NaN as padding) that is used.
    """
    fills = variable.codes("_FillValue") + variable.codes("missing_value")
    undetect = variable.codes("_Undetect")
    if stored.dtype.kind == "i" and text(variable.attrs.get("_Unsigned")).lower() == "true":
        stored = stored.astype(stored.dtype.str.replace("i", "u"))
        fills, undetect = ([c % 256**stored.itemsize for c in cs] for cs in (fills, undetect))
    if stored.dtype.kind == "f" and "_FillValue" not in variable.attrs:
        fills = [*fills, float(netCDF4.default_fillvals["f8"])]  # what a mask is written as
    is_dbz = text(variable.attrs.get("units")).lower() == "dbz"
    floor = None if undetect else converter_floor(stored, variable.packing, fills, is_dbz)
    if floor is not None:
        undetect = [floor]
        if variable.packing == _NEXRAD_PACKING and floor == 0:
            fills = [*fills, 1]  # range folded
        elif floor and np.isin(stored, fills).sum() > (stored == floor).sum():
            undetect += fills  # weak echo was clipped; the fill is still what clear air holds
    if undetect:
        return decode(stored, linear(*variable.packing), undetect, fills)
    if stored.dtype.kind in "iu" and "_FillValue" not in variable.attrs and stored.itemsize > 1:
        fills = [*fills, float(netCDF4.default_fillvals[stored.dtype.str[1:]])]
    values, observed = decode(stored, linear(*variable.packing), fills)
    if not observed.all() and not (observed & np.isnan(values)).any():
        # NaN is this writer's only gap. Only the range beyond every echo may be padding.
        reach = np.flatnonzero(observed.any(axis=0)).max(initial=-1) + 1
        observed[:, :reach] |= np.isnan(stored[:, :reach])
    return values, observed
