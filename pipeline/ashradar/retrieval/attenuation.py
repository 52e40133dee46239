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
    starts = first_of_each_ray(ray)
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


def first_of_each_ray(ray: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(ray, prepend=-1))


def rain_loss_db(
    dbz: np.ndarray, is_rain: np.ndarray, ray: np.ndarray, length_km: np.ndarray, ghz: float
) -> np.ndarray:
    """A rough two-way loss to rain before each gate: enough to flag it, not to correct it.

    Rain rate is Marshall and Palmer's, Z = 200 R^1.6. Attenuation is taken as linear in it, at
    about 0.003 dB/km for each mm/h at C band and 0.25 at Ka, with a power of frequency between.
    """
    rain_mm_h = (10 ** (np.minimum(dbz, 55) / 10) / 200) ** (1 / 1.6)
    gate_db = 2 * 0.003 * (ghz / 5.6) ** 2.4 * rain_mm_h * length_km * is_rain
    before_db = np.cumsum(gate_db, dtype=float) - gate_db
    starts = first_of_each_ray(ray)
    return before_db - np.repeat(before_db[starts], np.diff(starts, append=ray.size))
