"""Process volumes and record them in the ledger. Cron, one worker and many all take this path."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ashradar.operate import stopping
from ashradar.operate.lanes import Lane, Queued, Queues, Turn, cut_into_lanes
from ashradar.operate.ledger import volumes
from ashradar.operate.session import Session
from ashradar.operate.volume_steps import Listener, Surroundings, VolumeSteps, Wait
from ashradar.operate.workers.calls import OneWorker, Workers

# With fewer lanes than this share of the workers, the detector runs beside the ledger: on a
# worker it would wait its turn behind heavier work, and leave the others idle.
_LANES_A_WORKER = 0.25


class _Running(NamedTuple):
    turn: Turn
    steps: Iterator[Wait]
    is_ready: Wait


@dataclass
class Batch:
    """`is_time_up` is asked before each new volume. Those under way are always finished."""

    session: Session
    listener: Listener
    is_time_up: Callable[[], bool] = bool

    def process(self, queues: Queues) -> list[Queued] | None:
        """Make the queued volumes, and the stored ones whose start they change.

        Returns None when all is done, or else the queued volumes that were not reached.
        """
        ledger, recipe = self.session.ledger, self.session.plan.recipe
        if queues:
            lanes = cut_into_lanes(queues, self.session.workers.count)
            if not self._run(lanes, self.session.workers, alerts_first=False):
                return [queued for lane in lanes for queued in lane.queue]
        if radars := volumes.radars_with_stale(ledger, recipe):
            lanes = [Lane(radar, repairs=True) for radar in radars]
            if not self._run(lanes, self.session.workers, alerts_first=False):
                return []
        return None

    def process_alerts_first(self, queues: Queues) -> None:
        """Tell the listener every volume's state before any is fitted or written."""
        if queues:
            lanes = [Lane(radar, queue) for radar, queue in queues.items()]
            self._run(lanes, OneWorker(self.session.box), alerts_first=True)

    def _run(self, lanes: list[Lane], workers: Workers, alerts_first: bool) -> bool:
        """Returns whether every lane came to its end."""
        newest_s: dict[str, int] = {}
        for lane in lanes:
            if lane.queue:
                newest_s[lane.radar] = lane.queue[-1].time_s
        detects_here = workers.count > 1 and len(lanes) < max(2, _LANES_A_WORKER * workers.count)
        around = Surroundings(self.session, workers, self.listener, newest_s, detects_here)
        around.may_finish = not alerts_first
        running: list[_Running] = []
        has_begun = False
        while True:
            has_moved = self._advance(running)
            has_room = len(running) < workers.window or not around.may_finish
            is_open = not (stopping.requested() or (has_begun and self.is_time_up()))
            if has_room and is_open and (turn := self._next_turn(lanes, workers)):
                turn.lane.running += 1
                running.append(_Running(turn, VolumeSteps(turn, around, alerts_first).run(), _now))
                has_begun = True
            elif not running:
                break
            elif not (has_moved or around.may_finish):
                around.may_finish = True
            elif not has_moved:
                workers.wait()
        for key in around.removed:
            volumes.remove_empty_folders(self.session.ledger.out_dir, key)
        stopping.check()
        return is_open or not any(lane.queue or self._has_stale(lane) for lane in lanes)

    def _advance(self, running: list[_Running]) -> bool:
        """Take each volume as far as it can go without waiting. Returns whether any moved."""
        has_moved, waiting = False, []
        for turn, steps, condition in running:
            is_ready: Wait | None = condition
            while is_ready and is_ready():
                is_ready, has_moved = next(steps, None), True
            if is_ready:
                waiting.append(_Running(turn, steps, is_ready))
            else:
                turn.lane.running -= 1
                turn.after.is_finished = True
        running[:] = waiting
        return has_moved

    def _next_turn(self, lanes: list[Lane], workers: Workers) -> Turn | None:
        """From the lane with the least under way, and among those the one furthest behind."""
        ledger, recipe = self.session.ledger, self.session.plan.recipe
        is_serial = workers.window == 1
        open_lanes = (lane for lane in lanes if not lane.is_exhausted)
        for lane in sorted(open_lanes, key=lambda e: (is_serial or e.running, e.next_time_s)):
            if turn := lane.take(ledger, recipe, look_ahead=not is_serial):
                return turn
        return None

    def _has_stale(self, lane: Lane) -> bool:
        ledger, recipe = self.session.ledger, self.session.plan.recipe
        return lane.radar in volumes.radars_with_stale(ledger, recipe)


def _now() -> bool:
    return True
