"""Kill ingest at random moments; it must end with the files of an undisturbed run.

python benchmarks/kill_ingest.py [--kills 50] [--seed 0] [--plots]
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from xarray import load_datatree

from sample_feed import command, deliver


def results(out_dir: Path) -> set[Path]:
    """Every file but the ledger and the locks, so a leftover counts as a difference."""
    return {
        path.relative_to(out_dir)
        for path in out_dir.rglob("*")
        if path.is_file() and path.name != "ledger.sqlite" and path.parent.name != ".locks"
    }


def compare(one: Path, other: Path) -> str:
    if not (one.exists() and other.exists()):
        return "different"
    if one.read_bytes() == other.read_bytes():
        return "the same bytes"
    # ISA-L now and then deflates the same array to other bytes.
    same = one.suffix == ".nc" and load_datatree(one).identical(load_datatree(other))
    return "the same values and attributes" if same else "different"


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

    names = sorted(results(out_dir) | results(folder / "calm"))
    verdicts = {name: compare(out_dir / name, folder / "calm" / name) for name in names}
    different = [name for name in names if verdicts[name] == "different"]
    for heading, counts in (
        (f"{kills} kills over {len(list(inbox.iterdir()))} volumes", landed),
        (f"{len(names)} files against an undisturbed run", Counter(verdicts.values())),
    ):
        print(heading, *(f"{count:5d} {what}" for what, count in counts.most_common()), sep="\n")
    print(*different[:5], sep="\n", end="")
    return int(bool(different))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plots", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        sys.exit(main(Path(name), given.kills, given.seed, [] if given.plots else ["--no-plots"]))
