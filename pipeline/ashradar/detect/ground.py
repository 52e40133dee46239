"""The volcano's own echo, recognised without a terrain model."""

import numpy as np

from ashradar.detect.window import NO_ECHO_DBZ, Window, widened
from ashradar.plume.top import BEAM_EDGE_LOSS_DB

_FLANKS_M = 10_000.0
# Heights over the summit, in beam widths:
_HITS, CLEARS, _OUT_OF_SIDE_LOBES = 0.25, 1.0, 3.0
_STRONGER_THAN_ALOFT_DB = 10.0
_SIDE_LOBE_DB, _ALLOWANCE_DB = 45.0, 6.0


def mountain_echo(window: Window) -> np.ndarray:
    """Echo in beams that hit the mountain, and the little of it that higher beams pick up.

    Rock returns echo that fades upwards as the beam's pattern does. A plume, or rain, is about
    as strong in the first beam that clears the summit as in those below.
    """
    near = window.distance_m <= _FLANKS_M
    ground = np.zeros(window.dbz.shape, bool)
    if not near.any():
        return ground
    rows, columns = np.flatnonzero(near.any(axis=1)), np.flatnonzero(near.any(axis=0))
    part = np.s_[:, rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    dbz = window.dbz[part]
    over_summit = window.height_m[part] / np.maximum(window.beam_width_m[part], 1)

    clears = over_summit >= CLEARS
    first_clear = np.take_along_axis(widened(dbz), clears.argmax(axis=0)[None], axis=0)[0]
    aloft_dbz = np.where(clears.any(axis=0), first_clear, NO_ECHO_DBZ)
    hit = (over_summit <= _HITS) & (dbz > aloft_dbz + _STRONGER_THAN_ALOFT_DB)

    rock_dbz = widened(dbz.max(axis=0, where=hit, initial=NO_ECHO_DBZ))
    fading_db = np.minimum(BEAM_EDGE_LOSS_DB * over_summit**2, _SIDE_LOBE_DB)
    skirt = (over_summit > _HITS) & (over_summit <= _OUT_OF_SIDE_LOBES)
    skirt &= dbz <= rock_dbz - fading_db + _ALLOWANCE_DB
    ground[part] = (hit | skirt) & near[part[1:]]
    return ground & (window.dbz > NO_ECHO_DBZ)
