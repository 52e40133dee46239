"""Measured levels, in any order and with holes, checked and made into an `Atmosphere`."""

from dataclasses import dataclass

import numpy as np

from ashradar.atmosphere.profile import Atmosphere, Kind, Levels
from ashradar.atmosphere.standard import (
    ZERO_CELSIUS_K,
    pressure_altitude_m,
    standard_temperature_k,
)

SPEED_UNITS_M_S = {"m/s": 1.0, "knots": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704}

_FASTEST_M_S = 160.0
_HIGHEST_M = 60_000.0
# A sonde reports every second. The stored profile keeps one mean for each layer of this depth.
_LAYER_M = 150.0
_MOST_LEVELS = 200


class SoundingError(ValueError):
    """The cause and the fix. The caller adds the file's name."""


@dataclass(frozen=True, eq=False)
class Measured:
    """One value a level, NaN where it is missing."""

    height_m: np.ndarray
    east_m_s: np.ndarray
    north_m_s: np.ndarray
    temperature_k: np.ndarray
    pressure_pa: np.ndarray


def wind_components_m_s(
    from_deg: np.ndarray, speed_m_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Toward the east and the north. A calm needs no direction."""
    if (wrong := from_deg[(from_deg < 0) | (from_deg > 360)]).size:
        raise SoundingError(f"{wrong[0]:g} is no wind direction; give 0 to 360 degrees from north")
    if (wrong := speed_m_s[speed_m_s < 0]).size:
        raise SoundingError(f"{wrong[0]:g} m/s is no wind speed; leave a missing value blank")
    origin = np.radians(np.where(speed_m_s == 0, 0, from_deg))
    return -speed_m_s * np.sin(origin), -speed_m_s * np.cos(origin)


def atmosphere_of(measured: Measured, kind: Kind, source: str) -> Atmosphere:
    _check(measured)
    height_m = measured.height_m
    wind = _profile(height_m, measured.east_m_s, measured.north_m_s)
    if not wind[0]:
        raise SoundingError("no level has both a height and a wind; fetch the sounding again")
    pressure_heights_m, log_pressures = _profile(height_m, np.log(measured.pressure_pa), digits=6)
    temperature_heights_m, temperatures_k = _profile(height_m, measured.temperature_k)
    return Atmosphere(
        kind,
        source,
        wind_heights_m=wind[0],
        wind_east_m_s=wind[1],
        wind_north_m_s=wind[2],
        temperature_heights_m=temperature_heights_m,
        temperatures_k=temperatures_k,
        pressure_heights_m=pressure_heights_m,
        pressures_pa=tuple(np.exp(log_pressures).round(1).tolist()),
    )


def _profile(height_m: np.ndarray, *values: np.ndarray, digits: int = 2) -> list[Levels]:
    """Rising heights and their values, without holes or repeats."""
    table = np.stack([height_m, *values])
    table = table[:, np.isfinite(table).all(axis=0)]
    is_dense = np.unique(table[0]).size > _MOST_LEVELS
    _, layer = np.unique(np.rint(table[0] / (_LAYER_M if is_dense else 1)), return_inverse=True)
    means = [np.bincount(layer, row) / np.bincount(layer) for row in table]
    return [tuple((mean.round(digits) + 0.0).tolist()) for mean in means]


def _check(measured: Measured) -> None:
    """Refuse what no atmosphere does. Most often it is a unit that the header does not name."""
    height_m, pressure_pa = measured.height_m, measured.pressure_pa
    heights_m = np.unique(height_m[np.isfinite(height_m)])
    if heights_m.size and (heights_m[0] < -1000 or heights_m[-1] > _HIGHEST_M):
        wrong_m = heights_m[0] if heights_m[0] < -1000 else heights_m[-1]
        raise SoundingError(f"a height of {wrong_m:g} m; if these are feet, name it height_ft")
    if heights_m.size > 1 and heights_m[-1] < 60:
        raise SoundingError(f"it ends at {heights_m[-1]:g} m; if that is km, name it height_km")

    speed_m_s = np.hypot(measured.east_m_s, measured.north_m_s)
    if (at := _first(speed_m_s > _FASTEST_M_S)) is not None:
        raise SoundingError(
            f"a wind of {speed_m_s[at]:.0f} m/s at {height_m[at]:.0f} m; if these are knots,"
            " name the column wind_speed_kt"
        )

    celsius = measured.temperature_k - ZERO_CELSIUS_K
    warmer_k = measured.temperature_k - standard_temperature_k(height_m)
    is_too_warm = (warmer_k > 38) & (height_m > 4000) & (height_m < 18_000)
    if (at := _first((celsius < -110) | (celsius > 60) | is_too_warm)) is not None:
        raise SoundingError(
            f"no air is {celsius[at]:.0f} C at {height_m[at]:.0f} m; name the true units in the"
            " header, such as temperature_k or height_ft"
        )

    misfit_m = np.abs(pressure_altitude_m(np.maximum(pressure_pa, 1e-3)) - height_m)
    if (at := _first((misfit_m > 1000 + 0.15 * height_m) | (pressure_pa <= 0))) is not None:
        raise SoundingError(
            f"no air has {pressure_pa[at] / 100:g} hPa at {height_m[at]:.0f} m; name the true"
            " units in the header, such as pressure_pa or height_ft"
        )


def _first(is_wrong: np.ndarray) -> int | None:
    return int(is_wrong.argmax()) if is_wrong.any() else None
