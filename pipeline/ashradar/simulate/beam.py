"""What a beam of finite width returns from one cloud, and what the cloud takes from the beam."""

from dataclasses import dataclass

import numpy as np

from ashradar.radar.geometry import beam_position_m, to_map_m
from ashradar.radar.volume import Sweep, Volume
from ashradar.simulate.cloud import Axis, Cloud

# A beam is a bundle of pencils, offset by these fractions of its width. The outermost in elevation
# are 43 dB down: a strong plume shows in a beam that passes well above it, and tops read high.
_UPWARD = np.linspace(-4 / 3, 4 / 3, 9)
_SIDEWAYS = np.array([-0.53, 0, 0.53])


def _two_way_gain(offsets: np.ndarray) -> np.ndarray:
    """A Gaussian main lobe, 3 dB down each way at half the beam width. Sums to 1."""
    gain = np.exp(-8 * np.log(2) * offsets**2)
    return (gain / gain.sum()).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Return:
    """One cloud in one sweep. The arrays are (ray, gate), over `rays` and `gates` only."""

    cloud: Cloud
    rays: np.ndarray
    gates: slice
    reflectivity_mm6_m3: np.ndarray  # after the cloud's own attenuation
    transmission: np.ndarray  # two-way, up to the far end of each gate
    frozen_share: np.ndarray  # of the power, from above the freezing level
    phase_deg_per_db: float  # differential phase that goes with its attenuation


