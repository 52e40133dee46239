"""The retrieval on the gates that hold ash."""

from typing import TYPE_CHECKING

import numpy as np

from ashradar.plume.scan import Scan
from ashradar.radar.status import Quality, Status
from ashradar.retrieval.ash import Ash, AshGates, retrieve_ash
from ashradar.retrieval.coating import classify_coating
from ashradar.retrieval.rain import REFLECTIVITY_CAP_DB, rain_loss
from ashradar.retrieval.sensitivity import ASSUMED_DBZ_AT_1KM, estimate_sensitivity
from ashradar.settings.model import Settings

if TYPE_CHECKING:
    from ashradar.atmosphere.profile import Atmosphere

STANDARD_FREEZING_LEVEL_M = 15 / 0.0065
# A beam is wide, and its lower half meets rain while its axis is above the freezing level.
_RAIN_OVER_FREEZING_M = 500.0
# Without temperatures the tropics are assumed, since dry snow taken for rain adds little loss.
_HIGHEST_RAIN_M = 5500.0
_CORRECTION_WORTH_A_FLAG_DB, _RAIN_WORTH_A_WARNING_DB = 0.1, 1.0


def retrieve_gates(
    scan: Scan, status: np.ndarray, settings: Settings, atmosphere: "Atmosphere | None" = None
) -> Ash:
    """Mark coats, correct for what lies in the way, and look up the amounts."""
    echo = np.flatnonzero(status == Status.ASH).astype(np.int32)
    freezing_m = atmosphere.freezing_level_m if atmosphere and echo.size else None
    above_freezing = scan.echoes.height_m.take(echo) > (
        STANDARD_FREEZING_LEVEL_M if freezing_m is None else freezing_m
    )
    rain_db, rain_flags = _rain_correction(scan, status, echo, freezing_m, settings)
    blockage_db, blockage_flags = _blockage_correction(scan, echo, settings)
    gates = AshGates(
        echo=echo,
        coating=_coating(scan, echo, above_freezing, settings),
        above_freezing=above_freezing,
        rain_attenuation_db=rain_db,
        blockage_db=blockage_db,
        quality=rain_flags | blockage_flags,
    )
    return retrieve_ash(scan.echoes, gates, scan.table, settings.retrieval)


def _rain_correction(
    scan: Scan, status: np.ndarray, echo: np.ndarray, freezing_m: float | None, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    """The two-way loss to make good, and its quality flags."""
    corrects, cap_db = settings.retrieval.correct_rain, settings.retrieval.max_attenuation_db
    top_m = _HIGHEST_RAIN_M if freezing_m is None else freezing_m + _RAIN_OVER_FREEZING_M
    loss = rain_loss(scan.volume, scan.echoes, status, echo, top_m, use_phase=corrects)
    if loss is None:
        return _uncorrected(echo)
    loss_db = loss.by_phase_db + loss.by_reflectivity_db
    flags = (loss_db >= _RAIN_WORTH_A_WARNING_DB) * np.uint8(Quality.SEEN_THROUGH_RAIN)
    if not corrects or not cap_db:
        return np.zeros_like(loss_db), flags
    for flag, part_db, from_db in (
        (Quality.RAIN_CORRECTED_BY_PHASE, loss.by_phase_db, _CORRECTION_WORTH_A_FLAG_DB),
        (
            Quality.RAIN_CORRECTED_BY_REFLECTIVITY,
            loss.by_reflectivity_db,
            _CORRECTION_WORTH_A_FLAG_DB,
        ),
        (Quality.ATTENUATION_CAPPED, loss.by_reflectivity_db, REFLECTIVITY_CAP_DB - 0.001),
    ):
        flags |= (part_db >= from_db) * np.uint8(flag)
    return np.minimum(loss_db, np.float32(cap_db)), flags


def _blockage_correction(
    scan: Scan, echo: np.ndarray, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    if not scan.blockage:
        return _uncorrected(echo)
    flags = scan.blockage.partly_blocked.take(echo) * np.uint8(Quality.PARTLY_BLOCKED)
    loss_db = scan.blockage.loss_db(echo)
    return loss_db if settings.retrieval.correct_blockage else np.zeros_like(loss_db), flags


def _uncorrected(echo: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.zeros(echo.size, np.float32), np.zeros(echo.size, np.uint8)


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
