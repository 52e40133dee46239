"""Where calls run: here, one at a time, or on dask. Either way each runs in a sandbox."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from ashlut.errors import LutError
from ashradar.errors import AshradarError
from ashradar.operate.workers.sandbox import Sandbox

JOBS = "ashradar.operate.workers.jobs"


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
    def window(self) -> int:
        """How many tasks of a kind to keep under way."""

    def submit(self, calls: Sequence[Call], after: Task | None = None) -> Task:
        """Prefer the sandbox that ran `after`. Work that follows nothing goes first."""


def outcome_of(call: Call, box: Sandbox) -> Any:
    try:
        return box.call(
            f"{JOBS}:{call.job}", *call.args, timeout_s=call.timeout_s, label=call.label
        )
    except (AshradarError, LutError, OSError) as error:
        return error


class _Finished(NamedTuple):
    values: list[Any]

    def done(self) -> bool:
        return True

    def outcomes(self) -> list[Any]:
        return self.values


class OneWorker:
    window = 1

    def __init__(self, box: Sandbox) -> None:
        self._box = box

    def submit(self, calls: Sequence[Call], after: Task | None = None) -> Task:
        return _Finished([outcome_of(call, self._box) for call in calls])
