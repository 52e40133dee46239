"""Which part of the map to show, and where to cut the section. Metres east and north of the radar.

Sizes come from a short ladder and positions snap, so that successive frames mostly match.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site, Sweep
from ashradar.show.words import Row

if TYPE_CHECKING:
    from ashradar.plume.retrieval import Retrieval

Point = tuple[float, float]

_HALF_WIDTHS_M = tuple(1e3 * km for km in (2, 5, 10, 15, 25, 40, 60, 90, 140, 200, 280, 360, 540))
_CLOSEST_M = 25e3  # enough to see the weather around a vent
_MARGIN = 1.12


@dataclass(frozen=True)
class View:
    x_m: float
    y_m: float
    half_m: float


@dataclass(frozen=True)
class Cut:
    """A straight line through (x_m, y_m), from `start_m` to `end_m` along `bearing_deg`."""

    x_m: float
    y_m: float
    bearing_deg: float
    start_m: float
    end_m: float
    sweep: int | None = None  # the RHI that it follows

    def at(self, along_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        bearing = math.radians(self.bearing_deg)
        return self.x_m + along_m * math.sin(bearing), self.y_m + along_m * math.cos(bearing)

    def project(self, point: Point) -> Point:
        """How far along the line a point lies, and how far off it."""
        bearing = math.radians(self.bearing_deg)
        east_m, north_m = point[0] - self.x_m, point[1] - self.y_m
        along_m = east_m * math.sin(bearing) + north_m * math.cos(bearing)
        return along_m, abs(east_m * math.cos(bearing) - north_m * math.sin(bearing))

    @property
    def origin(self) -> Point:
        return self.x_m, self.y_m


def vent_point(site: Site, row: Row) -> Point | None:
    if not row["vent"]:
        return None
    x_m, y_m = to_map_m(site, row["vent_latitude"], row["vent_longitude"])
    return float(x_m), float(y_m)


def rhi_azimuth_deg(sweep: Sweep) -> float:
    """That of the middle ray: the first may be taken while the antenna still turns."""
    return float(sweep.azimuth_deg[sweep.azimuth_deg.size // 2])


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
    rows = [lead, *(row for row in result.rows if not ash or row["total_mass_kg"])]
    vents = [point for row in rows if (point := vent_point(site, row))]
    vents = [point for point in vents if math.hypot(*point) < 2 * reach_m]
    if not vents or not (ash or result.scan.coverage.layers.is_ppi):
        return view_around([radar, *vents, *corners(axis_m, grid.status > 0)], reach_m)
    close, wide = (view_around([*vents, *ash, *more], reach_m) for more in ([], [radar]))
    return wide if wide.half_m <= 1.7 * close.half_m or not ash else close


def cut_scan(result: "Retrieval", lead: Row, view: View) -> Cut:
    """Through the vent along its cloud, or else along the line of sight. West is on the left."""
    grid, vent = result.gridded, vent_point(result.volume.site, lead)
    reach_m = float(grid.frame.axis_m[-1])
    if not result.scan.coverage.layers.is_ppi:
        return _along_rhi(result, vent)
    if vent is None or math.hypot(*vent) >= 2 * reach_m:
        heaviest = np.nan_to_num(grid.column_mass_kg_m2, nan=-1.0).argmax()
        row, column = np.divmod(heaviest, grid.frame.side)
        toward = vent or (grid.frame.axis_m[column], grid.frame.axis_m[row])
        return _line((0.0, 0.0), _bearing_deg(*toward), 0.0, reach_m)

    east_m, north_m, mass = _cloud_of(result, lead, vent)
    if not mass.size:
        range_m = math.hypot(*vent)
        return _line(vent, _bearing_deg(*vent), -range_m, max(view.half_m / 2, range_m / 3))
    drift_m = np.average(east_m, weights=mass), np.average(north_m, weights=mass)
    bearing_deg = _bearing_deg(*(drift_m if math.hypot(*drift_m) > 300 else vent))
    along_m = east_m * _sin(bearing_deg) + north_m * _sin(90 - bearing_deg)
    step_m = min(10e3, view.half_m / 2)
    start_m = step_m * math.floor(min(along_m.min() / step_m - 0.2, -1))
    end_m = step_m * math.ceil(max(along_m.max() / step_m + 0.2, 3))
    return _line(vent, bearing_deg, start_m, end_m)


def _cloud_of(result: "Retrieval", lead: Row, vent: Point) -> tuple[np.ndarray, ...]:
    """The ash columns nearer to this vent than to another with ash, relative to the vent."""
    grid = result.gridded
    rows, columns = np.nonzero((grid.column_mass_kg_m2 > 0) & bool(lead["total_mass_kg"]))
    x_m, y_m = grid.frame.axis_m[columns], grid.frame.axis_m[rows]
    distance_m = np.hypot(x_m - vent[0], y_m - vent[1])
    own = np.ones(rows.size, bool)
    for row in result.rows:
        if row["total_mass_kg"] and (other := vent_point(result.volume.site, row)):
            own &= distance_m <= np.hypot(x_m - other[0], y_m - other[1])
    return x_m[own] - vent[0], y_m[own] - vent[1], grid.column_mass_kg_m2[rows, columns][own]


def _along_rhi(result: "Retrieval", vent: Point | None) -> Cut:
    """The RHI that passes nearest the vent, or the one with most echo."""
    sweeps, spans = result.volume.sweeps, result.scan.echoes.sweep_spans
    azimuths_deg = [rhi_azimuth_deg(sweep) for sweep in sweeps]
    if vent:
        number = int(np.cos(np.radians(np.subtract(azimuths_deg, _bearing_deg(*vent)))).argmax())
    else:
        number = int(np.argmax([span.stop - span.start for span in spans]))
    sweep = sweeps[number]
    out_m = sweep.range_m[-1] * np.cos(np.radians(sweep.elevation_deg))
    edge_m = float(result.gridded.frame.axis_m[-1])
    start_m, end_m = max(min(out_m.min(), 0), -edge_m), min(max(out_m.max(), 0), edge_m)
    if end_m - start_m < 2e3:  # the antenna points straight up
        start_m, end_m = -1e3, 1e3
    return _line((0.0, 0.0), azimuths_deg[number], float(start_m), float(end_m), number)


def _line(
    origin: Point, bearing_deg: float, start_m: float, end_m: float, sweep: int | None = None
) -> Cut:
    if bearing_deg % 360 < 180:
        return Cut(*origin, bearing_deg % 360, start_m, end_m, sweep)
    return Cut(*origin, bearing_deg % 180, -end_m, -start_m, sweep)


def _bearing_deg(east_m: float, north_m: float) -> float:
    return math.degrees(math.atan2(east_m, north_m))


def _sin(angle_deg: float) -> float:
    return math.sin(math.radians(angle_deg))
