"""The stretches of one track in which there was ash: what the report offers, with a map each."""

from dataclasses import dataclass, field
from typing import Any

from ashradar.radar.status import State
from ashradar.show.words import Row

_LONGEST_PAUSE_S = 6 * 3600
_DAY_S = 86_400
# Showers that were taken for possible plumes must not push an eruption off the list.
_MOST_KEPT = {True: 10, False: 3}
_KEPT_COLUMNS = (
    *("time", "product", "simulated", "interval_s", "gap_s", "pulse_s"),
    *("state", "total_mass_kg", "method"),
)


@dataclass
class Episode:
    first_s: int
    last_s: int
    rows: list[dict[str, Any]] = field(default_factory=list)  # from the first ash to the last
    after: list[dict[str, Any]] = field(default_factory=list)  # scans since the last ash
    erupted: bool = False
    closing_row: Row = field(default_factory=dict)  # the last with ash, whole

    @property
    def title(self) -> str:
        time = self.rows[0]["time"]
        if not self.closing_row["vent"]:
            return f"All echo on {time[:10]}"
        return f"{'Eruption' if self.erupted else 'Possible ash'}, {time[:10]} {time[11:16]} UTC"


class Episodes(list[Episode]):
    """The latest ones, oldest first. Without a vent echo never ends, so each day is one."""

    def add(self, row: Row, time_s: int, has_grid: bool) -> None:
        episode = self[-1] if self else None
        erupts = row["state"] == State.ERUPTION
        has_ash = erupts or bool(row["total_mass_kg"])
        goes_on = episode is not None and (
            time_s - episode.last_s <= _LONGEST_PAUSE_S
            if row["vent"]
            else time_s // _DAY_S == episode.last_s // _DAY_S
        )
        kept = {"has_grid": has_grid, **{name: row[name] for name in _KEPT_COLUMNS}}
        # Of a quiet spell only the first scan is needed, to end the one before it.
        may_hide_ash = bool(row["onset"]) and row["state"] != State.NONE
        if episode and (not episode.after or (goes_on and (has_ash or may_hide_ash))):
            episode.after.append(kept)
        if not has_ash:
            return
        if episode is None or not goes_on:
            self._forget_old()
            self.append(episode := Episode(time_s, time_s, after=[kept]))
        episode.rows += episode.after
        episode.after, episode.last_s, episode.closing_row = [], time_s, row
        episode.erupted |= erupts

    def _forget_old(self) -> None:
        for erupted, most in _MOST_KEPT.items():
            for episode in [each for each in self if each.erupted == erupted][:-most]:
                self.remove(episode)
