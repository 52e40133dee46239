"""Simulated eruptions seen by three radars: the combined top and state against each radar's own.

`python benchmarks/network.py`. Seeds under 1000 were used in tuning. With ASHRADAR_SCENES, it also
prints the combined state of two real smoke plumes. The joint fit is in benchmarks/source_fit.py.
"""

import argparse
import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

import numpy as np

import ashradar
from ashradar.network.history import combined_rows
from ashradar.radar.geometry import from_map_deg, to_map_m
from ashradar.settings.model import Settings
from ashradar.simulate import random_scenario, shower
from ashradar.simulate.scenario import Scenario

FIRES = [(-33.43, 150.24, 1100, "north"), (-34.305, 150.60, 400, "south")]
WITHOUT_FIT = Settings(source={"fit": False})


def rows_of(volumes: list, vent: tuple) -> list[dict]:
    """Each radar's own rows, in time order."""
    latest, rows = {}, []
    for volume in volumes:
        before = latest.get(volume.site.name)
        result = ashradar.retrieve(volume, config=WITHOUT_FIT, vent=vent, previous=before)
        latest[volume.site.name] = result
        rows += result.rows
    return sorted(rows, key=lambda row: (row["time"], row["radar"]))


def behind_rain(scenario: Scenario, elapsed_s: float) -> ashradar.Volume:
    """The first radar, with a heavy storm halfway to the vent."""
    site = scenario.radars[0].site
    x_m, y_m = to_map_m(site, *scenario.eruption.vent[:2])
    halfway = tuple(map(float, from_map_deg(site, x_m / 2, y_m / 2)))
    return scenario.scan(elapsed_s, shower(halfway, peak_dbz=60)).volume


def behind_mountain(volume: ashradar.Volume) -> ashradar.Volume:
    """A ridge that the radar does not know of takes all echo under 12 degrees."""
    sweeps = tuple(
        replace(sweep, reflectivity_dbz=np.full_like(sweep.reflectivity_dbz, np.nan))
        if sweep.fixed_angle_deg < 12
        else sweep
        for sweep in volume.sweeps
    )
    return replace(volume, sweeps=sweeps)


def run_eruption(seed: int) -> dict:
    scenario = random_scenario(seed, radars=3, pulses=1)
    schedule = scenario.schedule(min(scenario.eruption.duration_s, 1500))
    scans = [scenario.scan(elapsed_s, radar=radar) for elapsed_s, radar in schedule]
    vent = scenario.eruption.vent
    rows = rows_of([scan.volume for scan in scans], vent)
    first = scenario.radars[0].site.name
    others = [row for row in rows if row["radar"] != first]
    hindered = {
        "rain": [behind_rain(scenario, elapsed_s) for elapsed_s, radar in schedule if radar == 0],
        "a mountain": [behind_mountain(s.volume) for s in scans if s.volume.site.name == first],
    }
    return {
        # From ten minutes in, when every radar has scanned the eruption.
        "true_top_m": {
            f"{scan.volume.time:%Y-%m-%dT%H:%M:%SZ}": scan.truth.detectable_top_m
            for scan, (elapsed_s, _) in zip(scans, schedule, strict=True)
            if elapsed_s >= 600
        },
        "nothing": rows,
        **{
            name: sorted(others + rows_of(volumes, vent), key=lambda r: (r["time"], r["radar"]))
            for name, volumes in hindered.items()
        },
    }


def width_m(row: dict) -> float:
    high_m = row["plume_top_high_m"]
    return np.inf if high_m is None else high_m - row["plume_top_low_m"]


def holds(row: dict, top_m: float) -> bool:
    return row["plume_top_low_m"] <= top_m <= row["plume_top_low_m"] + width_m(row)


def report(runs: list[dict]) -> None:
    combined, best, states = [], [], {}
    for run in runs:
        truth_m = run["true_top_m"]
        for name in ("nothing", "rain", "a mountain"):
            rows = [each.row for each in combined_rows(run[name]) if each.row["time"] in truth_m]
            states.setdefault(name, Counter()).update(row["state"] for row in rows)
            if name == "nothing":
                combined += [(row, truth_m[row["time"]]) for row in rows if row["plume_top_m"]]
        by_radar = {}
        for row in run["nothing"]:
            if row["time"] in truth_m and row["plume_top_m"]:
                by_radar.setdefault(row["radar"], []).append((row, truth_m[row["time"]]))
        best += min(
            by_radar.values(), key=lambda own: median(width_m(r) for r, _ in own), default=[]
        )

    print("| Top | Scans | Interval holds the truth | Median width |\n|---|---|---|---|")
    for name, pairs in (("Each eruption's best radar", best), ("Combined", combined)):
        share, km = fmean(holds(*p) for p in pairs), median(width_m(r) for r, _ in pairs) / 1000
        print(f"| {name} | {len(pairs)} | {100 * share:.0f} % | {km:.2f} km |")
    print("\n| One radar is behind | Combined states |\n|---|---|")
    for name, counts in states.items():
        print(f"| {name} | {', '.join(f'{n} `{state}`' for state, n in counts.most_common())} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--eruptions", type=int, default=72)
    options = parser.parse_args()
    report([run_eruption(options.seed + number) for number in range(options.eruptions)])
    if scenes := os.environ.get("ASHRADAR_SCENES"):
        folder = Path(scenes) / "fire_plumes"
        fires = ashradar.retrieve_sequence(folder, config=WITHOUT_FIT, vent=FIRES)
        for row in fires.vents[-len(FIRES) :]:
            print(f"\n{row['vent']}: {row['state']} ({row['reason']}) {row['disagreement']}")


if __name__ == "__main__":
    main()
