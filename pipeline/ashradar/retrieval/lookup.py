"""Positions along a table's uniform axes."""

import numpy as np


def nearest_index(axis: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The nearest point of a uniform axis; its ends serve for values beyond them."""
    position = fractional_index(axis, values)
    position += 0.5
    return position.astype(np.intp)


def fractional_index(axis: np.ndarray, values: np.ndarray) -> np.ndarray:
    first, last = float(axis[0]), float(axis[-1])
    position = (values - first) * ((axis.size - 1) / (last - first))
    return np.minimum(np.maximum(position, 0, out=position), axis.size - 1, out=position)
