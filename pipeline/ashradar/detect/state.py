"""The state of a vent, from the evidence."""

from dataclasses import dataclass, replace

from ashradar.detect.evidence import Evidence
from ashradar.detect.overhead import Overhead
from ashradar.detect.track import Event
from ashradar.radar.status import State

_OUTGROWN_M = 3000.0
# A band of showers does not keep its upwind end in one place for this long.
_STREAMING_S = 1800.0
# An unfed column fades on every scan: by the first figure on each, and by the second in all.
_FADING_DB, _FADED_DB, _COLLAPSED_DB = 2.0, 5.0, 12.0
_WEAKER_DB, _GONE_DB = 3.5, 15.0  # straight over the vent
_WEAK_ROOT_DBZ = 20.0


@dataclass(frozen=True)
class Assessment:
    state: State
    reason: str
    is_plume: bool = False  # the vent is feeding the echo on it, which is retrieved as ash
    is_doubted: bool = False  # that echo may be a storm


def assess(evidence: Evidence, event: Event | None) -> Assessment:
    view = evidence.view
    if view.overhead is None:
        return Assessment(State.NOT_OBSERVED, "no usable beam passed over the vent")
    if event and event.is_confirmed and evidence.is_recent:
        return _during_eruption(evidence, view.overhead, event)
    return _new_activity(evidence, view.overhead)


def fading_db(evidence: Evidence, event: Event) -> float:
    """By how much the upper column has now faded without a break."""
    if event.source_dbz is None or not evidence.view.sees_upper_half(event.source_top_m):
        return 0.0
    fall_db = event.source_dbz - evidence.view.source_dbz(event.source_top_m)
    least_db = _FADING_DB * min(evidence.elapsed_s / 300, 1)
    return event.faded_db + fall_db if fall_db >= least_db else 0.0


def _during_eruption(evidence: Evidence, overhead: Overhead, event: Event) -> Assessment:
    faded_db = fading_db(evidence, event)
    is_shaped = bool(evidence.column or (evidence.bent and evidence.bent.is_rooted))
    if event.phase == "ended":
        if not is_shaped or not _is_fed_again(evidence.view.root_dbz, event):
            return _without_plume(evidence, overhead)
        if evidence.came_as_weather or evidence.is_stormy:
            return _new_activity(evidence, overhead)
        return Assessment(State.ERUPTION, "a plume stands on the vent again", is_plume=True)

    if _has_stopped(evidence, event, faded_db):
        return _without_plume(evidence, overhead)
    if evidence.came_as_weather and not (evidence.is_dry or evidence.is_tied):
        if is_shaped:
            reason = "a storm has reached the plume, and may be what now stands on the vent"
            return Assessment(State.POSSIBLE, reason, is_plume=True, is_doubted=True)
        return _without_plume(evidence, overhead)
    if is_shaped and evidence.before and evidence.before.doubted_top_m is not None:
        return _new_activity(evidence, overhead)
    # A plume's shape may fail a test on one scan, though its echo has not left the vent.
    was_shaped = evidence.before is not None and evidence.before.candidate is not None
    if is_shaped or (was_shaped and evidence.view.column and not faded_db):
        reason = "the plume of earlier scans is still tied to the vent"
        return Assessment(State.ERUPTION, reason, is_plume=True)
    return _without_plume(evidence, overhead)


def _has_stopped(evidence: Evidence, event: Event, faded_db: float) -> bool:
    """The top of a column sinks in a lull too, but the echo on the vent then keeps its strength."""
    weaker_db = 0.0 if event.steady_dbz is None else event.steady_dbz - evidence.view.overhead_dbz
    if evidence.bent and (event.source_dbz or 0) < _WEAK_ROOT_DBZ:
        # The thin tip of a bent plume flickers, so its whole root must have weakened too.
        return (
            weaker_db >= _GONE_DB and evidence.view.root_dbz <= (event.root_dbz or 0) - _WEAKER_DB
        )
    is_fading = bool(event.faded_db) and faded_db >= _FADED_DB and weaker_db >= _WEAKER_DB
    return is_fading or faded_db >= _COLLAPSED_DB or weaker_db >= _GONE_DB


def _is_fed_again(root_dbz: float, event: Event) -> bool:
    """The old cloud has a plume's shape too, but can neither gain strength nor keep much of it."""
    if event.root_dbz is None or event.fed_root_dbz is None:
        return True
    holds = root_dbz >= max(event.root_dbz - 1, event.fed_root_dbz - _COLLAPSED_DB)
    return holds or root_dbz >= event.root_dbz + _FADED_DB


