"""How well eruptions are told from weather: `python benchmarks/detection.py [--seed N]`.

The weather is real (ASHRADAR_CORPUS), and every plume is simulated.
"""

import argparse
import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ashradar.detect.detector import detect_ash
from ashradar.detect.voxels import EchoVoxels
from ashradar.process.steps import prepare_scan, retrieve_plume
from ashradar.radar.volume import Volume
from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent
from ashradar.simulate import observe
from detection_cases import HELD_OUT, TUNING, Weather, random_plume, random_vent, turned, volumes_of
from mass import measure_mass

NEARBY_M, LEAD_M = 30_000.0, 3000.0
# Any vent makes the survey; it does not depend on which.
SURVEYING = Settings(vents=(Vent(latitude=0, longitude=0, altitude_m=0),))


@dataclass
class Tally:
    quiet: Counter = field(default_factory=Counter)
    quiet_with_history: Counter = field(default_factory=Counter)
    rainy: Counter = field(default_factory=Counter)  # quiet vents put under 20 dBZ or more
    rainy_with_history: Counter = field(default_factory=Counter)
    tall: Counter = field(default_factory=Counter)  # 3 km over all weather within 30 km
    tall_and_scanned: Counter = field(default_factory=Counter)  # and the scan reaches that high
    tall_with_history: Counter = field(default_factory=Counter)  # of those
    echoing: Counter = field(default_factory=Counter)
    tops: Counter = field(default_factory=Counter)
    widths_m: list[float] = field(default_factory=list)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )


def measure_radar(corpus: Path, folder: str, seed: int, vents: int, plumes: int) -> Tally:
    rng, tally = np.random.default_rng([seed, *folder.encode()]), Tally()
    volumes = list(volumes_of(corpus, folder, {**TUNING, **HELD_OUT}[folder]))
    surveys = [prepare_scan(volume, SURVEYING).survey for volume in volumes]
    weather = [Weather.of(volume) for volume in volumes]

    def judge_quiet(number: int, vent: Vent, alone: Counter, with_history: Counter) -> None:
        settings = Settings(vents=(vent,))
        state = detect_ash(surveys[number], None, settings).vents[0].state
        if state != "not_observed":
            alone[state] += 1
        if number and state != "not_observed":
            track = detect_ash(surveys[number - 1], None, settings).track
            with_history[detect_ash(surveys[number], track, settings).vents[0].state] += 1

    for count in range(vents):
        number = count % len(volumes)
        vent = random_vent(volumes[number], rng)
        judge_quiet(number, vent, tally.quiet, tally.quiet_with_history)
    earlier = [prepare_scan(turned(volumes[0], -1), SURVEYING).survey, *surveys]
    for count in range(plumes):
        number = count % len(volumes)
        _measure_plume(volumes[number], weather[number], earlier[number], rng, tally)
    for count in range(vents // 2):
        number = count % len(volumes)
        vent = random_vent(volumes[number], rng, weather[number])
        judge_quiet(number, vent, tally.rainy, tally.rainy_with_history)
    return tally


def _measure_plume(
    volume: Volume, weather: Weather, earlier: EchoVoxels, rng: np.random.Generator, tally: Tally
) -> None:
    """A third of the vents lie under rain, if there is any."""
    vent = random_vent(volume, rng, weather if rng.random() < 1 / 3 else None)
    weather_m = weather.top_m(volume, vent, NEARBY_M)
    height_m = rng.uniform(1500, 12_000)
    if rng.random() < 2 / 3:
        height_m = min(weather_m - vent.altitude_m + rng.uniform(LEAD_M, 8000), 26_000)
    plume = random_plume(vent, height_m, rng.uniform(240, 900), rng)
    laid, truth = observe(volume, plume, seed=int(rng.integers(2**31)))
    if not truth.echo_gates:
        return
    settings = Settings(vents=(vent,))
    scan = prepare_scan(laid, settings)
    row = retrieve_plume(scan, detect_ash(scan.voxels, None, settings), settings).rows[0]
    tally.echoing[row["state"]] += 1
    if (truth.detectable_top_m or 0) >= weather_m + LEAD_M:
        tally.tall[row["state"]] += 1
        if (row["highest_seen_m"] or 0) >= weather_m + LEAD_M:
            tally.tall_and_scanned[row["state"]] += 1
            track = detect_ash(earlier, None, settings).track
            tally.tall_with_history[detect_ash(scan.voxels, track, settings).vents[0].state] += 1
    if row["plume_top_m"] is not None and truth.detectable_top_m is not None:
        low_m, high_m = row["plume_top_low_m"], row["plume_top_high_m"]
        holds = low_m <= truth.detectable_top_m <= (np.inf if high_m is None else high_m)
        tally.tops["held" if holds else "missed"] += 1
        if high_m is not None:
            tally.tops["bounded and held" if holds else "bounded and missed"] += 1
            tally.widths_m.append(high_m - low_m)


def _share(counts: Counter, key: str, *others: str) -> str:
    total = sum(counts[name] for name in (key, *others)) if others else counts.total()
    return f"{100 * counts[key] / total:.1f} % of {total}" if total else "no cases"


def summary(tuning: Tally, held_out: Tally) -> list[str]:
    measures = {
        "Quiet vents: `eruption` | at most 1 %": lambda t: _share(t.quiet, "eruption"),
        "Quiet vents: `possible` | at most 10 %": lambda t: _share(t.quiet, "possible"),
        "The same, with the scan before: `eruption` | ": lambda t: _share(
            t.quiet_with_history, "eruption"
        ),
        "The same, with the scan before: `possible` | ": lambda t: _share(
            t.quiet_with_history, "possible"
        ),
        "Quiet vents under rain: `eruption` | ": lambda t: _share(t.rainy, "eruption"),
        "Quiet vents under rain: `possible` | ": lambda t: _share(t.rainy, "possible"),
        "Plumes 3 km over the weather: `eruption` | at least 95 %": lambda t: _share(
            t.tall, "eruption"
        ),
        "The same, where the scan reaches that high | ": lambda t: _share(
            t.tall_and_scanned, "eruption"
        ),
        "The same again, with the scan before | ": lambda t: _share(
            t.tall_with_history, "eruption"
        ),
        "Those missed: `possible`, `obscured`, `not_observed` | ": lambda t: ", ".join(
            str(t.tall[state]) for state in ("possible", "obscured", "not_observed")
        ),
        "All plumes with echo: `none` | at most 1 %": lambda t: _share(t.echoing, "none"),
        "Top interval holds the truth | at least 90 %": lambda t: _share(t.tops, "held", "missed"),
        "The same, less lower bounds | ": lambda t: _share(
            t.tops, "bounded and held", "bounded and missed"
        ),
        "Its width: median (5 to 95 %) | ": lambda t: "{:.1f} km ({:.1f} to {:.1f})".format(
            *np.percentile(t.widths_m, [50, 5, 95]) / 1000
        ),
    }
    return [
        "| Measure | Target | Held-out radars | Tuning radars |",
        "|---|---|---|---|",
        *(f"| {name} | {of(held_out)} | {of(tuning)} |" for name, of in measures.items()),
    ]


def by_radar(tallies: dict[str, Tally]) -> list[str]:
    lines = [
        "| Case | Set | Quiet: `eruption` | Quiet: `possible` | Under rain: `eruption` "
        "| The same, with the scan before | Tall plumes: `eruption` |",
        "|---" * 7 + "|",
    ]
    for folder, t in tallies.items():
        shares = [
            _share(t.quiet, "eruption"),
            _share(t.quiet, "possible"),
            _share(t.rainy, "eruption"),
            _share(t.rainy_with_history, "eruption"),
            _share(t.tall, "eruption"),
        ]
        lines.append(
            f"| {folder} | {'tuning' if folder in TUNING else 'held out'} | {' | '.join(shares)} |"
        )
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=os.environ.get("ASHRADAR_CORPUS"))
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--vents", type=int, default=400, help="quiet vents a radar")
    parser.add_argument("--plumes", type=int, default=80, help="plumes a radar")
    options = parser.parse_args()
    if options.corpus is None:
        parser.error("set ASHRADAR_CORPUS, or give --corpus")

    sizes = (options.seed, options.vents, options.plumes)
    with ProcessPoolExecutor(2) as pool:
        work = {f: pool.submit(measure_radar, options.corpus, f, *sizes) for f in HELD_OUT | TUNING}
        mass = pool.submit(measure_mass, options.seed)
        tallies = {folder: done.result() for folder, done in work.items()}
        tuning, held_out = (sum((tallies[f] for f in s), Tally()) for s in (TUNING, HELD_OUT))
        print(*summary(tuning, held_out), "", *by_radar(tallies), "", *mass.result(), sep="\n")


if __name__ == "__main__":
    main()
