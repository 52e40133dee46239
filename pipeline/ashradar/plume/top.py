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


@dataclass(frozen=True)
class PlumeTop:
    """Above sea level. `high_m` is None when no beam passed clear over the plume."""

    height_m: float
    low_m: float
    high_m: float | None


def plume_top(coverage: Coverage, echoes: Echoes, echo: np.ndarray) -> PlumeTop | None:
    """The centre of the highest beam with ash, given the indices of the plume's echoes.

    The true top may be lower, since a beam's skirt returns echo, and more so from a strong
    plume, whose faint top may even be side lobes alone. It may be higher, up to the next beam,
    which saw nothing.
    """
    echo = echo[coverage.voxel.take(echo) >= 0]
    if not echo.size:
        return None
    frame, layers = coverage.frame, coverage.layers
    height_m, dbz = echoes.height_m.take(echo), echoes.dbz.take(echo)
    layer, cell = np.divmod(coverage.voxel.take(echo), frame.cell_count)
    ring = frame.ring.take(cell)
    width_m = layers.beam_width_m[layer, ring]

    highest = height_m.argmax()
    upper = _near_the_top(height_m, width_m)
    sure_m = np.where(_may_be_side_lobe(frame, cell, dbz), -np.inf, height_m)
    sure = _near_the_top(sure_m, width_m)
    skirt = np.sqrt((dbz[sure].max() - dbz[sure]) / BEAM_EDGE_LOSS_DB).clip(0.6, 1.5)
    low_m = float((height_m[sure] - skirt * width_m[sure]).max())

    above = np.minimum(layer + 1, len(layers) - 1)
    topped = (above > layer) & (coverage.sample_count[above, cell] > 0)
    if not layers.is_ppi:
        # Only the plume's highest part needs a look above it: the cone over the radar has none.
        topped |= ~upper
    if not topped.all():
        return PlumeTop(float(height_m[highest]), low_m, None)
    step_m = np.maximum(layers.centre_m[above, ring] - layers.centre_m[layer, ring], width_m)
    return PlumeTop(float(height_m[highest]), low_m, float((height_m + step_m)[upper].max()))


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
