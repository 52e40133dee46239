"""Storms that could explain the echo over a vent: on the scan before, or elsewhere in this one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ashradar.detect.bent import ROOT_M
from ashradar.detect.column import STRONG_DBZ
from ashradar.detect.maps import HeightMap, StrengthMap
from ashradar.detect.texture import VoxelKind
from ashradar.detect.track import VentTrack
from ashradar.detect.voxels import CELL_M
from ashradar.detect.window import NO_ECHO_DBZ, Box, Window
from ashradar.gridding.masks import best_shift, parts_of, shifted

FASTEST_STORM_M_S = 30.0
STORM_DBZ = 30.0

# A storm's own spread, and how far it strays from the motion of those around it.
_REACH_M, _STRAYING_M_S = 4000.0, 8.0
_MOVED_M = 2000.0
_LIKE_HEIGHT_M, _LIKE_DB = 3000.0, 6.0
_STRONG_SHARE_OF_TOP = 0.8
_SMALLEST_CELL_KM2, _LARGEST_CELL_KM2 = 6, 300


@dataclass(frozen=True)
class Upwind:
    """The weather of the scan before that can have reached the vent. Heights are above it."""

    top_m: float
    strong_top_m: float
    peak_dbz: float
    shift_m: tuple[float, float]  # east and north: of the weather all around, since that scan

    @property
    def has_moved(self) -> bool:
        return math.hypot(*self.shift_m) >= _MOVED_M

    def moves_against(self, bearing_deg: float) -> bool:
        return (
            self.has_moved and math.cos(math.atan2(*self.shift_m) - math.radians(bearing_deg)) < 0
        )


def storm_shift_cells(window: Window, before: VentTrack, elapsed_s: float) -> tuple[int, int]:
    """North and east: how far the weather's pattern has moved since the scan before."""
    now_dbz = window.dbz.max(axis=0, where=window.solid, initial=NO_ECHO_DBZ)
    # The ash is the best match for itself, and says nothing of the weather.
    now_dbz[np.isfinite(before.ash_top_m.on(window.box))] = NO_ECHO_DBZ
    then, now = ((dbz - 10).clip(0, 30) for dbz in (before.weather_dbz.on(window.box), now_dbz))
    return best_shift(then, now, round(FASTEST_STORM_M_S * elapsed_s / CELL_M))


def weather_upwind(
    window: Window, before: VentTrack, elapsed_s: float, only: np.ndarray | bool = True
) -> Upwind:
    """`only` is a map of the places to consider."""
    north, east = storm_shift_cells(window, before, elapsed_s)
    arrives = window.distance_m <= _REACH_M + _STRAYING_M_S * elapsed_s
    source = (arrives | shifted(arrives, (-north, -east))) & only
    maps = (before.weather_top_m, before.weather_strong_top_m, before.weather_dbz)
    top_m, strong_top_m, peak_dbz = (
        float(each.on(window.box)[source].max(initial=-np.inf)) for each in maps
    )
    return Upwind(top_m, strong_top_m, peak_dbz, (east * CELL_M, north * CELL_M))


def with_ash_as_weather(track: VentTrack, box: Box) -> VentTrack:
    top_m, dbz = track.ash_top_m.on(box), track.ash_dbz.on(box)
    # The height of its strong echo was not kept, so take that of a storm.
    strong_top_m = np.where(dbz >= STORM_DBZ, _STRONG_SHARE_OF_TOP * top_m, -np.inf)
    return replace(
        track,
        weather_top_m=HeightMap.of(box, np.maximum(track.weather_top_m.on(box), top_m)),
        weather_strong_top_m=HeightMap.of(
            box, np.maximum(track.weather_strong_top_m.on(box), strong_top_m)
        ),
        weather_dbz=StrengthMap.of(box, np.maximum(track.weather_dbz.on(box), dbz)),
    )


def similar_cells(
    near: Window, top_m: float, peak_dbz: float, within_m: float, own_m: float = ROOT_M
) -> int:
    """How many other cells are about as tall and strong as the vent's. A wide one counts more.

    Cells that come within `own_m` of the vent are its own.
    """
    window = near.within(within_m)
    points = window.scattered(window.voxels.kind == VoxelKind.SOLID)
    is_tall = points.highest(points.height_m) >= max(top_m - _LIKE_HEIGHT_M, top_m / 2)
    is_strong = points.highest(points.dbz) >= min(peak_dbz - _LIKE_DB, STORM_DBZ)
    parts, count = parts_of(is_tall & is_strong, bridge=1)
    area_km2 = np.bincount(parts.ravel(), minlength=count + 1)
    area_km2[0] = area_km2[parts[window.distance_m <= own_m]] = 0
    return int(np.ceil(area_km2[area_km2 >= _SMALLEST_CELL_KM2] / _LARGEST_CELL_KM2).sum())


def weather_maps(window: Window, is_weather: np.ndarray) -> tuple[np.ndarray, ...]:
    """The top, the top of strong echo and the peak of the voxels that `is_weather` picks."""
    points = window.scattered(is_weather)
    return (
        points.highest(points.height_m),
        points.highest(points.height_m, points.dbz >= STRONG_DBZ),
        points.highest(points.dbz),
    )
