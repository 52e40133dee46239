"""What the fit remembers of an event: a window of recent scans, and the last estimate."""

import json
import zlib
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ashradar.atmosphere.profile import Atmosphere
from ashradar.source.fit.estimate import SourceEstimate
from ashradar.source.fit.records import from_plain, to_plain
from ashradar.source.fit.strips import Strips

STATE_FORMAT_VERSION = 1
# Scans are kept from this long before the vent last fed the cloud. What erupted earlier is frozen.
WINDOW_S = 3600.0
# The drifting cloud is fitted for this long after the vent last fed it.
FOLLOW_S = 5400.0
OLDEST_ASH_S = WINDOW_S + FOLLOW_S
MOST_SCANS = 10
_MOST_PULSES = 4


@dataclass(frozen=True)
class Sighting:
    """What the detector made of the vent in one scan."""

    time_s: float
    is_feeding: bool | None  # None when the vent could not be seen
    top_m: float | None = None
    top_is_lower_bound: bool = False


@dataclass(frozen=True)
class Pulse:
    """A run of scans with ash on the vent."""

    first_s: float
    last_s: float
    stopped_by_s: float | None  # the next scan that saw no ash on the vent


@dataclass(frozen=True, eq=False)
class Window:
    """One radar's record of one vent's event. Its size does not depend on the event's length."""

    first_scan_s: float
    sightings: tuple[Sighting, ...] = ()
    scans: tuple[Strips, ...] = ()
    atmosphere: Atmosphere = field(default_factory=Atmosphere.standard)  # of the last scan
    estimate: SourceEstimate | None = None
    # Whether the state has been `eruption` by the detector's own finding, or by the operator's.
    is_detected: bool = False
    is_declared: bool = False

    @property
    def last_fed_s(self) -> float:
        fed_s = [each.time_s for each in self.sightings if each.is_feeding]
        return max(fed_s, default=self.first_scan_s)

    @property
    def start_s(self) -> float:
        return self.last_fed_s - WINDOW_S

    def with_sighting(self, sighting: Sighting) -> "Window":
        grown = replace(self, sightings=(*self.sightings, sighting))
        # Long after the vent last fed the cloud, only the latest sighting adds anything.
        since_s, until_s = grown.start_s - OLDEST_ASH_S, grown.last_fed_s + FOLLOW_S
        return replace(
            grown,
            sightings=(*(s for s in self.sightings if since_s <= s.time_s <= until_s), sighting),
            scans=tuple(scan for scan in self.scans if scan.time_s >= grown.start_s),
        )

    def with_scan(self, scan: Strips) -> "Window":
        return replace(self, scans=thinned((*self.scans, scan), MOST_SCANS))


@dataclass(frozen=True, eq=False)
class _State:
    format_version: int = STATE_FORMAT_VERSION
    vents: tuple[str, ...] = ()
    windows: tuple[Window, ...] = field(default=())


def thinned(scans: tuple[Strips, ...], most: int) -> tuple[Strips, ...]:
    """Drop the scans that leave the smallest gaps. The first and the last always stay."""
    kept = list(scans)
    while len(kept) > max(most, 2):
        gaps_s = [
            after.time_s - before.time_s for before, after in zip(kept, kept[2:], strict=False)
        ]
        del kept[1 + gaps_s.index(min(gaps_s))]
    return tuple(kept)


def pulses_of(windows: list[Window]) -> list[Pulse]:
    """The times when any radar saw the vent feed the cloud. The shortest pauses are bridged."""
    pulses: list[Pulse] = []
    each_radars = (pulse for window in windows for pulse in _pulses(window))
    for pulse in sorted(each_radars, key=lambda each: each.first_s):
        if pulses and pulse.first_s <= pulses[-1].last_s:
            pulse = _joined(pulses.pop(), pulse)
        pulses.append(pulse)
    while len(pulses) > _MOST_PULSES:
        pauses_s = [later.first_s - earlier.last_s for earlier, later in pairwise(pulses)]
        at = pauses_s.index(min(pauses_s))
        pulses[at : at + 2] = [_joined(*pulses[at : at + 2])]
    return pulses


def _pulses(window: Window) -> list[Pulse]:
    pulses: list[Pulse] = []
    for sighting in window.sightings:
        time_s = sighting.time_s
        is_open = bool(pulses) and pulses[-1].stopped_by_s is None
        if sighting.is_feeding and is_open and time_s - pulses[-1].last_s <= WINDOW_S:
            pulses[-1] = replace(pulses[-1], last_s=time_s)
        elif sighting.is_feeding:
            pulses.append(Pulse(time_s, time_s, None))
        elif sighting.is_feeding is not None and is_open:
            pulses[-1] = replace(pulses[-1], stopped_by_s=time_s)
    return pulses


def _joined(first: Pulse, second: Pulse) -> Pulse:
    latest = max(first, second, key=lambda pulse: pulse.last_s)
    # A radar that fell silent leaves its pulse open, and another may have seen it stop.
    stops_s = [p.stopped_by_s for p in (first, second) if (p.stopped_by_s or 0) > latest.last_s]
    return Pulse(first.first_s, latest.last_s, min(filter(None, stops_s), default=None))


def pack_state(windows: dict[str, Window]) -> bytes:
    """The `fit_state` of a radar: empty outside events."""
    if not windows:
        return b""
    state = _State(vents=tuple(windows), windows=tuple(windows.values()))
    return zlib.compress(json.dumps(to_plain(state), separators=(",", ":")).encode(), 4)


def unpack_state(fit_state: bytes | None) -> dict[str, Window]:
    """A state that is damaged, or of another version, is an empty one: the fit starts again."""
    try:
        plain = json.loads(zlib.decompress(fit_state or b""))
        if plain["format_version"] != STATE_FORMAT_VERSION:
            return {}
        state = from_plain(_State, plain)
    except (zlib.error, ValueError, KeyError, TypeError):
        return {}
    return dict(zip(state.vents, state.windows, strict=True))
