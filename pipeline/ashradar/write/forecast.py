"""The ashfall forecast's map as CF-NetCDF, and back."""

import errno
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ashlut.files import replacing
from ashradar.errors import InputError, one_line
from ashradar.source.forecast.place_row import SCOPE
from ashradar.source.forecast.record import Forecast
from ashradar.write.provenance import TIME_ATTRIBUTES, common_attributes

FORECAST_FORMAT_VERSION = 1

_WHOLE = "the event's ash, fallen and still to fall by the end of the forecast"
_LOADS = {
    "ash_load": ("load_kg_m2", f"{_WHOLE}: the ensemble's median"),
    "ash_load_p05": ("load_low_kg_m2", f"{_WHOLE}: 5 % bound"),
    "ash_load_p95": ("load_high_kg_m2", f"{_WHOLE}: 95 % bound"),
    "ash_load_fallen": ("fallen_kg_m2", "ash that had fallen by the forecast's start: the median"),
}
# Fields of a `Forecast` that are global attributes of the same name.
_TEXTS = ("vent", "radars", "assumption", "wind_source", "note")
_NUMBERS = (
    "vent_latitude_deg",
    "vent_longitude_deg",
    "assumed_duration_s",
    "threshold_kg_m2",
    "deposit_density_kg_m3",
)
_WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6_378_137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
}


def write_forecast(
    forecast: Forecast, path: Path, attributes: Mapping[str, str] | None = None
) -> None:
    """The file takes its name only when it is whole. `attributes` are added to its own."""
    try:
        with replacing(path) as partial, netCDF4.Dataset(partial, "w") as file:
            file.setncatts({**_attributes(forecast), **(attributes or {})})
            _add_axes(file, forecast)
            _add_maps(file, forecast)
    except RuntimeError as error:
        raise OSError(errno.EIO, f"cannot write ({error}); is the disk full?", str(path)) from error


def read_forecast(path: str | Path) -> Forecast:
    """The map. Its places are in places.csv. Raises InputError."""
    try:
        with netCDF4.Dataset(path) as file:
            if int(file.format_version) > FORECAST_FORMAT_VERSION:
                raise InputError(path, "its format needs a newer ashradar; upgrade it")
            file.set_auto_mask(False)
            values: dict[str, Any] = {
                **{name: str(file.getncattr(name)) for name in _TEXTS},
                **{name: float(file.getncattr(name)) for name in _NUMBERS},
                **{field: file[name][0] for name, (field, _) in _LOADS.items()},
            }
            return Forecast(
                time=datetime.fromtimestamp(float(file["forecast_reference_time"][...]), UTC),
                simulated=file.simulated == "true",
                latitude_deg=file["latitude"][:],
                longitude_deg=file["longitude"][:],
                chance=file["ash_chance"][0],
                arrival_s=file["ash_arrival"][0],
                **values,
            )
    except (OSError, RuntimeError, AttributeError, IndexError):
        raise InputError(path, "no whole forecast is there; run its scans again") from None


def _attributes(forecast: Forecast) -> dict[str, Any]:
    title = "Ashfall forecast from weather radar"
    common = common_attributes(title, FORECAST_FORMAT_VERSION, forecast.simulated)
    return {
        **common,
        "comment": f"{SCOPE} Fine ash, which the radar does not see, falls farther and later.",
        "institution": "not given",
        "time_coverage_start": f"{forecast.time:%Y-%m-%dT%H:%M:%SZ}",
        "time_coverage_end": f"{forecast.valid_until:%Y-%m-%dT%H:%M:%SZ}",
        **{name: one_line(getattr(forecast, name)) for name in _TEXTS},
        **{name: float(getattr(forecast, name)) for name in _NUMBERS},
    }


def _add_axes(file: netCDF4.Dataset, forecast: Forecast) -> None:
    axes: dict[str, tuple[Any, str, str]] = {
        "time": ([forecast.valid_until.timestamp()], "T", TIME_ATTRIBUTES["units"]),
        "latitude": (forecast.latitude_deg, "Y", "degrees_north"),
        "longitude": (forecast.longitude_deg, "X", "degrees_east"),
    }
    for name, (values, axis, units) in axes.items():
        file.createDimension(name, len(values))
        variable = file.createVariable(name, "f8", (name,))
        variable.setncatts({"standard_name": name, "long_name": name, "axis": axis, "units": units})
        variable[:] = values
    file["time"].setncatts({**TIME_ATTRIBUTES, "long_name": "end of the forecast"})
    start = file.createVariable("forecast_reference_time", "f8")
    start.setncatts(
        {
            **TIME_ATTRIBUTES,
            "standard_name": "forecast_reference_time",
            "long_name": "the scan that the forecast starts from",
        }
    )
    start[...] = forecast.time.timestamp()
    file.createVariable("crs", "i4").setncatts(_WGS84)


def _add_maps(file: netCDF4.Dataset, forecast: Forecast) -> None:
    def add(name: str, values: np.ndarray, units: str, long_name: str) -> None:
        variable = file.createVariable(
            name,
            "f4",
            ("time", "latitude", "longitude"),
            compression="zlib",
            complevel=1,
            fill_value=np.float32(np.nan),
        )
        variable.setncatts({"long_name": long_name, "units": units, "grid_mapping": "crs"})
        variable.coordinates = "forecast_reference_time"
        variable[0] = values

    for name, (field, long_name) in _LOADS.items():
        add(name, getattr(forecast, field), "kg m-2", long_name)
    file["ash_load"].ancillary_variables = "ash_load_p05 ash_load_p95"
    density, reached = forecast.deposit_density_kg_m3, f"{forecast.threshold_kg_m2:g} kg m-2"
    thickness_mm = forecast.load_kg_m2 * 1000 / density
    add("ash_thickness", thickness_mm, "mm", f"the median load as a depth, at {density:g} kg m-3")
    add("ash_chance", forecast.chance, "1", f"share of the ensemble whose load reaches {reached}")
    add(
        "ash_arrival",
        forecast.arrival_s,
        "s",
        f"median time from the forecast's start until the load reaches {reached}, if it does",
    )
    file[
        "ash_arrival"
    ].comment = "Negative where it already has; missing where the chance is under 5 %"
