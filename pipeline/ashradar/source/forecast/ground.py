"""The ground around a vent: its height, and how distances on it become degrees."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ashradar.gridding.terrain import terrain_height_m

_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669438
_REACH_M, _STEP_M = 150_000.0, 1000.0


def metres_a_degree(latitude_deg: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Eastward and northward, on WGS 84."""
    latitude = np.radians(np.clip(latitude_deg, -89, 89))
    flattened = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    across_m = np.radians(_EQUATORIAL_RADIUS_M) / np.sqrt(flattened)
    return across_m * np.cos(latitude), across_m * (1 - _ECCENTRICITY_SQUARED) / flattened


@dataclass(frozen=True, eq=False)
class Ground:
    """East and north are distances travelled from the vent on a steady heading, as wind blows."""

    latitude_deg: float
    longitude_deg: float
    # (north, east) at steps of a kilometre, with the vent in the middle. One value if it is flat.
    heights_m: np.ndarray

    @property
    def is_flat(self) -> bool:
        return self.heights_m.size == 1

    def height_m(self, east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
        last = self.heights_m.shape[0] - 1
        row, column = (
            (values_m / _STEP_M + (last + 1) / 2).clip(0, last).astype(int)
            for values_m in (north_m, east_m)
        )
        return self.heights_m[row, column]

    def to_degrees(self, east_m: ArrayLike, north_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Latitude and longitude. The longitude runs on past 180."""
        latitude_deg = self.latitude_deg + np.divide(north_m, metres_a_degree(self.latitude_deg)[1])
        midway_m = metres_a_degree((latitude_deg + self.latitude_deg) / 2)[0]
        return latitude_deg, self.longitude_deg + np.divide(east_m, midway_m)

    def to_metres(
        self, latitude_deg: ArrayLike, longitude_deg: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray]:
        """East and north."""
        east_deg = (np.subtract(longitude_deg, self.longitude_deg) + 180) % 360 - 180
        midway_m = metres_a_degree(np.add(latitude_deg, self.latitude_deg) / 2)[0]
        north_deg = np.subtract(latitude_deg, self.latitude_deg)
        return east_deg * midway_m, north_deg * metres_a_degree(self.latitude_deg)[1]


def ground_around(
    latitude_deg: float, longitude_deg: float, level_m: float, terrain: tuple[Path, ...] = ()
) -> Ground:
    """The ground is at `level_m` wherever the terrain model does not reach."""
    flat = Ground(latitude_deg, longitude_deg, np.full((1, 1), level_m))
    if not terrain:
        return flat
    changed_ns = tuple(path.stat().st_mtime_ns for path in terrain if path.exists())
    heights_m = _terrain_m(latitude_deg, longitude_deg, terrain, changed_ns)
    return Ground(latitude_deg, longitude_deg, np.where(np.isnan(heights_m), level_m, heights_m))


@lru_cache(maxsize=4)
def _terrain_m(
    latitude_deg: float, longitude_deg: float, terrain: tuple[Path, ...], _changed: tuple[int, ...]
) -> np.ndarray:
    axis_m = np.arange(-_REACH_M, _REACH_M + 1, _STEP_M)
    frame = Ground(latitude_deg, longitude_deg, np.zeros((1, 1)))
    latitudes_deg, longitudes_deg = frame.to_degrees(*np.meshgrid(axis_m, axis_m))
    heights_m = terrain_height_m(terrain, latitudes_deg, (longitudes_deg + 180) % 360 - 180)
    # The rim stands for all that lies beyond it.
    return np.pad(heights_m, 1, constant_values=np.nan)
