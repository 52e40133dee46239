"""A vent's history as one radar, or all together, saw it: the files that the page loads.

A day's scans are one file. A block of 128 days is a folder, whose own file lists the days and
holds the most urgent scan of each. A new scan rewrites its day and its block, and nothing older.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ashradar.show.report import episodes as spells
from ashradar.show.report.episodes import DAY_S, Episode
from ashradar.show.report.scans import FilesOf, Scan, packed, unpacked
from ashradar.show.report.scripts import FOLDER, digest, read_script, write_script

ALL_RADARS = ""
_BLOCK_DAYS = 128
_LIST = "days.js"


class Period(NamedTuple):
    """What is known of a day or a block without opening its file."""

    number: int  # counted from 1970
    address: str
    first_s: int
    last_s: int
    checksum: int
    episodes: list[Episode]

    @classmethod
    def from_json(cls, fields: list[Any]) -> "Period":
        return cls(*fields)._replace(episodes=[Episode(*each) for each in fields[-1]])


Days = dict[int, tuple[Period, Scan]]  # by number, each with its most urgent scan


class Track:
    """Call `rewind`, `add` scans in time order, and `save`. Only then ask it anything."""

    def __init__(self, folder: Path, radar: str, vent: str, blocks: list[Period]) -> None:
        self.radar, self.vent = radar, vent
        self.key = digest(radar, vent)  # safe in a file name, whatever the vent is called
        self.blocks = {block.number: block for block in blocks}
        self._folder = folder
        self._days: Days = {}  # of the block being written
        self._scans: list[Scan] = []  # of the day being written

    def rewind(self, since_s: float, files_of: FilesOf) -> None:
        """Forget the scans from this time on."""
        self.blocks = {n: block for n, block in self.blocks.items() if block.first_s < since_s}
        if not self.blocks:
            return
        days = self._read_block(max(self.blocks))
        self._days = {n: day for n, day in days.items() if day[0].first_s < since_s}
        # The files of quiet scans may have gone since they were the newest.
        for number in sorted(self._days)[-2:]:
            self._save_day()
            scans = [scan for scan in self._read_day(number) if scan.time < since_s]
            self._scans = _relisted(scans, files_of)

    def add(self, scan: Scan) -> None:
        if self._scans:
            day, open_day = scan.time // DAY_S, self._scans[0].time // DAY_S
            if day // _BLOCK_DAYS != open_day // _BLOCK_DAYS:
                self.save()
            elif day != open_day:
                self._save_day()
        self._scans.append(scan)

    def save(self) -> None:
        self._save_day()
        if not self._days:
            return
        days, overview = zip(*(self._days[number] for number in sorted(self._days)), strict=True)
        number = days[0].number // _BLOCK_DAYS
        address = self._write(number, _LIST, {"days": days, **packed(overview)})
        episodes = spells.joined((each for day in days for each in day.episodes), bool(self.vent))
        # The first may be the end of one in the block before.
        episodes = episodes[:1] + spells.latest(episodes[1:])
        checksum = sum(day.checksum for day in days)
        self.blocks[number] = Period(
            number, address, days[0].first_s, days[-1].last_s, checksum, episodes
        )
        in_use = {_LIST, *(f"{day.number}.js" for day in days)}
        for path in (self._folder / self.folder_name(number)).iterdir():
            if path.name not in in_use:
                path.unlink(missing_ok=True)
        self._days = {}

    def relist_pruned(self, before_s: float, files_of: FilesOf) -> None:
        """Go back from this time, for as long as some of a day's files have been deleted."""
        for count, day in enumerate(self._days_back_from(before_s)):
            scans = self._read_day(day.number)
            if (relisted := _relisted(scans, files_of)) != scans:
                self._days, self._scans = self._read_block(day.number // _BLOCK_DAYS), relisted
                self.save()
            elif count >= 2:
                return

    @property
    def first_s(self) -> int:
        return self.blocks[min(self.blocks)].first_s

    @property
    def last_s(self) -> int:
        return self.blocks[max(self.blocks)].last_s

    def episodes(self) -> list[Episode]:
        parts = (each for number in sorted(self.blocks) for each in self.blocks[number].episodes)
        return spells.latest(spells.joined(parts, bool(self.vent)))

    def latest_scan(self, until_s: float) -> Scan:
        """The last one up to this time, or the first of all if every scan is later."""
        until_s = max(until_s, self.first_s)
        scans = self._read_day(next(self._days_back_from(until_s)).number)
        return [scan for scan in scans if scan.time <= until_s][-1]

    def checksum(self, first_s: int, last_s: int) -> int:
        """It changes when a scan between these times does, or gains or loses a file."""
        total = 0
        for day in self._days_back_from(last_s):
            if day.last_s < first_s:
                break
            if first_s <= day.first_s and day.last_s <= last_s:
                total += day.checksum
            else:
                scans = self._read_day(day.number)
                total += _checksum([scan for scan in scans if first_s <= scan.time <= last_s])
        return total

    def folder_name(self, block: int) -> str:
        return f"scans-{self.key}-{block}"

    def _days_back_from(self, time_s: float) -> Iterator[Period]:
        for number in sorted(self.blocks, reverse=True):
            if self.blocks[number].first_s <= time_s:
                days = [day for day, _ in self._read_block(number).values()]
                yield from (day for day in reversed(days) if day.first_s <= time_s)

    def _save_day(self) -> None:
        scans, self._scans = self._scans, []
        if not scans:
            return
        number = scans[0].time // DAY_S
        address = self._write(number // _BLOCK_DAYS, f"{number}.js", packed(scans))
        episodes = spells.episodes_of(scans, bool(self.vent))
        day = Period(number, address, scans[0].time, scans[-1].time, _checksum(scans), episodes)
        self._days[number] = day, min(reversed(scans), key=lambda scan: scan.urgency)

    def _write(self, block: int, name: str, data: dict[str, Any]) -> str:
        path = f"{self.folder_name(block)}/{name}"
        return f"{FOLDER}/{path}?v={write_script(self._folder / path, data)}"

    def _read_block(self, number: int) -> Days:
        data = read_script(self._folder / self.folder_name(number) / _LIST)
        days = map(Period.from_json, data["days"])
        return {day.number: (day, scan) for day, scan in zip(days, unpacked(data), strict=True)}

    def _read_day(self, number: int) -> list[Scan]:
        folder = self._folder / self.folder_name(number // _BLOCK_DAYS)
        return unpacked(read_script(folder / f"{number}.js"))


def _relisted(scans: list[Scan], files_of: FilesOf) -> list[Scan]:
    return [scan._replace(files=files_of(scan.product)) for scan in scans]


def _checksum(scans: list[Scan]) -> int:
    return sum(scan.mark + scan.files for scan in scans)
