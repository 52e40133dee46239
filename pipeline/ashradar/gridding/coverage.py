"""Where a volume looked, and which cells each of its echoes speaks for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ashradar.gridding.frame import Frame
from ashradar.gridding.layers import Layers, layers_of
from ashradar.gridding.samples import Samples, samples_of
from ashradar.radar.echoes import Echoes
from ashradar.radar.volume import Volume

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


def map_coverage(
    volume: Volume, echoes: Echoes, frame: Frame, usable: Sequence[np.ndarray]
) -> Coverage:
    """`usable` holds, for each sweep, the gates that were observed and not blocked."""
    layers = layers_of(volume, frame)
    cell_count = frame.cell_count
    # The spare last column takes the samples that count for no cell.
    counts = np.zeros((len(layers), cell_count + 1), _count_type(volume, frame, layers))
    cells: list[list[np.ndarray]] = [[] for _ in range(len(layers))]
    members: list[list[np.ndarray]] = [[] for _ in range(len(layers))]
    voxel = np.full(len(echoes), -1, np.int32)

    sweep, content = -1, np.empty(0, np.int32)
    for layer, number, samples in samples_of(volume, frame, layers):
        if number != sweep:
            sweep, content = number, _gate_content(echoes, number, usable[number])
        if samples.count is not None and usable[sweep].all():
            cell, echo = _whole_sweep(samples, echoes, sweep, counts[layer])
        else:
            cell, echo = _count_samples(samples, content, counts[layer])
        cells[layer].append(cell)
        members[layer].append(echo)
        if samples.holds_gate:
            voxel[echo] = cell + layer * cell_count
    return Coverage(
        frame,
        layers,
        counts[:, :cell_count],
        tuple(np.concatenate(parts) for parts in cells),
        tuple(np.concatenate(parts) for parts in members),
        voxel,
    )


def _count_samples(
    samples: Samples, content: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Add the observed samples to `counts`. Returns the cell and the echo of those with echo."""
    if isinstance(samples.gate, slice):
        sampled = content[:-1][samples.gate]
    else:
        sampled = content.take(samples.gate, mode="clip")
    looked, with_echo = sampled != _NOT_OBSERVED, np.flatnonzero(sampled >= 0)
    if isinstance(samples.cell, slice):
        counts[samples.cell] += looked
        return (with_echo + samples.cell.start).astype(np.int32), sampled.take(with_echo)
    np.add.at(counts, samples.cell[looked], counts.dtype.type(1))
    cell = samples.cell.take(with_echo)
    on_grid = cell < counts.size - 1
    return cell[on_grid].astype(np.int32), sampled.take(with_echo[on_grid])


def _whole_sweep(
    samples: Samples, echoes: Echoes, sweep: int, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The same, for every gate of a sweep that was observed throughout: only echoes need a look."""
    assert isinstance(samples.cell, np.ndarray) and samples.count is not None
    counts[:-1] += samples.count
    span = echoes.sweep_spans[sweep]
    cell = samples.cell.take(echoes.gate[span])
    on_grid = np.flatnonzero(cell < counts.size - 1)
    return cell.take(on_grid), (on_grid + span.start).astype(np.int32)


def _count_type(volume: Volume, frame: Frame, layers: Layers) -> np.dtype:
    """Wide enough for the cell around the radar, which holds the first gates of every ray."""

    def near_radar(number: int) -> int:
        sweep = volume.sweeps[number]
        depth_m = 4 * frame.spacing_m + frame.level_m
        return sweep.azimuth_deg.size * (int(np.count_nonzero(sweep.range_m < depth_m)) + 4)

    return np.min_scalar_type(max(256, *(sum(map(near_radar, each)) for each in layers.sweeps)))


def _gate_content(echoes: Echoes, sweep: int, usable: np.ndarray) -> np.ndarray:
    """For each gate of a sweep, its index among the echoes, or why it has none.

    The spare last element answers for every gate beyond the sweep's.
    """
    span = echoes.sweep_spans[sweep]
    content = np.full(usable.size + 1, _NO_ECHO, np.int32)
    content[echoes.gate[span]] = np.arange(span.start, span.stop, dtype=np.int32)
    content[-1] = _NOT_OBSERVED
    if not usable.all():
        content[:-1][~usable.ravel()] = _NOT_OBSERVED
    return content
