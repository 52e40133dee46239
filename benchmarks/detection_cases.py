"""Real scenes, random vents and simulated plumes for the benchmarks of the detector."""

import argparse
import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from scipy import ndimage

from ashradar.detect.detection import VentDetection
from ashradar.detect.detector import detect_ash
from ashradar.detect.voxels import EchoVoxels
from ashradar.process.prepare import prepare_scan
from ashradar.radar.geometry import beam_position_m, to_map_m
from ashradar.radar.volume import Site, Volume
from ashradar.readers.assembly import assemble
from ashradar.readers.files import load, probe
from ashradar.readers.find import find_files
from ashradar.settings.model import Settings
from ashradar.settings.radar import RadarSettings
from ashradar.settings.vents import Vent
from ashradar.simulate import Cloud, Eruption, place_at, random_eruption, steady_plume

# Folders of ASHRADAR_SCENES or ASHRADAR_CORPUS. The thresholds were set on TUNING, seeds 1 to 7.
TUNING = (
    *("storm_day", "anvils", "odim_storms_s", "odim_sequence_c", "odim_mixed_gates"),
    *("odim_dualpol_c", "iris_c", "rainbow_x", "nexrad_legacy", "cfradial_repeats"),
)
HELD_OUT = (
    *("shower_day", "tropical_mountains", "sinabung_quiet", "mountain_storms", "interference"),
    *("nexrad_dualpol", "odim_loose", "odim_no_band", "odim_wavelength_in_m", "odim_per_sweep_c"),
    "rainbow_per_moment_x",
)
SETS = {"tuning": TUNING, "held out": HELD_OUT}
INTERVAL_S, TURN_DEG = 300, 3.0  # 10 m/s at 60 km

_WHAT_THE_FILES_LACK = {
    "storm_day": {"latitude": -27.608, "longitude": 152.539, "altitude_m": 372},
    "odim_loose": {"band": "S"},
    **{n: {"band": "C"} for n in ("shower_day", "odim_mixed_gates", "odim_no_band")},
    "cfradial_repeats": {"band": "C"},
}
_ANY_VENT = Settings(vents=(Vent(latitude=0, longitude=0, altitude_m=0),))


def parse_options(description: str, parts: Iterable[str] = ()) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=8)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    if parts := list(parts):
        parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    return parser.parse_args()


def cached(name: str, make: Callable):
    """With ASHRADAR_CACHE set to a folder, what is slow to read or simulate is kept there."""
    if not (folder := os.environ.get("ASHRADAR_CACHE")):
        return make()
    path = Path(folder) / f"{name}.pickle"
    if path.exists():
        return pickle.loads(path.read_bytes())
    made = make()
    path.with_suffix(".partial").write_bytes(pickle.dumps(made))
    path.with_suffix(".partial").replace(path)
    return made


@dataclass(frozen=True)
class Weather:
    """Real echo at or over 0 dBZ, less lone gates. Found without the detector's help."""

    site: Site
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
        columns = (np.concatenate(v).astype(np.float32) for v in zip(*parts, strict=True))
        return cls(volume.site, *columns)

    def top_m(self, vent: Vent, radius_m: float) -> float:
        """The tallest weather near the vent, or the vent's own altitude."""
        x_m, y_m = map(float, to_map_m(self.site, vent.latitude, vent.longitude))
        near = np.hypot(self.x_m - x_m, self.y_m - y_m) <= radius_m
        return float(self.height_m[near].max(initial=vent.altitude_m))

    def vent_under(self, picked: np.ndarray, rng: np.random.Generator) -> Vent | None:
        """Under one of the picked gates, 20 to 100 km out."""
        out_m = np.hypot(self.x_m, self.y_m)
        gates = np.flatnonzero(picked & (out_m > 20e3) & (out_m < 100e3))
        if not gates.size:
            return None
        gate = rng.choice(gates)
        azimuth_deg = np.degrees(np.arctan2(self.x_m[gate], self.y_m[gate]))
        return _vent(self.site, out_m[gate], azimuth_deg, rng)


