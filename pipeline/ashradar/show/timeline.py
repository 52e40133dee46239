"""The series as the report page reads it: a track for each radar and vent, cut into weeks.

A page loads only the weeks that it shows, and a new scan changes only the last of them.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from ashradar.show import words
from ashradar.show.episodes import Episodes
from ashradar.show.words import Row

# The script unpacks a scan in this order.
SCAN_FIELDS = ("time", "look", "gap", "partial", "files", "product", "said", "top", "mass", "rate")
ENDINGS = ("_quicklook.png", "_grid.nc", "_polar.nc")  # the bits of "files"

_WEEK_S = 7 * 86_400
_MORE_THAN_ANY_TIME_ZONE_S = 86_400
_CHARTED = [
    [f"{stem}{end}_{unit}" for end in ("", "_low", "_high")]
    for stem, unit in (("plume_top", "m"), ("total_mass", "kg"), ("mass_eruption_rate", "kg_s"))
]

Publish = Callable[[str, dict[str, Any]], str]  # (file name, content) -> address


@dataclass
class Track:
    radar: str
    vent: str
    latest: Row
    simulated: bool = False
    weeks: list[dict[str, Any]] = field(default_factory=list)
    episodes: Episodes = field(default_factory=Episodes)
    _scans: list[list[Any]] = field(default_factory=list)
    _phrases: dict[Hashable, int] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """Safe in a file name, whatever the vent is called."""
        return digest(json.dumps([self.radar, self.vent]).encode())

    def add(self, row: Row, files: int, publish: Publish) -> None:
        time_s = seconds(row["time"])
        if self._scans and self._scans[0][0] // _WEEK_S != time_s // _WEEK_S:
            self.close_week(publish)
        said = [
            self._phrases.setdefault(phrase, len(self._phrases))
            for phrase in (words.reason(row), *words.figures(row))
        ]
        flags = [int(bool(row[name])) for name in ("gap_s", "mass_is_partial")]
        charted = [[row[key] for key in keys] if row[keys[0]] else 0 for keys in _CHARTED]
        scan = [time_s, words.look_key(row), *flags, files, row["product"], said, *charted]
        self._scans.append(scan)
        self.episodes.add(row, time_s, has_grid=bool(files & 2))
        self.simulated |= row["simulated"]
        # One scan with a wrong date must not stand for the present until that date comes.
        if time_s < time.time() + _MORE_THAN_ANY_TIME_ZONE_S or self.is_dated_ahead:
            self.latest = row

    @property
    def is_dated_ahead(self) -> bool:
        return seconds(self.latest["time"]) >= time.time() + _MORE_THAN_ANY_TIME_ZONE_S

    def close_week(self, publish: Publish) -> None:
        first_s, last_s = self._scans[0][0], self._scans[-1][0]
        name = f"scans-{self.key}-{first_s // _WEEK_S}.js"
        address = publish(name, {"phrases": list(self._phrases), "scans": self._scans})
        self.weeks.append({"address": address, "first": first_s, "last": last_s})
        self._scans, self._phrases = [], {}


def read_tracks(out_dir: Path, rows: Iterable[Row], publish: Publish) -> list[Track]:
    """Publishes each week as it passes, so memory does not grow with the series."""

    @lru_cache(maxsize=256)
    def names_in(folder: str) -> frozenset[str]:
        try:
            return frozenset(os.listdir(out_dir / folder))  # noqa: PTH208
        except OSError:
            return frozenset()

    tracks: dict[tuple[str, str], Track] = {}
    for row in rows:
        key = row["radar"], row["vent"]
        if key not in tracks:
            tracks[key] = Track(*key, latest=row)
        folder, _, stem = row["product"].rpartition("/")
        names = names_in(folder)
        files = sum((stem + ending in names) << bit for bit, ending in enumerate(ENDINGS))
        tracks[key].add(row, files, publish)
    for track in tracks.values():
        track.close_week(publish)
    return list(tracks.values())


def seconds(iso_time: str) -> int:
    return int(datetime.fromisoformat(iso_time).timestamp())


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
