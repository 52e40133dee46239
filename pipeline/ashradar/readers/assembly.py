"""Which files make one volume. Pure, and the same for any order of the files."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from ashradar.readers.chunks import chunked_volumes, missing_chunks
from ashradar.readers.cycles import Piece, split_cycles
from ashradar.readers.duplicates import LeftOut, without_duplicates
from ashradar.readers.info import FileInfo, SweepInfo
from ashradar.readers.radars import NEIGHBOURHOOD_S, by_radar

__all__ = ["NEIGHBOURHOOD_S", "FileInfo", "LeftOut", "SweepInfo", "VolumeFiles", "assemble"]

SAME_START_S = 3


@dataclass(frozen=True)
class VolumeFiles:
    """The files of one volume."""

    radar: str
    time: datetime
    files: tuple[FileInfo, ...]  # those with reflectivity first
    piecewise: bool = False  # more files of this volume could still arrive
    left_out: tuple[LeftOut, ...] = ()  # duplicates, and files that a newer one supersedes

    @property
    def incomplete(self) -> str:
        """What is known to be still missing, as a sentence; else empty."""
        return missing_chunks(self.files)


def assemble(infos: Iterable[FileInfo]) -> list[VolumeFiles]:
    """Volumes by time and radar. No two share both.

    Every file, and every scan in a bundle, is in the `files` or `left_out` of exactly one.
    """
    assembled = []
    for radar, files in by_radar(scan for info in infos for scan in info.scans).items():
        by_time: dict[datetime, list[FileInfo]] = defaultdict(list)
        for group in _volumes(files):
            by_time[min((f.field is None, f.time) for f in group)[1]] += group
        for time, group in by_time.items():
            kept, left_out = without_duplicates(group)
            assembled.append(VolumeFiles(radar, time, kept, any(map(_is_piece, kept)), left_out))
    return sorted(assembled, key=lambda volume_files: (volume_files.time, volume_files.radar))


def _is_piece(file: FileInfo) -> bool:
    one_moment = len(file.fields) == 1 and bool(file.sweeps)
    return file.partial or one_moment or file.field is None


def _volumes(files: list[FileInfo]) -> Iterator[list[FileInfo]]:
    """RHIs are kept apart from the PPI cycle that they interrupt."""
    yield from ([file] for file in files if file.derived)
    yield from chunked_volumes([file for file in files if file.chunk])
    scans = [file for file in files if not file.derived and not file.chunk]
    for rhi in (False, True):
        pieces = _pieces([f for f in scans if rhi == any(s.mode == "rhi" for s in f.sweeps)])
        partial = {p: None for p in pieces if all(f.partial and f.sweeps for f in p.files)}
        volumes = _with_late_moments([p for p in pieces if p not in partial])
        # A feed may send each sweep at once, and the whole volume afterwards.
        holding = {key: volume for volume in volumes for f in volume for key in _sweep_keys(f)}
        loose = []
        for piece in partial:
            if volume := holding.get(_sweep_keys(piece.files[0])[0]):
                volume += piece.files
            else:
                loose.append(piece)
        yield from volumes
        yield from ([f for piece in cycle for f in piece.files] for cycle in split_cycles(loose))


def _sweep_keys(file: FileInfo) -> list[tuple[float, float]]:
    return [(file.time.timestamp() + s.offset_s, round(s.fixed_angle_deg, 1)) for s in file.sweeps]


def _pieces(files: list[FileInfo]) -> list[Piece]:
    """Join files that begin with the same sweep, or that carry the same nominal time."""
    groups: list[list[FileInfo]] = []
    by_stamp: dict[datetime, list[FileInfo]] = {}
    previous, group = None, None
    files = _without_stale_stamps(files)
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


def _without_stale_stamps(files: list[FileInfo]) -> list[FileInfo]:
    """Forget a nominal time under which the scan starts over: it was not kept up to date."""
    stamped: dict[datetime | None, list[FileInfo]] = defaultdict(list)
    for file in files:
        stamped[file.nominal_time].append(file)
    stale = {stamp for stamp, group in stamped.items() if stamp and _starts_over(group)}
    return [replace(f, nominal_time=None) if f.nominal_time in stale else f for f in files]


def _starts_over(files: list[FileInfo]) -> bool:
    """Whether the first two sweeps come again. A cycle may repeat its lowest, but not both."""
    starts_s: dict[tuple[object, ...], list[float]] = defaultdict(list)
    for file in files:
        for sweep in file.sweeps if file.field else ():
            key = (sweep.mode, round(sweep.fixed_angle_deg, 1), sweep.gates, file.field)
            starts_s[key].append(file.time.timestamp())
    first_two = list(starts_s.values())[:2]
    return bool(first_two) and all(max(s) - min(s) > SAME_START_S for s in first_two)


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
