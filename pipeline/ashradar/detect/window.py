"""A box of the survey around a vent, as dense (layer, y, x) arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ashradar.detect.texture import VoxelKind
from ashradar.detect.voxels import CELL_M, EchoVoxels
from ashradar.gridding.frame import RINGS_PER_CELL
from ashradar.radar.geometry import to_map_m
from ashradar.settings.vents import Vent

NO_ECHO_DBZ = -99.0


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


def vent_position_m(survey: EchoVoxels, vent: Vent) -> tuple[float, float]:
    x_m, y_m = to_map_m(survey.site, vent.latitude, vent.longitude)
    return float(x_m), float(y_m)


@dataclass(frozen=True, eq=False)
class Window:
    survey: EchoVoxels
    vent: Vent
    box: Box

    @cached_property
    def east_m(self) -> np.ndarray:
        """Of the vent, as a row."""
        x_m = np.arange(self.box.west, self.box.east + 1) * CELL_M
        return (x_m - vent_position_m(self.survey, self.vent)[0]).astype(np.float32)[None, :]

    @cached_property
    def north_m(self) -> np.ndarray:
        y_m = np.arange(self.box.south, self.box.north + 1) * CELL_M
        return (y_m - vent_position_m(self.survey, self.vent)[1]).astype(np.float32)[:, None]

    @cached_property
    def distance_m(self) -> np.ndarray:
        return np.hypot(self.east_m, self.north_m)

    @cached_property
    def height_m(self) -> np.ndarray:
        """Of each beam's centre, above the vent."""
        above_vent_m = self.survey.layers.centre_m - np.float32(self.vent.altitude_m)
        return above_vent_m.take(self._ring, axis=1, mode="clip")

    @cached_property
    def beam_width_m(self) -> np.ndarray:
        return self.survey.layers.beam_width_m.take(self._ring, axis=1, mode="clip")

    @cached_property
    def observed(self) -> np.ndarray:
        edge = self.survey.frame.cells_to_edge
        south, north = np.clip([self.box.south, self.box.north], -edge, edge)
        packed = self.survey.observed_bits[:, south + edge : north + edge + 1]
        rows = np.unpackbits(packed, axis=2, count=self.survey.frame.side).view(bool)
        return self.box.taken_from(Box(-edge, south, edge, north), rows)

    @cached_property
    def dbz(self) -> np.ndarray:
        return self.spread(self.survey.dbz, NO_ECHO_DBZ)

    @cached_property
    def kind(self) -> np.ndarray:
        return self.spread(self.survey.kind, VoxelKind.EMPTY)

    @cached_property
    def echo(self) -> np.ndarray:
        """Any echo at or over the floor."""
        return self.kind > VoxelKind.FAINT

    def spread(self, values: np.ndarray, empty: float) -> np.ndarray:
        """One of the survey's arrays over this window."""
        member, flat = self._members
        cube = np.full((len(self.survey.layers), *self.box.shape), empty, values.dtype)
        cube.ravel()[flat] = values.take(member)
        return cube

    def voxels_of(self, mask: np.ndarray) -> np.ndarray:
        """Positions in the survey's arrays of the voxels that `mask` picks."""
        member, flat = self._members
        return member[mask.ravel().take(flat)]

    def top_m(self, mask: np.ndarray) -> np.ndarray:
        """A map of the highest picked voxel above the vent; -inf where there is none."""
        return self.height_m.max(axis=0, where=mask, initial=-np.inf)

    def top_and_peak(self, picked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Maps of the top and the peak dBZ of some of the survey's voxels; quick on a wide box."""
        member, flat = self._members
        kept = picked.take(member)
        layer, cell = np.divmod(flat[kept], self._ring.size)
        centre_m = self.survey.layers.centre_m
        ring = self._ring.take(cell).clip(max=centre_m.shape[1] - 1)
        top_m, peak_dbz = np.full((2, *self.box.shape), -np.inf, np.float32)
        np.maximum.at(top_m.ravel(), cell, centre_m[layer, ring] - np.float32(self.vent.altitude_m))
        np.maximum.at(peak_dbz.ravel(), cell, self.survey.dbz.take(member[kept]))
        return top_m, peak_dbz

    @cached_property
    def _ring(self) -> np.ndarray:
        columns = np.arange(self.box.west, self.box.east + 1)
        rows = np.arange(self.box.south, self.box.north + 1)[:, None]
        return np.rint(np.hypot(columns, rows) * RINGS_PER_CELL).astype(np.intp)

    @cached_property
    def _members(self) -> tuple[np.ndarray, np.ndarray]:
        frame, box = self.survey.frame, self.box
        edge = frame.cells_to_edge
        # Each row of the box is one run of the survey's sorted voxels.
        rows = np.arange(max(box.south, -edge), min(box.north, edge) + 1)
        layers = np.arange(len(self.survey.layers))[:, None]
        middle = (layers * frame.cell_count + (rows + edge) * frame.side + edge).ravel()
        ends = np.clip([box.west, box.east + 1], -edge, edge + 1)
        first, last = np.searchsorted(self.survey.voxel, (middle + ends[:, None]).astype(np.int32))
        counts = last - first
        member = np.repeat(first - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
        start = ((layers * box.shape[0] + rows - box.south) * box.shape[1] - box.west).ravel()
        return member, self.survey.voxel.take(member) + np.repeat(start - middle, counts)
