"""What quiet vents read in real weather: `python benchmarks/false_alarms.py`.

No volcano erupts in any scene, so every onset is false. Needs ASHRADAR_SCENES and ASHRADAR_CORPUS.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ashradar.settings.vents import Vent
from detection_cases import SETS, Scene, cached, parse_options, print_table, share, watch

DAYS = ("storm_day", "shower_day")
VENTS = 300
CORE_DBZ, CORE_ABOVE_M = 45.0, 3000.0  # clear of any mountain
# The scans of storm_day after its storms, and a mountain whose side lobes reach 9 km.
FAIR_SCANS, MOUNTAIN = slice(27, None), Vent(latitude=-28.322, longitude=153.112, altitude_m=1440)
LEARNING_SCANS = 6
LONGEST_GAP_S = 1800


def onsets(states: list[str], of: tuple[str, ...] = ("eruption",)) -> int:
    seen = [state in of for state in states if state != "not_observed"]
    return sum(now and not before for before, now in pairwise([False, *seen]))


def states_of(scans, vent: Vent) -> list[str]:
    return [str(found.state) for found in watch(scans, vent)]


def random_vents(scene: Scene, seed: int) -> list[Vent]:
    rng = scene.rng(seed, "quiet")
    return [scene.random_vent(rng) for _ in range(VENTS)]


def core_vents(scene: Scene, seed: int) -> list[Vent]:
    """Each lies under a storm's core on some scan."""

    def drawn() -> list[Vent]:
        rng, vents = scene.rng(seed, "cores"), []
        for number in range(len(scene)):
            weather = scene.weather(number)
            cores = (weather.dbz >= CORE_DBZ) & (weather.height_m > CORE_ABOVE_M)
            if (cores & (np.hypot(weather.x_m, weather.y_m) < 100e3)).sum() >= 30:
                count = 12 if scene.name in DAYS else 50 // len(scene)
                vents += filter(None, [weather.vent_under(cores, rng) for _ in range(count)])
        return vents

    return cached(f"cores-{scene.name}-{seed}", drawn)


def clutter_vents(scene: Scene, scans: slice, seed: int) -> list[Vent]:
    """Each lies under strong echo on a scan without storms."""
    rng, numbers = scene.rng(seed, "clutter"), range(len(scene))[scans]
    weather = scene.weather(numbers[len(numbers) // 2])
    return [weather.vent_under(weather.dbz >= 20, rng) for _ in range(20)]


def whole_days(names: list[str], seed: int) -> None:
    def rows() -> Iterator[list]:
        for scene in map(Scene, (name for name in names if name in DAYS)):
            runs = [states_of(scene.voxels, vent) for vent in random_vents(scene, seed)]
            steps_s = np.diff([voxels.time.timestamp() for voxels in scene.voxels])
            hours = steps_s[steps_s <= LONGEST_GAP_S].sum() / 3600
            count, readings = sum(map(onsets, runs)), Counter(s for run in runs for s in run)
            alerts = sum(onsets(run, ("eruption", "possible")) for run in runs)
            yield [
                *(scene.name, f"{hours:.1f}", count, f"{count / VENTS:.3f}"),
                f"{count / VENTS * 24 / hours:.3f}",
                f"{alerts / VENTS * 24 / hours:.2f}",
                *(f"{100 * readings[s] / readings.total():.1f} %" for s in ("possible", "none")),
            ]

    heads = ["Scene", "Hours", f"False onsets at {VENTS} vents", "A vent", "In 24 h"]
    print_table([*heads, "With those of `possible`", "`possible`", "`none`"], rows())


def storm_cores(names: list[str], seed: int) -> None:
    def rows() -> Iterator[list]:
        for scene in map(Scene, names):
            scans = scene.voxels[: FAIR_SCANS.start] if scene.name == "storm_day" else scene.voxels
            if runs := [states_of(scans, vent) for vent in core_vents(scene, seed)]:
                ever = (sum(state in run for run in runs) for state in ("eruption", "possible"))
                yield [scene.name, len(scans), *(share(count, len(runs)) for count in ever)]

    print_table(["Under storm cores", "Scans", "Ever `eruption`", "Ever `possible`"], rows())


def clutter(names: list[str], seed: int) -> None:
    def rows() -> Iterator[list]:
        for name, scans in (("storm_day", FAIR_SCANS), ("odim_sequence_c", slice(None))):
            scene = Scene(name)
            groups = {name: clutter_vents(scene, scans, seed)}
            if name == "storm_day":
                groups["Its worst mountain"] = [MOUNTAIN]
            for label, vents in groups.items():
                runs = [states_of(scene.voxels[scans], vent) for vent in vents]
                learned = Counter(state for run in runs for state in run[LEARNING_SCANS:])
                seen = learned.total() - learned["not_observed"]
                shares = (share(learned[state], seen) for state in ("none", "possible"))
                yield [label, len(vents), sum(map(onsets, runs)), *shares]

    print_table(["Over clutter", "Vents", "False onsets", "`none`", "`possible`"], rows())


def short_runs(names: list[str], seed: int) -> None:
    """With one volume, or a few, the detector has little or nothing to remember."""
    readings: Counter = Counter()
    for scene in map(Scene, (name for name in names if name not in DAYS)):
        for vent in random_vents(scene, seed):
            states = set(states_of(scene.voxels, vent)) - {"not_observed"}
            readings.update(["seen", *states] if states else [])
    shares = [share(readings[state], readings["seen"]) for state in ("eruption", "possible")]
    print_table(["Random vents", "Ever `eruption`", "Ever `possible`"], [["Short runs", *shares]])


PARTS = {"days": whole_days, "cores": storm_cores, "clutter": clutter, "short": short_runs}

if __name__ == "__main__":
    options = parse_options(__doc__, PARTS)
    for part in options.parts:
        for chosen in options.sets[: 1 if part == "clutter" else None]:
            print(f"{chosen}:\n")
            PARTS[part](SETS[chosen], options.seed)
