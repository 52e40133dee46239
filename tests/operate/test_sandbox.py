import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from ashradar.errors import AshradarError, InputError
from ashradar.operate.workers import sandbox
from ashradar.operate.workers.sandbox import Sandbox


@pytest.fixture
def call():
    with Sandbox() as box:
        yield lambda *what, timeout_s=30: box.call(*what, timeout_s=timeout_s, label="scan.h5")


def test_calls_share_one_single_threaded_child(call):
    assert call(os.getpid) == call(os.getpid) != os.getpid()
    assert call(os.getenv, "OPENBLAS_NUM_THREADS") == "1"


def test_refusals_come_back_as_they_are(call):
    with pytest.raises(FileNotFoundError):
        call(os.stat, "no such file")
    with pytest.raises(InputError, match=r"^other\.h5: empty$"):
        call(exec, "from ashradar.errors import InputError; raise InputError('other.h5', 'empty')")


@pytest.mark.parametrize(
    ("what", "cause"),
    [
        ((os.abort,), "crashed"),
        ((sys.exit, 3), "crashed"),
        ((time.sleep, 60), "not done after 0.5 s"),
        ((int, "x"), "unexpected ValueError"),
        ((bytearray, 2**60), "ran out of memory"),
    ],
)
def test_a_mishap_names_the_file_and_the_next_call_works(call, what, cause):
    with pytest.raises(InputError, match=f"^scan.h5: {cause}"):
        call(*what, timeout_s=0.5)
    assert call(abs, -2) == 2


def test_a_child_killed_from_outside_costs_no_file(call):
    os.kill(call(os.getpid), signal.SIGKILL)
    assert call(abs, -2) == 2


def test_a_broken_installation_is_not_blamed_on_the_file(call, monkeypatch):
    with pytest.raises(AshradarError, match=r"^the installation is incomplete"):
        call(__import__, "no_such_library")
    os.kill(call(os.getpid), signal.SIGKILL)
    monkeypatch.setattr(sys, "executable", "/bin/false")
    with pytest.raises(AshradarError, match="cannot start") as caught:
        call(abs, -2)
    assert not isinstance(caught.value, InputError)


def test_chatter_is_swallowed(capfd, call):
    call(os.write, 1, b"banner")
    call(os.write, 2, b"warning")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("limit", ["WORN_AFTER_S", "WORN_ABOVE_BYTES"])
def test_a_worn_child_is_replaced(call, monkeypatch, limit):
    monkeypatch.setattr(sandbox, limit, 0)
    assert call(os.getpid) != call(os.getpid)


def test_a_busy_child_dies_with_its_parent(tmp_path):
    mark = tmp_path / "busy"
    work = f"open({str(mark)!r}, 'w'); sum(range(10**12))"
    script = (
        "from ashradar.operate.workers.sandbox import Sandbox;"
        f"Sandbox().call(exec, {work!r}, timeout_s=99, label='')"
    )
    with subprocess.Popen([sys.executable, "-c", script]) as parent:
        while not Path(mark).exists() and parent.poll() is None:
            time.sleep(0.02)
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
    try:
        for _ in range(200):
            if child.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.05)
        child.kill()
    except psutil.NoSuchProcess:
        return
    pytest.fail("the child lives on")
