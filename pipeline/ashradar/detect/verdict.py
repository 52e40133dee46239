"""The state of a vent, from what stands on it now and what was there before."""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.column import Column
from ashradar.detect.shape import (
    doubt_about,
    eruptive_shape,
    is_centred,
    looks_like_dry_ash,
    peaks_here,
)
from ashradar.detect.track import HeightMap, Memory
from ashradar.detect.view import View
from ashradar.radar.status import State

FASTEST_STORM_M_S = 30.0
# How long a verdict stands on memory alone.
BENEFIT_OF_DOUBT_S = 1800.0

_STEADY_DB = 6.0
_LOWEST_STORM_M, _STORM_GROWTH_M = 4000.0, 2000.0
_LOW_ECHO = "low echo lies on the summit (the ground, shallow weather or a low plume)"


@dataclass(frozen=True)
class Verdict:
    state: State
    reason: str
    is_plume: bool = False  # the column on the vent is to be retrieved as ash
    stands_out: bool = False  # on this scan's evidence, not only on memory
    drifted_in: bool = False
    cover_top_m: float | None = None  # above the vent
    clear_from_m: float | None = None


def judge(view: View, before: Memory | None, elapsed_s: float) -> Verdict:
    """`before` is the scan before, if it was recent enough to compare with."""
    if view.lowest_m is None:
        return Verdict(State.NOT_OBSERVED, "no usable beam passed over the vent")
    if view.column is not None:
        return _judge_column(view, view.column, before, elapsed_s)
    if view.cover_top_m > 0:
        return _obscured(view, "scattered or raised echo lies over the vent", view.cover_top_m)
    if view.faint_top_m > 0:
        return _obscured(view, "faint echo, under the floor, covers the vent", view.faint_top_m)
    if view.rain_hides_summit or np.isinf(view.clear_from_m):
        top_m = min(view.clear_from_m, view.highest_m)
        return _obscured(view, "shallow weather or ground echo covers the vent", top_m)
    is_steady = before is not None and view.summit_dbz <= before.facts.vent_dbz + _STEADY_DB
    if not (view.is_rock or is_steady):
        return _obscured(view, _LOW_ECHO, view.clear_from_m)
    return _clear(view, view.clear_from_m)


def _judge_column(view: View, column: Column, before: Memory | None, elapsed_s: float) -> Verdict:
    is_sudden = before is not None and _is_sudden(view, column, before, elapsed_s)
    was_plume = (
        before is not None and before.facts.stood_s is not None and _ash_was_on_vent(view, before)
    )
    if view.only_grazes and not was_plume:
        return _judge_grazing_echo(view, column, before, is_sudden)

    is_dry = looks_like_dry_ash(column)
    shape = eruptive_shape(column)
    peaks = bool(shape) or peaks_here(column)
    if before is not None and was_plume:
        if _has_left(view, column, before) and peaks:
            reason = "the cloud is leaving the vent, so the eruption may have ended"
            return Verdict(State.POSSIBLE, reason, is_plume=True)
        if verdict := _judge_ongoing(before, elapsed_s, stands_out=peaks or is_dry):
            return verdict
    elif before is not None and not is_dry and _drifted_in(view, column, before, elapsed_s):
        reason = "weather that was nearby on an earlier scan covers the vent"
        return _obscured(view, reason, view.cover_top_m, drifted_in=True)

    if before and peaks and not is_dry and _was_a_storm(view, column, before, elapsed_s, was_plume):
        reason = "echo peaks over the vent, but a storm about as tall and strong was there before"
        return Verdict(State.POSSIBLE, reason, is_plume=True, stands_out=True, drifted_in=True)

    evidence = [
        *(["appeared suddenly"] if is_sudden else []),
        *([f"has the low rhoHV of dry ash ({column.rhohv:.2f})"] if is_dry else []),
    ]
    if shape or (evidence and peaks and is_centred(column) and column.top_m >= 2000):
        evidence = [shape, *evidence] if shape else evidence
        reason = f"a column stands on the vent, and {' and '.join(evidence)}"
        return Verdict(State.ERUPTION, reason, is_plume=True, stands_out=True)
    if peaks or (is_dry and column.local_contrast_db > 0):
        reason = f"echo peaks over the vent, but {doubt_about(column)}"
        return Verdict(State.POSSIBLE, reason, is_plume=True, stands_out=True)
    return _obscured(view, "weather covers the vent", view.cover_top_m)


def _has_left(view: View, column: Column, before: Memory) -> bool:
    """The strongest echo is now well downwind, and what is left over the vent is much weaker."""
    facts = before.facts
    is_leaving = facts.stood_s is not None and facts.stood_s < facts.time_s
    # It must go on fading, or one dip would end the rate of an eruption that carries on.
    has_faded = view.peak_dbz <= facts.vent_dbz - (1.0 if is_leaving else _STEADY_DB)
    has_moved = column.foot_offset_m > 6000 and not column.is_brightest
    return has_faded and has_moved and facts.erupted_s is not None


