"""Detect ash at each vent. This is the one step that needs a radar's scans in order."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ashradar.detect.claim import claim_plume
from ashradar.detect.cloud import Cloud, trace_cloud
from ashradar.detect.detection import VentDetection
from ashradar.detect.drift import drift
from ashradar.detect.evidence import Evidence
from ashradar.detect.phase import LONGEST_UNSEEN_S, next_event, open_event
from ashradar.detect.remember import cloud_is_hidden, next_track, without_cloud
from ashradar.detect.state import Assessment, assess
from ashradar.detect.track import Event, VentTrack, pack, unpack
from ashradar.detect.view import View, view_vent
from ashradar.detect.voxels import EchoVoxels
from ashradar.detect.window import vent_position_m
from ashradar.radar.status import State
from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent

# A cloud is picked up again after a gap this many times `max_gap_s`.
_GAPS_A_CLOUD_OUTLASTS = 3
_FEWEST_VOXELS_OVERHEAD = 8
_TOO_CLOSE_M = 8000.0
_NEAR_THE_VENT_M = 10_000.0


@dataclass(frozen=True, eq=False)
class Detection:
    vents: tuple[VentDetection, ...] = ()
    track: bytes = b""  # all that the next scan needs of this one


def detect_ash(
    voxels: EchoVoxels | None, previous_track: bytes | None, settings: Settings
) -> Detection:
    if voxels is None:
        return Detection()
    remembered = unpack(previous_track)
    found, tracks = [], {}
    for vent in settings.vents:
        # A radar or a vent that has been moved starts afresh.
        site = voxels.site
        place = (site.latitude_deg, site.longitude_deg, vent.latitude, vent.longitude)
        key = f"{vent.name} {vent.altitude_m:.0f} " + " ".join(f"{angle:.3f}" for angle in place)
        detection, tracks[key] = _detect_at_vent(voxels, vent, remembered.get(key), settings)
        found.append(detection)
    return Detection(_one_rate_a_plume(voxels, found), pack(tracks))


def _detect_at_vent(
    voxels: EchoVoxels, vent: Vent, before: VentTrack | None, settings: Settings
) -> tuple[VentDetection, VentTrack]:
    now_s, max_gap_s = voxels.time.timestamp(), settings.plume.max_gap_s
    view = view_vent(voxels, vent, settings.vents, before.clutter_samples if before else ())
    elapsed_s = now_s - before.time_s if before else 0.0
    before = before if 0 < elapsed_s <= LONGEST_UNSEEN_S else None
    event = open_event(before.event, now_s) if before else None
    evidence = Evidence(view, before, elapsed_s, is_recent=elapsed_s <= max_gap_s)

    assessment = assess(evidence, event)
    overruled = any(known.covers(vent, voxels.time) for known in settings.eruptions)
    if overruled:
        reason = f"the operator says so; the detector found {assessment.state}: {assessment.reason}"
        assessment = Assessment(State.ERUPTION, reason, is_plume=True)

    maps = _usable_maps(before, event, now_s - _GAPS_A_CLOUD_OUTLASTS * max_gap_s)
    claim = claim_plume(evidence, assessment.is_doubted, overruled) if assessment.is_plume else None
    cloud = trace_cloud(view, claim, maps) if claim or (maps and maps.ash_top_m) else None
    event = next_event(event, evidence, assessment, cloud)
    if cloud and event and not assessment.is_plume:
        assessment = _with_detached_cloud(assessment, cloud, event)

    detection = _detection(view, assessment, event, overruled)
    if cloud:
        detection = _with_cloud(detection, view, cloud, maps, assessment.is_plume)
    elif event:
        is_lost = event.phase != "ended" or (maps is None and before is not None)
        is_lost |= maps is not None and cloud_is_hidden(view, maps)
        detection = replace(detection, has_lost_cloud=is_lost)
    return detection, next_track(evidence, assessment, event, cloud, maps)


def _usable_maps(
    before: VentTrack | None, event: Event | None, oldest_s: float
) -> VentTrack | None:
    """The track, if its maps are fresh enough."""
    if before is None or before.time_s < oldest_s:
        return None
    if event is None or event.cloud_s is None or event.cloud_s < oldest_s:
        return without_cloud(before)
    return before


def _with_detached_cloud(assessment: Assessment, cloud: Cloud, event: Event) -> Assessment:
    what = "ash" if event.is_confirmed else "possible ash"
    overhead = cloud.ash & (cloud.window.distance_m <= 3000)
    if assessment.state == State.OBSCURED and overhead.sum() >= _FEWEST_VOXELS_OVERHEAD:
        reason = f"{what} from earlier scans still hangs over the vent, and could hide new activity"
        return replace(assessment, state=State.POSSIBLE, reason=reason)
    reason = f"{assessment.reason}; {what} from earlier scans is still aloft"
    return replace(assessment, reason=reason)


def _detection(
    view: View, assessment: Assessment, event: Event | None, overruled: bool
) -> VentDetection:
    vent, overhead, state = view.window.vent, view.overhead, assessment.state
    detection = VentDetection(
        vent=vent,
        state=state,
        reason=assessment.reason,
        overruled=overruled,
        phase=event.phase if event else "",
        onset_s=event.onset_s if event else None,
        eruption_end_s=event.ended_s if event else None,
        ground=view.window.voxels_of(view.ground),
    )
    if overhead is None:
        return detection
    if state == State.NONE and event and event.phase == "ongoing":
        reason = "no beam passed low enough to see the plume of earlier scans"
        detection = replace(detection, state=State.NOT_OBSERVED, reason=reason)

    def above_sea_m(above_vent_m: float) -> float:
        return float(round(above_vent_m + vent.altitude_m))

    is_covered = bool(overhead.cover) and not assessment.is_plume
    return replace(
        detection,
        lowest_seen_m=above_sea_m(
            overhead.clear_from_m if state == State.NONE else overhead.lowest_m
        ),
        highest_seen_m=above_sea_m(overhead.highest_m),
        obscured_top_m=above_sea_m(overhead.hidden_to_m) if is_covered else None,
        rain_loss_db=float(overhead.rain_loss_db[0]),
    )


def _with_cloud(
    detection: VentDetection, view: View, cloud: Cloud, before: VentTrack | None, is_plume: bool
) -> VentDetection:
    column, is_attached = view.column, bool(cloud.attached.any())
    stands_clear = column is not None and column.lead_m >= 1500 and column.dominance_db >= 25
    toward_deg, speed_m_s = drift(cloud, before)
    near_dbz = cloud.window.dbz[cloud.ash & (cloud.window.distance_m <= _NEAR_THE_VENT_M)]
    return replace(
        detection,
        touches_weather=cloud.touches_weather,
        top_may_be_weather=cloud.touches_weather and not stands_clear and not view.bent,
        foot_offset_m=_foot_offset_m(view),
        is_feeding=is_attached and is_plume,
        drift_toward_deg=toward_deg,
        drift_speed_m_s=speed_m_s,
        peak_dbz=float(near_dbz.max()) if near_dbz.size else None,
        ash=cloud.window.voxels_of(cloud.ash),
        plume=cloud.window.voxels_of(cloud.attached if is_attached else cloud.ash),
    )


def _foot_offset_m(view: View) -> float:
    column_m = view.column.foot_offset_m if view.column else np.inf
    return min(column_m, math.hypot(*view.bent.tip_m) if view.bent else np.inf)


def _one_rate_a_plume(voxels: EchoVoxels, found: list[VentDetection]) -> tuple[VentDetection, ...]:
    """Vents too close to tell apart all see one plume. It goes to the one nearest its foot."""
    settled = list(found)
    fed = [n for n, detection in enumerate(found) if detection.is_feeding]
    fed.sort(key=lambda n: (not found[n].overruled, found[n].foot_offset_m))
    for rank, number in enumerate(fed):
        detection = found[number]
        position_m = vent_position_m(voxels, detection.vent)
        for rival in (settled[n] for n in fed[:rank] if settled[n].is_feeding):
            is_close = math.dist(position_m, vent_position_m(voxels, rival.vent)) <= _TOO_CLOSE_M
            if is_close and not detection.overruled and np.isin(detection.plume, rival.plume).any():
                reason = f"too close to tell from {rival.vent.name}, which is given the plume"
                settled[number] = replace(
                    VentDetection(detection.vent, State.POSSIBLE, reason),
                    lowest_seen_m=detection.lowest_seen_m,
                    highest_seen_m=detection.highest_seen_m,
                    phase=detection.phase,
                    onset_s=detection.onset_s,
                )
    return tuple(settled)
