"""The beams that pass over a vent, and what in them could hide a plume."""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.clutter_map import ClutterMap
from ashradar.detect.rain_shadow import MAY_BE_EXTINGUISHED_DB, rain_loss_db
from ashradar.detect.texture import VoxelKind
from ashradar.detect.window import NO_ECHO_DBZ, UPRIGHT, Window
from ashradar.gridding.masks import widened

_UPPER_FLANKS_M = 5000.0
_FEWEST_SPECKS, _FEWEST_FAINT_VOXELS = 3, 6
_HIDING_DBZ = 20.0  # known clutter this strong hides a beam even while a filter removes it
_WIDESPREAD_SHARE = 0.3
# Beams that were not looking may leave a gap this much wider than the scan's own.
_WIDEST_UNSEEN_M = 3000.0


@dataclass(frozen=True, eq=False)
class Overhead:
    """Heights are above the vent. The arrays have one element a beam, from the lowest."""

    centre_m: np.ndarray
    width_m: np.ndarray
    in_ground_echo: np.ndarray
    rain_loss_db: np.ndarray
    shadow_top_m: float  # of the beams that rain may have extinguished
    cover: str  # what could hide a plume, in words; empty if nothing could
    cover_top_m: float
    has_echo: bool  # that is neither the ground's nor under the floor

    @property
    def lower_edge_m(self) -> np.ndarray:
        return np.maximum(self.centre_m - self.width_m / 2, 0)

    @property
    def lowest_m(self) -> float:
        return float(self.lower_edge_m[0])

    @property
    def highest_m(self) -> float:
        return float(self.centre_m[-1] + self.width_m[-1] / 2)

    @property
    def unbroken_to_m(self) -> float:
        """The highest seen under the first gap that could hide a storm, as lost sweeps leave."""
        is_gap = np.diff(self.centre_m) > _WIDEST_UNSEEN_M + self.centre_m[:-1]
        last = is_gap.argmax() if is_gap.any() else -1
        return float(self.centre_m[last] + self.width_m[last] / 2)

    @property
    def clear_from_m(self) -> float:
        """Where the beams above all ground echo begin."""
        return self.next_beam_m(self.centre_m[self.in_ground_echo].max(initial=-np.inf))

    @property
    def hidden_to_m(self) -> float:
        """A plume is hidden until it reaches the next clear beam, however wide the gap to that."""
        return max(self.cover_top_m, self.next_beam_m(self.cover_top_m))

    def next_beam_m(self, height_m: float) -> float:
        return float(self.lower_edge_m[self.centre_m > height_m].min(initial=self.highest_m))


