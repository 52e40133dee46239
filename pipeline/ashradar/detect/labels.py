"""From the detector's voxels back to the radar's gates."""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.detector import Detection
from ashradar.detect.texture import VoxelKind
from ashradar.detect.voxels import EchoVoxels
from ashradar.detect.window import vent_position_m
from ashradar.gridding.blockage import BeamBlockage
from ashradar.gridding.coverage import Coverage
from ashradar.radar.echoes import Echoes
from ashradar.radar.status import State, Status

_FIRST_VENT_CODE = len(Status)


@dataclass(frozen=True, eq=False)
class Labels:
    """One element an echo."""

    status: np.ndarray
    code: np.ndarray  # a Status, or for ash two codes a vent: its older cloud, then its plume

    def of_vent(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """The echoes that are this vent's ash, and those of them that give its plume top."""
        first = _FIRST_VENT_CODE + 2 * number
        is_ash = self.status == Status.ASH
        in_plume = is_ash & (self.code == first + 1)
        return in_plume | (is_ash & (self.code == first)), in_plume


def label_without_vents(echoes: Echoes, blockage: BeamBlockage | None) -> Labels:
    status = np.full(len(echoes), Status.ASH, np.uint8)
    return Labels(_under_terrain(status, blockage), status)


def label_echoes(
    echoes: Echoes,
    coverage: Coverage,
    blockage: BeamBlockage | None,
    voxels: EchoVoxels,
    detection: Detection,
    floor_dbz: float,
) -> Labels:
    dtype = np.min_scalar_type(_FIRST_VENT_CODE + 2 * len(detection.vents))
    is_clutter = (voxels.kind == VoxelKind.CLUTTER) | _is_lone_speck(voxels)
    voxel_code = np.where(is_clutter, Status.CLUTTER, Status.WEATHER).astype(dtype)
    for found in detection.vents:
        if found.state != State.OBSCURED:
            voxel_code[found.ground] = Status.CLUTTER
    _share_out(voxels, detection, voxel_code)

    # The spare last element serves the echoes that lie off the grid.
    code = np.full(coverage.sample_count.size + 1, Status.WEATHER, dtype)
    code[voxels.voxel] = voxel_code
    code = code.take(coverage.voxel)
    status = np.where(code >= _FIRST_VENT_CODE, np.uint8(Status.ASH), code).astype(np.uint8)
    status[echoes.dbz < floor_dbz] = Status.BELOW_FLOOR
    return Labels(_under_terrain(status, blockage), code)


def _is_lone_speck(voxels: EchoVoxels) -> np.ndarray:
    """Specks beside solid echo are the fringe of weather; the others are clutter."""
    frame = voxels.frame
    solid = np.zeros((len(voxels.layers) + 2) * frame.cell_count, bool)
    solid[voxels.voxel[voxels.kind == VoxelKind.SOLID] + frame.cell_count] = True
    lone = voxels.kind == VoxelKind.SPECK
    at = voxels.voxel[lone] + frame.cell_count
    steps = [sign * step for sign in (1, -1) for step in (1, frame.side, frame.cell_count)]
    lone[lone] = ~np.any([solid.take(at + step) for step in steps], axis=0)
    return lone


def _share_out(voxels: EchoVoxels, detection: Detection, voxel_code: np.ndarray) -> None:
    """Ash that two vents claim goes to the surer of them, then to the nearer."""
    frame = voxels.frame
    best = np.full(voxels.voxel.size, np.inf, np.float32)
    for number, found in enumerate(detection.vents):
        x_m, y_m = vent_position_m(voxels, found.vent)
        row, column = np.divmod(voxels.voxel[found.ash] % frame.cell_count, frame.side)
        claim = np.hypot(frame.axis_m[column] - x_m, frame.axis_m[row] - y_m)
        claim += 1e6 * (found.state == State.POSSIBLE and found.is_feeding)
        wins = claim < best[found.ash]
        won = found.ash[wins]
        best[won] = claim[wins]
        voxel_code[won] = _FIRST_VENT_CODE + 2 * number + np.isin(won, found.plume)


def _under_terrain(status: np.ndarray, blockage: BeamBlockage | None) -> np.ndarray:
    if blockage:
        status[blockage.blocked] = Status.BLOCKED
        status[blockage.on_ground] = Status.CLUTTER
    return status
