"""Kill ingest at random, and fill its disk, through eruptions that two radars see.

It must end with the files of an undisturbed run, having sent every alert at least once.

python benchmarks/kill_ingest.py [--kills 1000] [--seed 0]

A kill comes after a random time, SQL statement or file operation. To make a thousand affordable,
the volumes are tiny, and each tick and its child are forked from a process that has done the
imports. The disk is a tmpfs in a mount namespace of our own, so this needs Linux's `unshare`.
"""

import argparse
import json
import os
import random
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import count
from multiprocessing.connection import Connection
from pathlib import Path

import psutil
from xarray import load_datatree

import ashradar
from ashradar.cli import main as ashradar_main
from ashradar.operate.workers import sandbox, sandbox_child
from ashradar.simulate import Eruption, Radar, observe, place_at, write_odim

START = datetime(2024, 3, 1, 22, tzinfo=UTC)
FIRST = Radar(elevations_deg=(1, 3, 5, 8, 12, 17, 23), rays=180, gate_m=1000, max_range_m=50_000)
VENT = (*place_at(FIRST.site, 25e3, 40), 800)
_SECOND_AT = dict(
    zip(("latitude_deg", "longitude_deg"), place_at(FIRST.site, 40e3, 80), strict=True)
)
SECOND = replace(FIRST, site=replace(FIRST.site, name="second", **_SECOND_AT))
SCANS_A_CYCLE, ONSET_SCAN = 40, 8
SITE = """
vents = [{{name = "Testfell", latitude = {0}, longitude = {1}, altitude_m = {2}}}]
places = [{{name = "Town", latitude = {0}, longitude = {3}}}]
grid = {{spacing_m = 2000, level_m = 2000}}
output.plots = false
ingest = {{settle_s = 0, on_change = ["tee", "-a", "{told}"]}}
"""
_CHANGES_A_FILE = ("os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.link", "os.truncate")


def deliveries(folder: Path, chance: random.Random) -> Iterator[list[Path]]:
    """The files that arrive before each tick: mostly a few, some late, now and then a backlog."""
    folder.mkdir()
    late: list[Path] = []
    numbers = count()
    while True:
        arriving, late = late, []
        for _ in range(14 if chance.random() < 0.04 else chance.choice((1, 1, 1, 2))):
            number = next(numbers)
            cycle, place = divmod(number, SCANS_A_CYCLE)
            eruption = Eruption(
                VENT, 8000, duration_s=700, wind_speed_m_s=15, seed=cycle, quick=True
            )
            for radar, delay_s in ((FIRST, 0), (SECOND, 60)):
                since_s = 300 * (place - ONSET_SCAN) + delay_s
                clouds = [eruption.at(since_s)] if 0 < since_s < 1500 else []
                began = START + timedelta(seconds=300 * number + delay_s)
                path = folder / f"{radar.site.name}_{number:05d}.h5"
                write_odim(observe(radar, *clouds, time=began, seed=number).volume, path)
                (late if chance.random() < 0.08 else arriving).append(path)
        yield arriving


class _ForkedChild(psutil.Process):
    returncode = None


def _fork_the_child() -> None:
    """Before the ledger is opened, as a connection must not cross a fork."""
    ours, theirs = socket.socketpair()
    parent, start = os.getpid(), sandbox.Sandbox.start
    if not (pid := os.fork()):
        ours.close()
        with suppress(EOFError, ConnectionError):
            sandbox_child.serve(Connection(theirs.detach()), parent, [])
        os._exit(0)
    theirs.close()
    spare = [(_ForkedChild(pid), Connection(ours.detach()))]

    def start_with_spare(box: sandbox.Sandbox, preload: tuple[str, ...] = ()) -> object:
        if spare:
            box._child = spare.pop()
            box._child[1].send(sys.path)
        return start(box, preload)

    sandbox.Sandbox.start = start_with_spare


def _arm(trigger: str, chance: random.Random) -> None:
    """The child inherits the count of file operations, and then keeps its own."""
    tick = os.getpid()
    left = [int(chance.expovariate(1 / (100 if trigger == "statement" else 4)))]

    def count_down(*_: object) -> None:
        left[0] -= 1
        if left[0] < 0:
            os.kill(tick, signal.SIGKILL)
            time.sleep(60)

    def connect(*args: object, connect: Callable = sqlite3.connect, **options: object) -> object:
        connection = connect(*args, **options)
        connection.set_trace_callback(count_down)
        return connection

    if trigger == "statement":
        sqlite3.connect = connect
    elif trigger == "file operation":
        sys.addaudithook(
            lambda event, args: (
                event in _CHANGES_A_FILE and "lock" not in str(args[0]) and count_down()
            )
        )


def launch(words: list[object], log: Path, trigger: str = "", seed: float = 0) -> int:
    """Run one command in a fork. Returns its exit status, negative if it was killed."""
    chance = random.Random(seed)
    if not (pid := os.fork()):
        status = 1
        try:
            with log.open("a") as file:
                os.dup2(file.fileno(), 1), os.dup2(file.fileno(), 2)
            _arm(trigger, chance)
            _fork_the_child()
            sys.argv = ["ashradar", *map(str, words)]
            ashradar_main()
        except SystemExit as ending:
            status = ending.code
        finally:
            sys.stdout.flush()
            os._exit(status)
    if trigger == "time":
        with suppress(psutil.TimeoutExpired):
            return int(psutil.Process(pid).wait(chance.expovariate(1 / 0.3)))
        os.kill(pid, signal.SIGKILL)
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def fill(disk: Path, but_bytes: int) -> None:
    with (disk / "filler").open("wb") as file:
        os.posix_fallocate(file.fileno(), 0, max(shutil.disk_usage(disk).free - but_bytes, 1))


