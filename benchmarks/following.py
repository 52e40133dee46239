"""A simulated eruption followed for an hour through real weather: `python benchmarks/following.py`.

Its mass is compared with that of the same eruption in clear air, so that only the mistakes in
telling ash from weather count. Needs ASHRADAR_CORPUS.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import ashradar
from ashradar.radar.volume import Volume
from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent
from ashradar.simulate import Eruption, observe
from ashradar.simulate.radar import sensitivity_of
from detection_cases import INTERVAL_S, Scene, parse_options, print_table, turned

RAINY = {
    "tuning": ("odim_storms_s", "iris_c", "nexrad_legacy", "odim_mixed_gates"),
    "held out": ("nexrad_dualpol", "odim_loose", "odim_no_band", "odim_per_sweep_c"),
}
SCANS, REPORTED_SCANS, ERUPTIONS_A_RADAR = 12, (2, 6, 12), 4


def cleared(volume: Volume) -> Volume:
    sweeps = (
        replace(s, reflectivity_dbz=np.full_like(s.reflectivity_dbz, np.nan)) for s in volume.sweeps
    )
    return replace(volume, sweeps=tuple(sweeps))


def scans(scene: Scene, seed: int, number: int) -> Iterator[tuple[Vent, Volume, Volume]]:
    """Each scan with and without its weather. The first precedes the onset."""
    rng, volume, weather = scene.rng(seed, f"following {number}"), scene.volume(0), scene.weather(0)
    vent = weather.vent_under(weather.dbz > 20, rng) if number % 2 else None
    vent, sensitivity = vent or scene.random_vent(rng), sensitivity_of(volume)
    height_m = weather.top_m(vent, 30e3) - vent.altitude_m + rng.uniform(3000, 8000)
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


def mass_ratios(scene: Scene, seed: int, number: int) -> list[float]:
    """In weather over in clear air, scan by scan; NaN where the latter has no mass."""
    results, ratios = [None, None], []
    for vent, *volumes in scans(scene, seed, number):
        settings = Settings(vents=(vent,), source={"fit": False})
        results = [
            ashradar.retrieve(volume, config=settings, previous=previous)
            for volume, previous in zip(volumes, results, strict=True)
        ]
        mixed_kg, clear_kg = (result.rows[0]["total_mass_kg"] or 0 for result in results)
        ratios.append(mixed_kg / clear_kg if clear_kg else np.nan)
    return ratios


def rows(seed: int, sets: list[str]) -> Iterator[list]:
    for name in sets:
        runs = [
            mass_ratios(scene, seed, number)
            for scene in map(Scene, RAINY[name])
            for number in range(ERUPTIONS_A_RADAR)
        ]
        for scan in REPORTED_SCANS:
            ratios = np.array([run[scan] for run in runs if np.isfinite(run[scan])])
            within = ((ratios >= 2 / 3) & (ratios <= 1.5)).sum()
            spread = f"{np.median(ratios):.2f}", f"{ratios.min():.2f} to {ratios.max():.2f}"
            yield [name, scan * INTERVAL_S // 60, *spread, f"{within} of {ratios.size}"]


if __name__ == "__main__":
    options = parse_options(__doc__)
    heads = ["Radars", "Minutes after onset", "In weather / in clear air, median", "Range"]
    print_table([*heads, "Within 2/3 to 1.5"], rows(options.seed, options.sets))
