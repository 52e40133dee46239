"""Several radars' grids on one map around a vent. Each cell is taken from one radar alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ashradar.radar.geometry import from_map_deg, to_map_m
from ashradar.radar.status import Status
from ashradar.radar.volume import Site

if TYPE_CHECKING:
    import xarray as xr

SPACING_M = 1000.0
NO_RADAR = -1
_NARROWEST_HALF_WIDTH_M = 30_000.0
_WIDEST_HALF_WIDTH_M = 200_000.0
# A cloud drifts, so each second of a scan's age counts as this much more beam width.
_BLUR_M_S = 2.0
# A zero gives way to the ash of a radar that hears this much less.
_MORE_SENSITIVE_DB = 3.0


@dataclass(frozen=True, eq=False)
class MergedGrid:
    """Cubes are (z, y, x) on an azimuthal equidistant map centred on the vent."""

    centre: Site
    radars: tuple[str, ...]
    scan_times_s: tuple[float, ...]
    axis_m: np.ndarray
    level_edges_m: np.ndarray
    concentration_g_m3: np.ndarray  # NaN where no radar could see
    fitted_concentration_g_m3: np.ndarray | None
    radar_index: np.ndarray
    simulated: bool

    def column_kg_m2(self, concentration_g_m3: np.ndarray) -> np.ndarray:
        depth_m = np.diff(self.level_edges_m)[:, None, None]
        column = np.nansum(concentration_g_m3 * depth_m, axis=0) / 1000
        return np.where(np.isfinite(concentration_g_m3).any(axis=0), column, np.nan)


class _View:
    """One radar's grid product, looked up at the cells of the merged map."""

    def __init__(self, grid: "xr.Dataset", latitude_deg: np.ndarray, longitude_deg: np.ndarray):
        self._grid = grid
        x_m, y_m = to_map_m(_site_of(grid), latitude_deg, longitude_deg)
        axis_m = grid["x"].values
        column, row = (np.rint((m - axis_m[0]) / (axis_m[1] - axis_m[0])) for m in (x_m, y_m))
        self._inside = (np.minimum(column, row) >= 0) & (np.maximum(column, row) < axis_m.size)
        self._cell = tuple(index.clip(0, axis_m.size - 1).astype(int) for index in (row, column))
        self.time_s = float(grid["time"].values[0].astype("datetime64[s]").astype(float))
        self.beam_m = np.hypot(x_m, y_m) * math.radians(grid.attrs["beam_width_deg"])
        self.limit_dbz = self.map("detection_limit_reflectivity")
        self.is_hidden = np.isin(self.map("status"), (Status.WEATHER, Status.CLUTTER))

    def map(self, name: str) -> np.ndarray:
        return np.where(self._inside, self._grid[name].values[0][self._cell], np.nan)

    def cube(self, name: str, height_m: np.ndarray) -> np.ndarray:
        cube = np.full((height_m.size, *self._inside.shape), np.nan, np.float32)
        if name in self._grid:
            edges_m, values = _level_edges_m(self._grid), self._grid[name].values[0]
            for plane, level in zip(cube, np.searchsorted(edges_m, height_m) - 1, strict=True):
                if 0 <= level < len(values):
                    plane[self._inside] = values[level][self._cell][self._inside]
        return cube


def merge_grids(grids: Sequence["xr.Dataset"], vent: Site) -> MergedGrid:
    """Each cell comes from the radar with the narrowest beam and newest scan that could see it."""
    cells_to_edge = math.ceil(_half_width_m(grids, vent) / SPACING_M)
    axis_m = np.arange(-cells_to_edge, cells_to_edge + 1) * SPACING_M
    views = [_View(grid, *from_map_deg(vent, axis_m, axis_m[:, None])) for grid in grids]
    edges_m = _level_edges_m(grids[0])
    height_m = (edges_m[1:] + edges_m[:-1]) / 2
    cubes = [view.cube("ash_concentration", height_m) for view in views]

    radar_index = _best_radar(views, cubes)
    fitted = None
    if any("fitted_ash_concentration" in grid for grid in grids):
        fitted = _picked([v.cube("fitted_ash_concentration", height_m) for v in views], radar_index)
    return MergedGrid(
        centre=vent,
        radars=tuple(grid.attrs["radar"] for grid in grids),
        scan_times_s=tuple(view.time_s for view in views),
        axis_m=axis_m,
        level_edges_m=edges_m,
        concentration_g_m3=_picked(cubes, radar_index),
        fitted_concentration_g_m3=fitted,
        radar_index=radar_index,
        simulated=any(grid.attrs["simulated"] == "true" for grid in grids),
    )


def _best_radar(views: Sequence[_View], cubes: Sequence[np.ndarray]) -> np.ndarray:
    newest_s = max(view.time_s for view in views)
    # The faintest echo that any radar with ash in a cell can hear there.
    heard_dbz = np.full(cubes[0].shape, np.inf, np.float32)
    for view, cube in zip(views, cubes, strict=True):
        np.fmin(heard_dbz, view.limit_dbz, out=heard_dbz, where=cube > 0)

    best = np.full(cubes[0].shape, NO_RADAR, np.int8)
    best_blur_m = np.full(cubes[0].shape, np.inf, np.float32)
    for number, (view, cube) in enumerate(zip(views, cubes, strict=True)):
        is_deaf = view.is_hidden | (view.limit_dbz > heard_dbz + _MORE_SENSITIVE_DB)
        last_resort_m = 1e6 * ((cube == 0) & is_deaf)
        blur_m = view.beam_m + _BLUR_M_S * (newest_s - view.time_s) + last_resort_m
        wins = np.isfinite(cube) & (blur_m < best_blur_m)
        best[wins], best_blur_m[wins] = number, blur_m[wins]
    return best


def _picked(cubes: Sequence[np.ndarray], radar_index: np.ndarray) -> np.ndarray:
    merged = np.full(radar_index.shape, np.nan, np.float32)
    for number, cube in enumerate(cubes):
        np.copyto(merged, cube, where=radar_index == number)
    return merged


def _half_width_m(grids: Sequence["xr.Dataset"], vent: Site) -> float:
    """Wide enough for all the ash, within limits."""
    reach_m = _NARROWEST_HALF_WIDTH_M
    for grid in grids:
        row, column = np.nonzero(grid["ash_column_mass"].values[0] > 0)
        if row.size:
            ash_deg = from_map_deg(_site_of(grid), grid["x"].values[column], grid["y"].values[row])
            reach_m = max(reach_m, float(np.abs(to_map_m(vent, *ash_deg)).max()) + 5 * SPACING_M)
    return min(reach_m, _WIDEST_HALF_WIDTH_M)


def _site_of(grid: "xr.Dataset") -> Site:
    crs = grid["crs"].attrs
    origin_deg = crs["latitude_of_projection_origin"], crs["longitude_of_projection_origin"]
    return Site(grid.attrs["radar"], *origin_deg, grid.attrs["radar_altitude_m"])


def _level_edges_m(grid: "xr.Dataset") -> np.ndarray:
    bounds_m = grid["z_bounds"].values
    return np.append(bounds_m[:, 0], bounds_m[-1, 1])