def results(out_dir: Path) -> set[Path]:
    """Every file but the ledger, the locks and the cache, so a leftover counts as a difference."""
    paths = (path.relative_to(out_dir) for path in out_dir.rglob("*") if path.is_file())
    return {path for path in paths if path.parts[0] not in ("ledger.sqlite", ".locks", ".series")}


def compare(one: Path, other: Path) -> str:
    if not (one.exists() and other.exists()):
        return "different"
    if one.read_bytes() == other.read_bytes():
        return "the same bytes"
    # ISA-L now and then deflates the same array to other bytes, and series.nc grows in place.
    same = one.suffix == ".nc" and load_datatree(one).identical(load_datatree(other))
    return "the same values and attributes" if same else "different"


def alerts_in(told: Path) -> Counter[tuple[str, str, str]]:
    alerts = map(json.loads, told.read_text().splitlines())
    return Counter((alert["radar"], alert["time"], alert["state"]) for alert in alerts)


class Site:
    def __init__(self, folder: Path, out_dir: Path) -> None:
        self.inbox, self.told, self.log = folder / "inbox", folder / "told", folder / "log"
        self.inbox.mkdir(parents=True)
        self.told.touch()
        self.out_dir, self.file = out_dir, folder / "site.toml"
        self.file.write_text(SITE.format(*VENT, VENT[1] + 0.1, told=self.told))

    def receive(self, paths: list[Path]) -> None:
        for path in paths:
            shutil.copy(path, self.inbox)

    def __call__(self, command: str, trigger: str = "", seed: float = 0) -> int:
        words = [command, self.inbox, "-o", self.out_dir, "-c", self.file]
        return launch(words, self.log, trigger, seed)


def warm_up(folder: Path, site: Site) -> None:
    """Do the imports, and compile the fit, once for all the forks."""
    from ashradar.operate import archive, publish  # noqa: F401
    from ashradar.operate.ingest import tick  # noqa: F401
    from ashradar.operate.workers import jobs  # noqa: F401

    eruption, result = Eruption(VENT, 8000, quick=True), None
    for since_s in (300, 600, 900):
        volume = observe(
            FIRST, eruption.at(since_s), time=START + timedelta(seconds=since_s)
        ).volume
        path = write_odim(volume, folder / "warm.h5")
        result = ashradar.retrieve(path, config=site.file, previous=result)
    _ = result.grid


def main(folder: Path, kills: int, seed: int) -> int:
    chance, disk = random.Random(seed), folder / "disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1g", "none", disk], check=True)
    harried = Site(folder / "harried", disk / "out")
    calm = Site(folder / "calm", folder / "calm" / "out")
    warm_up(folder, calm)
    counts: Counter[str] = Counter()
    killed = 0
    for number, arriving in enumerate(deliveries(folder / "scans", chance)):
        harried.receive(arriving), calm.receive(arriving)
        if calm("ingest"):
            raise SystemExit(calm.log.read_text()[-2000:])
        if is_full := number > 0 and chance.random() < 0.15:
            fill(disk, chance.choice((0, 100_000, 400_000)))
            counts["times the disk was filled"] += 1
        for _ in range(chance.randint(4, 30)):
            trigger = chance.choice(("time", "statement", "statement", "file operation"))
            status = harried("ingest", trigger, chance.random())
            if status > int(is_full):
                raise SystemExit(harried.log.read_text()[-2000:])
            if status >= 0:
                break
            counts[f"kills after a random {trigger}"] += 1
            killed += 1
        if is_full:
            harried("ingest")
            waiting = alerts_in(calm.told).keys() - alerts_in(harried.told).keys()
            counts["alerts that had to wait for room"] += len(waiting)
            (disk / "filler").unlink()
        if harried("ingest"):
            raise SystemExit(harried.log.read_text()[-2000:])
        print(f"{killed} kills", end="\r", file=sys.stderr, flush=True)
        if killed >= kills:
            break

    calm.out_dir = folder / "run"
    calm("run")
    names = sorted(results(harried.out_dir) | results(calm.out_dir))
    verdicts = {name: compare(harried.out_dir / name, calm.out_dir / name) for name in names}
    different = [name for name in names if verdicts[name] == "different"]
    due, sent = alerts_in(calm.told), alerts_in(harried.told)
    fits = sum(name.name.endswith("_fit.json") for name in names)
    for heading, lines in (
        (f"{killed} kills over {len(list(calm.inbox.iterdir()))} volumes, {fits} fits", counts),
        (f"{len(names)} files against one undisturbed run", Counter(verdicts.values())),
        (
            f"{len(due)} alerts of an undisturbed service",
            Counter(lost=len(due.keys() - sent.keys()), repeats=(sent - due).total()),
        ),
    ):
        print(heading, *(f"{number:5d} {what}" for what, number in lines.items()), sep="\n")
    print(*different[:10], *(due.keys() ^ sent.keys()), sep="\n")
    shutil.copytree(harried.out_dir, folder / "harried" / "out")
    subprocess.run(["umount", disk], check=True)
    return int(bool(different or due.keys() ^ sent.keys()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="an empty one to work in")
    parser.add_argument("--in-namespace", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if not given.in_namespace:
        own_mounts = ["unshare", "--map-root-user", "--mount"]
        os.execvp("unshare", [*own_mounts, sys.executable, *sys.argv, "--in-namespace"])
    with tempfile.TemporaryDirectory() as name:
        sys.exit(main(given.keep or Path(name), given.kills, given.seed))
