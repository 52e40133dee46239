"""The simulated eruptions of benchmarks/source_fit.py, scanned and made ready for the fit."""

import pickle
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ashradar
from ashradar.radar.volume import Site
from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent
from ashradar.simulate import Cloud, Scenario, Truth, place_at, random_scenario, shower
from ashradar.source.fit.follow import observe
from ashradar.source.fit.window import Window
from second_simulator import walking_scenario

AFTER_END_S = 1800.0
WRONG_CALIBRATION_DB = 3.0
WITHOUT_FIT = Settings(source={"fit": False})


@dataclass(frozen=True)
class Case:
    title: str
    scenario: Callable[[int], Scenario]
    has_sounding: bool = True
    has_shower: bool = False
    every: int = 1  # the radar makes only one in so many of its scans


class Step(NamedTuple):
    """One scan. `window` is what the fit would be given, and is None before the event."""

    elapsed_s: float
    radar: int
    truth: Truth
    row: dict
    window: Window | None
    is_new: bool  # the scan is in the window, so the product would fit again


def with_wrong_wind(seed: int) -> Scenario:
    scenario = random_scenario(seed)
    return replace(scenario, sounding=scenario.eruption.true_air.perturbed(seed, wind_m_s=7.0))


def far_and_coarse(seed: int) -> Scenario:
    scenario = random_scenario(seed)
    rng, vent = np.random.default_rng(seed), Site("vent", *scenario.eruption.vent)
    radar = replace(
        scenario.radars[0],
        site=Site("far", *place_at(vent, rng.uniform(80e3, 130e3), rng.uniform(0, 360)), 100),
        frequency_ghz=5.6,
        beam_width_deg=1.0,
        elevations_deg=(0.5, 1.3, 2.4, 3.5, 5.0, 7.0, 10.0, 15.0),
        gate_m=1000.0,
        max_range_m=240e3,
    )
    return replace(scenario, radars=(radar,))


def with_unusual_grains(seed: int) -> Scenario:
    """Coarse or fine, and light pumice or dense rock: the corners of the prior."""
    scenario = random_scenario(seed)
    grains = replace(
        scenario.eruption.grains,
        median_mm=(3.0, 0.05)[seed % 2],
        coarse_density_kg_m3=(550.0, 2340.0)[seed // 2 % 2],
    )
    return replace(scenario, eruption=replace(scenario.eruption, grains=grains))


def shower_in_the_path(scenario: Scenario) -> Cloud:
    eruption = scenario.eruption
    downwind = place_at(Site("vent", *eruption.vent), 22e3, eruption.wind_from_deg + 195)
    return shower(downwind, seed=eruption.seed)


def three_radars(seed: int) -> Scenario:
    """One of them, in turn, is miscalibrated, and the others are right."""
    scenario = (random_scenario, walking_scenario)[seed % 2](seed, radars=3)
    error_db = WRONG_CALIBRATION_DB * (-1) ** (seed // 2)
    radars = [
        replace(radar, calibration_db=error_db * (number == seed % 3))
        for number, radar in enumerate(scenario.radars)
    ]
    return replace(scenario, radars=tuple(radars))


def coated(coating: str, polarimetric: bool) -> Callable[[int], Scenario]:
    return lambda seed: random_scenario(seed, coating=coating, polarimetric=polarimetric)


CASES = {
    "usual": Case("The product's simulator", random_scenario),
    "second": Case("The second simulator", walking_scenario),
    "blind": Case("No sounding", random_scenario, has_sounding=False),
    "wrong-wind": Case("A sounding 7 m/s wrong", with_wrong_wind),
    "far": Case("80 to 130 km away, 8 sweeps every 10 min", far_and_coarse, every=2),
    "shower": Case("A shower in the cloud's path", random_scenario, has_shower=True),
    "grains": Case("Unusual grains", with_unusual_grains),
    "pulses": Case("Two pulses", lambda seed: random_scenario(seed, pulses=2)),
    "bent": Case("Weak, bent plumes of loose flakes", lambda s: random_scenario(s, bent=True)),
    "dry-dual": Case("Dry, dual polarisation", coated("dry", True)),
    "icy-dual": Case("Icy, dual polarisation", coated("icy", True)),
    "wet-dual": Case("Wet, dual polarisation", coated("wet", True)),
    "icy-single": Case("Icy, one polarisation", coated("icy", False)),
    "three": Case("Three radars", three_radars),
}


def vent_of(scenario: Scenario) -> Vent:
    latitude, longitude, altitude_m = scenario.eruption.vent
    return Vent(latitude=latitude, longitude=longitude, altitude_m=altitude_m)


def steps_of(name: str, seed: int, cache: Path | None) -> list[Step]:
    path = cache and cache / f"{name}_{seed}.pickle"
    if path and path.exists():
        return pickle.loads(path.read_bytes())
    steps = _scanned(CASES[name], seed)
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(steps))
    return steps


def _scanned(case: Case, seed: int) -> list[Step]:
    """Every step of the product but the fit itself, which needs no more than its window."""
    scenario, steps, results, windows = case.scenario(seed), [], {}, {}
    schedule = scenario.schedule(scenario.eruption.duration_s + AFTER_END_S + 150 * case.every)
    with tempfile.TemporaryDirectory() as folder:
        sounding = scenario.sounding.write_sounding(Path(folder) / "sounding.csv")
        for elapsed_s, radar in schedule[:: case.every]:
            showers = [shower_in_the_path(scenario)] if case.has_shower else []
            volume, truth = scenario.scan(elapsed_s, *showers, radar=radar)
            results[radar] = result = ashradar.retrieve(
                volume,
                config=WITHOUT_FIT,
                previous=results.get(radar),
                vent=scenario.eruption.vent,
                sounding=sounding if case.has_sounding else None,
            )
            row, gates = result.rows[0], None
            if row["phase"]:
                windows[radar], gates = observe(result, 0, windows.get(radar))
            steps.append(Step(elapsed_s, radar, truth, row, windows.get(radar), gates is not None))
    return steps
