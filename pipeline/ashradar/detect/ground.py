"""The volcano's own echo, recognised with or without a terrain model."""

import numpy as np

from ashradar.detect.texture import VoxelKind
from ashradar.detect.window import NO_ECHO_DBZ, Window
from ashradar.gridding.masks import widened
from ashradar.radar.geometry import BEAM_EDGE_LOSS_DB

_FLANKS_M = 10_000.0
# Heights over the summit, in beam widths:
_HITS, CLEARS, _OUT_OF_SIDE_LOBES = 0.25, 1.0, 3.0
_STRONGER_THAN_ALOFT_DB = 10.0
_SIDE_LOBE_DB, _ALLOWANCE_DB = 48.0, 6.0
_STRONGEST_ROCK_DBZ = 75.0


def mountain_echo(window: Window) -> np.ndarray:
    """Echo in beams that hit the mountain, and the little of it that higher beams pick up.

    Rock returns echo that fades upwards as the beam's pattern does. A plume, or rain, is about
    as strong in the first beam that clears the summit as in those below.
    """
    near = window.distance_m <= _FLANKS_M
    rows, columns = np.flatnonzero(near.any(axis=1)), np.flatnonzero(near.any(axis=0))
    part = np.s_[:, rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    dbz = window.dbz[part]
    over_summit = window.height_m[part] / np.maximum(window.beam_width_m[part], 1)
    fading_db = np.minimum(BEAM_EDGE_LOSS_DB * np.maximum(over_summit, 0) ** 2, _SIDE_LOBE_DB)

    def first_dbz_above(beam_widths: float) -> np.ndarray:
        above = over_summit >= beam_widths
        first_dbz = np.take_along_axis(widened(dbz), above.argmax(axis=0)[None], axis=0)[0]
        return np.where(above.any(axis=0), first_dbz, NO_ECHO_DBZ)

    hit = over_summit <= _HITS
    # Far from the radar even the lowest beam may only brush the summit.
    hit[0] = over_summit[0] < CLEARS
    hit &= dbz > first_dbz_above(CLEARS) + _STRONGER_THAN_ALOFT_DB
    hit &= dbz + fading_db <= _STRONGEST_ROCK_DBZ
    hit |= window.kind[part] == VoxelKind.GROUND
    rock_dbz = widened((dbz + fading_db).max(axis=0, where=hit, initial=NO_ECHO_DBZ))

    skirt = (over_summit > _HITS) & (over_summit < _OUT_OF_SIDE_LOBES)
    skirt &= dbz <= rock_dbz - fading_db + _ALLOWANCE_DB
    skirt &= dbz > first_dbz_above(_OUT_OF_SIDE_LOBES) + _ALLOWANCE_DB
    ground = window.kind == VoxelKind.GROUND
    ground[part] |= (hit | skirt) & near[part[1:]]
    return ground
