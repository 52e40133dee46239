"""Scattering amplitudes of a spheroid of any size, by the T-matrix of the rustmatrix library."""

import cmath
import importlib.util
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from ashlut.errors import LutError

# Angles between the beam and the symmetry axis, at which amplitudes are given.
ASPECT_RAD = (np.arange(16) + 0.5) * math.pi / 32


def is_installed() -> bool:
    return importlib.util.find_spec("rustmatrix") is not None


def _library() -> Any:
    try:
        import rustmatrix
    except ImportError:
        raise LutError(
            "spheroids this large need a T-matrix; install ashradar with its [spheroids] extra, "
            "or leave the axis ratio at 1"
        ) from None
    return rustmatrix


@lru_cache(maxsize=2048)
def amplitudes(size: float, permittivity: complex, axis_ratio: float) -> np.ndarray | None:
    """Amplitudes times the wavenumber, or None where the series does not converge.

    `size` is pi D / wavelength. The axes are (backward | forward, field across | in the plane of
    beam and axis, aspect). A lossy grain has a positive imaginary part here.
    """
    values = (size, permittivity.real, permittivity.imag, axis_ratio)
    if not (all(map(math.isfinite, values)) and size > 0 and axis_ratio > 0):
        raise LutError("a spheroid's size, permittivity and axis ratio must be finite and positive")
    grain = _library().Scatterer(
        radius=size,
        wavelength=2 * math.pi,
        # The library's conventions: loss is positive, and the ratio is long over short.
        m=cmath.sqrt(complex(permittivity.real, abs(permittivity.imag))),
        axis_ratio=1 / axis_ratio,
        ddelt=1e-4,
        ndgs=2 if axis_ratio >= 0.5 else 4,
    )
    found = np.empty((2, 2, ASPECT_RAD.size), complex)
    try:
        with _without_stderr():
            grain.get_S()  # solves the T-matrix, which the other calls share
        for index, aspect_deg in enumerate(np.degrees(ASPECT_RAD)):
            grain.set_geometry((aspect_deg, 180 - aspect_deg, 0.0, 180.0, 0.0, 0.0))
            backward = grain.get_S()
            found[0, :, index] = -backward[1, 1], backward[0, 0]
            grain.set_geometry((aspect_deg, aspect_deg, 0.0, 0.0, 0.0, 0.0))
            forward = grain.get_S()
            found[1, :, index] = forward[1, 1], forward[0, 0]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the Rust core is no Exception
        return None
    # A series that has run out of digits shows as a grain that amplifies the wave.
    return found if np.isfinite(found).all() and (found[1].imag >= 0).all() else None


@contextmanager
def _without_stderr() -> Iterator[None]:
    """The Rust core prints its panic before Python can catch it."""
    kept, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
        os.close(nowhere)
