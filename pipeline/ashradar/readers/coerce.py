"""Header values as writers really store them: bytes, Latin-1, text for numbers, tiny arrays."""

import math
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from ashlut.bands import SPEED_OF_LIGHT_M_S, band_of

_YEAR_1_S, _YEAR_9999_S = -62_135_596_800, 253_370_764_800


def text(value: Any) -> str:
    if isinstance(value, np.ndarray | list | tuple):
        items = np.ma.compressed(value) if np.ma.isMaskedArray(value) else np.ravel(value)
        if items.dtype == "S1":
            value = items.tobytes()
        elif items.dtype == "U1":
            value = "".join(items)
        else:
            value = items[0] if items.size else None
    if isinstance(value, str):
        value = value.encode(errors="surrogateescape")
    if isinstance(value, bytes):
        value = value.split(b"\0")[0]
        try:
            return value.decode().strip()
        except UnicodeDecodeError:
            return value.decode("latin-1").strip()
    return "" if value is None else str(value)


def number(value: Any) -> float | None:
    """A finite number, or None. Of an array, the first."""
    if isinstance(value, np.ndarray | list | tuple):
        items = value.ravel() if type(value) is np.ndarray else np.ma.compressed(value)
        value = items[0] if items.size else None
    try:
        result = float(value)
    except (TypeError, ValueError):
        return None
    return result if math.isfinite(result) else None


def within(value: Any, lowest: float, highest: float) -> float | None:
    result = number(value)
    return result if result is not None and lowest <= result <= highest else None


def is_true(value: Any) -> bool:
    return text(value).lower() in ("true", "yes", "1", "1.0")


def frequency_ghz(value: Any) -> float | None:
    """From Hz, kHz, MHz or GHz. Radars span less than a factor of 1000, so the size tells."""
    frequency = number(value) or 0.0
    return next((frequency / s for s in (1e9, 1e6, 1e3, 1) if band_of(frequency / s)), None)


def frequency_of_wavelength_ghz(value: Any) -> float | None:
    """From centimetres, or from metres, which some write instead. Else None: never a guess."""
    wavelength = number(value) or 0.0
    if 0.27 <= wavelength <= 27:
        return SPEED_OF_LIGHT_M_S / wavelength / 1e7
    if 0.0027 <= wavelength < 0.27:
        return SPEED_OF_LIGHT_M_S / wavelength / 1e9
    return frequency_ghz(wavelength) if wavelength >= 2000 else None


def to_datetime(time: np.datetime64) -> datetime:
    """UTC, in whole seconds."""
    return from_epoch(int(time.astype("datetime64[s]").astype(np.int64)))


def from_epoch(epoch_s: float) -> datetime:
    """UTC, in whole seconds. A time beyond the years 1 to 9999 stops there, to be refused."""
    whole_s = int(min(max(epoch_s, _YEAR_1_S), _YEAR_9999_S))
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=whole_s)


def ray_times(start: datetime, offsets_s: Any) -> np.ndarray:
    """An offset that is not finite, or absurd, gives NaT."""
    epoch_ms = (np.asarray(offsets_s, float) + start.timestamp()) * 1000
    known = np.abs(epoch_ms) < 1e15
    times = np.where(known, epoch_ms, 0).round().astype(np.int64).astype("datetime64[ms]")
    times[~known] = np.datetime64("NaT")
    return times


def midway_deg(start_deg: Any, stop_deg: Any) -> np.ndarray:
    """The centre of a ray from its edges, across north and in either sense of rotation."""
    start = np.asarray(start_deg, float)
    return start + turn_deg(start, stop_deg) / 2


def turn_deg(start_deg: Any, stop_deg: Any) -> np.ndarray:
    """The shorter way from one angle to another, signed."""
    return (np.subtract(stop_deg, start_deg, dtype=float) + 180) % 360 - 180


def centres_from_starts_deg(start_deg: np.ndarray) -> np.ndarray:
    steps = turn_deg(start_deg[:-1], start_deg[1:])
    return start_deg + (np.nanmedian(steps) / 2 if steps.size else 0)


def over_the_zenith(
    azimuth_deg: np.ndarray, elevation_deg: np.ndarray, facing_deg: float
) -> tuple[np.ndarray, np.ndarray]:
    """An RHI's far side as elevations past 90 degrees, where it is stored as a turned azimuth."""
    behind = np.abs(turn_deg(azimuth_deg, facing_deg)) > 170
    return azimuth_deg + 180 * behind, np.where(behind, 180 - elevation_deg, elevation_deg)
