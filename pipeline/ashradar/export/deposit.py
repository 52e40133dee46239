"""Ashfall summed over scans: the rate at the lowest beam, times the time that each stands for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from scipy import sparse

from ashradar.export.grids import GridFile, NoGrid, open_grid
from ashradar.export.spans import Gap, joined, spans
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.geometry import to_map_m
from ashradar.radar.status import Status
from ashradar.radar.volume import Site

__all__ = ["Deposit", "accumulate"]

# Farther than this, a moved radar's map is turned as well as shifted.
_MOST_MOVED_M = 10_000.0


@dataclass(frozen=True, eq=False)
class Deposit:
    """Maps are (y, x) on the radar's map, and hold the ash of all of its vents."""

    site: Site
    axis_m: np.ndarray  # cell centres, east or north of the radar
    sums: np.ndarray  # (4, y, x): load, its lower and upper end, and seconds observed
    start: datetime
    end: datetime
    scanned_s: float
    scan_count: int
    skipped_count: int  # scans whose grid is gone or unusable
    gaps: tuple[Gap, ...]
    simulated: bool

    @property
    def spacing_m(self) -> float:
        return float(self.axis_m[1] - self.axis_m[0])

    @property
    def load_kg_m2(self) -> np.ndarray:
        """NaN where the radar never had a view."""
        return self._where_observed(0)

    @property
    def low_kg_m2(self) -> np.ndarray:
        return self._where_observed(1)

    @property
    def high_kg_m2(self) -> np.ndarray:
        return self._where_observed(2)

    @property
    def gap_s(self) -> float:
        return sum(gap.seconds for gap in self.gaps)

    @property
    def observed_fraction(self) -> np.ndarray:
        """Of the time, gaps included. Under 1, the load is only part of what fell."""
        return np.round(self.sums[3] / (self.scanned_s + self.gap_s), 5)

    @property
    def totals_kg(self) -> tuple[float, float, float]:
        """The mass on the map, with its lower and upper end."""
        value, low, high = self.sums[:3].sum(axis=(1, 2)) * self.spacing_m**2
        return float(value), float(low), float(high)

    def _where_observed(self, index: int) -> np.ndarray:
        return np.where(self.sums[3] > 0, self.sums[index], np.nan)


def accumulate(
    out_dir: Path,
    rows: Iterable[SeriesRow],
    following: SeriesRow | None = None,
    start: Deposit | None = None,
) -> Deposit | None:
    """The deposit of series rows of one radar and vent, in time order. None if no grid is left.

    `following` is the row after the last, which tells how long the last stands for.
    `start` is the deposit of the rows before these, to be added to.
    """
    timed = list(spans(list(rows), following))
    if not timed:
        return start
    canvas = _Canvas(start.site, start.axis_m, start.sums.copy()) if start else None
    gaps = list(start.gaps) if start else []
    scanned_s, used = 0.0, 0
    for span in timed:
        try:
            with open_grid(out_dir, span.row) as grid:
                maps = _rates_per_s(grid) * span.seconds
                canvas = canvas or _Canvas(grid.site, grid.axis_m, np.zeros(maps.shape))
                canvas.add(grid, maps)
            scanned_s, used = scanned_s + span.seconds, used + 1
        except NoGrid as cause:
            gaps.append(Gap(span.start, span.end, str(cause)))
        if span.gap_after:
            gaps.append(span.gap_after)
    if canvas is None:
        return None
    return Deposit(
        site=canvas.site,
        axis_m=canvas.axis_m,
        sums=canvas.sums,
        start=start.start if start else timed[0].start,
        end=(timed[-1].gap_after or timed[-1]).end,
        scanned_s=scanned_s + (start.scanned_s if start else 0),
        scan_count=used + (start.scan_count if start else 0),
        skipped_count=len(timed) - used + (start.skipped_count if start else 0),
        gaps=joined(gaps),
        simulated=any(span.row["simulated"] for span in timed) or bool(start and start.simulated),
    )


def _rates_per_s(grid: GridFile) -> np.ndarray:
    """What one second adds to `Deposit.sums`.

    The grid has no interval for the fall rate, so it takes that of the column's mass. That errs
    wide: at one reflectivity, more mass means finer grains, which fall more slowly.
    """
    rate_kg_m2_h = grid.plane("ashfall_rate")
    # Under weather, ash can fall unseen.
    observed = np.isfinite(rate_kg_m2_h) & (grid.plane("status") != Status.WEATHER)
    maps = np.zeros((4, *observed.shape))
    maps[3] = observed
    falls = observed & (rate_kg_m2_h > 0)
    if falls.any():
        maps[:3, falls] = rate_kg_m2_h[falls] / 3600
        column = grid.plane("ash_column_mass")[falls]
        for index, name in ((1, "ash_column_mass_p05"), (2, "ash_column_mass_p95")):
            bound = grid.plane(name)[falls]
            maps[index, falls] *= np.divide(bound, column, np.ones_like(bound), where=column > 0)
    return maps


@dataclass
class _Canvas:
    """Grows to the widest grid that is added, at the coarsest spacing, and keeps every kilogram."""

    site: Site
    axis_m: np.ndarray
    sums: np.ndarray

    def add(self, grid: GridFile, maps: np.ndarray) -> None:
        if grid.site == self.site and np.array_equal(grid.axis_m, self.axis_m):
            self.sums += maps
            return
        position_m = to_map_m(self.site, grid.site.latitude_deg, grid.site.longitude_deg)
        east_m, north_m = (round(float(value_m)) for value_m in position_m)
        if math.hypot(east_m, north_m) > _MOST_MOVED_M:
            raise NoGrid("radar moved")
        spacing_m = max(grid.spacing_m, self.axis_m[1] - self.axis_m[0])
        moved_m = max(abs(east_m), abs(north_m))
        reach_m = max(_edges(self.axis_m)[-1], _edges(grid.axis_m)[-1] + moved_m)
        count = math.ceil(reach_m / spacing_m - 0.5 - 1e-9)
        axis_m = np.arange(-count, count + 1) * spacing_m
        if not np.array_equal(axis_m, self.axis_m):
            self.sums = _regridded(self.sums, self.axis_m, self.axis_m, axis_m)
            self.axis_m = axis_m
        self.sums += _regridded(maps, grid.axis_m + east_m, grid.axis_m + north_m, axis_m)


def _regridded(maps: np.ndarray, x_m: np.ndarray, y_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
    along_x, along_y = _shares(x_m, to_m), _shares(y_m, to_m)
    return np.stack([along_y @ plane @ along_x.T for plane in maps])


def _shares(from_m: np.ndarray, to_m: np.ndarray) -> sparse.csr_array:
    """(to, from): how much of each new cell's width each old one fills."""
    old, new = _edges(from_m), _edges(to_m)[:, None]
    overlap_m = np.minimum(old[1:], new[1:]) - np.maximum(old[:-1], new[:-1])
    return sparse.csr_array(np.where(overlap_m > 1e-6, overlap_m, 0) / (to_m[1] - to_m[0]))


def _edges(axis_m: np.ndarray) -> np.ndarray:
    half_m = (axis_m[1] - axis_m[0]) / 2
    return np.append(axis_m - half_m, axis_m[-1] + half_m)
