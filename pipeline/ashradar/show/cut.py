"""Where to cut the vertical section. Positions are metres east and north of the radar."""

import math
from dataclasses import dataclass

import numpy as np

from ashradar.plume.retrieval import Retrieval
from ashradar.radar.volume import Sweep
from ashradar.show.framing import Point, View, vent_point
from ashradar.show.words import Row

_MOST_KNEES = 12
_SHORTEST_LEG_M = 5e3
_BENT_BY = 0.06  # of its length; a plume that strays less gets a straight section


@dataclass(frozen=True, eq=False)
class Cut:
    """A line through `origin`, from `start_m` to `end_m` along it. West is on the left.

    It is straight between its knees, and runs on straight past the first and the last.
    """

    origin: Point
    knees_m: np.ndarray  # east + 1j * north
    knee_along_m: np.ndarray
    start_m: float
    end_m: float
    sweep: int | None = None  # the RHI that it follows

    def at(self, along_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        leg = np.searchsorted(self.knee_along_m[1:-1], along_m)
        heading = np.diff(self.knees_m) / np.diff(self.knee_along_m)
        position_m = self.knees_m[leg] + heading[leg] * (along_m - self.knee_along_m[leg])
        return position_m.real, position_m.imag

    def project(self, point: Point) -> Point:
        """How far along the line a point lies, and how far off it."""
        heading = np.diff(self.knees_m) / np.diff(self.knee_along_m)
        along_m = self.knee_along_m[:-1] + ((complex(*point) - self.knees_m[:-1]) / heading).real
        inner_m = self.knee_along_m[1:-1]
        along_m = along_m.clip([-np.inf, *inner_m], [*inner_m, np.inf])
        x_m, y_m = self.at(along_m)
        off_m = np.hypot(x_m - point[0], y_m - point[1])
        return float(along_m[off_m.argmin()]), float(off_m.min())

    @property
    def bearing_deg(self) -> float:
        """From the first knee to the last."""
        return _bearing_deg(self.knees_m[-1] - self.knees_m[0]) % 360

    @property
    def is_bent(self) -> bool:
        return self.knees_m.size > 2


def rhi_azimuth_deg(sweep: Sweep) -> float:
    """That of the middle ray: the first may be taken while the antenna still turns."""
    return float(sweep.azimuth_deg[sweep.azimuth_deg.size // 2])


def cut_scan(result: Retrieval, lead: Row, view: View) -> Cut:
    """Through the vent along its cloud, or else along the line of sight."""
    grid, vent = result.gridded, vent_point(result.volume.site, lead)
    reach_m = float(grid.frame.axis_m[-1])
    if not result.scan.coverage.layers.is_ppi:
        return _along_rhi(result, vent)
    if vent is None or math.hypot(*vent) >= 2 * reach_m:
        heaviest = np.nan_to_num(grid.column_mass_kg_m2, nan=-1.0).argmax()
        row, column = np.divmod(heaviest, grid.frame.side)
        toward = vent or (grid.frame.axis_m[column], grid.frame.axis_m[row])
        return _line((0.0, 0.0), _bearing_deg(complex(*toward)), 0.0, reach_m)
    cloud_m, mass = _cloud_of(result, lead)
    if not mass.size:
        range_m = math.hypot(*vent)
        beyond_m = max(view.half_m / 2, range_m / 3)
        return _line(vent, _bearing_deg(complex(*vent)), -range_m, beyond_m)
    return along_cloud(vent, cloud_m - complex(*vent), mass, min(10e3, view.half_m / 2))


def along_cloud(vent: Point, cloud_m: np.ndarray, mass: np.ndarray, step_m: float) -> Cut:
    """From upwind of the vent to past the cloud's far end. `cloud_m` is relative to the vent."""
    drift_m = np.average(cloud_m, weights=mass)
    toward = drift_m if abs(drift_m) > 300 else complex(*vent) or 1j
    toward /= abs(toward)
    downwind_m = (cloud_m / toward).real
    start_m = step_m * math.floor(min(downwind_m.min() / step_m - 0.2, -1))
    knees_m, length_m = _plume_axis(cloud_m, mass, toward), downwind_m.max()
    axis_m = knees_m / toward
    across_m = (cloud_m / toward).imag - np.interp(downwind_m, axis_m.real, axis_m.imag)
    # A bend that stays within the cloud's own width is none.
    if np.abs(axis_m.imag).max() > max(_BENT_BY * length_m, 2 * np.median(np.abs(across_m)), 2e3):
        length_m = np.abs(np.diff(knees_m)).sum() + max(abs(cloud_m).max() - abs(knees_m[-1]), 0)
    else:
        knees_m = np.array([0, toward])
    end_m = step_m * math.ceil(max(length_m / step_m + 0.2, 3))
    return _through(vent, knees_m, start_m, end_m)


def _plume_axis(cloud_m: np.ndarray, mass: np.ndarray, toward: complex) -> np.ndarray:
    """The vent, then the way to the cloud's middle on each of some rings around it."""
    distance_m = np.abs(cloud_m)
    leg_m = max(distance_m.max() / _MOST_KNEES, _SHORTEST_LEG_M)
    ring = np.rint(distance_m / leg_m).astype(int)
    knees_m, fewest = [0j], 3.0
    for number in range(1, ring.max() + 1):
        # Ash on the far side of the vent, or of an earlier pulse, must not pull the line about.
        on_ring = (ring == number) & ((cloud_m / toward).real > 0.3 * distance_m)
        if (count := np.count_nonzero(on_ring)) >= fewest:
            fewest = max(0.4 * count, 3)  # nor must the ragged far edge
            mean = np.average(cloud_m[on_ring] / distance_m[on_ring], weights=mass[on_ring])
            toward = mean / abs(mean)
            knees_m.append(number * leg_m * toward)
    return np.array(knees_m)


def _cloud_of(result: Retrieval, lead: Row) -> tuple[np.ndarray, np.ndarray]:
    """Where this vent's ash columns are, as east + 1j * north, and their mass."""
    grid = result.gridded
    column_kg_m2 = grid.column_mass_kg_m2.ravel()
    cells = np.flatnonzero(column_kg_m2 > 0)
    if cells.size and len(result.rows) > 1:
        number = [row["vent"] for row in result.rows].index(lead["vent"])
        voxel = result.scan.coverage.voxel[result.labels.of_vent(number)[0]]
        cells = cells[np.isin(cells, voxel[voxel >= 0] % grid.frame.cell_count, kind="table")]
    rows, columns = np.divmod(cells, grid.frame.side)
    return grid.frame.axis_m[columns] + 1j * grid.frame.axis_m[rows], column_kg_m2[cells]


def _along_rhi(result: Retrieval, vent: Point | None) -> Cut:
    """The RHI that passes nearest the vent, or the one with most echo."""
    sweeps, spans = result.volume.sweeps, result.scan.echoes.sweep_spans
    azimuths_deg = [rhi_azimuth_deg(sweep) for sweep in sweeps]
    if vent:
        off_deg = np.subtract(azimuths_deg, _bearing_deg(complex(*vent)))
        number = int(np.cos(np.radians(off_deg)).argmax())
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
    bearing = math.radians(bearing_deg)
    knees_m = np.array([0, complex(math.sin(bearing), math.cos(bearing))])
    return _through(origin, knees_m, start_m, end_m, sweep)


def _through(
    origin: Point, knees_m: np.ndarray, start_m: float, end_m: float, sweep: int | None = None
) -> Cut:
    """`knees_m` are relative to the origin, which is the first of them."""
    along_m = np.concatenate([[0], np.cumsum(np.abs(np.diff(knees_m)))])
    placed_m = knees_m + complex(*origin)
    if _bearing_deg(knees_m[-1]) % 360 < 180:
        return Cut(origin, placed_m, along_m, start_m, end_m, sweep)
    return Cut(origin, placed_m[::-1], -along_m[::-1], -end_m, -start_m, sweep)


def _bearing_deg(toward: complex) -> float:
    return math.degrees(math.atan2(toward.real, toward.imag))
