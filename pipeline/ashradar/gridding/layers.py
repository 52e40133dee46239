"""A scan as a stack of layers over the map, each standing for one slab of air.

For PPIs a layer is one elevation, however many sweeps repeat it, and its slab reaches halfway to
the next elevation. So the slabs fill the scanned air once, and no mass is counted twice. For RHIs
a layer is one level of the grid.
"""

from dataclasses import dataclass

import numpy as np

from ashradar.gridding.frame import Frame
from ashradar.radar.geometry import beam_height_m, beam_position_m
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
