"""A latitude-longitude grid over a radar's map, and how the map's cells fall into it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ashradar.radar.geometry import from_map_deg, to_map_m
from ashradar.radar.volume import Site

_SAMPLES_A_MAP_CELL = 4  # along each side


@dataclass(frozen=True, eq=False)
class Lattice:
    """Cell edges lie on multiples of the step. Across the date line, longitudes run past 180."""

    latitude_edges_deg: np.ndarray
    longitude_edges_deg: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return self.latitude_edges_deg.size - 1, self.longitude_edges_deg.size - 1


def lattice_over(maps: Iterable[tuple[Site, float]], step_deg: float) -> Lattice:
    """The lattice that holds every map, each given by its centre and half width in metres."""
    maps = list(dict.fromkeys(maps))
    along = np.linspace(-1, 1, 41)
    east, north = np.meshgrid(along, along)
    points = [from_map_deg(site, east * half_m, north * half_m) for site, half_m in maps]
    latitude_deg, longitude_deg = np.concatenate(points, axis=1)
    middle_deg = maps[0][0].longitude_deg
    longitude_deg = (longitude_deg - middle_deg + 180) % 360 - 180 + middle_deg
    if longitude_deg.min() < -180:
        longitude_deg += 360
    if np.ptp(longitude_deg) > 300:  # the map holds a pole
        longitude_deg = np.array([-180, 180])
        latitude_deg = np.append(latitude_deg, math.copysign(90, latitude_deg.mean()))

    def edges(values_deg: np.ndarray) -> np.ndarray:
        first, last = (
            math.floor(values_deg.min() / step_deg),
            math.ceil(values_deg.max() / step_deg),
        )
        # GDAL cannot place a grid that is one cell wide.
        return np.round(np.arange(first, max(last, first + 2) + 1) * step_deg, 9)

    latitudes_deg = edges(latitude_deg)
    return Lattice(latitudes_deg[np.abs(latitudes_deg) <= 90], edges(longitude_deg))


class Regridder:
    """Samples each lattice cell evenly, and far more finely than the map."""

    def __init__(self, lattice: Lattice, site: Site, axis_m: np.ndarray) -> None:
        self._shape = lattice.shape
        corners_m = to_map_m(site, lattice.latitude_edges_deg[:, None], lattice.longitude_edges_deg)
        corners = (np.array(corners_m) - axis_m[0]) / (axis_m[1] - axis_m[0])
        rows = [_row_shares(corners[:, i : i + 2], axis_m.size) for i in range(self._shape[0])]
        self._shares = sparse.vstack(rows, format="csr")

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Over the whole cell. NaN, and whatever lies off the map, count as 0."""
        return (self._shares @ np.append(np.nan_to_num(values), np.float32(0))).reshape(self._shape)

    def maximum(self, values: np.ndarray) -> np.ndarray:
        """NaN only where all of the cell is."""
        samples = np.append(values, np.float32(np.nan))[self._shares.indices]
        return np.fmax.reduceat(samples, self._shares.indptr[:-1]).reshape(self._shape)


def _row_shares(corners: np.ndarray, side: int) -> sparse.csr_array:
    """(cell of one row, map cell). The last map cell stands for all that is off the map.

    `corners` is (x or y, south or north, edge), in map cells.
    """
    count = corners.shape[2] - 1
    up, across = (
        math.ceil(np.hypot(*np.diff(corners, axis=axis)).max() * _SAMPLES_A_MAP_CELL)
        for axis in (1, 2)
    )
    samples = np.meshgrid((np.arange(up) + 0.5) / up, (np.arange(count * across) + 0.5) / across)
    column, row = (
        np.rint(ndimage.map_coordinates(plane, samples, order=1)).astype(np.int64).ravel()
        for plane in corners
    )
    on_map = (np.minimum(column, row) >= 0) & (np.maximum(column, row) < side)
    map_cell = np.where(on_map, row * side + column, side**2)
    cell = samples[1].astype(np.int64).ravel()
    counts = sparse.csr_array((np.ones(cell.size), (cell, map_cell)), (count, side**2 + 1))
    return counts / (up * across)
