"""Where a volume looked, and which cells each of its echoes speaks for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ashradar.echoes import Echoes
from ashradar.plume.frame import Frame
from ashradar.plume.layers import Layers, layers_of, samples_of
from ashradar.volume import Volume

_NO_ECHO, _NOT_OBSERVED = -1, -2


@dataclass(frozen=True, eq=False)
class Coverage:
    """A cell's value in a layer is the mean over its samples; those without echo count as 0."""

    frame: Frame
    layers: Layers
    sample_count: np.ndarray  # (layer, cell); 0 where the radar did not look
    sample_cell: tuple[np.ndarray, ...]  # for each layer, of the samples with echo
    sample_echo: tuple[np.ndarray, ...]  # the same samples, as indices into the Echoes
    voxel: np.ndarray  # for each echo, layer * cell_count + cell; -1 off the grid


def cover(volume: Volume, echoes: Echoes, frame: Frame, usable: Sequence[np.ndarray]) -> Coverage:
    """`usable` holds, for each sweep, the gates that were observed and not blocked."""
    layers = layers_of(volume, frame)
    cell_count = frame.cell_count
    sample_count = np.zeros((len(layers), cell_count), np.uint16)
    cells: list[list[np.ndarray]] = [[] for _ in range(len(layers))]
    members: list[list[np.ndarray]] = [[] for _ in range(len(layers))]
    voxel = np.full(len(echoes), -1, np.int32)

    sweep, content = -1, np.empty(0, np.int32)
    for samples in samples_of(volume, frame, layers):
        if samples.sweep != sweep:
            sweep = samples.sweep
            content = _gate_content(echoes, sweep, usable[sweep])
        sampled = content[samples.gate]
        looked = samples.cell[sampled != _NOT_OBSERVED]
        counts = np.bincount(looked, minlength=cell_count + 1)[:cell_count]
        counts += sample_count[samples.layer]
        sample_count[samples.layer] = np.minimum(counts, np.iinfo(np.uint16).max)

        with_echo = np.flatnonzero((sampled >= 0) & (samples.cell < cell_count))
        cell, echo = samples.cell.take(with_echo).astype(np.int32), sampled.take(with_echo)
        cells[samples.layer].append(cell)
        members[samples.layer].append(echo)
        if samples.holds_gate:
            voxel[echo] = cell + samples.layer * cell_count
    return Coverage(
        frame,
        layers,
        sample_count,
        tuple(np.concatenate(parts) for parts in cells),
        tuple(np.concatenate(parts) for parts in members),
        voxel,
    )


def _gate_content(echoes: Echoes, sweep: int, usable: np.ndarray) -> np.ndarray:
    """For each gate of a sweep, its index among the echoes, or why it has none."""
    span = echoes.sweep_spans[sweep]
    content = np.full(usable.size, _NO_ECHO, np.int32)
    content[echoes.gate[span]] = np.arange(span.start, span.stop, dtype=np.int32)
    content[~usable.ravel()] = _NOT_OBSERVED
    return content
