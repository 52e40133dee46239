"""Runs of scans through one eruption, by made-up radars or over real volumes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site, Volume
from ashradar.simulate.eruption import Eruption
from ashradar.simulate.radar import Radar, place_at
from ashradar.simulate.scan import SimulatedScan, observe
from ashradar.simulate.scenario import INTERVAL_S, noise_seed
from ashradar.simulate.shapes import shower

INTERVAL = timedelta(seconds=INTERVAL_S)

_SHOWER_ASIDE_M = 55_000.0


def scans_by(
    radars: Sequence[tuple[Radar, float]],
    eruption: Eruption,
    start: datetime,
    count: int,
    onset_s: float,
    rain: bool = True,
) -> Iterator[SimulatedScan]:
    """Five-minute scans in time order, by radars that each begin so many seconds after `start`.

    The shower starts abreast of the vent, on the first radar's side, and drifts beside the plume.
    """
    vent, first = Site("vent", *eruption.vent), radars[0][0].site
    either_side = [place_at(vent, _SHOWER_ASIDE_M, eruption.wind_from_deg + t) for t in (-90, 90)]
    nearer = min(either_side, key=lambda place: np.hypot(*to_map_m(first, *place)))
    schedule = sorted(
        (delay_s + number * INTERVAL_S, which, number)
        for which, (_, delay_s) in enumerate(radars)
        for number in range(count)
    )
    for elapsed_s, which, number in schedule:
        clouds = [eruption.at(elapsed_s - onset_s)]
        if rain:
            clouds.append(
                shower(
                    nearer,
                    wind_speed_m_s=eruption.wind_speed_m_s,
                    wind_from_deg=eruption.wind_from_deg,
                    elapsed_s=elapsed_s,
                    seed=eruption.seed,
                )
            )
        time = start + timedelta(seconds=elapsed_s)
        seed = noise_seed(eruption.seed, number, which)
        yield observe(radars[which][0], *clouds, time=time, seed=seed)


def scans_over(
    first: Volume, later: Iterator[Volume], eruption: Eruption, count: int, onset_s: float
) -> Iterator[SimulatedScan]:
    """Scans over real volumes in time order. When they run out, the last one repeats."""
    volume, start = first, first.time
    for number in range(count):
        if number:
            volume = next(later, None) or _repeated(volume)
        cloud = eruption.at((volume.time - start).total_seconds() - onset_s)
        yield observe(volume, cloud, seed=noise_seed(eruption.seed, number))


def _repeated(volume: Volume) -> Volume:
    sweeps = tuple(replace(s, time=s.time + np.timedelta64(INTERVAL)) for s in volume.sweeps)
    return replace(volume, time=volume.time + INTERVAL, sweeps=sweeps)
