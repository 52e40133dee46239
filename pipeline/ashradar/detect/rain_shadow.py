"""How much of the signal rain takes on its way to a vent and back."""

import math

import numpy as np

from ashradar.detect.texture import VoxelKind
from ashradar.detect.voxels import CELL_M, EchoVoxels
from ashradar.detect.window import vent_position_m
from ashradar.settings.vents import Vent

# The loss is summed from echo that has itself been weakened, so the sum levels off near 6 dB
# however much is really lost (Hitschfeld and Bordan). From half of that it has no known bound.
MAY_BE_EXTINGUISHED_DB = 3.0

# One-way loss in rain is a Z^0.75 dB/km. Round figures for S, C, X and Ka band.
_GHZ, _A, _EXPONENT = (3.0, 5.6, 9.4, 35.0), (3e-6, 2e-5, 1.6e-4, 2e-3), 0.75
_HAIL_DBZ = 55.0
_HIGHEST_RAIN_M = 5000.0


def rain_loss_db(voxels: EchoVoxels, vent: Vent) -> np.ndarray:
    """For each layer, the two-way loss that the measured echo accounts for."""
    frame, layers = voxels.frame, voxels.layers
    x_m, y_m = vent_position_m(voxels, vent)
    distance_m = math.hypot(x_m, y_m)
    along = np.arange(CELL_M, min(distance_m, frame.axis_m[-1]), CELL_M) / max(distance_m, 1)
    if not voxels.voxel.size:
        return np.zeros(len(layers))
    cell = frame.cell_at(along * x_m, along * y_m)
    wanted = (np.arange(len(layers))[:, None] * frame.cell_count + cell).astype(np.int32)
    at = np.searchsorted(voxels.voxel, wanted).clip(max=voxels.voxel.size - 1)
    is_rain = (voxels.voxel[at] == wanted) & (voxels.kind[at] == VoxelKind.SOLID)
    is_rain &= layers.centre_m[:, frame.ring[cell]] < _HIGHEST_RAIN_M
    a = np.exp(np.interp(np.log(voxels.frequency_ghz), np.log(_GHZ), np.log(_A)))
    db_km = a * 10 ** (_EXPONENT * np.minimum(voxels.dbz[at], _HAIL_DBZ) / 10)
    return 2 * (db_km * is_rain).sum(axis=1) * CELL_M / 1000
