"""What a terrain model says of each gate: in the mountain's shadow, or touching the ground."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ashradar.errors import ConfigError, one_line
from ashradar.radar.echoes import Echoes
from ashradar.radar.geometry import beam_position_m, from_map_deg, line_of_sight
from ashradar.radar.volume import Site, Sweep, Volume

_BEARINGS = 720
_STEP_M = 250.0
# A terrain model is too coarse to say what the antenna clears this close by.
_NEAR_FIELD_M = 500.0
# A horizon this far under a Gaussian beam's axis takes a tenth of its power.
_PARTLY_BLOCKED_BEAM_WIDTHS = 0.54
_GROUND_ECHO_BEAM_WIDTHS = 0.75


@dataclass(frozen=True, eq=False)
class BeamBlockage:
    usable: tuple[np.ndarray, ...]  # for each sweep: observed, and not blocked
    # One element an echo:
    on_ground: np.ndarray
    blocked: np.ndarray
    partly_blocked: np.ndarray
    sources: dict[str, str]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Relief:
    """Elevation angles as (bearing, step); -90 where the model has no data."""

    ground_deg: np.ndarray
    horizon_deg: np.ndarray  # the highest ground before that step
    sources: dict[str, str]


def check_terrain(paths: tuple[Path, ...]) -> None:
    for path in paths:
        _open(path).close()


def beam_blockage(volume: Volume, echoes: Echoes, paths: tuple[Path, ...]) -> BeamBlockage:
    steps = int(min(max(sweep.range_m[-1] for sweep in volume.sweeps), 600e3) // _STEP_M) + 2
    stamped = tuple((path, path.stat().st_mtime_ns, path.stat().st_size) for path in paths)
    relief = _relief(volume.site, steps, stamped)
    usable, on_ground, cover = [], [], []
    for sweep, span in zip(volume.sweeps, echoes.sweep_spans, strict=True):
        horizon, touches = _sweep_relief(sweep, relief, volume.beam_width_deg)
        usable.append(sweep.observed & (horizon <= 0))
        on_ground.append(touches.take(echoes.gate[span]))
        cover.append(horizon.take(echoes.gate[span]))

    horizon = np.concatenate(cover)
    covers_radar = bool((relief.ground_deg > -90).any())
    return BeamBlockage(
        usable=tuple(usable),
        on_ground=np.concatenate(on_ground),
        blocked=horizon > 0,
        partly_blocked=horizon > -_PARTLY_BLOCKED_BEAM_WIDTHS,
        sources=relief.sources,
        notes=() if covers_radar else (f"the terrain model does not reach {volume.site.name}",),
    )


def _sweep_relief(sweep: Sweep, relief: _Relief, width_deg: float) -> tuple[np.ndarray, np.ndarray]:
    """For each gate: the horizon over the beam's axis in beam widths, and if it touches ground."""
    horizon = np.full(sweep.observed.shape, -np.inf, np.float32)
    touches = np.zeros(sweep.observed.shape, bool)
    past_zenith = sweep.elevation_deg > 90
    elevation_deg = np.where(past_zenith, 180 - sweep.elevation_deg, sweep.elevation_deg)
    low = np.flatnonzero(elevation_deg < relief.ground_deg.max() + 2 * width_deg)
    if low.size:
        bearing = np.rint((sweep.azimuth_deg + 180 * past_zenith)[low] * _BEARINGS / 360)
        distance_m = beam_position_m(sweep.range_m, np.median(elevation_deg[low]))[0]
        step = np.rint(distance_m / _STEP_M).clip(0, relief.ground_deg.shape[1] - 1)
        at = np.ix_(bearing.astype(int) % _BEARINGS, step.astype(int))
        axis_deg = elevation_deg[low, None]
        ground_deg, horizon_deg = relief.ground_deg[at], relief.horizon_deg[at]
        horizon[low] = (horizon_deg - axis_deg) / width_deg
        is_lit = ground_deg > horizon_deg - width_deg / 4
        touches[low] = is_lit & (ground_deg > axis_deg - _GROUND_ECHO_BEAM_WIDTHS * width_deg)
    return horizon, touches


@lru_cache(maxsize=4)
def _relief(site: Site, steps: int, stamped: tuple[tuple[Path, int, int], ...]) -> _Relief:
    distance_m = np.arange(steps) * _STEP_M
    bearing = np.radians(np.arange(_BEARINGS) * 360 / _BEARINGS)[:, None]
    position_deg = from_map_deg(site, np.sin(bearing) * distance_m, np.cos(bearing) * distance_m)
    altitude_m = np.full((_BEARINGS, steps), np.nan)
    sources = {}
    for path, _, _ in stamped:
        altitude_m = np.fmax(altitude_m, _sample_m(path, *position_deg))
        with path.open("rb") as file:
            sources[path.name] = hashlib.file_digest(file, "sha256").hexdigest()
    ground_deg = line_of_sight(distance_m, altitude_m - site.altitude_m)[1].astype(np.float32)
    ground_deg[np.isnan(ground_deg) | (distance_m < _NEAR_FIELD_M)] = -90
    horizon_deg = np.full_like(ground_deg, -90)
    horizon_deg[:, 1:] = np.maximum.accumulate(ground_deg[:, :-1], axis=1)
    return _Relief(ground_deg, horizon_deg, sources)


def _sample_m(path: Path, latitude_deg: np.ndarray, longitude_deg: np.ndarray) -> np.ndarray:
    """The model's height at each point, or NaN. Only the part that is needed is read."""
    from pyproj import Transformer

    altitude_m = np.full(latitude_deg.shape, np.nan)
    with _open(path) as raster:
        to_raster = Transformer.from_crs("EPSG:4326", raster.crs.to_wkt(), always_xy=True)
        x, y = to_raster.transform(longitude_deg, latitude_deg)
        inverse = ~raster.transform
        column, row = (
            inverse.a * x + inverse.b * y + inverse.c,
            inverse.d * x + inverse.e * y + inverse.f,
        )
        inside = (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
        if inside.any():
            row, column = row[inside].astype(int), column[inside].astype(int)
            window = ((row.min(), row.max() + 1), (column.min(), column.max() + 1))
            heights_m = raster.read(1, window=window)[row - row.min(), column - column.min()]
            # A model with sea floor in it must not lower the horizon below the sea.
            known = (heights_m != raster.nodata) & (heights_m > -12_000) & (heights_m < 9000)
            altitude_m[inside] = np.where(known, np.maximum(heights_m, 0), np.nan)
    return altitude_m


def _open(path: Path) -> Any:
    try:
        import rasterio
    except ImportError:
        raise ConfigError(
            f"{path}: a terrain model needs rasterio; install ashradar with its [terrain] extra"
        ) from None
    if not path.is_file():
        raise ConfigError(f"{path}: no such terrain file; give each tile by name")
    try:
        raster = rasterio.open(path)
    except rasterio.errors.RasterioError as error:
        raise ConfigError(
            f"{path}: not a terrain model ({one_line(str(error))}); give a GeoTIFF or an SRTM tile"
        ) from None
    if raster.crs is None:
        raster.close()
        raise ConfigError(f"{path}: the terrain model has no coordinate system; assign it one")
    return raster
