"""The order in which volumes are made: each radar's in time order, radars side by side.

A lane is a run of one radar's volumes, each of which starts from what the one before hands on.
A long archive is cut into several lanes. Each later one starts from a guess, made by running the
detector over the hours before it. The ledger marks a volume that started from a wrong guess as
stale, so it is made again, and the results are always those of a run in order.
"""

import pickle
import zlib
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from ashradar.operate.ledger import volumes
from ashradar.operate.ledger.database import AFTER_ALL_TIME_S, BEFORE_ALL_TIME_S, Ledger
from ashradar.operate.ledger.volumes import Key
from ashradar.operate.outdated import Work, recall

# The clutter map's memory in fair weather, and a margin.
LEAD_IN_S = 12_600
# A stretch of time gets a lane of its own only if it is this many times as long as its lead-in.
LEAD_INS_A_STRETCH = 6


class Purpose(Enum):
    MAKE = auto()
    LEAD_IN = auto()  # only detect, for the track
    REPAIR = auto()  # make it again, if what it starts from has changed


class Queued(NamedTuple):
    """A volume that waits. It is kept small, since an archive has millions."""

    time_s: int
    packed: bytes
    purpose: Purpose = Purpose.MAKE

    @classmethod
    def of(cls, work: Work, purpose: Purpose = Purpose.MAKE) -> "Queued":
        return cls(work.key.time_s, zlib.compress(pickle.dumps(work), 1), purpose)

    @property
    def work(self) -> Work:
        return pickle.loads(zlib.decompress(self.packed))


Queues = dict[str, list[Queued]]  # for each radar, oldest first


@dataclass
class Handover:
    """What a volume hands to the next. The track is known before the fit state is."""

    track: bytes | None = None
    fit_state: bytes | None = None
    is_finished: bool = False


@dataclass
class Turn:
    """One volume's passage through a lane."""

    work: Work
    purpose: Purpose
    lane: "Lane"
    before: Handover | None  # None: as the ledger has it
    after: Handover = field(default_factory=Handover)


class Lane:
    """Gives out the queued volumes. With `repairs`, also the stale ones before and after each."""

    def __init__(self, radar: str, queue: Iterable[Queued] = (), repairs: bool = False) -> None:
        self.radar, self.queue, self.repairs = radar, deque(queue), repairs
        self.running = 0
        self.is_repairing = False
        self.is_exhausted = False
        self._position_s = BEFORE_ALL_TIME_S
        self._last: Handover | None = None

    @property
    def next_time_s(self) -> int:
        return self.queue[0].time_s if self.queue else AFTER_ALL_TIME_S

    def take(self, ledger: Ledger, recipe: str, look_ahead: bool) -> Turn | None:
        """The next turn, or None if there is none until those under way have finished."""
        stored_s = volumes.next_time_s(ledger, self.radar, self._position_s)
        if stored_s is not None and stored_s < self.next_time_s:
            if self.running and self.repairs:
                # The change may well reach the next volume too, so a worker can start reading it.
                key = Key(stored_s, self.radar)
                record = volumes.look_up(ledger, key) if self.is_repairing and look_ahead else None
                work = recall(ledger, key) if record and record.recipe == recipe else None
                return work and self._turn(work, Purpose.REPAIR)
            self._last = None
            if self.repairs and (work := self._next_stale(ledger, recipe)):
                self.is_repairing = True
                return self._turn(work, Purpose.REPAIR)
        if not self.queue:
            self.is_exhausted = True
            return None
        queued = self.queue.popleft()
        self.is_repairing = True
        return self._turn(queued.work, queued.purpose)

    def _next_stale(self, ledger: Ledger, recipe: str) -> Work | None:
        while True:
            stale_s = volumes.next_stale_s(ledger, self.radar, recipe, self._position_s)
            if stale_s is None or stale_s >= self.next_time_s:
                return None
            key, self._position_s = Key(stale_s, self.radar), stale_s
            if work := recall(ledger, key):
                return work
            with ledger:  # its files are gone, so it stays as it is
                volumes.set_stale(ledger, key, False)

    def _turn(self, work: Work, purpose: Purpose) -> Turn:
        turn = Turn(work, purpose, self, self._last)
        self._position_s, self._last = work.key.time_s, turn.after
        return turn


def cut_into_lanes(queues: Queues, wanted: int) -> list[Lane]:
    """At least one lane a radar, and about `wanted` in all if the archive is long enough."""
    total = sum(map(len, queues.values()))
    lanes = []
    for radar, queue in queues.items():
        longest = (queue[-1].time_s - queue[0].time_s) // (LEAD_INS_A_STRETCH * LEAD_IN_S)
        count = max(min(round(wanted * len(queue) / total), longest, len(queue)), 1)
        edges = [len(queue) * number // count for number in range(count + 1)]
        for first, end in pairwise(edges):
            lanes.append(Lane(radar, [*_lead_in(queue, first), *queue[first:end]], count == 1))
    return lanes


def _lead_in(queue: list[Queued], first: int) -> list[Queued]:
    start = first
    while start and queue[first - 1].time_s - queue[start - 1].time_s <= LEAD_IN_S:
        start -= 1
    return [queued._replace(purpose=Purpose.LEAD_IN) for queued in queue[start:first]]
