"""Two-way attenuation along each ray, from the ash that the ray has already crossed."""

import numpy as np

from ashradar.retrieval.lookup import nearest_index


def path_attenuation_db(
    ash_dbz: np.ndarray,
    ray: np.ndarray,
    length_km: np.ndarray,
    table_dbz: np.ndarray,
    table_db_km: np.ndarray,
    cap_db: float,
) -> np.ndarray:
    """Loss up to the centre of each ash gate. Gates come ordered by ray, then range.

    Each gate's one-way attenuation is looked up at its reflectivity as corrected so far. That
    feeds on itself and can run away, hence the cap.
    """
    loss_db = np.zeros(ash_dbz.size, np.float32)
    if not ash_dbz.size:
        return loss_db
    starts = np.flatnonzero(np.diff(ray, prepend=-1))
    counts = np.diff(starts, append=ray.size)

    # All rays advance together, longest first, so those still going are always a leading slice.
    order = np.argsort(-counts, kind="stable")
    gate = starts[order]
    still_going = np.searchsorted(-counts[order], -np.arange(counts.max()))
    crossed_db = np.zeros(gate.size, np.float32)
    for count in still_going:
        gate, crossed_db = gate[:count], crossed_db[:count]
        index = nearest_index(table_dbz, ash_dbz.take(gate) + crossed_db)
        one_way_db = table_db_km.take(index) * length_km.take(gate)
        crossed_db += one_way_db
        loss_db[gate] = crossed_db
        crossed_db += one_way_db
        np.minimum(crossed_db, cap_db, out=crossed_db)
        gate += 1
    return np.minimum(loss_db, np.float32(cap_db))
