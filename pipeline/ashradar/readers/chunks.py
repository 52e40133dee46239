"""Which chunks of NEXRAD's live feed make one volume, and whether they are all there."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from ashradar.readers.cycles import LONGEST_CYCLE_S
from ashradar.readers.info import Chunk, FileInfo

NO_LAST_CHUNK = "the volume's last chunk has not arrived"
_OPENING = (0, 0)
_OPENING_WITHIN_S = 20  # of the first ray, before or after it


def chunked_volumes(files: list[FileInfo]) -> Iterator[list[FileInfo]]:
    """A volume ends where the rays' numbers start again. `files` are one radar's chunks."""
    openings = [file for file in files if _chunk(file).first == _OPENING]
    with_rays = (file for file in files if _chunk(file).first != _OPENING)
    volumes: list[list[FileInfo]] = []
    for file in sorted(with_rays, key=lambda f: (f.time, _chunk(f))):
        if volumes and _continues(volumes[-1], file):
            volumes[-1].append(file)
        else:
            volumes.append([file])
    starts = [volume[0].time for volume in volumes]
    for opening in openings:
        waits_s = ((start - opening.time).total_seconds() for start in starts)
        near = (
            i for i, s in enumerate(waits_s) if -_OPENING_WITHIN_S <= s <= 3 * _OPENING_WITHIN_S
        )
        if (index := next(near, None)) is None:
            volumes.append([opening])
        else:
            volumes[index].append(opening)
    yield from volumes


def missing_chunks(files: Iterable[FileInfo]) -> str:
    """A sentence on what these chunks lack. Empty if nothing, or if they are not chunks."""
    chunks = sorted(file.chunk for file in files if file.chunk)
    if not chunks:
        return ""
    if not chunks[-1].ends_volume:
        return NO_LAST_CHUNK
    if chunks[0].first != _OPENING:
        return "the volume's first chunk has not arrived"
    gaps = [after.first[0] for before, after in pairwise(chunks) if not _adjoin(before, after)]
    return f"chunks are missing in or before sweep {gaps[0]}" if gaps else ""


def _chunk(file: FileInfo) -> Chunk:
    assert file.chunk
    return file.chunk


def _continues(volume: list[FileInfo], file: FileInfo) -> bool:
    last, chunk = _chunk(volume[-1]), _chunk(file)
    if chunk == last and file.time == volume[-1].time:
        return True  # sent twice
    in_time = (file.time - volume[0].time).total_seconds() <= LONGEST_CYCLE_S
    # After an outage, later ray numbers may be the next volume's. No sweep takes 90 seconds.
    sweeps_on = chunk.first[0] - last.first[0]
    in_time &= (file.time - volume[-1].time).total_seconds() <= 90 * (sweeps_on + 1)
    return in_time and not last.ends_volume and chunk.first > last.first


def _adjoin(before: Chunk, after: Chunk) -> bool:
    sweep, ray = before.last
    starts_sweep = before.ends_sweep or before.last == _OPENING
    return after.first == ((sweep + 1, 1) if starts_sweep else (sweep, ray + 1))
