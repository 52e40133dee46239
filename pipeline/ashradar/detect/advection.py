"""Where the ash and the weather of the scan before are expected to be now."""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.background import STANDS_OUT_DB
from ashradar.detect.claim import Claim
from ashradar.detect.storms import storm_shift_cells
from ashradar.detect.track import VentTrack
from ashradar.detect.voxels import CELL_M
from ashradar.detect.window import NO_ECHO_DBZ, Window
from ashradar.gridding.masks import best_shift, cells_from, connected_to, nearest, shifted, widened

_FASTEST_WIND_M_S = 50.0
_SPREAD_CELLS = 3
_SAMPLING_DB = 10.0  # a cloud gains this much by sinking from between two beams into one
_GROWTH_M = 1000.0
_SHALLOW_M = 2000.0  # above the vent; such echo may be the ground's, and stay where it is


@dataclass(frozen=True, eq=False)
class Expected:
    ash: np.ndarray  # a map of where the cloud should be
    may_be_ash: np.ndarray  # the voxels that it can have reached
    weather: np.ndarray  # the voxels that the earlier weather explains better
    ceiling_dbz: np.ndarray  # a map of the strongest echo that can still be ash


def ash_reach_cells(window: Window, before: VentTrack) -> int:
    seen_s = before.event.cloud_s if before.event and before.event.cloud_s else before.time_s
    elapsed_s = window.voxels.time.timestamp() - seen_s
    return _SPREAD_CELLS + round(_FASTEST_WIND_M_S * elapsed_s / CELL_M)


def expected_places(
    window: Window, echo: np.ndarray, own: np.ndarray, claim: Claim | None, before: VentTrack | None
) -> Expected:
    """`own` is the claim's footprint on this window."""
    ash, may_be_ash = np.zeros(own.shape, bool), np.zeros(echo.shape, bool)
    ceiling_dbz = np.full(own.shape, NO_ECHO_DBZ)
    if claim:
        ceiling_dbz[widened(own)] = claim.ceiling_dbz + STANDS_OUT_DB
    if before is None:
        return Expected(ash, may_be_ash, may_be_ash, ceiling_dbz)

    top_m, dbz = _moved_weather(window, before)
    if claim and not before.ash_top_m and claim.weather_top_m < 0:
        # What passed for weather on the vent then was this plume, still too young to tell.
        top_m[connected_to(own, np.isfinite(top_m)) & own] = -np.inf
    if before.ash_top_m and before.event:
        reach = ash_reach_cells(window, before)
        then_dbz = before.ash_dbz.on(window.box)
        then = np.isfinite(then_dbz)
        highest_m = max(before.ash_top_m.on(window.box).max(), before.event.source_top_m)
        may_be_ash = (window.height_m <= highest_m + 2000 + window.beam_width_m) & (
            cells_from(then) <= reach
        )
        local_dbz = widened(then_dbz, reach) + _SAMPLING_DB
        if not claim:
            local_dbz = np.minimum(local_dbz, before.event.ceiling_dbz + STANDS_OUT_DB)
        ceiling_dbz = np.maximum(ceiling_dbz, local_dbz)
        unexplained = (echo & may_be_ash & (window.height_m > widened(top_m) + _GROWTH_M)).any(
            axis=0
        )
        shift = best_shift(then.astype(np.float32), unexplained.astype(np.float32), reach)
        ash = shifted(then, shift) | (then if claim else False)

    if not np.isfinite(top_m).any():
        return Expected(ash, may_be_ash, np.zeros(echo.shape, bool), ceiling_dbz)
    weather_cells, source = nearest(np.isfinite(top_m))
    ash_cells = cells_from(ash | own)
    beside = window.height_m <= widened(top_m, _SPREAD_CELLS)[source] + _GROWTH_M
    # Under the cloud the weather is allowed no growth, or it would eat upwards scan by scan.
    under = (window.height_m <= top_m + 250) & (window.dbz <= widened(dbz) + STANDS_OUT_DB)
    weather = np.where(ash_cells > 0, beside & (weather_cells <= ash_cells), under)
    return Expected(ash, may_be_ash, weather, ceiling_dbz)


def _moved_weather(window: Window, before: VentTrack) -> tuple[np.ndarray, np.ndarray]:
    """Maps of its top and its peak."""
    top_m, dbz = before.weather_top_m.on(window.box), before.weather_dbz.on(window.box)
    shift = storm_shift_cells(window, before, window.voxels.time.timestamp() - before.time_s)
    stays = top_m <= _SHALLOW_M
    return (
        np.maximum(shifted(top_m, shift, -np.inf), np.where(stays, top_m, -np.inf)),
        np.maximum(shifted(dbz, shift, -np.inf), np.where(stays, dbz, -np.inf)),
    )
