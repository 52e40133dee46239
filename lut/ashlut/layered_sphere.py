"""Exact scattering by a sphere of concentric layers, which miepython does not offer.

The recurrence is that of Yang (2003, Applied Optics 42, 1710). It works on logarithmic derivatives
and ratios, so it stays stable in a thick coat of water.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ashlut.scattering import wavelength_mm

# From the core outwards: outer diameter over the particle's, and permittivity eps' - j eps''.
Layers = Sequence[tuple[float, complex]]

# Below this size parameter the series loses digits, and each cross section is a pure power law.
_SMALLEST_SIZE = 1e-3


def layered_cross_sections_mm2(
    diameter_mm: ArrayLike, frequency_ghz: float, layers: Layers
) -> tuple[np.ndarray, np.ndarray]:
    """Backscatter and extinction."""
    diameter = np.asarray(diameter_mm, dtype=float)
    true_size = math.pi * diameter.ravel() / wavelength_mm(frequency_ghz)
    size = np.maximum(true_size, _SMALLEST_SIZE)
    backscatter, extinction = np.empty((2, size.size))
    # Sizes within a factor of two need about as many terms, and go through together.
    octave = np.ceil(np.log2(np.maximum(size, 0.25)))
    for each in np.unique(octave):
        alike = octave == each
        backscatter[alike], extinction[alike] = _efficiencies(size[alike], layers)
    area_mm2, shrink = math.pi / 4 * diameter**2, true_size / size
    return (
        (backscatter * shrink**4).reshape(diameter.shape) * area_mm2,
        (extinction * shrink).reshape(diameter.shape) * area_mm2,
    )


def _efficiencies(size: np.ndarray, layers: Layers) -> tuple[np.ndarray, np.ndarray]:
    terms = math.ceil(size.max() + 4 * size.max() ** (1 / 3) + 2)
    shares = [share for share, _ in layers]
    indices = [np.sqrt(np.conj(complex(permittivity))) for _, permittivity in layers]

    electric = magnetic = _riccati(indices[0] * shares[0] * size, terms)[0]
    for layer in range(1, len(layers)):
        index, contrast = indices[layer], indices[layer] / indices[layer - 1]
        inner = _riccati(index * shares[layer - 1] * size, terms)
        outer = _riccati(index * shares[layer] * size, terms)
        electric = _through_layer(electric * contrast, inner, outer)
        magnetic = _through_layer(magnetic / contrast, inner, outer)

    regular, outgoing, log_ratio = _riccati(size.astype(complex), terms)
    a, b = (
        np.exp(log_ratio) * (surface - regular) / (surface - outgoing)
        for surface in (electric / indices[-1], magnetic * indices[-1])
    )
    order = np.arange(1, terms + 1)[:, None]
    backscatter = np.abs(((2 * order + 1) * (-1.0) ** order * (a - b)).sum(axis=0)) ** 2
    return backscatter / size**2, 2 * ((2 * order + 1) * (a + b).real).sum(axis=0) / size**2


def _through_layer(
    derivative: np.ndarray, inner: Sequence[np.ndarray], outer: Sequence[np.ndarray]
) -> np.ndarray:
    """The field's logarithmic derivative at a layer's outer face, from that at its inner one."""
    regular = np.exp(inner[2] - outer[2]) * (derivative - inner[0])
    outgoing = derivative - inner[1]
    return (outgoing * outer[0] - regular * outer[1]) / (outgoing - regular)


def _riccati(z: np.ndarray, terms: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """psi'/psi, xi'/xi and ln(psi/xi) of the Riccati-Bessel functions, as (order from 1, z)."""
    regular, outgoing, log_ratio = np.zeros((3, terms + 1, z.size), complex)
    derivative = np.zeros_like(z)
    for order in range(max(terms, int(1.1 * np.abs(z).max())) + 20, 0, -1):
        derivative = order / z - 1 / (derivative + order / z)
        if order <= terms + 1:
            regular[order - 1] = derivative
    outgoing[0], log_ratio[0] = 1j, np.log(np.expm1(2j * z) / 2) - 2j * z
    for order in range(1, terms + 1):
        xi_step = order / z - outgoing[order - 1]
        outgoing[order] = 1 / xi_step - order / z
        log_ratio[order] = log_ratio[order - 1] - np.log(xi_step * (regular[order] + order / z))
    return regular[1:], outgoing[1:], log_ratio[1:]
