"""What has arrived in the inbox, and which of it is ready."""

import logging
import os
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

from ashradar.errors import IncompleteError, InputError, one_line
from ashradar.operate import intake
from ashradar.operate.ingest.newest import read_newest
from ashradar.operate.ledger import catalogue, remarks
from ashradar.operate.ledger.database import CLOCK_SLACK_S, iso_time
from ashradar.operate.ledger.remarks import Kind
from ashradar.operate.listing import NO_STAMP, Listing, list_inbox, path_range, stamp_of
from ashradar.operate.outdated import Work, is_forgotten
from ashradar.operate.progress import span
from ashradar.operate.session import Headers, Session
from ashradar.operate.volume_steps import Listener
from ashradar.readers.assembly import FileInfo

log = logging.getLogger("ashradar")

# A volume whose chunks stopped coming this long ago is read as it is.
LAST_CHUNK_WITHIN_S = 900

_HERE = "path > ? AND path < ?"
_UNFINISHED = (
    "NOT EXISTS (SELECT 1 FROM inputs JOIN volumes USING (radar, time_s)"
    " WHERE done AND inputs.path = files.path)"
)


class Inbox:
    """One look at the inbox. A file is pending until it is in a volume or has been left out."""

    def __init__(self, folder: Path, session: Session, listener: Listener) -> None:
        self._session, self._ledger, self._plan = session, session.ledger, session.plan
        self._listener, self._range = listener, path_range(folder)
        self._now_s = time.time()
        self.listing = list_inbox(folder, self._plan.out_dir, self._plan.own_files)
        self._enter_changes()
        self._young: dict[bytes, float] = {}
        self._settled: list[bytes] = []
        self._waiting: set[bytes] = set()
        self._refused: set[bytes] = set()

    def _enter_changes(self) -> None:
        known = dict(
            self._ledger.execute(f"SELECT path, stamp FROM files WHERE {_HERE}", self._range)
        )
        if known == self.listing:
            return
        for vanished in [path for path, stamp in self.listing.items() if stamp == NO_STAMP]:
            if not os.path.lexists(vanished):
                del self.listing[vanished]
        changed = (item for item in self.listing.items() if known.get(item[0]) != item[1])
        catalogue.enter(self._ledger, changed)
        # An empty inbox may be a mount that is down. Its files should not all come back as new.
        only = "" if self.listing else " AND (pending OR path IN (SELECT path FROM remarks))"
        with self._ledger:
            self._ledger.executemany(
                f"DELETE FROM files WHERE path = ?{only}",
                [(path,) for path in known.keys() - self.listing.keys()],
            )

    def history_s(self) -> dict[str, float]:
        """For each radar, the time before which new settings leave its scans as they are."""
        until_s, recent_s = self._now_s + CLOCK_SLACK_S, self._plan.settings.ingest.recent_s
        newest = {r: self._ledger.latest_scan_s(r, until_s) for r in self._ledger.radars()}
        return {radar: time_s - recent_s for radar, time_s in newest.items() if time_s is not None}

    def reconsider(self, everything: bool) -> None:
        """After a change of settings: recent files, and those that came to nothing."""
        query = f"UPDATE files SET pending = 1 WHERE {_HERE} AND "
        self._ledger.execute(f"{query} (? OR {_UNFINISHED})", (*self._range, everything))
        self._ledger.execute(f"{query} path IN (SELECT path FROM members)", self._range)
        for radar, time_s in self.history_s().items():
            self._ledger.execute(
                f"{query} radar = ? AND time_s >= ?", (*self._range, radar, time_s)
            )

    def find_settled(self) -> bool:
        """Sort the pending files by age. Returns whether any is old enough."""
        self._release_held()
        settled_s = time.time() - self._plan.settings.ingest.settle_s
        query = (
            f"SELECT path, changed_s FROM files INDEXED BY files_pending WHERE pending AND {_HERE}"
        )
        for path, changed_s in self._ledger.execute(query, self._range).fetchall():
            if changed_s <= settled_s:
                self._settled.append(path)
            else:
                self._young[path] = changed_s
        return bool(self._settled)

    def read_newest_headers(self) -> tuple[set[bytes], bool]:
        """The files to look at first, and whether some headers are still unread."""

        def scans_of(paths: Sequence[bytes]) -> list[FileInfo]:
            for headers in self._session.read_headers(self._unread(paths), self.listing, here=True):
                self._tell_failures(headers)
            scans = (scan for path in paths for scan in catalogue.scans_in(self._ledger, path))
            return [scan for scan in scans if not self._is_future(scan.time.timestamp())]

        unread = self._unread(self._settled)
        newest, is_partial = read_newest(unread, self.listing, scans_of)
        return newest | set(self._settled).difference(unread), is_partial

    def read_other_headers(self, is_time_up: Callable[[], bool]) -> bool:
        """Returns whether all have been read."""
        for headers in self._session.read_headers(self._unread(self._settled), self.listing):
            self._tell_failures(headers)
            if is_time_up():
                break
        return not self._unread(self._settled)

    def ready(self, among: Collection[bytes] | None = None) -> Iterator[Work]:
        """Volumes near the pending files, whose own files have all settled, oldest first."""
        half_written_s = []
        if self._young and any(work.volume_files.piecewise for work in self._volumes(among)):
            unread = self._unread(list(self._young))
            for headers in self._session.read_headers(unread, self.listing, here=True):
                cut = (
                    path for path, found in headers.items() if isinstance(found, IncompleteError)
                )
                half_written_s += [self._young[path] for path in cut]
        for work in self._volumes(among):
            if any(path in self._young for path in work.paths) or (
                work.volume_files.piecewise and self._is_being_added_to(work, half_written_s)
            ):
                self._waiting.update(work.paths)
                self._waiting.update(
                    name.path for name, _ in intake.duplicates_in(work.volume_files)
                )
            elif self._plan.covers(work.volume_files.time) and not self._is_held_back(work):
                self._tell_duplicates(work)
                yield work

    def settled_listing(self) -> Listing:
        if not self._young:
            return self.listing
        return {path: stamp for path, stamp in self.listing.items() if path not in self._young}

    def close(self, still_queued: Collection[bytes]) -> None:
        """Every other file is now in a volume, named in a remark, or outside the time range."""
        with self._ledger:
            paths = set(self._settled).difference(self._waiting, still_queued)
            catalogue.set_dealt_with(self._ledger, paths)

    def _unread(self, paths: Sequence[bytes]) -> list[bytes]:
        reading = self._plan.reading
        untried = (path for path in paths if path not in self._refused)
        return [path for path in untried if not catalogue.is_read(self._ledger, path, reading)]

    def _tell_failures(self, headers: Headers) -> None:
        with self._ledger:
            for path, found in headers.items():
                if isinstance(found, InputError):
                    self._refused.add(path)
                    if stamp_of(path) != self.listing[path]:  # it changed or left under our hands
                        self._waiting.add(path)
                        continue
                    catalogue.set_dealt_with(self._ledger, [path])
                elif found.ignored:
                    log.warning("%s", intake.describe_ignored(found))
                for name, error in intake.failures_in(path, found):
                    remarks.add(self._ledger, name, Kind.FAILED, str(error))
                    self._listener.failed(error)

    def _tell_duplicates(self, work: Work) -> None:
        with self._ledger:
            for name, line in intake.duplicates_in(work.volume_files):
                if remarks.add(self._ledger, name, Kind.DUPLICATE, line):
                    log.warning("%s", line)

    def _volumes(self, among: Collection[bytes] | None) -> Iterator[Work]:
        times_s = catalogue.times_of(self._ledger, self._settled if among is None else among)
        for volume_files in catalogue.volumes_near(self._ledger, self.listing, times_s):
            work = Work.of(volume_files, self.listing)
            if among is None or any(path in among for path in work.paths):
                yield work

    def _is_future(self, time_s: float) -> bool:
        return time_s > time.time() + CLOCK_SLACK_S

    def _is_held_back(self, work: Work) -> bool:
        if self._is_future(work.key.time_s):
            dated = iso_time(work.key.time_s)
            line = one_line(f"{work.label}: dated {dated}, in the future, so it is held back")
            with self._ledger:
                is_news = not is_forgotten(self._ledger, work.key) and remarks.add(
                    self._ledger, work.names[0], Kind.FUTURE, line, str(work.key.time_s)
                )
            if is_news:
                ahead = span(work.key.time_s - time.time())
                log.warning("%s for %s; check the radar's clock and ours", line, ahead)
            return True
        lacking = work.volume_files.incomplete
        if lacking and time.time() - self._last_change_s(work) < LAST_CHUNK_WITHIN_S:
            self._waiting.update(work.paths)
            return True
        return False

    def _release_held(self) -> None:
        """Scans whose time has come. Their remark holds that time in the place of an attempt."""
        due = "FROM remarks WHERE kind = ? AND CAST(attempt AS INTEGER) <= ?"
        values = (Kind.FUTURE, time.time() + CLOCK_SLACK_S)
        if self._ledger.value(f"SELECT 1 {due}", *values):
            with self._ledger:
                update = f"UPDATE files SET pending = 1 WHERE path IN (SELECT path {due})"
                self._ledger.execute(update, values)
                self._ledger.execute(f"DELETE {due}", values)

    def _last_change_s(self, work: Work) -> float:
        files = (catalogue.look_up(self._ledger, path) for path in work.paths)
        return max(file.changed_s for file in files if file)

    def _is_being_added_to(self, work: Work, half_written_s: list[float]) -> bool:
        """A file that cannot be read yet, hard on the heels of these, may be their next sweep."""
        last_s, settle_s = self._last_change_s(work), self._plan.settings.ingest.settle_s
        return any(changed_s - last_s < settle_s for changed_s in half_written_s)
