"""What only a run of scans can tell: onset, duration, erupted mass and gaps."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State

# What a scan stands for when no neighbour shows how often the radar scans.
USUAL_INTERVAL_S = 300.0
# An eruption seen again after this long out of sight is counted as a new one.
_LONGEST_PAUSE_S = 6 * 3600.0


@dataclass
class _Event:
    onset: str
    last_seen_s: float
    covered_s: float = 0.0
    mass_kg: float = 0.0
    low_kg: float = 0.0
    high_kg: float | None = 0.0

    def add(self, row: SeriesRow, pulse_s: float) -> None:
        self.last_seen_s = _seconds(row["time"])
        self.covered_s += pulse_s
        self.mass_kg += row["mass_eruption_rate_kg_s"] * pulse_s
        # The relation errs the same way on every scan, so the bounds add up as they stand.
        self.low_kg += row["mass_eruption_rate_low_kg_s"] * pulse_s
        high_kg_s = row["mass_eruption_rate_high_kg_s"]
        if self.high_kg is None or high_kg_s is None:
            self.high_kg = None
        else:
            self.high_kg += high_kg_s * pulse_s


def with_events(rows: Callable[[], Iterable[SeriesRow]]) -> Iterator[SeriesRow]:
    """Add the event columns to rows in time order. `rows` is gone through twice.

    A scan with a rate is one pulse, which lasts until the next scan. Across a gap it lasts one
    usual interval, and the rest is reported as unobserved.
    """
    until_next_s = _intervals_after_pulses(rows())
    last_scan_s: dict[tuple[str, str], float] = {}
    events: dict[tuple[str, str], _Event] = {}
    for row in rows():
        key, now_s = (row["radar"], row["vent"]), _seconds(row["time"])
        interval_s = now_s - last_scan_s[key] if key in last_scan_s else None
        last_scan_s[key] = now_s
        is_gap = interval_s is not None and interval_s > row["max_gap_s"]
        row = {**row, "interval_s": interval_s, "gap_s": interval_s if is_gap else 0.0}

        event = events.get(key)
        if event and now_s - event.last_seen_s > _LONGEST_PAUSE_S:
            event = None
        if row.get("mass_eruption_rate_kg_s"):
            event = event or _Event(row["time"], now_s)
            usual_s = USUAL_INTERVAL_S if is_gap or not interval_s else interval_s
            pulse_s = until_next_s.get((key, row["time"]), usual_s)
            if pulse_s > row["max_gap_s"]:
                pulse_s = min(usual_s, pulse_s)
            event.add(row, pulse_s)
            row["pulse_s"] = pulse_s
            row["pulse_mass_kg"] = row["mass_eruption_rate_kg_s"] * pulse_s
            row.update(_event_terms(event, now_s + pulse_s))
        elif event:
            # The scan that finds the vent clear still shows what the event came to.
            row.update(_event_terms(event, now_s))
            if row["state"] == State.NONE:
                event = None
        if event:
            events[key] = event
        else:
            events.pop(key, None)
        yield row


def _event_terms(event: _Event, end_s: float) -> SeriesRow:
    duration_s = end_s - _seconds(event.onset)
    return {
        "onset": event.onset,
        "duration_s": duration_s,
        "unobserved_s": max(duration_s - event.covered_s, 0.0),
        "erupted_mass_kg": event.mass_kg,
        "erupted_mass_low_kg": event.low_kg,
        "erupted_mass_high_kg": event.high_kg,
    }


def _intervals_after_pulses(rows: Iterable[SeriesRow]) -> dict[tuple[tuple[str, str], str], float]:
    intervals_s = {}
    open_pulse: dict[tuple[str, str], str] = {}
    for row in rows:
        key = (row["radar"], row["vent"])
        if start := open_pulse.pop(key, None):
            intervals_s[key, start] = _seconds(row["time"]) - _seconds(start)
        if row.get("mass_eruption_rate_kg_s"):
            open_pulse[key] = row["time"]
    return intervals_s


def _seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()
