"""Telling clutter from weather by its look. Ash is picked out separately, and takes precedence."""

from enum import IntEnum

import numpy as np

from ashradar.gridding.frame import Frame
from ashradar.radar.echoes import Echoes

_ROUGH_DB2 = 70.0
_DECORRELATED_RHOHV = 0.7
_GROUND_REACH_M = 3000.0  # above the radar
_SHARP_DROP_DB = 15.0
_SPARSE_FILL = 0.3
_FEWEST_NEIGHBOURS = 5  # of eight beside it; one above or below counts twice


class VoxelKind(IntEnum):
    EMPTY = 0
    FAINT = 1  # under the floor
    SPECK = 2  # noise, an aircraft, or the fringe of something larger
    CLUTTER = 3
    SOLID = 4
    GROUND = 5  # by the terrain model


def roughness_db2(echoes: Echoes) -> np.ndarray:
    """The squared step from the gate before, or NaN if that has no echo."""
    step_db2 = np.diff(echoes.dbz, prepend=np.float32(0)) ** 2
    step_db2[np.diff(echoes.gate, prepend=np.int32(-2)) != 1] = np.nan
    return step_db2


def classify_voxels(
    frame: Frame,
    layer_count: int,
    voxel: np.ndarray,
    dbz: np.ndarray,
    fill: np.ndarray,
    roughness_db2: np.ndarray,
    above_radar_m: np.ndarray,
    rhohv: np.ndarray | None,
) -> np.ndarray:
    """Weather is smooth, fills its voxels and has neighbours. Clutter is low and ends sharply."""
    filled = fill >= _SPARSE_FILL
    # A spare layer at each end lets every voxel look up and down.
    level_dbz = np.full((layer_count + 2) * frame.cell_count, -128, np.int8)
    at = voxel.astype(np.intp) + frame.cell_count
    level_dbz[at[filled]] = dbz[filled].clip(-127, 127)

    def has_echo(step: int) -> np.ndarray:
        return (level_dbz.take(at + step) > -128).view(np.uint8)

    steps = [row * frame.side + column for row in (-1, 0, 1) for column in (-1, 0, 1)]
    beside = sum(has_echo(step) for step in steps if step)
    stacked = has_echo(frame.cell_count) + has_echo(-frame.cell_count)

    erratic = roughness_db2 > _ROUGH_DB2
    if rhohv is not None:
        erratic |= rhohv < _DECORRELATED_RHOHV
    ends_sharply = level_dbz.take(at + frame.cell_count) < dbz - _SHARP_DROP_DB

    kind = np.full(voxel.size, VoxelKind.SOLID, np.uint8)
    kind[~filled | (beside + 2 * stacked < _FEWEST_NEIGHBOURS)] = VoxelKind.SPECK
    kind[erratic & ends_sharply & (above_radar_m < _GROUND_REACH_M)] = VoxelKind.CLUTTER
    return kind
