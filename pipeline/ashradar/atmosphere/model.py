"""Pressure levels of a weather model, such as ERA5 or GFS, as NetCDF or GRIB.

Only one column of air is read: the nearest grid point, at one time.
"""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ashradar.atmosphere.levels import (
    SPEED_UNITS_M_S,
    Measured,
    SoundingError,
    atmosphere_of,
)
from ashradar.atmosphere.profile import Atmosphere
from ashradar.atmosphere.standard import GRAVITY_M_S2, ZERO_CELSIUS_K, pressure_altitude_m

_NETCDF_MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
# The names of the CDS and cfgrib, THREDDS, NOMADS, wgrib2 and NCL, then CF's standard names.
_NAMES = {
    "east": r"u|u-component_of_wind_isobaric|ugrd(prs|_p0_l100_\w+)?|uwnd|eastward_wind",
    "north": r"v|v-component_of_wind_isobaric|vgrd(prs|_p0_l100_\w+)?|vwnd|northward_wind",
    "temperature": r"t|temperature(_isobaric)?|tmp(prs|_p0_l100_\w+)?|air|air_temperature",
    "height": r"z|gh|hgt(prs|_p0_l100_\w+)?|geopotential(_height(_isobaric)?)?",
}
_ONE_LEVEL = re.compile(r"(\w+)_(\d+(?:D\d+)?)mb")  # wgrib2: UGRD_500mb, UGRD_0D4mb
_PRESSURE_UNITS_PA = {
    "pa": 1,
    "hpa": 100,
    "mb": 100,
    "mbar": 100,
    "millibar": 100,
    "millibars": 100,
}
_HIGHEST_PA = 100.0


def is_model(head: bytes) -> bool:
    return head.startswith((*_NETCDF_MAGIC, b"GRIB"))


def model_times(path: Path) -> list[datetime | None]:
    with _opened(path) as data:
        return list(_valid_times(_wind_variable(data))[1]) or [None]


