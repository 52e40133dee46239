"""The scans that an export is made of: one vent, as one radar saw it, in a range of time."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, time
from functools import cached_property
from pathlib import Path

from ashradar.errors import AshradarError, ConfigError
from ashradar.export.spans import iso, time_of
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State
from ashradar.settings.display import Observatory
from ashradar.write.series import read_series


class NothingToExport(AshradarError):
    """Exit status 1."""


@dataclass
class Episode:
    """Scans in a row that held ash or were part of an event, and the scan after them."""

    rows: list[SeriesRow]
    following: SeriesRow | None = None


@dataclass
class Track:
    """One vent from one radar. Quiet scans are not kept, so years of them cost no memory."""

    radar: str
    vent: str
    latest: SeriesRow
    last_clear: str = ""
    episodes: list[Episode] = field(default_factory=list)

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
        if row["state"] == State.NONE:
            self.last_clear = row["time"]
        in_event = row["onset"] and row["state"] != State.NONE
        if in_event or row["total_mass_kg"] or row["state"] in (State.ERUPTION, State.POSSIBLE):
            if not self.is_open:
                self.episodes.append(Episode([]))
            self.episodes[-1].rows.append(row)
        elif self.is_open:
            self.episodes[-1].following = row


@dataclass(frozen=True)
class Selection:
    out_dir: Path
    track: Track
    other_radars: list[Track]  # that saw this vent erupt
    other_vents: list[Track]  # of this radar
    observatory: Observatory
    start: datetime | None
    end: datetime | None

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
) -> Selection:
    first, last = _time(start, "--start", time.min), _time(end, "--end", time.max)
    if first and last and last < first:
        raise ConfigError("--end is before --start")
    tracks, known = _read_tracks(out_dir, first, last)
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
        raise NothingToExport(f"{out_dir}: {_why_nothing(wanted)}")
    if len(names := sorted({track.vent for track in erupting})) > 1:
        raise ConfigError(f"{out_dir}: several vents erupted; choose one of {names} with --vent")
    best = max(sorted(erupting, key=lambda track: track.radar), key=_worth)
    return Selection(
        out_dir=Path(out_dir),
        track=best,
        other_radars=[track for track in erupting if track is not best],
        other_vents=[track for track in tracks if track.radar == best.radar and track is not best],
        observatory=observatory or Observatory(),
        start=first,
        end=last,
    )


def _read_tracks(
    out_dir: Path, first: datetime | None, last: datetime | None
) -> tuple[list[Track], set[tuple[str, str]]]:
    tracks: dict[tuple[str, str], Track] = {}
    known = set()
    for row in read_series(out_dir):
        key, when = (row["radar"], row["vent"]), time_of(row)
        known.add(key)
        if (first is None or first <= when) and (last is None or when <= last):
            tracks.setdefault(key, Track(*key, latest=row)).add(row)
    return list(tracks.values()), known


def _worth(track: Track) -> float:
    """The time for which a radar saw the eruption; half of it where it missed the top."""
    return sum(
        (row["pulse_s"] or 0) / (2 if row["plume_top_is_lower_bound"] else 1)
        for row in track.eruptions
    )


def _why_nothing(tracks: list[Track]) -> str:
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


def _time(text: str | None, flag: str, of_bare_date: time) -> datetime | None:
    if text is None:
        return None
    try:
        when = datetime.fromisoformat(text.strip())
        if len(text.strip()) <= len("YYYY-MM-DD"):
            when = datetime.combine(when, of_bare_date)
        return when.astimezone(UTC) if when.tzinfo else when.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ConfigError(f"{text!r} is no time; write {flag} 2026-05-18T15:32Z") from None
