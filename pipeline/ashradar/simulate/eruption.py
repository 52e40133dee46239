"""An eruption that starts, rises, bends, spreads, sorts its grains, detaches and ends.

It is kinematic: it is meant to look right to a radar, not to forecast.
"""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np

from ashradar.errors import ConfigError
from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site
from ashradar.simulate.air import Air
from ashradar.simulate.ashfall import Ashfall, ashfall_at
from ashradar.simulate.cloud import (
    DRY_ASH,
    WET_ASH,
    Axis,
    Budget,
    Cloud,
    LatLonAlt,
    Optics,
    Signature,
    require_positive,
    require_share,
)
from ashradar.simulate.grains import Coat, GrainSizes
from ashradar.simulate.history import Pulse, RateHistory, checked_pulses
from ashradar.simulate.parcels import Gridder, Parcels
from ashradar.simulate.particles import one_gram
from ashradar.simulate.transport import Column, Flight, Transport

REACH_M = 150_000.0  # ash farther east, west, north or south is airborne, but not on the grid

_ASHFALL_AFTER_END_S = 6 * 3600.0
# A coat of this share of the mass takes rhoHV and ZDR 63 % of the way to those of weather.
_SMOOTHING_COAT = 0.08


@dataclass(frozen=True)
class Eruption:
    """A source that reaches `height_m` above the vent at its highest.

    By default it is steady, in a uniform wind, with the paper's grains. Its mean rate while it
    erupts follows from the height by Mastin et al. (2009) unless it is given. `air` overrules the
    uniform wind. `wet` changes only rhoHV and ZDR, while a `coat` changes the echo too.
    """

    vent: LatLonAlt
    height_m: float = 10_000.0
    duration_s: float = 1200.0
    wind_speed_m_s: float = 12.0
    wind_from_deg: float = 270.0
    grains: GrainSizes = GrainSizes()  # noqa: RUF009 (frozen)
    rate_kg_s: float | None = None
    wet: bool = False
    seed: int = 0
    air: Air | None = None
    column: Column = Column()  # noqa: RUF009 (frozen)
    coat: Coat = Coat()  # noqa: RUF009 (frozen)
    pulses: tuple[Pulse, ...] = ()
    unsteadiness: float = 0.0  # standard deviation of ln(rate) within a pulse
    dry_rhohv: float = DRY_ASH.rhohv
    moving: bool = False  # the cloud moves on while a radar scans it
    quick: bool = False  # fewer parcels, on a coarser grid

    def __post_init__(self) -> None:
        require_positive(height_m=self.height_m, duration_s=self.duration_s)
        require_positive(rate_kg_s=self.eruption_rate_kg_s)
        require_share(3.0, unsteadiness=self.unsteadiness)
        require_share(1.0, dry_rhohv=self.dry_rhohv)
        if not 0 <= self.wind_speed_m_s < np.inf:
            raise ConfigError(f"wind_speed_m_s is {self.wind_speed_m_s:g}; give 0 or more")
        # Tuples, because clouds are cached by their eruption.
        object.__setattr__(self, "vent", tuple(self.vent))
        object.__setattr__(self, "pulses", tuple(self.pulses))
        checked_pulses(self.pulses, self.duration_s)

    @property
    def eruption_rate_kg_s(self) -> float:
        """The mean while the vent erupts."""
        return 140.9 * (self.height_m / 1000) ** 4.149 if self.rate_kg_s is None else self.rate_kg_s

    @property
    def true_air(self) -> Air:
        return self.air or Air.uniform(self.wind_speed_m_s, self.wind_from_deg)

    @cached_property
    def history(self) -> RateHistory:
        pulses = checked_pulses(self.pulses, self.duration_s)
        return RateHistory(pulses, self.eruption_rate_kg_s, self.unsteadiness, self.seed)

    def at(self, elapsed_s: float) -> Cloud:
        """The cloud this long after the onset. It is empty up to the onset."""
        return _cloud_at(self, float(elapsed_s))

    def ashfall(self, latitude_deg: float, longitude_deg: float) -> Ashfall:
        """What lands at a place, followed until six hours after the end."""
        east_m, north_m = to_map_m(Site("vent", *self.vent), latitude_deg, longitude_deg)
        return ashfall_at(_last_flight(self), float(east_m), float(north_m))

    @cached_property
    def _transport(self) -> Transport:
        return Transport(
            float(self.vent[2]),
            float(self.height_m),
            float(self.eruption_rate_kg_s),
            float(self.duration_s),
            self.history,
            self.column,
            self.grains,
            self.coat,
            self.true_air,
            self.seed,
        )

    def _signature(self, frozen: bool) -> Signature:
        if self.wet:
            return WET_ASH
        rough = np.exp(-self.coat.fraction(frozen) / _SMOOTHING_COAT)
        dry = DRY_ASH._replace(rhohv=self.dry_rhohv)
        return Signature(*(float(w + rough * (d - w)) for d, w in zip(dry, WET_ASH, strict=True)))