class Scene:
    """One folder's volumes, in time order."""

    def __init__(self, name: str) -> None:
        roots = [Path(os.environ.get(f"ASHRADAR_{root}", "")) for root in ("SCENES", "CORPUS")]
        folder = next((root / name for root in roots if (root / name).is_dir()), None)
        if folder is None:
            raise SystemExit(f"{name}: not found; set ASHRADAR_SCENES and ASHRADAR_CORPUS")
        self.name, self._folder = name, folder
        self._settings = Settings(radar=RadarSettings(**_WHAT_THE_FILES_LACK.get(name, {})))
        self.volume = lru_cache(maxsize=4)(self._volume)
        self.weather = lru_cache(maxsize=16)(lambda number: Weather.of(self.volume(number)))

    def __len__(self) -> int:
        return len(self.voxels)

    @cached_property
    def voxels(self) -> list[EchoVoxels]:
        numbers = range(len(self._files))
        return cached(self.name, lambda: [voxels_of(self.volume(number)) for number in numbers])

    def rng(self, seed: int, purpose: str) -> np.random.Generator:
        return np.random.default_rng([seed, *f"{self.name} {purpose}".encode()])

    def random_vent(self, rng: np.random.Generator) -> Vent:
        """20 to 100 km out, within the radar's range."""
        first = self.voxels[0]
        farthest_m = min(100e3, first.frame.axis_m[-1] - 2000)
        return _vent(first.site, rng.uniform(20e3, farthest_m), rng.uniform(0, 360), rng)

    @cached_property
    def _files(self) -> list:
        return list(assemble(probe(path, self._settings) for path in find_files([self._folder])))

    def _volume(self, number: int) -> Volume:
        return load(self._files[number], self._settings)


def voxels_of(volume: Volume) -> EchoVoxels:
    return prepare_scan(volume, _ANY_VENT).voxels


def watch(scans: Iterable[EchoVoxels], vent: Vent) -> Iterator[VentDetection]:
    """What the detector says of one vent on each scan, remembering those before."""
    settings, track = Settings(vents=(vent,)), None
    for voxels in scans:
        detection = detect_ash(voxels, track, settings)
        track = detection.track
        yield detection.vents[0]


def turned(volume: Volume, scan: int) -> Volume:
    """A stand-in for a later or earlier scan: the weather circles the radar."""
    sweeps = (
        replace(s, azimuth_deg=(s.azimuth_deg + scan * TURN_DEG) % 360) for s in volume.sweeps
    )
    time = volume.time + timedelta(seconds=scan * INTERVAL_S)
    return replace(volume, sweeps=tuple(sweeps), time=time)


def random_plume(vent: Vent, height_m: float, rng: np.random.Generator) -> Callable[[float], Cloud]:
    """The cloud by its age: a random eruption, a simple one or a plain column, in equal shares.

    A third of each have the rhoHV of rain.
    """
    at = (vent.latitude, vent.longitude, vent.altitude_m)
    wind_from_deg, wet = rng.uniform(0, 360), bool(rng.random() < 1 / 3)
    kind, seed = rng.integers(3), int(rng.integers(2**31))
    if kind == 0:
        drawn = random_eruption(seed, at, coating="icy" if wet else "dry", pulses=1)
        rate_kg_s = drawn.rate_kg_s * (height_m / drawn.height_m) ** 4.149
        steady = {"duration_s": 3600, "pulses": (), "moving": False}
        return replace(drawn, height_m=height_m, rate_kg_s=rate_kg_s, **steady).at
    if kind == 1:
        wind = (rng.uniform(0, 25), wind_from_deg)
        return Eruption(at, height_m, 3600, *wind, wet=wet, seed=seed, quick=True).at
    column = steady_plume(
        at,
        height_m,
        radius_m=rng.uniform(2000, 6000),
        concentration_g_m3=10 ** rng.uniform(-0.3, 0.7),
        dn_mm=10 ** rng.uniform(-1, 0),
        lean=rng.uniform(0, 0.7),
        wind_from_deg=wind_from_deg,
        wet=wet,
    )
    return lambda age_s: column


def share(count: int, total: int) -> str:
    return f"{100 * count / total:.1f} % of {total}" if total else "no cases"


def print_table(heads: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    heads = list(heads)
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def _vent(site: Site, distance_m: float, azimuth_deg: float, rng: np.random.Generator) -> Vent:
    latitude, longitude = place_at(site, float(distance_m), float(azimuth_deg))
    return Vent(latitude=latitude, longitude=longitude, altitude_m=rng.uniform(0, 2500))
