"""The signs of an eruption, in one volume and against the scan before.

docs/detection.md gives each rule in words, and benchmarks/detection.py measures them.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ashradar.detect.bent import ROOT_M, BentPlume
from ashradar.detect.column import STRONG_DBZ, Column
from ashradar.detect.outline import NEIGHBOURHOOD_M
from ashradar.detect.storms import (
    STORM_DBZ,
    Upwind,
    similar_cells,
    weather_upwind,
    with_ash_as_weather,
)
from ashradar.detect.track import Candidate, VentTrack
from ashradar.detect.view import View

_LEAD_M = 2000.0  # over all weather nearby
# Between sparse beams most of a plume's lead goes unseen, but weather does not end so strong.
_SMALL_LEAD_M, _ENDS_STRONG_DB = 750.0, 25.0
_TOWERING_M, _TOWERING_DB = 3000.0, 18.0
_PEAKED_DB, _CONTRAST_DB, _IN_CLEAR_AIR_DB = 3.0, 10.0, 30.0
_CAP_LEAN = 0.45
_CENTRED_M = 2500.0
_DRY_ASH_RHOHV, _NOT_RAIN_RHOHV, _INSECT_ZDR_DB = 0.88, 0.94, 4.0
_HAIL_DBZ, _THUNDERSTORM_DBZ, _CONVECTIVE_TOP_M = 60.0, 50.0, 7000.0
_STORM_GROWTH_M = 3000.0  # from one scan to the next
_FASTEST_GROWTH_M_S = 10.0
_TIED_M, _TIED_M_S, _LOOSEST_TIE_M = 1000.0, 5.0, 3000.0
_SIDE_LOBE_CAP_DBZ = 8.0
_STUMP_M, _STUMP_DBZ = 3000.0, 45.0
_REGION_M = 80_000.0


@dataclass(frozen=True, eq=False)
class Evidence:
    view: View
    before: VentTrack | None  # however old
    elapsed_s: float
    is_recent: bool  # `before` is fresh enough to show where today's weather came from

    @cached_property
    def column(self) -> Column | None:
        """Echo that peaks over the vent, in strength or in height."""
        column = self.view.column
        if column is None or not column.has_body:
            return None
        is_centred = column.foot_offset_m <= _CENTRED_M
        if is_centred and column.local_contrast_db >= _CONTRAST_DB:
            return column
        is_source = column.is_brightest and column.wide_contrast_db >= _CONTRAST_DB
        return column if (is_source and is_centred) or _stands_out(column) else None

    @cached_property
    def bent(self) -> BentPlume | None:
        """The more weather there is about, the plainer a streak must be to count."""
        bent = self.view.bent
        if bent is None or bent.is_plain:
            is_a_cell = bent and not bent.outruns_a_cell and self._is_among_cells(bent.peak_dbz)
            return None if is_a_cell else bent
        own_m = math.hypot(*bent.tip_m) + ROOT_M
        is_alone = not similar_cells(self.view.window, 0.0, bent.peak_dbz, _REGION_M, own_m)
        return bent if is_alone and (bent.is_long or self.has_history) and not self.column else None

    @cached_property
    def stands_out(self) -> bool:
        """It tops the weather nearby, or stands in clear air with hardly any weather about."""
        column = self.column
        if column is None or _stands_out(column):
            return column is not None
        is_clear = min(column.local_contrast_db, column.wide_contrast_db) >= _IN_CLEAR_AIR_DB
        is_upright = column.top_m >= 1500 and column.cap_lean <= _CAP_LEAN and column.is_topped
        return is_clear and is_upright and column.foot_offset_m <= _CENTRED_M and not self.is_stormy

    @property
    def towers(self) -> bool:
        """It stands well above the weather, and is strong up there."""
        column = self.column
        if column is None or not (self.stands_out and self.has_strong_top):
            return False
        return column.lead_m >= _TOWERING_M and column.dominance_db >= _TOWERING_DB

    @property
    def is_distinct(self) -> bool:
        """It is more than the highest lump of a sheet of weather or side lobes."""
        if (column := self.column) is None:
            return False
        is_rooted = column.foot_offset_m <= _CENTRED_M
        return column.wide_contrast_db >= _CONTRAST_DB or (is_rooted and self.towers)

    @property
    def is_thunderstorm_like(self) -> bool:
        """Among storms, it is as strong as one and no taller, or taller only by side lobes."""
        if self.column and self.stands_out:
            is_aside = self.column.foot_offset_m > _CENTRED_M
            return is_aside and not self.has_strong_top and self.is_stormy
        return self.bent is not None and self.bent.peak_dbz >= _THUNDERSTORM_DBZ and self.is_stormy

    @property
    def is_stump(self) -> bool:
        """Low, yet strong to its top, as ground echo is when the beam bends down for a while."""
        column = self.column
        return column is not None and column.top_m < _STUMP_M and column.cap_dbz >= _STUMP_DBZ

    @property
    def has_strong_top(self) -> bool:
        """The top of the echo on the vent is more than the side lobes of a storm's core."""
        return self.view.column is not None and self.view.column.cap_dbz >= _SIDE_LOBE_CAP_DBZ

    @cached_property
    def is_dry(self) -> bool:
        """Ground echo and insects have a low rhoHV too, but are low, or flat, or faint."""
        column = self.column
        if column is None or not column.rhohv < _NOT_RAIN_RHOHV or column.zdr_db > _INSECT_ZDR_DB:
            return False
        if column.top_m < _LEAD_M or column.peak_dbz < 12 or column.peak_dbz >= _HAIL_DBZ:
            return False
        return column.rhohv < _DRY_ASH_RHOHV or (self.stands_out and not self.came_as_weather)

    @property
    def has_history(self) -> bool:
        """The scan before is recent, and looked about as low as this one."""
        overhead = self.view.overhead
        if not (self.before and self.before.seen_m and self.is_recent and overhead):
            return False
        return self.before.seen_m[0] <= overhead.lowest_m + _LEAD_M

    @cached_property
    def upwind(self) -> Upwind | None:
        if not self.has_history:
            return None
        return weather_upwind(self.view.window, self._weather_before, self.elapsed_s)

    @cached_property
    def _weather_before(self) -> VentTrack:
        """What was only possibly ash, and has not stayed on the vent, is weather after all."""
        before = self.before
        assert before is not None
        if before.event is None or before.event.is_confirmed or self.is_tied or not self.is_stormy:
            return before
        return with_ash_as_weather(before, self.view.window.box)

    def as_seen_before_m(self, height_m: float) -> float:
        """A height, less what the scan before could not have shown of it."""
        return min(height_m, self.before.seen_m[1]) if self.before and self.before.seen_m else 0.0

    @cached_property
    def came_as_weather(self) -> bool:
        """On the scan before, weather that could grow into this echo was on its way to the vent."""
        column, upwind, window = self.column, self.upwind, self.view.window
        if upwind is None or self.before is None:
            return False
        if self.bent and not self.stands_out:
            # A young plume lies only downwind of its vent, and does not move towards it.
            is_leaving = upwind.has_moved and self.before.doubted_top_m is not None
            if not (is_leaving or upwind.moves_against(self.bent.toward_deg)):
                behind = self.bent.along_m(window) < -ROOT_M
                upwind = weather_upwind(window, self._weather_before, self.elapsed_s, behind)
            return upwind.peak_dbz >= self.bent.ridge_dbz - 6 and upwind.top_m > 1000
        column = column or self.view.column
        if column is None or upwind.peak_dbz < min(column.peak_dbz - 6, STORM_DBZ):
            return False
        top_m, strong_m = map(self.as_seen_before_m, (column.top_m, column.strong_top_m))
        if column.peak_dbz < STORM_DBZ:
            return upwind.top_m >= max(top_m - _LEAD_M, top_m / 2)
        is_as_tall = upwind.top_m >= top_m - _STORM_GROWTH_M - 1000
        return upwind.strong_top_m >= max(strong_m - _STORM_GROWTH_M, strong_m / 2) and (
            is_as_tall or not self.has_strong_top
        )

    @cached_property
    def has_grown(self) -> bool:
        """It is taller or stronger than the weather that came."""
        column, upwind = self.column, self.upwind
        if column is None or upwind is None:
            return False
        return column.top_m > upwind.top_m + _LEAD_M or column.peak_dbz > upwind.peak_dbz + 6

    @cached_property
    def is_sudden(self) -> bool:
        """It has risen faster than a storm can, where the scan before looked that high."""
        column, upwind = self.column, self.upwind
        if column is None or upwind is None or self.before is None or self.is_tied:
            return False
        growth_m = self.as_seen_before_m(column.top_m) - max(upwind.top_m, 0)
        is_sharp = column.foot_offset_m <= _CENTRED_M and self.has_strong_top
        return is_sharp and growth_m >= _LEAD_M + _FASTEST_GROWTH_M_S * self.elapsed_s

    @cached_property
    def is_stormy(self) -> bool:
        """There are several other showers or storms in the region."""
        if self.column is None:
            return self._is_among_cells(self.bent.peak_dbz if self.bent else STORM_DBZ)
        return self._is_among_cells(self.column.peak_dbz, min(self.column.top_m, _CONVECTIVE_TOP_M))

    def _is_among_cells(self, peak_dbz: float, top_m: float = _CONVECTIVE_TOP_M) -> bool:
        return similar_cells(self.view.window, top_m, peak_dbz, _REGION_M) >= 2

    @cached_property
    def is_first_seen_among_storms(self) -> bool:
        column = self.column
        if self.upwind is not None or not self.is_stormy:
            return False
        if self.bent and not self.stands_out:
            return self.bent.peak_dbz >= _THUNDERSTORM_DBZ
        return column is not None and (
            similar_cells(self.view.window, column.top_m, column.peak_dbz, NEIGHBOURHOOD_M) >= 2
        )

    @property
    def may_be_hailstorm(self) -> bool:
        """Side lobes make a hailstorm look taller than all the others."""
        column = self.column
        if column is None or self.upwind is not None or column.peak_dbz < _HAIL_DBZ:
            return False
        return column.cap_dbz < column.peak_dbz - 45 and self.is_stormy

    @property
    def is_streaming(self) -> bool:
        """A long bent plume, too weak to be a thunderstorm's anvil."""
        bent = self.bent
        return bent is not None and bent.is_plain and bent.peak_dbz < _THUNDERSTORM_DBZ

    @cached_property
    def keeps_its_place(self) -> bool:
        """It is where it was on the scan before. Storms move on."""
        earlier = self.before.candidate if self.before else None
        most_m = min(_TIED_M + _TIED_M_S * self.elapsed_s, _LOOSEST_TIE_M)
        return earlier is not None and any(
            math.dist(now_m, earlier.anchors_m[name]) <= most_m
            for name, now_m in self._anchors_m.items()
            if name in earlier.anchors_m and name != "vent"
        )

    @cached_property
    def is_tied(self) -> bool:
        """It keeps its place, towers over the vent again, or has only changed its shape."""
        if self.before is None or self.before.candidate is None or not self._anchors_m:
            return False
        shared = self.before.candidate.anchors_m.keys() & self._anchors_m.keys()
        return (self.keeps_its_place or self._towers_again) if shared else not self.is_stormy

    @property
    def stays_where_it_towered(self) -> bool:
        """Storms may have come near since, but it has not moved, and is far stronger aloft."""
        if not (self.column and self._towered and self.is_held_by_vent):
            return False
        is_overhead = self._towers_again and self.column.cap_lean <= 0
        return is_overhead or (self.keeps_its_place and self.column.dominance_db >= _TOWERING_DB)

    @property
    def _towers_again(self) -> bool:
        """A shower at its foot can move that, but not its top."""
        if not (self.column and self._towered and self.stands_out):
            return False
        return self.towers or (self.column.cap_lean <= 0 and self.has_strong_top)

    @property
    def _towered(self) -> bool:
        """On the scan before, when no storm explained it."""
        before = self.before
        if before is None or before.candidate is None or before.doubted_top_m is not None:
            return False
        return "vent" in before.candidate.anchors_m

    @cached_property
    def is_held_by_vent(self) -> bool:
        """Tied; and if it was first seen among storms, they have moved, or it towers over them."""
        if not (self.is_tied and self.before and self.before.candidate):
            return False
        has_moved = self.upwind is not None and self.upwind.has_moved
        is_fixed = has_moved or (self.towers and self.keeps_its_place)
        return is_fixed or not self.before.candidate.is_among_storms

    @cached_property
    def candidate(self) -> Candidate | None:
        """What the next scan is to be compared with."""
        if not self._anchors_m:
            return None
        earlier = self.before.candidate if self.before else None
        now_s = self.view.window.voxels.time.timestamp()
        if earlier and self.is_tied:
            return replace(earlier, anchors_m=self._anchors_m)
        return Candidate(now_s, self._anchors_m, self.is_first_seen_among_storms)

    @cached_property
    def is_new_on_summit(self) -> bool:
        """Compact echo too low to have a shape, where the scans before had none."""
        column, upwind = self.view.column, self.upwind
        if column is None or upwind is None or upwind.peak_dbz > column.peak_dbz - _CONTRAST_DB:
            return False
        is_solid = bool(np.any(column.roots & self.view.air))
        is_compact = column.foot_offset_m <= _CENTRED_M and column.local_contrast_db >= _CONTRAST_DB
        return is_solid and is_compact and column.peak_dbz >= 10

    @cached_property
    def _anchors_m(self) -> dict[str, tuple[float, float]]:
        """Rain may hide a column's foot, and an umbrella drifts; any one of these is a tie."""
        anchors_m = {}
        if self.column:
            anchors_m["foot"] = self.column.foot_m
            if self.stands_out and self.column.dominance_db >= _ENDS_STRONG_DB:
                anchors_m["cap"] = self.column.cap_m
            if self.towers:
                anchors_m["vent"] = (0.0, 0.0)
        if self.bent and not self.stands_out:
            anchors_m = {"tip": self.bent.tip_m}
        return anchors_m


def _stands_out(column: Column) -> bool:
    """Its top is over the vent, and above the weather or far stronger than the weather there."""
    if column.cap_lean > _CAP_LEAN or column.outline.overtopped_m > 2500 or column.dominance_db < 3:
        return False
    is_bright = column.cap_dbz >= STRONG_DBZ and column.dominance_db >= 18 and column.cap_lean <= 0
    if is_bright and not column.is_topped and column.top_m >= _LEAD_M:
        return max(column.local_contrast_db, column.wide_contrast_db) >= _PEAKED_DB
    if column.foot_offset_m > ROOT_M and column.dominance_db < 20:
        return False
    if column.lead_m >= _LEAD_M:
        return True
    if column.lead_m >= _SMALL_LEAD_M and column.dominance_db >= _ENDS_STRONG_DB:
        return column.top_m >= 1500 or not column.is_topped
    # Where the scan ends too low to compare heights, compare strengths.
    is_strongest = column.dominance_db >= 12 and column.local_contrast_db >= 15
    return not column.is_topped and is_strongest and column.top_m >= _SMALL_LEAD_M