@lru_cache(maxsize=8)  # a volume's worth, for the next radar
def _cloud_at(eruption: Eruption, elapsed_s: float) -> Cloud:
    transport, air, height_m = eruption._transport, eruption.true_air, eruption.height_m
    count_log2, columns, levels = (14, 72**2, 36) if eruption.quick else (16, 128**2, 50)
    parcels, landed_s = transport.follow(elapsed_s, count_log2 if elapsed_s > 0 else 1, steps=10)
    aloft = np.isinf(landed_s)
    rate_kg_s = eruption.history.rate_kg_s(elapsed_s)
    erupted_kg = eruption.history.erupted_kg(elapsed_s)
    budget = Budget(
        erupting=rate_kg_s > 0,
        airborne_mass_kg=float(parcels.mass_kg[aloft].sum()),
        eruption_rate_kg_s=rate_kg_s,
        erupted_mass_kg=erupted_kg,
        coarse_mass_kg=erupted_kg * eruption.grains.coarse_share,
        median_phi=eruption.grains.median_phi if erupted_kg else None,
        deposited_mass_kg=float(parcels.mass_kg[~aloft].sum()),
    )
    near = np.maximum(np.abs(parcels.east_m), np.abs(parcels.north_m)) < REACH_M
    parcels = Parcels(*(column[near & aloft & (parcels.mass_kg > 0)] for column in parcels))
    level_m = float(np.clip(height_m / levels, 100, 20_000 / levels))
    altitudes = Axis.between(transport.ground_m, eruption.vent[2] + height_m, level_m)
    gridder = Gridder(parcels, altitudes, max(height_m / 40, 100), columns)

    @cache
    def optics(frequency_ghz: float) -> Optics:
        below, above = (
            one_gram(eruption.grains, eruption.coat, frozen, frequency_ghz)
            for frozen in (False, True)
        )
        cold = parcels.altitude_m > air.freezing_level_m
        return Optics(
            *(
                gridder.field(np.where(cold, icy[parcels.size], warm[parcels.size]))
                for warm, icy in zip(below, above, strict=True)
            )
        )

    east_m_s, north_m_s = air.wind_m_s(eruption.vent[2] + 0.7 * height_m)
    return Cloud(
        *eruption.vent[:2],
        grid=gridder.grid,
        ash_g_m3=gridder.field(1.0),
        optics=optics,
        signature=eruption._signature(frozen=False),
        wind_m_s=(float(east_m_s), float(north_m_s)),
        budget=budget,
        air=air,
        frozen_signature=eruption._signature(frozen=True),
        later=(lambda after_s: eruption.at(elapsed_s + after_s)) if eruption.moving else None,
    )


@lru_cache(maxsize=2)
def _last_flight(eruption: Eruption) -> Flight:
    until_s = eruption.duration_s + _ASHFALL_AFTER_END_S
    return eruption._transport.follow(until_s, count_log2=18, steps=24, young=False)
