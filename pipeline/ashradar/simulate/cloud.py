"""A cloud of ash or rain at one moment, on a grid of its own. The radar samples this."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ashradar.errors import ConfigError
from ashradar.simulate.air import Air

LatLonAlt = tuple[float, float, float]


class Signature(NamedTuple):
    """What a polarimetric radar measures in a cloud, on average."""

    rhohv: float
    zdr_db: float


DRY_ASH = Signature(0.77, 1.6)  # the means reported from Sakurajima
WET_ASH = Signature(0.98, 0.4)  # coated in water or ice, and so like weather
RAIN = Signature(0.99, 1.0)


class Optics(NamedTuple):
    """A cloud at one frequency, cell by cell."""

    reflectivity_mm6_m3: np.ndarray  # water-equivalent, as a radar would report it
    attenuation_db_km: np.ndarray  # one way


@dataclass(frozen=True)
class Axis:
    """Equal cells, side by side from `start_m`."""

    start_m: float
    step_m: float
    count: int

    @classmethod
    def between(cls, low_m: float, high_m: float, step_m: float) -> "Axis":
        """Cells no larger than `step_m` that fill the span exactly."""
        count = max(int(np.ceil((high_m - low_m) / step_m)), 1)
        return cls(low_m, (high_m - low_m) / count, count)

    @property
    def length_m(self) -> float:
        return self.count * self.step_m

    @property
    def end_m(self) -> float:
        return self.start_m + self.length_m

    @property
    def centres_m(self) -> np.ndarray:
        return self.start_m + (np.arange(self.count) + 0.5) * self.step_m


@dataclass(frozen=True)
class Grid:
    """Arrays on it are (altitude, north, east). North and east count from the cloud's origin."""

    altitude: Axis
    north: Axis
    east: Axis

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.altitude.count, self.north.count, self.east.count

    @property
    def cell_m3(self) -> float:
        return self.altitude.step_m * self.north.step_m * self.east.step_m

    @property
    def centres_m(self) -> tuple[np.ndarray, ...]:
        """Altitude, north and east, shaped to broadcast."""
        return np.ix_(self.altitude.centres_m, self.north.centres_m, self.east.centres_m)


@dataclass(frozen=True)
class Budget:
    """Where a vent's ash is. None marks what a steady plume, having no history, lacks."""

    erupting: bool
    airborne_mass_kg: float
    eruption_rate_kg_s: float | None = None
    erupted_mass_kg: float | None = None
    deposited_mass_kg: float | None = None
    coarse_mass_kg: float | None = None  # erupted in grains of 0.125 mm and larger
    median_phi: float | None = None  # of the erupted mass


@dataclass(frozen=True, eq=False)
class Cloud:
    """Each cell is uniform, so sums over cells are the exact truth. Rain has no `budget`."""

    latitude_deg: float
    longitude_deg: float
    grid: Grid
    ash_g_m3: np.ndarray
    optics: Callable[[float], Optics]  # of the frequency in GHz
    signature: Signature
    wind_m_s: tuple[float, float] = (0.0, 0.0)  # towards east and north
    budget: Budget | None = None
    air: Air | None = None  # its wind by height overrules `wind_m_s`
    frozen_signature: Signature | None = None  # above the freezing level of `air`
    later: "Callable[[float], Cloud] | None" = None  # the cloud so many seconds on, if it moves
    loss_db_per_deg: Callable[[float], float] | None = None  # of differential phase, by GHz


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < np.inf:
            raise ConfigError(f"{name} is {value:g}; give a number above 0")


def require_share(most: float, **values: float) -> None:
    for name, value in values.items():
        if not 0 <= value <= most:
            raise ConfigError(f"{name} is {value:g}; give 0 to {most:g}")
