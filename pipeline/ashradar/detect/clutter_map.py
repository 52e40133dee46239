"""The clutter map: the ground echo and side lobes that a radar keeps seeing around a vent.

It is learned from a few samples, each from one scan. Only echo that could be the ground's goes
into a sample, and none is taken while there is ash or widespread weather at the vent.
"""

import json
import math
import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ashradar.detect.ground import SIDE_LOBES_FROM_DB
from ashradar.detect.texture import MOVING_M_S, STILL_M_S
from ashradar.detect.window import NO_ECHO_DBZ, Box, Window
from ashradar.gridding.masks import thickened, widened

SAMPLE_EVERY_S, SAMPLES_KEPT = 1200, 9

_SAMPLES_TO_BE_SURE, _FIRST_SAMPLES_EVERY_S = 3, 300
_RADIUS_M = 15_000.0
_BLOCK_CELLS = 2
_STEP_DB, _LOWEST_DBZ = 3.0, -33.0
_SOLID_FLAG = 128
_PERSISTENT_SHARE = 1 / 3
_MARGIN_DB, _FLICKER_DB = 5.0, 12.0
_PATCH_CELLS = 7
_TERRAIN_OVER_VENT_M = 1000.0
_SAME_ELEVATION_DEG = 0.15
_WIDESPREAD_SHARE, _RAIN_DBZ = 0.3, 15.0


@dataclass(frozen=True, eq=False)
class ClutterMap:
    """Cubes on a window."""

    speckle_dbz: np.ndarray  # the strongest gates that come and go here
    explained: np.ndarray  # a mask of this scan's echo
    samples: tuple[bytes, ...]

    @property
    def is_learned(self) -> bool:
        return len(self.samples) >= _SAMPLES_TO_BE_SURE


def clutter_map(window: Window, samples: tuple[bytes, ...]) -> ClutterMap:
    box = _box(window)
    levels_dbz = _levels_dbz(samples, window.voxels.elevations_deg)
    if levels_dbz is None:
        nothing = np.full(window.kind.shape, NO_ECHO_DBZ, np.float32)
        return ClutterMap(nothing, np.zeros(nothing.shape, bool), samples)
    speckle_dbz, solid_dbz = window.box.taken_from(box, levels_dbz - NO_ECHO_DBZ) + NO_ECHO_DBZ
    explained = window.echo & (window.dbz <= np.where(window.solid, solid_dbz, speckle_dbz))
    # Clutter flickers, so some always exceeds the map. A cloud does so over a whole patch.
    excess = window.echo & ~explained
    flickers = (window.dbz <= speckle_dbz + _FLICKER_DB) & ~_in_patches(excess & window.solid)
    return ClutterMap(speckle_dbz, explained | (excess & flickers), samples)


def _in_patches(mask: np.ndarray) -> np.ndarray:
    """Voxels in or beside a block of three by three that is nearly full."""
    padded = np.pad(mask.view(np.uint8), [(0, 0), (1, 1), (1, 1)])
    rows = padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]
    return thickened(widened(rows[..., :-2] + rows[..., 1:-1] + rows[..., 2:] >= _PATCH_CELLS))


