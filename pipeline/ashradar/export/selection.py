"""The scans that an export is made of: one vent in a range of time, from all radars or one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path

from ashradar.errors import AshradarError, ConfigError
from ashradar.export.spans import iso, time_of
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State
from ashradar.settings.display import Observatory
from ashradar.settings.times import parse_time
from ashradar.write.series import read_series, read_vents

# A scan dated further ahead than this has a wrong clock, and says nothing of the present.
_CLOCK_SLACK = timedelta(minutes=10)
_SAME_HEIGHT_M = 1000.0


class NothingToExport(AshradarError):
    """Exit status 1."""


@dataclass
class Episode:
    """Scans in a row that held ash or were part of an event, and the scan after them."""

    rows: list[SeriesRow]
    following: SeriesRow | None = None


@dataclass
class Track:
    """One vent from one radar, or from several, whose names `radar` then lists.

    Quiet scans are not kept, so years of them cost no memory.
    """

    radar: str
    vent: str
    latest: SeriesRow
    last_clear: str = ""
    episodes: list[Episode] = field(default_factory=list)
    # A scan must reach down to one of these to show that the eruption has stopped.
    best_view_m: float = math.inf  # the lowest height seen over the vent while it erupted
    last_top_m: float = -math.inf  # the lower end of the last plume's top

    @cached_property
    def rows(self) -> list[SeriesRow]:
        return [row for episode in self.episodes for row in episode.rows]

    @cached_property
    def eruptions(self) -> list[SeriesRow]:
        return [row for row in self.rows if row["state"] == State.ERUPTION]

    @property
    def is_open(self) -> bool:
        return bool(self.episodes) and self.episodes[-1].following is None

    def is_clear_after(self, row: SeriesRow) -> bool:
        return self.last_clear > row["time"]

    def add(self, row: SeriesRow) -> None:
        self.latest = row
        if row["state"] == State.ERUPTION:
            self.last_top_m = row["plume_top_low_m"] or self.last_top_m
            before_m = self.best_view_m if self.is_open else math.inf
            self.best_view_m = min(before_m, row["lowest_seen_m"] or math.inf)
        elif self._sees_vent_clear(row):
            self.last_clear = row["time"]
        in_event = row["phase"] or (row["onset"] and row["state"] != State.NONE)
        if in_event or row["total_mass_kg"] or row["state"] in (State.ERUPTION, State.POSSIBLE):
            if not self.is_open:
                self.episodes.append(Episode([]))
            self.episodes[-1].rows.append(row)
        elif self.is_open:
            self.episodes[-1].following = row

    def _sees_vent_clear(self, row: SeriesRow) -> bool:
        """A scan that looks only over the last plume does not show it gone."""
        cloud_has_left = row["state"] == State.POSSIBLE and row["phase"] == "ended"
        if row["state"] != State.NONE and not cloud_has_left:
            return False
        low_enough_m = max(self.best_view_m + _SAME_HEIGHT_M, self.last_top_m - _SAME_HEIGHT_M)
        return (row["lowest_seen_m"] or 0) <= low_enough_m


@dataclass(frozen=True)
class Selection:
    out_dir: Path
    track: Track
    other_radars: list[Track]  # that saw this vent erupt
    other_vents: list[Track]  # of this radar
    observatory: Observatory
    start: datetime | None
    end: datetime | None
    radars: tuple[str, ...] = ()  # several when the track is their combined answer
    from_future: tuple[str, ...] = ()  # the times of scans that were left out
    is_disputed: bool = False  # one radar's eruption, which the combined answer does not share

    @property
    def vent_row(self) -> SeriesRow:
        """Where the vent's name, number and position are taken from."""
        return self.track.eruptions[-1]

    @property
    def simulated(self) -> bool:
        return any(row["simulated"] for row in self.track.rows)


