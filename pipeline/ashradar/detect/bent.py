"""A plume bent over by the wind: a narrow ridge of echo that starts at the vent.

It is found on a map of the strongest echo in each column, so it may be taller or stronger downwind.
"""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.background import STANDS_OUT_DB, Background
from ashradar.detect.texture import VoxelKind
from ashradar.detect.voxels import CELL_M
from ashradar.detect.window import NO_ECHO_DBZ, Box, Window
from ashradar.gridding.masks import connected_to, median_of_nine, widened

ROOT_M = 6000.0  # a thin plume may give no echo before this, or pass under the lowest beam
FARTHEST_ROOT_M = 12_000.0  # of a plume whose grains give echo only once they have clumped

_RING_M, _BEARINGS = 2000.0, 180
_SHORTEST_M, _LONG_M, _LONGEST_M = 2000.0, 10_000.0, 250_000.0  # beyond the root
_FAINTEST_DBZ, _CLEAR_DBZ = 1.0, 5.0
_CELL_LENGTH_M = 22_000.0
_AIMED_DEG = 20.0  # a ridge with a distant root must point at the vent
_LINE_DB, _FLANK_DB, _ROOT_DB = 6.0, 12.0, 18.0  # under the ridge
_TIP_WIDTH_M, _WIDENING = 5000.0, 0.5  # the latter in metres for each metre downwind
_UPWIND_M, _UPWIND_SHARE = 14_000.0, 0.2
_WEDGE_DEG = 45.0  # to either side, which leaves room for a wind that turns
# An outline that gains this much area for so small a step has run into other echo.
_STEP_DB, _LEAK = 2.0, 1.15
_FLANK_CELLS, _FAINTEST_FLANK_DBZ = 3, 10.0  # the former for each step


@dataclass(frozen=True, eq=False)
class BentPlume:
    toward_deg: float  # near the vent
    is_long: bool
    outruns_a_cell: bool  # it is still as strong beyond the length of a shower
    is_rooted: bool  # its echo begins as near the vent as this radar can tell
    tip_m: tuple[float, float]  # east and north of the vent
    ridge_dbz: float  # typical of its first 16 km
    peak_dbz: float  # there
    window: Window
    picked: np.ndarray  # the volume's voxels that can be part of it
    background: Background

    @property
    def is_plain(self) -> bool:
        """Otherwise it counts only where there is no weather that it could be."""
        return self.is_long and self.is_rooted and self.ridge_dbz >= _CLEAR_DBZ

    def along_m(self, window: Window) -> np.ndarray:
        """A map of the distance downwind of the vent."""
        return _along_m(window, self.toward_deg)

    def footprint(self) -> tuple[Box, np.ndarray]:
        """Its outline, which stops short of other echo that it touches."""
        window = self.window
        inside = self._outline(window)
        if (inside & (window.distance_m > window.east_m.max() - 2 * CELL_M)).any():
            wide = window.within(_LONGEST_M)
            window = wide.on(wide.box.around_marked(self._wedge(wide)))
            inside = self._outline(window)
        inside |= window.distance_m <= _RING_M
        box = window.box.around_marked(inside)
        return box, box.taken_from(window.box, inside)

    def _wedge(self, window: Window) -> np.ndarray:
        reach_m = window.distance_m * np.cos(np.radians(_WEDGE_DEG)) - ROOT_M
        return self.along_m(window) >= reach_m

    def _outline(self, window: Window) -> np.ndarray:
        dbz = _composite_dbz(window, self.picked, self.background)
        dbz[~self._wedge(window)] = NO_ECHO_DBZ
        faintest_dbz = min(_CLEAR_DBZ, self.ridge_dbz - _LINE_DB)
        level_dbz = max(self.ridge_dbz - _ROOT_DB + _STEP_DB, faintest_dbz)
        on_axis = self.along_m(window) >= window.distance_m - CELL_M / 2
        seeds = on_axis & (window.distance_m <= FARTHEST_ROOT_M + ROOT_M) & (dbz >= level_dbz)
        inside = connected_to(seeds, dbz >= level_dbz)
        while level_dbz > faintest_dbz:
            level_dbz = max(level_dbz - _STEP_DB, faintest_dbz)
            wider = connected_to(seeds, dbz >= level_dbz)
            if wider.sum() > _LEAK * inside.sum() + 20:
                if level_dbz < _FAINTEST_FLANK_DBZ:
                    break
                # Its own flank is the echo beside it that goes on falling.
                is_falling = wider & (dbz < level_dbz + 2 * _STEP_DB)
                wider = connected_to(inside, inside | (is_falling & widened(inside, _FLANK_CELLS)))
            inside = wider
        return inside & (window.distance_m < _joins_other_echo_m(window, inside))


