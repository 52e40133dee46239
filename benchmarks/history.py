"""What a long history costs: a tick with the report, and the disk that a quiet scan takes.

python benchmarks/history.py tick [1000000] [--keep FOLDER]   against a folder of 1,000 rows
python benchmarks/history.py disk [200]                       with products = "active"
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import zlib
from collections import Counter
from pathlib import Path

from ashradar.operate.ledger.database import iso_time, open_ledger, seconds_of
from ashradar.operate.ledger.volumes import Key
from sample_feed import command, deliver_quiet, write_site

TICKS = 7


def cost(words: list[str]) -> tuple[float, float]:
    """Seconds of CPU, and the peak megabytes of the largest process."""
    process = subprocess.Popen(words, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL)
    said = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        raise SystemExit(said.decode())
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def add_history(out_dir: Path, rows: int) -> None:
    """Repeat the one scan in the ledger, back in time, as ingest would have stored it."""
    with open_ledger(out_dir) as ledger, ledger:
        (row,) = ledger.series_rows()
        last_s, radar, text = seconds_of(row["time"]), row["radar"], json.dumps(row)
        keys = [Key(last_s - 300 * number, radar) for number in range(rows - 1, 0, -1)]
        texts = (
            text.replace(row["time"], iso_time(key.time_s)).replace(row["product"], key.product)
            for key in keys
        )
        ledger.executemany(
            "INSERT INTO series VALUES (?, ?, ?, ?)",
            (
                (*key, row["vent"], zlib.compress(each.encode(), 1))
                for key, each in zip(keys, texts, strict=True)
            ),
        )
        ledger.executemany(
            "INSERT INTO volumes SELECT radar, ?1, recipe, track_in, track_out, 1, 0, '[]', 1,"
            " 'kept' FROM volumes WHERE radar = ?2 AND time_s = ?3",
            ((*key, last_s) for key in keys),
        )
        ledger.executemany(
            "INSERT INTO inputs VALUES (?2, ?1, CAST('/gone/' || ?1 AS BLOB), '', ?1, '')", keys
        )
        ledger.lower_fact("changed_from_s", keys[0].time_s)


def tick(folder: Path, rows: int = 1_000_000) -> None:
    """The two folders take turns, so that both meet the same load. A kept one is used again."""
    site = write_site(folder, "[ingest]\nreport = true\nkeep_quiet_days = 30")
    costs: dict[int, list[tuple[float, float]]] = {1000: [], rows: []}
    for turn in range(-2, TICKS):
        for count, measured in costs.items():
            inbox, out_dir = folder / f"inbox-{count}", folder / f"out-{count}"
            number = len(list(inbox.glob("*.h5")))
            if number == 1:
                add_history(out_dir, count)
            deliver_quiet(number, inbox)
            spent = cost(command("ingest", inbox, out_dir, site=site))
            if number == 1:
                print(
                    f"{count} rows, written whole: {spent[0]:.0f} s, {spent[1]:.0f} MB", flush=True
                )
            measured += [spent] * (turn >= 0)
    for count, measured in costs.items():
        times_s, sizes_mb = zip(*measured, strict=True)
        print(
            f"{count} rows: {statistics.median(times_s):.2f} s of CPU a tick"
            f" ({min(times_s):.2f} to {max(times_s):.2f}), {max(sizes_mb):.0f} MB"
        )


def disk(folder: Path, scans: int = 200) -> None:
    """The growth from so many scans to twice as many, which leaves out what is there only once."""
    site = write_site(folder, '[output]\nproducts = "active"')
    inbox, out_dir, sizes = folder / "inbox", folder / "out", []
    for first in (0, scans):
        for number in range(first, first + scans):
            deliver_quiet(number, inbox)
        cost(command("ingest", inbox, out_dir, "--report", site=site))
        sizes.append(Counter[str]())
        for path in out_dir.rglob("*"):
            sizes[-1][path.relative_to(out_dir).parts[0]] += path.stat().st_blocks * 512
    growth = sizes[1] - sizes[0]
    for name, size in [*growth.most_common(), ("in all", growth.total())]:
        print(f"{size / scans:7.0f} bytes a scan: {name}")


if __name__ == "__main__":
    measures = {measure.__name__: measure for measure in (tick, disk)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=measures)
    parser.add_argument("count", type=int, nargs="?")
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        measures[given.measure](given.keep or Path(name), *([given.count] if given.count else []))
