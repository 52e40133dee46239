"""Puts faults into real ashradar processes. FAULTS lists [audit event, part of a path, action]."""

import json
import os
import signal
import sys
import time
from pathlib import Path

FAULTS = json.loads(os.environ.get("FAULTS", "[]"))
MARK = Path(os.environ.get("FAULT_MARK", ""))


def hang():
    MARK.write_text(str(os.getpid()))
    time.sleep(600)


ACTIONS = {
    "crash": os.abort,
    "hang": hang,
    "hang once": lambda: MARK.exists() or hang(),
    "chatter": lambda: os.write(2, b"HDF5-DIAG: Error detected\n"),
    "kill parent": lambda: (os.kill(os.getppid(), signal.SIGKILL), time.sleep(600)),
}


def audit(event, args):
    for fault_event, part, action in FAULTS:
        if event == fault_event and part in str(args[0]):
            ACTIONS[action]()


if "ashradar.operate.workers.sandbox_child" in sys.orig_argv:
    sys.addaudithook(audit)
