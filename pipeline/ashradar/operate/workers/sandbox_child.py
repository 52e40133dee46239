"""The far end of a Sandbox: answer calls until the parent goes."""

import ctypes
import importlib
import os
import pickle
import pkgutil
import resource
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from ashlut.errors import LutError
from ashradar.errors import AshradarError

_PR_SET_PDEATHSIG = 1


def _die_with(parent_pid: int) -> None:
    """An orphan must not write products after the next tick has taken the lock."""

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(0.1)
        os._exit(1)

    if sys.platform == "linux":  # the kernel's way works inside a hung decoder too
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent_pid:
            os._exit(1)
    else:
        threading.Thread(target=watch, daemon=True).start()


def _answer(function: Callable[..., Any], args: tuple[Any, ...]) -> bytes:
    try:
        return pickle.dumps(("returned", function(*args), ""), pickle.HIGHEST_PROTOCOL)
    except (AshradarError, LutError, OSError) as error:
        return pickle.dumps(("refused", error, traceback.format_exc()))
    except ImportError as error:  # no file is to blame, so none is marked as bad
        broken = AshradarError(f"the installation is incomplete ({error}); install ashradar again")
        return pickle.dumps(("refused", broken, traceback.format_exc()))
    except MemoryError:
        return pickle.dumps(("unexpected", "ran out of memory", traceback.format_exc()))
    except Exception as error:
        cause = f"unexpected {type(error).__name__}: {error}; --debug shows where"
        return pickle.dumps(("unexpected", cause, traceback.format_exc()))


def serve(line: Connection, parent_pid: int, preload: list[str]) -> None:
    # Ctrl-C and systemd signal the whole group. The parent decides when the work stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    _die_with(parent_pid)
    sys.path[:] = line.recv()
    for module in preload:
        with suppress(Exception):  # the call that needs it will say what is wrong
            importlib.import_module(module)
    while True:
        request = line.recv_bytes()
        try:
            function, args = pickle.loads(request)
            if isinstance(function, str):
                function = pkgutil.resolve_name(function)
        except Exception as error:
            traceback.print_exc()
            line.send(f"{type(error).__name__}: {error}")
        else:
            line.send(None)
            line.send_bytes(_answer(function, args))


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])), int(sys.argv[2]), sys.argv[3:])