def read_model(
    path: Path, time: datetime | None, latitude_deg: float, longitude_deg: float
) -> Atmosphere:
    with _opened(path) as data:
        point = _nearest_point(_wind_variable(data), latitude_deg, longitude_deg)
        data = data.isel({dim: index for name, index in point.items() for dim in data[name].dims})
        position = [float(data[name]) for name in point]
        columns = {quantity: _column(data, quantity, time) for quantity in _NAMES}

    pressure_pa = np.array(sorted(level for level in columns["east"] if level >= _HIGHEST_PA))
    east, north, temperature, height_m = (
        np.array([columns[quantity].get(level, np.nan) for level in pressure_pa])
        for quantity in _NAMES
    )
    notes: tuple[str, ...] = ()
    if not np.isfinite(height_m).any():
        height_m, pressure_pa = pressure_altitude_m(pressure_pa), pressure_pa * np.nan
        notes = ("it has no geopotential, so its heights are the standard atmosphere's",)
    measured = Measured(height_m, east, north, temperature, pressure_pa)
    return replace(
        atmosphere_of(measured, "model", path.name),
        time=time,
        latitude_deg=round(position[0], 4),
        longitude_deg=round((position[1] + 180) % 360 - 180, 4),
        notes=notes,
    )


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with path.open("rb") as file:
        magic = file.read(4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about conventions, which are checked here
        import xarray as xr

        # An engine given by name makes xarray import every plug-in, which takes seconds.
        options: dict[str, Any] = {"engine": xr.backends.NetCDF4BackendEntrypoint}
        if magic == b"GRIB":
            if "cfgrib" not in xr.backends.list_engines():
                raise SoundingError("GRIB needs cfgrib; install ashradar with its [grib] extra")
            # cfgrib would otherwise write an index beside the file.
            options = {
                "engine": "cfgrib",
                "indexpath": "",
                "errors": "raise",
                "filter_by_keys": {"typeOfLevel": "isobaricInhPa", "shortName": [*"uvtz", "gh"]},
            }
        with xr.open_dataset(path, decode_times=False, cache=False, **options) as data:
            if magic.startswith(b"CDF"):
                _check_length(data, path)
            yield data


def _check_length(data: Any, path: Path) -> None:
    """The classic format reads zeros past the end of a file that is cut short."""
    stored = sum(v.size * v.encoding["dtype"].itemsize for v in data.variables.values())
    if path.stat().st_size < stored:
        raise SoundingError("the file stops short; fetch it again")


def _variables(data: Any, quantity: str) -> list[tuple[Any, float | None]]:
    """One variable with all the levels, or one for each level with its pressure."""
    levels = []
    for name, variable in data.data_vars.items():
        names = (str(name), str(variable.attrs.get("standard_name", "")))
        if _pressure_axis(variable) and any(re.fullmatch(_NAMES[quantity], n, re.I) for n in names):
            return [(variable, None)]
        one = _ONE_LEVEL.fullmatch(names[0])
        if one and re.fullmatch(_NAMES[quantity], one[1], re.I):
            levels.append((variable, 100 * float(one[2].replace("D", "."))))
    return list(levels)


def _wind_variable(data: Any) -> Any:
    if not (_variables(data, "east") and _variables(data, "north")):
        raise SoundingError(
            "it has no u and v wind on pressure levels; fetch both, with geopotential and"
            " temperature, in one file"
        )
    return _variables(data, "east")[0][0]


def _units(variable: Any) -> str:
    return str(variable.attrs.get("units", "")).strip().lower()


def _pressure_axis(variable: Any) -> str | None:
    for name, axis in variable.coords.items():
        if axis.ndim == 1 and _units(axis) in _PRESSURE_UNITS_PA:
            return str(name)
    return None


def _nearest_point(variable: Any, latitude_deg: float, longitude_deg: float) -> dict[str, int]:
    """The index along the latitudes, then along the longitudes."""
    point: dict[str, int] = {}
    for axis, wanted_deg in (("lat", latitude_deg), ("lon", longitude_deg)):
        named = [name for name in variable.coords if str(name).lower().startswith(axis)]
        if not named or variable[named[0]].ndim > 1:
            raise SoundingError("its grid is not latitude by longitude; fetch it on such a grid")
        apart_deg = (variable[named[0]].to_numpy() - wanted_deg + 180) % 360 - 180
        point[named[0]] = int(np.abs(apart_deg).argmin())
    return point


def _valid_times(variable: Any) -> tuple[Any, list[datetime]]:
    """The coordinate that holds them, and its times in a flat list."""
    import cftime

    axes = [axis for axis in variable.coords.values() if " since " in _units(axis)]
    if not axes:
        return None, _time_in_attributes(variable)
    # A forecast also gives the time at which it was made.
    axis = min(
        axes,
        key=lambda axis: (
            axis.name != "valid_time",
            "ref" in f"{axis.name} {axis.attrs.get('standard_name')}",
        ),
    )
    calendar = axis.attrs.get("calendar", "standard")
    dates = cftime.num2date(axis.to_numpy().ravel(), axis.attrs["units"], calendar)
    times = [datetime.fromisoformat(date.isoformat()).replace(tzinfo=UTC) for date in dates]
    # Times in fractions of a day fall a little short of the hour.
    return axis, [(time + timedelta(seconds=30)).replace(second=0, microsecond=0) for time in times]


def _time_in_attributes(variable: Any) -> list[datetime]:
    """As NCL converts GRIB."""
    if (made := variable.attrs.get("initial_time")) is None:
        return []
    lead = timedelta(hours=float(np.ravel(variable.attrs.get("forecast_time", 0))[0]))
    return [datetime.strptime(made, "%m/%d/%Y (%H:%M)").replace(tzinfo=UTC) + lead]


def _column(data: Any, quantity: str, time: datetime | None) -> dict[float, float]:
    """SI values by pressure. Each quantity may have its own levels and its own time axis."""
    column: dict[float, float] = {}
    for variable, level_pa in _variables(data, quantity):
        axis, times = _valid_times(variable)
        if axis is not None:
            if time not in times:
                continue
            at = np.unravel_index(times.index(time), axis.shape)
            variable = variable.isel(dict(zip(axis.dims, at, strict=True)))
        if name := _pressure_axis(variable):
            levels_pa = variable[name].to_numpy() * _PRESSURE_UNITS_PA[_units(variable[name])]
            variable = variable.transpose(variable[name].dims[0], ...)
        else:
            levels_pa = np.array([level_pa])
        # What is left are members, or ERA5's final and preliminary versions: one has the values.
        choices = _in_si(variable, quantity).reshape(levels_pa.size, -1)
        values = choices[:, np.isfinite(choices).sum(axis=0).argmax()]
        column.update(zip(levels_pa.astype(float).round(2).tolist(), values.tolist(), strict=True))
    return column


def _in_si(variable: Any, quantity: str) -> np.ndarray:
    values, units = variable.to_numpy().astype(float), _units(variable)
    values = np.where(np.abs(values) < 1e19, values, math.nan)
    if quantity == "height":
        is_geopotential = "s" in units.replace("meters", "").replace("metres", "") or (
            not units and str(variable.name).lower() in ("z", "geopotential")
        )
        return values / GRAVITY_M_S2 if is_geopotential else values
    if quantity == "temperature":
        return values + ZERO_CELSIUS_K if "c" in units else values
    return values * SPEED_UNITS_M_S["knots" if units.startswith(("kt", "kn")) else "m/s"]
