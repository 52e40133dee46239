"""The echo that stands on a vent, measured against the weather around it in one volume."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ashradar.detect.clutter import VoxelKind
from ashradar.detect.ground import CLEARS
from ashradar.detect.window import NO_ECHO_DBZ, Window, connected_to, widened

NEARBY_M = 25_000.0
NEIGHBOURHOOD_M = 40_000.0  # the window that these measures need

_ROOT_RADIUS_M = 1500.0  # plus half a beam
_UPRIGHT, _LEANING = 0.5, 1.2  # sideways metres for each metre up
_LOCAL_M = 10_000.0
_SECTORS, _MOST_SECTORS_COVERED = 12, 5
_SMALLEST_RIVAL_CELLS = 4
_CUT_STEP_M = 500.0


@dataclass(frozen=True, eq=False)
class Column:
    """Heights are above the vent. Masks are on the window that it was measured in."""

    core: np.ndarray  # the upright part
    top_m: float
    beams: int  # with echo, of those that clear the summit
    is_topped: bool
    peak_dbz: float
    outline: np.ndarray  # map of what is joined to it above the weather that it stands in
    prominence_m: float  # of its top over all weather nearby
    outshone_db: float  # by its own parts away from the vent, above that weather
    overtopped_m: float  # likewise
    off_centre_m: float  # of its foot, beyond what a lean explains
    foot_radius_m: float
    local_height_m: float  # over the tallest echo within 10 km
    local_contrast_db: float  # over the echo around it at the same height
    rhohv: float
    zdr_db: float


def cone(window: Window, lean: float = _UPRIGHT) -> np.ndarray:
    """Where a plume from the vent can be, in beams that pass at least partly over it."""
    radius_m = _ROOT_RADIUS_M + window.beam_width_m / 2 + lean * np.maximum(window.height_m, 0)
    return (window.distance_m <= radius_m) & (window.height_m > -window.beam_width_m / 2)


def measure_column(
    window: Window, echo: np.ndarray, seen_m: np.ndarray, other_vents: np.ndarray
) -> Column | None:
    """None unless `echo` reaches down to the lowest beams, `seen_m`, that pass over the vent."""
    height_m, leaning = window.height_m, cone(window, _LEANING)
    reach_m = seen_m[0] + window.beam_width_m + 500
    solid = echo & (window.kind == VoxelKind.SOLID)
    roots = (
        echo
        & cone(window)
        & (height_m > 0)
        & (height_m <= np.maximum(reach_m, seen_m[min(1, seen_m.size - 1)] * (seen_m[0] < 500)))
    )
    if not roots.any():
        return None
    stem = connected_to(roots, (solid | roots) & leaning, bridge=1)
    core = stem & cone(window)
    top_m = float(height_m[stem].max())

    tops_m = window.top_m(solid | stem)
    summit = window.top_m(stem) >= top_m - 1
    merge_m, stand_m, outline, above = _cuts(window, tops_m, summit, top_m, other_vents)

    own = (solid | stem) & above & (height_m > min(stand_m, top_m - 1))
    own_dbz = window.dbz[own].max()
    off_centre_m, foot_radius_m = _foot(window, own)
    clear_of_summit = core & (height_m >= CLEARS * window.beam_width_m)
    strong = clear_of_summit & (window.dbz >= max(window.dbz[core].max() - 20, 8))
    return Column(
        core=core,
        top_m=top_m,
        beams=int((stem & (height_m >= 0.5 * window.beam_width_m)).any(axis=(1, 2)).sum()),
        is_topped=not (stem[-1].any() or (stem[:-1] & ~window.observed[1:] & summit).any()),
        peak_dbz=float(window.dbz[core].max()),
        outline=outline if merge_m < top_m else core.any(axis=0),
        prominence_m=top_m - stand_m,
        outshone_db=float(own_dbz - window.dbz[own & cone(window)].max(initial=NO_ECHO_DBZ)),
        overtopped_m=float(tops_m[above].max() - top_m),
        off_centre_m=off_centre_m,
        foot_radius_m=foot_radius_m,
        local_height_m=float(top_m - tops_m[window.distance_m <= _LOCAL_M].max()),
        local_contrast_db=_contrast_db(window, core),
        rhohv=_median(window, window.survey.rhohv, strong),
        zdr_db=_median(window, window.survey.zdr_db, strong),
    )


def _cuts(
    window: Window, tops_m: np.ndarray, summit: np.ndarray, top_m: float, other_vents: np.ndarray
) -> tuple[float, float, np.ndarray, np.ndarray]:
    """Slice the map of echo tops from below, until the column is free, and then until it is alone.

    Gives both heights, and the column's outline at each.
    """
    bearing = np.arctan2(window.east_m, window.north_m) / (2 * np.pi)
    sector = np.floor(bearing * _SECTORS).astype(int) % _SECTORS
    # A tall plume may spread an umbrella on every side, but not beyond this.
    beyond = window.distance_m > min(8000 + 1.5 * top_m, NEIGHBOURHOOD_M - 3000)
    nearby = window.distance_m <= NEARBY_M

    merge_m, outline = top_m, summit
    for cut_m in (-np.inf, *np.arange(0, top_m, _CUT_STEP_M)):
        above = tops_m > cut_m
        parts, count = ndimage.label(widened(above), np.ones((3, 3)))
        parts *= above
        own = np.isin(parts, parts[summit])
        if np.unique(sector[own & beyond]).size > _MOST_SECTORS_COVERED:
            continue
        if merge_m == top_m:
            merge_m, outline = cut_m, own
        rival_cells = np.bincount(parts[above & nearby & ~own], minlength=count + 1)
        rival_cells[parts[other_vents]] = 0
        if cut_m >= 0 and rival_cells.max() < _SMALLEST_RIVAL_CELLS:
            return merge_m, float(cut_m), outline, own
    return merge_m, top_m, outline, summit


def _foot(window: Window, own: np.ndarray) -> tuple[float, float]:
    """Where the strongest echo lies in the lowest beam that shows the column, and its spread."""
    over_vent = own & cone(window, _LEANING)
    layer = int(over_vent.any(axis=(1, 2)).argmax())
    dbz = np.where(own[layer], window.dbz[layer], NO_ECHO_DBZ)
    height_m = float(window.height_m[layer][over_vent[layer]].mean())
    bright = dbz >= dbz[over_vent[layer]].max() - 6
    bright = connected_to(over_vent[layer], bright)
    rows, columns = np.nonzero(bright)
    east_m, north_m = window.east_m[0, columns], window.north_m[rows, 0]
    off_centre_m = np.hypot(east_m.mean(), north_m.mean()) - _UPRIGHT * height_m
    return float(off_centre_m), float(np.sqrt(2 * (east_m.var() + north_m.var())))


def _contrast_db(window: Window, core: np.ndarray) -> float:
    """The median over beams of the core's peak, less what three quarters of its ring stays under."""
    ring = (window.distance_m > _LOCAL_M / 2) & (window.distance_m <= _LOCAL_M)
    contrasts_db = []
    for layer in np.flatnonzero(core.any(axis=(1, 2))):
        around_dbz = window.dbz[layer][ring & window.observed[layer]]
        if around_dbz.size:
            peak_dbz = window.dbz[layer][core[layer]].max()
            contrasts_db.append(peak_dbz - max(np.percentile(around_dbz, 75), -10))
    return float(np.median(contrasts_db)) if contrasts_db else 0.0


def _median(window: Window, values: np.ndarray | None, mask: np.ndarray) -> float:
    if values is None:
        return np.nan
    picked = values.take(window.voxels_of(mask))
    picked = picked[np.isfinite(picked)]
    return float(np.median(picked)) if picked.size >= 4 else np.nan
