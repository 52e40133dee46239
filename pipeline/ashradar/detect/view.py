"""What the radar saw over one vent in one volume."""

from dataclasses import dataclass, replace

import numpy as np

from ashradar.detect.column import Column, cone, measure_column
from ashradar.detect.ground import mountain_echo
from ashradar.detect.outline import NEIGHBOURHOOD_M
from ashradar.detect.shape import eruptive_shape, peaks_here
from ashradar.detect.texture import VoxelKind
from ashradar.detect.voxels import EchoVoxels
from ashradar.detect.window import NO_ECHO_DBZ, Box, Window, vent_position_m
from ashradar.settings.vents import Vent

_OVERHEAD_M = 1500.0  # plus half a beam
_UPPER_FLANKS_M = 5000.0
_FAINT_CLOUD_VOXELS = 6
_BRIGHT_PART_DB = 12.0


@dataclass(frozen=True, eq=False)
class View:
    """Heights are above the vent; -inf stands for no such echo."""

    window: Window
    ground: np.ndarray
    lowest_m: float | None = None  # None when no beam passed over the vent
    highest_m: float = 0.0
    beams_m: tuple[tuple[float, float], ...] = ()  # the lower edge and the centre of each
    clear_from_m: float = 0.0  # the lowest height seen that ground echo does not hide
    cover_top_m: float = -np.inf  # of echo over the vent that is not the mountain's
    faint_top_m: float = -np.inf  # of a cloud there that stays under the floor
    peak_dbz: float = NO_ECHO_DBZ
    only_grazes: bool = False  # that echo is all in beams that touch the summit
    summit_dbz: float = (
        NO_ECHO_DBZ  # of echo on the summit that fades upwards as the mountain's would
    )
    is_rock: bool = False  # and that goes on down the mountain's side
    rain_hides_summit: bool = False
    column: Column | None = None


def view_vent(survey: EchoVoxels, vent: Vent, all_vents: tuple[Vent, ...]) -> View:
    window = Window(survey, vent, Box.around(*vent_position_m(survey, vent), NEIGHBOURHOOD_M))
    height_m, width_m = window.height_m, window.beam_width_m
    ground = mountain_echo(window)
    echo = window.echo & ~ground

    overhead = window.distance_m <= _OVERHEAD_M + width_m / 2
    seen_m, seen_width_m, is_hidden = _beams_overhead(window, overhead, ground)
    if not seen_m.size:
        return View(window, ground)

    # The lowest beam may pass so high that the wind has carried a plume well aside.
    over = overhead | (cone(window) & (height_m <= seen_m[min(1, seen_m.size - 1)] + width_m))
    over &= height_m > 0
    covering = echo & over
    if not (covering & (window.kind >= VoxelKind.CLUTTER)).any() and covering.sum() < 3:
        covering[:] = False
    faint = (window.kind == VoxelKind.FAINT) & overhead & ~ground & (height_m > 1000)
    upper_edge_m, lower_edge_m = height_m + width_m / 2, np.maximum(seen_m - seen_width_m / 2, 0)

    rock = ground & window.echo
    summit_dbz = window.dbz[rock & overhead & (upper_edge_m > 0)].max(initial=NO_ECHO_DBZ)
    flank = rock & (window.distance_m <= _UPPER_FLANKS_M) & (height_m < -0.75 * width_m)
    flank |= (window.kind == VoxelKind.GROUND) & overhead

    column = None
    if covering.any():
        # The mountain may hide the first beams, and a weak plume may miss one more.
        first = int(is_hidden.argmin())
        second_m = seen_m[first : first + 2].max()
        root_top_m = max(seen_m[first] + seen_width_m[first] + 500, min(second_m + 200, 2500))
        column = _best_column(window, echo, root_top_m, _at_other_vents(window, all_vents))
    return View(
        window=window,
        ground=ground,
        lowest_m=float(lower_edge_m[0]),
        highest_m=float(seen_m[-1] + seen_width_m[-1] / 2),
        beams_m=tuple(zip(lower_edge_m.tolist(), seen_m.tolist(), strict=True)),
        clear_from_m=float(lower_edge_m[~is_hidden].min(initial=np.inf)),
        cover_top_m=float(upper_edge_m[covering].max(initial=-np.inf)),
        faint_top_m=float(upper_edge_m[faint].max())
        if faint.sum() >= _FAINT_CLOUD_VOXELS
        else -np.inf,
        peak_dbz=float(window.dbz[covering].max(initial=NO_ECHO_DBZ)),
        only_grazes=bool(covering.any() and (height_m < width_m)[covering].all()),
        summit_dbz=float(summit_dbz),
        is_rock=bool(window.dbz[flank].max(initial=NO_ECHO_DBZ) >= summit_dbz - 6),
        rain_hides_summit=bool(is_hidden.any()) and _is_widespread(window, ground & over),
        column=column,
    )


def _best_column(
    window: Window, echo: np.ndarray, root_top_m: float, other_vents: np.ndarray
) -> Column | None:
    """Where weather fills the scan to its highest beam, only strength can set a plume apart."""
    column = measure_column(window, echo, root_top_m, other_vents)
    if column is None or column.is_topped or column.peak_dbz < 20 or eruptive_shape(column):
        return column
    strong = echo & (window.dbz >= column.peak_dbz - _BRIGHT_PART_DB)
    bright = measure_column(window, strong, root_top_m, other_vents)
    if bright is None or bright.is_topped or not (eruptive_shape(bright) or peaks_here(bright)):
        return column
    return replace(bright, is_bright_part=True)


def _beams_overhead(
    window: Window, overhead: np.ndarray, ground: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Height and width of each beam that passes over the vent, and whether ground echo fills it."""
    looked = window.observed & overhead
    layers = np.flatnonzero(looked.any(axis=(1, 2)))
    nearest = np.where(looked, window.distance_m, np.inf).reshape(len(looked), -1).argmin(axis=1)
    at = (layers, *np.unravel_index(nearest[layers], window.box.shape))
    height_m, width_m = window.height_m[at], window.beam_width_m[at]
    passes = (height_m > 0) & (height_m + window.vent.altitude_m < window.survey.frame.top_m)
    is_hidden = (ground & window.echo & overhead).any(axis=(1, 2))[layers]
    return height_m[passes], width_m[passes], is_hidden[passes]


def _is_widespread(window: Window, hidden: np.ndarray) -> bool:
    """Shallow rain also fades upwards like the mountain, but is smooth and goes on past it."""
    layers = hidden.any(axis=(1, 2))
    ring = (window.distance_m > 5000) & (window.distance_m <= 12_000)
    kinds = window.kind[layers][window.observed[layers] & ring]
    return bool(kinds.size and (kinds == VoxelKind.SOLID).mean() > 0.3)


def _at_other_vents(window: Window, vents: tuple[Vent, ...]) -> np.ndarray:
    """A plume at the next vent is no evidence of stormy weather."""
    near = np.zeros(window.box.shape, bool)
    x_m, y_m = vent_position_m(window.survey, window.vent)
    for other in vents:
        if other != window.vent:
            other_x_m, other_y_m = vent_position_m(window.survey, other)
            apart_m = np.hypot(window.east_m + x_m - other_x_m, window.north_m + y_m - other_y_m)
            near |= apart_m <= _OVERHEAD_M
    return near
