"""What runs on a dask worker: it passes each call to a child process, so no file can crash it."""

import pickle
import threading
from pathlib import Path
from typing import Any

from distributed import get_worker

from ashlut.version import __version__
from ashradar.errors import ConfigError
from ashradar.operate.ledger.database import LEDGER_NAME
from ashradar.operate.workers.calls import outcome_of
from ashradar.operate.workers.sandbox import Sandbox

# One for each of the worker's threads, with the lock that is held while it works.
_sandboxes: dict[int, tuple[Sandbox, threading.Lock]] = {}


def run_calls(request: bytes) -> tuple[str, list[Any]]:
    """This worker's address and each call's outcome. Bytes keep dask out of the arguments."""
    version, out_dir, calls = pickle.loads(request)
    address = get_worker().address
    _check_worker(address, version, out_dir)
    box, busy = _sandboxes.setdefault(threading.get_ident(), (Sandbox(), threading.Lock()))
    with busy:
        return address, [outcome_of(call, box) for call in calls]


def release_sandboxes(even_if_busy: bool = False) -> None:
    """A busy one may be serving another client."""
    for box, busy in list(_sandboxes.values()):
        if even_if_busy:
            box.abandon()
        if busy.acquire(blocking=even_if_busy):
            box.close()
            busy.release()
    if even_if_busy:
        _sandboxes.clear()


def _check_worker(address: str, version: str, out_dir: Path) -> None:
    if version != __version__:
        raise ConfigError(f"worker {address} has ashradar {__version__}; install {version} on it")
    if not (out_dir / LEDGER_NAME).exists():
        raise ConfigError(
            f"worker {address} cannot see {out_dir}; mount it and the inputs at the same paths"
        )
