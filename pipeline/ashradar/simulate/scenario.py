"""Random eruptions, each with its radars and its sounding, for benchmarks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from ashlut.bands import DEFAULT_FREQUENCY_GHZ
from ashradar.errors import ConfigError
from ashradar.radar.volume import Site
from ashradar.simulate.air import Air
from ashradar.simulate.cloud import Cloud, LatLonAlt
from ashradar.simulate.eruption import Eruption
from ashradar.simulate.grains import Aggregates, Coat, GrainSizes
from ashradar.simulate.history import Pulse
from ashradar.simulate.radar import DEFAULT_TIME, Radar, Sensitivity, place_at
from ashradar.simulate.scan import SimulatedScan, observe
from ashradar.simulate.transport import Column

Coating = Literal["dry", "icy", "wet"]

INTERVAL_S = 300.0

_VENT = (45.38, -35.2, 1500.0)
_STRATEGIES_DEG = (
    Radar.elevations_deg,
    (0.5, 1.0, 1.8, 2.8, 4.0, 5.5, 7.5, 10.0, 13.5, 18.0, 24.0, 32.0),
    (0.7, 1.3, 2.2, 3.2, 4.4, 5.8, 7.2, 9.0, 11.0, 13.0, 16.0, 19.5, 27.0, 40.0),
)


@dataclass(frozen=True)
class Scenario:
    """One eruption, the radars that scan it, and the sounding that an observatory would have.

    Times are seconds from `onset`. Each radar's first scan, at its `first_scans_s`, is quiet.
    """

    eruption: Eruption
    radars: tuple[Radar, ...]
    first_scans_s: tuple[float, ...]
    sounding: Air
    onset: datetime = DEFAULT_TIME

    def scan(self, elapsed_s: float, *showers: Cloud, radar: int = 0) -> SimulatedScan:
        """The volume that one of the radars starts at this time."""
        elapsed_s = round(elapsed_s)
        return observe(
            self.radars[radar],
            self.eruption.at(elapsed_s),
            *showers,
            time=self.onset + timedelta(seconds=elapsed_s),
            seed=noise_seed(self.eruption.seed, radar, elapsed_s % 2**32),
        )

    def schedule(self, until_s: float) -> list[tuple[float, int]]:
        """The start of every five-minute volume up to this time, with its radar's number."""
        return sorted(
            (float(elapsed_s), radar)
            for radar, first_s in enumerate(self.first_scans_s)
            for elapsed_s in np.arange(first_s, until_s + 1, INTERVAL_S)
        )

    def scans(self, until_s: float) -> Iterator[SimulatedScan]:
        """All radars' volumes, in time order."""
        return (self.scan(elapsed_s, radar=radar) for elapsed_s, radar in self.schedule(until_s))


def noise_seed(*numbers: int) -> int:
    return int(np.random.SeedSequence(numbers).generate_state(1)[0])


def random_scenario(
    seed: int,
    *,
    radars: int = 1,
    polarimetric: bool = False,
    bent: bool = False,
    coating: Coating = "dry",
    pulses: int | None = None,
) -> Scenario:
    """`random_eruption`, seen from 25 to 80 km at S, C or X band, with a sounding that errs.

    Each radar's calibration is off by 1 dB (one sigma). More radars leave the first as it was.
    """
    eruption = random_eruption(seed, bent=bent, coating=coating, pulses=pulses)
    rng = np.random.default_rng([seed, 4])
    vent, bearing_deg, second = Site("vent", *eruption.vent), rng.uniform(0, 360), rng.integers(60)
    made, first_scans_s = [], []
    for number in range(radars):
        band = str(rng.choice(("S", "C", "C", "X")))
        distance_m = rng.uniform(25_000, 55_000 if band == "X" else 80_000)
        place = place_at(vent, distance_m, bearing_deg + 125 * number + rng.uniform(-25, 25))
        radar = Radar(
            Site(f"simulated-{number + 1}", *place, round(rng.uniform(20, 600))),
            frequency_ghz=DEFAULT_FREQUENCY_GHZ[band],
            beam_width_deg=1.3 if band == "X" else 1.0,
            elevations_deg=_STRATEGIES_DEG[rng.integers(len(_STRATEGIES_DEG))],
            max_range_m=100_000.0 if band == "X" else 140_000.0,
            sensitivity=Sensitivity(rng.uniform(-45, -33)),
            polarimetric=polarimetric,
            calibration_db=rng.normal(0, 1),
        )
        made.append(radar)
        # Whole minutes apart, so that the radars share the clouds worked out for a volume.
        first_scans_s.append(float(second - 60 * rng.integers(5, 10)))
    return Scenario(eruption, tuple(made), tuple(first_scans_s), eruption.true_air.perturbed(seed))


