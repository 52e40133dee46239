"""A made-up radar with its scan strategy, and how faint an echo a radar can see."""

from dataclasses import dataclass
from datetime import UTC, datetime
from weakref import WeakKeyDictionary

import numpy as np

from ashradar.radar.geometry import from_map_deg
from ashradar.radar.volume import Site, Sweep, Volume
from ashradar.simulate.cloud import require_positive

DEFAULT_TIME = datetime(2025, 1, 1, 12, tzinfo=UTC)
# In the open Atlantic, so that no picture can be taken for a real volcano's.
DEFAULT_SITE = Site("simulated", 45.0, -35.0, 100.0)
DEFAULT_ELEVATIONS_DEG = (0.5, 1.5, 2.5, 3.5, 5, 6.5, 8, 10, 12, 14.5, 17.5, 21, 25, 30, 36, 43)

_ANTENNA_DEG_S = 24.0
_FEWEST_RANGES_WITH_ECHO = 50


@dataclass(frozen=True)
class Sensitivity:
    """The weakest echo kept: it rises with range squared, and some radars also cut at a floor."""

    dbz_at_1km: float = -40.0
    floor_dbz: float = -31.0

    def limit_dbz(self, range_m: np.ndarray) -> np.ndarray:
        return np.maximum(self.dbz_at_1km + _spreading_db(range_m), self.floor_dbz)


@dataclass(frozen=True)
class Radar:
    """A radar that scans full circles, from the lowest elevation up."""

    site: Site = DEFAULT_SITE
    frequency_ghz: float = 5.6
    beam_width_deg: float = 1.0
    elevations_deg: tuple[float, ...] = DEFAULT_ELEVATIONS_DEG
    rays: int = 360
    gate_m: float = 500.0
    max_range_m: float = 120_000.0
    sensitivity: Sensitivity = Sensitivity()
    polarimetric: bool = False  # rhoHV, ZDR and differential phase
    calibration_db: float = 0.0  # it reads this much too high
    doppler: bool = False

    def __post_init__(self) -> None:
        require_positive(
            frequency_ghz=self.frequency_ghz,
            beam_width_deg=self.beam_width_deg,
            sweeps=len(self.elevations_deg),
            rays=self.rays,
            gate_m=self.gate_m,
            max_range_m=self.max_range_m,
        )

    def clear_volume(self, time: datetime = DEFAULT_TIME) -> Volume:
        """A scan of empty air, every gate observed. A time with no zone is UTC."""
        time = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
        time = time.replace(microsecond=0)
        start = np.datetime64(time.replace(tzinfo=None), "ms")
        azimuth_deg = (np.arange(self.rays) + 0.5) * 360 / self.rays
        range_m = (np.arange(np.ceil(self.max_range_m / self.gate_m)) + 0.5) * self.gate_m
        shape = (self.rays, range_m.size)

        def nothing() -> np.ndarray:
            return np.full(shape, np.nan, np.float32)

        def sweep(turn: int, elevation_deg: float) -> Sweep:
            since_start_ms = np.round(1000 * (360 * turn + azimuth_deg) / _ANTENNA_DEG_S)
            return Sweep(
                mode="ppi",
                fixed_angle_deg=float(elevation_deg),
                azimuth_deg=azimuth_deg,
                elevation_deg=np.full(self.rays, float(elevation_deg)),
                time=start + since_start_ms.astype("timedelta64[ms]"),
                range_m=range_m,
                reflectivity_dbz=nothing(),
                observed=np.ones(shape, bool),
                zdr_db=nothing() if self.polarimetric else None,
                rhohv=nothing() if self.polarimetric else None,
                velocity_m_s=nothing() if self.doppler else None,
                phidp_deg=nothing() if self.polarimetric else None,
            )

        sweeps = tuple(sweep(*numbered) for numbered in enumerate(self.elevations_deg))
        return Volume(
            self.site, time, sweeps, self.frequency_ghz, self.beam_width_deg, simulated=True
        )


def place_at(site: Site, distance_m: float, azimuth_deg: float) -> tuple[float, float]:
    """Latitude and longitude of the point at this distance and bearing from a radar."""
    bearing = np.radians(azimuth_deg)
    latitude, longitude = from_map_deg(
        site, distance_m * np.sin(bearing), distance_m * np.cos(bearing)
    )
    return float(latitude), float(longitude)


_estimated: WeakKeyDictionary[Volume, Sensitivity] = WeakKeyDictionary()


def sensitivity_of(volume: Volume) -> Sensitivity:
    """The lower edge of a volume's own echoes; the default where it has too few to tell."""
    if volume not in _estimated:
        _estimated[volume] = _lower_edge(volume)
    return _estimated[volume]


def _lower_edge(volume: Volume) -> Sensitivity:
    range_m = np.concatenate([sweep.range_m for sweep in volume.sweeps])
    weakest_dbz = np.concatenate([np.fmin.reduce(s.reflectivity_dbz) for s in volume.sweeps])
    seen = np.isfinite(weakest_dbz) & (range_m > 1000)
    if seen.sum() < _FEWEST_RANGES_WITH_ECHO:
        return Sensitivity()
    floor_dbz = np.quantile(weakest_dbz[seen], 0.01)
    # Some radars put all faint echo into their lowest code, far under what it measured.
    above_floor = seen & (weakest_dbz > floor_dbz)
    if above_floor.sum() > seen.sum() / 2:
        seen = above_floor
    at_1km_dbz = np.quantile(weakest_dbz[seen] - _spreading_db(range_m[seen]), 0.1)
    # A volume that holds only strong echo says little of the limit: no radar is deafer than this.
    return Sensitivity(min(float(at_1km_dbz), -15.0), min(float(floor_dbz), 10.0))


def _spreading_db(range_m: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.maximum(range_m, 1.0) / 1000)