def _new_activity(evidence: Evidence, overhead: Overhead) -> Assessment:
    column, bent = evidence.column, evidence.bent
    if not (column or bent):
        if evidence.is_new_on_summit:
            reason = "new echo on the summit, too low to tell from the ground's or a shower's"
            return Assessment(State.POSSIBLE, reason, is_plume=True)
        return _without_plume(evidence, overhead)
    if column and evidence.is_dry:
        return _eruption(
            f"a column stands on the vent, with the low rhoHV of dry ash ({column.rhohv:.2f})"
        )

    is_bent = bent is not None and not evidence.stands_out
    what = "echo starts at the vent and widens downwind" if is_bent else "echo peaks over the vent"
    if evidence.stays_where_it_towered:
        return _eruption("a column towered over the weather, and has stayed tied to the vent")
    if _may_be_storm(evidence):
        if evidence.came_as_weather and not (evidence.keeps_its_place or evidence.has_grown):
            return replace(_without_plume(evidence, overhead), is_doubted=True)
        reason = f"{what}, but it may be a storm that was there before"
        return Assessment(State.POSSIBLE, reason, is_plume=True, is_doubted=True)

    if evidence.is_sudden and evidence.is_distinct:
        return _eruption("a column appeared on the vent suddenly, faster than a storm grows")
    if evidence.stands_out:
        what = "a column stands on the vent, above or far stronger than the weather nearby"
        if evidence.is_distinct and not (evidence.is_stormy or evidence.is_stump):
            return _eruption(what)
    is_plain = evidence.stands_out or _is_long(evidence)
    if is_plain and evidence.is_held_by_vent and not evidence.is_thunderstorm_like:
        return _eruption(f"{what}, and has stayed tied to the vent")
    if bent and is_bent and not bent.is_rooted:
        what, doubt = "a streak of echo points at the vent", "it begins too far away to be sure"
    elif evidence.is_thunderstorm_like:
        doubt = "it looks like the storms nearby"
    elif evidence.stands_out or is_bent:
        doubt = "a further scan must show that it stays tied to the vent"
    elif column and column.top_m < 2000:
        doubt = "it is too low to be sure" if column.is_topped else "too little of it is seen"
    else:
        doubt = "weather nearby is about as tall"
    return Assessment(State.POSSIBLE, f"{what}, but {doubt}", is_plume=True)


def _is_long(evidence: Evidence) -> bool:
    return evidence.bent is not None and evidence.bent.is_long and evidence.bent.is_rooted


def _may_be_storm(evidence: Evidence) -> bool:
    """A doubt is lifted by new evidence, never by time alone."""
    before, column, candidate = evidence.before, evidence.column, evidence.candidate
    if evidence.is_streaming and candidate and "tip" in candidate.anchors_m:
        now_s = evidence.view.window.voxels.time.timestamp()
        if now_s - candidate.since_s >= _STREAMING_S:
            return False
    if evidence.came_as_weather or evidence.may_be_hailstorm:
        return True
    if before is None or before.doubted_top_m is None:
        return False
    return column is None or not (
        evidence.stands_out
        and evidence.has_strong_top
        and evidence.as_seen_before_m(column.top_m) >= before.doubted_top_m + _OUTGROWN_M
    )


def _without_plume(evidence: Evidence, overhead: Overhead) -> Assessment:
    def km(above_vent_m: float) -> str:
        return f"{(above_vent_m + evidence.view.window.vent.altitude_m) / 1000:.1f} km a.s.l."

    if overhead.cover:
        top_m = overhead.hidden_to_m
        reach = "of any height" if top_m >= overhead.highest_m else f"up to {km(top_m)}"
        before = evidence.before
        return Assessment(
            State.OBSCURED,
            f"{overhead.cover}, and could hide an eruption {reach}",
            is_doubted=overhead.has_echo
            and before is not None
            and before.doubted_top_m is not None,
        )
    reason = (
        f"no echo over the vent from {km(overhead.clear_from_m)} up to {km(overhead.highest_m)}"
    )
    if overhead.in_ground_echo.any():
        reason += ", with ground echo below"
    return Assessment(State.NONE, reason)


def _eruption(reason: str) -> Assessment:
    return Assessment(State.ERUPTION, reason, is_plume=True)