def random_eruption(
    seed: int,
    vent: LatLonAlt = _VENT,
    *,
    bent: bool = False,
    coating: Coating = "dry",
    pulses: int | None = None,
) -> Eruption:
    """An eruption with every part drawn at random; docs/simulation.md gives the ranges.

    It is `quick` and `moving`. `coating` and `pulses` change nothing else that is drawn.
    """
    rng = np.random.default_rng([seed, 3])
    height_m = _log_uniform(rng, 2000, 5000) if bent else _log_uniform(rng, 4000, 16_000)
    duration_s = round(_log_uniform(rng, 1800, 7200) if bent else _log_uniform(rng, 600, 3600))
    speed_m_s, from_deg = rng.uniform(*((15, 30) if bent else (4, 28))), rng.uniform(0, 360)
    air = Air.sheared(
        speed_m_s,
        from_deg,
        vent[2] + 0.7 * height_m,
        turn_deg=rng.normal(10, 20 if bent else 35),
        ground_share=rng.uniform(0.2, 0.7),
    )
    air = replace(air.perturbed(noise_seed(seed, 5), 1.5), sea_level_c=rng.uniform(5, 28))
    usual_kg_s = (
        bent_rate_kg_s(height_m, speed_m_s) if bent else Eruption(vent, height_m).eruption_rate_kg_s
    )
    rate_kg_s = usual_kg_s * 10 ** rng.normal(0, 0.3 if bent else 0.5)
    grains, column = _grains(rng, bent), _column(rng, bent)
    unsteadiness, dry_rhohv = rng.uniform(0.1, 0.6), rng.uniform(0.6, 0.88)
    ice, water, drawn_pulses = rng.uniform(0.1, 0.5), rng.uniform(0.03, 0.2), rng.random() < 0.25
    coats = {"dry": Coat(), "icy": Coat(ice_fraction=ice), "wet": Coat(water_fraction=water)}
    if coating not in coats:
        raise ConfigError(f"coating is {coating!r}; give dry, icy or wet")
    count = pulses or (2 if drawn_pulses and duration_s > 1500 and not bent else 1)
    return Eruption(
        vent,
        height_m,
        duration_s,
        speed_m_s,
        from_deg,
        grains,
        rate_kg_s=rate_kg_s,
        seed=seed,
        air=air,
        column=column,
        coat=coats[coating],
        pulses=_pulses(rng, count, duration_s),
        unsteadiness=unsteadiness,
        dry_rhohv=dry_rhohv,
        moving=True,
        quick=True,
    )


def _grains(rng: np.random.Generator, bent: bool) -> GrainSizes:
    median_mm = 2 ** -(rng.uniform(3.5, 5) if bent else rng.uniform(-1, 3.5))
    aggregates = Aggregates(
        share=rng.uniform(0.1, 0.7),
        median_mm=_log_uniform(rng, 0.2, 1.0),
        sigma_phi=rng.uniform(0.4, 0.8),
        density_kg_m3=_log_uniform(rng, 200, 1400),
        forming_s=_log_uniform(rng, 60, 400),
    )
    if bent:
        aggregates = growing_aggregates(rng.uniform(0.4, 0.8), _log_uniform(rng, 1.2, 2.2))
    bimodal, sticky = rng.random(2) < 0.5
    return GrainSizes(
        median_mm,
        sigma_phi=rng.uniform(0.8, 1.2) if bent else rng.uniform(1.1, 2.4),
        largest_mm=_log_uniform(rng, 0.2, 0.8) if bent else _log_uniform(rng, 4, 32),
        second_share=rng.uniform(0.15, 0.5) * float(bimodal),
        second_median_mm=2 ** -rng.uniform(4, 6),
        second_sigma_phi=rng.uniform(1.0, 1.6),
        coarse_density_kg_m3=_log_uniform(rng, 600, 2300),
        solid_density_kg_m3=rng.uniform(2350, 2800),
        sphericity=rng.uniform(0.6, 0.92),
        aggregates=aggregates if sticky or bent else None,
    )


def bent_rate_kg_s(height_m: float, wind_speed_m_s: float) -> float:
    """A plume that the wind holds down needs a rate that goes as wind times height cubed."""
    return 3e-7 * wind_speed_m_s * height_m**3


def growing_aggregates(share: float = 0.6, median_mm: float = 1.6) -> Aggregates:
    """Loose flakes that form slowly, so that a plume's echo grows downwind."""
    return Aggregates(share, median_mm, density_kg_m3=150.0, forming_s=1200.0, suddenness=3.0)


def _column(rng: np.random.Generator, bent: bool) -> Column:
    if bent:
        return Column.bent_over(rng.uniform(700, 1800))
    return Column(
        rise_s=rng.uniform(150, 360),
        base_radius=rng.uniform(0.04, 0.12),
        entrainment=rng.uniform(0.08, 0.16),
        umbrella_level=rng.uniform(0.65, 0.82),
        shed=rng.uniform(0, 0.4),
        diffusivity_m2_s=_log_uniform(rng, 150, 2000),
    )


def _pulses(rng: np.random.Generator, count: int, duration_s: float) -> tuple[Pulse, ...]:
    edges = np.append(0, np.cumsum(rng.uniform(0.6, 1.4, 2 * count - 1)))
    spans_s = (edges / edges[-1] * duration_s).reshape(count, 2).tolist()
    return tuple(Pulse(start_s, end_s, rng.lognormal(0, 0.5)) for start_s, end_s in spans_s)


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
