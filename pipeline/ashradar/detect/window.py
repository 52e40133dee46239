"""The voxels in a box around a vent, as dense (layer, y, x) arrays."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ashradar.detect.texture import VoxelKind
from ashradar.detect.voxels import CELL_M, EchoVoxels
from ashradar.gridding.frame import RINGS_PER_CELL
from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site
from ashradar.settings.vents import Vent

NO_ECHO_DBZ = -99.0
UPRIGHT, LEANING = 0.5, 1.2  # metres aside for each metre up

_VENT_RADIUS_M = 1500.0


class Box(NamedTuple):
    """Cells east and north of the radar; both ends are included."""

    west: int
    south: int
    east: int
    north: int

    @classmethod
    def around(cls, x_m: float, y_m: float, radius_m: float) -> "Box":
        column, row, cells = (round(v / CELL_M) for v in (x_m, y_m, radius_m))
        return cls(column - cells, row - cells, column + cells, row + cells)

    @property
    def shape(self) -> tuple[int, int]:
        return self.north - self.south + 1, self.east - self.west + 1

    def grown(self, cells: int) -> "Box":
        return Box(self.west - cells, self.south - cells, self.east + cells, self.north + cells)

    def around_marked(self, marked: np.ndarray) -> "Box":
        """The smallest box that holds the marked cells of a map on this one."""
        rows, columns = (np.flatnonzero(marked.any(axis=axis)).tolist() for axis in (1, 0))
        west, south = self.west, self.south
        return Box(west + columns[0], south + rows[0], west + columns[-1], south + rows[-1])

    def joined(self, other: "Box") -> "Box":
        return Box(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def taken_from(self, other: "Box", values: np.ndarray) -> np.ndarray:
        """Maps on the `other` box, cut or padded with zeros to lie on this one."""
        result = np.zeros((*values.shape[:-2], *self.shape), values.dtype)
        shared = Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))
        if min(shared.shape) > 0:
            result[self._part(shared)] = values[other._part(shared)]
        return result

    def _part(self, inner: "Box") -> tuple:
        rows = slice(inner.south - self.south, inner.north - self.south + 1)
        return ..., rows, slice(inner.west - self.west, inner.east - self.west + 1)


class Points(NamedTuple):
    """Voxels of a box: their cells, heights above the vent and reflectivities."""

    box: Box
    cell: np.ndarray
    height_m: np.ndarray
    dbz: np.ndarray

    def highest(self, values: np.ndarray, where: np.ndarray | slice = slice(None)) -> np.ndarray:
        """A map of the largest value in each cell; -inf where there is none."""
        highest = np.full(self.box.shape, -np.inf, np.float32)
        np.maximum.at(highest.ravel(), self.cell[where], values[where])
        return highest


def vent_position_m(voxels: EchoVoxels, vent: Vent) -> tuple[float, float]:
    return _position_m(voxels.site, vent.latitude, vent.longitude)


@lru_cache(maxsize=256)
def _position_m(site: Site, latitude_deg: float, longitude_deg: float) -> tuple[float, float]:
    x_m, y_m = to_map_m(site, latitude_deg, longitude_deg)
    return float(x_m), float(y_m)


@dataclass(frozen=True, eq=False)
class Window:
    voxels: EchoVoxels
    vent: Vent
    box: Box

    @cached_property
    def east_m(self) -> np.ndarray:
        """Of the vent, as a row."""
        x_m = np.arange(self.box.west, self.box.east + 1) * CELL_M
        return (x_m - vent_position_m(self.voxels, self.vent)[0]).astype(np.float32)[None, :]

    @cached_property
    def north_m(self) -> np.ndarray:
        y_m = np.arange(self.box.south, self.box.north + 1) * CELL_M
        return (y_m - vent_position_m(self.voxels, self.vent)[1]).astype(np.float32)[:, None]

    @cached_property
    def distance_m(self) -> np.ndarray:
        return np.hypot(self.east_m, self.north_m)

    @cached_property
    def height_m(self) -> np.ndarray:
        """Of each beam's centre, above the vent."""
        above_vent_m = self.voxels.layers.centre_m - np.float32(self.vent.altitude_m)
        return above_vent_m.take(self._ring, axis=1, mode="clip")

    @cached_property
    def beam_width_m(self) -> np.ndarray:
        return self.voxels.layers.beam_width_m.take(self._ring, axis=1, mode="clip")

    @cached_property
    def observed(self) -> np.ndarray:
        edge = self.voxels.frame.cells_to_edge
        south, north = np.clip([self.box.south, self.box.north], -edge, edge)
        packed = self.voxels.observed_bits[:, south + edge : north + edge + 1]
        rows = np.unpackbits(packed, axis=2, count=self.voxels.frame.side).view(bool)
        return self.box.taken_from(Box(-edge, south, edge, north), rows)

    @cached_property
    def dbz(self) -> np.ndarray:
        return self.spread(self.voxels.dbz, NO_ECHO_DBZ)

    @cached_property
    def kind(self) -> np.ndarray:
        return self.spread(self.voxels.kind, VoxelKind.EMPTY)

    @cached_property
    def echo(self) -> np.ndarray:
        """Any echo at or over the floor."""
        return self.kind > VoxelKind.FAINT

    @cached_property
    def solid(self) -> np.ndarray:
        return self.kind == VoxelKind.SOLID

    @cached_property
    def speed_m_s(self) -> np.ndarray:
        """The size of the Doppler velocity; NaN where there is none."""
        if self.voxels.speed_m_s is None:
            return np.full(self.kind.shape, np.nan, np.float32)
        return self.spread(self.voxels.speed_m_s, np.nan)

    def cone(self, lean: float) -> np.ndarray:
        """Where a plume can be that leans so many metres aside for each metre up."""
        radius_m = self.vent_radius_m + lean * np.maximum(self.height_m, 0)
        return (self.distance_m <= radius_m) & (self.height_m > -self.beam_width_m / 2)

    @cached_property
    def vent_radius_m(self) -> np.ndarray:
        """How far from the vent an echo is still over it, as each beam smears it."""
        return _VENT_RADIUS_M + self.beam_width_m / 2

    def spread(self, values: np.ndarray, empty: float) -> np.ndarray:
        """One of the volume's voxel arrays, laid out on this window."""
        member, flat = self._members
        cube = np.full((len(self.voxels.layers), *self.box.shape), empty, values.dtype)
        cube.ravel()[flat] = values.take(member)
        return cube

    def voxels_of(self, mask: np.ndarray) -> np.ndarray:
        """Positions in the volume's voxel arrays of the voxels that `mask` picks."""
        member, flat = self._members
        return member[mask.ravel().take(flat)]

    def middle_m(self, marked: np.ndarray) -> tuple[float, float]:
        """East and north of the vent: the mean position of a map's marked cells, to 10 m."""
        rows, columns = np.nonzero(marked)
        east_m, north_m = self.east_m[0, columns].mean(), self.north_m[rows, 0].mean()
        return round(float(east_m), -1), round(float(north_m), -1)

    def top_m(self, mask: np.ndarray) -> np.ndarray:
        """A map of the highest picked voxel above the vent; -inf where there is none."""
        return self.height_m.max(axis=0, where=mask, initial=-np.inf)

    def scattered(self, picked: np.ndarray) -> "Points":
        """Some of the volume's voxels as a list. On a wide box this is quicker than a cube."""
        member, flat = self._members
        kept = picked.take(member)
        layer, cell = np.divmod(flat[kept], self._ring.size)
        centre_m = self.voxels.layers.centre_m
        ring = self._ring.take(cell).clip(max=centre_m.shape[1] - 1)
        height_m = centre_m[layer, ring] - np.float32(self.vent.altitude_m)
        return Points(self.box, cell, height_m, self.voxels.dbz.take(member[kept]))

    def on(self, box: Box) -> "Window":
        return self if box == self.box else Window(self.voxels, self.vent, box)

    def within(self, radius_m: float) -> "Window":
        return self.on(Box.around(*vent_position_m(self.voxels, self.vent), radius_m))

    @cached_property
    def _ring(self) -> np.ndarray:
        columns = np.arange(self.box.west, self.box.east + 1)
        rows = np.arange(self.box.south, self.box.north + 1)[:, None]
        return np.rint(np.hypot(columns, rows) * RINGS_PER_CELL).astype(np.intp)

    @cached_property
    def _members(self) -> tuple[np.ndarray, np.ndarray]:
        frame, box = self.voxels.frame, self.box
        edge = frame.cells_to_edge
        # Each row of the box is one run of the voxels's sorted voxels.
        rows = np.arange(max(box.south, -edge), min(box.north, edge) + 1)
        layers = np.arange(len(self.voxels.layers))[:, None]
        middle = (layers * frame.cell_count + (rows + edge) * frame.side + edge).ravel()
        ends = np.clip([box.west, box.east + 1], -edge, edge + 1)
        first, last = np.searchsorted(self.voxels.voxel, (middle + ends[:, None]).astype(np.int32))
        counts = last - first
        member = np.repeat(first - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
        start = ((layers * box.shape[0] + rows - box.south) * box.shape[1] - box.west).ravel()
        return member, self.voxels.voxel.take(member) + np.repeat(start - middle, counts)
