"""Which files make one volume. Pure, and the same for any order of the files."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from ashradar.readers.cycles import Piece, split_cycles
from ashradar.readers.info import FileInfo, SweepInfo
from ashradar.readers.names import place_tag

__all__ = ["Delivery", "FileInfo", "SweepInfo", "assemble"]

NEIGHBOURHOOD_S = 1800
SAME_PLACE_M = 500.0
FASTEST_VEHICLE_M_S = 30.0
SAME_START_S = 3


@dataclass(frozen=True)
class Delivery:
    """The files of one volume."""

    radar: str
    time: datetime
    files: tuple[FileInfo, ...]  # those with reflectivity first
    piecewise: bool = False  # more files of this volume could still arrive


def assemble(infos: Iterable[FileInfo]) -> list[Delivery]:
    """Volumes by time and radar. No two share both."""
    deliveries = []
    for radar, files in _by_radar(infos).items():
        by_time = defaultdict(list)
        for group in _volumes(files):
            by_time[min((f.field is None, f.time) for f in group)[1]] += group
        for time, group in by_time.items():
            kept = _without_duplicates(group)
            piecewise = any(f.partial or f.field is None or len(f.fields) == 1 for f in kept)
            deliveries.append(Delivery(radar, time, kept, piecewise))
    return sorted(deliveries, key=lambda delivery: (delivery.time, delivery.radar))


def _by_radar(infos: Iterable[FileInfo]) -> dict[str, list[FileInfo]]:
    """Files in time order. Radars that share a name get their place added to it."""
    by_name = defaultdict(list)
    for info in sorted(infos, key=lambda info: (info.time, str(info.path))):
        by_name[info.radar].append(info)
    by_radar = defaultdict(list)
    for name, files in by_name.items():
        shared_s = _times_in_two_places(files)
        for file in files:
            time_s = file.time.timestamp()
            nearest = bisect_left(shared_s, time_s - NEIGHBOURHOOD_S)
            shared = nearest < len(shared_s) and shared_s[nearest] <= time_s + NEIGHBOURHOOD_S
            tag = place_tag(file.latitude_deg, file.longitude_deg, file.band) if shared else ""
            by_radar[name + tag].append(file)
    return by_radar


def _times_in_two_places(files: list[FileInfo]) -> list[float]:
    """When a name moved faster than a mobile radar can, or changed its band."""
    times_s = []
    for one, other in pairwise(files):
        start_s, end_s = one.time.timestamp(), other.time.timestamp()
        reach_m = SAME_PLACE_M + FASTEST_VEHICLE_M_S * (end_s - start_s)
        two_bands = one.band and other.band and one.band != other.band
        if end_s - start_s <= NEIGHBOURHOOD_S and (two_bands or _apart_m(one, other) > reach_m):
            times_s += [start_s, end_s]
    return times_s


def _apart_m(one: FileInfo, other: FileInfo) -> float:
    if one.latitude_deg is None or one.longitude_deg is None:
        return 0.0
    if other.latitude_deg is None or other.longitude_deg is None:
        return 0.0
    east_deg = (one.longitude_deg - other.longitude_deg + 180) % 360 - 180
    east_deg *= math.cos(math.radians(one.latitude_deg))
    return 111_200 * math.hypot(one.latitude_deg - other.latitude_deg, east_deg)


def _volumes(files: list[FileInfo]) -> Iterator[list[FileInfo]]:
    """RHIs are kept apart from the PPI cycle that they interrupt."""
    for rhi in (False, True):
        pieces = _pieces([f for f in files if rhi == any(s.mode == "rhi" for s in f.sweeps)])
        partial = [p for p in pieces if all(f.partial and f.sweeps for f in p.files)]
        for cycle in split_cycles(partial):
            yield [file for piece in cycle for file in piece.files]
        in_cycles = set(partial)
        yield from _with_late_moments([p for p in pieces if p not in in_cycles])


def _pieces(files: list[FileInfo]) -> list[Piece]:
    """Join files that begin with the same sweep, or that carry the same nominal time."""
    groups: list[list[FileInfo]] = []
    by_stamp: dict[datetime, list[FileInfo]] = {}
    previous, group = None, None
    for file in files:
        stamp = file.nominal_time or file.time
        if stamp in by_stamp:
            group = by_stamp[stamp]
        elif group is None or previous is None or not _begin_alike(previous, file):
            group = []
            groups.append(group)
        group.append(file)
        by_stamp[stamp], previous = group, file
    return [Piece(group) for group in groups]


def _begin_alike(one: FileInfo, other: FileInfo) -> bool:
    gap_s = (other.time - one.time).total_seconds()
    return gap_s == 0 or (gap_s <= SAME_START_S and one.fields != other.fields)


def _with_late_moments(pieces: list[Piece]) -> list[list[FileInfo]]:
    """A file without reflectivity joins the volume during which it began."""
    volumes: list[list[FileInfo]] = []
    end_s = -math.inf
    for piece in pieces:
        has_reflectivity = any(file.field for file in piece.files)
        if not has_reflectivity and piece.start_s <= end_s:
            volumes[-1] += piece.files
        else:
            volumes.append(list(piece.files))
            end_s = piece.last_sweep_s + SAME_START_S if has_reflectivity else -math.inf
    return volumes


def _without_duplicates(files: list[FileInfo]) -> tuple[FileInfo, ...]:
    """Of two copies, the longer is kept: the other may have been cut short."""
    if any(file.field and not file.derived for file in files):
        files = [file for file in files if not file.derived]
    kept: dict[tuple, FileInfo] = {}
    for file in sorted(files, key=lambda f: (-f.size_bytes, len(f.path.name), str(f.path))):
        kept.setdefault((file.format, file.time, file.sweeps, file.fields), file)
    return tuple(sorted(kept.values(), key=lambda f: (f.field is None, f.time, str(f.path))))
