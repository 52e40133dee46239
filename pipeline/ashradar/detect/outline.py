"""Slicing the map of echo tops: where a column comes free of the weather, and stands alone."""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.window import Window
from ashradar.masks import connected_to, parts_of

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
    footprint: np.ndarray  # map of the columns that are its own


def outline_of(
    window: Window,
    tops_m: np.ndarray,
    summit: np.ndarray,
    outshone_to_m: np.ndarray,
    bright: np.ndarray,
    other_vents: np.ndarray,
) -> Outline:
    """All are maps. `summit` marks the column's highest cells, and `bright` echo nearly as strong.

    `outshone_to_m` is the top of echo stronger than the column and away from it: never its ash.
    """
    top_m = float(tops_m[summit].max())
    bearing = np.arctan2(window.east_m, window.north_m) / (2 * np.pi)
    sector = np.floor(bearing * _SECTORS).astype(int) % _SECTORS
    # An umbrella spreads on every side. Beyond it a plume has only a tail, downwind and high up.
    far = window.distance_m > min(8000 + 1.5 * top_m, NEIGHBOURHOOD_M - 3000)
    rim = window.distance_m > NEIGHBOURHOOD_M - 3000
    nearby = window.distance_m <= NEARBY_M

    alone_m, alone, free_m = None, summit, None
    for cut_m in (-np.inf, *np.arange(0, top_m, _CUT_STEP_M)):
        above = tops_m > cut_m
        parts, count = parts_of(above, bridge=1)
        own = np.isin(parts, parts[summit])
        far_sectors = np.unique(sector[own & far])
        # An old umbrella may outgrow that, but it is faint there, and ends within the window.
        reaching = sector[own & rim] if not bright[own & far].any() else far_sectors
        if free_m is None and _span(np.unique(reaching)) <= _SECTORS_OF_A_TAIL:
            is_low = far_sectors.size and np.median(tops_m[own & far]) < top_m / 2
            if not is_low and not (outshone_to_m[own] > cut_m).any():
                free_m = cut_m
        if alone_m is None and cut_m >= 0 and far_sectors.size <= _SECTORS_OF_A_CLOUD:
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
        footprint=summit | connected_to(summit, tops_m > cut_m, bridge=1),
    )


def _span(sectors: np.ndarray) -> int:
    """The width of the narrowest wedge that holds these sorted sectors."""
    if not sectors.size:
        return 0
    return _SECTORS + 1 - int(np.diff(sectors, append=sectors[0] + _SECTORS).max())
