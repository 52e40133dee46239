"""Volumes from survey to ledger: the one path that cron, one worker and many all take.

Surveying and finishing are heavy, and run ahead and behind on the workers. Between them each
volume's track is decided here, in time order. That alone makes results depend on earlier scans.
"""

import logging
import os
import uuid
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple, Protocol

from ashradar.errors import InputError, one_line
from ashradar.operate import stopping
from ashradar.operate.disk import OutputError, check_room, remove_partials
from ashradar.operate.ledger import catalogue, volumes
from ashradar.operate.ledger.database import iso_time
from ashradar.operate.ledger.volumes import Key
from ashradar.operate.outdated import Judge, Need, Work, recall
from ashradar.operate.plan import digest
from ashradar.operate.session import Session, as_input_error
from ashradar.operate.workers.calls import Call, Task, outcome_of
from ashradar.plume.series_row import SeriesRow
from ashradar.readers.assembly import VolumeFiles

log = logging.getLogger("ashradar")


class Listener(Protocol):
    def entering(self, key: Key, rows: list[SeriesRow]) -> None:
        """Called inside the transaction that makes a volume done."""

    def done(self, work: Work, rows: list[SeriesRow], notes: list[str]) -> None: ...

    def skipped(self, work: Work, need: Need) -> None: ...

    def failed(self, error: InputError, files: int) -> None: ...


class _Survey(NamedTuple):
    ticket: str  # under which the worker keeps the scan
    task: Task


class Batch:
    def __init__(self, session: Session, judge: Judge, listener: Listener) -> None:
        self._session, self._judge, self._listener = session, judge, listener
        self._ledger, self._plan = session.ledger, session.plan
        self._ahead: deque[tuple[Work, _Survey | None]] = deque()
        self._behind: deque[tuple[Work, Task]] = deque()
        self._reached: Key | None = None
        self._window = 1  # until there is work for workers

    def process(self, assembled: Iterable[VolumeFiles]) -> None:
        """Deliveries come oldest first. Later volumes whose track they change are redone too."""
        for volume_files in assembled:
            if stopping.requested():
                break
            work = Work.of(volume_files, self._judge.listing)
            need = self._judge.need(work)
            if need in (Need.MAKE, Need.UP_TO_DATE):
                self._ahead.append((work, self._survey(work) if need is Need.MAKE else None))
            else:
                self._listener.skipped(work, need)
            while len(self._ahead) >= self._window:
                self._advance()
        while self._ahead and not stopping.requested():
            self._advance()
        self._redo_stale(before=None)
        while self._behind:
            self._collect()
        stopping.check()

    def _call(self, job: str, work: Work, *args: object) -> Call:
        return Call(job, args, self._plan.settings.limits.max_volume_s, work.label)

    def _survey(self, work: Work) -> _Survey:
        ticket, workers = uuid.uuid4().hex, self._session.workers
        self._window = workers.window
        call = self._call("survey", work, ticket, work.volume_files, self._plan.settings)
        return _Survey(ticket, workers.submit([call]))

    def _advance(self) -> None:
        work, survey = self._ahead.popleft()
        if survey is not None:
            self._supersede(work, survey)
        self._redo_stale(before=work.key)
        self._reached = work.key
        if survey is None and self._follows_its_track(work.key):
            with self._ledger:
                volumes.clear_stale(self._ledger, work.key)
            self._listener.skipped(work, Need.UP_TO_DATE)
        else:
            self._decide(work, survey or self._survey(work))

    def _follows_its_track(self, key: Key) -> bool:
        record = volumes.look_up(self._ledger, key)
        track = volumes.track_before(self._ledger, key)
        return record is not None and record.done and record.track_in == digest(track)

    def _supersede(self, work: Work, survey: _Survey) -> None:
        """Forget the volumes that these files made under another time or name."""
        former = volumes.made_from(self._ledger, work.inputs) - {work.key}
        if former and not isinstance(survey.task.outcomes()[0], Exception):
            while self._behind:  # a worker may be writing into the folder that goes
                self._collect()
            for key in former:
                volumes.forget(self._ledger, key)

    def _redo_stale(self, before: Key | None) -> None:
        while not stopping.requested():
            key = volumes.next_stale(self._ledger, self._plan.recipe, self._reached)
            if key is None or (before is not None and key >= before):
                return
            self._reached = key
            work = None if self._follows_its_track(key) else recall(self._ledger, key)
            if work is None:
                with self._ledger:
                    volumes.clear_stale(self._ledger, key)
            else:
                self._decide(work, self._survey(work))

    def _decide(self, work: Work, survey: _Survey) -> None:
        settings = self._plan.settings
        (surveyed,) = survey.task.outcomes()
        if isinstance(surveyed, Exception):
            self._fail(work, surveyed)
            return
        summary, checksums = surveyed
        before = volumes.track_before(self._ledger, work.key)
        call = self._call("decide", work, summary, before, settings)
        if isinstance(decided := outcome_of(call, self._session.box), Exception):
            self._fail(work, decided)
            return
        decision, after = decided
        inputs = [i._replace(sha256=c) for i, c in zip(work.inputs, checksums, strict=True)]
        self._warn_of_other_inputs(work, checksums)
        volumes.begin(self._ledger, work.key, inputs, self._plan.recipe, before, after)
        arguments = (survey.ticket, work.volume_files, decision, settings, self._ledger.out_dir)
        call = self._call("finish", work, *arguments)
        self._behind.append((work, self._session.workers.submit([call], after=survey.task)))
        while self._behind and (len(self._behind) >= self._window or self._behind[0][1].done()):
            self._collect()

    def _warn_of_other_inputs(self, work: Work, checksums: list[str]) -> None:
        former = volumes.inputs_of(self._ledger, work.key)
        if former and not any(
            each.path in work.paths or each.sha256 in checksums for each in former
        ):
            line = (
                f"{work.label}: replaces the products of {os.fsdecode(former[0].path)}, which is "
                f"also {work.key.radar} at {iso_time(work.key.time_s)}; "
                "to keep both, give each its own -o or --radar-name"
            )
            log.warning("%s", one_line(line))

    def _collect(self) -> None:
        work, task = self._behind.popleft()
        (finished,) = task.outcomes()
        folder = work.key.folder(self._ledger.out_dir)
        remove_partials(folder, work.key.stem)  # a first try may have died on it
        if isinstance(finished, Exception):
            if isinstance(finished, OSError) and (finished.errno or 0) > 0:
                raise OutputError(finished.filename or folder, finished.strerror) from finished
            check_room(folder if folder.exists() else self._ledger.out_dir)
            self._fail(work, finished)
            return
        rows, products, notes = finished
        with self._ledger:
            volumes.complete(
                self._ledger, work.key, rows, products, self._plan.settings.output.plots
            )
            catalogue.set_dealt_with(self._ledger, work.paths)
            self._listener.entering(work.key, rows)
        self._listener.done(work, rows, notes)
        self._session.publish_now_and_then()

    def _fail(self, work: Work, trouble: Exception) -> None:
        error = as_input_error(trouble, work.label)
        with self._ledger:
            catalogue.set_dealt_with(self._ledger, work.paths, str(error), work.attempt(self._plan))
            volumes.clear_stale(self._ledger, work.key)
        self._listener.failed(error, len(work.inputs))
