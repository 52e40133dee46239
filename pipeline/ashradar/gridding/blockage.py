"""Beam blockage from a terrain model: which gates are shadowed, how far, and which hit ground."""

import hashlib
import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ashradar.gridding.terrain import terrain_height_m
from ashradar.radar.echoes import Echoes
from ashradar.radar.geometry import beam_position_m, from_map_deg, line_of_sight
from ashradar.radar.volume import Site, Sweep, Volume

_BEARINGS = 720
_STEP_M = 250.0
# A terrain model is too coarse to say what the antenna clears this close by.
_NEAR_FIELD_M = 500.0
# A horizon this far under a Gaussian beam's axis takes a tenth of its power.
_PARTLY_BLOCKED_BEAM_WIDTHS = 0.54
_GROUND_ECHO_BEAM_WIDTHS = 0.75
# An echo is weighted by the beam there and back: a Gaussian of this many beam widths.
_TWO_WAY_SIGMA = 1 / (4 * math.sqrt(math.log(2)))
_HORIZONS = np.linspace(-1.5, 0, 61)
_LOSSES_DB = [-10 * math.log10(math.erfc(h / _TWO_WAY_SIGMA / math.sqrt(2)) / 2) for h in _HORIZONS]


@dataclass(frozen=True, eq=False)
class BeamBlockage:
    usable: tuple[np.ndarray, ...]  # for each sweep: observed, and not blocked
    # One element an echo:
    on_ground: np.ndarray
    blocked: np.ndarray
    partly_blocked: np.ndarray
    horizon_beam_widths: np.ndarray  # over the beam's axis, so negative where it is clear
    sources: dict[str, str]
    notes: tuple[str, ...]

    def loss_db(self, echo: np.ndarray) -> np.ndarray:
        """What the terrain takes from these echoes: up to 3 dB, for half the beam."""
        horizon = self.horizon_beam_widths.take(echo)
        return np.interp(horizon, _HORIZONS, _LOSSES_DB, left=0).astype(np.float32)


@dataclass(frozen=True, eq=False)
class _Relief:
    """Elevation angles as (bearing, step); -90 where the model has no data."""

    ground_deg: np.ndarray
    horizon_deg: np.ndarray  # the highest ground before that step
    sources: dict[str, str]


def beam_blockage(volume: Volume, echoes: Echoes, paths: tuple[Path, ...]) -> BeamBlockage:
    steps = int(min(max(sweep.range_m[-1] for sweep in volume.sweeps), 600e3) // _STEP_M) + 2
    stamped = tuple((path, path.stat().st_mtime_ns, path.stat().st_size) for path in paths)
    relief = _relief(volume.site, steps, stamped)
    usable, on_ground, cover = [], [], []
    for sweep, span in zip(volume.sweeps, echoes.sweep_spans, strict=True):
        horizon, touches = _sweep_relief(sweep, relief, volume.beam_width_deg)
        usable.append(sweep.observed & (horizon <= 0))
        on_ground.append(touches.take(echoes.gate[span]))
        cover.append(horizon.take(echoes.gate[span]))

    horizon = np.concatenate(cover)
    covers_radar = bool((relief.ground_deg > -90).any())
    return BeamBlockage(
        usable=tuple(usable),
        on_ground=np.concatenate(on_ground),
        blocked=horizon > 0,
        partly_blocked=horizon > -_PARTLY_BLOCKED_BEAM_WIDTHS,
        horizon_beam_widths=horizon,
        sources=relief.sources,
        notes=() if covers_radar else (f"the terrain model does not reach {volume.site.name}",),
    )


def _sweep_relief(sweep: Sweep, relief: _Relief, width_deg: float) -> tuple[np.ndarray, np.ndarray]:
    """For each gate: the horizon over the beam's axis in beam widths, and if it touches ground."""
    horizon = np.full(sweep.observed.shape, -np.inf, np.float32)
    touches = np.zeros(sweep.observed.shape, bool)
    past_zenith = sweep.elevation_deg > 90
    elevation_deg = np.where(past_zenith, 180 - sweep.elevation_deg, sweep.elevation_deg)
    low = np.flatnonzero(elevation_deg < relief.ground_deg.max() + 2 * width_deg)
    if low.size:
        bearing = np.rint((sweep.azimuth_deg + 180 * past_zenith)[low] * _BEARINGS / 360)
        distance_m = beam_position_m(sweep.range_m, np.median(elevation_deg[low]))[0]
        step = np.rint(distance_m / _STEP_M).clip(0, relief.ground_deg.shape[1] - 1)
        at = np.ix_(bearing.astype(int) % _BEARINGS, step.astype(int))
        axis_deg = elevation_deg[low, None]
        ground_deg, horizon_deg = relief.ground_deg[at], relief.horizon_deg[at]
        horizon[low] = (horizon_deg - axis_deg) / width_deg
        is_lit = ground_deg > horizon_deg - width_deg / 4
        touches[low] = is_lit & (ground_deg > axis_deg - _GROUND_ECHO_BEAM_WIDTHS * width_deg)
    return horizon, touches


@lru_cache(maxsize=4)
def _relief(site: Site, steps: int, stamped: tuple[tuple[Path, int, int], ...]) -> _Relief:
    distance_m = np.arange(steps) * _STEP_M
    bearing = np.radians(np.arange(_BEARINGS) * 360 / _BEARINGS)[:, None]
    position_deg = from_map_deg(site, np.sin(bearing) * distance_m, np.cos(bearing) * distance_m)
    altitude_m = terrain_height_m([path for path, _, _ in stamped], *position_deg)
    sources = {}
    for path, _, _ in stamped:
        with path.open("rb") as file:
            sources[path.name] = hashlib.file_digest(file, "sha256").hexdigest()
    ground_deg = line_of_sight(distance_m, altitude_m - site.altitude_m)[1].astype(np.float32)
    ground_deg[np.isnan(ground_deg) | (distance_m < _NEAR_FIELD_M)] = -90
    horizon_deg = np.full_like(ground_deg, -90)
    horizon_deg[:, 1:] = np.maximum.accumulate(ground_deg[:, :-1], axis=1)
    return _Relief(ground_deg, horizon_deg, sources)
