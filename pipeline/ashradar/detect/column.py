"""The echo that stands on a vent, measured against the weather around it in one volume."""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.ground import CLEARS
from ashradar.detect.outline import NEARBY_M, NEIGHBOURHOOD_M, Outline, outline_of
from ashradar.detect.texture import VoxelKind
from ashradar.detect.window import NO_ECHO_DBZ, Window
from ashradar.gridding.masks import connected_to, widened

UPRIGHT, LEANING = 0.5, 1.2  # sideways metres for each metre up

_ROOT_RADIUS_M = 1500.0  # plus half a beam
_LOCAL_M = 10_000.0
_CAP_DEPTH_M = 2500.0


@dataclass(frozen=True, eq=False)
class Column:
    """Heights are above the vent. Masks are on the window that it was measured in."""

    core: np.ndarray  # the voxels that are its own, whatever weather it stands in
    outline: Outline
    top_m: float
    beams: int  # that show it, and clear the summit
    cells: float  # a beam
    is_topped: bool
    peak_dbz: float
    prominence_m: float  # of its top over all weather nearby
    dominance_db: float  # of its highest part over all weather nearby at that height
    cap_dbz: float  # the strongest echo near its top
    cap_lean: float  # from the vent to the nearest of that echo
    foot_offset_m: float  # of the strongest echo in its lowest beam, beyond what a lean explains
    local_height_m: float  # over the tallest echo within 10 km
    local_contrast_db: float  # over the echo around it in the same beam
    is_brightest: bool  # no echo nearby is much stronger than that straight over the vent
    wide_contrast_db: float  # over the echo 20 km and more away
    rhohv: float
    zdr_db: float
    is_bright_part: bool = False  # measured on its strong echo alone

    @property
    def in_deep_weather(self) -> bool:
        return self.is_bright_part or self.outline.free_above_m > self.top_m / 3


def cone(window: Window, lean: float = UPRIGHT) -> np.ndarray:
    """Where a plume from the vent can be, in beams that pass at least partly over it."""
    radius_m = _ROOT_RADIUS_M + window.beam_width_m / 2 + lean * np.maximum(window.height_m, 0)
    return (window.distance_m <= radius_m) & (window.height_m > -window.beam_width_m / 2)


def measure_column(
    window: Window, echo: np.ndarray, root_top_m: float, other_vents: np.ndarray
) -> Column | None:
    """None unless solid echo stands over the vent at `root_top_m` or lower."""
    height_m, upright = window.height_m, cone(window)
    solid = (echo & (window.kind == VoxelKind.SOLID)) | _stacked(
        echo & upright & (window.dbz >= 15)
    )
    roots = solid & upright & (height_m > 0) & (height_m <= root_top_m)
    if not roots.any():
        return None
    stem = connected_to(roots, solid & cone(window, LEANING), bridge=1)
    core = stem & upright
    top_m = float(height_m[stem].max())

    summit = window.top_m(stem) >= top_m
    peak_dbz = float(window.dbz[core].max())
    outline = outline_of(window, solid, stem, peak_dbz, other_vents)
    stand_m = outline.alone_above_m
    cap = stem & (height_m >= max(top_m - _CAP_DEPTH_M, min(stand_m, top_m)))
    cap_dbz = float(window.dbz[cap].max())
    bright_cap = cap & (window.dbz >= cap_dbz - 6)
    beyond_root_m = window.distance_m - _ROOT_RADIUS_M - window.beam_width_m / 2

    own = connected_to(cap, solid & (window.dbz >= cap_dbz - 10), bridge=1)
    apart = (window.distance_m > _LOCAL_M + UPRIGHT * top_m) & (window.distance_m <= NEARBY_M)
    rivals = solid & apart & ~own & (height_m >= top_m - 500)
    in_beams = (stem & (height_m >= window.beam_width_m / 2)).sum(axis=(1, 2))
    strong = core & (height_m >= CLEARS * window.beam_width_m)
    strong &= window.dbz >= max(peak_dbz - 20, 8)
    overhead_dbz = window.dbz[stem & cone(window, 0.0)].max(initial=NO_ECHO_DBZ)
    return Column(
        core=(core & cone(window, 0.2)) | (cap & outline.footprint & upright) | _lowest(roots),
        outline=outline,
        top_m=top_m,
        beams=int(np.count_nonzero(in_beams)),
        cells=float(in_beams.sum() / max(np.count_nonzero(in_beams), 1)),
        is_topped=not (stem[-1].any() or (stem[:-1] & ~window.observed[1:] & summit).any()),
        peak_dbz=peak_dbz,
        prominence_m=top_m - stand_m,
        dominance_db=float(cap_dbz - window.dbz[rivals].max(initial=-10)),
        cap_dbz=cap_dbz,
        cap_lean=float((beyond_root_m[bright_cap] / np.maximum(height_m[bright_cap], 1000)).min()),
        foot_offset_m=_foot_offset_m(window, stem, solid),
        local_height_m=float(top_m - outline.tops_m[window.distance_m <= _LOCAL_M].max()),
        local_contrast_db=_contrast_db(window, core, _LOCAL_M),
        is_brightest=bool(
            overhead_dbz >= window.dbz[solid & (window.distance_m <= NEARBY_M)].max() - 3
        ),
        wide_contrast_db=_contrast_db(window, core, NEIGHBOURHOOD_M),
        rhohv=_median(window, window.survey.rhohv, strong),
        zdr_db=_median(window, window.survey.zdr_db, strong),
    )


def _lowest(mask: np.ndarray) -> np.ndarray:
    """Only the lowest layer of the mask that has anything."""
    return mask & (np.arange(len(mask)) == mask.any(axis=(1, 2)).argmax())[:, None, None]


def _stacked(echo: np.ndarray) -> np.ndarray:
    """Echo with more in the next beam up or down. A thin column is only a stack of specks."""
    wide, beside = widened(echo), np.zeros_like(echo)
    beside[1:] |= wide[:-1]
    beside[:-1] |= wide[1:]
    return echo & beside


def _foot_offset_m(window: Window, stem: np.ndarray, solid: np.ndarray) -> float:
    """How far from the vent the strongest echo is centred, in the lowest beam over the summit."""
    over_vent = stem & cone(window) & (window.height_m > 0)
    layer = int(over_vent.any(axis=(1, 2)).argmax())
    dbz, over_vent = np.where(solid[layer], window.dbz[layer], NO_ECHO_DBZ), over_vent[layer]
    rows, columns = np.nonzero(connected_to(over_vent, dbz >= dbz[over_vent].max() - 6))
    east_m, north_m = window.east_m[0, columns], window.north_m[rows, 0]
    offset_m = np.hypot(east_m.mean(), north_m.mean())
    return float(offset_m - UPRIGHT * window.height_m[layer][over_vent].mean())


def _contrast_db(window: Window, core: np.ndarray, radius_m: float) -> float:
    """The core's peak over the upper quartile of a ring around it: the median of all beams."""
    ring = (window.distance_m > radius_m / 2) & (window.distance_m <= radius_m)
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
