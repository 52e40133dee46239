"""SIGTERM and Ctrl-C: the volume in hand gets a few seconds to finish, and nothing new starts."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from ashradar.operate.disk import try_lock

GRACE_S = 5  # Docker kills after 10 s, and the series still has to be written

_received: list[int] = []


class Stopped(SystemExit):
    """A signal ended the work. As after a kill, the ledger knows what is left."""

    def __init__(self) -> None:
        self.exit_status = 128 + _received[0]
        super().__init__(self.exit_status)


def requested() -> bool:
    return bool(_received)


def check() -> None:
    if _received:
        raise Stopped


def sleep(seconds: float) -> None:
    end_s = time.monotonic() + seconds
    check()
    while (left_s := end_s - time.monotonic()) > 0:
        time.sleep(min(left_s, 0.2))
        check()


@contextmanager
def wait_for_lock(path: Path) -> Iterator[None]:
    while True:
        with try_lock(path) as held:
            if held:
                yield
                return
        sleep(0.05)


@contextmanager
def gently() -> Iterator[None]:
    """A second signal, or the end of the grace time, raises Stopped wherever we are."""

    def handle(number: int, _frame: FrameType | None) -> None:
        check()
        _received.append(number)
        signal.alarm(GRACE_S)

    numbers = (signal.SIGTERM, signal.SIGINT, signal.SIGALRM)
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        signal.alarm(0)
        _received.clear()
        for number, handler in previous.items():
            signal.signal(number, handler)
