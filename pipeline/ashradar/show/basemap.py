"""What lies under the ash on a map: sea, coast, shaded relief and the user's GeoJSON."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy import ndimage

from ashradar.errors import ConfigError
from ashradar.gridding.terrain import terrain_height_m
from ashradar.radar.geometry import from_map_deg, to_map_m
from ashradar.radar.volume import Site
from ashradar.settings.overlays import read_overlay
from ashradar.show import coast
from ashradar.show.coast import Bounds
from ashradar.show.framing import Point, View
from ashradar.show.site_map import SiteMap

log = logging.getLogger("ashradar")

WATER_RGB = (219, 236, 250)
_SHADOW_RGB = (184, 152, 104)  # warm, since grey means weather
_KNOTS = 17  # the projection is smooth, so it is interpolated between these
_MOST_OVERLAY_NAMES = 12

Lines = tuple[np.ndarray, np.ndarray]  # east and north of the site, with NaN between the lines
Stamped = tuple[str, int]  # a path and the time of its last change


@dataclass(frozen=True, eq=False)
class Overlay:
    title: str
    lines: Lines
    points: list[Point]
    names: list[tuple[str, Point]]


@dataclass(frozen=True, eq=False)
class Basemap:
    tint: np.ndarray | None  # (row, column, RGB), to multiply the paper by
    coast: Lines | None
    overlays: list[Overlay]
    notes: list[str]  # credits, and what could not be drawn


def basemap_for(site: Site, view: View, side_px: int, site_map: SiteMap) -> Basemap:
    """Successive scans mostly share a view, so the last few are kept."""
    terrain, overlays = (tuple(map(_stamped, p)) for p in (site_map.terrain, site_map.overlays))
    return _basemap(site, view, side_px, site_map.coast, terrain, overlays)


def pixel_positions_deg(site: Site, view: View, side_px: int) -> tuple[np.ndarray, np.ndarray]:
    """Latitude and longitude as (row, column). Longitudes run on across the date line."""
    across_m = np.linspace(-1, 1, _KNOTS) * view.half_m
    latitude, longitude = from_map_deg(site, view.x_m + across_m, view.y_m - across_m[:, None])
    middle_deg = longitude[_KNOTS // 2, _KNOTS // 2]
    longitude = (longitude - middle_deg + 180) % 360 - 180 + middle_deg
    at = (np.arange(side_px)[:, None] + 0.5) / side_px * (_KNOTS - 1)
    weight = np.maximum(1 - np.abs(at - np.arange(_KNOTS)), 0)
    return weight @ latitude @ weight.T, weight @ longitude @ weight.T


@lru_cache(maxsize=16)
def _basemap(
    site: Site,
    view: View,
    side_px: int,
    with_coast: bool,
    terrain: tuple[Stamped, ...],
    overlay_files: tuple[Stamped, ...],
) -> Basemap:
    latitude, longitude = pixel_positions_deg(site, view, side_px)
    bounds = Bounds(longitude.min(), latitude.min(), longitude.max(), latitude.max())
    tint, coastline, overlays, notes = None, None, [], []
    if terrain:
        try:
            tint = _shaded_relief(terrain, latitude, longitude, 2 * view.half_m / side_px)
        except ConfigError as error:
            notes.append(_left_out("relief", error))
    shores = coast.shores_in(bounds) if with_coast else []
    # With no shore in view the map stays white: the data may lack a small island.
    if (coastline := _projected(site, bounds, coast.coastlines(shores))) is not None:
        tint = np.full((side_px, side_px, 3), 255, np.uint8) if tint is None else tint
        tint[coast.is_water(shores, bounds, latitude, longitude)] = WATER_RGB
        notes.append(coast.CREDIT)
    for stamped in overlay_files:
        try:
            overlays.append(_overlay(site, view, bounds, stamped))
        except ConfigError as error:
            notes.append(_left_out(Path(stamped[0]).name, error))
    return Basemap(tint, coastline, overlays, notes)


def _shaded_relief(
    terrain: tuple[Stamped, ...], latitude: np.ndarray, longitude: np.ndarray, m_per_px: float
) -> np.ndarray:
    """Lit from the north-west. Slopes are stretched at small scales, which flatten them."""
    paths = [Path(path) for path, _ in terrain]
    height_m = terrain_height_m(paths, latitude, (longitude + 180) % 360 - 180)
    southward, eastward = np.gradient(ndimage.gaussian_filter(height_m, 1.2), m_per_px)
    stretch = max(m_per_px / 25, 1) ** 0.5
    away_from_light = -stretch * (southward + eastward) / np.sqrt(2)
    shadow = 0.16 + 0.8 * np.tanh(away_from_light) + 0.25 * np.hypot(southward, eastward)
    shadow = np.nan_to_num(shadow).clip(0, 1)[..., None]
    return (255 + shadow * np.subtract(_SHADOW_RGB, 255)).astype(np.uint8)


def _overlay(site: Site, view: View, bounds: Bounds, stamped: Stamped) -> Overlay:
    names, features, low, high = _features(stamped)
    near: list[tuple[str, np.ndarray]] = []
    for turn in sorted({*bounds.turns(), -360}):  # some files count longitudes up to 360
        meets = (low + (turn, 0) <= bounds[2:]) & (high + (turn, 0) >= bounds[:2])  # noqa: RUF005
        near += [(names[n], np.add(features[n], (turn, 0))) for n in np.flatnonzero(meets.all(1))]

    step_deg = (bounds.north - bounds.south) / 20
    lines = [_subdivided(positions, step_deg) for _, positions in near if len(positions) > 1]
    spots = np.reshape([positions for _, positions in near if len(positions) == 1], (-1, 2))
    anchors: dict[str, Point] = {}
    for name, positions in near:
        if name and name not in anchors and len(anchors) < _MOST_OVERLAY_NAMES:
            x_m, y_m = to_map_m(site, *_subdivided(positions, step_deg).T[::-1])
            off_m = np.maximum(abs(x_m - view.x_m), abs(y_m - view.y_m))
            if (inside := np.flatnonzero(off_m < 0.9 * view.half_m)).size:
                at = inside[inside.size // 4]
                anchors[name] = float(x_m[at]), float(y_m[at])
    return Overlay(
        title=Path(stamped[0]).stem.replace("_", " "),
        lines=_projected(site, bounds, lines) or (np.empty(0), np.empty(0)),
        points=list(zip(*to_map_m(site, spots[:, 1], spots[:, 0]), strict=True)),
        names=list(anchors.items()),
    )


@lru_cache(maxsize=8)
def _features(stamped: Stamped) -> tuple[list[str], list[np.ndarray], np.ndarray, np.ndarray]:
    """Names, positions, and the corners of each feature's box."""
    found = read_overlay(Path(stamped[0]))
    features = [np.array(feature.positions) for feature in found]
    low, high = (np.reshape([end(f, 0) for f in features], (-1, 2)) for end in (np.min, np.max))
    return [feature.name for feature in found], features, low, high


