"""The state of a vent, from what stands on it now and what was there before."""

from dataclasses import dataclass

import numpy as np

from ashradar.detect.column import Column
from ashradar.detect.track import Memory
from ashradar.detect.view import View
from ashradar.status import State

FASTEST_STORM_M_S = 30.0
# How long a verdict stands on memory alone.
BENEFIT_OF_DOUBT_S = 1800.0

_DRY_ASH_RHOHV, _RAIN_RHOHV, _INSECT_ZDR_DB = 0.88, 0.97, 4.0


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
        return _obscured(view, "echo aloft that does not reach down to the vent", view.cover_top_m)
    if view.faint_top_m > 0:
        return _obscured(view, "faint echo, under the floor, covers the vent", view.faint_top_m)
    if view.rain_hides_summit or np.isinf(view.clear_from_m):
        top_m = min(view.clear_from_m, view.highest_m)
        return _obscured(view, "shallow weather or ground echo covers the vent", top_m)
    return _clear(view, view.clear_from_m)


def _judge_column(view: View, column: Column, before: Memory | None, elapsed_s: float) -> Verdict:
    is_sudden = before is not None and _is_sudden(view, column, before, elapsed_s)
    was_plume = (
        before is not None and before.facts.stood_s is not None and _ash_was_on_vent(view, before)
    )
    if view.only_grazes and not was_plume:
        return _judge_grazing_echo(view, column, before, is_sudden)

    is_dry = column.rhohv < _DRY_ASH_RHOHV and not column.zdr_db > _INSECT_ZDR_DB
    is_dry &= column.top_m >= 2000 and column.peak_dbz >= 12
    towers, peaks = _towers(column), _peaks_here(column)
    if before is not None and was_plume:
        if verdict := _judge_ongoing(before, elapsed_s, towers, peaks or is_dry):
            return verdict
    elif before is not None and not is_dry and _drifted_in(view, column, before, elapsed_s):
        reason = "weather that was nearby on an earlier scan covers the vent"
        return _obscured(view, reason, view.cover_top_m, drifted_in=True)

    evidence = [
        *(["appeared suddenly"] if is_sudden else []),
        *([f"has the low rhoHV of dry ash ({column.rhohv:.2f})"] if is_dry else []),
    ]
    if towers or (evidence and peaks and _is_centred(column) and column.top_m >= 2000):
        evidence = (["tops all weather nearby"] if towers else []) + evidence
        reason = f"a column stands on the vent, and {' and '.join(evidence)}"
        return Verdict(State.ERUPTION, reason, is_plume=True, stands_out=True)
    if peaks or (is_dry and column.local_contrast_db > 0):
        reason = f"echo peaks over the vent, but {_doubt(column)}"
        return Verdict(State.POSSIBLE, reason, is_plume=True, stands_out=True)
    return _obscured(view, "weather covers the vent", view.cover_top_m)


def _towers(column: Column) -> bool:
    """One volume's evidence alone makes it an eruption."""
    # Wet plumes look like rain, so a high rhoHV only asks for a little more height.
    margin_m = 1500 if column.rhohv > _RAIN_RHOHV else 1000
    return (
        column.beams >= 1
        and column.top_m >= 1500
        and column.prominence_m >= margin_m
        and column.outshone_db <= 4
        and column.overtopped_m <= 2500
        and _is_centred(column)
    )


def _is_centred(column: Column) -> bool:
    return column.off_centre_m <= 1500


def _peaks_here(column: Column) -> bool:
    """It is the tallest or the strongest thing close by, whatever lies further off."""
    if column.top_m < 700 or column.beams < 1:
        return False
    is_tallest = column.local_height_m >= -500 and column.local_contrast_db >= 6
    return _towers(column) or is_tallest or column.local_contrast_db >= 15


def _doubt(column: Column) -> str:
    if column.prominence_m < 1000 and column.top_m >= 1500:
        return "weather nearby is about as tall"
    return "it is too low to be sure" if column.top_m < 1500 else "its shape could be a shower's"


