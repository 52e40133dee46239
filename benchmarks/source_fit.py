"""The source fit against the truth of simulated eruptions.

    python benchmarks/source_fit.py [CASE ...] [--seeds 1000 24] [--cache FOLDER]

Seeds from 2000 were not used in tuning. A fit depends on its window alone, so only the scans that
are scored are fitted. Where the cloud was lost before then, the last fit is scored, as the series
would hold it. `--cache` keeps the windows: empty it when anything but the fit has changed.
"""

import argparse
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ashradar.settings.model import Settings
from ashradar.simulate import Scenario
from ashradar.source.fit.agreement import NoFit
from ashradar.source.fit.estimate import Interval, SourceEstimate
from ashradar.source.fit.fitting import fit_windows
from ashradar.source.fit.joint import fit_together
from ashradar.source.fit.window import pack_state
from source_fit_cases import AFTER_END_S, CASES, Step, steps_of, vent_of

EARLY_S = 900.0


class Scored(NamedTuple):
    fit: SourceEstimate
    fitted: Step  # the scan that the fit is of
    scored: Step
    cpu_s: float


def fit_at(steps: list[Step], elapsed_s: float, scenario: Scenario) -> Scored | None:
    """The fit that one radar's row nearest this time would hold."""
    scored = min(steps, key=lambda step: abs(step.elapsed_s - elapsed_s))
    for step in reversed(steps):
        if step.is_new and step.elapsed_s <= scored.elapsed_s:
            started_s, window = time.process_time(), step.window
            try:
                fit = fit_windows([window], vent_of(scenario), window.atmosphere, Settings())
            except NoFit:
                continue
            return Scored(fit.estimate, step, scored, time.process_time() - started_s)
    return None


def skill(pairs: list[tuple[Interval, float]]) -> str:
    """Table cells: RMS and bias in log10, the share of truths held, and the median span."""
    value, low, high = np.array([(each.value, each.low, each.high) for each, _ in pairs]).T
    truth = np.array([true for _, true in pairs])
    error, is_held = np.log10(value.clip(1) / truth), (low <= truth) & (truth <= high)
    span = np.median(high / low.clip(1))
    return f"{rms(error):.2f} | {error.mean():+.2f} | {is_held.mean():.0%} | {span:.1f}"


def rms(errors: object) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def erupted(fits: list[Scored]) -> list[tuple[Interval, float]]:
    return [(each.fit.erupted_mass_kg, each.scored.truth.erupted_mass_kg) for each in fits]


def airborne(fits: list[Scored]) -> list[tuple[Interval, float]]:
    return [(each.fit.airborne_mass_kg, each.fitted.truth.airborne_mass_kg) for each in fits]


def of_one_volume(fits: list[Scored], name: str) -> list[tuple[Interval, float]]:
    """The airborne mass in the series' own columns, for comparison."""
    ends = ("", "_low", "_high")
    return [
        (Interval(*(step.row[f"{name}{end}_kg"] for end in ends)), step.truth.airborne_mass_kg)
        for step in (each.fitted for each in fits)
    ]


