"""One hold of the output folder's lock: its ledger, its child process and its series."""

import errno
import logging
import os
import tempfile
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ashlut.errors import LutError
from ashradar.errors import AshradarError, ConfigError, InputError
from ashradar.operate import reserve, stopping
from ashradar.operate.addresses import path_for
from ashradar.operate.disk import (
    OutputError,
    as_output_error,
    check_room,
    remove_partials,
    try_lock,
)
from ashradar.operate.ledger import catalogue, volumes
from ashradar.operate.ledger.database import Ledger, open_ledger
from ashradar.operate.ledger.wrong_dates import remove_impossible
from ashradar.operate.listing import Listing
from ashradar.operate.plan import Plan
from ashradar.operate.workers import JOBS
from ashradar.operate.workers.calls import Call, OneWorker, Task, Workers
from ashradar.operate.workers.sandbox import Sandbox
from ashradar.readers.info import FileInfo

log = logging.getLogger("ashradar")

SERIES_NAMES = ("series.csv", "series.nc", "vents.csv", "places.csv")
PAGE_NAME = "index.html"
WHOLE_SERIES_LIMIT_S = 3600.0
_FILES_A_TASK = 16
_PUBLISH_EVERY_S = 60.0

Headers = dict[bytes, FileInfo | InputError]


class Processes:
    """The child process, and the dask workers if any are asked for. Each starts when needed."""

    def __init__(self, plan: Plan, box: Sandbox, live: bool = False) -> None:
        self.box, self._plan, self._live = box, plan, live
        self._stack = ExitStack()
        self._workers: Workers | None = None
        self._is_checked = False

    def check_settings(self) -> None:
        if not self._is_checked:
            given = (self._plan.shared_settings, self._live)
            self.box.call(f"{JOBS}:check", *given, timeout_s=WHOLE_SERIES_LIMIT_S, label="settings")
            self._is_checked = True

    @property
    def workers(self) -> Workers:
        if self._workers is None:
            self._workers = OneWorker(self.box)
            if self._plan.scheduler or self._plan.workers > 1:
                from ashradar.operate.workers.cluster import dask_workers

                self._workers = self._stack.enter_context(dask_workers(self._plan))
        return self._workers

    def stop_workers(self) -> None:
        self._workers, self._is_checked = None, False
        self._stack.close()


