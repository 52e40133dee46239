"""The bias, scatter and coverage of each height law on the eruptions of IVESPA.

    python benchmarks/height_laws.py ivespa.csv

The table is that of Aubry et al. (2021), as the merph package ships it. The true rate is the
erupted mass over the duration. The interval is the series' own, for a top that is known exactly.
"""

import argparse
import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ashradar.plume.rate import aubry_kg_s, degruyter_kg_s, mastin_kg_s, rate_with_interval


class Event(NamedTuple):
    volcano: str
    height_m: float  # above the vent
    vent_m: float
    duration_s: float
    rate_kg_s: float
    wind_m_s: float


LAWS: dict[str, Callable[[Event], Callable[[float], float]]] = {
    "Aubry": lambda event: aubry_kg_s,
    "Mastin": lambda event: mastin_kg_s,
    "Degruyter": lambda event: partial(
        degruyter_kg_s, wind_m_s=event.wind_m_s, vent_altitude_m=event.vent_m
    ),
}
GROUPS: dict[str, Callable[[Event], bool]] = {
    "All": lambda event: True,
    "15 minutes or less": lambda event: event.duration_s <= 900,
    "15 minutes or less, without Redoubt": lambda event: (
        event.duration_s <= 900 and event.volcano != "Redoubt"
    ),
    "Longer": lambda event: event.duration_s > 900,
    "Under 5 km above the vent": lambda event: event.height_m < 5000,
    "5 to 10 km": lambda event: 5000 <= event.height_m < 10_000,
    "10 km or more": lambda event: event.height_m >= 10_000,
}


def read_events(path: Path) -> list[Event]:
    """Those with a top, a mass and a duration. The wind is the mean of two reanalyses."""
    events = []
    for row in csv.DictReader(path.read_text("utf-8").splitlines()[1:]):
        try:
            vent_m = float(row["Vent altitude (m a.s.l.)"])
            top_m = 1000 * float(row["Tephra Plume Top Best estimate (km a.s.l.)"])
            duration_s = 3600 * float(row["Duration Best estimate (hours)"])
            rate_kg_s = float(row["TEM Best estimate (kg)"]) / duration_s
            winds = [
                float(row[f"Average wind speed {by} reanalyses (m/s)"]) for by in ("NOAA", "ERA")
            ]
        except ValueError:
            continue
        events.append(
            Event(row["Volcano"], top_m - vent_m, vent_m, duration_s, rate_kg_s, sum(winds) / 2)
        )
    return events


def score(law: str, events: list[Event]) -> tuple[float, float, float]:
    """The geometric mean of estimate over truth, its scatter in log10, and the share held."""
    errors, held = [], []
    for event in events:
        rate, low, high = rate_with_interval(LAWS[law](event), *[event.height_m] * 3)
        errors.append(np.log10(rate / event.rate_kg_s))
        held.append(low <= event.rate_kg_s <= high)
    return 10 ** np.mean(errors), np.std(errors, ddof=1), np.mean(held)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=Path)
    events = read_events(parser.parse_args().table)
    print(f"| Eruptions | Number | {' | '.join(LAWS)} |\n|---|---|{'---|' * len(LAWS)}")
    for name, belongs in GROUPS.items():
        group = list(filter(belongs, events))
        cells = ["{:.2f}, {:.2f}, {:.0%}".format(*score(law, group)) for law in LAWS]
        print(f"| {name} | {len(group)} | {' | '.join(cells).replace('%', ' %')} |")


if __name__ == "__main__":
    main()
