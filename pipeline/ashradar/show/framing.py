"""Which part of the map to show. Positions are metres east and north of the radar.

Sizes come from a short ladder and positions snap, so that successive frames mostly match.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site
from ashradar.show.words import Row, has_ash

if TYPE_CHECKING:
    from ashradar.plume.retrieval import Retrieval

Point = tuple[float, float]

_HALF_WIDTHS_M = tuple(1e3 * km for km in (2, 5, 10, 15, 25, 40, 60, 90, 140, 200, 280, 360, 540))
_CLOSEST_M = 25e3  # enough to see the weather around a vent
_WEATHER_M = 60e3  # enough to see whether there are storms like it
_MARGIN = 1.12


@dataclass(frozen=True)
class View:
    x_m: float
    y_m: float
    half_m: float


def vent_point(site: Site, row: Row) -> Point | None:
    if not row["vent"]:
        return None
    x_m, y_m = to_map_m(site, row["vent_latitude"], row["vent_longitude"])
    return float(x_m), float(y_m)


def corners(axis_m: np.ndarray, marked: np.ndarray) -> list[Point]:
    """Two opposite corners of the box around the marked cells of a (y, x) map, or none."""
    x_m, y_m = axis_m[marked.any(axis=0)], axis_m[marked.any(axis=1)]
    return [(x_m[0], y_m[0]), (x_m[-1], y_m[-1])] if x_m.size else []


def view_around(points: list[Point], reach_m: float) -> View:
    """Snaps to the first point. `reach_m` is how far the radar sees."""
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    for half_m in _HALF_WIDTHS_M:
        step_m = half_m / 4
        centre = points[0] + np.round(((low + high) / 2 - points[0]) / step_m) * step_m
        needed_m = _MARGIN * max((high - centre).max(), (centre - low).max())
        if half_m >= max(needed_m, min(_CLOSEST_M, reach_m / 2)):
            break
    return View(float(centre[0]), float(centre[1]), half_m)


def frame_scan(result: "Retrieval", lead: Row) -> View:
    """On the ash if there is any, else on the vents; with the radar if that costs little."""
    grid, site = result.gridded, result.volume.site
    axis_m, radar = grid.frame.axis_m, (0.0, 0.0)
    reach_m = float(axis_m[-1])
    ash = corners(axis_m, grid.column_mass_kg_m2 > 0)
    rows = [lead, *(row for row in result.rows if not ash or has_ash(row))]
    vents = [point for row in rows if (point := vent_point(site, row))]
    vents = [point for point in vents if math.hypot(*point) < 2 * reach_m]
    if not vents or not (ash or result.scan.coverage.layers.is_ppi):
        return view_around([radar, *vents, *corners(axis_m, grid.status > 0)], reach_m)
    close, wide = (view_around([*vents, *ash, *more], reach_m) for more in ([], [radar]))
    return wide if wide.half_m <= 1.7 * close.half_m or not ash else close


def widened(view: View, reach_m: float) -> View:
    """With the weather around it, as far as the radar sees."""
    half_m = next(
        m for m in (*_HALF_WIDTHS_M, view.half_m) if m >= max(view.half_m, min(_WEATHER_M, reach_m))
    )
    return View(view.x_m, view.y_m, half_m)
