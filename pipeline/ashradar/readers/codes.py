"""From stored codes to values, with echo, no echo and not observed kept apart."""

from collections.abc import Callable, Iterable

import numpy as np

# Converters leave "no echo" as the lowest value of the source format: -31.5 dBZ or below.
_HIGHEST_FLOOR_DBZ = -31.4
_LEAST_FLOOR_SHARE = 0.01


def decode(
    codes: np.ndarray,
    convert: Callable[[np.ndarray], np.ndarray],
    no_echo: Iterable[float | None] = (),
    not_observed: Iterable[float | None] = (),
) -> tuple[np.ndarray, np.ndarray]:
    """Values (float32, NaN without an echo) and whether each gate was observed.

    A code in both lists means no echo. A stored NaN is not observed, unless it is listed.
    """
    codes = codes.astype(codes.dtype.newbyteorder("="), copy=False)
    silent, blind = ([c for c in given if c is not None] for given in (no_echo, not_observed))
    unseen = _is_any(codes, [code for code in blind if code not in silent])
    if codes.dtype.kind in "iu" and codes.itemsize <= 2:
        unsigned = np.dtype(f"u{codes.itemsize}")
        every = np.arange(256**codes.itemsize, dtype=unsigned).view(codes.dtype)
        table = convert(every.astype(float)).astype(np.float32)
        table[_is_any(every, silent + blind)] = np.nan
        return table.take(codes.view(unsigned), mode="wrap"), ~unseen
    values = convert(codes.astype(float)).astype(np.float32)
    quiet = _is_any(codes, silent)
    unseen = (unseen | ~np.isfinite(values)) & ~quiet
    values[unseen | quiet] = np.nan
    return values, ~unseen


def linear(gain: float, offset: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda codes: codes * gain + offset


def converter_floor(
    stored: np.ndarray, packing: tuple[float, float], fills: list[float], is_dbz: bool
) -> float | None:
    """The stored value that a converter left for "no echo": the lowest, and a common one."""
    packed, has_fill = packing != (1, 0), bool(np.isfinite(fills).any())
    if not is_dbz and (has_fill or not packed):
        return None
    valid = stored[~np.isin(stored, fills) & (stored == stored)]
    if not valid.size:
        return None
    lowest = float(valid.min())
    gain, offset = packing
    first_code = packed and lowest == 0 and (offset < 0 or not is_dbz)
    if first_code and not has_fill:
        return lowest
    if not first_code and not (is_dbz and lowest * gain + offset <= _HIGHEST_FLOOR_DBZ):
        return None
    return lowest if np.count_nonzero(valid == lowest) > _LEAST_FLOOR_SHARE * valid.size else None


def _is_any(codes: np.ndarray, wanted: list[float]) -> np.ndarray:
    found = np.zeros(codes.shape, bool)
    for code in wanted:
        if code != code:
            found |= np.isnan(codes)
        elif codes.dtype.kind == "f":
            # A header in single precision describes data in double, and the reverse.
            found |= codes.astype(np.float32, copy=False) == np.float32(code)
        elif float(code).is_integer():
            found |= codes == int(code)
    return found
