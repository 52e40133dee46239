"""An event from scan to scan: its onset, while it goes on, and its end."""

from dataclasses import replace

from ashradar.detect.cloud import Cloud
from ashradar.detect.evidence import Evidence
from ashradar.detect.state import Assessment, fading_db
from ashradar.detect.track import Event
from ashradar.radar.status import State

# An eruption that is seen again after this long out of sight counts as a new one.
LONGEST_UNSEEN_S = 6 * 3600.0
# Grains that give an echo land well within this. What is left by then is something else.
_LONGEST_FOLLOWED_S = 12 * 3600.0
# Strong echo comes from large grains, which soon fall out of a cloud that is not fed.
_FALLOUT_DB_S = 15 / 3600


def open_event(event: Event | None, now_s: float) -> Event | None:
    """The event of the scan before, unless it is over."""
    if event is None or (event.phase == "ended" and event.cloud_s is None):
        return None
    longest_s = _LONGEST_FOLLOWED_S if event.phase == "ended" else LONGEST_UNSEEN_S
    return event if now_s - event.fed_s <= longest_s else None


def next_event(
    event: Event | None, evidence: Evidence, assessment: Assessment, cloud: Cloud | None
) -> Event | None:
    view = evidence.view
    now_s = view.window.voxels.time.timestamp()
    if assessment.is_plume and cloud and cloud.attached.any():
        top_m = view.column.top_m if view.column else 0.0
        faded_db = round(fading_db(evidence, event), 1) if event else 0.0
        steady_dbz = view.overhead_dbz
        if event and event.steady_dbz is not None:
            steady_dbz = event.steady_dbz if faded_db else (event.steady_dbz + steady_dbz) / 2
        return Event(
            phase="ongoing" if event else "onset",
            onset_s=event.onset_s if event else now_s,
            fed_s=now_s,
            is_confirmed=assessment.state == State.ERUPTION or bool(event and event.is_confirmed),
            ceiling_dbz=round(cloud.peak_dbz, 1),
            cloud_s=now_s,
            source_top_m=round(top_m),
            root_dbz=view.root_dbz,
            fed_root_dbz=view.root_dbz,
            source_dbz=round(view.source_dbz(round(top_m)), 1),
            faded_db=faded_db,
            steady_dbz=round(steady_dbz, 1),
        )
    if event is None:
        return None

    event = replace(
        event,
        ceiling_dbz=round(event.ceiling_dbz - _FALLOUT_DB_S * evidence.elapsed_s, 1),
        cloud_s=now_s if cloud else None,
    )
    if event.phase != "ended" and _is_out_of_sight(event, evidence, cloud):
        return replace(event, phase="ongoing", source_dbz=None, faded_db=0.0, steady_dbz=None)
    ended_s = event.ended_s
    if event.phase != "ended" and event.is_confirmed:
        # The echo begins to fade a few minutes after the vent stops.
        step_s = min(evidence.elapsed_s, 600.0)
        ended_s = round(event.fed_s + (-step_s if event.faded_db else step_s) / 2)
        ended_s = max(ended_s, event.onset_s or ended_s)
    return replace(
        event,
        phase="ended",
        ended_s=ended_s,
        root_dbz=view.root_dbz,
        source_dbz=None,
        faded_db=0.0,
        steady_dbz=None,
    )


def _is_out_of_sight(event: Event, evidence: Evidence, cloud: Cloud | None) -> bool:
    """The plume could still be there unseen, so nothing shows that the eruption has ended."""
    view, overhead = evidence.view, evidence.view.overhead
    if overhead is None or not view.sees_upper_half(event.source_top_m):
        return True
    if not event.is_confirmed:
        return False
    window, half_m = view.window, event.source_top_m / 2
    weather = view.air & window.cone(0.0) & (window.height_m >= half_m)
    if cloud:
        weather &= ~window.box.taken_from(cloud.window.box, cloud.ash)
    return bool(weather.any()) or overhead.shadow_top_m >= half_m
