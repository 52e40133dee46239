"""The columns that need a run of scans: onset, duration, erupted mass and gaps.

An event is a run of scans with a `phase`. A scan with a rate is one pulse, which lasts until the
next scan. Across a gap it lasts one usual interval, and the rest is reported as unobserved.
"""

from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import Any

from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State

# What a scan stands for when no neighbour shows how often the radar scans.
USUAL_INTERVAL_S = 300.0
# In rows without a phase, an eruption seen again after this long out of sight is a new one.
_LONGEST_PAUSE_S = 6 * 3600.0


@dataclass(frozen=True)
class _Pulse:
    time: str
    usual_s: float
    max_gap_s: float
    rate_kg_s: float
    low_kg_s: float
    high_kg_s: float | None


@dataclass(frozen=True)
class _Event:
    onset: str
    has_phase: bool  # rows stored by the first release have none
    last_pulse_end_s: float
    covered_s: float = 0.0
    mass_kg: float = 0.0
    low_kg: float = 0.0
    high_kg: float | None = 0.0

    def after(self, pulse: _Pulse, pulse_s: float) -> "_Event":
        # The relation errs the same way on every scan, so the bounds add up as they stand.
        high_kg = None
        if self.high_kg is not None and pulse.high_kg_s is not None:
            high_kg = self.high_kg + pulse.high_kg_s * pulse_s
        return replace(
            self,
            last_pulse_end_s=_seconds(pulse.time) + pulse_s,
            covered_s=self.covered_s + pulse_s,
            mass_kg=self.mass_kg + pulse.rate_kg_s * pulse_s,
            low_kg=self.low_kg + pulse.low_kg_s * pulse_s,
            high_kg=high_kg,
        )

    def columns(self, end_s: float) -> SeriesRow:
        duration_s = end_s - _seconds(self.onset)
        return {
            "onset": self.onset,
            "duration_s": duration_s,
            "unobserved_s": max(duration_s - self.covered_s, 0.0),
            "erupted_mass_kg": self.mass_kg,
            "erupted_mass_low_kg": self.low_kg,
            "erupted_mass_high_kg": self.high_kg,
        }


@dataclass(frozen=True)
class _LastScan:
    time_s: float
    event: _Event | None  # without the open pulse
    open_pulse: _Pulse | None


class EventCounter:
    """Adds the event columns to rows that come in time order, in one pass.

    A new row can revise one earlier row only: the row just before it of the same radar and vent,
    and only if that has a `pulse_s`, since a pulse lasts until the next scan.
    """

    def __init__(self, state: list[Any] | None = None) -> None:
        """`state` is an earlier counter's `state()`, to go on from where that stopped."""
        self._last = {
            (radar, vent): _LastScan(time_s, event and _Event(**event), pulse and _Pulse(**pulse))
            for radar, vent, time_s, event, pulse in state or []
        }

    def state(self) -> list[Any]:
        """Plain data for JSON: a few hundred bytes for each radar and vent."""
        return [[*key, *asdict(last).values()] for key, last in sorted(self._last.items())]

    def add(self, row: SeriesRow) -> tuple[SeriesRow, SeriesRow | None]:
        """The row with its event columns, and any revision of the row before it.

        A revision holds that row's `time`, `radar` and `vent`, and the columns to overwrite.
        """
        key, now_s = (row["radar"], row["vent"]), _seconds(row["time"])
        last = self._last.get(key)
        interval_s = now_s - last.time_s if last else None
        is_gap = interval_s is not None and interval_s > row["max_gap_s"]
        row = {**row, "interval_s": interval_s, "gap_s": interval_s if is_gap else 0.0}

        event, revision = last.event if last else None, None
        if last and event and (pulse := last.open_pulse):
            pulse_s = now_s - last.time_s
            pulse_s = min(pulse.usual_s, pulse_s) if pulse_s > pulse.max_gap_s else pulse_s
            if pulse_s != pulse.usual_s:
                revision = _pulse_columns(event, pulse, pulse_s)
                revision.update({"time": pulse.time, "radar": key[0], "vent": key[1]})
            event = event.after(pulse, pulse_s)

        event, pulse = _event_of(row, event, now_s), None
        if event and row.get("mass_eruption_rate_kg_s"):
            pulse = _Pulse(
                time=row["time"],
                usual_s=USUAL_INTERVAL_S if is_gap or not interval_s else interval_s,
                max_gap_s=row["max_gap_s"],
                rate_kg_s=row["mass_eruption_rate_kg_s"],
                low_kg_s=row["mass_eruption_rate_low_kg_s"],
                high_kg_s=row["mass_eruption_rate_high_kg_s"],
            )
            row.update(_pulse_columns(event, pulse, pulse.usual_s))
        elif event:
            has_ended = row.get("phase") == "ended"
            row.update(event.columns(event.last_pulse_end_s if has_ended else now_s))
            if not event.has_phase and row["state"] == State.NONE:
                event = None
        self._last[key] = _LastScan(now_s, event, pulse)
        return row, revision


def _event_of(row: SeriesRow, event: _Event | None, now_s: float) -> _Event | None:
    """The event that a row belongs to, given the one that was open before it."""
    if phase := row.get("phase"):
        if event is None or phase == "onset":
            return _Event(row["time"], True, now_s)
        return replace(event, has_phase=True)
    if event and (event.has_phase or now_s - event.last_pulse_end_s > _LONGEST_PAUSE_S):
        event = None
    if event is None and row.get("mass_eruption_rate_kg_s"):
        return _Event(row["time"], False, now_s)
    return event


def _pulse_columns(event: _Event, pulse: _Pulse, pulse_s: float) -> SeriesRow:
    event = event.after(pulse, pulse_s)
    return {
        "pulse_s": pulse_s,
        "pulse_mass_kg": pulse.rate_kg_s * pulse_s,
        **event.columns(event.last_pulse_end_s),
    }


def _seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()