class Target:
    """A cloud as it lies from one radar, ready to be scanned."""

    def __init__(self, cloud: Cloud, volume: Volume) -> None:
        self.cloud = cloud
        self.optics = cloud.optics(volume.frequency_ghz)
        self._freezing_m = cloud.air.freezing_level_m if cloud.air else np.inf
        loss = cloud.loss_db_per_deg
        self._phase_deg_per_db = 1 / loss(volume.frequency_ghz) if loss else 0.0
        self._beam_width_deg = volume.beam_width_deg
        self._antenna_m = volume.site.altitude_m
        # The cloud's north is taken as the map's. They differ by about a degree at 100 km.
        origin_m = to_map_m(volume.site, cloud.latitude_deg, cloud.longitude_deg)
        self._east_m, self._north_m = float(origin_m[0]), float(origin_m[1])
        # A rim of empty cells catches every pencil outside the grid.
        self._reflectivity, self._attenuation = (
            np.pad(field.astype(np.float32), 1).ravel() for field in self.optics
        )

    def ranges_m(self) -> np.ndarray:
        """From the antenna to every cell, over flat ground."""
        altitude_m, north_m, east_m = self.cloud.grid.centres_m
        across_m2 = (east_m + self._east_m) ** 2 + (north_m + self._north_m) ** 2
        up_m2 = (altitude_m - self._antenna_m) ** 2
        return np.sqrt(across_m2.astype(np.float32) + up_m2.astype(np.float32))

    def scan(self, sweep: Sweep) -> Return | None:
        """None when the sweep misses the cloud."""
        window = self.window(sweep)
        if window is None:
            return None
        rays, gates = window
        range_m = sweep.range_m[gates]
        gate_m = np.gradient(sweep.range_m) if sweep.range_m.size > 1 else 2 * sweep.range_m
        # Two ways, from dB/km to e-foldings a gate.
        path = (2e-4 * np.log(10) * gate_m[gates]).astype(np.float32)
        elevation_deg = _shared(sweep.elevation_deg[rays])[:, None]
        cosine = np.maximum(np.abs(np.cos(np.radians(elevation_deg))), 0.02)
        sideways_deg = _SIDEWAYS[:, None, None] * self._beam_width_deg / cosine
        azimuth = np.radians(sweep.azimuth_deg[rays, None] + sideways_deg).astype(np.float32)
        heading = np.cos(azimuth), np.sin(azimuth)
        sideways_gain = _two_way_gain(_SIDEWAYS)[:, None, None]

        reflectivity = np.zeros((rays.size, range_m.size), np.float32)
        absorbed, frozen = np.zeros_like(reflectivity), np.zeros_like(reflectivity)
        levels = self.cloud.grid.altitude
        for upward, upward_gain in zip(_UPWARD, _two_way_gain(_UPWARD), strict=True):
            pencil_deg = elevation_deg + upward * self._beam_width_deg
            distance_m, height_m = beam_position_m(range_m, pencil_deg)
            altitude_m = height_m + self._antenna_m
            if altitude_m.min() > levels.end_m or altitude_m.max() < levels.start_m:
                continue
            cells = self._cells(distance_m.astype(np.float32), altitude_m, heading)
            # The pencils at one elevation share their loss, which changes little across a ray.
            depth = self._attenuation.take(cells[_SIDEWAYS.size // 2]) * path
            depth_behind = np.cumsum(depth, axis=-1)
            seen = (sideways_gain * self._reflectivity.take(cells)).sum(axis=0)
            seen *= upward_gain * np.exp(depth / 2 - depth_behind)
            reflectivity += seen
            frozen += seen * (altitude_m > self._freezing_m)
            absorbed -= upward_gain * np.expm1(-depth_behind)
        if not reflectivity.any():
            return None
        frozen /= np.maximum(reflectivity, 1e-30)
        transmission = np.maximum(1 - absorbed, 1e-12)
        return Return(
            self.cloud, rays, gates, reflectivity, transmission, frozen, self._phase_deg_per_db
        )

    def _cells(
        self, distance_m: np.ndarray, altitude_m: np.ndarray, heading: tuple[np.ndarray, np.ndarray]
    ) -> np.ndarray:
        """Flat index of the padded cell that holds each (pencil, ray, gate)."""
        grid = self.cloud.grid
        level = _padded_index(grid.altitude, altitude_m)
        row = _padded_index(grid.north, distance_m * heading[0] - self._north_m)
        column = _padded_index(grid.east, distance_m * heading[1] - self._east_m)
        return (level * (grid.north.count + 2) + row) * (grid.east.count + 2) + column

    def window(self, sweep: Sweep) -> tuple[np.ndarray, slice] | None:
        """The rays and gates that can touch the cloud's grid."""
        grid = self.cloud.grid
        east_m = self._east_m + (grid.east.start_m + grid.east.end_m) / 2
        north_m = self._north_m + (grid.north.start_m + grid.north.end_m) / 2
        half_diagonal_m = np.hypot(grid.east.length_m, grid.north.length_m) / 2
        skirt = np.radians(_UPWARD[-1] * self._beam_width_deg)
        radius_m = half_diagonal_m + skirt * (np.hypot(east_m, north_m) + half_diagonal_m)

        azimuth = np.radians(sweep.azimuth_deg)
        along_m = east_m * np.sin(azimuth) + north_m * np.cos(azimuth)
        across_m = east_m * np.cos(azimuth) - north_m * np.sin(azimuth)
        ahead_m = np.where(sweep.elevation_deg > 90, -along_m, along_m)
        rays = np.flatnonzero((np.abs(across_m) < radius_m) & (ahead_m > -radius_m))
        if not rays.size:
            return None

        elevation_deg = _shared(sweep.elevation_deg[rays])[:, None]
        distance_m, height_m = beam_position_m(sweep.range_m, elevation_deg)
        altitude_m, skirt_m = height_m + self._antenna_m, skirt * sweep.range_m
        east_of_m = distance_m * np.sin(azimuth[rays, None]) - east_m
        north_of_m = distance_m * np.cos(azimuth[rays, None]) - north_m
        near = (
            (np.abs(east_of_m) < grid.east.length_m / 2 + skirt_m)
            & (np.abs(north_of_m) < grid.north.length_m / 2 + skirt_m)
            & (altitude_m > grid.altitude.start_m - skirt_m)
            & (altitude_m < grid.altitude.end_m + skirt_m)
        )
        gates = np.flatnonzero(near.any(axis=0))
        return (rays[near.any(axis=1)], slice(gates[0], gates[-1] + 1)) if gates.size else None


def _shared(angles_deg: np.ndarray) -> np.ndarray:
    """One angle for all where they agree, which spares working out each ray's path."""
    return angles_deg[:1] if np.ptp(angles_deg) < 0.01 else angles_deg


def _padded_index(axis: Axis, position_m: np.ndarray) -> np.ndarray:
    index = (position_m - float(axis.start_m - axis.step_m)) / float(axis.step_m)
    return np.clip(index, 0, axis.count + 1, out=index).astype(np.int32)
