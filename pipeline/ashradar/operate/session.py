"""One hold of the output folder's lock: its ledger, its sandbox, its workers and its series."""

import errno
import logging
import os
import tempfile
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path

from ashlut.errors import LutError
from ashradar.errors import AshradarError, ConfigError, InputError
from ashradar.operate import stopping
from ashradar.operate.disk import OutputError, check_room, remove_partials
from ashradar.operate.ledger import catalogue, volumes
from ashradar.operate.ledger.database import Ledger, open_ledger
from ashradar.operate.plan import Plan
from ashradar.operate.workers.calls import JOBS, Call, OneWorker, Task, Workers
from ashradar.operate.workers.sandbox import Sandbox

log = logging.getLogger("ashradar")

SERIES_NAMES = ("series.csv", "series.nc")
WHOLE_SERIES_LIMIT_S = 3600.0
_FILES_A_TASK = 16
_PUBLISH_EVERY_S = 60.0


class Session:
    def __init__(self, plan: Plan, ledger: Ledger, box: Sandbox, stack: ExitStack) -> None:
        self.plan, self.ledger, self.box, self._stack = plan, ledger, box, stack
        self._publish_at_s = time.monotonic() + _PUBLISH_EVERY_S

    @cached_property
    def workers(self) -> Workers:
        """Started, and the settings checked, only once there is work."""
        workers: Workers = OneWorker(self.box)
        if self.plan.scheduler or self.plan.workers > 1:
            from ashradar.operate.workers.cluster import dask_workers

            workers = self._stack.enter_context(dask_workers(self.plan))
        self.check_settings()
        return workers

    def check_settings(self) -> None:
        self.box.call(
            f"{JOBS}:check", self.plan.settings, timeout_s=WHOLE_SERIES_LIMIT_S, label="settings"
        )

    def probe(self, paths: Sequence[bytes]) -> Iterator[dict[bytes, InputError | None]]:
        """Read headers into the ledger, a few at a time. A refusal is left to the caller."""
        under_way: deque[tuple[Sequence[bytes], Task]] = deque()
        settings = self.plan.settings
        for first in range(0, len(paths), _FILES_A_TASK):
            stopping.check()
            some = paths[first : first + _FILES_A_TASK]
            calls = [
                Call("probe", (Path(name), settings), settings.limits.max_volume_s, name)
                for name in map(os.fsdecode, some)
            ]
            under_way.append((some, self.workers.submit(calls)))
            if len(under_way) >= self.workers.window:
                yield self._enter_probes(*under_way.popleft())
        while under_way:
            yield self._enter_probes(*under_way.popleft())

    def _enter_probes(self, paths: Sequence[bytes], task: Task) -> dict[bytes, InputError | None]:
        results = {}
        outcomes = task.outcomes()
        with self.ledger:
            for path, outcome in zip(paths, outcomes, strict=True):
                failed = isinstance(outcome, Exception)
                results[path] = as_input_error(outcome, os.fsdecode(path)) if failed else None
                catalogue.set_probed(
                    self.ledger, path, self.plan.reading, None if failed else outcome
                )
        return results

    def publish_now_and_then(self) -> None:
        if time.monotonic() >= self._publish_at_s:
            self.publish()

    def publish(self) -> None:
        """Bring the series files up to the ledger."""
        out_dir = self.ledger.out_dir
        lost = not all((out_dir / name).exists() for name in SERIES_NAMES)
        if not (self.ledger.series_is_behind or (lost and any(self.ledger.radars()))):
            return
        began_s = time.monotonic()
        try:
            self.box.call(
                "ashradar.operate.publish:write_series_files",
                out_dir,
                self.plan.settings,
                self.ledger.changed_from_s,
                timeout_s=WHOLE_SERIES_LIMIT_S,
                label=str(out_dir / SERIES_NAMES[0]),
            )
        except OSError as error:
            raise OutputError(out_dir, error.strerror or error) from error
        except InputError:
            check_room(out_dir)
            raise
        with self.ledger:
            self.ledger.series_is_behind = False
        now_s = time.monotonic()  # a long series may take a twentieth of the time, not more
        self._publish_at_s = now_s + max(_PUBLISH_EVERY_S, 20 * (now_s - began_s))

    def tidy(self) -> None:
        """Remove what a killed process was writing."""
        for folder in {key.folder(self.ledger.out_dir) for key in volumes.unfinished(self.ledger)}:
            remove_partials(folder)
        remove_partials(self.ledger.out_dir, "series")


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
            raise OutputError(out_dir, error.strerror) from error
        raise ConfigError(f"{out_dir}: {error.strerror}; give -o a folder to write in") from error
    return folder / name


@contextmanager
def open_session(plan: Plan, box: Sandbox) -> Iterator[Session]:
    """Waits for the lock. However the work ends, the series shows what was done."""
    with stopping.wait_for_lock(lock_path(plan.out_dir)), open_ledger(plan.out_dir, True) as ledger:
        cluster = ExitStack()
        session = Session(plan, ledger, box, cluster)
        session.tidy()
        try:
            with cluster:
                yield session
        except (AshradarError, stopping.Stopped):
            session.tidy()
            with suppress(AshradarError):  # the first trouble is the one to tell
                session.publish()
            raise
        session.tidy()
        session.publish()
