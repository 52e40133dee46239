"""Eruptions that differ in kind from those of `ashradar.simulate`, to test the fit's robustness.

Ash leaves the column by a profile that ignores its size, or in one thin layer. It walks at random,
in a wind that turns and freshens with time, through air that rises and sinks. The rate waxes or
wanes. Only the radar, the gridding and the families of grain sizes are those of the product.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy.special import ndtri
from scipy.stats import beta, qmc

from ashlut.scattering import mie_cross_sections_mm2, wavelength_mm
from ashradar.simulate import Aggregates, Cloud, Eruption, GrainSizes, Pulse, Scenario
from ashradar.simulate import random_scenario as usual_scenario
from ashradar.simulate.air import LEVEL_M
from ashradar.simulate.cloud import DRY_ASH, Axis, Budget, Optics
from ashradar.simulate.parcels import Gridder, Parcels
from ashradar.simulate.particles import fall_speeds_m_s, one_gram
from ashradar.simulate.transport import Flight


@dataclass(frozen=True)
class WalkingEruption(Eruption):
    release_beta: tuple[float, float] = (6.0, 2.0)  # of the share of the height
    rise_m_s: float = 50.0
    column_share: float = 0.1  # its deviation, over the height reached
    spreading_m_s: float = 1.0
    walk_m2_s: tuple[float, float] = (1000.0, 20.0)  # sideways and upward
    updraught_m_s: float = 0.0
    wave_m_s: float = 0.2
    wind_change_per_h: complex = 0j  # its real part freshens the wind, and the other turns it
    height_power: float = 1.0  # 0 holds the top steady, whatever the rate
    solid_permittivity: bool = True

    @cached_property
    def _transport(self) -> "Walk":
        return Walk(self)

    def at(self, elapsed_s: float) -> Cloud:
        return _cloud_at(self, float(elapsed_s))


@dataclass(frozen=True)
class Walk:
    source: WalkingEruption

    def follow(self, elapsed_s: float, count_log2: int, steps: int, young: bool = True) -> Flight:
        source = self.source
        when, which, level, *walks = _draws(source.seed, count_log2)
        size, share = source.grains.draw(which)
        erupted_kg = source.history.erupted_kg(elapsed_s)
        share, later = (share * when, when**2) if young else (share, when)
        left_s, height_share = source.history.release(erupted_kg * (1 - later))
        fractions = np.linspace(0, 1, 200)
        release_m = np.interp(level, beta.cdf(fractions, *source.release_beta), fractions)
        release_m *= source.height_m * height_share**source.height_power
        age_s = np.maximum(elapsed_s - left_s, 1e-3)
        rise_s = np.minimum(release_m / source.rise_m_s, age_s)
        risen_m = rise_s * source.rise_m_s
        altitude_m = source.vent[2] + risen_m
        place_m = 0.8 * self._wind_m_s(altitude_m - risen_m / 2, left_s) * rise_s

        speeds = fall_speeds_m_s(source.grains, source.coat, source.true_air)
        span_s = np.minimum(age_s - rise_s, 2 * altitude_m / speeds[0, size])
        fall_s, is_aloft = np.zeros(size.size), np.ones(size.size, bool)
        for step in range(steps):
            step_s = span_s * (2 * step + 1) / steps**2
            speed_m_s = speeds[(altitude_m / LEVEL_M).astype(int).clip(0, len(speeds) - 1), size]
            air_m_s = source.updraught_m_s + source.wave_m_s * np.sin(np.abs(place_m) / 3000)
            drop_m = (speed_m_s - air_m_s) * step_s
            drop_m -= walks[2] * np.sqrt(2 * source.walk_m2_s[1] * span_s) / steps
            flown = is_aloft * np.where(drop_m > altitude_m, altitude_m / drop_m.clip(1e-9), 1)
            wind_m_s = self._wind_m_s(altitude_m - flown * drop_m / 2, left_s + rise_s + fall_s)
            place_m, fall_s = place_m + wind_m_s * flown * step_s, fall_s + flown * step_s
            is_aloft &= drop_m <= altitude_m
            altitude_m = altitude_m - flown * drop_m
        width_m2 = (200 + source.column_share * risen_m) ** 2 + 2 * source.walk_m2_s[0] * fall_s
        width_m = np.sqrt(width_m2 + (source.spreading_m_s * fall_s) ** 2 / (1 + fall_s / 1800))
        place_m += width_m * (walks[0] + 1j * walks[1])
        mass_kg = share * erupted_kg / share.sum()
        parcels = Parcels(mass_kg, size, altitude_m, place_m.imag, place_m.real)
        return Flight(parcels, np.where(is_aloft, np.inf, left_s + rise_s + fall_s))

    def _wind_m_s(self, altitude_m: np.ndarray, elapsed_s: np.ndarray) -> np.ndarray:
        east_m_s, north_m_s = self.source.true_air.wind_m_s(altitude_m)
        hours = np.minimum(elapsed_s / 3600, 2)
        return (east_m_s + 1j * north_m_s) * (1 + self.source.wind_change_per_h * hours)


@lru_cache(maxsize=4)
def _draws(seed: int, count_log2: int) -> list[np.ndarray]:
    uniform = qmc.Sobol(6, seed=seed).random_base2(count_log2).T
    return [*uniform[:3], *ndtri(uniform[3:].clip(0.001, 0.999))]


@lru_cache(maxsize=4)
def _solid_gram(grains: GrainSizes, frequency_ghz: float) -> Optics:
    """Every grain scatters as solid rock, however light it is."""
    diameter_mm, density_kg_m3, _ = grains.particles()
    back_mm2, out_mm2 = mie_cross_sections_mm2(diameter_mm, frequency_ghz, 6 - 0.15j)[:2]
    per_m3 = 1e6 / (np.pi / 6 * diameter_mm**3 * density_kg_m3)
    to_reflectivity = wavelength_mm(frequency_ghz) ** 4 / (np.pi**5 * 0.93)
    return Optics(per_m3 * back_mm2 * to_reflectivity, per_m3 * out_mm2 * 1e-2 / np.log(10))


@lru_cache(maxsize=8)
def _cloud_at(source: WalkingEruption, elapsed_s: float) -> Cloud:
    parcels, landed_s = source._transport.follow(elapsed_s, 14 if elapsed_s > 0 else 1, steps=8)
    is_aloft, erupted_kg = np.isinf(landed_s), source.history.erupted_kg(elapsed_s)
    rate_kg_s = source.history.rate_kg_s(elapsed_s)
    budget = Budget(
        erupting=rate_kg_s > 0,
        airborne_mass_kg=float(parcels.mass_kg[is_aloft].sum()),
        eruption_rate_kg_s=rate_kg_s,
        erupted_mass_kg=erupted_kg,
        deposited_mass_kg=float(parcels.mass_kg[~is_aloft].sum()),
        coarse_mass_kg=erupted_kg * source.grains.coarse_share,
        median_phi=source.grains.median_phi,
    )
    is_near = np.hypot(parcels.east_m, parcels.north_m) < 150e3
    parcels = Parcels(*(each[is_aloft & is_near & (parcels.mass_kg > 0)] for each in parcels))
    levels = Axis.between(0, source.vent[2] + 1.15 * source.height_m, source.height_m / 32)
    gridder = Gridder(parcels, levels, source.height_m / 40, 72**2)

    @cache
    def optics(frequency_ghz: float) -> Optics:
        gram = one_gram(source.grains, source.coat, False, frequency_ghz)
        if source.solid_permittivity:
            gram = _solid_gram(source.grains, frequency_ghz)
        return Optics(*(gridder.field(each[parcels.size]) for each in gram))

    return Cloud(
        *source.vent[:2],
        grid=gridder.grid,
        ash_g_m3=gridder.field(1.0),
        optics=optics,
        signature=DRY_ASH,
        budget=budget,
        air=source.true_air,
        later=lambda after_s: source.at(elapsed_s + after_s),
    )


def walking_scenario(seed: int, **options: object) -> Scenario:
    """The radars, height, duration and wind are those of `random_scenario`. All else is new."""
    scenario = usual_scenario(seed, pulses=1, **options)
    usual, rng = scenario.eruption, np.random.default_rng([seed, 77])

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    edges_s, growth = np.linspace(0, usual.duration_s, 9), rng.normal(-0.5, 1.0)
    median_phi = float(np.clip(rng.normal(1.5, 1.4), -1.5, 4))
    clusters = Aggregates(rng.uniform(0.1, 0.7), between(0.15, 0.8), 0.6, between(600, 1600))
    eruption = WalkingEruption(
        usual.vent,
        usual.height_m,
        usual.duration_s,
        grains=GrainSizes(
            2**-median_phi,
            sigma_phi=rng.uniform(0.8, 2.2),
            largest_mm=max(between(2, 32), 3 * 2**-median_phi),
            second_share=rng.uniform(0.15, 0.6) * (rng.random() < 0.4),
            second_median_mm=2 ** -rng.uniform(3.5, 6),
            coarse_density_kg_m3=between(600, 2400),
            solid_density_kg_m3=rng.uniform(2400, 2800),
            sphericity=rng.uniform(0.55, 0.97),
            aggregates=clusters if rng.random() < 0.4 else None,
        ),
        rate_kg_s=Eruption(usual.vent, usual.height_m).eruption_rate_kg_s
        * 10 ** rng.normal(0, 0.6),
        seed=seed,
        air=usual.air,
        pulses=tuple(Pulse(*edges_s[n : n + 2], np.exp(growth * n / 7)) for n in range(8)),
        unsteadiness=rng.uniform(0, 0.5),
        release_beta=(between(2.5, 20), between(1.5, 3)),
        rise_m_s=between(25, 150),
        column_share=between(0.04, 0.2),
        spreading_m_s=between(0.3, 4),
        walk_m2_s=(between(100, 4000), between(2, 80)),
        updraught_m_s=rng.normal(0, 0.1),
        wave_m_s=rng.uniform(0, 0.3),
        wind_change_per_h=complex(*rng.normal(0, 0.12, 2)),
        height_power=float(rng.random() < 0.6),
        solid_permittivity=bool(rng.random() < 0.6),
    )
    return replace(scenario, eruption=eruption)
