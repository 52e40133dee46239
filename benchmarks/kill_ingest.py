"""Kill ingest at random moments; it must end with the files of an undisturbed run.

python benchmarks/kill_ingest.py [--kills 50] [--seed 0] [--plots]
"""

import argparse
import hashlib
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from sample_feed import command, deliver


def checksums(out_dir: Path) -> dict[Path, str]:
    """Of every file but the ledger and the locks, so a leftover counts as a difference."""
    return {
        path.relative_to(out_dir): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in out_dir.rglob("*")
        if path.is_file() and path.name != "ledger.sqlite" and path.parent.name != ".locks"
    }


def left_behind(out_dir: Path, since_s: float) -> str:
    """Shows that the kills do not all land in one phase."""
    fresh = [path.name for path in out_dir.rglob("*") if path.stat().st_mtime > since_s]
    if "ledger.sqlite-journal" in fresh:
        return "inside a ledger transaction"
    partial = [name for name in fresh if name.endswith(".partial")]
    if partial:
        return "writing the series" if partial[0].startswith(".series") else "writing products"
    return "reading or computing" if "ledger.sqlite" in fresh else "starting"


def main(folder: Path, kills: int, seed: int, flags: list[str]) -> int:
    chance = random.Random(seed)
    inbox, out_dir = folder / "inbox", folder / "killed"
    tick = command("ingest", inbox, out_dir, *flags)
    # One volume in five changes places with the next, and so comes late.
    order = list(range(20 * kills))
    for place in chance.sample(range(1, len(order) - 1), len(order) // 5):
        order[place : place + 2] = order[place + 1], order[place]
    arrivals = iter(order)

    deliver(next(arrivals), inbox), deliver(next(arrivals), inbox)
    began_s = time.monotonic()
    subprocess.run(tick, check=True, capture_output=True)
    tick_s = time.monotonic() - began_s

    landed: Counter[str] = Counter()
    while landed.total() < kills:
        deliver(next(arrivals), inbox)
        launched_s = time.time()
        with subprocess.Popen(tick, stderr=subprocess.DEVNULL) as process:
            try:
                if process.wait(chance.uniform(0, 2 * tick_s)):
                    sys.exit("a tick failed")
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
                landed[left_behind(out_dir, launched_s)] += 1
    subprocess.run(tick, check=True, capture_output=True)
    subprocess.run(command("run", inbox, folder / "calm", *flags), check=True, capture_output=True)

    killed, calm = checksums(out_dir), checksums(folder / "calm")
    different = sorted(name for name in killed | calm if killed.get(name) != calm.get(name))
    print(f"{kills} kills over {len(list(inbox.iterdir()))} volumes")
    for phase, count in landed.most_common():
        print(f"  {count:3d} {phase}")
    print(f"{len(calm)} files of an undisturbed run, {len(different)} different", *different[:5])
    return int(bool(different))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plots", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        sys.exit(main(Path(name), given.kills, given.seed, [] if given.plots else ["--no-plots"]))
