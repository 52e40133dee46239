"""The retrieval on the gates that hold ash."""

from typing import TYPE_CHECKING

import numpy as np

from ashradar.plume.scan import Scan
from ashradar.radar.status import Quality, Status
from ashradar.retrieval.ash import Ash, retrieve_ash
from ashradar.retrieval.coating import classify_coating
from ashradar.retrieval.sensitivity import ASSUMED_DBZ_AT_1KM, estimate_sensitivity
from ashradar.settings.model import Settings

if TYPE_CHECKING:
    from ashradar.atmosphere.profile import Atmosphere

STANDARD_FREEZING_LEVEL_M = 15 / 0.0065


def retrieve_gates(
    scan: Scan, status: np.ndarray, settings: Settings, atmosphere: "Atmosphere | None" = None
) -> Ash:
    """Recalibrate, correct attenuation, and look up class, concentration and fall rate."""
    echo = np.flatnonzero(status == Status.ASH)
    above_freezing = scan.echoes.height_m.take(echo) > _freezing_level_m(atmosphere)
    coating = _coating(scan, echo, above_freezing, settings)
    ash = retrieve_ash(
        scan.echoes, status, echo, coating, above_freezing, scan.table, settings.retrieval
    )
    if scan.blockage:
        ash.quality[scan.blockage.partly_blocked.take(ash.echo)] |= np.uint8(Quality.PARTLY_BLOCKED)
    return ash


def _freezing_level_m(atmosphere: "Atmosphere | None") -> float:
    measured_m = atmosphere.freezing_level_m if atmosphere else None
    return STANDARD_FREEZING_LEVEL_M if measured_m is None else measured_m


def _coating(
    scan: Scan, echo: np.ndarray, above_freezing: np.ndarray, settings: Settings
) -> np.ndarray:
    if not echo.size or all(sweep.rhohv is None for sweep in scan.volume.sweeps):
        return np.zeros(echo.size, np.uint8)
    noise_dbz_at_1km = settings.radar.sensitivity_dbz_at_1km
    if noise_dbz_at_1km is None:
        # A volume that holds only strong echo says nothing of the noise.
        faintest_dbz = estimate_sensitivity(scan.volume, scan.echoes).dbz_at_1km
        noise_dbz_at_1km = min(faintest_dbz, ASSUMED_DBZ_AT_1KM)
    return classify_coating(scan.volume, scan.echoes, echo, above_freezing, noise_dbz_at_1km)
