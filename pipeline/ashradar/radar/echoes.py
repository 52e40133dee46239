"""The gates of a volume that hold echo, as flat arrays. Most gates hold none."""

from dataclasses import dataclass

import numpy as np

from ashradar.radar.geometry import beam_position_m
from ashradar.radar.volume import Sweep, Volume


@dataclass(frozen=True, eq=False)
class Echoes:
    """One element an echo gate, ordered by sweep, ray and range."""

    sweep_spans: tuple[slice, ...]  # each sweep's part of the arrays
    gate: np.ndarray  # index into the sweep's flattened (ray, gate) arrays
    ray: np.ndarray  # rays are numbered through the whole volume
    dbz: np.ndarray  # water-equivalent, with the site's calibration offset
    height_m: np.ndarray  # of the beam's centre, above sea level
    length_km: np.ndarray

    def __len__(self) -> int:
        return self.gate.size


def find_echoes(volume: Volume, calibration_offset_db: float = 0.0) -> Echoes:
    gates = [np.flatnonzero(sweep.echo).astype(np.int32) for sweep in volume.sweeps]
    ends = np.cumsum([gate.size for gate in gates])
    spans = tuple(slice(end - gate.size, end) for gate, end in zip(gates, ends, strict=True))
    ray = np.empty(ends[-1], np.int32)
    dbz, height_m, length_km = (np.empty(ends[-1], np.float32) for _ in range(3))

    first_ray = 0
    for sweep, gate, span in zip(volume.sweeps, gates, spans, strict=True):
        in_sweep = gate // sweep.range_m.size
        along = gate - in_sweep * sweep.range_m.size
        ray[span] = in_sweep + first_ray
        dbz[span] = sweep.reflectivity_dbz.take(gate) + calibration_offset_db
        height_m[span] = _height_m(sweep, in_sweep, along) + volume.site.altitude_m
        length_km[span] = (gate_length_m(sweep) / 1000).take(along)
        first_ray += sweep.azimuth_deg.size
    return Echoes(spans, np.concatenate(gates), ray, dbz, height_m, length_km)


def gate_length_m(sweep: Sweep) -> np.ndarray:
    range_m = sweep.range_m.astype(np.float32)
    return np.gradient(range_m) if range_m.size > 1 else np.abs(2 * range_m)


def _height_m(sweep: Sweep, ray: np.ndarray, along: np.ndarray) -> np.ndarray:
    # A PPI has few distinct elevations, so this is much less work than one beam a gate.
    elevations_deg, row = np.unique(sweep.elevation_deg.round(2), return_inverse=True)
    heights_m = beam_position_m(sweep.range_m, elevations_deg[:, None])[1]
    return heights_m.astype(np.float32).take(row.take(ray) * sweep.range_m.size + along)
