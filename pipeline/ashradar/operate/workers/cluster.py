"""Workers on dask.distributed.

The work itself is done in each worker's sandbox process. So a local cluster needs no processes
of its own: its scheduler and workers are threads here, and take no tasks from the network.
"""

import logging
import pickle
import textwrap
import threading
import time
import uuid
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
from distributed import Client, Future, KilledWorker, Scheduler, SpecCluster, Worker
from distributed.comm import inproc

from ashlut.version import __version__
from ashradar.errors import AshradarError, ConfigError, InputError, one_line
from ashradar.operate.disk import scratch_folder
from ashradar.operate.plan import Plan
from ashradar.operate.workers.calls import Call, Task
from ashradar.operate.workers.cluster_side import release_sandboxes, run_calls

log = logging.getLogger("ashradar")

_LOOK_UP_EVERY_S = 5
_VOLUMES_A_THREAD = 4
# The steps that run in time order go first, and then those that feed them.
_PRIORITIES = {"detect": 2, "fit": 2, "drop": 2, "prepare": 1, "probe": 1}
# The cores are for the volumes: no profiling, no fast clocks, no logs that grow.
_FRUGAL = {
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "30s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.low-level-log-length": 10,
    "distributed.diagnostics.computations.nframes": 0,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
}


class _DaskTask:
    def __init__(self, workers: "DaskWorkers", future: Future, calls: Sequence[Call]) -> None:
        self._workers, self._future, self._calls = workers, future, calls
        self._outcomes: list[Any] | None = None
        self.address: str | None = None

    def done(self) -> bool:
        return self._outcomes is not None or self._future.done()

    def outcomes(self) -> list[Any]:
        while self._outcomes is None:
            try:
                with self._workers.as_one_line():
                    self.address, self._outcomes = self._future.result(_LOOK_UP_EVERY_S)
            except TimeoutError:
                self._workers.count_threads()
            except KilledWorker:
                cause = "several dask workers died while they had it; give them more memory"
                self._outcomes = [InputError(call.label, cause) for call in self._calls]
        return self._outcomes


class DaskWorkers:
    def __init__(self, client: Client, plan: Plan) -> None:
        self._client, self._plan = client, plan
        self._threads, self._counted_s = -1, 0.0
        self._task_ended = threading.Event()
        self.count_threads()

    @property
    def count(self) -> int:
        return max(self._threads, 1)

    @property
    def window(self) -> int:
        return _VOLUMES_A_THREAD * self.count

    def wait(self) -> None:
        self._task_ended.wait(0.5)
        self._task_ended.clear()
        if time.monotonic() > self._counted_s + _LOOK_UP_EVERY_S:
            self.count_threads()

    def count_threads(self) -> None:
        """Workers come and go."""
        with self.as_one_line():
            threads = sum(self._client.nthreads().values())
        if not threads and self._threads:
            log.warning("%s: no workers; waiting for one", one_line(str(self._plan.scheduler)))
        self._threads, self._counted_s = threads, time.monotonic()

    def submit(self, calls: Sequence[Call], after: Task | None = None) -> Task:
        address = after.address if isinstance(after, _DaskTask) else None
        with self.as_one_line():
            future = self._client.submit(
                run_calls,
                pickle.dumps((__version__, self._plan.out_dir.absolute(), calls)),
                key=f"{calls[0].job}-{uuid.uuid4().hex}",
                workers=[address] if address else None,
                allow_other_workers=bool(address),
                priority=_PRIORITIES.get(calls[0].job, 0),
            )
            future.add_done_callback(lambda _: self._task_ended.set())
        return _DaskTask(self, future, calls)

    @contextmanager
    def as_one_line(self) -> Iterator[None]:
        try:
            yield
        except (AshradarError, TimeoutError, KilledWorker):
            raise
        except Exception as error:
            raise AshradarError(
                f"{self._plan.scheduler or 'dask'}: the cluster failed ({type(error).__name__}: "
                f"{textwrap.shorten(str(error), 120)}); see that it runs, with this ashradar on "
                "the scheduler and the workers, and the same command carries on"
            ) from error


@contextmanager
def dask_workers(plan: Plan) -> Iterator[DaskWorkers]:
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_FRUGAL))
        if not log.isEnabledFor(logging.DEBUG):
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            _silence_libraries()
        if plan.scheduler:
            client = stack.enter_context(_connect(plan.scheduler))
            stack.callback(_release, client)
        else:
            folder = stack.enter_context(scratch_folder())
            cluster = stack.enter_context(_local_cluster(plan.workers, folder))
            client = stack.enter_context(Client(cluster, set_as_default=False))
            stack.callback(release_sandboxes, even_if_busy=True)
        yield DaskWorkers(client, plan)


def _silence_libraries() -> None:
    """dask gives several of its loggers a handler of their own."""
    libraries = ("distributed", "tornado", "asyncio")
    for name in (*libraries, *logging.root.manager.loggerDict):
        if name.partition(".")[0] in libraries:
            library = logging.getLogger(name)
            library.handlers, library.propagate = [logging.NullHandler()], False


def _connect(address: str) -> Client:
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ConfigError(
            f"{address}: no dask scheduler answers there; start one, or use --workers N"
        ) from error


def _release(client: Client) -> None:
    with suppress(Exception):  # the cluster may be what went wrong
        if client.status == "running":
            client.run(release_sandboxes, on_error="ignore", callback_timeout=_LOOK_UP_EVERY_S)


def _local_cluster(workers: int, folder: str | None) -> SpecCluster:
    # Otherwise dask asks the network for this machine's address, only to use it as a name.
    inproc.global_manager._ip = "127.0.0.1"
    # Both kinds open an HTTP port whatever we ask, so they get loopback and no routes.
    common = {"protocol": "inproc://", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {**common, "nthreads": 1, "memory_limit": 0, "local_directory": folder}
    return SpecCluster(
        scheduler={"cls": Scheduler, "options": common},
        workers={number: {"cls": Worker, "options": options} for number in range(workers)},
    )
