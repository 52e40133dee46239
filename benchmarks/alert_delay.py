"""How long an eruption's alert takes from the start of a tick, with and without a backlog.

python benchmarks/alert_delay.py [--backlog 100] [--rounds 5]
"""

import argparse
import json
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from sample_feed import command, deliver, deliver_quiet, write_site

_ERUPTING = 3  # the sample's volume of that number


def wait_for_alert(words: list[str], told: Path) -> tuple[float, float]:
    """By the wall clock, and in CPU time, which other work on the machine does not stretch."""
    told.write_text("")
    began_s = time.monotonic()
    with subprocess.Popen(words, stderr=subprocess.DEVNULL) as tick:
        while '"eruption"' not in told.read_text():
            if tick.poll() is not None:
                raise SystemExit("the tick ended without an alert")
            time.sleep(0.01)
        waited_s, parent = time.monotonic() - began_s, psutil.Process(tick.pid)
        cpu_s = sum(sum(each.cpu_times()[:2]) for each in (parent, *parent.children()))
        tick.kill()
    assert not json.loads(told.read_text().splitlines()[0])["late"]
    return waited_s, cpu_s


def main(folder: Path, backlog: int, rounds: int) -> None:
    told = folder / "told"
    site = write_site(folder, f"[ingest]\non_change = {json.dumps(['tee', '-a', str(told)])}")
    waits: dict[int, list[tuple[float, float]]] = {0: [], backlog: []}
    for count in waits:
        inbox = folder / f"inbox-{count}"
        deliver_quiet(_ERUPTING - count - 1, inbox)
        subprocess.run(command("ingest", inbox, folder / f"before-{count}", site=site), check=True)
        for number in range(_ERUPTING - count, _ERUPTING):
            deliver_quiet(number, inbox)
        deliver(_ERUPTING, inbox)
    for turn in range(rounds):
        for count, measured in waits.items():
            out_dir = shutil.copytree(folder / f"before-{count}", folder / f"out-{count}-{turn}")
            words = command("ingest", folder / f"inbox-{count}", out_dir, site=site)
            measured.append(wait_for_alert(words, told))
    for count, measured in waits.items():
        wall_s, cpu_s = map(statistics.median, zip(*measured, strict=True))
        print(f"behind {count} scans: {wall_s:.2f} s by the clock, {cpu_s:.2f} s of CPU")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backlog", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=5)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), given.backlog, given.rounds)