def with_sample(clutter: ClutterMap, wide: Window, ground: np.ndarray) -> tuple[bytes, ...]:
    """The samples after a scan without ash. `ground` is the echo already known to be clutter."""
    samples = clutter.samples
    now_s = int(wide.voxels.time.timestamp())
    times_s = [_opened(sample)[0] for sample in samples]
    # Slots of the clock, so that runs which start at different times come to the same samples.
    slot_s = SAMPLE_EVERY_S if clutter.is_learned else _FIRST_SAMPLES_EVERY_S
    if now_s // slot_s in (s // slot_s for s in times_s) or not wide.voxels.elevations_deg:
        return samples
    if clutter.is_learned and _has_new_echo_on_vent(clutter, wide):
        return samples
    window = wide.on(_box(wide))
    ground = window.box.taken_from(wide.box, ground)
    rain = window.solid & ~ground & (window.dbz >= _RAIN_DBZ)
    if rain.mean(axis=(1, 2)).max() > _WIDESPREAD_SHARE or not window.observed.any():
        return samples

    is_low = window.height_m - window.beam_width_m / 2 <= _TERRAIN_OVER_VENT_M
    below_dbz = widened(window.dbz.max(axis=0, where=is_low, initial=NO_ECHO_DBZ))
    could_be_ground = is_low | ground | (window.dbz <= below_dbz - SIDE_LOBES_FROM_DB)
    solid = window.solid & could_be_ground & ~(window.speed_m_s >= MOVING_M_S)
    steps = np.ceil((window.dbz - _LOWEST_DBZ) / _STEP_DB).clip(1, _SOLID_FLAG - 1).astype(np.uint8)
    codes = _blocks(steps * (solid | (window.echo & ~window.solid)))
    codes |= _blocks(solid) * np.uint8(_SOLID_FLAG)

    # A beam that was not looking says nothing of its clutter.
    looked = window.observed.mean(axis=(1, 2)) > 0.5 * window.observed.mean(axis=(1, 2)).max()
    elevations_deg = np.round(window.voxels.elevations_deg, 2)[looked].tolist()
    header = json.dumps([now_s, elevations_deg]).encode()
    sample = zlib.compress(header + b"\n" + codes[looked].tobytes())
    # A sample dated after this scan came from a wrong clock, and would never be pushed out.
    earlier = [old for old, time_s in zip(samples, times_s, strict=True) if time_s < now_s]
    return (*earlier, sample)[-SAMPLES_KEPT:]


def _has_new_echo_on_vent(clutter: ClutterMap, window: Window) -> bool:
    """The ground does not change, so this may be a low plume, however long it stays."""
    on_vent = window.solid & window.cone(0.0) & ~(window.speed_m_s < STILL_M_S) & ~clutter.explained
    return bool((window.dbz > np.maximum(clutter.speckle_dbz, 0) + _MARGIN_DB)[on_vent].any())


def _box(window: Window) -> Box:
    box = window.within(_RADIUS_M).box
    return box._replace(east=box.east + 1, north=box.north + 1)  # a whole number of blocks


def _blocks(cube: np.ndarray) -> np.ndarray:
    layers, rows, columns = cube.shape
    shape = (layers, rows // _BLOCK_CELLS, _BLOCK_CELLS, columns // _BLOCK_CELLS, _BLOCK_CELLS)
    return cube.reshape(shape).max(axis=(2, 4))


@lru_cache(maxsize=1024)
def _opened(sample: bytes) -> tuple[int, np.ndarray, np.ndarray]:
    """Its time, its elevations, and its codes as (elevation, y, x)."""
    header, _, codes = zlib.decompress(sample).partition(b"\n")
    time_s, elevations_deg = json.loads(header)
    side = math.isqrt(len(codes) // len(elevations_deg))
    return time_s, np.array(elevations_deg), np.frombuffer(codes, np.uint8).reshape(-1, side, side)


def _levels_dbz(samples: tuple[bytes, ...], elevations_deg: tuple[float, ...]) -> np.ndarray | None:
    """(speckle or solid, layer, y, x): what a third of the samples reach, and at least two."""
    if not samples or not elevations_deg:
        return None
    stack, counts = [], np.zeros(len(elevations_deg), int)
    for sample in samples:
        _, sampled_deg, codes = _opened(sample)
        apart_deg = np.abs(np.subtract.outer(elevations_deg, sampled_deg))
        is_sampled = apart_deg.min(axis=1) <= _SAME_ELEVATION_DEG
        stack.append(codes[apart_deg.argmin(axis=1)] * is_sampled[:, None, None])
        counts += is_sampled
    steps = np.array(stack) % _SOLID_FLAG
    ranked = np.sort(widened(np.array([steps, steps * (np.array(stack) >= _SOLID_FLAG)])), axis=1)
    needed = np.maximum(np.ceil(counts * _PERSISTENT_SHARE).astype(int), counts.clip(1, 2))
    level = np.take_along_axis(ranked, -needed[None, None, :, None, None], axis=1)[:, 0]
    dbz = np.where(level > 0, level * _STEP_DB + _LOWEST_DBZ + _MARGIN_DB, NO_ECHO_DBZ)
    return dbz.astype(np.float32).repeat(_BLOCK_CELLS, axis=2).repeat(_BLOCK_CELLS, axis=3)
