"""The plume's top against the truth of simulated plumes: `python benchmarks/plume_top.py`.

The truth is the top of the ash whose own echo reaches 0 dBZ and the radar's limit. Plumes over real
weather need ASHRADAR_SCENES and ASHRADAR_CORPUS. Seeds 1 to 7 were used in tuning.
"""

from collections.abc import Iterator

import numpy as np

import ashradar
from ashradar.settings.model import Settings
from ashradar.simulate import SimulatedScan, observe, random_scenario
from ashradar.simulate.radar import sensitivity_of
from detection_cases import SETS, Scene, parse_options, print_table, random_plume, share
from second_simulator import walking_scenario

Plumes = Iterator[tuple[tuple[float, float, float], SimulatedScan]]
WITHOUT_FIT = Settings(source={"fit": False})
ERUPTIONS, PLUMES_A_SCENE = 60, 15


def in_clear_air(scenario_of, seed: int, **options: bool) -> Plumes:
    for number in range(1000 * seed, 1000 * seed + ERUPTIONS):
        scenario = scenario_of(number, **options)
        elapsed_s = np.random.default_rng(number).uniform(420, scenario.eruption.duration_s)
        yield scenario.eruption.vent, scenario.scan(elapsed_s)


def over_weather(names: list[str], seed: int) -> Plumes:
    """3 to 8 km over the real weather within 30 km, on the real radar's own beams."""
    for scene in map(Scene, names):
        rng, number = scene.rng(seed, "tops"), len(scene) // 3
        volume, weather = scene.volume(number), scene.weather(number)
        for _ in range(PLUMES_A_SCENE):
            vent = scene.random_vent(rng)
            height_m = weather.top_m(vent, 30e3) - vent.altitude_m + rng.uniform(3000, 8000)
            cloud = random_plume(vent, min(height_m, 26_000), rng)(rng.uniform(420, 1200))
            scan = observe(volume, cloud, seed=number, sensitivity=sensitivity_of(volume))
            yield (vent.latitude, vent.longitude, vent.altitude_m), scan


def measured(plumes: Plumes) -> list[str]:
    tops_m = []
    for vent, (volume, truth) in plumes:
        row = ashradar.retrieve(volume, vent=vent, config=WITHOUT_FIT).rows[0]
        if row["plume_top_m"] is not None and truth.detectable_top_m is not None:
            own_m = (row[f"plume_top{end}_m"] or np.inf for end in ("", "_low", "_high"))
            tops_m.append((truth.detectable_top_m, *own_m))
    true_m, top_m, low_m, high_m = np.array(tops_m).T
    is_held, is_bounded = (low_m <= true_m) & (true_m <= high_m), np.isfinite(high_m)
    error_km = (top_m - true_m)[is_bounded] / 1000
    return [
        share(is_held.sum(), is_held.size),
        share(is_held[is_bounded].sum(), is_bounded.sum()),
        f"{np.median((high_m - low_m)[is_bounded]) / 1000:.2f} km",
        f"{np.median(error_km):+.2f} km",
        f"{np.median(np.abs(error_km)):.2f} km",
    ]


def groups(seed: int, sets: list[str]) -> dict[str, Plumes]:
    return {
        "Upright, in clear air": in_clear_air(random_scenario, seed, pulses=1),
        "Bent, in clear air": in_clear_air(random_scenario, seed, bent=True),
        "The second simulator": in_clear_air(walking_scenario, seed),
        **{f"Over real weather, {name}": over_weather(SETS[name], seed) for name in sets},
    }


if __name__ == "__main__":
    options = parse_options(__doc__)
    print_table(
        ["Plumes", "Held", "Less lower bounds", "Median width", "Bias", "Median error"],
        ([name, *measured(each)] for name, each in groups(options.seed, options.sets).items()),
    )