class Session:
    def __init__(self, plan: Plan, ledger: Ledger, processes: Processes) -> None:
        self.plan, self.ledger, self.box, self.processes = plan, ledger, processes.box, processes
        self.output_trouble: OutputError | None = None  # why no products are being written
        self._publish_at_s = time.monotonic() + _PUBLISH_EVERY_S

    @property
    def workers(self) -> Workers:
        """Started, and the settings checked, only once there is work."""
        workers = self.processes.workers
        self.processes.check_settings()
        return workers

    def do_without_products(self, trouble: OutputError) -> None:
        self.output_trouble = trouble
        if trouble.is_disk_full:
            reserve.release(self.ledger.out_dir)

    def read_headers(
        self, paths: Sequence[bytes], listing: Listing, here: bool = False
    ) -> Iterator[Headers]:
        """Read headers into the ledger, a few at a time. `here` spares starting the workers."""
        under_way: deque[tuple[Sequence[bytes], Task]] = deque()
        shared = (self.plan.shared_settings, self.plan.storage_options)
        limit_s = self.plan.settings.limits.max_volume_s
        for first in range(0, len(paths), _FILES_A_TASK):
            stopping.check()
            workers = OneWorker(self.box) if here else self.workers
            self.processes.check_settings()
            some = paths[first : first + _FILES_A_TASK]
            calls = [
                Call("probe", (path_for(path), listing[path], *shared), limit_s, os.fsdecode(path))
                for path in some
            ]
            under_way.append((some, workers.submit(calls)))
            if len(under_way) >= workers.window:
                yield self._enter_headers(*under_way.popleft())
        while under_way:
            yield self._enter_headers(*under_way.popleft())

    def _enter_headers(self, paths: Sequence[bytes], task: Task) -> Headers:
        headers: Headers = {
            path: found if isinstance(found, FileInfo) else as_input_error(found, os.fsdecode(path))
            for path, found in zip(paths, task.outcomes(), strict=True)
        }
        with self.ledger:
            for path, found in headers.items():
                info = found if isinstance(found, FileInfo) else None
                catalogue.set_header(self.ledger, path, self.plan.reading, info)
        return headers

    def publish_now_and_then(self) -> None:
        if time.monotonic() >= self._publish_at_s:
            self.publish()

    def publish(self) -> None:
        """Bring the series files up to the ledger."""
        ledger, changed_from_s = self.ledger, self.ledger.changed_from_s
        is_lost = not all((ledger.out_dir / name).exists() for name in SERIES_NAMES)
        if self.output_trouble or (
            changed_from_s is None and not (is_lost and any(ledger.radars()))
        ):
            return
        began_s = time.monotonic()
        rewritten_from_s = self._write("write_series_files", SERIES_NAMES[0], changed_from_s)
        with ledger:
            ledger.set_fact("changed_from_s", None)
            ledger.set_fact("settings", self.plan.shared_settings.model_dump_json())
            for time_s in (changed_from_s, rewritten_from_s):
                if time_s is not None:
                    ledger.lower_fact("page_behind_from_s", time_s)
        now_s = time.monotonic()  # the series may take a twentieth of the time, not more
        self._publish_at_s = now_s + max(_PUBLISH_EVERY_S, 20 * (now_s - began_s))

    def publish_page(self) -> None:
        """Bring the report up to the series files."""
        ledger, page = self.ledger, self.ledger.out_dir / PAGE_NAME
        behind_from_s = ledger.fact("page_behind_from_s")
        series = ledger.out_dir / SERIES_NAMES[0]
        if self.output_trouble or not series.exists():
            return
        is_current = page.exists() and page.stat().st_mtime_ns >= series.stat().st_mtime_ns
        if behind_from_s is None and is_current:
            return
        try:
            self._write("write_report_page", PAGE_NAME, behind_from_s)  # None makes it anew
        finally:
            remove_partials(ledger.out_dir, PAGE_NAME)
            remove_partials(ledger.out_dir / "report")
        with ledger:
            ledger.set_fact("page_behind_from_s", None)

    def _write(self, function: str, name: str, from_s: int | None) -> Any:
        out_dir = self.ledger.out_dir
        try:
            return self.box.call(
                f"ashradar.operate.publish:{function}",
                *(out_dir, self.plan.shared_settings, from_s),
                timeout_s=WHOLE_SERIES_LIMIT_S,
                label=str(out_dir / name),
            )
        except (OSError, InputError) as error:
            raise as_output_error(error, out_dir) or error from error

    def tidy(self) -> None:
        """Remove what a killed process was writing."""
        for folder in {key.folder(self.ledger.out_dir) for key in volumes.unfinished(self.ledger)}:
            remove_partials(folder)
        for name in SERIES_NAMES:
            remove_partials(self.ledger.out_dir, name)


def as_input_error(error: Exception, label: str) -> InputError:
    """The line for a bad input. Trouble that is ours, and not the input's, is raised instead."""
    if any(os.strerror(number) in str(error) for number in (errno.ENOSPC, errno.EDQUOT)):
        check_room(Path(tempfile.gettempdir()))  # where packed files are unpacked
    if isinstance(error, InputError):
        return error
    if isinstance(error, OSError):
        return InputError(label, f"cannot be read: {error.strerror or error}")
    if isinstance(error, ConfigError | LutError):  # the settings passed; they do not suit this file
        return InputError(label, str(error))
    raise error


def lock_path(out_dir: Path, name: str = "products") -> Path:
    folder = out_dir / ".locks"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise OutputError(out_dir, error) from error
        raise ConfigError(f"{out_dir}: {error.strerror}; give -o a folder to write in") from error
    return folder / name


def is_awaited(out_dir: Path) -> bool:
    """Whether another process is waiting for the folder's lock."""
    with try_lock(lock_path(out_dir, "next")) as is_free:
        return not is_free


@contextmanager
def open_session(plan: Plan, processes: Processes) -> Iterator[Session]:
    """Waits for the lock. However the work ends, the series shows what was done."""
    with ExitStack() as stack:
        # Whoever holds "next" goes next, so a process that gives way cannot jump back in.
        with stopping.wait_for_lock(lock_path(plan.out_dir, "next")):
            stack.enter_context(stopping.wait_for_lock(lock_path(plan.out_dir)))
        session = Session(plan, stack.enter_context(open_ledger(plan.out_dir, True)), processes)
        session.tidy()
        remove_impossible(session.ledger)
        try:
            yield session
        except BaseException as error:
            processes.stop_workers()  # none may write once the lock is gone
            if isinstance(error, AshradarError | stopping.Stopped):
                session.tidy()
                with suppress(AshradarError):  # the first trouble is the one to tell
                    session.publish()
            raise
        session.tidy()
        session.publish()
