"""Which parts of a plume may carry ice or water, from rhoHV and the freezing level."""

import numpy as np

from ashradar.radar.echoes import Echoes
from ashradar.radar.status import Coating
from ashradar.radar.volume import Sweep, Volume

# Dry plumes have been seen at 0.5 to 0.8, and rain and snow lie above 0.97.
DRY_BELOW_RHOHV = 0.9
# One gate's rhoHV is noisy, so a part of the plume is this many rays by this length.
_PART_RAYS, _PART_M = 4, 3000.0
# A part with less weight than this many strong gates cannot speak for itself.
_LEAST_WEIGHT = 3.0


def classify_coating(
    volume: Volume,
    echoes: Echoes,
    echo: np.ndarray,
    above_freezing: np.ndarray,
    noise_dbz_at_1km: float,
) -> np.ndarray:
    """The `Coating` of each gate in `echo`, which are rising indices into `echoes`.

    Noise lowers rhoHV, so a faint part can show that it is coated, but not that it is dry. It
    follows the rest of the plume on its side of the freezing level.
    """
    dry, coated, measured = np.zeros((3, echo.size), bool)
    for sweep, span in zip(volume.sweeps, echoes.sweep_spans, strict=True):
        part = slice(*np.searchsorted(echo, np.array([span.start, span.stop], echo.dtype)))
        if sweep.rhohv is not None and part.stop > part.start:
            gate, dbz = echoes.gate.take(echo[part]), echoes.dbz.take(echo[part])
            dry[part], coated[part], measured[part] = _judge_parts(
                sweep, gate, dbz, noise_dbz_at_1km
            )

    decided = dry | coated
    if decided.any():
        for side in (above_freezing, ~above_freezing):
            voters = decided & side if (decided & side).any() else decided
            is_coated = 2 * np.count_nonzero(coated & voters) > np.count_nonzero(voters)
            (coated if is_coated else dry)[measured & side & ~decided] = True

    coating = dry * np.uint8(Coating.DRY)
    coating += (coated & above_freezing) * np.uint8(Coating.POSSIBLY_ICY)
    coating += (coated & ~above_freezing) * np.uint8(Coating.POSSIBLY_WET)
    return coating


def _judge_parts(
    sweep: Sweep, gate: np.ndarray, dbz: np.ndarray, noise_dbz_at_1km: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each gate: whether its part is dry, is coated, and has any rhoHV."""
    assert sweep.rhohv is not None
    ray, along = np.divmod(gate, np.int32(sweep.range_m.size))
    ring = (np.maximum(sweep.range_m, 0) // _PART_M).astype(np.intp)
    part = ray // _PART_RAYS * (ring[-1] + 1) + ring.take(along)

    noise_dbz = noise_dbz_at_1km + 20 * np.log10(np.maximum(sweep.range_m, 100) / 1000)
    noise_db = noise_dbz.astype(np.float32).take(along) - dbz
    noise_share = np.exp(np.minimum(noise_db, 0) * np.float32(np.log(10) / 10))
    rhohv = sweep.rhohv.take(gate)
    valid = (rhohv > 0) & (rhohv < 1.2)
    weight = valid / (1 + 3 * noise_share)
    weighted = np.where(valid, rhohv, 0) * weight

    total = np.bincount(part, weight)
    enough, threshold = total >= _LEAST_WEIGHT, DRY_BELOW_RHOHV * total
    coated = enough & (np.bincount(part, weighted) >= threshold)
    dry = enough & (np.bincount(part, weighted * (1 + noise_share)) < threshold)
    return dry.take(part), coated.take(part), (total > 0).take(part)
