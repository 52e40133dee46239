"""Gridding. Only concentrations are averaged, never dBZ or class numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ashradar.gridding.coverage import Coverage
from ashradar.gridding.frame import Frame
from ashradar.radar.echoes import Echoes
from ashradar.radar.status import Status
from ashradar.retrieval.ash import Ash

# A column takes the status of its most telling gate.
_BY_RANK = np.array(
    [
        Status.NOT_OBSERVED,
        Status.NO_ECHO,
        Status.BELOW_FLOOR,
        Status.CLUTTER,
        Status.WEATHER,
        Status.ASH,
    ],
    np.uint8,
)
_RANK = np.zeros(len(Status), np.uint8)
_RANK[_BY_RANK] = np.arange(_BY_RANK.size)
_NAN_BITS = np.float32(np.nan).view(np.uint32)


@dataclass(frozen=True, eq=False)
class _LayerAsh:
    """The cells of one layer that hold ash, from the radar outwards."""

    cell: np.ndarray
    ring: np.ndarray
    concentration_g_m3: np.ndarray
    level_weight: np.ndarray  # (level, ring): this layer's share of each level


@dataclass(frozen=True, eq=False)
class Grid:
    """Maps are (y, x), and NaN where the radar did not look."""

    frame: Frame
    status: np.ndarray
    column_mass_kg_m2: np.ndarray
    column_p05_kg_m2: np.ndarray
    column_p95_kg_m2: np.ndarray
    fall_rate_kg_m2_h: np.ndarray
    echo_top_m: np.ndarray  # NaN also where there is no ash
    lowest_observed_m: np.ndarray
    other_echo_dbz: np.ndarray  # the strongest echo that is not ash
    ash_volume_m3: np.ndarray  # the air that each ash gate stands for
    _observed_levels: np.ndarray  # (level // 8, cell), one bit a level
    _layers: tuple[_LayerAsh, ...]

    def total_kg(self, column_kg_m2: np.ndarray) -> float:
        """NaN if nothing at all was observed."""
        observed = np.isfinite(column_kg_m2)
        total = column_kg_m2.sum(where=observed, dtype=float) * self.frame.spacing_m**2
        return float(total) if observed.any() else np.nan

    def concentration_levels(self) -> Iterator[np.ndarray]:
        """Each level in g m-3, from the lowest. One at a time, since the whole is mostly empty."""
        for level in range(self.frame.level_count):
            unseen = (self._observed_levels[level // 8] & (1 << level % 8)) == 0
            plane = (unseen * _NAN_BITS).view(np.float32)
            for layer in self._layers:
                weight = layer.level_weight[level]
                rings = np.flatnonzero(weight)
                if rings.size:
                    span = np.array([rings[0], rings[-1] + 1], layer.ring.dtype)
                    part = slice(*np.searchsorted(layer.ring, span))
                    share = weight.take(layer.ring[part])
                    np.add.at(plane, layer.cell[part], layer.concentration_g_m3[part] * share)
            yield plane.reshape(self.status.shape)


def grid_ash(
    coverage: Coverage, echoes: Echoes, status: np.ndarray, ash: Ash, buried_layers: np.ndarray
) -> Grid:
    """`status` is that of each echo. Clutter hides what is there, so it counts as not observed.

    Ashfall is read in the lowest observed layer, above the `buried_layers` of each cell.
    """
    frame, ring = coverage.frame, coverage.frame.ring
    level_weight = _level_weights(coverage)
    depth_m = level_weight.sum(axis=1) * np.float32(frame.level_m)
    ash_index = np.zeros(len(echoes), np.int32)
    ash_index[ash.echo] = np.arange(ash.echo.size, dtype=np.int32)

    rank = np.zeros(frame.cell_count, np.uint8)
    column, p05, p95, fall_rate = np.zeros((4, frame.cell_count), np.float32)
    echo_top_m, other_dbz = np.full((2, frame.cell_count), -np.inf, np.float32)
    lowest_layer = np.full(frame.cell_count, len(coverage.layers), np.uint16)
    level_bits = _level_bits(level_weight)
    observed_bits = np.zeros((level_bits.shape[1], frame.cell_count), np.uint64)
    ash_volume_m3 = np.zeros(ash.echo.size, np.float32)
    layers = []

    for layer, (cell, echo) in enumerate(
        zip(coverage.sample_cell, coverage.sample_echo, strict=True)
    ):
        kind = status.take(echo)
        count = coverage.sample_count[layer]
        if (is_clutter := kind == Status.CLUTTER).any():
            count = count.copy()
            np.subtract.at(count, cell[is_clutter], count.dtype.type(1))
        observed = (count > 0) & (depth_m[layer] > 0).take(ring)
        for word, bits in zip(observed_bits, level_bits[layer], strict=True):
            np.bitwise_or(word, bits.take(ring), out=word, where=observed)
        np.minimum(lowest_layer, layer, out=lowest_layer, where=observed)

        is_ash = kind == Status.ASH
        if not is_ash.all():
            np.maximum.at(rank, cell[~is_ash], _RANK.take(kind[~is_ash]))
            np.maximum.at(other_dbz, cell[~is_ash], echoes.dbz.take(echo[~is_ash]))
            cell, echo = cell[is_ash], echo[is_ash]
        if not cell.size:
            continue

        cell, gate = cell.astype(np.intp), ash_index.take(echo).astype(np.intp)
        share = 1 / np.maximum(count.take(cell), 1).astype(np.float32)
        path_m = share * depth_m[layer].take(ring.take(cell))
        for total, g_m3 in (
            (column, ash.concentration_g_m3),
            (p05, ash.p05_g_m3),
            (p95, ash.p95_g_m3),
        ):
            # Quantiles add up as they stand, because the gates share their size error.
            np.add.at(total, cell, g_m3.take(gate) * path_m / 1000)
        np.add.at(ash_volume_m3, gate, path_m * np.float32(frame.spacing_m**2))
        is_lowest = np.maximum(lowest_layer.take(cell), buried_layers.take(cell)) == layer
        np.add.at(fall_rate, cell, ash.fall_rate_kg_m2_h.take(gate) * share * is_lowest)
        np.maximum.at(echo_top_m, cell, echoes.height_m.take(echo))
        weighted_g_m3 = ash.concentration_g_m3.take(gate) * share
        layers.append(_layer_ash(frame, cell, weighted_g_m3, level_weight[layer]))

    looked = lowest_layer < len(coverage.layers)
    np.maximum(rank, looked, out=rank)
    rank[(column > 0) & looked] = _RANK[Status.ASH]
    bottom_m = np.vstack([coverage.layers.bottom_m, np.full_like(depth_m[0], np.nan)])

    def as_map(values: np.ndarray, known: np.ndarray) -> np.ndarray:
        values[~known] = np.nan
        return values.reshape(frame.side, frame.side)

    return Grid(
        frame=frame,
        status=_BY_RANK.take(rank).reshape(frame.side, frame.side),
        column_mass_kg_m2=as_map(column, looked),
        column_p05_kg_m2=as_map(p05, looked),
        column_p95_kg_m2=as_map(p95, looked),
        fall_rate_kg_m2_h=as_map(fall_rate, looked),
        echo_top_m=as_map(echo_top_m, rank == _RANK[Status.ASH]),
        lowest_observed_m=as_map(np.maximum(bottom_m[lowest_layer, ring], 0), looked),
        other_echo_dbz=as_map(other_dbz, other_dbz > -np.inf),
        ash_volume_m3=ash_volume_m3,
        _observed_levels=_bytes_first(observed_bits),
        _layers=tuple(layers),
    )


def _level_weights(coverage: Coverage) -> np.ndarray:
    """(layer, level, ring). A level's value is the mean over the part of it that slabs fill."""
    if not coverage.layers.is_ppi:
        levels, rings = coverage.layers.top_m.shape
        return np.broadcast_to(np.eye(levels, dtype=np.float32)[..., None], (levels, levels, rings))
    edges_m = coverage.frame.level_edges_m.astype(np.float32)[:, None]
    overlap_m = np.minimum(coverage.layers.top_m[:, None], edges_m[1:])
    overlap_m -= np.maximum(coverage.layers.bottom_m[:, None], edges_m[:-1])
    np.maximum(overlap_m, 0, out=overlap_m)
    overlap_m /= np.maximum(overlap_m.sum(axis=0), 1e-6)
    return overlap_m


