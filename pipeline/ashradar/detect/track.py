"""What the detector remembers of each vent from one scan to the next, and its stored form."""

import json
import zlib
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ashradar.detect.maps import ByteMap, HeightMap, StrengthMap
from ashradar.detect.track_parts import TRACK_FORMAT_VERSION, bodies_of, framed
from ashradar.detect.window import Box
from ashradar.errors import ConfigError


@dataclass(frozen=True)
class Candidate:
    """Echo that looked like a plume from the vent."""

    since_s: float  # when it was first seen in this place
    anchors_m: dict[str, tuple[float, float]]  # its foot, cap or tip, east and north of the vent
    is_among_storms: bool = False  # and no scan before showed where it came from


@dataclass(frozen=True)
class Event:
    """Times are seconds since 1970."""

    phase: str
    onset_s: float | None  # not known from a track of version 1
    fed_s: float  # when ash last stood on the vent
    is_confirmed: bool  # some scan of it read `eruption`
    ended_s: float | None = None
    ceiling_dbz: float = 0.0  # the cloud's strongest echo
    cloud_s: float | None = None  # when the cloud was last seen
    source_top_m: float = 0.0  # of the column, above the vent
    root_dbz: float | None = None  # of all echo on the vent
    fed_root_dbz: float | None = None  # the same, when it was last fed
    source_dbz: float | None = None  # of the column's upper half
    faded_db: float = 0.0  # by how much that has fallen, scan after scan
    steady_dbz: float | None = None  # straight over the vent: a running mean, until it fades


@dataclass(frozen=True, eq=False)
class VentTrack:
    time_s: float
    seen_m: tuple[float, float] | None  # the lowest and highest, above the vent
    candidate: Candidate | None = None
    doubted_top_m: float | None = None  # the echo over the vent may be a storm, this tall
    event: Event | None = None
    ash_top_m: HeightMap = field(default_factory=HeightMap.empty)
    ash_dbz: StrengthMap = field(default_factory=StrengthMap.empty)
    weather_top_m: HeightMap = field(default_factory=HeightMap.empty)
    weather_strong_top_m: HeightMap = field(default_factory=HeightMap.empty)
    weather_dbz: StrengthMap = field(default_factory=StrengthMap.empty)
    clutter_samples: tuple[bytes, ...] = ()


_MAPS: dict[str, type[ByteMap]] = {
    "ash_top_m": HeightMap,
    "ash_dbz": StrengthMap,
    "weather_top_m": HeightMap,
    "weather_strong_top_m": HeightMap,
    "weather_dbz": StrengthMap,
}


def pack(tracks: dict[str, VentTrack]) -> bytes:
    header = {
        key: {
            "time_s": track.time_s,
            "seen_m": track.seen_m,
            "candidate": track.candidate and asdict(track.candidate),
            "doubted_top_m": track.doubted_top_m,
            "event": track.event and asdict(track.event),
            "boxes": [getattr(track, name).box for name in _MAPS],
            "samples": len(track.clutter_samples),
        }
        for key, track in tracks.items()
    }
    codes = (getattr(track, name).codes.tobytes() for track in tracks.values() for name in _MAPS)
    scan_part = zlib.compress(json.dumps(header).encode() + b"\n" + b"".join(codes))
    return framed([scan_part, *(s for track in tracks.values() for s in track.clutter_samples)])


def unpack(stored: bytes | None) -> dict[str, VentTrack]:
    if not stored:
        return {}
    if stored[0] > TRACK_FORMAT_VERSION:
        raise ConfigError("the output folder was written by a newer ashradar; upgrade this one")
    scan_part, *samples = [stored[1:]] if stored[0] == 1 else bodies_of(stored)
    header, _, codes = zlib.decompress(scan_part).partition(b"\n")
    tracks, offset = {}, 0
    for key, entry in json.loads(header).items():
        maps = []
        for box in (Box(*corners) for corners in entry["boxes"]):
            size = box.shape[0] * box.shape[1]
            maps.append((box, np.frombuffer(codes, np.uint8, size, offset).reshape(box.shape)))
            offset += size
        if stored[0] == 1:
            tracks[key] = _from_version_1(entry["facts"], maps)
            continue
        own, samples = samples[: entry["samples"]], samples[entry["samples"] :]
        named: dict[str, Any] = {
            name: kind(*parts) for (name, kind), parts in zip(_MAPS.items(), maps, strict=True)
        }
        tracks[key] = VentTrack(
            time_s=entry["time_s"],
            seen_m=entry["seen_m"],
            candidate=entry["candidate"] and Candidate(**entry["candidate"]),
            doubted_top_m=entry["doubted_top_m"],
            event=entry["event"] and Event(**entry["event"]),
            clutter_samples=tuple(own),
            **named,
        )
    return tracks


def _from_version_1(facts: dict[str, Any], maps: list[tuple[Box, np.ndarray]]) -> VentTrack:
    """Version 1 kept tops as maps, but strengths only as the peaks of the ash and the weather."""
    ash_top_m, weather_top_m = HeightMap(*maps[0]), HeightMap(*maps[1])

    def level(top_m: HeightMap, dbz: float) -> StrengthMap:
        return StrengthMap.of(top_m.box, np.where(top_m.codes > 0, max(dbz, 0), -np.inf))

    track = VentTrack(
        time_s=facts["time_s"],
        seen_m=(0.0, np.inf) if facts["was_observed"] else None,
        doubted_top_m=facts["vent_top_m"] if facts["drifted_in_s"] else None,
        weather_top_m=weather_top_m,
        weather_strong_top_m=weather_top_m,
        weather_dbz=level(weather_top_m, facts["nearby_dbz"]),
    )
    if not ash_top_m:
        return track
    fed_s = facts["stood_s"] or facts["time_s"]
    is_fed, is_confirmed = fed_s == facts["time_s"], facts["erupted_s"] is not None
    return replace(
        track,
        candidate=Candidate(fed_s, {}) if is_fed else None,
        event=Event(
            phase="ongoing" if is_fed else "ended",
            onset_s=None,
            fed_s=fed_s,
            is_confirmed=is_confirmed,
            ended_s=fed_s if is_confirmed and not is_fed else None,
            ceiling_dbz=facts["ceiling_dbz"],
            cloud_s=facts["time_s"],
            source_top_m=facts["vent_top_m"],
        ),
        ash_top_m=ash_top_m,
        ash_dbz=level(ash_top_m, facts["ceiling_dbz"]),
    )
