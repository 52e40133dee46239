"""Which files come from the same radar, when names are partial or not unique."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from ashradar.readers.info import FileInfo
from ashradar.readers.names import place_tag

NEIGHBOURHOOD_S = 1800
SAME_PLACE_M = 500.0
FASTEST_VEHICLE_M_S = 30.0
PACKING_UP_S = 300
AT_ONCE_S = 60


def by_radar(infos: Iterable[FileInfo]) -> dict[str, list[FileInfo]]:
    """Files in time order. Radars that share a name get their place added to it."""
    files = sorted(infos, key=lambda info: (info.time, str(info.path)))
    better_named = defaultdict(list)
    for file in files:
        for alias in file.aliases:
            better_named[alias].append(file)
    by_name = defaultdict(list)
    for file in files:
        by_name[_best_name(file, better_named.get(file.radar, []))].append(file)
    radars = defaultdict(list)
    for name, namesakes in by_name.items():
        shared_s = _times_in_two_places(namesakes)
        for file in namesakes:
            time_s = _time_s(file)
            nearest = bisect_left(shared_s, time_s - NEIGHBOURHOOD_S)
            shared = nearest < len(shared_s) and shared_s[nearest] <= time_s + NEIGHBOURHOOD_S
            tag = place_tag(file.latitude_deg, file.longitude_deg, file.band) if shared else ""
            radars[name + tag].append(file)
    return radars


def _time_s(file: FileInfo) -> float:
    return file.time.timestamp()


def _best_name(file: FileInfo, candidates: list[FileInfo]) -> str:
    """One moment's file may give only the WMO number, and its sibling the node name too."""
    first, last = (
        bisect_left(candidates, _time_s(file) + offset_s, key=_time_s)
        for offset_s in (-NEIGHBOURHOOD_S, NEIGHBOURHOOD_S)
    )
    nearby = (other for other in candidates[first:last] if apart_m(file, other) < SAME_PLACE_M)
    return min(nearby, key=lambda f: (-len(f.aliases), abs(f.time - file.time)), default=file).radar


def _times_in_two_places(files: list[FileInfo]) -> list[float]:
    """When a name did what no mobile radar does: jump, come straight back, or change band."""
    times_s = []
    left = None  # the last file from the previous place
    for index, (one, other) in enumerate(pairwise(files)):
        start_s, end_s = _time_s(one), _time_s(other)
        moved_m = apart_m(one, other)
        reach_m = SAME_PLACE_M + FASTEST_VEHICLE_M_S * max(end_s - start_s - PACKING_UP_S, 0)
        two = moved_m > reach_m or _in_two_bands(files, index)
        if moved_m > SAME_PLACE_M:
            if left and end_s - _time_s(left) <= NEIGHBOURHOOD_S:
                two = two or apart_m(left, other) <= SAME_PLACE_M
            left = one
        if two and end_s - start_s <= NEIGHBOURHOOD_S:
            times_s += [start_s, end_s]
    return times_s


def _in_two_bands(files: list[FileInfo], index: int) -> bool:
    """Whether the band changes after this file. One stray header does not make a second radar."""
    one, other = files[index], files[index + 1]
    if not (one.band and other.band) or one.band == other.band:
        return False
    if _time_s(other) - _time_s(one) < AT_ONCE_S:
        return True
    first, last = (
        bisect_left(files, _time_s(one) + offset_s, key=_time_s)
        for offset_s in (-NEIGHBOURHOOD_S, NEIGHBOURHOOD_S + 1)
    )
    fewer, more = sorted(
        len({file.time for file in files[first:last] if file.band == band})
        for band in (one.band, other.band)
    )
    return fewer > 1 or more < 3


def apart_m(one: FileInfo, other: FileInfo) -> float:
    if one.latitude_deg is None or one.longitude_deg is None:
        return 0.0
    if other.latitude_deg is None or other.longitude_deg is None:
        return 0.0
    east_deg = (one.longitude_deg - other.longitude_deg + 180) % 360 - 180
    east_deg *= math.cos(math.radians(one.latitude_deg))
    return 111_200 * math.hypot(one.latitude_deg - other.latitude_deg, east_deg)
