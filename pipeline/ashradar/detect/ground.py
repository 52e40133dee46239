"""The volcano's own echo in one volume, recognised with or without a terrain model."""

import numpy as np

from ashradar.detect.texture import MOVING_M_S, STILL_M_S, VoxelKind
from ashradar.detect.window import NO_ECHO_DBZ, Window
from ashradar.gridding.masks import widened
from ashradar.radar.geometry import BEAM_EDGE_LOSS_DB

FLANKS_M = 10_000.0
# Heights over the summit, in beam widths:
_HITS, CLEARS, _OUT_OF_SIDE_LOBES = 0.25, 1.0, 3.0
_STRONGER_THAN_ALOFT_DB = 10.0
# No antenna's side lobes are stronger than the first figure, there and back.
SIDE_LOBES_FROM_DB, _SIDE_LOBE_DB = 25.0, 48.0
_ALLOWANCE_DB = 6.0
_STRONGEST_ROCK_DBZ = 75.0


def mountain_echo(wide: Window) -> np.ndarray:
    """Echo in beams that hit the mountain, and the little of it that higher beams pick up.

    Rock stands still, and its echo fades upwards as the beam's pattern does. A plume, or rain, is
    about as strong in the first beam that clears the summit as in those below.
    """
    window = wide.within(FLANKS_M)
    dbz = window.dbz
    over_summit = window.height_m / np.maximum(window.beam_width_m, 1)
    fading_db = np.minimum(BEAM_EDGE_LOSS_DB * np.maximum(over_summit, 0) ** 2, _SIDE_LOBE_DB)
    around_dbz = widened(dbz)

    def first_dbz_above(beam_widths: float) -> np.ndarray:
        above = over_summit >= beam_widths
        first_dbz = np.take_along_axis(around_dbz, above.argmax(axis=0)[None], axis=0)[0]
        return np.where(above.any(axis=0), first_dbz, NO_ECHO_DBZ)

    moves = window.solid & (window.speed_m_s >= MOVING_M_S)
    hit = over_summit <= _HITS
    # Far from the radar even the lowest beam may only brush the summit.
    hit[0] = over_summit[0] < CLEARS
    hit &= (dbz > first_dbz_above(CLEARS) + _STRONGER_THAN_ALOFT_DB) & ~moves
    hit &= dbz + fading_db <= _STRONGEST_ROCK_DBZ
    hit |= window.kind == VoxelKind.GROUND
    rock_dbz = widened((dbz + fading_db).max(axis=0, where=hit, initial=NO_ECHO_DBZ))

    skirt = (over_summit > _HITS) & (over_summit < _OUT_OF_SIDE_LOBES) & ~moves
    skirt &= dbz <= rock_dbz - fading_db + _ALLOWANCE_DB
    skirt &= dbz > first_dbz_above(_OUT_OF_SIDE_LOBES) + _ALLOWANCE_DB
    side_lobes = (window.speed_m_s < STILL_M_S) & (dbz <= rock_dbz - SIDE_LOBES_FROM_DB)
    ground = (hit | skirt | side_lobes) & (window.distance_m <= FLANKS_M)
    return wide.box.taken_from(window.box, ground) | (wide.kind == VoxelKind.GROUND)
