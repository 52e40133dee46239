"""What a service costs over time, on the sample eruption repeated.

python benchmarks/unattended.py watch [500]       memory of --watch, volume after volume
python benchmarks/unattended.py idle [100000]     a tick with nothing to do, among old files
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from sample_feed import command, deliver


def resident_mb(pid: int) -> tuple[float, float]:
    """Of a process, and of all its children together."""
    parent, children_mb = psutil.Process(pid), 0.0
    for child in parent.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            children_mb += child.memory_info().rss / 1e6
    return parent.memory_info().rss / 1e6, children_mb


def seconds(words: list[str], status: int = 0) -> float:
    began_s = time.monotonic()
    run = subprocess.run(words, capture_output=True, text=True)
    if run.returncode != status:
        raise SystemExit(run.stderr[-2000:])
    return time.monotonic() - began_s


def watch(folder: Path, volumes: int = 500, flags: tuple[str, ...] = ()) -> None:
    inbox = folder / "inbox"
    inbox.mkdir()
    words = command("ingest", inbox, folder / "out", "--watch", "--poll", 0.02, *flags)
    samples = []
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        for number in range(volumes):
            deliver(number, inbox)
            if "Simulated Volcano" not in (line := process.stderr.readline()):
                process.kill()
                raise SystemExit(line)
            samples.append(resident_mb(process.pid))
        process.terminate()
    step = max(volumes // 5, 1)
    for first in range(0, volumes, step):
        ours, sandbox = map(statistics.median, zip(*samples[first : first + step], strict=True))
        print(f"volumes {first + 1} to {first + step}: {ours:.0f} MB, sandbox {sandbox:.0f} MB")
    print(f"exit status after SIGTERM: {process.returncode}")


def idle(folder: Path, files: int = 100_000, flags: tuple[str, ...] = ()) -> None:
    """The old files are empty, as an idle tick opens none: it only compares sizes and times."""
    inbox = folder / "inbox"
    tick = command("ingest", inbox, folder / "out", *flags)

    def show(count: int) -> None:
        times_s = sorted(seconds(tick) for _ in range(7))
        print(f"{count} files: {times_s[3]:.2f} s ({times_s[0]:.2f} to {times_s[-1]:.2f})")

    for number in range(10):
        deliver(number, inbox)
    seconds(tick)
    show(10)
    for number in range(files):
        (inbox / f"radar_volume_{number:08d}.h5").touch()
    seconds(tick, status=1)
    show(10 + files)
    deliver(10, inbox)
    print(f"and with one new volume: {seconds(tick):.2f} s")


if __name__ == "__main__":
    measures = {measure.__name__: measure for measure in (watch, idle)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=measures)
    parser.add_argument("count", type=int, nargs="?")
    parser.add_argument("--plots", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        counts = [given.count] if given.count else []
        measures[given.measure](Path(name), *counts, flags=() if given.plots else ("--no-plots",))
