"""What the radar saw around one vent in one volume."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ashradar.detect.background import background_of
from ashradar.detect.bent import FARTHEST_ROOT_M, ROOT_M, BentPlume, find_bent_plume
from ashradar.detect.clutter_map import ClutterMap, clutter_map
from ashradar.detect.column import Column, find_column
from ashradar.detect.ground import mountain_echo
from ashradar.detect.outline import NEIGHBOURHOOD_M
from ashradar.detect.overhead import Overhead, look_overhead
from ashradar.detect.voxels import EchoVoxels
from ashradar.detect.window import NO_ECHO_DBZ, Box, Window, vent_position_m
from ashradar.settings.vents import Vent

_VENT_RADIUS_M = 1500.0
_NOTHING_OVERHEAD_DBZ = -10.0


@dataclass(frozen=True, eq=False)
class View:
    window: Window
    clutter: ClutterMap
    ground: np.ndarray  # echo that looks like the mountain's, or that the clutter map explains
    overhead: Overhead | None  # None when the radar did not look over the vent
    all_vents: tuple[Vent, ...]

    @cached_property
    def column(self) -> Column | None:
        if self.overhead is None or not self.overhead.has_echo:
            return None
        return find_column(self.window, self.ground, self.overhead, self._at_other_vents())

    @cached_property
    def bent(self) -> BentPlume | None:
        window, air = self.window, self.air
        if (
            self.overhead is None
            or not (air & (window.distance_m <= FARTHEST_ROOT_M + ROOT_M)).any()
        ):
            return None
        background = background_of(window, air, window.distance_m <= NEIGHBOURHOOD_M, 50)
        return find_bent_plume(window, self.sure_ground, background)

    @cached_property
    def air(self) -> np.ndarray:
        """Echo that is surely in the air."""
        return self.window.solid & ~self.sure_ground

    @cached_property
    def sure_ground(self) -> np.ndarray:
        """Settling ash fades upwards as rock does, but not where the map knows of no clutter."""
        if not self.clutter.samples or not self.window.voxels.elevations_deg:
            return self.ground
        return self.ground & (self.clutter.speckle_dbz > NO_ECHO_DBZ)

    @cached_property
    def root_dbz(self) -> float:
        """The strongest echo in the air on the vent, or at the root of a bent plume."""
        on_vent = self.air & (self.window.distance_m <= ROOT_M) & (self.window.height_m > 0)
        return round(float(self.window.dbz[on_vent].max(initial=NO_ECHO_DBZ)), 1)

    @cached_property
    def overhead_dbz(self) -> float:
        """The strongest echo straight over the vent, at any height."""
        over = self.window.cone(0.0) & ~self.ground
        return round(float(self.window.dbz[over].max(initial=_NOTHING_OVERHEAD_DBZ)), 1)

    def sees_upper_half(self, top_m: float) -> bool:
        """Of a column this tall. A volume that has lost its upper sweeps may not."""
        if self.overhead is None or self.overhead.lowest_m > top_m > 0:
            return False
        return self.overhead.unbroken_to_m >= 0.6 * top_m

    def source_dbz(self, top_m: float) -> float:
        """The strongest echo in the upper half of a column this tall: only the vent keeps it up."""
        window = self.window
        upper = window.cone(0.2) & (window.height_m > top_m / 2) & ~self.ground
        return float(window.dbz[upper].max(initial=NO_ECHO_DBZ))

    def _at_other_vents(self) -> np.ndarray:
        """A plume at the next vent is no sign of stormy weather."""
        window = self.window
        near = np.zeros(window.box.shape, bool)
        x_m, y_m = vent_position_m(window.voxels, window.vent)
        for other in self.all_vents:
            if other != window.vent:
                other_x_m, other_y_m = vent_position_m(window.voxels, other)
                east_m, north_m = window.east_m + x_m - other_x_m, window.north_m + y_m - other_y_m
                near |= np.hypot(east_m, north_m) <= _VENT_RADIUS_M
        return near


def view_vent(
    voxels: EchoVoxels, vent: Vent, all_vents: tuple[Vent, ...], clutter_samples: tuple[bytes, ...]
) -> View:
    window = Window(voxels, vent, Box.around(*vent_position_m(voxels, vent), NEIGHBOURHOOD_M))
    mountain, clutter = mountain_echo(window), clutter_map(window, clutter_samples)
    ground = mountain | clutter.explained
    return View(window, clutter, ground, look_overhead(window, mountain, clutter), all_vents)