def _judge_ongoing(before: Memory, elapsed_s: float, towers: bool, peaks: bool) -> Verdict | None:
    facts, now_s = before.facts, before.facts.time_s + elapsed_s
    was_erupting = facts.erupted_s is not None and now_s - facts.erupted_s <= BENEFIT_OF_DOUBT_S
    if was_erupting and (towers or peaks):
        reason = "the plume of earlier scans still stands on the vent"
        return Verdict(State.ERUPTION, reason, is_plume=True, stands_out=True)
    if towers or peaks or facts.stood_s is None or now_s - facts.stood_s > BENEFIT_OF_DOUBT_S:
        return None
    if not was_erupting:
        return None
    reason = "echo still covers the vent, but no longer stands out as a plume"
    return Verdict(State.POSSIBLE, reason, is_plume=True)


def _judge_grazing_echo(
    view: View, column: Column, before: Memory | None, is_sudden: bool
) -> Verdict:
    """Echo only in beams that touch the summit: rock, shallow weather, or a plume's first moments."""
    is_compact = column.local_contrast_db >= 10
    if before is not None and before.facts.was_observed and is_compact:
        if view.peak_dbz >= max(before.facts.vent_dbz, 0) + 10 and is_sudden:
            reason = "new echo on the summit, too low to tell from the ground's"
            return Verdict(State.POSSIBLE, reason, is_plume=True, stands_out=True)
        is_steady = abs(view.peak_dbz - before.facts.vent_dbz) <= 5
        if is_steady and view.highest_m > view.cover_top_m + 1000:
            return _clear(view, view.cover_top_m)
    reason = "low echo on the summit: the ground, shallow weather or a low plume"
    return _obscured(view, reason, view.cover_top_m)


def _upwind_top_m(view: View, before: Memory, elapsed_s: float) -> float:
    """The tallest weather that was close enough to have reached the vent since."""
    in_reach = view.window.distance_m <= 3000 + FASTEST_STORM_M_S * elapsed_s
    return float(before.weather.top_m(view.window.box)[in_reach].max())


def _is_sudden(view: View, column: Column, before: Memory, elapsed_s: float) -> bool:
    """Taller than anything that was within reach, by more than a shower grows."""
    upwind_m = _upwind_top_m(view, before, elapsed_s)
    if view.only_grazes:
        return upwind_m < 0
    growth_m = column.top_m - max(upwind_m, 0)
    return before.facts.was_observed and growth_m >= 1000 + 5 * elapsed_s and column.peak_dbz >= 8


def _drifted_in(view: View, column: Column, before: Memory, elapsed_s: float) -> bool:
    facts = before.facts
    if not facts.was_observed or _upwind_top_m(view, before, elapsed_s) < column.top_m - 1000:
        return False
    if facts.drifted_in_s is not None:
        return facts.time_s + elapsed_s - facts.drifted_in_s <= BENEFIT_OF_DOUBT_S
    # A new column beside a cell that is still there did not drift in: it may be a plume.
    if column.local_contrast_db >= 15 and column.prominence_m < 1000 and _is_centred(column):
        return False
    return facts.vent_top_m < column.top_m - 2000


def _ash_was_on_vent(view: View, before: Memory) -> bool:
    return bool(
        np.isfinite(before.ash.top_m(view.window.box)[view.window.distance_m <= 5000]).any()
    )


def _obscured(view: View, what: str, top_m: float, drifted_in: bool = False) -> Verdict:
    reason = f"{what}, and could hide an eruption up to {_km(view, top_m)}"
    return Verdict(State.OBSCURED, reason, drifted_in=drifted_in, cover_top_m=top_m)


def _clear(view: View, from_m: float) -> Verdict:
    reason = f"no echo over the vent from {_km(view, from_m)} up to {_km(view, view.highest_m)}"
    if view.lowest_m is not None and from_m > view.lowest_m:
        reason += ", with ground echo below"
    return Verdict(State.NONE, reason, clear_from_m=from_m)


def _km(view: View, above_vent_m: float) -> str:
    return f"{(above_vent_m + view.window.vent.altitude_m) / 1000:.1f} km a.s.l."
