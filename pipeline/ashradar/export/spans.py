"""How long each scan stands for, and the time for which none does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from ashradar.plume.series_row import SeriesRow
from ashradar.source.events import USUAL_INTERVAL_S


@dataclass(frozen=True)
class Gap:
    start: datetime
    end: datetime
    cause: str

    @property
    def seconds(self) -> float:
        return (self.end - self.start).total_seconds()

    def __str__(self) -> str:
        return f"{iso(self.start)} to {iso(self.end)} ({self.cause})"


@dataclass(frozen=True)
class Span:
    row: SeriesRow
    start: datetime
    seconds: float
    gap_after: Gap | None

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.seconds)


def spans(rows: Sequence[SeriesRow], following: SeriesRow | None = None) -> Iterator[Span]:
    """As with the pulses of the series: until the next scan, or before a gap one usual interval.

    The rows are those of one radar and vent. Scans may be left out, and that is no gap.
    """
    for row, after in pairwise([*rows, following]):
        assert row is not None
        start, gap = time_of(row), None
        interval_s = None if row.get("gap_s") else row.get("interval_s")
        seconds = row.get("pulse_s") or interval_s or USUAL_INTERVAL_S
        if after is not None:
            until_s = (time_of(after) - start).total_seconds()
            is_next = until_s < (after.get("interval_s") or until_s) + 0.5
            seconds = until_s if is_next and not after.get("gap_s") else min(seconds, until_s)
            if is_next and seconds < until_s:
                gap = Gap(start + timedelta(seconds=seconds), time_of(after), "no scans")
        yield Span(row, start, seconds, gap)


def joined(gaps: Sequence[Gap]) -> tuple[Gap, ...]:
    """Gaps in time order, with neighbours of one cause made one."""
    result: list[Gap] = []
    for gap in gaps:
        if result and (result[-1].end, result[-1].cause) == (gap.start, gap.cause):
            gap = Gap(result.pop().start, gap.end, gap.cause)
        result.append(gap)
    return tuple(result)


def time_of(row: SeriesRow) -> datetime:
    return datetime.fromisoformat(row["time"])


def iso(time: datetime) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"
