"""A small story in tiny volumes, and a desk from which to run the real commands on it."""

import copy
import csv
import io
import json
import logging
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cache
from http.server import ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from ashradar.cli import main
from ashradar.operate.workers.sandbox import Sandbox
from ashradar.simulate import Radar, observe, place_at, steady_plume, write_odim

RADAR = Radar(elevations_deg=(2, 5, 9, 14, 20, 28), rays=180, gate_m=1000, max_range_m=50_000)
VENT = (*place_at(RADAR.site, 25e3, 40), 800)
START = datetime(2024, 3, 1, 23, 45, tzinfo=UTC)  # the story crosses midnight
ERUPTING = (False, False, True, True, True, False, False, False)
SITE = f"""
vents = [{{name = "Testfell", latitude = {VENT[0]}, longitude = {VENT[1]}, altitude_m = 800}}]
grid = {{spacing_m = 2000, level_m = 2000}}
"""
NO_FIT = "source.fit = false"


@cache
def _observed(erupting):
    return observe(RADAR, *([steady_plume(VENT, 8000)] if erupting else []), time=START).volume


def tiny_volume(time, erupting=False, radar="simulated"):
    """Every radar stands at the same place."""
    volume, later = _observed(erupting), np.timedelta64(int((time - START).total_seconds()), "s")
    return replace(
        volume,
        time=time,
        site=replace(volume.site, name=radar),
        sweeps=tuple(replace(sweep, time=sweep.time + later) for sweep in volume.sweeps),
    )


def call_in_process(words, shared_child):
    """The real command, but with no process to start: its child is the one that all tests share."""
    call, start, close = Sandbox.call, Sandbox.start, Sandbox.close
    log, stdout, stderr = logging.getLogger("ashradar"), io.StringIO(), io.StringIO()
    level, status, one_at_a_time = log.level, 0, threading.Lock()

    def call_shared(_, *args, **more):
        with one_at_a_time:  # dask's workers are threads
            return call(shared_child, *args, **more)

    with pytest.MonkeyPatch.context() as patch, redirect_stdout(stdout), redirect_stderr(stderr):
        patch.setattr(Sandbox, "call", call_shared)
        patch.setattr(Sandbox, "start", lambda box, **_: box is shared_child and start(box))
        patch.setattr(Sandbox, "close", lambda box: box is shared_child and close(box))
        patch.setattr(log, "handlers", [])
        patch.setattr(sys, "argv", ["ashradar", *words])
        try:
            main()
        except SystemExit as ending:
            status = ending.code
    log.setLevel(level)
    return status, stdout.getvalue(), stderr.getvalue()


class Content(bytes):
    """Of a file. ISA-L now and then deflates the same array to other bytes, which is no change."""

    @classmethod
    def of(cls, path):
        content = cls(path.read_bytes())
        content.path = path
        return content

    def __eq__(self, other):
        if bytes(self) == bytes(other):
            return True
        if self.path.suffix != ".nc":
            return False
        ours, theirs = (xr.load_datatree(each.path, decode_cf=False) for each in (self, other))
        return ours.identical(theirs)


