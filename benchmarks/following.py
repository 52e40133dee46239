"""A simulated eruption followed for an hour through real weather: `python benchmarks/following.py`.

Its mass is compared with that of the same eruption in clear air, so that only the mistakes in
telling ash from weather count. Needs ASHRADAR_CORPUS.
"""

import argparse
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

import ashradar
from ashradar.radar.volume import Volume
from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent
from ashradar.simulate import Eruption, observe
from ashradar.simulate.radar import sensitivity_of
from detection_cases import HELD_OUT, INTERVAL_S, TUNING, Weather, random_vent, turned, volumes_of

RAINY = {
    "tuning": ("odim_storms_s", "iris_c", "nexrad_legacy", "odim_mixed_gates"),
    "held out": ("nexrad_dualpol", "odim_loose", "odim_no_band", "odim_per_sweep_c"),
}
SCANS, REPORTED_SCANS = 12, (2, 6, 12)


def cleared(volume: Volume) -> Volume:
    sweeps = (
        replace(s, reflectivity_dbz=np.full_like(s.reflectivity_dbz, np.nan)) for s in volume.sweeps
    )
    return replace(volume, sweeps=tuple(sweeps))


def scenes(
    corpus: Path, folder: str, seed: int, number: int
) -> Iterator[tuple[Vent, Volume, Volume]]:
    """Each scan with and without its weather. The first precedes the onset."""
    rng = np.random.default_rng([seed, number, *folder.encode()])
    volume = next(volumes_of(corpus, folder, {**TUNING, **HELD_OUT}[folder]))
    weather, sensitivity = Weather.of(volume), sensitivity_of(volume)
    vent = random_vent(volume, rng, weather if number % 2 else None)
    height_m = weather.top_m(volume, vent, 30e3) - vent.altitude_m + rng.uniform(3000, 8000)
    eruption = Eruption(
        (vent.latitude, vent.longitude, vent.altitude_m),
        min(height_m, 22_000),
        duration_s=rng.uniform(1200, 3600),
        wind_speed_m_s=rng.uniform(5, 25),
        wind_from_deg=rng.uniform(0, 360),
        wet=bool(rng.random() < 1 / 3),
        seed=number,
    )
    for scan in range(SCANS + 1):
        real, clouds = turned(volume, scan), [eruption.at(scan * INTERVAL_S)] if scan else []
        laid = (
            observe(v, *clouds, seed=scan, sensitivity=sensitivity) for v in (real, cleared(real))
        )
        yield vent, *(found.volume for found in laid)


def mass_ratios(corpus: Path, folder: str, seed: int, number: int) -> list[float]:
    """In weather over in clear air, scan by scan; NaN where the latter has no mass."""
    results, ratios = [None, None], []
    for vent, *volumes in scenes(corpus, folder, seed, number):
        results = [
            ashradar.retrieve(volume, config=Settings(vents=(vent,)), previous=previous)
            for volume, previous in zip(volumes, results, strict=True)
        ]
        mixed_kg, clear_kg = (result.rows[0]["total_mass_kg"] or 0 for result in results)
        ratios.append(mixed_kg / clear_kg if clear_kg else np.nan)
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=os.environ.get("ASHRADAR_CORPUS"))
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--eruptions", type=int, default=4, help="for each radar")
    options = parser.parse_args()
    if options.corpus is None:
        parser.error("set ASHRADAR_CORPUS, or give --corpus")

    print("| Radars | Minutes after onset | In weather / in clear air, median | Range ", end="")
    print("| Within 2/3 to 1.5 |\n" + "|---" * 5 + "|")
    with ProcessPoolExecutor(2) as pool:
        for name, folders in RAINY.items():
            runs = [
                pool.submit(mass_ratios, options.corpus, folder, options.seed, number)
                for folder in folders
                for number in range(options.eruptions)
            ]
            for scan in REPORTED_SCANS:
                ratios = np.array([run.result()[scan] for run in runs])
                ratios = ratios[np.isfinite(ratios)]
                print(
                    f"| {name} | {scan * INTERVAL_S // 60} | {np.median(ratios):.2f} "
                    f"| {ratios.min():.2f} to {ratios.max():.2f} "
                    f"| {((ratios >= 2 / 3) & (ratios <= 1.5)).sum()} of {ratios.size} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
