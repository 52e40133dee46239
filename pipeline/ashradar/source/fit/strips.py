"""The fit's data: each sweep's ash echo, summed in strips along and across the drift.

Nothing is gridded, so each sum keeps its sweep's own time and height. Distances are in km, on
a map centred on the vent, and a sum is linear Z times ground area, in mm6 m-3 km2.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ashradar.radar.geometry import EFFECTIVE_EARTH_RADIUS_M, beam_height_m

# For a plume 10 km tall. They are scaled with the plume.
_NEAR_KM = (-45, -25, -14, -8, -4.5, -1.5, 1.5, 4.5, 8, 12, 16.5, 21.5, 27, 33, 40, 48)
_ALONG_KM = np.array([*_NEAR_KM, 58, 70, 85, 105, 135, 180])
_ACROSS_KM = np.array([-60, -35, -22, -14, -8.5, -4.5, -1.5, 1.5, 4.5, 8.5, 14, 22, 35, 60])
# Sums are stored in tenths of a dB. These two codes stand for none and for no upper bound.
_NONE, _UNBOUNDED = -999, 999


@dataclass(frozen=True)
class StripFrame:
    """Where the strips lie."""

    toward_deg: float
    scale: float

    @property
    def along_km(self) -> np.ndarray:
        return _ALONG_KM * self.scale

    @property
    def across_km(self) -> np.ndarray:
        return _ACROSS_KM * self.scale

    @property
    def area_km2(self) -> np.ndarray:
        return np.outer(np.diff(self.along_km), np.diff(self.across_km))

    @property
    def axis(self) -> tuple[float, float]:
        """East and north parts of the unit vector along the strips."""
        return math.sin(math.radians(self.toward_deg)), math.cos(math.radians(self.toward_deg))

    def from_map(self, east: np.ndarray, north: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Distances along and across. Across is positive to the left."""
        sine, cosine = self.axis
        return east * sine + north * cosine, north * sine - east * cosine

    def sample_points_km(self, each_way: int) -> tuple[np.ndarray, np.ndarray]:
        """East and north of points spread evenly in each cell, as (along, across, point)."""
        steps = (np.arange(each_way) + 0.5) / each_way
        along, across = (
            edges[:-1, None] + np.diff(edges)[:, None] * steps
            for edges in (self.along_km, self.across_km)
        )
        along, across = along[:, None, :, None], across[None, :, None, :]
        sine, cosine = self.axis
        shape = (*self.area_km2.shape, -1)
        east, north = along * sine - across * cosine, along * cosine + across * sine
        return east.reshape(shape), north.reshape(shape)


@dataclass(frozen=True, eq=False)
class Strips:
    """One scan of one vent's cloud. The coded arrays are (sweep, along, across)."""

    radar: str
    time_s: float
    simulated: bool
    frequency_ghz: float
    beam_width_deg: float
    radar_east_km: float
    radar_north_km: float
    radar_altitude_m: float
    noise_dbz_at_1km: float
    floor_dbz: float
    elevation_deg: np.ndarray
    delay_s: np.ndarray  # from `time_s` to when each sweep crossed the cloud
    frame: StripFrame
    ash_code: np.ndarray
    hidden_code: np.ndarray  # how much more ash there could be, under weather or out of sight
    loss_db: np.ndarray  # whole dB of attenuation on the way to the cell
    # Shares of the ash echo, by what rhoHV and the freezing level say of a coat.
    icy_share: float = 0.0
    wet_share: float = 0.0
    unknown_share: float = 0.0
    reaches_freezing: bool = False

    @cached_property
    def ash(self) -> np.ndarray:
        return decode_sums(self.ash_code)

    @cached_property
    def hidden(self) -> np.ndarray:
        return decode_sums(self.hidden_code)

    @cached_property
    def limit(self) -> np.ndarray:
        """The sum of a cell filled with the faintest echo that would count as ash."""
        range_km = np.maximum(slant_range_km(self._distance_km, self.elevation_deg), 1)
        noise_dbz = self.noise_dbz_at_1km + 20 * np.log10(range_km)
        dbz = np.maximum(noise_dbz, self.floor_dbz) + self.loss_db
        return 10 ** (dbz / 10) * self.frame.area_km2

    @property
    def altitude_m(self) -> np.ndarray:
        """Of the beam over each cell's centre."""
        above_m = beam_height_m(self._distance_km * 1000, self.elevation_deg[:, None, None])
        return above_m + self.radar_altitude_m

    @property
    def _distance_km(self) -> np.ndarray:
        east, north = self.frame.sample_points_km(1)
        return np.hypot(east - self.radar_east_km, north - self.radar_north_km)[..., 0]


def slant_range_km(distance_km: np.ndarray, elevation_deg: np.ndarray) -> np.ndarray:
    """The range at which each elevation passes over the distances, with elevation first."""
    radius_km = EFFECTIVE_EARTH_RADIUS_M / 1000
    arc = distance_km / radius_km
    turned = np.cos(np.add.outer(np.radians(elevation_deg), arc))
    return radius_km * np.sin(arc) / np.maximum(turned, 1e-3)


def encode_sums(sums: np.ndarray) -> np.ndarray:
    tenths_db = 100 * np.log10(np.maximum(sums, 1e-30))
    return np.rint(tenths_db.clip(_NONE, _UNBOUNDED)).astype(np.int64)


def decode_sums(codes: np.ndarray) -> np.ndarray:
    return np.where(codes == _UNBOUNDED, np.inf, 10 ** (codes / 100) * (codes != _NONE))
