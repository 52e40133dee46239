"""How far a vent's ash reaches: the plume on it, and the cloud that earlier scans left."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ashradar.detect.column import LEANING, cone
from ashradar.detect.ground import mountain_echo
from ashradar.detect.outline import NEIGHBOURHOOD_M
from ashradar.detect.texture import VoxelKind
from ashradar.detect.track import Memory
from ashradar.detect.verdict import FASTEST_STORM_M_S
from ashradar.detect.view import View
from ashradar.detect.voxels import CELL_M
from ashradar.detect.window import NO_ECHO_DBZ, Window
from ashradar.gridding.masks import cells_from, connected_to, thickened, widened

_FASTEST_WIND_M_S = 50.0
_FARTHEST_AT_FIRST_SIGHT_CELLS = 110
_STANDS_OUT_DB = 6.0
_SURROUNDINGS_CELLS = 15
_HEIGHT_BAND_M = 1000.0
_FAINT_FALLOUT_DBZ = 30.0


@dataclass(frozen=True, eq=False)
class Cloud:
    window: Window
    ash: np.ndarray
    attached: np.ndarray  # the part that is joined to the vent

    @cached_property
    def touches_weather(self) -> bool:
        window = self.window
        weather = (window.kind == VoxelKind.SOLID) & (window.dbz >= 10) & ~self.ash
        beside = weather & widened(self.ash) & (window.height_m > window.beam_width_m)
        return bool(beside.sum() > 0.03 * self.ash.sum())


def trace_cloud(
    view: View, seeds: np.ndarray | None, before: Memory | None, elapsed_s: float
) -> Cloud:
    """`seeds` are the voxels of the view's window that are surely a plume, if any are."""
    near = view.window
    wind_cells = round((3000 + _FASTEST_WIND_M_S * elapsed_s) / CELL_M)
    outline = np.zeros(near.box.shape, bool)
    if seeds is not None:
        outline |= seeds.any(axis=0)
        outline |= view.column.outline.footprint if view.column else False
    goes_on = outline & (near.distance_m > NEIGHBOURHOOD_M - 2 * CELL_M)

    box = near.box.grown(_FARTHEST_AT_FIRST_SIGHT_CELLS) if goes_on.any() else near.box
    if before is not None and before.ash_top_m:
        box = box.joined(before.ash_top_m.box.grown(wind_cells))
    window = near if box == near.box else Window(near.survey, near.vent, box)
    echo = window.echo & ~(view.ground if window is near else mountain_echo(window))
    core = box.taken_from(near.box, seeds) if seeds is not None else np.zeros(echo.shape, bool)

    allowed = box.taken_from(near.box, outline)
    if goes_on.any() and view.column and not view.column.in_deep_weather:
        tops_m = window.top_m(window.kind == VoxelKind.SOLID)
        allowed |= connected_to(allowed, tops_m > view.column.outline.free_above_m, bridge=1)
    candidate = echo & widened(allowed, 2)
    strongest_dbz = window.dbz[core].max(initial=NO_ECHO_DBZ)
    starts, earlier = core, np.zeros(box.shape, bool)
    if before is not None and before.ash_top_m:
        earlier_top_m = before.ash_top_m.on(box)
        earlier = np.isfinite(earlier_top_m)
        carried = echo & (cells_from(earlier) <= wind_cells)
        carried &= window.height_m <= earlier_top_m.max() + 2000 + window.beam_width_m
        candidate |= carried
        # Low echo is ash only if it hangs from the cloud; on its own it is clutter or rain.
        highest_m = earlier_top_m.max()
        starts = core | (carried & (window.height_m >= min(highest_m / 3, highest_m - 1000)))
        strongest_dbz = max(strongest_dbz, before.facts.ceiling_dbz or NO_ECHO_DBZ)

    weather = _background(window, echo, allowed | earlier)
    weather |= _other_cells(window, candidate, core.any(axis=0) | earlier, core, strongest_dbz)
    if before is not None:
        weather |= _earlier_weather(window, before, elapsed_s, core)
    candidate &= ~weather
    body = (candidate & (window.kind == VoxelKind.SOLID)) | core
    # The fringe of a cloud only partly fills its voxels.
    fringe = candidate & (window.kind != VoxelKind.SOLID)

    def grown_from(start: np.ndarray) -> np.ndarray:
        joined = connected_to(start, body, bridge=1)
        return joined | (fringe & thickened(widened(joined, 2)))

    attached = grown_from(core) if core.any() else core
    return Cloud(window, grown_from(starts) if earlier.any() else attached, attached)