def _subdivided(positions: np.ndarray, step_deg: float) -> np.ndarray:
    """GeoJSON's lines are straight in longitude and latitude, and so curve on our map."""
    parts = np.ceil(np.abs(np.diff(positions, axis=0)).max(axis=1) / step_deg).clip(1, 500)
    if not (parts > 1).any():
        return positions
    at = np.concatenate([[0], np.cumsum(parts)])
    return np.column_stack([np.interp(np.arange(at[-1] + 1), at, each) for each in positions.T])


def _projected(site: Site, bounds: Bounds, lines: Iterable[np.ndarray]) -> Lines | None:
    """The segments that may cross the bounds, on the site's map. None if there is none."""
    pen_up = np.full((1, 2), np.nan)
    positions = np.concatenate([pen_up, *(part for line in lines for part in (line, pen_up))])
    sides = np.where(np.isnan(positions[:, 0]), -1, bounds.sides_beyond(positions))
    crosses = ((sides[1:] & sides[:-1]) == 0) & (sides[1:] >= 0) & (sides[:-1] >= 0)
    if not crosses.any():
        return None
    drawn = np.append(crosses, False) | np.insert(crosses, 0, False)
    x_m, y_m = to_map_m(site, positions[drawn, 1], positions[drawn, 0])
    ends = np.flatnonzero(~np.append(crosses, False)[drawn]) + 1
    return np.insert(x_m, ends, np.nan), np.insert(y_m, ends, np.nan)


def _stamped(path: str) -> Stamped:
    try:
        return path, Path(path).stat().st_mtime_ns
    except OSError:
        return path, 0


def _left_out(what: str, error: ConfigError) -> str:
    log.warning("%s (the maps are drawn without it)", error)
    return f"Not drawn: {what}."
