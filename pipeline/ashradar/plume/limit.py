"""How much ash a zero in the grid can hide."""

from dataclasses import dataclass

import numpy as np

from ashlut.table import LookupTable
from ashradar.gridding.coverage import Coverage
from ashradar.plume.grid import Grid
from ashradar.retrieval.sensitivity import Sensitivity


@dataclass(frozen=True, eq=False)
class DetectionLimit:
    """Maps of the worst case in each column. Fine ash hides a thousand times more than coarse."""

    dbz: np.ndarray
    table: LookupTable

    @property
    def fine_g_m3(self) -> np.ndarray:
        return self._g_m3(size=0)

    @property
    def coarse_g_m3(self) -> np.ndarray:
        return self._g_m3(size=1)

    def _g_m3(self, size: int) -> np.ndarray:
        one_gram_dbz = float(self.table.unit_ash_dbz[size]) - self.table.water_to_ash_db
        return np.exp((self.dbz - one_gram_dbz) * np.float32(np.log(10) / 10))


def detection_limit(
    coverage: Coverage, grid: Grid, sensitivity: Sensitivity, floor_dbz: float, table: LookupTable
) -> DetectionLimit:
    """Ash is missed when it is fainter than the noise, the floor, or other echo in its column."""
    frame = coverage.frame
    highest_m = np.minimum(coverage.layers.centre_m[-1], frame.top_m)
    noise_dbz = sensitivity.faintest_dbz(np.hypot(frame.ring_distance_m, highest_m))
    by_ring_dbz = np.maximum(noise_dbz, floor_dbz).astype(np.float32)
    dbz = np.ceil(
        np.fmax(by_ring_dbz.take(frame.ring).reshape(grid.status.shape), grid.other_echo_dbz)
    )
    dbz[np.isnan(grid.column_mass_kg_m2)] = np.nan
    return DetectionLimit(dbz, table)
