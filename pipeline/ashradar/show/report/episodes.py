"""The stretches of a track in which there was ash: what the page offers, with a map each."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple

from ashradar.show.report.scans import Scan

DAY_S = 86_400
_LONGEST_PAUSE_S = 6 * 3600
# Showers that were taken for possible plumes must not push an eruption off the list.
_MOST_KEPT = {True: 10, False: 3}
_MOST_FITS = 12


class Episode(NamedTuple):
    first_s: int
    last_s: int
    erupted: bool
    fits: dict[str, str]  # by its onset, the file of each event's latest fit
    forecast_s: int
    forecast_file: str  # the latest

    def title(self, vent: str) -> str:
        start = datetime.fromtimestamp(self.first_s, UTC)
        if not vent:
            return f"All echo on {start:%Y-%m-%d}"
        return f"{'Eruption' if self.erupted else 'Possible ash'}, {start:%Y-%m-%d %H:%M} UTC"

    def overlaps(self, other: "Episode") -> bool:
        return self.first_s <= other.last_s and other.first_s <= self.last_s


def episodes_of(scans: Iterable[Scan], has_vent: bool) -> list[Episode]:
    def alone(scan: Scan, onset: str, fit_file: str, forecast_file: str) -> Episode:
        fits = {onset: fit_file} if fit_file else {}
        erupted = scan.look in ("eruption", "ended")
        return Episode(scan.time, scan.time, erupted, fits, scan.time, forecast_file)

    return joined((alone(scan, *scan.event) for scan in scans if scan.event), has_vent)


def joined(parts: Iterable[Episode], has_vent: bool) -> list[Episode]:
    """Without a vent echo never ends, so each day is one episode."""
    episodes: list[Episode] = []
    for part in parts:
        if not (episodes and _goes_on(episodes[-1].last_s, part.first_s, has_vent)):
            episodes.append(part)
            continue
        before = episodes.pop()
        forecast = part if part.forecast_file else before
        episodes.append(
            Episode(
                before.first_s,
                part.last_s,
                before.erupted or part.erupted,
                dict(list((before.fits | part.fits).items())[-_MOST_FITS:]),
                forecast.forecast_s,
                forecast.forecast_file,
            )
        )
    return episodes


def latest(episodes: list[Episode]) -> list[Episode]:
    """The last ten eruptions and three spells of possible ash, oldest first."""
    kept = [
        each
        for erupted, most in _MOST_KEPT.items()
        for each in [episode for episode in episodes if episode.erupted == erupted][-most:]
    ]
    return sorted(kept, key=lambda episode: episode.first_s)


def _goes_on(last_s: int, next_s: int, has_vent: bool) -> bool:
    return next_s - last_s <= _LONGEST_PAUSE_S if has_vent else next_s // DAY_S == last_s // DAY_S
