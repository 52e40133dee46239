"""The load that a member's puffs leave at points and on a grid, and when it passes a threshold."""

import numpy as np

from ashradar.source.forecast.transport import Puffs

# Keeps single precision away from numbers so small that they are slow.
_LEAST_EXPONENT = -30.0
_POINTS_AT_ONCE = 16


def loads_at(
    puffs: Puffs, east_m: np.ndarray, north_m: np.ndarray, threshold_kg_m2: float
) -> np.ndarray:
    """(3, point): the whole load, the load by the time of the scan, and the arrival or NaN."""
    found = np.zeros((3, east_m.size))
    found[2] = np.nan
    if not puffs.time_s.size:
        return found
    peak_kg_m2 = puffs.mass_kg / (2 * np.pi * puffs.width_m**2)
    fallen = np.searchsorted(puffs.time_s, 0, side="right")
    for first in range(0, east_m.size, _POINTS_AT_ONCE):
        points = slice(first, first + _POINTS_AT_ONCE)
        each_kg_m2 = _bell(east_m[points], puffs.east_m, puffs.width_m)
        each_kg_m2 *= _bell(north_m[points], puffs.north_m, puffs.width_m)
        so_far_kg_m2 = np.cumsum(each_kg_m2 * peak_kg_m2.astype(np.float32), axis=1)
        found[0, points] = so_far_kg_m2[:, -1]
        found[1, points] = so_far_kg_m2[:, fallen - 1] if fallen else 0
        arrival_s = puffs.time_s[(so_far_kg_m2 >= threshold_kg_m2).argmax(axis=1)]
        found[2, points] = np.where(so_far_kg_m2[:, -1] >= threshold_kg_m2, arrival_s, np.nan)
    return found


def loads_on_grid(
    axes: tuple[np.ndarray, np.ndarray],
    centres: tuple[np.ndarray, np.ndarray],
    metres_a_unit: tuple[np.ndarray | float, np.ndarray | float],
    puffs: Puffs,
    times_s: np.ndarray,
) -> np.ndarray:
    """(time, y, x): the load by each time. Each pair is x, then y, in the grid's own units.

    A puff narrower than a cell is widened, so that no mass is lost between the grid's points.
    """
    bells, peak_kg_m2 = [], puffs.mass_kg / (2 * np.pi)
    for axis, centre, scale_m in zip(axes, centres, metres_a_unit, strict=True):
        width = np.maximum(puffs.width_m / scale_m, 0.5 * (axis[1] - axis[0]))
        bells.append(_bell(axis - axis[0], centre - axis[0], width))
        peak_kg_m2 = peak_kg_m2 / (width * scale_m)
    along_x, along_y = bells
    along_y *= peak_kg_m2.clip(1e-10).astype(np.float32)
    ends = np.searchsorted(puffs.time_s, times_s, side="right")
    loads_kg_m2 = np.empty((times_s.size, len(along_y), len(along_x)), np.float32)
    for step, (start, end) in enumerate(zip(np.append(0, ends[:-1]), ends, strict=True)):
        np.matmul(along_y[:, start:end], along_x[:, start:end].T, out=loads_kg_m2[step])
        if step:
            loads_kg_m2[step] += loads_kg_m2[step - 1]
    return loads_kg_m2


def _bell(points: np.ndarray, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """(point, puff): a Gaussian with a peak of 1."""
    exponent = np.subtract.outer(points.astype(np.float32), centres.astype(np.float32))
    exponent *= exponent
    exponent *= (-0.5 / widths**2).astype(np.float32)
    np.maximum(exponent, np.float32(_LEAST_EXPONENT), out=exponent)
    return np.exp(exponent, out=exponent)