def find_bent_plume(window: Window, ground: np.ndarray, background: Background) -> BentPlume | None:
    # A plume's thin root and its fringe are faint. Strong specks are clutter.
    kind = window.voxels.kind
    picked = (kind == VoxelKind.SOLID) | ((kind <= VoxelKind.SPECK) & (window.voxels.dbz < 15))
    picked[window.voxels_of(ground)] = False
    near = window.within(FARTHEST_ROOT_M + _LONG_M + _RING_M)
    dbz = _composite_dbz(near, picked, background)
    beam_m = float(near.beam_width_m[0][near.distance_m <= ROOT_M].mean())
    root_m, ridge = ROOT_M, _ridge(near, dbz, ROOT_M, beam_m)
    if not ridge or dbz[near.distance_m <= ROOT_M].max() < ridge[-1][1] - _ROOT_DB:
        root_m, ridge = FARTHEST_ROOT_M, _ridge(near, dbz, FARTHEST_ROOT_M, beam_m)
    length_m = (len(ridge) - 1) * _RING_M
    bearings_deg = [bearing_deg for bearing_deg, _ in ridge]
    if not ridge or (root_m > ROOT_M and (length_m < ROOT_M or np.ptp(bearings_deg) > _AIMED_DEG)):
        return None
    ridge_dbz = float(np.median([ring_dbz for _, ring_dbz in ridge]))
    toward_deg = float(np.mean(bearings_deg[-3:]) % 360)

    root = near.distance_m <= root_m
    along_m = _along_m(near, toward_deg)
    upwind = (along_m < 0) & (near.distance_m > ROOT_M) & (near.distance_m <= _UPWIND_M)
    tip = root & (dbz >= ridge_dbz - _ROOT_DB)
    is_clear_upwind = (dbz[upwind] >= ridge_dbz - _FLANK_DB).mean() <= _UPWIND_SHARE
    if ridge_dbz < _FAINTEST_DBZ or not tip.any() or not is_clear_upwind:
        return None
    # A line of showers, a spoke of interference or a beam's arc goes on past the vent.
    line = connected_to(tip, dbz >= ridge_dbz - _LINE_DB)
    if (line & (along_m < -_UPWIND_M + _RING_M)).any():
        return None
    is_aimed = along_m >= near.distance_m * np.cos(np.radians(_AIMED_DEG))
    if root_m > ROOT_M:
        tip &= is_aimed
        if not tip.any() or along_m[tip].min() < ROOT_M - _RING_M:
            return None  # its root is at the vent, and too wide for a plume's
    far_end = (along_m >= _CELL_LENGTH_M) & is_aimed
    return BentPlume(
        toward_deg=toward_deg,
        is_long=length_m >= _LONG_M,
        outruns_a_cell=bool((dbz[far_end] >= ridge_dbz - _LINE_DB).any()),
        is_rooted=bool(along_m[tip].min() <= ROOT_M + beam_m / 2),
        tip_m=near.middle_m(tip & (along_m <= along_m[tip].min() + _RING_M)),
        ridge_dbz=ridge_dbz,
        peak_dbz=max(float(dbz[tip].max()), *(ring_dbz for _, ring_dbz in ridge)),
        window=window,
        picked=picked,
        background=background,
    )


def _along_m(window: Window, toward_deg: float) -> np.ndarray:
    toward = np.radians(toward_deg)
    return window.east_m * np.sin(toward) + window.north_m * np.cos(toward)


def _composite_dbz(window: Window, picked: np.ndarray, background: Background) -> np.ndarray:
    points = window.scattered(picked)
    stands_out = points.dbz > background.dbz_at(points.height_m) + STANDS_OUT_DB
    dbz = np.maximum(points.highest(points.dbz, stands_out & (points.height_m > 0)), NO_ECHO_DBZ)
    # The median removes speckle, and fills the holes that a clutter filter leaves.
    return median_of_nine(dbz)


def _rings(window: Window, dbz: np.ndarray, root_m: float) -> np.ndarray:
    """The map as (ring, bearing), from the end of the root outwards."""
    radius_m = np.arange(root_m, root_m + _LONG_M + 1, _RING_M)[:, None]
    bearing = np.arange(_BEARINGS) * 2 * np.pi / _BEARINGS
    column = np.rint((radius_m * np.sin(bearing) - window.east_m[0, 0]) / CELL_M).astype(int)
    row = np.rint((radius_m * np.cos(bearing) - window.north_m[0, 0]) / CELL_M).astype(int)
    return dbz[row, column]


def _ridge(
    window: Window, dbz: np.ndarray, root_m: float, beam_m: float
) -> list[tuple[float, float]]:
    """The strongest ridge's bearing and dBZ on each ring; empty unless it is narrow all along."""
    rings = _rings(window, dbz, root_m)
    strength = np.maximum(rings, -10).sum(axis=0)
    middle = int(np.argmax(sum(np.roll(strength, shift) for shift in range(-3, 4))))
    ridge: list[tuple[float, float]] = []
    for number, ring in enumerate(rings):
        radius_m = root_m + number * _RING_M
        bin_m = radius_m * 2 * np.pi / _BEARINGS
        bins = middle + np.arange(-round(_RING_M / bin_m), round(_RING_M / bin_m) + 1)
        peak = int(bins[ring.take(bins, mode="wrap").argmax()])
        peak_dbz = float(ring[peak % _BEARINGS])
        if peak_dbz <= (ridge[-1][1] - _ROOT_DB if ridge else NO_ECHO_DBZ):
            break
        weaker = np.roll(ring, -peak)[1:] < peak_dbz - _FLANK_DB
        left, right = int(weaker[::-1].argmax()), int(weaker.argmax())
        widest_m = _TIP_WIDTH_M + beam_m + _WIDENING * radius_m
        if not weaker.any() or (left + right) * bin_m > widest_m:
            return []
        middle = peak + (right - left) // 2
        ridge.append((middle * 360 / _BEARINGS, peak_dbz))
    return ridge if (len(ridge) - 1) * _RING_M >= _SHORTEST_M else []


def _joins_other_echo_m(window: Window, inside: np.ndarray) -> float:
    """The distance at which an outline suddenly doubles its width, as no plume does."""
    ring = (window.distance_m[inside] // ROOT_M).astype(int)
    width_m = np.bincount(ring, minlength=3) * CELL_M**2 / ROOT_M
    jumps = width_m[2:] > 2 * np.maximum.accumulate(width_m)[1:-1] + _TIP_WIDTH_M
    jumps &= width_m[1:-1] > 0
    return float((jumps.argmax() + 2) * ROOT_M) if jumps.any() else np.inf
