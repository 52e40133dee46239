"""The echo that stands on a vent, measured against the weather around it in one volume."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ashradar.detect.ground import CLEARS
from ashradar.detect.outline import NEARBY_M, NEIGHBOURHOOD_M, Outline, outline_of
from ashradar.detect.overhead import Overhead
from ashradar.detect.window import LEANING, NO_ECHO_DBZ, UPRIGHT, Window
from ashradar.gridding.masks import connected_to, widened

STRONG_DBZ = 20.0

_LOCAL_M = 10_000.0
_CAP_DEPTH_M = 2500.0
_CUT_STEP_M = 500.0
_BRIGHT_DB = 6.0  # under a peak


@dataclass(frozen=True, eq=False)
class Column:
    """Heights are above the vent, and masks lie on the window. Each measure is made on demand."""

    window: Window
    solid: np.ndarray  # all echo in the air
    roots: np.ndarray  # the part in the first beams over the vent
    stem: np.ndarray  # the part joined to the roots, as far aside as a plume can lean
    other_vents: np.ndarray  # a map

    @cached_property
    def upright(self) -> np.ndarray:
        return self.stem & self.window.cone(UPRIGHT)

    @cached_property
    def core(self) -> np.ndarray:
        """The voxels that are its own, whatever weather it stands in."""
        in_cap = self._cap & self.outline.footprint & self.upright
        lowest = np.arange(len(self.roots)) == self.roots.any(axis=(1, 2)).argmax()
        return (self.stem & self.window.cone(0.2)) | in_cap | (self.roots & lowest[:, None, None])

    @cached_property
    def top_m(self) -> float:
        return float(self.window.height_m[self.stem].max())

    @cached_property
    def strong_top_m(self) -> float:
        strong = self.stem & (self.window.dbz >= STRONG_DBZ)
        return float(self.window.height_m[strong].max(initial=-np.inf))

    @cached_property
    def peak_dbz(self) -> float:
        return float(self.window.dbz[self.upright].max())

    @cached_property
    def has_body(self) -> bool:
        """More than a few gates: wide in one beam that clears the summit, or thin but tall."""
        clear = self.stem & (self.window.height_m >= self.window.beam_width_m / 2)
        cells = clear.sum(axis=(1, 2))
        beams = np.count_nonzero(cells)
        is_wide = beams >= 1 and cells.sum() >= 4 * beams and self.peak_dbz >= 5
        return bool(is_wide or (beams >= 3 and self.peak_dbz >= STRONG_DBZ))

    @cached_property
    def is_topped(self) -> bool:
        """A beam passed clear over it."""
        summit = self.window.top_m(self.stem) >= self.top_m
        unseen_above = self.stem[:-1] & ~self.window.observed[1:] & summit
        return not (self.stem[-1].any() or unseen_above.any())

    @cached_property
    def outline(self) -> Outline:
        return outline_of(self.window, self.solid, self.stem, self.peak_dbz, self.other_vents)

    @property
    def lead_m(self) -> float:
        """Of its top over all weather nearby."""
        return self.top_m - self.outline.alone_above_m

    @cached_property
    def cap_dbz(self) -> float:
        """The strongest echo near its top, and above the weather."""
        return float(self.window.dbz[self._cap].max())

    @cached_property
    def cap_lean(self) -> float:
        """From the vent to the nearest of that echo, in metres aside for each metre up."""
        window = self.window
        bright = self._cap & (window.dbz >= self.cap_dbz - _BRIGHT_DB)
        aside_m = (window.distance_m - window.vent_radius_m)[bright]
        return float((aside_m / np.maximum(window.height_m[bright], 1000)).min())

    @cached_property
    def cap_m(self) -> tuple[float, float]:
        """East and north of the vent: the middle of that echo, less any umbrella."""
        bright = self._cap & (self.window.dbz >= self.cap_dbz - _BRIGHT_DB)
        upright = bright & self.upright
        return self.window.middle_m((upright if upright.any() else bright).any(axis=0))

    @cached_property
    def dominance_db(self) -> float:
        """Of its cap over all weather nearby at that height. Other vents' columns are none."""
        window = self.window
        bright = self.solid & (window.dbz >= self.cap_dbz - 10)
        own = connected_to(self._cap | (bright & self.other_vents), bright, bridge=1)
        apart = (window.distance_m > _LOCAL_M + UPRIGHT * self.top_m) & (
            window.distance_m <= NEARBY_M
        )
        from_m = window.height_m[self._cap & (window.dbz >= self.cap_dbz - _BRIGHT_DB)].max() - 500
        rivals = self.solid & apart & ~own & (window.height_m >= from_m)
        return float(self.cap_dbz - window.dbz[rivals].max(initial=-10))

    @cached_property
    def foot_m(self) -> tuple[float, float]:
        """East and north of the vent: the middle of the strongest echo in the lowest beam."""
        window, layer = self.window, self._foot_layer
        dbz = np.where(self.solid[layer], window.dbz[layer], NO_ECHO_DBZ)
        over_vent = self.upright[layer] & (window.height_m[layer] > 0)
        bright = connected_to(over_vent, dbz >= dbz[over_vent].max() - _BRIGHT_DB)
        return window.middle_m(bright)

    @property
    def foot_offset_m(self) -> float:
        """From the vent to the foot, less what a lean explains."""
        height_m = self.window.height_m[self._foot_layer][self.upright[self._foot_layer]].mean()
        return float(np.hypot(*self.foot_m) - UPRIGHT * height_m)

    @cached_property
    def local_contrast_db(self) -> float:
        """Over the echo 5 to 10 km away in the same beams."""
        return self._contrast_db(_LOCAL_M)

    @cached_property
    def wide_contrast_db(self) -> float:
        """Over the echo 20 to 40 km away."""
        return self._contrast_db(NEIGHBOURHOOD_M)

    @cached_property
    def is_brightest(self) -> bool:
        """No echo nearby is much stronger than that straight over the vent."""
        dbz = self.window.dbz
        overhead_dbz = dbz[self.stem & self.window.cone(0.0)].max(initial=NO_ECHO_DBZ)
        return bool(
            overhead_dbz >= dbz[self.solid & (self.window.distance_m <= NEARBY_M)].max() - 3
        )

    @cached_property
    def rhohv(self) -> float:
        return self._median(self.window.voxels.rhohv)

    @cached_property
    def zdr_db(self) -> float:
        return self._median(self.window.voxels.zdr_db)

    @cached_property
    def _foot_layer(self) -> int:
        return int((self.upright & (self.window.height_m > 0)).any(axis=(1, 2)).argmax())

    @cached_property
    def _cap(self) -> np.ndarray:
        from_m = max(self.top_m - _CAP_DEPTH_M, min(self.outline.alone_above_m, self.top_m))
        cap = self.stem & (self.window.height_m >= from_m)
        # A beam climbs, so weather in the last beam is highest beyond the plume.
        last = np.flatnonzero(self.upright.any(axis=(1, 2)))[-1]
        if self.lead_m < _CUT_STEP_M:
            cap[last] |= self.upright[last]
        return cap

    def _contrast_db(self, radius_m: float) -> float:
        """Its peak over the upper quartile of a ring around it: the median of all its beams."""
        window = self.window
        ring = (window.distance_m > radius_m / 2) & (window.distance_m <= radius_m)
        contrasts_db = []
        for layer in np.flatnonzero(self.upright.any(axis=(1, 2))):
            around_dbz = window.dbz[layer][ring & window.observed[layer]]
            if size := around_dbz.size:
                quartile_dbz = np.partition(around_dbz, 3 * size // 4)[3 * size // 4]
                peak_dbz = window.dbz[layer][self.upright[layer]].max()
                contrasts_db.append(peak_dbz - max(quartile_dbz, -10))
        return float(np.median(contrasts_db)) if contrasts_db else 0.0

    def _median(self, values: np.ndarray | None) -> float:
        """Over its strong echo clear of the summit: noise and ground spoil polarimetry."""
        if values is None:
            return np.nan
        window = self.window
        strong = self.upright & (window.height_m >= CLEARS * window.beam_width_m)
        picked = values.take(window.voxels_of(strong & (window.dbz >= max(self.peak_dbz - 20, 8))))
        picked = picked[np.isfinite(picked)]
        return float(np.median(picked)) if picked.size >= 4 else np.nan


def find_column(
    window: Window, ground: np.ndarray, overhead: Overhead, other_vents: np.ndarray
) -> Column | None:
    """None unless echo in the air reaches down to the first beams over the vent."""
    echo, upright = window.echo & ~ground, window.cone(UPRIGHT)
    solid = (echo & window.solid) | _stacked(echo & upright & (window.dbz >= 15))
    # The mountain may hide the first beams, and a weak plume may miss one more.
    first = int(overhead.in_ground_echo.argmin())
    second_m = overhead.centre_m[first : first + 2].max()
    root_top_m = max(
        overhead.centre_m[first] + overhead.width_m[first] + 500, min(second_m + 200, 2500)
    )
    roots = solid & upright & (window.height_m > 0) & (window.height_m <= root_top_m)
    if not roots.any():
        return None
    stem = connected_to(roots, solid & window.cone(LEANING), bridge=1)
    return Column(window, solid, roots, stem, other_vents)


def _stacked(echo: np.ndarray) -> np.ndarray:
    """Echo with more in the next beam up or down. A thin column is only a stack of specks."""
    wide, beside = widened(echo), np.zeros_like(echo)
    beside[1:] |= wide[:-1]
    beside[:-1] |= wide[1:]
    return echo & beside
