"""Which echo is a vent's ash: the plume on it, and the cloud that earlier scans left."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ashradar.detect.advection import Expected, ash_reach_cells, expected_places
from ashradar.detect.background import STANDS_OUT_DB, background_of
from ashradar.detect.claim import Claim
from ashradar.detect.column import STRONG_DBZ
from ashradar.detect.texture import VoxelKind
from ashradar.detect.track import VentTrack
from ashradar.detect.view import View
from ashradar.detect.window import LEANING, NO_ECHO_DBZ, Window
from ashradar.gridding.masks import cells_from, connected_to, parts_of, thickened, widened

_SURROUNDINGS_CELLS, _SHOWER_CELLS = 15, 4
_SHOWER_DBZ, _SHOWER_TOP_M = 25.0, 1000.0
_FEWEST_SPECKS, _CLEAN_AIR_SHARE = 10, 0.03
_RAIN_RHOHV, _DRY_RHOHV = 0.97, 0.9


@dataclass(frozen=True, eq=False)
class Cloud:
    window: Window
    ash: np.ndarray
    attached: np.ndarray  # the part that is joined to the vent

    @cached_property
    def peak_dbz(self) -> float:
        return float(self.window.dbz[self.ash].max())

    @cached_property
    def touches_weather(self) -> bool:
        window = self.window
        weather = window.solid & (window.dbz >= 10) & ~self.ash
        beside = weather & widened(self.ash) & (window.height_m > window.beam_width_m)
        return bool(beside.sum() > 0.03 * self.ash.sum())


def trace_cloud(view: View, claim: Claim | None, before: VentTrack | None) -> Cloud | None:
    """`claim` is what this scan alone shows to be a plume. `before` has the earlier maps."""
    near = view.window
    box = near.box.joined(claim.box.grown(_SURROUNDINGS_CELLS)) if claim else near.box
    if before and before.ash_top_m:
        box = box.joined(before.ash_top_m.box.grown(ash_reach_cells(near, before)))
    window = near.on(box)
    echo = window.echo & ~box.taken_from(near.box, view.sure_ground)
    echo &= window.kind != VoxelKind.GROUND
    core, own = np.zeros(echo.shape, bool), np.zeros(box.shape, bool)
    if claim:
        core, own = box.taken_from(near.box, claim.core), box.taken_from(claim.box, claim.footprint)
    expected = expected_places(window, echo, own, claim, before)

    known = own | expected.ash
    candidate = echo & (own | expected.may_be_ash) & ~expected.weather
    candidate &= ~_showers(window, candidate, known, expected, claim)
    around = (cells_from(known) <= _SURROUNDINGS_CELLS) & ~widened(known, 2)
    background = background_of(window, echo & ~candidate, around, 70)
    candidate &= window.dbz > background.dbz_at(window.height_m) + STANDS_OUT_DB
    if claim:
        candidate &= ~_rain_beside_dry_ash(window, core, claim.weather_top_m)

    body = (candidate & window.solid) | core
    if not claim and (echo & ~window.solid)[:, around].sum() < _CLEAN_AIR_SHARE * around.sum():
        body |= _large_parts(candidate)  # a steep beam cuts a thin cloud in a narrow arc
    # The fringe of a cloud only partly fills its voxels.
    fringe = candidate & ~window.solid

    def grown_from(start: np.ndarray) -> np.ndarray:
        joined = connected_to(start, body, bridge=1)
        return joined | (fringe & thickened(widened(joined, 2)))

    attached = grown_from(core | (body & own)) if claim else core
    ash = attached | grown_from(body & expected.ash) if expected.ash.any() else attached
    return Cloud(window, _with_wisps(window, echo, ash), attached) if ash.any() else None


def _showers(
    window: Window,
    candidate: np.ndarray,
    known: np.ndarray,
    expected: Expected,
    claim: Claim | None,
) -> np.ndarray:
    """Cells too strong to be ash, which only fades as it leaves the vent, with their own skirts."""
    cores = candidate & (window.dbz > np.maximum(expected.ceiling_dbz, _SHOWER_DBZ))
    if claim:
        cores &= ~window.cone(LEANING)
    aloft = cores & (window.height_m > _SHOWER_TOP_M)
    if not aloft.any():
        return cores
    is_near = cells_from(aloft.any(axis=0)) <= np.maximum(cells_from(known), _SHOWER_CELLS)
    return cores | (is_near & (window.height_m <= window.height_m[cores].max() + 3000))


def _rain_beside_dry_ash(window: Window, core: np.ndarray, weather_top_m: float) -> np.ndarray:
    """Only under the weather's top: higher up, ice gives ash the rhoHV of rain."""
    if window.voxels.rhohv is None or weather_top_m <= 0:
        return np.zeros(core.shape, bool)
    rhohv = window.spread(window.voxels.rhohv, np.nan)
    is_dry = (rhohv[core] < _DRY_RHOHV).mean() > 0.5
    return (rhohv > _RAIN_RHOHV) & (window.height_m <= weather_top_m) & is_dry


def _large_parts(mask: np.ndarray) -> np.ndarray:
    parts, _ = parts_of(mask)
    return mask & (np.bincount(parts.ravel()) >= _FEWEST_SPECKS).take(parts)


def _with_wisps(window: Window, echo: np.ndarray, ash: np.ndarray) -> np.ndarray:
    """Small, faint leftovers on a cloud's edge would be remembered as weather, and eat into it."""
    left = echo & window.solid & ~ash
    if not (left & widened(ash)).any():
        return ash
    parts, count = parts_of(left)
    peak_dbz = np.full(count + 1, NO_ECHO_DBZ)
    np.maximum.at(peak_dbz, parts[left], window.dbz[left])
    is_wisp = (np.bincount(parts[left], minlength=count + 1) < 0.1 * ash.sum()) & (
        peak_dbz < STRONG_DBZ
    )
    is_wisp &= np.bincount(parts[left & widened(ash)], minlength=count + 1) > 0
    return ash | is_wisp.take(parts)
