"""Which gates of a sweep speak for which cells of the map."""

import hashlib
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass
from threading import Lock

import numpy as np

from ashradar.gridding.frame import AZIMUTH_BINS, Frame
from ashradar.gridding.layers import Layers, sweep_elevation_deg
from ashradar.radar.echoes import gate_length_m
from ashradar.radar.geometry import beam_position_m, line_of_sight
from ashradar.radar.volume import Sweep, Volume

# Many radars repeat their angles exactly. This many samples, of four bytes each, are kept for them.
_MOST_KEPT_SAMPLES = 12_000_000
_MOST_KNOWN_SWEEPS = 512


@dataclass(frozen=True, eq=False)
class Samples:
    """Pairs of a gate and a cell, for one sweep in one layer."""

    gate: np.ndarray | slice  # into the flattened sweep; past its end where a cell has no gate
    cell: np.ndarray | slice  # `cell_count` where the sample counts for no cell
    holds_gate: bool  # the gate's centre lies in the cell, rather than the cell's in the gate
    count: np.ndarray | None = None  # how many each cell has, where that is known beforehand


def samples_of(volume: Volume, frame: Frame, layers: Layers) -> Iterator[tuple[int, int, Samples]]:
    """With their layer and sweep.

    Every gate speaks for the cell it lies in, and every cell hears the gate over its centre.
    The first keeps small echoes near the radar, the second fills the cells between distant rays.
    """
    for layer, numbers in enumerate(layers.sweeps):
        for number in numbers:
            if layers.is_ppi:
                under_top = layers.bottom_m[layer] < frame.top_m
                pair = _repeated.samples(
                    volume.sweeps[number], volume.beam_width_deg, frame, under_top
                )
                yield from ((layer, number, samples) for samples in pair)
            else:
                yield from _rhi_samples(volume, frame, number)


class _RepeatedSweeps:
    """Keeps the samples of a PPI from the second time that its geometry is seen."""

    def __init__(self) -> None:
        self._known: OrderedDict[bytes, tuple[int, tuple[Samples, ...]]] = OrderedDict()
        self._guard = Lock()

    def samples(
        self, sweep: Sweep, beam_width_deg: float, frame: Frame, under_top: np.ndarray
    ) -> tuple[Samples, ...]:
        key = hashlib.sha256(repr((frame, beam_width_deg, sweep.observed.shape)).encode())
        for values in (sweep.azimuth_deg, sweep.elevation_deg, sweep.range_m, under_top):
            key.update(values.tobytes())
        with self._guard:
            known = self._known.pop(key.digest(), None)
        pair = (known and known[1]) or _ppi_samples(sweep, beam_width_deg, frame, under_top)
        size = sweep.observed.size + 2 * frame.cell_count
        with self._guard:
            self._known[key.digest()] = (size, pair) if known else (0, ())
            while (
                len(self._known) > _MOST_KNOWN_SWEEPS
                or sum(size for size, _ in self._known.values()) > _MOST_KEPT_SAMPLES
            ):
                self._known.popitem(last=False)
        return pair


_repeated = _RepeatedSweeps()


def _ppi_samples(
    sweep: Sweep, beam_width_deg: float, frame: Frame, under_top: np.ndarray
) -> tuple[Samples, Samples]:
    elevation_deg = sweep_elevation_deg(sweep)
    # While the antenna moves to the next elevation, its rays belong to no layer.
    settled = np.abs(sweep.elevation_deg - elevation_deg) <= max(beam_width_deg, 0.5)
    distance_m = beam_position_m(sweep.range_m, elevation_deg)[0].astype(np.float32)
    reach_m = frame.ring_distance_m[under_top].max(initial=0)

    azimuth = np.radians(sweep.azimuth_deg, dtype=np.float32)[:, None]
    cell = np.full(sweep.observed.shape, frame.cell_count, np.int32)
    near = slice(np.searchsorted(distance_m, 0), np.searchsorted(distance_m, reach_m, "right"))
    cell[:, near] = frame.cell_along(azimuth, distance_m[near])
    cell[~settled] = frame.cell_count
    count = np.bincount(cell[:, near].ravel(), minlength=frame.cell_count)[: frame.cell_count]
    count = count.astype(np.min_scalar_type(count.max()))
    by_gate = Samples(slice(None), cell.ravel(), holds_gate=True, count=count)

    bin_deg = (np.arange(AZIMUTH_BINS) + 0.5) * 360 / AZIMUTH_BINS
    ray = nearest_ray(sweep.azimuth_deg, settled, bin_deg, beam_width_deg)
    half_gate_m = gate_length_m(sweep) / 2 * np.cos(np.radians(elevation_deg))
    along = nearest_gate(distance_m, half_gate_m, frame.ring_distance_m)
    along[~under_top] = -1
    # A missing ray or gate is given an offset that puts the sum of the two past the sweep's end.
    missing = sweep.observed.size
    ray_start = np.where(ray < 0, missing, ray * distance_m.size).astype(np.int32)
    cells = frame.rows_within(frame.ring_distance_m[along >= 0].max(initial=0))
    gate = ray_start.take(frame.azimuth_bin[cells])
    gate += np.where(along < 0, missing, along).astype(np.int32).take(frame.ring[cells])
    return by_gate, Samples(gate, cells, holds_gate=False)