@dataclass
class Desk:
    root: Path
    story: list[Path]
    shared_child: Sandbox
    start, vent = START, VENT
    volume = staticmethod(tiny_volume)

    def __post_init__(self):
        self.inbox, self.out = self.root / "inbox", self.root / "out"
        self.site, self.mark = self.root / "site.toml", self.root / "hanging"
        self.inbox.mkdir()
        self.configure()
        self.faults, self.started = [], []

    def configure(self, text=NO_FIT, **ingest):
        lines = [f"{name} = {json.dumps(value)}" for name, value in ingest.items()]
        self.site.write_text("\n".join([SITE, text, "[ingest]", *lines]))

    def deliver(self, *numbers, age_s=3600):
        return [self.put(self.story[n].name, self.story[n].read_bytes(), age_s) for n in numbers]

    def put(self, name, content, age_s=3600):
        """`content` is bytes or a Volume."""
        path = self.inbox / name
        path.write_bytes(content) if isinstance(content, bytes) else write_odim(content, path)
        return self.age(path, age_s)

    def scan(self, numbers, erupting=(), radar="simulated"):
        """Deliver these scans of a radar that makes one every five minutes."""
        for n in numbers:
            volume = tiny_volume(self.start + timedelta(minutes=5 * n), n in erupting, radar)
            self.put(f"{radar}_{n:04d}.h5", volume)

    def twin(self):
        """Another desk with the same inbox and site file, and an empty output folder."""
        other = copy.copy(self)
        other.out = self.root / "twin"
        return other

    def age(self, path, age_s=3600):
        os.utime(path, (time.time() - age_s,) * 2)
        return path

    def words(self, command, *more, plots=False):
        flags = [self.inbox, "-o", self.out, "-c", self.site, *([] if plots else ["--no-plots"])]
        words = [command, *(flags if command in ("run", "ingest") else [self.out]), *more]
        return [sys.executable, "-m", "ashradar", *map(str, words)]

    @property
    def env(self):
        folders = [str(Path(__file__).with_name("faults")), os.environ.get("PYTHONPATH")]
        return os.environ | {
            "PYTHONPATH": os.pathsep.join(filter(None, folders)),
            "FAULTS": json.dumps(self.faults),
            "FAULT_MARK": str(self.mark),
        }

    def launch(self, words, **options):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.started.append(subprocess.Popen(words, env=self.env, **streams | options))
        return self.started[-1]

    def __call__(self, *words, status=0, plots=False, **options):
        """Faults, options for the process and dask need processes of their own."""
        words = self.words(*words, plots=plots)
        if self.faults or options or {"--workers", "--scheduler"} & set(words):
            process = self.launch(words, **options)
            stdout, stderr = process.communicate(timeout=120)
            ended = process.returncode
        else:
            ended, stdout, stderr = call_in_process(words[3:], self.shared_child)
        assert (ended, "Traceback" in stderr) == (status, False), stderr + stdout
        return subprocess.CompletedProcess(words, status, stdout, stderr)

    def status(self, *more, status=0):
        return json.loads(self("status", "--json", *more, status=status).stdout)

    def series(self, name="series.csv"):
        with (self.out / name).open() as file:
            return list(csv.DictReader(file))

    def results(self):
        """Everything under the output folder but the ledger, locks and caches, with its content."""
        files = (path for path in self.out.rglob("*") if path.is_file())
        return {
            str(path.relative_to(self.out)): Content.of(path)
            for path in files
            if not {".locks", ".series"} & set(path.parts) and path.name != "ledger.sqlite"
        }

    def grids(self):
        """Which file each grid is: one that is made again is another."""
        found = sorted(self.out.rglob("*_grid.nc"))
        return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in found}

    @staticmethod
    def until(condition, limit_s=90):
        end_s = time.monotonic() + limit_s
        while not condition():
            assert time.monotonic() < end_s, "it never happened"
            time.sleep(0.02)

    def close(self):
        for process in self.started:
            with process:
                process.kill()


@pytest.fixture(scope="session")
def story(tmp_path_factory):
    """Names run against time, so that order can only come from the contents."""
    folder = tmp_path_factory.mktemp("story")
    return [
        write_odim(tiny_volume(START + timedelta(minutes=5 * n), erupting), folder / f"{9 - n}.h5")
        for n, erupting in enumerate(ERUPTING)
    ]


@pytest.fixture(scope="session")
def shared_child():
    with Sandbox() as box:
        yield box


@pytest.fixture
def serve(monkeypatch):
    """Start a server of the test's own on loopback, and give its host and port."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    servers = []

    def start(handler):
        handler.log_message = lambda *_: None
        servers.append(ThreadingHTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=servers[-1].serve_forever, args=[0.02]).start()
        return f"127.0.0.1:{servers[-1].server_port}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def hooked(desk):
    """A desk whose alert command keeps what it is told, once the file `mood` lets it."""
    told, mood = desk.root / "told", desk.root / "mood"
    told.touch(), mood.touch()
    command = ["sh", "-c", '. "$0"; cat >> "$1"', str(mood), str(told)]
    desk.configure(on_change=command)
    desk.hook, desk.mood = command, mood
    desk.alerts = lambda: [json.loads(line) for line in told.read_text().splitlines()]
    desk.changes = lambda: [(a["time"], a["previous_state"], a["state"]) for a in desk.alerts()]
    return desk


@pytest.fixture
def desk(tmp_path, story, shared_child):
    desk = Desk(tmp_path, story, shared_child)
    yield desk
    desk.close()


@pytest.fixture(scope="session")
def reference(tmp_path_factory, story, shared_child):
    """The desk on which one undisturbed `run` made the whole story."""
    desk = Desk(tmp_path_factory.mktemp("reference"), story, shared_child)
    desk.deliver(*range(len(story)))
    desk.first_run = desk("run")
    desk.close()
    return desk


@pytest.fixture
def done_desk(desk, reference):
    """The reference's inbox and output, moved to another place."""
    desk.deliver(*range(len(desk.story)))
    shutil.copytree(reference.out, desk.out)
    return desk
