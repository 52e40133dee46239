"""The ensemble's ashfall on a grid of latitude and longitude that just holds it."""

import math
from collections.abc import Sequence

import numpy as np

from ashradar.source.forecast.ground import Ground, metres_a_degree
from ashradar.source.forecast.loads import loads_on_grid
from ashradar.source.forecast.place_row import FORECAST_S
from ashradar.source.forecast.transport import Puffs

QUANTILES = (0.5, 0.05, 0.95)

_CELLS = 12_000
_LONGEST_SIDE = 180
_FINEST_M = 250.0
_NEAREST_M, _FARTHEST_M = 5000.0, 300_000.0
_STEPS_S = 60.0 * np.array([0, 5, 10, 20, 30, 45, 60, 80, 100, 120, 150, FORECAST_S / 60])
_PAST_STEPS = np.array([1, 0.85, 0.6, 0.3])  # shares of the time since the onset
# A puff counts for the map's extent if this many like it would reach the threshold.
_OVERLAPPING_PUFFS = 30
_LEAST_CHANCE = 0.05


def forecast_maps(
    ensemble: Sequence[Puffs], ground: Ground, onset_s: float, threshold_kg_m2: float
) -> dict[str, np.ndarray]:
    """The arrays of a `Forecast`, by name. `onset_s` is from the scan."""
    latitude_deg, longitude_deg = _axes_deg(ensemble, ground, threshold_kg_m2)
    times_s = np.append(min(onset_s, -1) * _PAST_STEPS, _STEPS_S)
    shape = (len(ensemble), latitude_deg.size, longitude_deg.size)
    load_kg_m2, fallen_kg_m2, arrival_s = np.empty((3, *shape), np.float32)
    for member, puffs in enumerate(ensemble):
        north_deg, east_deg = ground.to_degrees(puffs.east_m, puffs.north_m)
        axes, centres = (longitude_deg, latitude_deg), (east_deg, north_deg)
        by_time = loads_on_grid(axes, centres, metres_a_degree(north_deg), puffs, times_s)
        load_kg_m2[member], fallen_kg_m2[member] = by_time[-1], by_time[_PAST_STEPS.size]
        arrival_s[member] = _arrival_s(by_time, times_s, threshold_kg_m2)

    arrived = np.isfinite(arrival_s).sum(axis=0)
    chance = arrived / len(ensemble)
    middle_s = np.take_along_axis(np.sort(arrival_s, axis=0), arrived[None] // 2, axis=0)[0]
    median, low, high = ensemble_quantiles(load_kg_m2)
    if longitude_deg[0] < -180:
        longitude_deg = longitude_deg + 360
    return {
        "latitude_deg": latitude_deg,
        "longitude_deg": longitude_deg,
        "load_kg_m2": median,
        "load_low_kg_m2": low,
        "load_high_kg_m2": high,
        "fallen_kg_m2": ensemble_quantiles(fallen_kg_m2)[0],
        "chance": chance.astype(np.float32),
        "arrival_s": np.where(chance >= _LEAST_CHANCE, middle_s.round(), np.nan),
    }


def ensemble_quantiles(load_kg_m2: np.ndarray) -> np.ndarray:
    """The median, and the 5 and 95 % bounds, over the first axis. Under 1 mg m-2 is none."""
    ordered = np.sort(load_kg_m2, axis=0)
    ranks = np.multiply(QUANTILES, len(ordered) - 1)
    quantiles = np.array(
        [
            ordered[math.floor(rank)] * (1 - rank % 1) + ordered[math.ceil(rank)] * (rank % 1)
            for rank in ranks.tolist()
        ]
    )
    return np.where(quantiles < 1e-6, 0, quantiles)


def _arrival_s(by_time: np.ndarray, times_s: np.ndarray, threshold_kg_m2: float) -> np.ndarray:
    """Between two steps, a load is taken to grow as the square of the time."""
    arrival_s = np.full(by_time.shape[1:], np.nan, np.float32)
    reached = by_time[-1] >= threshold_kg_m2
    loads = by_time[:, reached]
    step, cell = (loads < threshold_kg_m2).sum(axis=0).clip(1), np.arange(loads.shape[1])
    before, after = np.sqrt(loads[step - 1, cell]), np.sqrt(loads[step, cell])
    share = ((math.sqrt(threshold_kg_m2) - before) / (after - before).clip(1e-9)).clip(0, 1)
    arrival_s[reached] = times_s[step - 1] + share * (times_s[step] - times_s[step - 1])
    return arrival_s


def _axes_deg(
    ensemble: Sequence[Puffs], ground: Ground, threshold_kg_m2: float
) -> tuple[np.ndarray, np.ndarray]:
    """Square cells around the vent and the ashfall of nearly every member."""
    reaches_m = np.full((len(ensemble), 4), _NEAREST_M)  # west, east, south, north
    for member, puffs in enumerate(ensemble):
        together_kg_m2 = _OVERLAPPING_PUFFS * puffs.mass_kg / (2 * np.pi * puffs.width_m**2)
        radius_m = puffs.width_m * np.sqrt(2 * np.log(together_kg_m2 / threshold_kg_m2).clip(0))
        sides_m = np.array([-puffs.east_m, puffs.east_m, -puffs.north_m, puffs.north_m]) + radius_m
        reaches_m[member] = sides_m[:, radius_m > 0].max(axis=1, initial=_NEAREST_M)
    west_m, east_m, south_m, north_m = np.quantile(reaches_m, 0.96, axis=0).clip(0, _FARTHEST_M)
    wide_m, tall_m = west_m + east_m, south_m + north_m
    cell_m = max(
        math.sqrt(wide_m * tall_m / _CELLS), max(wide_m, tall_m) / _LONGEST_SIDE, _FINEST_M
    )

    def axis(centre_deg: float, before_m: float, after_m: float, degree_m: float) -> np.ndarray:
        cells = np.arange(-math.ceil(before_m / cell_m) - 1, math.ceil(after_m / cell_m) + 2)
        return centre_deg + cells * round(cell_m / degree_m, 5)

    eastward_m, northward_m = map(float, metres_a_degree(ground.latitude_deg))
    latitude_deg = axis(ground.latitude_deg, south_m, north_m, northward_m)
    return latitude_deg[np.abs(latitude_deg) < 90], axis(
        ground.longitude_deg, west_m, east_m, eastward_m
    )