def look_overhead(wide: Window, mountain: np.ndarray, clutter: ClutterMap) -> Overhead | None:
    """None if no beam that was looking has its centre above the vent."""
    window = wide.within(12_000.0)
    rock, known, hiding = (
        window.box.taken_from(wide.box, cube)
        for cube in (mountain, clutter.explained, clutter.speckle_dbz >= _HIDING_DBZ)
    )
    straight_up = window.distance_m <= window.vent_radius_m
    layers, centre_m, width_m = _beams(window, straight_up)
    if not layers.size:
        return None
    ground = (rock | known) & window.echo
    cells = straight_up.sum(axis=(1, 2))
    hiding |= ground & (window.dbz >= _HIDING_DBZ / 2)
    in_ground_echo = (hiding & straight_up).sum(axis=(1, 2)) >= cells / 3
    in_ground_echo |= (ground & window.solid & straight_up).any(axis=(1, 2))
    in_ground_echo = in_ground_echo[layers]
    loss_db = rain_loss_db(window.voxels, window.vent)[layers]

    # The lowest beam may pass so high that the wind has carried a plume well aside.
    is_low = window.height_m <= centre_m[:2].max() + window.beam_width_m
    over = (straight_up | (window.cone(UPRIGHT) & is_low)) & (window.height_m > 0)
    covering = window.echo & ~ground & over
    if not (covering & window.solid).any() and covering.sum() < _FEWEST_SPECKS:
        covering[:] = False
    faint = (window.kind == VoxelKind.FAINT) & straight_up & ~rock & (window.height_m > 1000)
    faint &= _is_sheet(window.kind >= VoxelKind.FAINT)
    upper_edge_m = window.height_m + window.beam_width_m / 2
    ground_top_m = float((centre_m + width_m / 2)[in_ground_echo].max(initial=-np.inf))

    covers = {}
    if covering.any():
        what = "weather covers" if (covering & window.solid).any() else "scattered echo lies over"
        covers[f"{what} the vent"] = upper_edge_m[covering].max()
    if faint.sum() >= _FEWEST_FAINT_VOXELS:
        covers["faint echo, under the floor, covers the vent"] = upper_edge_m[faint].max()
    shadowed = loss_db >= MAY_BE_EXTINGUISHED_DB
    shadow_top_m = float((centre_m + width_m / 2)[shadowed].max(initial=-np.inf))
    if shadowed.any():
        covers["heavy rain on the way may have extinguished the signal"] = shadow_top_m
    if in_ground_echo[-1] or _is_shallow_weather(window, layers[in_ground_echo], known):
        covers["shallow weather or ground echo covers the vent"] = ground_top_m
    elif _is_doubtful_rock(window, rock & window.echo, known, straight_up):
        summit = "low echo lies on the summit (the ground, shallow weather or a low plume)"
        covers[summit] = max(ground_top_m, 0)
    return Overhead(
        centre_m=centre_m,
        width_m=width_m,
        in_ground_echo=in_ground_echo,
        rain_loss_db=loss_db,
        shadow_top_m=shadow_top_m,
        cover=next(iter(covers), ""),
        cover_top_m=float(max(*covers.values(), ground_top_m)) if covers else -np.inf,
        has_echo=bool(covering.any()),
    )


def _beams(window: Window, straight_up: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The layer, height and width of each beam that looked at the air over the vent."""
    looked = window.observed & straight_up
    row, column = divmod(int(window.distance_m.argmin()), window.box.shape[1])
    height_m, width_m = window.height_m[:, row, column], window.beam_width_m[:, row, column]
    passes = (height_m > 0) & (height_m + window.vent.altitude_m < window.voxels.frame.top_m)
    if not window.voxels.layers.is_ppi:
        layers = np.flatnonzero(passes & looked.any(axis=(1, 2)))
        return layers, height_m[layers], width_m[layers]

    # The edge of a blanked sector is no view of a vent inside it.
    mostly = looked.sum(axis=(1, 2)) > straight_up.sum(axis=(1, 2)) / 2
    layers = np.flatnonzero(passes & mostly & window.observed[:, row, column])
    unseen_m = height_m[layers[1:] - 1] - height_m[layers[:-1]]
    if (unseen_m > _WIDEST_UNSEEN_M).any():
        layers = layers[: (unseen_m > _WIDEST_UNSEEN_M).argmax() + 1]
    return layers, height_m[layers], width_m[layers]


def _is_sheet(echo: np.ndarray) -> np.ndarray:
    """Voxels with echo on every side, as in a cloud and not in noise."""
    return ~widened(~echo)


def _is_shallow_weather(window: Window, layers: np.ndarray, known: np.ndarray) -> bool:
    """Shallow rain also fades upwards like the mountain, but is smooth and goes on past it."""
    ring = window.observed[layers] & (window.distance_m > _UPPER_FLANKS_M)
    return bool(ring.any() and (window.solid & ~known)[layers][ring].mean() > _WIDESPREAD_SHARE)


def _is_doubtful_rock(
    window: Window, rock: np.ndarray, known: np.ndarray, straight_up: np.ndarray
) -> bool:
    """Echo on the summit that is not on the clutter map, nor goes on down the mountain's side."""
    summit = rock & ~known & straight_up & (window.height_m > -window.beam_width_m / 2)
    flank = rock & (window.distance_m <= _UPPER_FLANKS_M)
    flank &= window.height_m < -0.75 * window.beam_width_m
    flank |= (window.kind == VoxelKind.GROUND) & straight_up
    summit &= window.kind != VoxelKind.SPECK
    flank_dbz = window.dbz[flank].max(initial=NO_ECHO_DBZ)
    return bool(summit.any() and flank_dbz < window.dbz[summit].max() - 6)
