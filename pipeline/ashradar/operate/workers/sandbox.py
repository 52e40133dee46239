"""Calls that may crash, hang, leak or chatter, made in a child process that we can replace."""

import logging
import os
import pickle
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Self, TypeVar

from ashradar.errors import AshradarError, InputError
from ashradar.operate.disk import scratch_folder

log = logging.getLogger("ashradar")
T = TypeVar("T")

# Imports have their own allowance, so that a slow start is never blamed on a file.
START_LIMIT_S = 300.0
# Decoders leak. A child is replaced after this much work, or when it rests above this size.
WORN_AFTER_S = 300.0
WORN_ABOVE_BYTES = 1500 * 2**20

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


class _ChildDiedError(Exception):
    def __init__(self, how: str, started: bool) -> None:
        self.how, self.started = how, started


class Sandbox:
    """One persistent child, started when first needed. Use it from one thread."""

    def __init__(self) -> None:
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._busy_s = 0.0
        self._scratch = ExitStack()
        self._abandoned = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, preload: Sequence[str] = ()) -> tuple[subprocess.Popen[bytes], Connection]:
        """Start the child without waiting for it, so that it imports `preload` meanwhile."""
        if self._child is None:
            scratch = self._scratch.enter_context(scratch_folder())
            ours, theirs = socket.socketpair()
            with theirs:
                arguments = [str(theirs.fileno()), str(os.getpid()), *preload]
                process = subprocess.Popen(
                    [
                        sys.executable,
                        "-P",
                        "-m",
                        "ashradar.operate.workers.sandbox_child",
                        *arguments,
                    ],
                    stdin=subprocess.DEVNULL,
                    stdout=2 if log.isEnabledFor(logging.DEBUG) else subprocess.DEVNULL,
                    stderr=subprocess.STDOUT,
                    pass_fds=[theirs.fileno()],
                    env=os.environ | _ONE_THREAD | ({"TMPDIR": scratch} if scratch else {}),
                )
            self._child = process, Connection(ours.detach())
            self._busy_s = 0.0
            with suppress(OSError):  # the first call finds out
                self._child[1].send(sys.path)
        return self._child

    def close(self) -> None:
        if self._child is not None:
            (process, line), self._child = self._child, None
            process.kill()
            process.wait()
            line.close()
        self._scratch.close()

    def abandon(self) -> None:
        """End the call under way and refuse any other. Another thread may do this."""
        self._abandoned = True
        if child := self._child:
            child[0].kill()

    def call(self, function: Callable[..., T] | str, *args: Any, timeout_s: float, label: str) -> T:
        """Return `function(*args)`, for a module-level function or its "module:name".

        Our own errors and OSError are raised as they are. A crash, a hang or any other
        exception becomes an InputError about `label`.
        """
        request = pickle.dumps((function, args), pickle.HIGHEST_PROTOCOL)
        try:
            return self._exchange(request, timeout_s, label)
        except _ChildDiedError as death:
            # An earlier file or the out-of-memory killer may be to blame: try a fresh child.
            log.debug("%s: the worker process died (%s); trying once more", label, death.how)
        try:
            return self._exchange(request, timeout_s, label)
        except _ChildDiedError as death:
            if not death.started:
                raise _cannot_start(death.how) from None
            cause = f"crashed the process that worked on it ({death.how}); it may be damaged"
            raise InputError(label, cause) from None

    def _exchange(self, request: bytes, timeout_s: float, label: str) -> Any:
        if self._abandoned:
            raise AshradarError(f"{label}: the work was called off")
        process, line = self.start()
        started = False
        try:
            line.send_bytes(request)
            if not line.poll(START_LIMIT_S):
                raise _cannot_start(f"no answer in {START_LIMIT_S:g} s")
            if (problem := line.recv()) is not None:
                raise _cannot_start(problem)
            started, began_s = True, time.monotonic()
            if not line.poll(min(timeout_s, 1e6)):
                raise InputError(
                    label,
                    f"not done after {timeout_s:g} s, so it was stopped; "
                    "if the file is sound, raise --time-limit",
                )
            outcome, value, trace = line.recv()
        except (EOFError, OSError):
            self.close()
            raise _ChildDiedError(_ending(process.returncode), started) from None
        except BaseException:
            self.close()
            raise
        self._busy_s += time.monotonic() - began_s
        if outcome == "unexpected" or self._is_worn(process.pid):
            self.close()
        if outcome == "returned":
            return value
        log.debug("%s", trace)
        raise value if outcome == "refused" else InputError(label, value)

    def _is_worn(self, pid: int) -> bool:
        try:
            resident_pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        except OSError:
            resident_pages = 0
        resident_bytes = resident_pages * os.sysconf("SC_PAGE_SIZE")
        return self._busy_s > WORN_AFTER_S or resident_bytes > WORN_ABOVE_BYTES


def _cannot_start(why: str) -> AshradarError:
    return AshradarError(f"the worker process cannot start ({why}); check the installation")


def _ending(status: int) -> str:
    return (signal.strsignal(-status) or "a signal") if status < 0 else f"exit status {status}"
