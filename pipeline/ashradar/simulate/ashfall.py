"""The true ashfall at a place on the ground."""

from dataclasses import dataclass

import numpy as np

from ashradar.simulate.parcels import Parcels
from ashradar.simulate.transport import Flight

ARRIVAL_KG_M2 = 0.01

_NARROWEST_M = 300.0
_WIDENING = 0.025  # of the distance from the vent


@dataclass(frozen=True, eq=False)
class Ashfall:
    """The load at one place as it builds up. Times are seconds from the onset."""

    times_s: np.ndarray
    loads_kg_m2: np.ndarray

    def load_kg_m2(self, elapsed_s: float = np.inf) -> float:
        """Of the ash alone, by this time; by default, as far as it was followed."""
        landed = int(np.searchsorted(self.times_s, elapsed_s, "right"))
        return float(self.loads_kg_m2[landed - 1]) if landed else 0.0

    def arrival_s(self, threshold_kg_m2: float = ARRIVAL_KG_M2) -> float | None:
        """When the load reaches the threshold; None if it never does."""
        first = int(np.searchsorted(self.loads_kg_m2, threshold_kg_m2))
        return float(self.times_s[first]) if first < self.times_s.size else None


def ashfall_at(flight: Flight, east_m: float, north_m: float) -> Ashfall:
    """Each parcel lands as a Gaussian patch, which is wider far from the vent."""
    reach_m = 5 * (_NARROWEST_M + _WIDENING * float(np.hypot(east_m, north_m)))
    close = np.flatnonzero(np.abs(flight.parcels.east_m - east_m) < reach_m)
    close = close[np.abs(flight.parcels.north_m[close] - north_m) < reach_m]
    parcels = Parcels(*(column[close] for column in flight.parcels))
    landed_s = flight.landed_s[close]
    width_m = np.hypot(_NARROWEST_M, _WIDENING * np.hypot(parcels.east_m, parcels.north_m))
    away = np.hypot(parcels.east_m - east_m, parcels.north_m - north_m) / width_m
    near = np.flatnonzero(np.isfinite(landed_s) & (away < 4))
    near = near[np.argsort(landed_s[near])]
    kg_m2 = (
        parcels.mass_kg[near] * np.exp(-(away[near] ** 2) / 2) / (2 * np.pi * width_m[near] ** 2)
    )
    return Ashfall(landed_s[near], np.cumsum(kg_m2))