def select(
    out_dir: Path,
    vent: str | None = None,
    radar: str | None = None,
    start: str | None = None,
    end: str | None = None,
    observatory: Observatory | None = None,
    combined: bool = False,
) -> Selection:
    """With `combined` and no `radar`, the track has the rows of vents.csv, where there are any."""
    first, last = _time(start, "--start"), _time(end, "--end")
    if first and last and last < first:
        raise ConfigError("--end is before --start")
    until = last or datetime.now(UTC) + _CLOCK_SLACK
    tracks, known, later = _read_tracks(read_series(out_dir), first, until)
    if later and not tracks and not last:  # a drill, dated ahead throughout
        until = datetime.max.replace(tzinfo=UTC)
        tracks, known, later = _read_tracks(read_series(out_dir), first, until)
    from_future = () if last else tuple(sorted(later))
    for index, (kind, name) in enumerate((("radar", radar), ("vent", vent))):
        names = sorted({key[index] for key in known} - {""})
        if name is not None and names and name not in names:
            raise ConfigError(f"{out_dir}: no {kind} is named {name!r}; use one of {names}")
    if known and not any(name for _, name in known):
        raise NothingToExport(
            f"{out_dir}: no eruption to export, as the run had no vent; nothing was written."
            " Repeat it with `run --vent=LAT,LON,ALT_M`"
        )

    wanted = [track for track in tracks if radar in (None, track.radar)]
    wanted = [track for track in wanted if vent in (None, track.vent)]
    erupting = [track for track in wanted if track.eruptions]
    if not erupting:
        raise NothingToExport(f"{out_dir}: {_why_nothing(wanted, from_future)}")
    if len(names := sorted({track.vent for track in erupting})) > 1:
        raise ConfigError(f"{out_dir}: several vents erupted; choose one of {names} with --vent")
    best = max(sorted(erupting, key=lambda track: track.radar), key=_worth)
    selection = Selection(
        out_dir=Path(out_dir),
        track=best,
        other_radars=[track for track in erupting if track is not best],
        other_vents=[track for track in tracks if track.radar == best.radar and track is not best],
        observatory=observatory or Observatory(),
        start=first,
        end=last,
        radars=(best.radar,),
        from_future=from_future,
    )
    if not combined or radar is not None:
        return selection
    return _over_all_radars(selection, [t for t in tracks if t.vent == best.vent], until)


def _over_all_radars(selection: Selection, views: list[Track], until: datetime) -> Selection:
    radars, first = tuple(sorted(view.radar for view in views)), selection.start
    track = Track(", ".join(radars), selection.track.vent, selection.track.latest)
    for row in read_vents(selection.out_dir, first):
        if row["vent"] == track.vent and (first or time_of(row)) <= time_of(row) <= until:
            track.add(row)
    # vents.csv is missing from a folder of the first release, and lags if that has run since.
    if not track.episodes or track.latest["time"] != max(view.latest["time"] for view in views):
        return selection
    if not track.eruptions:
        return replace(selection, is_disputed=True)
    return replace(selection, track=track, other_radars=[], radars=radars)


def _read_tracks(
    rows: Iterable[SeriesRow], first: datetime | None, last: datetime
) -> tuple[list[Track], set[tuple[str, str]], set[str]]:
    """The tracks in range, every radar and vent, and the times of the scans after the range."""
    tracks: dict[tuple[str, str], Track] = {}
    known, later = set(), set()
    for row in rows:
        key, when = (row["radar"], row["vent"]), time_of(row)
        known.add(key)
        if when > last:
            later.add(row["time"])
        elif first is None or first <= when:
            tracks.setdefault(key, Track(*key, latest=row)).add(row)
    return list(tracks.values()), known, later


def _worth(track: Track) -> float:
    """The time for which a radar saw the eruption; half of it where it missed the top."""
    return sum(
        (row["pulse_s"] or 0) / (2 if row["plume_top_is_lower_bound"] else 1)
        for row in track.eruptions
    )


def _why_nothing(tracks: list[Track], from_future: tuple[str, ...]) -> str:
    if from_future:
        return (
            f"no eruption up to now; nothing was written. {len(from_future)} scan(s) dated in the"
            f" future were left out: give --end {from_future[-1]} if you mean them"
        )
    if not tracks:
        return "no eruption in range, nor any scan; nothing was written"
    possible = sorted(
        {time_of(row) for track in tracks for row in track.rows if row["state"] == State.POSSIBLE}
    )
    found = ""
    if possible:
        found = f", only {len(possible)} `possible` scan(s) from {iso(possible[0])}"
        found += f" to {iso(possible[-1])}"
    return (
        f"no eruption in range{found}; nothing was written. If you know that the vent was"
        " erupting, repeat the run with `run --eruption START/END`"
    )


def _time(text: str | None, flag: str) -> datetime | None:
    try:
        return None if text is None else parse_time(text, end=flag == "--end")
    except ValueError as error:
        raise ConfigError(f"{flag} {error}") from None