def _background(window: Window, echo: np.ndarray, cloud: np.ndarray) -> np.ndarray:
    """Echo no stronger than the widespread weather around the cloud at that height."""
    around = window.observed & ((cells_from(cloud) <= _SURROUNDINGS_CELLS) & ~widened(cloud, 2))
    band = (window.height_m // _HEIGHT_BAND_M).clip(-5, 40).astype(np.int8) + 5
    around_band = band[around]
    around_dbz = np.where(echo[around], window.dbz[around], NO_ECHO_DBZ)
    background_dbz = np.full(46, NO_ECHO_DBZ, np.float32)
    for level in np.unique(around_band[around_dbz > NO_ECHO_DBZ]):
        background_dbz[level] = np.percentile(around_dbz[around_band == level], 70, method="lower")
    return window.dbz <= background_dbz.take(band) + _STANDS_OUT_DB


def _other_cells(
    window: Window, candidate: np.ndarray, known: np.ndarray, core: np.ndarray, strongest_dbz: float
) -> np.ndarray:
    """Showers that touch the cloud: ash only fades as it leaves the vent, and is not like rain."""
    foreign = candidate & (window.dbz > strongest_dbz + _STANDS_OUT_DB) & ~cone(window, LEANING)
    rainy = np.zeros(candidate.shape, bool)
    if window.survey.rhohv is not None and core.any():
        rhohv = window.spread(window.survey.rhohv, np.nan)
        if (rhohv[core] < 0.9).mean() > 0.5:
            rainy = rhohv > 0.97
    if not foreign.any():
        return rainy
    showers = foreign.any(axis=0)
    nearer = cells_from(showers) <= cells_from(known)
    return rainy | (nearer & (window.height_m <= window.height_m[foreign].max() + 3000))


def _earlier_weather(
    window: Window, before: Memory, elapsed_s: float, core: np.ndarray
) -> np.ndarray:
    """Wherever the weather of the scan before can have got to."""
    top_m = before.weather_top_m.on(window.box)
    under_core = np.asarray(core.any(axis=0))
    if core.any() and top_m[under_core].max() >= window.height_m[core].max() - 2000:
        # What passed for weather then may have been this plume.
        top_m[connected_to(under_core, np.isfinite(top_m)) & (top_m > 0)] = -np.inf
    storm_cells = round(0.5 * FASTEST_STORM_M_S * elapsed_s / CELL_M) + 1
    own_top_m = before.ash_top_m.on(window.box)
    ash_top_m = widened(own_top_m)
    drifted = (window.height_m <= widened(top_m, storm_cells) + 1000) & np.isneginf(ash_top_m)
    # Under the cloud only shallow echo keeps its name, or a passing cloud would collect clutter.
    shallow_m = widened(np.where(top_m < ash_top_m / 2, top_m, -np.inf))
    stayed = (window.height_m <= shallow_m + 250) & (window.dbz < _FAINT_FALLOUT_DBZ)
    # Or a cloud in widespread weather would creep through it, a cell a scan.
    unchanged = np.isneginf(own_top_m) & (window.height_m <= top_m + 250)
    unchanged &= window.dbz <= widened(before.weather_dbz.on(window.box))
    return drifted | stayed | unchanged
