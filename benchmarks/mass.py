"""Retrieved against true mass, on simulated plumes: `python benchmarks/mass.py [SEED]`."""

import itertools
import sys
from typing import NamedTuple

import numpy as np

import ashradar
from ashradar.radar.volume import Site, Volume
from ashradar.simulate import (
    Eruption,
    GrainSizes,
    Radar,
    observe,
    place_at,
    shower,
    steady_plume,
)

RADAR = Radar()
VENT_ALTITUDE_M = 1500.0
METHODS = ("two-step", "bayes")
TARGET = (2 / 3, 1.5)
SORTED_CASES = 60


class Mass(NamedTuple):
    value_kg: float
    low_kg: float
    high_kg: float


def measure_mass(seed: int = 0) -> list[str]:
    """Markdown lines: steady plumes of coarse ash, then eruptions with sorted grains."""
    steady, sorted_grains = np.random.default_rng(seed).spawn(2)
    return [*_steady_plumes(steady), "", *_sorted_grains(sorted_grains)]


def _steady_plumes(rng: np.random.Generator) -> list[str]:
    """The detector has to find these itself, and to leave the shower out."""
    alone, beside_rain, no_vent = [], [], []
    for distance_m, height_m in itertools.product((30e3, 55e3, 80e3), (8e3, 16e3, 24e3)):
        vent = _vent(distance_m, rng)
        plume = steady_plume(vent, height_m, lean=rng.uniform(0, 0.3))
        rain = shower(place_at(Site("vent", *vent), 30e3, rng.uniform(0, 360)), seed=_seed(rng))
        for ratios, clouds in ((alone, [plume]), (beside_rain, [plume, rain])):
            volume, truth = observe(RADAR, *clouds, seed=_seed(rng))
            ratios.append(_retrieved(volume, vent).value_kg / truth.airborne_mass_kg)
            if ratios is alone:
                every_echo_kg = ashradar.retrieve(volume).rows[0]["total_mass_kg"]
                no_vent.append(every_echo_kg / truth.airborne_mass_kg)

    def line(name: str, ratios: list[float]) -> str:
        within = sum(TARGET[0] <= ratio <= TARGET[1] for ratio in ratios)
        spread = f"{np.median(ratios):.2f} | {min(ratios):.2f} to {max(ratios):.2f}"
        return f"| {name} | {spread} | {within} of {len(ratios)} |"

    return [
        "Steady plumes of coarse ash, 30 to 80 km out and 8 to 24 km tall, C band, two-step:",
        "",
        "| Case | Retrieved / true mass, median | Range | Within 2/3 to 1.5 |",
        "|---|---|---|---|",
        line("Alone", alone),
        line("Alone, with no vent given", no_vent),
        line("With a shower 30 km away", beside_rain),
    ]


def _sorted_grains(rng: np.random.Generator) -> list[str]:
    """The eruption is declared, so that the error is the retrieval's and not the detector's."""
    masses: dict[str, list[Mass]] = {method: [] for method in METHODS}
    true_kg: dict[str, list[float]] = {"detectable": [], "all airborne": []}
    for _ in range(SORTED_CASES):
        eruption = Eruption(
            _vent(rng.uniform(30e3, 80e3), rng),
            height_m=rng.uniform(4e3, 18e3),
            duration_s=3600,
            wind_speed_m_s=rng.uniform(0, 20),
            wind_from_deg=rng.uniform(0, 360),
            grains=GrainSizes(2 ** rng.uniform(-5, 0), sigma_phi=rng.uniform(1, 2.5)),
            seed=_seed(rng),
        )
        volume, truth = observe(RADAR, eruption.at(rng.uniform(300, 1500)), seed=_seed(rng))
        true_kg["detectable"].append(truth.detectable_mass_kg)
        true_kg["all airborne"].append(truth.airborne_mass_kg)
        now = volume.time.isoformat()
        for method in METHODS:
            masses[method].append(_retrieved(volume, eruption.vent, method=method, eruption=now))

    def line(method: str, part: str) -> str:
        (value, low, high), true = np.transpose(masses[method]), np.array(true_kg[part])
        found = (value > 0) & (true > 0)
        ratio = value[found] / true[found]
        cells = (
            f"{found.sum()} of {found.size}",
            f"{np.median(ratio):.2f}",
            f"{ratio.min():.2f} to {ratio.max():.2f}",
            f"{np.sqrt(np.mean(np.log10(ratio) ** 2)):.2f}",
            f"{np.sum((low <= true) & (true <= high))} of {true.size}",
            f"{np.median(high[found] / low[found]):.0f}",
        )
        return f"| {method} | {part} | {' | '.join(cells)} |"

    return [
        "Eruptions with sorted, continuous sizes (median 0.03 to 1 mm, 4 to 18 km tall), C band:",
        "",
        "| Method | True mass | Ash found | Retrieved / true, median | Range | RMS error, log10 "
        "| Interval holds the truth | High / low, median |",
        "|---|---|---|---|---|---|---|---|",
        *(line(method, part) for method in METHODS for part in true_kg),
    ]


def _retrieved(volume: Volume, vent: tuple[float, float, float], **options: str) -> Mass:
    row = ashradar.retrieve(volume, vent=vent, **options).rows[0]
    return Mass(*(row[f"total_mass{end}_kg"] or 0.0 for end in ("", "_low", "_high")))


def _vent(distance_m: float, rng: np.random.Generator) -> tuple[float, float, float]:
    return *place_at(RADAR.site, distance_m, rng.uniform(0, 360)), VENT_ALTITUDE_M


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


if __name__ == "__main__":
    print("\n".join(measure_mass(int(sys.argv[1]) if len(sys.argv) > 1 else 0)))
