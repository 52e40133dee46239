"""Slicing the map of echo tops: where a column comes free of the weather, and stands alone."""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.window import Window
from ashradar.gridding.masks import connected_to, parts_of, widened

NEARBY_M = 25_000.0
NEIGHBOURHOOD_M = 40_000.0  # the window that this needs

_CUT_STEP_M = 500.0
_SMALLEST_RIVAL_CELLS = 6
_SECTORS, _SECTORS_OF_A_CLOUD, _SECTORS_OF_A_TAIL = 12, 5, 4


@dataclass(frozen=True, eq=False)
class Outline:
    """Heights are above the vent."""

    alone_above_m: float  # no other weather nearby is taller than this
    overtopped_m: float  # by its own parts further from the vent
    free_above_m: float  # -inf if it touches no weather at all
    tops_m: np.ndarray  # map of all echo tops
    footprint: np.ndarray  # map of the columns that are its own


def outline_of(
    window: Window, solid: np.ndarray, stem: np.ndarray, peak_dbz: float, other_vents: np.ndarray
) -> Outline:
    """`stem` is the echo that rises from the vent, and `other_vents` a map of where those are."""
    tops_m = window.top_m(connected_to(stem, solid, bridge=1) | _supported(solid))
    top_m = float(window.height_m[stem].max())
    summit = window.top_m(stem) >= top_m
    tops_m[summit] = top_m

    bearing = np.arctan2(window.east_m, window.north_m) / (2 * np.pi)
    sector = np.floor(bearing * _SECTORS).astype(int) % _SECTORS
    nearby = window.distance_m <= NEARBY_M
    rim = window.distance_m > NEIGHBOURHOOD_M - 3000
    far = rim | (window.distance_m > 8000 + 1.5 * top_m)
    # Far out, a plume is an umbrella with clear air under it, or faint fallout, or a tail.
    low_echo = solid & (window.height_m < 0.4 * top_m)
    sees_low = (window.observed & (window.height_m < 0.4 * top_m)).any(axis=0)
    deep = far & (low_echo.any(axis=0) | ~sees_low)
    bright = deep & (solid & (window.dbz > peak_dbz - 15)).any(axis=0)
    # Ash only fades as it leaves the vent.
    outshone_to_m = window.top_m(solid & (window.dbz > peak_dbz + 3) & ~stem)

    alone_m, alone, free_m = None, summit, None
    for cut_m in (-np.inf, *np.arange(0, top_m, _CUT_STEP_M)):
        above = tops_m > cut_m
        parts, count = parts_of(above, bridge=1)
        own = np.isin(parts, parts[summit])
        sprawl = np.unique(sector[own & deep & (far if bright[own].any() else rim)])
        if free_m is None and _span(sprawl) <= _SECTORS_OF_A_TAIL:
            is_low = far[own].any() and np.median(tops_m[own & far]) < top_m / 2
            if not is_low and not (outshone_to_m[own] > cut_m).any():
                free_m = cut_m
        if alone_m is None and cut_m >= 0 and sprawl.size <= _SECTORS_OF_A_CLOUD:
            rival_cells = np.bincount(parts[above & nearby & ~own], minlength=count + 1)
            rival_cells[parts[other_vents]] = 0
            if rival_cells.max() < _SMALLEST_RIVAL_CELLS:
                alone_m, alone = float(cut_m), own
        if alone_m is not None and free_m is not None:
            break

    free_m = top_m if free_m is None else free_m
    # Just above the weather, its higher lumps still cling to the plume.
    cut_m = max(free_m, min(1.5 * free_m, (free_m + top_m) / 2)) if free_m > -np.inf else free_m
    return Outline(
        alone_above_m=top_m if alone_m is None else alone_m,
        overtopped_m=float(tops_m[alone & nearby].max(initial=top_m) - top_m),
        free_above_m=float(cut_m),
        tops_m=tops_m,
        footprint=summit | connected_to(summit, tops_m > cut_m, bridge=1),
    )


def _supported(solid: np.ndarray) -> np.ndarray:
    """Echo with more in the beam below it, as weather has, and aircraft and interference lack."""
    return solid & np.concatenate([solid[:1], widened(solid[:-1])])


def _span(sectors: np.ndarray) -> int:
    """The width of the narrowest wedge that holds these sorted sectors."""
    if not sectors.size:
        return 0
    return _SECTORS + 1 - int(np.diff(sectors, append=sectors[0] + _SECTORS).max())