def _judge_ongoing(before: Memory, elapsed_s: float, stands_out: bool) -> Verdict | None:
    facts, now_s = before.facts, before.facts.time_s + elapsed_s
    was_erupting = facts.erupted_s is not None and now_s - facts.erupted_s <= BENEFIT_OF_DOUBT_S
    if was_erupting and stands_out:
        reason = "the plume of earlier scans still stands on the vent"
        return Verdict(State.ERUPTION, reason, is_plume=True, stands_out=True)
    if not was_erupting:
        return None
    reason = "echo still covers the vent, but no longer stands out as a plume"
    return Verdict(State.POSSIBLE, reason, is_plume=True)


def _judge_grazing_echo(
    view: View, column: Column, before: Memory | None, is_sudden: bool
) -> Verdict:
    """Echo only in beams that touch the summit: rock, shallow weather, or a very young plume."""
    is_compact = column.local_contrast_db >= 10
    if before is not None and before.facts.was_observed and is_compact:
        if view.peak_dbz >= max(before.facts.vent_dbz, 0) + 10 and is_sudden:
            reason = "new echo on the summit, too low to tell from the ground's"
            return Verdict(State.POSSIBLE, reason, is_plume=True, stands_out=True)
        is_steady = view.peak_dbz <= before.facts.vent_dbz + _STEADY_DB
        if is_steady and view.highest_m > view.cover_top_m + 1000:
            return _clear(view, view.cover_top_m)
    return _obscured(view, _LOW_ECHO, view.cover_top_m)


def _upwind_top_m(view: View, elapsed_s: float, *maps: HeightMap) -> float:
    """The tallest cloud on these maps that was close enough to have reached the vent since."""
    in_reach = view.window.distance_m <= 3000 + FASTEST_STORM_M_S * elapsed_s
    return max(float(top_m.on(view.window.box)[in_reach].max()) for top_m in maps)


def _is_sudden(view: View, column: Column, before: Memory, elapsed_s: float) -> bool:
    """Taller than anything that was within reach, by more than a shower grows."""
    upwind_m = _upwind_top_m(view, elapsed_s, before.weather_top_m, before.ash_top_m)
    if view.only_grazes:
        return upwind_m < 0
    growth_m = column.top_m - max(upwind_m, 0)
    return before.facts.was_observed and growth_m >= 1000 + 5 * elapsed_s and column.peak_dbz >= 8


def _drifted_in(view: View, column: Column, before: Memory, elapsed_s: float) -> bool:
    facts = before.facts
    upwind_m = _upwind_top_m(view, elapsed_s, before.weather_top_m)
    if not facts.was_observed or upwind_m < column.top_m - 1000:
        return False
    if facts.drifted_in_s is not None:
        return facts.time_s + elapsed_s - facts.drifted_in_s <= BENEFIT_OF_DOUBT_S
    # A new column beside a cell that is still there did not drift in: it may be a plume.
    if column.local_contrast_db >= 15 and column.prominence_m < 1000 and is_centred(column):
        return False
    return facts.vent_top_m < column.top_m - 2000


def _was_a_storm(
    view: View, column: Column, before: Memory, elapsed_s: float, was_plume: bool
) -> bool:
    """A storm does not become an eruption by gaining a beam, or by outliving its neighbours."""
    facts = before.facts
    upwind_m = _upwind_top_m(view, elapsed_s, before.weather_top_m, before.ash_top_m)
    if upwind_m < max(column.top_m - _STORM_GROWTH_M, _LOWEST_STORM_M):
        return False
    if was_plume:
        waited_s = facts.time_s + elapsed_s - (facts.drifted_in_s or -np.inf)
        return waited_s <= BENEFIT_OF_DOUBT_S and view.peak_dbz <= facts.vent_dbz + 10
    return facts.nearby_dbz >= column.peak_dbz - _STEADY_DB


def _ash_was_on_vent(view: View, before: Memory) -> bool:
    return bool(
        np.isfinite(before.ash_top_m.on(view.window.box)[view.window.distance_m <= 5000]).any()
    )


def _obscured(view: View, what: str, top_m: float, drifted_in: bool = False) -> Verdict:
    # A plume is hidden until it reaches the next clear beam, however wide the gap to that is.
    next_beam_m = min((low_m for low_m, mid_m in view.beams_m if mid_m > top_m), default=None)
    top_m = max(top_m, view.highest_m if next_beam_m is None else next_beam_m)
    reach = "of any height" if top_m >= view.highest_m else f"up to {_km(view, top_m)}"
    reason = f"{what}, and could hide an eruption {reach}"
    return Verdict(State.OBSCURED, reason, drifted_in=drifted_in, cover_top_m=top_m)


def _clear(view: View, from_m: float) -> Verdict:
    reason = f"no echo over the vent from {_km(view, from_m)} up to {_km(view, view.highest_m)}"
    if view.lowest_m is not None and from_m > view.lowest_m:
        reason += ", with ground echo below"
    return Verdict(State.NONE, reason, clear_from_m=from_m)


def _km(view: View, above_vent_m: float) -> str:
    return f"{(above_vent_m + view.window.vent.altitude_m) / 1000:.1f} km a.s.l."
