"""One volume's way from its files to the ledger, as seen by the process that holds the ledger.

The heavy steps run in a worker's child process. `VolumeSteps.run` is a generator that yields
whatever it has to wait for, so that a batch can keep many volumes under way in one thread.
"""

import logging
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from typing import Any

from ashradar.errors import InputError, one_line
from ashradar.operate.disk import as_output_error, remove_partials
from ashradar.operate.lanes import Handover, Purpose, Turn
from ashradar.operate.ledger import catalogue, remarks, volumes
from ashradar.operate.ledger.database import CLOCK_SLACK_S, iso_time
from ashradar.operate.ledger.volumes import Carried, Key
from ashradar.operate.outdated import Work
from ashradar.operate.session import Session, as_input_error
from ashradar.operate.workers.calls import Call, Finished, Job, Task, Workers, outcome_of
from ashradar.plume.series_row import SeriesRow

log = logging.getLogger("ashradar")

Wait = Callable[[], bool]
# An alert waits no longer than this for its picture.
_PICTURE_LIMIT_S = 15.0
# The first fit on a machine compiles its inner loop, which --time-limit should not count.
_LEAST_FIT_LIMIT_S = 300.0


class Listener:
    """What `run` and `ingest` do as volumes go by."""

    def wants_picture(self, work: Work, rows: list[SeriesRow]) -> bool:
        """Whether `classified` will need the quicklook."""
        return False

    def classified(self, work: Work, rows: list[SeriesRow]) -> None:
        """The vents' states are known. Nothing has been fitted or written yet."""

    def entering(self, key: Key, rows: list[SeriesRow]) -> None:
        """Called inside the transaction that stores the rows, just before they are stored."""

    def done(self, work: Work, rows: list[SeriesRow], notes: list[str]) -> None:
        """The volume is in the ledger."""

    def failed(self, error: InputError, work: Work | None = None) -> None:
        """A volume could not be made or, without `work`, one input could not be read."""


@dataclass
class Surroundings:
    """What the volumes of one batch share."""

    session: Session
    workers: Workers
    listener: Listener
    newest_s: dict[str, int]  # of each radar's queued volumes
    detects_here: bool
    may_finish: bool = True
    removed: list[Key] = field(default_factory=list)


class _StepFailedError(Exception):
    """Holds the error that a worker gave in place of a value."""


