"""The faintest echo that a volume could have shown."""

from dataclasses import dataclass

import numpy as np

from ashradar.radar.echoes import Echoes
from ashradar.radar.volume import Volume

# 15 dBZ at 100 km: worse than nearly any weather radar, so the limit errs on the safe side.
ASSUMED_DBZ_AT_1KM = -25.0
_FEWEST_ECHOES, _ENOUGH_ECHOES = 200, 50_000


@dataclass(frozen=True)
class Sensitivity:
    """Noise grows as range squared, and many files also cut off at one fixed value."""

    dbz_at_1km: float
    cutoff_dbz: float
    source: str

    def faintest_dbz(self, range_m: np.ndarray) -> np.ndarray:
        noise_dbz = self.dbz_at_1km + 20 * np.log10(np.maximum(range_m, 100) / 1000)
        return np.maximum(noise_dbz, self.cutoff_dbz)


def estimate_sensitivity(
    volume: Volume, echoes: Echoes, configured_dbz_at_1km: float | None = None
) -> Sensitivity:
    """From the faintest echoes present, unless the site file gives it."""
    if configured_dbz_at_1km is not None:
        return Sensitivity(configured_dbz_at_1km, -np.inf, "site file")
    step = len(echoes) // _ENOUGH_ECHOES + 1
    dbz = np.concatenate([echoes.dbz[span][::step] for span in echoes.sweep_spans])
    range_m = np.concatenate(
        [
            sweep.range_m.take(echoes.gate[span][::step] % sweep.range_m.size)
            for sweep, span in zip(volume.sweeps, echoes.sweep_spans, strict=True)
        ]
    )
    # Some radars store all that is too weak to measure as their lowest code.
    measured = (dbz > dbz.min(initial=np.inf)) & (range_m > 0)
    if measured.sum() < _FEWEST_ECHOES:
        return Sensitivity(ASSUMED_DBZ_AT_1KM, -np.inf, "assumed, for want of echoes")
    at_1km = dbz[measured] - 20 * np.log10(range_m[measured] / 1000)
    return Sensitivity(
        float(np.percentile(at_1km, 2)), float(dbz[measured].min()), "faintest echoes of the volume"
    )
