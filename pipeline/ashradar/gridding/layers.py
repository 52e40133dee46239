"""A scan as a stack of layers over the map, each standing for one slab of air.

For PPIs a layer is one elevation, however many sweeps repeat it, and its slab reaches halfway to
the next elevation. So the slabs fill the scanned air once, and no mass is counted twice. For RHIs
a layer is one level of the grid.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ashradar.gridding.frame import AZIMUTH_BINS, Frame
from ashradar.radar.echoes import gate_length_m
from ashradar.radar.geometry import beam_height_m, beam_position_m, line_of_sight
from ashradar.radar.volume import Sweep, Volume

# Wider gaps between elevations are left partly unobserved rather than filled.
WIDEST_HALF_GAP_DEG = 4.5
_SAME_ELEVATION_DEG = 0.15
_STEEPEST_PPI_DEG = 70.0


@dataclass(frozen=True, eq=False)
class Layers:
    """Heights above sea level, as (layer, ring) arrays; layers rise."""

    is_ppi: bool
    sweeps: tuple[tuple[int, ...], ...]  # of each PPI layer; for RHIs, one entry with all of them
    centre_m: np.ndarray
    bottom_m: np.ndarray
    top_m: np.ndarray
    beam_width_m: np.ndarray

    def __len__(self) -> int:
        return len(self.centre_m)


@dataclass(frozen=True, eq=False)
class Samples:
    """Which gates of one sweep speak for which cells of one layer."""

    layer: int
    sweep: int
    gate: np.ndarray | slice  # into the flattened sweep
    cell: np.ndarray  # `cell_count` where the sample counts for no cell
    holds_gate: bool  # the gate's centre lies in the cell, rather than the cell's in the gate


def layers_of(volume: Volume, frame: Frame) -> Layers:
    """PPIs make the grid where there are any. Other sweeps then stay in the polar product."""
    ppis = sorted(
        (sweep_elevation_deg(sweep), number)
        for number, sweep in enumerate(volume.sweeps)
        if sweep.mode == "ppi" and sweep_elevation_deg(sweep) < _STEEPEST_PPI_DEG
    )
    return _ppi_layers(volume, frame, ppis) if ppis else _level_layers(volume, frame)


def sweep_elevation_deg(sweep: Sweep) -> float:
    return float(np.median(sweep.elevation_deg))


def samples_of(volume: Volume, frame: Frame, layers: Layers) -> Iterator[Samples]:
    """Every gate speaks for the cell it lies in, and every cell hears the gate over its centre.

    The first keeps small echoes near the radar, the second fills the cells between distant rays.
    """
    for layer, numbers in enumerate(layers.sweeps):
        for number in numbers:
            if layers.is_ppi:
                yield from _ppi_samples(volume, frame, layers, layer, number)
            else:
                yield from _rhi_samples(volume, frame, number)


def _ppi_layers(volume: Volume, frame: Frame, ppis: list[tuple[float, int]]) -> Layers:
    groups: list[list[tuple[float, int]]] = []
    for ppi in ppis:
        if groups and ppi[0] - groups[-1][0][0] <= _SAME_ELEVATION_DEG:
            groups[-1].append(ppi)
        else:
            groups.append([ppi])
    elevation_deg = np.array([np.mean([angle for angle, _ in group]) for group in groups])[:, None]

    half_beam_deg = volume.beam_width_deg / 2
    half_gap_deg = np.minimum(np.diff(elevation_deg, axis=0) / 2, WIDEST_HALF_GAP_DEG)
    down_deg = np.vstack([[[half_beam_deg]], half_gap_deg])
    up_deg = np.vstack([half_gap_deg, [[half_beam_deg]]])

    def height_m(angle_deg: np.ndarray) -> np.ndarray:
        # Over the radar itself a slab would have no depth at all.
        distance_m = np.maximum(frame.ring_distance_m, frame.spacing_m / 3)
        return (beam_height_m(distance_m, angle_deg) + volume.site.altitude_m).astype(np.float32)

    sweeps = tuple(tuple(number for _, number in group) for group in groups)
    range_m = [[max(volume.sweeps[number].range_m[-1] for number in layer)] for layer in sweeps]
    reach_m = beam_position_m(range_m, elevation_deg)[0] + 2 * frame.spacing_m
    bottom_m = height_m(elevation_deg - down_deg)
    return Layers(
        is_ppi=True,
        sweeps=sweeps,
        centre_m=height_m(elevation_deg),
        bottom_m=bottom_m,
        top_m=np.where(frame.ring_distance_m > reach_m, bottom_m, height_m(elevation_deg + up_deg)),
        beam_width_m=height_m(elevation_deg + half_beam_deg)
        - height_m(elevation_deg - half_beam_deg),
    )


def _level_layers(volume: Volume, frame: Frame) -> Layers:
    edges_m = frame.level_edges_m[:, None] + np.zeros_like(frame.ring_distance_m)
    centre_m = edges_m[:-1] + frame.level_m / 2
    width_m = np.hypot(frame.ring_distance_m, centre_m) * np.radians(volume.beam_width_deg)
    return Layers(
        is_ppi=False,
        sweeps=(tuple(range(len(volume.sweeps))),),
        centre_m=centre_m.astype(np.float32),
        bottom_m=edges_m[:-1].astype(np.float32),
        top_m=edges_m[1:].astype(np.float32),
        beam_width_m=np.maximum(width_m, frame.level_m).astype(np.float32),
    )


def _ppi_samples(
    volume: Volume, frame: Frame, layers: Layers, layer: int, number: int
) -> Iterator[Samples]:
    sweep = volume.sweeps[number]
    elevation_deg = sweep_elevation_deg(sweep)
    # While the antenna moves to the next elevation, its rays belong to no layer.
    settled = np.abs(sweep.elevation_deg - elevation_deg) <= max(volume.beam_width_deg, 0.5)
    distance_m = beam_position_m(sweep.range_m, elevation_deg)[0].astype(np.float32)
    under_top = layers.bottom_m[layer] < frame.top_m
    reach_m = frame.ring_distance_m[under_top].max(initial=0)

    azimuth = np.radians(sweep.azimuth_deg, dtype=np.float32)[:, None]
    cell = frame.cell_at(np.sin(azimuth) * distance_m, np.cos(azimuth) * distance_m)
    cell[~settled] = frame.cell_count
    cell[:, (distance_m < 0) | (distance_m > reach_m)] = frame.cell_count
    yield Samples(layer, number, slice(None), cell.ravel(), holds_gate=True)

    bin_deg = (np.arange(AZIMUTH_BINS) + 0.5) * 360 / AZIMUTH_BINS
    ray = nearest_ray(sweep.azimuth_deg, settled, bin_deg, volume.beam_width_deg)
    half_gate_m = gate_length_m(sweep) / 2 * np.cos(np.radians(elevation_deg))
    along = nearest_gate(distance_m, half_gate_m, frame.ring_distance_m)
    along[~under_top] = -1
    # A missing ray or gate is given an offset that makes the sum of the two negative.
    missing = -sweep.observed.size - 1
    ray_start = np.where(ray < 0, missing, ray * distance_m.size).astype(np.int32)
    along = np.where(along < 0, missing, along).astype(np.int32)
    gate = ray_start.take(frame.azimuth_bin) + along.take(frame.ring)
    covered = np.flatnonzero(gate >= 0)
    yield Samples(layer, number, gate.take(covered), covered, holds_gate=False)


def _rhi_samples(volume: Volume, frame: Frame, number: int) -> Iterator[Samples]:
    sweep = volume.sweeps[number]
    azimuth = np.radians(sweep.azimuth_deg)
    distance_m, height_m = beam_position_m(sweep.range_m, sweep.elevation_deg[:, None])
    cell = frame.cell_at(*(f(azimuth)[:, None] * distance_m for f in (np.sin, np.cos))).ravel()
    level = ((height_m + volume.site.altitude_m) // frame.level_m).astype(np.int32).ravel()

    # Points along the plane of the scan, on both sides of the radar.
    line_m = np.concatenate([-frame.ring_distance_m[:0:-1], frame.ring_distance_m])
    for layer in range(frame.level_count):
        held = np.flatnonzero(level == layer)
        yield Samples(layer, number, held, cell[held], holds_gate=True)

        above_radar_m = (layer + 0.5) * frame.level_m - volume.site.altitude_m
        range_m, elevation_deg = line_of_sight(line_m, above_radar_m)
        every_ray = np.ones(azimuth.size, bool)
        ray = nearest_ray(sweep.elevation_deg, every_ray, elevation_deg, volume.beam_width_deg)
        along = nearest_gate(sweep.range_m, gate_length_m(sweep) / 2, range_m)
        found = (ray >= 0) & (along >= 0)
        ray, along, out_m = ray[found], along[found], line_m[found]
        under = frame.cell_at(np.sin(azimuth[ray]) * out_m, np.cos(azimuth[ray]) * out_m)
        yield Samples(layer, number, ray * sweep.range_m.size + along, under, holds_gate=False)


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
