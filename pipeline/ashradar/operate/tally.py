"""What became of each input of a `run`, and the rows to show at its end."""

import logging
from collections import Counter
from typing import Literal

from ashradar.errors import InputError, one_line
from ashradar.operate.ledger.volumes import Key
from ashradar.operate.outdated import Work
from ashradar.operate.progress import Progress
from ashradar.operate.volume_steps import Listener
from ashradar.plume.series_row import SeriesRow

log = logging.getLogger("ashradar")

MAX_LISTED_VOLUMES = 36
_MAX_NOTES = 100
_URGENCY = {"eruption": 2, "possible": 1}

Fate = Literal["done", "skipped", "failed", "outside the time range", "not reached"]


class Tally(Listener):
    """An input is a file, or a member of a bundle. Each is counted under exactly one heading."""

    def __init__(self, progress: Progress) -> None:
        self.most_telling: SeriesRow | None = None
        self.unreadable = 0
        self.left_out: Counter[str] = Counter()  # duplicate, superseded or ignored
        self.stop_status = 0
        self.first_event_s: int | None = None  # among the volumes that were made before
        self._progress = progress
        self._volumes: dict[Key, tuple[Fate, int]] = {}  # with how many of our inputs each has
        self._notes: set[str] = set()
        self._listed: dict[Key, list[SeriesRow]] = {}

    @property
    def rows(self) -> list[SeriesRow]:
        """Empty when they are too many to list."""
        if len(self._listed) > MAX_LISTED_VOLUMES:
            return []
        return [row for key in sorted(self._listed) for row in self._listed[key]]

    @property
    def volumes(self) -> Counter[Fate]:
        return Counter(fate for fate, _ in self._volumes.values())

    @property
    def inputs(self) -> Counter[str]:
        counts = self.left_out + Counter(failed=self.unreadable)
        for fate, inputs in self._volumes.values():
            counts[fate] += inputs
        return counts

    @property
    def failures(self) -> int:
        return self.volumes["failed"] + self.unreadable

    def expect(self, work: Work, fate: Fate, rows: list[SeriesRow] | None = None) -> None:
        self._volumes[work.key] = fate, len(work.volume_files.files)
        self._show(work.key, rows or [])
        if self.first_event_s is None and any(row.get("phase") for row in rows or ()):
            self.first_event_s = work.key.time_s

    def done(self, work: Work, rows: list[SeriesRow], notes: list[str]) -> None:
        self._settle(work, "done")
        self._show(work.key, rows)
        for note in notes:
            self.say_once(f"{work.key.radar}: {note}")

    def failed(self, error: InputError, work: Work | None = None) -> None:
        if work is None:
            self.unreadable += 1
        elif self._settle(work, "failed") == "failed":
            return
        others = len(work.volume_files.files) - 1 if work else 0
        log.error("%s%s", error, f" (with the volume's {others} other files)" if others else "")

    def say_once(self, line: str) -> None:
        if line not in self._notes and len(self._notes) < _MAX_NOTES:
            self._notes.add(line)
            log.warning("%s", one_line(line))

    def _settle(self, work: Work, fate: Fate) -> Fate:
        """Returns its fate so far. A later volume that is made again may be none of our inputs."""
        former, inputs = self._volumes.get(work.key, ("skipped", 0))
        self._volumes[work.key] = fate, inputs
        if former == "not reached":
            self._progress.advance(inputs)
        return former

    def _show(self, key: Key, rows: list[SeriesRow]) -> None:
        if rows:
            former = self.most_telling
            is_replaced = former is not None and former["product"] == rows[0]["product"]
            self.most_telling = max(
                [*rows, *([former] if former and not is_replaced else [])], key=_weight
            )
            if len(self._listed) <= MAX_LISTED_VOLUMES:
                self._listed[key] = rows


def _weight(row: SeriesRow) -> tuple[int, float, str]:
    """The heaviest eruption, or else the latest scan."""
    urgency = _URGENCY.get(row["state"], 0)
    return urgency, (urgency and row["total_mass_kg"]) or 0, row["time"]
