"""Tell clutter from echo in the air by its texture, its Doppler velocity and its rhoHV."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from ashradar.gridding.frame import Frame
from ashradar.radar.echoes import Echoes

# Mean squared steps from gate to gate. Ground that stands still needs only the lower one.
_ROUGH_DB2, _UNEVEN_DB2 = 70.0, 30.0
STILL_M_S, MOVING_M_S = 1.0, 3.0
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


def texture_along_ray(echoes: Echoes) -> tuple[np.ndarray, np.ndarray]:
    """The squared step from the gate before (NaN if it has no echo), and which gates lie
    between two others with echo. What leaks through a clutter filter is single gates."""
    follows = np.diff(echoes.gate, prepend=np.int32(-2)) == 1
    step_db2 = np.diff(echoes.dbz, prepend=np.float32(0)) ** 2
    step_db2[~follows] = np.nan
    return step_db2, follows & np.roll(follows, -1)


def classify_voxels(frame: Frame, layer_count: int, means: Mapping[str, np.ndarray]) -> np.ndarray:
    """Echo in the air is smooth, fills its voxels and has neighbours. Clutter is low and rough."""
    dbz, filled = means["dbz"], means["fill"] >= _SPARSE_FILL
    # A spare layer at each end lets every voxel look up and down.
    level_dbz = np.full((layer_count + 2) * frame.cell_count, -128, np.int8)
    at = means["voxel"].astype(np.intp) + frame.cell_count
    level_dbz[at[filled]] = dbz[filled].clip(-127, 127)

    def has_echo(step: int) -> np.ndarray:
        return (level_dbz.take(at + step) > -128).view(np.uint8)

    steps = [row * frame.side + column for row in (-1, 0, 1) for column in (-1, 0, 1)]
    beside = sum(has_echo(step) for step in steps if step)
    stacked = has_echo(frame.cell_count) + has_echo(-frame.cell_count)
    is_speck = ~filled | (beside + 2 * stacked < _FEWEST_NEIGHBOURS) | ~(means["in_run"] > 0)

    erratic = means["roughness_db2"] > _ROUGH_DB2
    if "rhohv" in means:
        erratic |= means["rhohv"] < _DECORRELATED_RHOHV
    ends_sharply = level_dbz.take(at + frame.cell_count) < dbz - _SHARP_DROP_DB
    is_clutter = erratic & ends_sharply
    if "speed_m_s" in means:
        # A plume that crosses the beam has no radial velocity either, but it is smooth.
        is_uneven = ends_sharply | (means["roughness_db2"] > _UNEVEN_DB2)
        is_clutter |= (means["speed_m_s"] < STILL_M_S) & is_uneven

    kind = np.where(is_speck, np.uint8(VoxelKind.SPECK), np.uint8(VoxelKind.SOLID))
    kind[is_clutter & (means["above_radar_m"] < _GROUND_REACH_M)] = VoxelKind.CLUTTER
    return kind