class VolumeSteps:
    def __init__(self, turn: Turn, around: Surroundings, alerts_first: bool) -> None:
        self._turn, self._work, self._around = turn, turn.work, around
        self._session, self._alerts_first = around.session, alerts_first
        self._ledger, self._plan = around.session.ledger, around.session.plan
        self._job = Job(
            uuid.uuid4().hex,
            turn.work.volume_files,
            self._plan.shared_settings,
            self._plan.storage_options,
        )
        self._task: Task | None = None

    def run(self) -> Iterator[Wait]:
        try:
            yield from self._steps()
        except _StepFailedError as failure:
            yield from self._fail(failure.args[0])

    def _steps(self) -> Iterator[Wait]:
        turn, listener = self._turn, self._around.listener
        if turn.purpose is Purpose.REPAIR and self._keeps_its_result():
            return
        voxels = yield from self._call("prepare", self._around.detects_here)
        if turn.purpose is Purpose.REPAIR:
            yield lambda: self._before().fit_state is not None
            if self._keeps_its_result():
                yield from self._call("drop")
                return
        if turn.purpose is Purpose.MAKE:
            yield from self._remove_superseded()

        is_in_event = yield from self._detect(voxels)
        if turn.purpose is Purpose.LEAD_IN:
            yield from self._hand_on_fit_state_unchanged(if_in_event=is_in_event)
            yield from self._call("drop")
            return
        if self._alerts_first:
            rows = yield from self._call("retrieve")
            if listener.wants_picture(self._work, rows):
                self._draw_early_picture()
            listener.classified(self._work, rows)
            yield lambda: self._around.may_finish
        yield from self._fit(is_in_event)
        yield from self._write_and_record(is_in_event)

    def _call(self, job: str, *args: object) -> Generator[Wait, None, Any]:
        """Run a step on the worker that ran the last one, which still holds the scan."""
        self._task = self._around.workers.submit([self._as_call(job, *args)], after=self._task)
        yield self._task.done
        (outcome,) = self._task.outcomes()
        if isinstance(outcome, Exception):
            raise _StepFailedError(outcome)
        return outcome

    def _as_call(self, job: str, *args: object) -> Call:
        limit_s = self._plan.settings.limits.max_volume_s
        limit_s = max(limit_s, _LEAST_FIT_LIMIT_S) if job == "fit" else limit_s
        return Call(job, (self._job, *args), limit_s, self._work.label)

    def _before(self) -> Handover:
        if self._turn.before is None:
            self._turn.before = Handover(*volumes.carried_to(self._ledger, self._work.key), True)
        return self._turn.before

    def _keeps_its_result(self) -> bool:
        """Whether the stored volume is known to have started from what it is handed now."""
        key, before, after = self._work.key, self._before(), self._turn.after
        record = volumes.look_up(self._ledger, key)
        if before.fit_state is None or not (record and record.done):
            return False
        if record.track_in != _carried(before).digest:
            return False
        after.track, after.fit_state = volumes.carried_from(self._ledger, key)
        self._turn.lane.is_repairing = False
        with self._ledger:
            volumes.set_stale(self._ledger, key, False)
        return True

    def _remove_superseded(self) -> Iterator[Wait]:
        """Remove the volumes that these files made under another time or name."""
        if former := self._work.earlier_volumes(self._ledger) - {self._work.key}:
            if before := self._turn.before:
                yield lambda: before.is_finished
            for key in former:
                volumes.remove(self._ledger, key)
            self._around.removed += former

    def _detect(self, voxels: bytes | None) -> Generator[Wait, None, bool]:
        before = self._before()
        yield lambda: before.track is not None
        self._job = self._job._replace(track=before.track or b"")
        if voxels is None:
            detected = yield from self._call("detect")
        else:
            detected = outcome_of(self._as_call("detect", voxels), self._session.box)
            if isinstance(detected, Exception):
                raise _StepFailedError(detected)
        self._job = self._job._replace(detection=detected.detection)
        self._turn.after.track = detected.track
        return detected.is_in_event

    def _draw_early_picture(self) -> None:
        """An alert goes without its picture if this fails."""
        if self._plan.settings.output.plots and not self._session.output_trouble:
            call = self._as_call("draw", self._ledger.out_dir)
            outcome_of(call._replace(timeout_s=_PICTURE_LIMIT_S), self._session.box)

    def _hand_on_fit_state_unchanged(self, if_in_event: bool = True) -> Iterator[Wait]:
        before = self._before()
        yield lambda: before.fit_state is not None
        self._turn.after.fit_state = before.fit_state if if_in_event else b""

    def _fit(self, is_in_event: bool) -> Iterator[Wait]:
        """A fit that fails costs the scan its fitted values, and nothing else."""
        before = self._before()
        yield lambda: before.fit_state is not None
        fit_state = before.fit_state or b""
        self._job = self._job._replace(fit_state=fit_state)
        if is_in_event or fit_state:
            try:
                fit_state = yield from self._call("fit")
            except _StepFailedError as failure:
                cause = as_input_error(failure.args[0], self._work.label).cause
                self._job = self._job._replace(fit_failure=f"the fit failed: {cause}")
                fit_state = fit_state if is_in_event else b""
        self._turn.after.fit_state = fit_state

    def _write_and_record(self, is_in_event: bool) -> Iterator[Wait]:
        ledger, work, session = self._ledger, self._work, self._session
        settings, key = self._plan.settings, self._work.key
        if other := work.other_source(ledger):
            line = (
                f"{work.label}: replaces the products of {other}, which is also {key.radar} at "
                f"{iso_time(key.time_s)}; to keep both, give each its own -o or --radar-name"
            )
            log.warning("%s", one_line(line))
        is_latest = self._is_latest()
        may_write = settings.output.products == "all" or is_in_event or not settings.vents
        if may_write or is_latest:  # so that what a kill leaves behind is found
            with ledger:
                self._enter()
        finished = yield from self._write(is_latest)
        with ledger:
            if not (may_write or is_latest):
                self._enter()
            self._around.listener.entering(key, finished.rows)
            if finished.products is None:  # it stays unfinished until there is room
                ledger.set_rows(key.radar, key.time_s, finished.rows)
            else:
                volumes.complete(
                    ledger, key, finished.rows, finished.products, settings.output.plots
                )
                if is_latest:
                    volumes.set_latest(ledger, key)
            if is_latest:
                ledger.set_fact(f"notes on {key.radar}", "\n".join(finished.notes))
            self._set_dealt_with()
        self._around.listener.done(work, finished.rows, finished.notes)
        session.publish_now_and_then()

    def _write(self, is_latest: bool) -> Generator[Wait, None, Finished]:
        """If the disk refuses the products of a live scan, its rows are still worth having."""
        session, out_dir = self._session, self._ledger.out_dir
        if not session.output_trouble:
            folder = self._work.key.folder(out_dir)
            try:
                return (yield from self._call("finish", out_dir, is_latest))
            except _StepFailedError as failure:
                if not (trouble := as_output_error(failure.args[0], folder)):
                    raise
                if not self._alerts_first:
                    raise trouble from failure
                session.do_without_products(trouble)
            finally:
                remove_partials(folder, self._work.key.stem)  # a first try may have died on it
        return (yield from self._call("finish", None, is_latest))

    def _is_latest(self) -> bool:
        time_s, radar = self._work.key
        stored_s = self._ledger.latest_scan_s(radar, max(time.time() + CLOCK_SLACK_S, time_s))
        return time_s >= max(self._around.newest_s.get(radar, time_s), stored_s or time_s)

    def _enter(self) -> None:
        before, after = _carried(self._before()), _carried(self._turn.after)
        work = self._work
        volumes.enter(self._ledger, work.key, work.inputs, self._plan.recipe, before, after)

    def _set_dealt_with(self) -> None:
        """A bundle stays pending, as it may hold other volumes."""
        names = self._work.names
        remarks.clear(self._ledger, names)
        catalogue.set_dealt_with(self._ledger, [name.path for name in names if not name.member])

    def _fail(self, trouble: Exception) -> Iterator[Wait]:
        ledger, work, after = self._ledger, self._work, self._turn.after
        error = as_input_error(trouble, work.label)
        was_detected = after.track is not None
        before = self._before()
        if not was_detected and volumes.look_up(ledger, work.key):
            after.track, after.fit_state = volumes.carried_from(ledger, work.key)
        elif not was_detected:
            yield lambda: before.track is not None
            after.track = before.track
        if after.fit_state is None:
            yield from self._hand_on_fit_state_unchanged()
        if self._turn.purpose is Purpose.LEAD_IN:
            return  # it is told when it is made
        with ledger:
            if was_detected:  # later volumes have started from its track
                self._enter()
            volumes.set_stale(ledger, work.key, False)
            self._set_dealt_with()
            attempt = work.attempt(self._plan)
            remarks.add(ledger, work.names[0], remarks.Kind.FAILED, str(error), attempt)
        self._around.listener.failed(error, work)


def _carried(handover: Handover) -> Carried:
    return Carried(handover.track or b"", handover.fit_state or b"")
