"""How well the ashfall forecast does on random simulated eruptions, through the real source fit.

    python benchmarks/forecast.py [--seeds 1000 24] [--blind] [--fits FOLDER]

Each forecast is made at the first scan ten minutes or more after the end. Towns are drawn around
the downwind direction, and count as in the path if they truly get 0.1 kg m-2. Seeds from 1000 were
not used in tuning.
"""

import argparse
import json
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np

import ashradar
from ashradar.radar.volume import Site
from ashradar.settings.model import Settings
from ashradar.simulate import place_at, random_scenario
from ashradar.simulate.scenario import INTERVAL_S, Scenario
from ashradar.source.fit.estimate import SourceEstimate
from ashradar.source.forecast.ashfall import forecast_ashfall
from ashradar.source.forecast.place_row import FORECAST_S

AFTER_END_S = 600.0
TOWNS = 40
DISTANCES_M = (10e3, 80e3)
SECTOR_DEG = 40.0
IN_PATH_KG_M2 = 0.1
THRESHOLD_KG_M2 = Settings().forecast.threshold_kg_m2


def fit_after_end(scenario: Scenario, blind: bool) -> SourceEstimate | None:
    result = None
    with tempfile.TemporaryDirectory() as folder:
        scenario.sounding.write_sounding(sounding := Path(folder) / "sounding.csv")
        options = {"vent": scenario.eruption.vent, "sounding": None if blind else sounding}
        for volume, _ in scenario.scans(
            scenario.eruption.duration_s + AFTER_END_S + INTERVAL_S - 1
        ):
            result = ashradar.retrieve(volume, previous=result, **options)
    return result.fits.get("vent") if result else None


def stored_fit(scenario: Scenario, blind: bool, path: Path | None) -> SourceEstimate | None:
    if path and path.exists():
        return SourceEstimate.from_json(json.loads(path.read_text()))
    fit = fit_after_end(scenario, blind)
    if path and fit:
        path.write_text(json.dumps(fit.to_json()))
    return fit


def towns_around(scenario: Scenario, seed: int) -> list[dict[str, object]]:
    eruption, random = scenario.eruption, np.random.default_rng(seed)
    air = eruption.true_air
    heights_m = np.linspace(0, eruption.vent[2] + 0.75 * eruption.height_m)
    east, north = (
        np.interp(heights_m, air.heights_m, w).mean() for w in (air.east_m_s, air.north_m_s)
    )
    bearings_deg = np.degrees(np.arctan2(east, north)) + random.uniform(-1, 1, TOWNS) * SECTOR_DEG
    distances_m = np.exp(random.uniform(*np.log(DISTANCES_M), TOWNS))
    vent = Site("vent", *eruption.vent)
    return [
        dict(zip(("name", "latitude", "longitude"), (n, *place_at(vent, m, deg)), strict=True))
        for n, (m, deg) in enumerate(zip(distances_m, bearings_deg, strict=True))
    ]


def score(scenario: Scenario, fit: SourceEstimate, seed: int) -> list[dict[str, float]]:
    """For each town, the forecast beside the truth. Times are from the onset."""
    settings = Settings.model_validate({"places": towns_around(scenario, seed)})
    started_s = time.process_time()
    rows = forecast_ashfall(fit, settings).places
    cpu_s = time.process_time() - started_s
    onset_s = scenario.onset.timestamp()
    until_s = fit.time_s - onset_s + FORECAST_S
    scores = []
    for row in rows:
        truth = scenario.eruption.ashfall(row["latitude"], row["longitude"])
        times = {
            name: datetime.fromisoformat(text).timestamp() - onset_s if text else np.nan
            for name, text in [
                ("arrival", row["arrival"]),
                ("early", row["arrival_early"]),
                ("late", row["arrival_late"]),
            ]
        }
        loads = {
            "load": row["load_kg_m2"],
            "low": row["load_low_kg_m2"],
            "high": row["load_high_kg_m2"],
        }
        truths = {
            "true_load": truth.load_kg_m2(until_s),
            "true_arrival": truth.arrival_s(THRESHOLD_KG_M2) or np.nan,
        }
        scores.append(
            {"seed": seed, "cpu_s": cpu_s, "chance": row["chance"], **times, **loads, **truths}
        )
    return scores


def report(scores: list[dict[str, float]]) -> None:
    every = {name: np.array([each[name] for each in scores]) for name in scores[0]}
    town = {name: values[every["true_load"] >= IN_PATH_KG_M2] for name, values in every.items()}
    # A town that was forecast nothing counts as forecast the threshold.
    load, low, high = (town[name].clip(THRESHOLD_KG_M2) for name in ("load", "low", "high"))
    error = np.log10(load / town["true_load"])
    holds_load = (town["low"] <= town["true_load"]) & (town["true_load"] <= town["high"])
    holds_time = (town["early"] <= town["true_arrival"]) & (town["true_arrival"] <= town["late"])
    late_min = (town["arrival"] - town["true_arrival"]) / 60
    print(f"{error.size} towns in the path of {np.unique(town['seed']).size} eruptions")
    print(
        f"load: RMS {np.sqrt(np.mean(error**2)):.2f} in log10, bias {error.mean():+.2f}; the"
        f" interval holds {holds_load.mean():.0%} and spans x{np.median(high / low):.0f}"
    )
    print(
        f"arrival: median error {np.nanmedian(np.abs(late_min)):.1f} min, bias"
        f" {np.nanmedian(late_min):+.1f}; the interval holds {holds_time.mean():.0%} and spans"
        f" {np.nanmedian(town['late'] - town['early']) / 60:.0f} min"
    )
    for least, most in ((0, 0.05), (0.05, 0.5), (0.5, 0.9), (0.9, 1.01)):
        got_ash = every["true_load"][(least <= every["chance"]) & (every["chance"] < most)]
        share = np.mean(got_ash >= THRESHOLD_KG_M2) if got_ash.size else np.nan
        print(f"chance from {least:.0%}: {share:.0%} of {got_ash.size} towns got ash")
    print(f"CPU: median {np.median(every['cpu_s']):.2f} s, most {every['cpu_s'].max():.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seeds", nargs=2, type=int, default=(1000, 24), metavar=("FIRST", "COUNT")
    )
    parser.add_argument("--blind", action="store_true", help="give the fit no sounding")
    parser.add_argument("--fits", type=Path, help="keep the fits in this folder, and reuse them")
    options = parser.parse_args()
    scores = []
    for seed in range(options.seeds[0], sum(options.seeds)):
        scenario = random_scenario(seed)
        path = options.fits and options.fits / f"{seed}{'_blind' * options.blind}.json"
        if fit := stored_fit(scenario, options.blind, path):
            scores += score(scenario, fit, seed)
        else:
            print(f"seed {seed}: no fit, so no forecast")
    report(scores)


if __name__ == "__main__":
    main()