def _level_bits(level_weight: np.ndarray) -> np.ndarray:
    """(layer, level // 64, ring): which levels each layer reaches."""
    packed = np.packbits(level_weight.transpose(0, 2, 1) > 0, axis=2, bitorder="little")
    packed = np.pad(packed, [(0, 0), (0, 0), (0, -packed.shape[2] % 8)])
    return np.ascontiguousarray(packed).view("<u8").transpose(0, 2, 1).copy()


def _bytes_first(words: np.ndarray) -> np.ndarray:
    as_bytes = words.astype("<u8", copy=False).view(np.uint8).reshape(len(words), -1, 8)
    return as_bytes.transpose(0, 2, 1).reshape(-1, words.shape[1]).copy()


def _layer_ash(
    frame: Frame, cell: np.ndarray, weighted_g_m3: np.ndarray, level_weight: np.ndarray
) -> _LayerAsh:
    mean_g_m3 = np.zeros(frame.cell_count, np.float32)
    np.add.at(mean_g_m3, cell, weighted_g_m3)
    cells = np.flatnonzero(mean_g_m3)
    ring = frame.ring.take(cells).astype(np.uint16)
    outwards = np.argsort(ring, kind="stable")
    cells = cells.take(outwards).astype(np.int32)
    return _LayerAsh(cells, ring.take(outwards), mean_g_m3.take(cells), level_weight)
