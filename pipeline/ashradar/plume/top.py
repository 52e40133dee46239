"""The height of a plume's top, as an interval."""

import math
from dataclasses import dataclass

import numpy as np

from ashradar.gridding.coverage import Coverage
from ashradar.gridding.frame import Frame
from ashradar.gridding.masks import widened
from ashradar.radar.echoes import Echoes
from ashradar.radar.geometry import BEAM_EDGE_LOSS_DB

# Side lobes that lie in a wide core return echo about this much weaker than the core's own.
_SIDE_LOBE_ECHO_DB = 45.0
_SIDE_LOBE_REACH_M = 2000.0
_NEAR_THE_TOP_M = 3000.0
# A sharp top would explain all of a beam's fading, and be heard in all of the next beam's skirt.
# Real tops are softer. These shares were set on simulated plumes, by benchmarks/plume_top.py.
_SHARP_FADING, _SHARP_SKIRT = 0.9, 0.65
_GAP_LOST_BY_FADING = 0.6
_SOFT_TOP_M, _SOFT_SHARE_OF_DEPTH = 350.0, 0.05
_NARROWEST_BEAM_WIDTHS = 0.5


@dataclass(frozen=True)
class PlumeTop:
    """Above sea level. `high_m` is None when no beam passed clear over the plume."""

    height_m: float
    low_m: float
    high_m: float | None


def plume_top(coverage: Coverage, echoes: Echoes, echo: np.ndarray) -> PlumeTop | None:
    """From how the echo fades upwards, given the indices of the plume's echoes.

    A beam that is as strong as the plume below it is filled, so the top lies above its centre.
    One that has faded only touches the plume with its skirt. The top lies under the next beam,
    which heard nothing, and the farther under it the more this one has faded.
    """
    echo = echo[coverage.voxel.take(echo) >= 0]
    if not echo.size:
        return None
    frame, layers = coverage.frame, coverage.layers
    height_m, dbz = echoes.height_m.take(echo), echoes.dbz.take(echo)
    layer, cell = np.divmod(coverage.voxel.take(echo), frame.cell_count)
    ring = frame.ring.take(cell)
    width_m = layers.beam_width_m[layer, ring]

    upper = _near_the_top(height_m, width_m)
    core_dbz = _core_dbz(layer, dbz) if layers.is_ppi else np.maximum(dbz, dbz[upper].max())
    faded_db, audible_db = core_dbz - dbz, core_dbz - dbz.min()

    least_m = height_m - _SHARP_FADING * _off_axis_m(faded_db, width_m)
    low_m = float(least_m[~_may_be_side_lobe(frame, cell, dbz)].max())

    above = np.minimum(layer + 1, len(layers) - 1)
    topped = (above > layer) & (coverage.sample_count[above, cell] > 0)
    if not layers.is_ppi:
        # Only the plume's highest part needs a look above it: the cone over the radar has none.
        topped |= ~upper
    if not topped.all():
        return PlumeTop(float(height_m.max()), low_m, None)
    gap_m = np.maximum(layers.centre_m[above, ring] - layers.centre_m[layer, ring], width_m)
    gap_m *= 1 - _GAP_LOST_BY_FADING * faded_db / (audible_db + 1)
    most_m = height_m + gap_m - _SHARP_SKIRT * _off_axis_m(audible_db, width_m)
    high_m = float(most_m.max() + _SOFT_TOP_M + _SOFT_SHARE_OF_DEPTH * np.ptp(height_m))
    low_m = min(low_m, high_m - _NARROWEST_BEAM_WIDTHS * float(width_m[most_m.argmax()]))
    return PlumeTop((low_m + high_m) / 2, low_m, high_m)


def _core_dbz(layer: np.ndarray, dbz: np.ndarray) -> np.ndarray:
    """For each echo, the strongest in its own elevation and the one below."""
    peak_dbz = np.full(layer.max() + 2, -np.inf, dbz.dtype)
    np.maximum.at(peak_dbz, layer + 1, dbz)
    return np.maximum(peak_dbz[1:], peak_dbz[:-1]).take(layer)


def _off_axis_m(loss_db: np.ndarray, width_m: np.ndarray) -> np.ndarray:
    """How far from its axis a Gaussian beam has lost this much, there and back."""
    return width_m * np.sqrt(loss_db / BEAM_EDGE_LOSS_DB)


def _near_the_top(height_m: np.ndarray, width_m: np.ndarray) -> np.ndarray:
    highest = height_m.argmax()
    return height_m >= height_m[highest] - _NEAR_THE_TOP_M - width_m[highest]


def _may_be_side_lobe(frame: Frame, cell: np.ndarray, dbz: np.ndarray) -> np.ndarray:
    core = np.flatnonzero(dbz > dbz.min() + _SIDE_LOBE_ECHO_DB)
    if not core.size:
        return np.zeros(dbz.size, bool)
    peak_dbz = np.full((frame.side, frame.side), -np.inf, np.float32)
    np.maximum.at(peak_dbz.ravel(), cell.take(core), dbz.take(core))
    peak_dbz = widened(peak_dbz, math.ceil(_SIDE_LOBE_REACH_M / frame.spacing_m))
    return dbz < peak_dbz.take(cell) - _SIDE_LOBE_ECHO_DB


def without_specks(coverage: Coverage, echoes: Echoes, echo: np.ndarray) -> np.ndarray:
    """Leave out aircraft and noise, which are faint or have no echo in the two beams below.

    This is for when no detector has picked out the plume. If nothing is left, all are kept.
    """
    cell_count = coverage.frame.cell_count
    kept = echo[(coverage.voxel.take(echo) >= 0) & (echoes.dbz.take(echo) >= 0)]
    voxel = coverage.voxel.take(kept).astype(np.intp)
    # Two filled layers lie under the lowest, so that it counts as supported.
    filled = np.zeros(coverage.sample_count.size + 2 * cell_count, bool)
    filled[: 2 * cell_count] = True
    filled[voxel + 2 * cell_count] = True
    kept = kept[filled.take(voxel) & filled.take(voxel + cell_count)]
    return kept if kept.size else echo
