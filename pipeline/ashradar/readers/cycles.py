"""Where one scan cycle ends and the next begins, when each sweep comes in its own file.

Every rule looks only at files nearby in time, so the answer does not depend on where an archive
starts, and a live feed is cut as its archive will be.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise

from ashradar.readers.info import FileInfo, SweepInfo

LONGEST_CYCLE_S = 900
LONGEST_PAUSE_S = 240  # between two sweeps of a cycle, some files being lost
CLOCK_S = 300  # networks start their cycles on multiples of five minutes
SAME_ANGLE_DEG = 0.06


class Piece:
    """Files known to belong together: the moments of a sweep, or sweeps under one time stamp."""

    def __init__(self, files: Sequence[FileInfo]) -> None:
        self.files = sorted(files, key=lambda file: file.time)
        self.sweeps = [sweep for file in self.files for sweep in file.sweeps]
        self.fields = {field for file in files for field in file.fields}
        self.start_s = self.files[0].time.timestamp()
        self.last_sweep_s = max(f.time.timestamp() + _duration_s(f) for f in files)
        stamps_s = [(file.nominal_time or file.time).timestamp() for file in self.files]
        self.stamp_s = min(stamps_s)
        self.last_stamp_s = max(stamps_s) + max(map(_duration_s, files))


def split_cycles(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """Pieces of one radar and kind of scan, in time order, as cycles."""
    # Boundary i lies just before piece i.
    certain = {i for i in range(1, len(pieces)) if _pauses(pieces, i) or _restarts(pieces, i)}
    cuts = set(certain)
    for first, again in _repeats(pieces):
        between = range(first + 1, again + 1)
        if certain.isdisjoint(between):
            cuts.add(max(between, key=lambda i: (round(abs(_step_deg(pieces, i)), 1), i)))
    edges = [0, *sorted(cuts), len(pieces)] if pieces else []
    return [cycle for a, b in pairwise(edges) for cycle in _bounded(list(pieces[a:b]))]


def _duration_s(file: FileInfo) -> int:
    return max((sweep.offset_s for sweep in file.sweeps), default=0)


def _step_deg(pieces: Sequence[Piece], i: int) -> float:
    return pieces[i].sweeps[0].fixed_angle_deg - pieces[i - 1].sweeps[-1].fixed_angle_deg


def _pauses(pieces: Sequence[Piece], i: int) -> bool:
    return pieces[i].stamp_s - pieces[i - 1].last_stamp_s > LONGEST_PAUSE_S


def _restarts(pieces: Sequence[Piece], i: int) -> bool:
    """The antenna swings back after a steady climb or descent, just as the clock strikes.

    This ends a cycle whose successor uses other elevations, before any of them is repeated.
    """
    if i < 3 or pieces[i].start_s // CLOCK_S == pieces[i - 1].start_s // CLOCK_S:
        return False
    earlier, last, swing = (_step_deg(pieces, j) for j in (i - 2, i - 1, i))
    return earlier * last > 0 and swing * last < 0 and abs(swing) >= abs(earlier + last)


def _repeats(pieces: Sequence[Piece]) -> list[tuple[int, int]]:
    """Each piece that repeats an angle, with the piece that last had it."""
    pairs = []
    for again, piece in enumerate(pieces):
        for first in range(again - 1, -1, -1):
            if piece.start_s - pieces[first].start_s > LONGEST_CYCLE_S + 60:
                break
            if piece.fields and piece.fields.isdisjoint(pieces[first].fields):
                continue  # such as a pass for velocity alone
            adjacent = again - first == 1
            if any(_same(a, b, adjacent) for a in pieces[first].sweeps for b in piece.sweeps):
                pairs.append((first, again))
                break
    return pairs


def _same(one: SweepInfo, other: SweepInfo, adjacent: bool) -> bool:
    split_cut = adjacent and one.gates != other.gates  # a long pass, then a Doppler pass
    return abs(one.fixed_angle_deg - other.fixed_angle_deg) < SAME_ANGLE_DEG and not split_cut


def _bounded(cycle: list[Piece]) -> list[list[Piece]]:
    """A scan that never repeats itself is cut by the clock."""
    if cycle[-1].start_s - cycle[0].start_s <= LONGEST_CYCLE_S:
        return [cycle]
    return [list(part) for _, part in groupby(cycle, lambda piece: piece.start_s // CLOCK_S)]
