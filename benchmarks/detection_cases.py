"""Seeded cases for the detection benchmark: quiet vents, and simulated plumes, on real volumes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
from scipy import ndimage

from ashradar.radar.geometry import beam_position_m, to_map_m
from ashradar.radar.volume import Volume
from ashradar.readers.assembly import assemble
from ashradar.readers.files import load, probe
from ashradar.readers.find import find_files
from ashradar.settings.model import Settings
from ashradar.settings.radar import RadarSettings
from ashradar.settings.vents import Vent
from ashradar.simulate import Cloud, Eruption, place_at, steady_plume

# Folder of the corpus, and the band where its files lack one. The thresholds were set on TUNING.
TUNING = {
    "odim_storms_s": None,
    "odim_sequence_c": None,
    "odim_mixed_gates": "C",
    "odim_dualpol_c": None,
    "iris_c": None,
    "rainbow_x": None,
    "nexrad_legacy": None,
    "cfradial_repeats": "C",
}
HELD_OUT = {
    "nexrad_dualpol": None,
    "odim_loose": "S",
    "odim_no_band": "C",
    "odim_wavelength_in_m": None,
    "odim_per_sweep_c": None,
    "rainbow_per_moment_x": None,
    "cfradial_ka": None,
}
INTERVAL_S, TURN_DEG = 300, 3.0  # 10 m/s at 60 km


@dataclass(frozen=True)
class Weather:
    """Real echo at or over 0 dBZ, less lone gates. Found without the detector's help."""

    x_m: np.ndarray
    y_m: np.ndarray
    height_m: np.ndarray
    dbz: np.ndarray

    @classmethod
    def of(cls, volume: Volume) -> "Weather":
        parts = []
        for sweep in volume.sweeps:
            if sweep.mode == "ppi":
                ray, gate = np.nonzero(ndimage.binary_opening(sweep.reflectivity_dbz >= 0))
                distance_m, up_m = beam_position_m(sweep.range_m[gate], sweep.elevation_deg[ray])
                azimuth = np.radians(sweep.azimuth_deg[ray])
                position_m = (np.sin(azimuth) * distance_m, np.cos(azimuth) * distance_m)
                height_m = up_m + volume.site.altitude_m
                parts.append((*position_m, height_m, sweep.reflectivity_dbz[ray, gate]))
        return cls(*(np.concatenate(v).astype(np.float32) for v in zip(*parts, strict=True)))

    def top_m(self, volume: Volume, vent: Vent, radius_m: float) -> float:
        """The tallest weather near the vent, or the vent's own altitude."""
        x_m, y_m = map(float, to_map_m(volume.site, vent.latitude, vent.longitude))
        near = np.hypot(self.x_m - x_m, self.y_m - y_m) <= radius_m
        return float(self.height_m[near].max(initial=vent.altitude_m))


def volumes_of(corpus: Path, folder: str, band: str | None) -> Iterator[Volume]:
    settings = Settings(radar=RadarSettings(band=band))
    for volume_files in assemble(probe(path, settings) for path in find_files([corpus / folder])):
        yield load(volume_files, settings)


def turned(volume: Volume, scan: int) -> Volume:
    """A stand-in for a later or earlier scan: the weather circles the radar."""
    sweeps = (
        replace(s, azimuth_deg=(s.azimuth_deg + scan * TURN_DEG) % 360) for s in volume.sweeps
    )
    time = volume.time + timedelta(seconds=scan * INTERVAL_S)
    return replace(volume, sweeps=tuple(sweeps), time=time)


def random_vent(volume: Volume, rng: np.random.Generator, storm: Weather | None = None) -> Vent:
    """20 to 100 km out, within the radar's range; under the weather's echo if that is given."""
    farthest_m = min(100e3, max(sweep.range_m[-1] for sweep in volume.sweeps) - 2000)
    distance_m, azimuth_deg = rng.uniform(20e3, farthest_m), rng.uniform(0, 360)
    if storm is not None:
        out_m = np.hypot(storm.x_m, storm.y_m)
        inside = np.flatnonzero((out_m > 20e3) & (out_m < farthest_m) & (storm.dbz > 20))
        if inside.size:
            gate = rng.choice(inside)
            distance_m = out_m[gate]
            azimuth_deg = np.degrees(np.arctan2(storm.x_m[gate], storm.y_m[gate]))
    latitude, longitude = place_at(volume.site, float(distance_m), float(azimuth_deg))
    return Vent(latitude=latitude, longitude=longitude, altitude_m=rng.uniform(0, 2500))


def random_plume(vent: Vent, height_m: float, age_s: float, rng: np.random.Generator) -> Cloud:
    """Half are eruptions with sorted grains, half plain columns; a third look like rain."""
    at = (vent.latitude, vent.longitude, vent.altitude_m)
    wind_from_deg, wet = rng.uniform(0, 360), bool(rng.random() < 1 / 3)
    if rng.random() < 0.5:
        eruption = Eruption(
            at,
            height_m,
            duration_s=3600,
            wind_speed_m_s=rng.uniform(0, 25),
            wind_from_deg=wind_from_deg,
            wet=wet,
            seed=int(rng.integers(2**31)),
        )
        return eruption.at(age_s)
    return steady_plume(
        at,
        height_m,
        radius_m=rng.uniform(2000, 6000),
        concentration_g_m3=10 ** rng.uniform(-0.3, 0.7),
        dn_mm=10 ** rng.uniform(-1, 0),
        lean=rng.uniform(0, 0.7),
        wind_from_deg=wind_from_deg,
        wet=wet,
    )
