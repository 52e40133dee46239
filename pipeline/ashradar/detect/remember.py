"""What one scan leaves in a vent's track for the next."""

from dataclasses import replace

import numpy as np

from ashradar.detect.cloud import Cloud
from ashradar.detect.clutter_map import with_sample
from ashradar.detect.evidence import Evidence
from ashradar.detect.maps import HeightMap, StrengthMap
from ashradar.detect.state import Assessment
from ashradar.detect.storms import weather_maps
from ashradar.detect.texture import VoxelKind
from ashradar.detect.track import Event, VentTrack
from ashradar.detect.view import View
from ashradar.gridding.masks import widened

# Weather that is not remembered would pass for ash, so look as far as a cloud can get in 15 min.
_WEATHER_AROUND_ASH_CELLS = 50
# Coarse steps make a track small.
_HEIGHT_STEP_M, _STRENGTH_STEP_DB = 500.0, 2.0
_HIDDEN_SHARE = 0.3


def next_track(
    evidence: Evidence,
    assessment: Assessment,
    event: Event | None,
    cloud: Cloud | None,
    earlier_maps: VentTrack | None,
) -> VentTrack:
    view, window, seen = evidence.view, evidence.view.window, evidence.view.overhead
    track = VentTrack(
        time_s=window.voxels.time.timestamp(),
        seen_m=(round(seen.lowest_m), round(seen.unbroken_to_m)) if seen else None,
        candidate=evidence.candidate if view.overhead else None,
        doubted_top_m=_doubted_top_m(evidence, assessment),
        event=event,
        clutter_samples=view.clutter.samples,
    )
    # Clutter that passes for a possible plume now and then must not keep the map from starting.
    is_quiet = event is None or not (event.is_confirmed or view.clutter.is_learned)
    if is_quiet and view.overhead and not assessment.is_plume:
        track = replace(track, clutter_samples=with_sample(view.clutter, window, view.ground))

    is_weather = window.voxels.kind == VoxelKind.SOLID
    is_weather[window.voxels_of(view.ground)] = False
    # What may be a storm is remembered as one, so that its label cannot spread or drift off.
    if cloud and event and (event.is_confirmed or not assessment.is_doubted):
        is_weather[cloud.window.voxels_of(cloud.ash)] = False
        dbz = cloud.window.dbz.max(axis=0, where=cloud.ash, initial=-np.inf)
        track = replace(
            track,
            ash_top_m=HeightMap.of(cloud.window.box, cloud.window.top_m(cloud.ash)),
            ash_dbz=StrengthMap.of(cloud.window.box, dbz),
        )
    elif event and earlier_maps and earlier_maps.event and _was_not_scanned(view, earlier_maps):
        track = replace(
            track,
            event=replace(event, cloud_s=earlier_maps.event.cloud_s),
            ash_top_m=earlier_maps.ash_top_m,
            ash_dbz=earlier_maps.ash_dbz,
        )
    box = window.box
    if track.ash_top_m:
        box = box.joined(track.ash_top_m.box.grown(_WEATHER_AROUND_ASH_CELLS))
    maps = weather_maps(window.on(box), is_weather)
    top_m, strong_top_m, dbz = maps if track.ash_top_m else map(_in_blocks, maps)
    return replace(
        track,
        weather_top_m=HeightMap.of(box, _rounded(top_m, _HEIGHT_STEP_M)),
        weather_strong_top_m=HeightMap.of(box, _rounded(strong_top_m, _HEIGHT_STEP_M)),
        weather_dbz=StrengthMap.of(box, _rounded(dbz, _STRENGTH_STEP_DB)),
    )


def without_cloud(track: VentTrack) -> VentTrack:
    return replace(track, ash_top_m=HeightMap.empty(), ash_dbz=StrengthMap.empty())


def cloud_is_hidden(view: View, before: VentTrack) -> bool:
    """Where the cloud was, there is other echo, or the radar did not look."""
    if not before.ash_top_m:
        return True
    window = view.window.on(before.ash_top_m.box)
    was_there = np.isfinite(before.ash_top_m.on(window.box))
    has_echo = (window.solid | (window.kind == VoxelKind.FAINT)).any(axis=0)
    return bool(has_echo[was_there].mean() > _HIDDEN_SHARE) or _was_not_scanned(view, before)


def _was_not_scanned(view: View, before: VentTrack) -> bool:
    """Few beams looked at the heights where the cloud was, or just beside it."""
    if not before.ash_top_m:
        return False
    window = view.window.on(before.ash_top_m.box.grown(3))
    top_m = widened(before.ash_top_m.on(window.box), 3)
    in_cloud = (window.height_m <= top_m + 250) & (window.height_m >= top_m / 2 - 500)
    return bool(in_cloud.any() and (~window.observed[in_cloud]).mean() > _HIDDEN_SHARE) or not (
        in_cloud.any()
    )


def _doubted_top_m(evidence: Evidence, assessment: Assessment) -> float | None:
    """The height of the echo that may be a storm. A scan that shows nothing lifts no doubt."""
    view = evidence.view
    earlier_m = evidence.before.doubted_top_m if evidence.before else None
    if view.overhead is None or (earlier_m and view.overhead.lowest_m > earlier_m):
        return earlier_m
    if not assessment.is_doubted:
        return None
    top_m = view.column.top_m if view.column else max(view.overhead.cover_top_m, 0.0)
    # A storm that pulses must not outgrow its own lull.
    is_same_echo = evidence.is_tied or assessment.is_plume
    is_cut_off = view.column is not None and not view.column.is_topped
    return round(max(top_m, earlier_m or 0.0) if is_same_echo or is_cut_off else top_m)


def _in_blocks(values: np.ndarray) -> np.ndarray:
    """The largest value in each block of two cells by two."""
    rows, columns = values.shape
    padded = np.pad(values, [(0, rows % 2), (0, columns % 2)], mode="edge")
    blocks = padded.reshape(len(padded) // 2, 2, -1, 2).max(axis=(1, 3))
    return blocks.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns]


def _rounded(values: np.ndarray, step: float) -> np.ndarray:
    return np.rint(values / step) * step
