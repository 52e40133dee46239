"""From parcels of ash to smooth fields on a grid, with no mass gained or lost."""

from typing import NamedTuple

import numpy as np

from ashradar.simulate.cloud import Axis, Grid

_SMOOTHED_AXES = (0, 1, 1, 2, 2)  # once upward, twice each way across


class Parcels(NamedTuple):
    mass_kg: np.ndarray
    size: np.ndarray  # index into GrainSizes.particles()
    altitude_m: np.ndarray
    north_m: np.ndarray
    east_m: np.ndarray


class Gridder:
    """A grid around the vent and the parcels. Its cells widen as the cloud grows."""

    def __init__(self, parcels: Parcels, levels: Axis, finest_m: float, columns: int) -> None:
        spans_m = [
            (float(m.min(initial=0)), float(m.max(initial=0)))
            for m in (parcels.north_m, parcels.east_m)
        ]
        area_m2 = np.prod([high_m - low_m for low_m, high_m in spans_m])
        step_m = max(float(np.sqrt(area_m2 / columns)), finest_m)
        rim_m = 3 * step_m
        north, east = (Axis.between(low - rim_m, high + rim_m, step_m) for low, high in spans_m)
        self.grid = Grid(levels, north, east)
        placed = (levels, parcels.altitude_m), (north, parcels.north_m), (east, parcels.east_m)
        indices = [((m - axis.start_m) / axis.step_m).astype(int) for axis, m in placed]
        self._cell = np.ravel_multi_index(indices, self.grid.shape, mode="clip")
        self._g_m3 = parcels.mass_kg * (1000 / self.grid.cell_m3)

    def field(self, for_one_gram: np.ndarray | float) -> np.ndarray:
        """The sum over parcels of a quantity that is given for 1 g m-3 of each."""
        cells = np.bincount(self._cell, self._g_m3 * for_one_gram, int(np.prod(self.grid.shape)))
        field = cells.astype(np.float32).reshape(self.grid.shape)
        for axis in _SMOOTHED_AXES:
            field = _smoothed(field, axis)
        return field


def _smoothed(field: np.ndarray, axis: int) -> np.ndarray:
    """By weights 1, 2, 1. Mirrored edges keep the sum, and keep the top where it is."""
    smooth = field + field
    into, source = np.moveaxis(smooth, axis, 0), np.moveaxis(field, axis, 0)
    into[1:] += source[:-1]
    into[:-1] += source[1:]
    into[0] += source[0]
    into[-1] += source[-1]
    smooth *= 0.25
    return smooth
