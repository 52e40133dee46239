"""What one volume alone shows to be the plume on a vent."""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.bent import FARTHEST_ROOT_M, ROOT_M, BentPlume
from ashradar.detect.column import Column
from ashradar.detect.evidence import Evidence
from ashradar.detect.outline import NEIGHBOURHOOD_M
from ashradar.detect.texture import VoxelKind
from ashradar.detect.view import View
from ashradar.detect.voxels import CELL_M
from ashradar.detect.window import LEANING, UPRIGHT, Box
from ashradar.gridding.masks import connected_to, widened

_FARTHEST_AT_FIRST_SIGHT_M = 150_000.0
_BRIGHT_PART_DB = 12.0
_DOWNWIND_GAIN_DB = 6.0  # a bent plume fills more of the beam as it widens


@dataclass(frozen=True, eq=False)
class Claim:
    core: np.ndarray  # the voxels of the view's window that are surely the plume
    box: Box
    footprint: np.ndarray  # a map of the columns that it fills
    ceiling_dbz: float  # no part of it is stronger
    weather_top_m: float  # above the vent, of the weather that it stands in; -inf if none


def claim_plume(evidence: Evidence, is_doubted: bool, is_overruled: bool) -> Claim | None:
    view, column = evidence.view, evidence.column
    bent = view.bent if is_overruled else evidence.bent
    if bent and not is_doubted:
        stream = _of_bent_plume(view, bent)
        return (
            _joined(stream, _of_column(column, False)) if column and evidence.stands_out else stream
        )
    if view.column:
        return _of_column(view.column, is_doubted)
    if bent:
        return _of_bent_plume(view, bent)
    # Only the operator calls it a plume when nothing reaches down to the vent.
    window = view.window
    aloft = view.air & (window.cone(LEANING) | (window.distance_m <= ROOT_M))
    if not aloft.any():
        return None
    footprint = np.asarray(aloft.any(axis=0))
    return Claim(aloft, window.box, footprint, float(window.dbz[aloft].max()), -np.inf)


def _of_column(column: Column, is_doubted: bool) -> Claim:
    window, outline = column.window, column.outline
    # Where weather fills the scan to its highest beam, only strength sets the plume apart.
    bright = column.upright & (window.dbz >= column.peak_dbz - _BRIGHT_PART_DB)
    footprint = outline.footprint | column.core.any(axis=0)
    footprint |= bright.any(axis=0) if not column.is_topped else False
    goes_on = (footprint & (window.distance_m > NEIGHBOURHOOD_M - 2 * CELL_M)).any()
    if is_doubted:
        footprint &= window.distance_m <= ROOT_M + UPRIGHT * column.top_m
    elif goes_on and outline.free_above_m <= column.top_m / 3:
        wide = window.within(_FARTHEST_AT_FIRST_SIGHT_M)
        points = wide.scattered(window.voxels.kind == VoxelKind.SOLID)
        is_free = points.highest(points.height_m) > outline.free_above_m
        footprint = wide.box.taken_from(window.box, footprint)
        footprint |= connected_to(footprint, is_free, bridge=1)
        window = wide
    footprint = widened(footprint, 2)
    box = window.box.around_marked(footprint)
    footprint = box.taken_from(window.box, footprint)
    return Claim(column.core, box, footprint, column.peak_dbz, outline.free_above_m)


def _of_bent_plume(view: View, bent: BentPlume) -> Claim:
    window = view.window
    box, footprint = bent.footprint()
    root = window.box.taken_from(box, footprint) & (window.distance_m <= FARTHEST_ROOT_M + ROOT_M)
    core = view.air & root & (window.height_m > 0) & (window.dbz >= bent.ridge_dbz - 6)
    return Claim(core, box, footprint, bent.peak_dbz + _DOWNWIND_GAIN_DB, -np.inf)


def _joined(one: Claim, other: Claim) -> Claim:
    box = one.box.joined(other.box)
    footprint = box.taken_from(one.box, one.footprint) | box.taken_from(other.box, other.footprint)
    return Claim(one.core | other.core, box, footprint, one.ceiling_dbz, other.weather_top_m)
