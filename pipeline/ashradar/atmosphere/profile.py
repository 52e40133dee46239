"""The air over a volcano at one time, and where that knowledge came from."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ashradar.atmosphere.standard import (
    GAS_CONSTANT_J_KG_K,
    HEIGHTS_M,
    ZERO_CELSIUS_K,
    hydrostatic_log_pressure,
    pressure_altitude_m,
    standard_temperature_k,
)

ATMOSPHERE_FORMAT_VERSION = 1
METRES_A_FLIGHT_LEVEL = 30.48

Kind = Literal["sounding", "model", "doppler", "drift", "standard"]
Levels = tuple[float, ...]

# One standard deviation of each wind component.
MEASURED_WIND_ERROR_M_S = 3.0
DRIFT_WIND_ERROR_M_S = 8.0
UNKNOWN_WIND_ERROR_M_S = 12.0
# Beyond the last level, the wind's error grows at a typical shear.
_SHEAR_PER_S = 0.002
# Above the last level, a departure from the standard temperature fades over this depth.
_FADE_M = 5000.0
# Levels further apart than this do not tell the wind between them.
_RESOLVED_M = 3000.0


@dataclass(frozen=True)
class Atmosphere:
    """Wind, temperature and pressure by height above sea level.

    Each quantity has its own rising levels, and may have none. Every method answers at any
    height: where nothing was measured, the air is standard and the wind is the nearest level's.
    """

    kind: Kind = "standard"
    source: str = ""  # the file, with its station if it names one
    wind_heights_m: Levels = ()
    wind_east_m_s: Levels = ()
    wind_north_m_s: Levels = ()
    temperature_heights_m: Levels = ()
    temperatures_k: Levels = ()
    pressure_heights_m: Levels = ()
    pressures_pa: Levels = ()
    time: datetime | None = None
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    age_s: float | None = None  # the scan's time less `time`: negative for a later sounding
    distance_km: float | None = None  # from the vent
    level_wind_error_m_s: float = MEASURED_WIND_ERROR_M_S
    notes: tuple[str, ...] = ()  # what is doubtful, and files that were passed over

    @classmethod
    def standard(cls) -> Self:
        """Standard air, with unknown wind."""
        return cls()

    @property
    def has_wind(self) -> bool:
        return bool(self.wind_heights_m)

    @property
    def has_temperature(self) -> bool:
        return bool(self.temperature_heights_m)

    @property
    def has_pressure(self) -> bool:
        return bool(self.pressure_heights_m)

    def wind_m_s(self, height_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The wind toward the east and toward the north. Zero where `has_wind` is false."""
        height, levels = np.asarray(height_m, float), self.wind_heights_m or (0.0,)
        return (
            np.interp(height, levels, self.wind_east_m_s or (0.0,)),
            np.interp(height, levels, self.wind_north_m_s or (0.0,)),
        )

    def wind_error_m_s(self, height_m: ArrayLike) -> np.ndarray:
        """One standard deviation of each component. It grows away from the measured levels."""
        height = np.asarray(height_m, float)
        if not self.has_wind:
            return np.full(height.shape, UNKNOWN_WIND_ERROR_M_S)
        if self.kind == "drift":
            return np.full(height.shape, self.level_wind_error_m_s)
        levels = np.array(self.wind_heights_m)
        beyond_m = np.maximum(levels[0] - height, height - levels[-1]).clip(0)
        in_gap_m = np.abs(height[..., None] - levels).min(axis=-1) - _RESOLVED_M / 2
        error = np.hypot(self.level_wind_error_m_s, _SHEAR_PER_S * np.maximum(beyond_m, in_gap_m))
        return np.minimum(error, UNKNOWN_WIND_ERROR_M_S)

    def temperature_k(self, height_m: ArrayLike) -> np.ndarray:
        height = np.asarray(height_m, float)
        standard_k = standard_temperature_k(height)
        if not self.has_temperature:
            return standard_k
        levels = self.temperature_heights_m
        nearest_m = height.clip(levels[0], levels[-1])
        departure_k = np.interp(height, levels, self.temperatures_k)
        departure_k = departure_k - standard_temperature_k(nearest_m)
        return standard_k + departure_k * np.exp(-(height - levels[-1]).clip(0) / _FADE_M)

    def pressure_pa(self, height_m: ArrayLike) -> np.ndarray:
        return np.exp(np.interp(np.asarray(height_m, float), HEIGHTS_M, self._log_pressure))

    def air_density_kg_m3(self, height_m: ArrayLike) -> np.ndarray:
        return self.pressure_pa(height_m) / (GAS_CONSTANT_J_KG_K * self.temperature_k(height_m))

    def viscosity_pa_s(self, height_m: ArrayLike) -> np.ndarray:
        """By Sutherland's law."""
        temperature_k = self.temperature_k(height_m)
        return 1.458e-6 * temperature_k**1.5 / (temperature_k + 110.4)

    def flight_level(self, height_m: ArrayLike) -> np.ndarray:
        """Pressure altitude in hundreds of feet, not rounded."""
        if not (self.has_pressure or self.has_temperature):
            return np.asarray(height_m, float) / METRES_A_FLIGHT_LEVEL
        return pressure_altitude_m(self.pressure_pa(height_m)) / METRES_A_FLIGHT_LEVEL

    def height_of_flight_level_m(self, flight_level: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(flight_level, float), self.flight_level(HEIGHTS_M), HEIGHTS_M)

    @cached_property
    def freezing_level_m(self) -> float | None:
        """The highest 0 °C level: 0 if it freezes everywhere, None without temperatures."""
        if not self.has_temperature:
            return None
        heights_m = np.arange(0.0, 12_000.0, 25.0)
        celsius = self.temperature_k(heights_m) - ZERO_CELSIUS_K
        warm = np.flatnonzero(celsius[:-1] > 0)
        if not warm.size:
            return 0.0
        pair = [warm[-1] + 1, warm[-1]]
        return max(float(np.interp(0, celsius[pair], heights_m[pair])), 0.0)

    def describe(self, plume_top_m: float | None = None) -> str:
        """One sentence for people: where the wind came from, and what is doubtful about it."""
        parts = [self._origin(), *self.notes]
        ends_m = self.wind_heights_m[-1] if self.has_wind and self.kind != "drift" else np.inf
        if plume_top_m is not None and plume_top_m > ends_m + 500:
            parts.insert(1, f"its wind ends at {ends_m / 1000:.1f} km, below the plume's top")
        return "; ".join(parts)

    def to_json(self) -> dict[str, Any]:
        """Plain values, for `json.dumps`."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        plain = {k: list(v) if isinstance(v, tuple) else v for k, v in values.items()}
        time = self.time and self.time.isoformat()
        return {"format_version": ATMOSPHERE_FORMAT_VERSION, **plain, "time": time}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        if stored.get("format_version", 1) > ATMOSPHERE_FORMAT_VERSION:
            raise ValueError("this atmosphere was stored by a newer ashradar; upgrade it")
        values = {field.name: stored[field.name] for field in fields(cls) if field.name in stored}
        values = {k: tuple(v) if isinstance(v, list) else v for k, v in values.items()}
        if values.get("time"):
            values["time"] = datetime.fromisoformat(values["time"])
        return cls(**values)

    @cached_property
    def _log_pressure(self) -> np.ndarray:
        """Hydrostatic, and pinned to the measured pressures."""
        log_pressure = hydrostatic_log_pressure(self.temperature_k(HEIGHTS_M))
        if not self.has_pressure:
            return log_pressure
        levels = self.pressure_heights_m
        misfit = np.log(self.pressures_pa) - np.interp(levels, HEIGHTS_M, log_pressure)
        return log_pressure + np.interp(HEIGHTS_M, levels, misfit)

    def _origin(self) -> str:
        if self.kind == "standard":
            return "no sounding: standard air, wind unknown"
        if self.kind == "drift":
            return "no sounding: wind from the cloud's drift, standard air"
        if self.kind == "doppler":
            low_km, high_km = self.wind_heights_m[0] / 1000, self.wind_heights_m[-1] / 1000
            return (
                f"no sounding: the radar's Doppler wind from {low_km:.1f} to {high_km:.1f} km,"
                " standard air"
            )
        name = "weather model" if self.kind == "model" else "sounding"
        when = "undated" if self.time is None else f"of {self.time:%Y-%m-%d %H:%M} UTC"
        facts = [f"{name} {self.source}", when]
        if self.age_s is not None:
            facts.append(age_in_words(self.age_s))
        known = self.distance_km is not None
        facts.append(f"{self.distance_km:.0f} km away" if known else "position not given")
        if not self.has_temperature:
            facts.append("no temperatures")
        return ", ".join(facts)


def age_in_words(age_s: float) -> str:
    hours = abs(age_s) / 3600
    if hours < 1.5:
        span = f"{hours * 60:.0f} min"
    else:
        span = f"{hours:.0f} h" if hours < 72 else f"{hours / 24:.0f} days"
    return f"{span} old" if age_s >= 0 else f"{span} after the scan"