def _rhi_samples(volume: Volume, frame: Frame, number: int) -> Iterator[tuple[int, int, Samples]]:
    sweep = volume.sweeps[number]
    azimuth = np.radians(sweep.azimuth_deg)
    distance_m, height_m = beam_position_m(sweep.range_m, sweep.elevation_deg[:, None])
    cell = frame.cell_at(*(f(azimuth)[:, None] * distance_m for f in (np.sin, np.cos))).ravel()
    level = ((height_m + volume.site.altitude_m) // frame.level_m).astype(np.int32).ravel()

    # Points along the plane of the scan, on both sides of the radar.
    line_m = np.concatenate([-frame.ring_distance_m[:0:-1], frame.ring_distance_m])
    for layer in range(frame.level_count):
        held = np.flatnonzero(level == layer)
        yield layer, number, Samples(held, cell[held], holds_gate=True)

        above_radar_m = (layer + 0.5) * frame.level_m - volume.site.altitude_m
        range_m, elevation_deg = line_of_sight(line_m, above_radar_m)
        every_ray = np.ones(azimuth.size, bool)
        ray = nearest_ray(sweep.elevation_deg, every_ray, elevation_deg, volume.beam_width_deg)
        along = nearest_gate(sweep.range_m, gate_length_m(sweep) / 2, range_m)
        found = (ray >= 0) & (along >= 0)
        ray, along, out_m = ray[found], along[found], line_m[found]
        under = frame.cell_at(np.sin(azimuth[ray]) * out_m, np.cos(azimuth[ray]) * out_m)
        yield layer, number, Samples(ray * sweep.range_m.size + along, under, holds_gate=False)


def nearest_ray(
    angle_deg: np.ndarray, usable: np.ndarray, wanted_deg: np.ndarray, beam_width_deg: float
) -> np.ndarray:
    """The ray that covers each wanted angle, or -1 in a gap of the scan."""
    rays = np.flatnonzero(usable)
    if not rays.size:
        return np.full(wanted_deg.size, -1)
    rays = rays[np.argsort(angle_deg[rays] % 360, kind="stable")]
    sorted_deg = angle_deg[rays].astype(float) % 360
    steps_deg = np.diff(sorted_deg)
    steps_deg = steps_deg[steps_deg > 0.01]
    step_deg = min(float(np.median(steps_deg)), 10.0) if steps_deg.size else 0.0

    around_deg = np.concatenate([sorted_deg[-1:] - 360, sorted_deg, sorted_deg[:1] + 360])
    wanted_deg = wanted_deg % 360
    nearest = np.searchsorted((around_deg[:-1] + around_deg[1:]) / 2, wanted_deg)
    # Antennas jitter, so a ray may stand for a little more than half a step.
    close = np.abs(around_deg[nearest] - wanted_deg) <= max(0.8 * step_deg, beam_width_deg / 2)
    return np.where(close, rays[(nearest - 1) % rays.size], -1)


def nearest_gate(centre_m: np.ndarray, half_m: np.ndarray, wanted_m: np.ndarray) -> np.ndarray:
    nearest = np.searchsorted((centre_m[:-1] + centre_m[1:]) / 2, wanted_m)
    inside = (wanted_m >= centre_m[0] - half_m[0]) & (wanted_m <= centre_m[-1] + half_m[-1])
    return np.where(inside, nearest, -1)
