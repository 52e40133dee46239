"""The one step that needs a radar's scans in order."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ashradar.detect.cloud import Cloud, trace_cloud
from ashradar.detect.column import LEANING, cone
from ashradar.detect.detection import VentDetection
from ashradar.detect.drift import drift
from ashradar.detect.texture import VoxelKind
from ashradar.detect.track import Facts, HeightMap, Memory, StrengthMap, pack, unpack
from ashradar.detect.verdict import BENEFIT_OF_DOUBT_S, Verdict, judge
from ashradar.detect.view import View, view_vent
from ashradar.detect.voxels import EchoVoxels
from ashradar.detect.window import NO_ECHO_DBZ, Window, vent_position_m
from ashradar.gridding.masks import widened
from ashradar.radar.status import State
from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent

# A cloud is picked up again after a gap this many times `max_gap_s`; onsets are not compared.
_GAPS_A_CLOUD_OUTLASTS = 3
_FEWEST_VOXELS_OVERHEAD = 8
_TOO_CLOSE_M = 8000.0
_STORM_REACH_M = 15_000.0
# Grains large enough to give an echo have all landed by then.
_LONGEST_FOLLOWED_S = 6 * 3600.0
# Weather that is not remembered would pass for ash, so look as far as a cloud can get in 15 min.
_WEATHER_AROUND_ASH_CELLS = 50


@dataclass(frozen=True, eq=False)
class Detection:
    vents: tuple[VentDetection, ...] = ()
    track: bytes = b""  # all that the next scan needs of this one


def detect_ash(
    survey: EchoVoxels | None, previous_track: bytes | None, settings: Settings
) -> Detection:
    if survey is None:
        return Detection()
    remembered = unpack(previous_track)
    findings, memories = [], {}
    for vent in settings.vents:
        site = survey.site
        place = (site.latitude_deg, site.longitude_deg, vent.latitude, vent.longitude)
        key = f"{vent.name} {vent.altitude_m:.0f} " + " ".join(f"{angle:.3f}" for angle in place)
        finding, memories[key] = _decide_vent(survey, vent, remembered.get(key), settings)
        findings.append(finding)
    return Detection(_one_rate_a_plume(survey, findings), pack(memories))


def _one_rate_a_plume(
    survey: EchoVoxels, findings: list[VentDetection]
) -> tuple[VentDetection, ...]:
    """Vents too close to tell apart all see one plume. It goes to the one nearest its foot."""
    settled = list(findings)
    fed = [n for n, finding in enumerate(findings) if finding.is_feeding]
    fed.sort(key=lambda n: (not findings[n].overruled, findings[n].foot_offset_m))
    for rank, number in enumerate(fed):
        finding = findings[number]
        position_m = vent_position_m(survey, finding.vent)
        for rival in (settled[n] for n in fed[:rank] if settled[n].is_feeding):
            is_close = math.dist(position_m, vent_position_m(survey, rival.vent)) <= _TOO_CLOSE_M
            if is_close and not finding.overruled and np.isin(finding.plume, rival.plume).any():
                reason = f"too close to tell from {rival.vent.name}, which is given the plume"
                settled[number] = replace(
                    VentDetection(finding.vent, State.POSSIBLE, reason),
                    lowest_seen_m=finding.lowest_seen_m,
                    highest_seen_m=finding.highest_seen_m,
                )
    return tuple(settled)


def _decide_vent(
    survey: EchoVoxels, vent: Vent, before: Memory | None, settings: Settings
) -> tuple[VentDetection, Memory]:
    now_s = survey.time.timestamp()
    elapsed_s = now_s - before.facts.time_s if before else 0.0
    if not 0 < elapsed_s <= _GAPS_A_CLOUD_OUTLASTS * settings.plume.max_gap_s:
        before = None
    view = view_vent(survey, vent, settings.vents)
    verdict = judge(view, before if elapsed_s <= settings.plume.max_gap_s else None, elapsed_s)
    overruled = any(known.covers(vent, survey.time) for known in settings.eruptions)
    if overruled:
        reason = f"the operator says so; the detector found {verdict.state}: {verdict.reason}"
        verdict = Verdict(State.ERUPTION, reason, is_plume=True, stands_out=True)

    if before and before.ash_top_m and not verdict.is_plume and _is_forgotten(before.facts, now_s):
        before = replace(before, ash_top_m=HeightMap.empty())
    cloud = None
    seeds = _seeds(view) if verdict.is_plume else None
    if seeds is not None or (before and before.ash_top_m):
        cloud = trace_cloud(view, seeds, before, elapsed_s)
        cloud = cloud if cloud.ash.any() else None
    if cloud and before and not verdict.is_plume:
        verdict = _with_detached_cloud(verdict, view, cloud, before.facts)

    finding = _finding(view, verdict, overruled)
    if cloud:
        toward_deg, speed_m_s = drift(cloud, before, elapsed_s)
        is_attached = bool(cloud.attached.any())
        finding = replace(
            finding,
            touches_weather=cloud.touches_weather,
            top_may_be_weather=cloud.touches_weather and not _stands_well_clear(view),
            foot_offset_m=view.column.foot_offset_m if view.column else np.inf,
            is_feeding=is_attached and verdict.stands_out,
            drift_toward_deg=toward_deg,
            drift_speed_m_s=speed_m_s,
            ash=cloud.window.voxels_of(cloud.ash),
            plume=cloud.window.voxels_of(cloud.attached if is_attached else cloud.ash),
        )
    memory = _remember(view, verdict, cloud, before, now_s)
    was = before.facts if before else None
    phase, ended_s = "", None
    if finding.is_feeding:
        phase = "ongoing" if was and was.phase and before and before.ash_top_m else "onset"
    elif was and was.phase and before and before.ash_top_m:
        phase, ended_s = "ended", was.ended_s
        if was.phase != "ended" and was.erupted_s:
            ended_s = (was.time_s + now_s) / 2
    memory = replace(memory, facts=replace(memory.facts, phase=phase, ended_s=ended_s))
    return replace(finding, phase=phase, eruption_end_s=ended_s), memory


def _stands_well_clear(view: View) -> bool:
    column = view.column
    return column is not None and column.prominence_m >= 1500 and column.dominance_db >= 25


def _is_forgotten(facts: Facts, now_s: float) -> bool:
    """No cloud is followed for ever, and a merely possible one not for long."""
    longest_s = BENEFIT_OF_DOUBT_S if facts.erupted_s is None else _LONGEST_FOLLOWED_S
    return now_s - (facts.stood_s or 0) > longest_s


def _seeds(view: View) -> np.ndarray | None:
    if view.column is not None:
        return view.column.core
    # Only the operator calls it a plume when nothing reaches down to the vent.
    window = view.window
    aloft = (window.kind == VoxelKind.SOLID) & ~view.ground & cone(window, LEANING)
    return aloft if aloft.any() else None


def _with_detached_cloud(verdict: Verdict, view: View, cloud: Cloud, facts: Facts) -> Verdict:
    what = "ash" if facts.erupted_s is not None else "possible ash"
    overhead = cloud.ash & (cloud.window.distance_m <= 3000)
    if verdict.state == State.OBSCURED and overhead.sum() >= _FEWEST_VOXELS_OVERHEAD:
        reason = f"{what} from earlier scans still hangs over the vent, and could hide new activity"
        return replace(verdict, state=State.POSSIBLE, reason=reason, drifted_in=False)
    return replace(verdict, reason=f"{verdict.reason}; {what} from earlier scans is still aloft")


def _finding(view: View, verdict: Verdict, overruled: bool) -> VentDetection:
    vent = view.window.vent

    def above_sea_m(above_vent_m: float | None) -> float | None:
        return None if above_vent_m is None else float(round(above_vent_m + vent.altitude_m))

    return VentDetection(
        vent=vent,
        state=verdict.state,
        reason=verdict.reason,
        overruled=overruled,
        lowest_seen_m=above_sea_m(verdict.clear_from_m or view.lowest_m),
        highest_seen_m=None if view.lowest_m is None else above_sea_m(view.highest_m),
        obscured_top_m=above_sea_m(verdict.cover_top_m),
        ground=view.window.voxels_of(view.ground),
    )


def _remember(
    view: View, verdict: Verdict, cloud: Cloud | None, before: Memory | None, now_s: float
) -> Memory:
    window = cloud.window if cloud else view.window
    ash = cloud.ash if cloud else np.zeros(window.kind.shape, bool)
    ground = window.box.taken_from(view.window.box, view.ground)
    nearby = (window.kind == VoxelKind.SOLID) & (window.distance_m <= _STORM_REACH_M)
    nearby &= (window.height_m > window.beam_width_m) & ~(ash | ground)
    facts = Facts(
        time_s=now_s,
        was_observed=view.lowest_m is not None,
        vent_dbz=round(max(view.peak_dbz, view.summit_dbz), 1),
        vent_top_m=round(max(view.cover_top_m, 0.0)),
        nearby_dbz=round(float(window.dbz[nearby].max(initial=NO_ECHO_DBZ)), 1),
    )
    if verdict.drifted_in and before:
        facts = replace(facts, drifted_in_s=before.facts.drifted_in_s or now_s)
    if cloud:
        carried = before.facts if before and before.ash_top_m else facts
        ceiling_dbz = float(window.dbz[ash].max())
        if not verdict.stands_out and carried.ceiling_dbz is not None:
            ceiling_dbz = min(ceiling_dbz, carried.ceiling_dbz)
        facts = replace(
            facts,
            erupted_s=now_s if verdict.state == State.ERUPTION else carried.erupted_s,
            stood_s=now_s if verdict.stands_out else carried.stood_s,
            ceiling_dbz=round(ceiling_dbz, 1),
        )
        if facts.erupted_s is None and facts.drifted_in_s is None:
            # A suspected storm stays one through a scan on which it does not peak over the vent.
            facts = replace(facts, drifted_in_s=carried.drifted_in_s)
    return Memory(facts, *_maps(window, ash, ground))


def _maps(
    window: Window, ash: np.ndarray, ground: np.ndarray
) -> tuple[HeightMap, HeightMap, StrengthMap]:
    ash_top_m = HeightMap.of(window.box, window.top_m(ash))
    is_weather = window.survey.kind == VoxelKind.SOLID
    is_weather[window.voxels_of(ash | ground)] = False
    if ash_top_m:
        box = window.box.joined(ash_top_m.box.grown(_WEATHER_AROUND_ASH_CELLS))
        window = Window(window.survey, window.vent, box)
    top_m, dbz = window.top_and_peak(is_weather)
    dbz[~widened(np.isfinite(ash_top_m.on(window.box)), 2)] = -np.inf
    return ash_top_m, HeightMap.of(window.box, top_m), StrengthMap.of(window.box, dbz)
