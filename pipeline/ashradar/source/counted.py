"""Rows with their final event columns, in one pass that can be resumed part of the way in."""

from collections import deque
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, TypeVar

from ashradar.plume.series_row import SeriesRow
from ashradar.source.events import USUAL_INTERVAL_S, EventCounter

ROWS_A_CHECKPOINT = 128
Extra = TypeVar("Extra")


def revision_reach_s(row: SeriesRow) -> float:
    """How much later a scan can be and still change the length of this row's pulse."""
    return max(row["max_gap_s"], USUAL_INTERVAL_S)


def with_final_events(
    rows: Iterable[tuple[SeriesRow, Extra]], state: Any = None
) -> Iterator[tuple[SeriesRow, Extra, Any]]:
    """Hold each row back, with what travels with it, for as long as a later one can revise it.

    Now and then the third value is a `state` from which counting can go on at that row.
    """
    counter = EventCounter(state)
    held: deque[tuple[float, tuple[SeriesRow, Extra, Any]]] = deque()
    since_checkpoint, last_time = 0, ""
    for row, extra in rows:
        resumable = None
        if since_checkpoint >= ROWS_A_CHECKPOINT and row["time"] != last_time:
            since_checkpoint, resumable = 0, counter.state()
        since_checkpoint, last_time = since_checkpoint + 1, row["time"]
        row, revision = counter.add(row)
        if revision:
            for _, (earlier, _, _) in held:
                if all(earlier.get(key) == revision.get(key) for key in ("time", "radar", "vent")):
                    earlier.update(revision)
        now_s = datetime.fromisoformat(row["time"]).timestamp()
        held.append((now_s + revision_reach_s(row), (row, extra, resumable)))
        while held[0][0] < now_s:
            yield held.popleft()[1]
    yield from (entry for _, entry in held)
