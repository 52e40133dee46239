"""Hand one alert to the site's command or to an Apprise address, in a process that can be ended."""

import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from ashradar.errors import one_line
from ashradar.operate.alerts.outbox import COMMAND, Facts, channels
from ashradar.operate.ledger.database import iso_time
from ashradar.settings.service import IngestSettings

ALERT_FORMAT_VERSION = 1
_APPRISE = (sys.executable, "-P", "-m", "ashradar.operate.alerts.apprise_child")
_HEADLINES = {"silent": "is silent", "returned": "is back"}


class Channel:
    """`send` returns None on success, or else one line."""

    def __init__(self, name: str, settings: IngestSettings) -> None:
        self.name, self._settings = name, settings
        self._process: subprocess.Popen[bytes] | None = None

    def send(self, message: Facts) -> str | None:
        message = {"format_version": ALERT_FORMAT_VERSION, **message}
        if self.name == COMMAND:
            return self._run(self._settings.on_change, message, self._settings.on_change[0])
        return self._notify(
            title=_title(message),
            body="\n".join(filter(None, [message["summary"], message.get("forecast_summary")])),
            picture=message["quicklook"],
            is_urgent=message["state"] in ("eruption", "possible", "silent"),
        )

    def check_address(self) -> str | None:
        """Whether Apprise understands it. Nothing is sent."""
        return None if self.name == COMMAND else self._notify()

    def abort(self) -> None:
        if process := self._process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def _notify(self, **content: object) -> str | None:
        # The address goes by standard input, since other users can read a command line.
        address = self._settings.notify[int(self.name.split()[1]) - 1].get_secret_value()
        label = f"ingest.notify, address {self.name.split()[1]}"
        return self._run(_APPRISE, {"address": address, **content}, label)

    def _run(self, words: Sequence[str], message: Facts, label: str) -> str | None:
        limit_s = self._settings.on_change_timeout_s
        with _output_file() as output:
            try:
                self._process = process = subprocess.Popen(
                    words,
                    stdin=subprocess.PIPE,
                    stdout=output,
                    # A library's traceback may quote the address.
                    stderr=output if self.name == COMMAND else subprocess.DEVNULL,
                    process_group=0,
                )
            except OSError as error:
                return one_line(f"{label}: cannot run ({error.strerror}); see ingest.on_change")
            try:
                process.communicate(f"{json.dumps(message)}\n".encode(), timeout=limit_s)
            except subprocess.TimeoutExpired:
                self.abort()
                return one_line(f"{label}: no end after {limit_s:g} s, so it was stopped")
            finally:
                self._process = None
            if process.returncode == 0:
                return None
            output.seek(max(0, output.seek(0, os.SEEK_END) - 200))
            said = "".join(output.read().decode(errors="replace").strip().splitlines()[-1:])
        if said and self.name != COMMAND:
            return one_line(f"{label}: {said}")
        return one_line(f"{label}: exit status {process.returncode}{said and f' ({said})'}")


def find_missing(settings: IngestSettings) -> list[str]:
    """What would stop an alert, as far as can be told without starting a process."""
    problems = []
    if settings.on_change and (cause := _why_not_runnable(settings.on_change[0])):
        line = f"{settings.on_change[0]}: {cause}, so no alert can go; see ingest.on_change"
        problems.append(one_line(line))
    if settings.notify and importlib.util.find_spec("apprise") is None:
        problems.append("ingest.notify needs Apprise; pip install 'ashradar[notify]'")
    return problems


def check_alerts(settings: IngestSettings) -> list[str]:
    """One line for each problem with the alert command and the addresses. Nothing is sent."""
    checks = (Channel(name, settings).check_address() for name in channels(settings))
    return find_missing(settings) or [line for line in checks if line]


def send_test_alert(settings: IngestSettings) -> dict[str, str | None]:
    """For each channel, None if it took the message, or else one line."""
    message: Facts = {
        "id": 0,
        "age_s": 0,
        "kind": "test",
        "time": iso_time(time.time()),
        "radar": "",
        "vent": "",
        "state": "test",
        "previous_state": None,
        "reason": "a test",
        "simulated": True,
        "late": False,
        "summary": "TEST: ashradar can reach you. This says nothing about any volcano.",
        "quicklook": None,
    }
    return {name: Channel(name, settings).send(message) for name in channels(settings)}


def _why_not_runnable(program: str) -> str:
    if not (found := shutil.which(program)):
        return "is not an executable file" if os.path.lexists(program) else "no such command"
    with suppress(OSError), Path(found).open("rb") as file:
        start = file.readline(256)
        # A carriage return from Windows counts as part of the name.
        interpreter = start[2:].strip(b" \t\n").replace(b"\t", b" ").split(b" ")[0]
        if start.startswith(b"#!") and not os.access(interpreter, os.X_OK):
            return f"its first line names {os.fsdecode(interpreter)!r}, which cannot be run"
    return ""


def _title(message: Facts) -> str:
    state = message["state"]
    if message.get("kind") == "test":
        return "TEST of ashradar's alerts"
    if state in _HEADLINES:
        return f"Radar {message['radar']} {_HEADLINES[state]}"
    if message.get("kind") == "forecast":
        state = "ashfall forecast"
    elif message.get("phase") == "ended" and message.get("eruption_end"):
        state = "eruption ended"
    marks = [mark.upper() for mark in ("simulated", "late") if message.get(mark)]
    return one_line("".join(f"[{mark}] " for mark in marks) + f"{message['vent']}: {state}")


def _output_file() -> IO[bytes]:
    """In memory where the system allows, so that a full disk stops no alert."""
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("alert"), "w+b")
    return tempfile.TemporaryFile()
