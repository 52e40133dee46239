"""From stored codes to values, with echo, no echo and not observed kept apart."""

from collections.abc import Callable, Iterable

import numpy as np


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
