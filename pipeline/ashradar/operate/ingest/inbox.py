"""What has arrived in the inbox, and which of it is ready."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

from ashradar.errors import IncompleteError
from ashradar.operate.batch import Listener
from ashradar.operate.ledger import catalogue
from ashradar.operate.listing import NO_STAMP, Listing, list_inbox, path_range, stamp_of
from ashradar.operate.session import Session
from ashradar.readers.assembly import VolumeFiles

_HERE = "path > ? AND path < ?"
_UNFINISHED = "path NOT IN (SELECT path FROM inputs JOIN volumes USING (radar, time_s) WHERE done)"


class Inbox:
    """One tick's view. A file is pending until it is in a volume or has been refused."""

    def __init__(self, folder: Path, session: Session) -> None:
        self._session, self._ledger, self._plan = session, session.ledger, session.plan
        self._range = path_range(folder)
        self._now_s = time.time()
        self.listing = list_inbox(folder, self._plan.out_dir, self._plan.own_files)
        self._enter_changes()
        self._young: dict[bytes, float] = {}
        self._settled: list[bytes] = []
        self._waiting: set[bytes] = set()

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
        only = "" if self.listing else " AND (pending OR failure IS NOT NULL)"
        with self._ledger:
            self._ledger.executemany(
                f"DELETE FROM files WHERE path = ?{only}",
                [(path,) for path in known.keys() - self.listing.keys()],
            )

    def history_s(self) -> dict[str, float]:
        """For each radar, the time before which scans are history rather than news."""
        newest = self._ledger.execute(
            "SELECT radar, max(time_s) FROM files WHERE time_s <= ? GROUP BY radar", (self._now_s,)
        )
        return {radar: time_s - self._plan.settings.ingest.recent_s for radar, time_s in newest}

    def reconsider(self, everything: bool) -> None:
        """After a change of settings: recent files, and those that came to nothing."""
        query = f"UPDATE files SET pending = 1 WHERE {_HERE} AND "
        self._ledger.execute(f"{query} (? OR {_UNFINISHED})", (*self._range, everything))
        for radar, time_s in self.history_s().items():
            self._ledger.execute(
                f"{query} radar = ? AND time_s >= ?", (*self._range, radar, time_s)
            )

    def find_settled(self) -> bool:
        """Sort the pending files by age. Returns whether any is old enough."""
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

    def read_headers(self, listener: Listener) -> None:
        for results in self._session.probe(self._unread(self._settled)):
            with self._ledger:
                for path, error in results.items():
                    if error is not None and stamp_of(path) == self.listing[path]:
                        listener.failed(error, 1)
                        catalogue.set_dealt_with(self._ledger, [path], str(error))
                    elif error is not None:  # it changed or left under our hands
                        self._waiting.add(path)

    def ready(self) -> Iterator[VolumeFiles]:
        """Volumes whose files have all settled, oldest first."""
        half_written_s = []
        if self._young and any(volume_files.piecewise for volume_files in self._deliveries()):
            for results in self._session.probe(self._unread(list(self._young))):
                cut = (
                    path for path, error in results.items() if isinstance(error, IncompleteError)
                )
                half_written_s += [self._young[path] for path in cut]
        for volume_files in self._deliveries():
            paths = catalogue.paths_of(volume_files)
            if any(path in self._young for path in paths) or (
                volume_files.piecewise and self._is_being_added_to(paths, half_written_s)
            ):
                self._waiting.update(paths)
            elif self._plan.covers(volume_files.time):
                yield volume_files

    def settled_listing(self) -> Listing:
        if not self._young:
            return self.listing
        return {path: stamp for path, stamp in self.listing.items() if path not in self._young}

    def close(self) -> None:
        """What is left is a duplicate, already done, or outside the time range."""
        with self._ledger:
            self._ledger.executemany(
                "UPDATE files SET pending = 0 WHERE pending AND path = ?",
                [(path,) for path in self._settled if path not in self._waiting],
            )

    def _unread(self, paths: list[bytes]) -> list[bytes]:
        files = ((path, catalogue.look_up(self._ledger, path)) for path in paths)
        return [p for p, f in files if not (f and f.info and f.probed_with == self._plan.reading)]

    def _deliveries(self) -> Iterator[VolumeFiles]:
        times_s = catalogue.times_of(self._ledger, self._settled)
        return catalogue.deliveries_near(self._ledger, self.listing, times_s)

    def _is_being_added_to(self, paths: list[bytes], half_written_s: list[float]) -> bool:
        """A file that cannot be read yet, hard on the heels of these, may be their next sweep."""
        files = (catalogue.look_up(self._ledger, path) for path in paths)
        last_s = max(file.changed_s for file in files if file)
        settle_s = self._plan.settings.ingest.settle_s
        return any(changed_s - last_s < settle_s for changed_s in half_written_s)
