"""Where calls run: here, one at a time, or on dask. Either way each runs in a child process."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from ashlut.errors import LutError
from ashradar.errors import AshradarError
from ashradar.operate.addresses import StorageOptions
from ashradar.operate.workers import JOBS
from ashradar.operate.workers.sandbox import Sandbox
from ashradar.plume.series_row import SeriesRow
from ashradar.readers.assembly import VolumeFiles
from ashradar.settings.model import Settings


class Job(NamedTuple):
    """All that is needed to bring a volume to any step. A worker that lost it starts again."""

    ticket: str  # under which a worker keeps what it has computed
    volume_files: VolumeFiles
    settings: Settings
    storage_options: StorageOptions
    track: bytes = b""
    detection: bytes | None = None  # pickled, if it was made elsewhere
    fit_state: bytes = b""
    fit_failure: str = ""  # why the fit is not to be tried again


class Detected(NamedTuple):
    track: bytes
    is_in_event: bool
    detection: bytes | None


class Finished(NamedTuple):
    rows: list[SeriesRow]
    products: list[str] | None  # paths under the output folder; None if writing was left out
    notes: list[str]


class Call(NamedTuple):
    job: str  # a function of the module JOBS
    args: tuple[Any, ...]
    timeout_s: float
    label: str


class Task(Protocol):
    def done(self) -> bool: ...

    def outcomes(self) -> list[Any]:
        """Wait for each call's value, or the error in its place."""


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many calls can run at once."""

    @property
    def window(self) -> int:
        """How many volumes to keep under way."""

    def submit(self, calls: Sequence[Call], after: Task | None = None) -> Task:
        """Prefer the child process that ran `after`."""

    def wait(self) -> None:
        """Until a task may have ended."""


def outcome_of(call: Call, box: Sandbox) -> Any:
    try:
        return box.call(
            f"{JOBS}:{call.job}", *call.args, timeout_s=call.timeout_s, label=call.label
        )
    except (AshradarError, LutError, OSError) as error:
        return error


class _Ended(NamedTuple):
    values: list[Any]

    def done(self) -> bool:
        return True

    def outcomes(self) -> list[Any]:
        return self.values


class OneWorker:
    count = window = 1

    def __init__(self, box: Sandbox) -> None:
        self._box = box

    def submit(self, calls: Sequence[Call], after: Task | None = None) -> Task:
        return _Ended([outcome_of(call, self._box) for call in calls])

    def wait(self) -> None:
        raise AssertionError("every task has ended by the time it is submitted")