def one_radar(name: str, seeds: range, cache: Path | None) -> None:
    early, late, ends_s = [], [], []
    for seed in seeds:
        scenario, steps = CASES[name].scenario(seed), steps_of(name, seed, cache)
        duration_s = scenario.eruption.duration_s
        early += filter(None, [fit_at(steps, EARLY_S, scenario)])
        if last := fit_at(steps, duration_s + AFTER_END_S, scenario):
            late.append(last)
            end_s = last.fit.end_s or last.fit.time_s
            ends_s.append(end_s - scenario.onset.timestamp() - duration_s)
    both = early + late
    rates = [
        (each.fit.rate_kg_s, each.fitted.truth.eruption_rate_kg_s)
        for each in early
        if each.fitted.truth.erupting and each.fit.is_erupting
    ]
    print(f"\n{CASES[name].title} ({name}), {len(seeds)} eruptions\n")
    print("| Quantity | Fits | RMS | Bias | Held | Span |\n|---|---|---|---|---|---|")
    for title, pairs in {
        "Erupted, onset + 15 min": erupted(early),
        "Erupted, end + 30 min": erupted(late),
        "Coarse, end + 30 min": [
            (each.fit.coarse_mass_kg, each.scored.truth.coarse_mass_kg) for each in late
        ],
        "Airborne, onset + 15 min": airborne(early),
        "Airborne, end + 30 min": airborne(late),
        "Rate, onset + 15 min": rates,
        "Two-step airborne, onset + 15 min": of_one_volume(early, "total_mass"),
        "Bayes airborne, onset + 15 min": of_one_volume(early, "bayes_mass"),
    }.items():
        print(f"| {title} | {len(pairs)} | {skill(pairs) if pairs else ''} |")
    if not late:
        return
    sizes = [(each.fit.median_phi, each.scored.truth.median_phi) for each in late]
    if_icy = [
        (each.fit.icy_mass_low_kg or each.fit.erupted_mass_kg.low) <= true
        for each, (_, true) in zip(late, erupted(late), strict=True)
    ]
    cpu_s = [each.cpu_s for each in both[1:]]  # the first also loads the compiled code
    print(
        f"\nMedian size: RMS {rms([fit.value - true for fit, true in sizes]):.2f} phi, held"
        f" {np.mean([fit.low <= true <= fit.high for fit, true in sizes]):.0%}."
        f" End: median error {np.median(np.abs(ends_s)) / 60:.1f} min."
        f" Above the icy bound: {np.mean(if_icy):.0%}."
        f" Doubtful: {np.mean([each.fit.is_doubtful for each in both]):.0%}."
        f" CPU: median {np.median(cpu_s):.2f} s, most {max(cpu_s, default=0):.2f} s."
    )


def three_radars(name: str, seeds: range, cache: Path | None) -> None:
    joint, alone, surest, luckiest, offsets_db, cpu_s = [], [], [], [], [], []
    for seed in seeds:
        scenario, steps = CASES[name].scenario(seed), steps_of(name, seed, cache)
        by_radar = {
            radar.site.name: [step for step in steps if step.radar == number]
            for number, radar in enumerate(scenario.radars)
        }
        late_s = scenario.eruption.duration_s + AFTER_END_S
        own = erupted([*filter(None, (fit_at(s, late_s, scenario) for s in by_radar.values()))])
        states = {
            radar: pack_state({"vent": each[-1].window})
            for radar, each in by_radar.items()
            if each[-1].window
        }
        started_s = time.process_time()
        if not (fit := fit_together(states, vent_of(scenario), Settings())):
            continue
        cpu_s.append(time.process_time() - started_s)
        joint.append((fit.erupted_mass_kg, steps[-1].truth.erupted_mass_kg))
        alone += own
        surest.append(min(own, key=lambda pair: pair[0].high / pair[0].low))
        luckiest.append(min(own, key=lambda pair: abs(np.log(pair[0].value / pair[1]))))
        wrong = max(scenario.radars, key=lambda radar: abs(radar.calibration_db))
        offsets_db.append(fit.calibration_offsets_db.get(wrong.site.name, 0) - wrong.calibration_db)
    print(f"\n{CASES[name].title}, {len(seeds)} eruptions, erupted mass at end + 30 min\n")
    print("| Fit | Fits | RMS | Bias | Held | Span |\n|---|---|---|---|---|---|")
    for title, pairs in {
        "Joint": joint,
        "Each radar alone": alone,
        "The radar with the narrowest interval": surest,
        "The radar that proved nearest the truth": luckiest,
    }.items():
        print(f"| {title} | {len(pairs)} | {skill(pairs)} |")
    print(
        f"\nThe 3 dB error is found within 1 dB in {np.mean(np.abs(offsets_db) <= 1):.0%},"
        f" RMS {rms(offsets_db):.2f} dB."
        f" CPU: median {np.median(cpu_s):.2f} s, most {max(cpu_s):.2f} s."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument(
        "--seeds", nargs=2, type=int, default=(2000, 24), metavar=("FIRST", "COUNT")
    )
    parser.add_argument("--cache", type=Path)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no case {min(unknown)}; give {', '.join(CASES)}")
    for name in options.cases or CASES:
        measure = three_radars if name == "three" else one_radar
        measure(name, range(options.seeds[0], sum(options.seeds)), options.cache)


if __name__ == "__main__":
    main()
