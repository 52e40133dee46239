"""Where a beam is: the 4/3-earth model (Doviak and Zrnic 1993, eq. 2.28), and the radar's map.

Py-ART has the same formulas, and the tests compare the two; importing it takes seconds.
Heights here are above the antenna. The map is azimuthal equidistant on WGS 84, centred on it.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ashradar.radar.volume import Site

EFFECTIVE_EARTH_RADIUS_M = 6_371_000.0 * 4 / 3
# A Gaussian beam, there and back, loses this much one beam width off its axis.
BEAM_EDGE_LOSS_DB = 24.0


def beam_position_m(range_m: ArrayLike, elevation_deg: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Ground distance and height of a gate. The distance is negative past the zenith."""
    elevation = np.radians(np.asarray(elevation_deg, float))
    along_m = np.multiply(range_m, np.cos(elevation))
    up_m = np.multiply(range_m, np.sin(elevation)) + EFFECTIVE_EARTH_RADIUS_M
    distance_m = EFFECTIVE_EARTH_RADIUS_M * np.arctan2(along_m, up_m)
    return distance_m, np.hypot(along_m, up_m) - EFFECTIVE_EARTH_RADIUS_M


def beam_height_m(distance_m: ArrayLike, elevation_deg: ArrayLike) -> np.ndarray:
    """Height at which a beam passes over a ground distance; huge if it never does."""
    elevation = np.radians(np.asarray(elevation_deg, float))
    turned = np.cos(elevation + np.divide(distance_m, EFFECTIVE_EARTH_RADIUS_M))
    return EFFECTIVE_EARTH_RADIUS_M * (np.cos(elevation) / np.maximum(turned, 1e-9) - 1)


def line_of_sight(distance_m: ArrayLike, height_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Range (m) and elevation (degrees) of a point: the inverse of `beam_position_m`."""
    arc = np.divide(distance_m, EFFECTIVE_EARTH_RADIUS_M)
    radius_m = np.add(height_m, EFFECTIVE_EARTH_RADIUS_M, dtype=float)
    along_m, up_m = radius_m * np.sin(arc), radius_m * np.cos(arc) - EFFECTIVE_EARTH_RADIUS_M
    return np.hypot(along_m, up_m), np.degrees(np.arctan2(up_m, along_m))


def to_map_m(
    site: Site, latitude_deg: ArrayLike, longitude_deg: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """East and north of the radar."""
    latitude, longitude = np.broadcast_arrays(latitude_deg, longitude_deg)
    ends = _origin(site, latitude) + _flat(longitude, latitude)
    azimuth_deg, _, distance_m = _wgs84().inv(*ends)
    azimuth = np.radians(azimuth_deg).reshape(latitude.shape)
    distance_m = np.reshape(distance_m, latitude.shape)
    return distance_m * np.sin(azimuth), distance_m * np.cos(azimuth)


def from_map_deg(site: Site, x_m: ArrayLike, y_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Latitude and longitude of a point east and north of the radar."""
    x, y = np.broadcast_arrays(x_m, y_m)
    bearing = _flat(np.degrees(np.arctan2(x, y)), np.hypot(x, y))
    longitude_deg, latitude_deg, _ = _wgs84().fwd(*_origin(site, x) + bearing)
    return np.reshape(latitude_deg, x.shape), np.reshape(longitude_deg, x.shape)


def _wgs84() -> Any:
    from pyproj import Geod  # a run without a vent or a picture never needs it

    return Geod(ellps="WGS84")


def _origin(site: Site, like: np.ndarray) -> list[Any]:
    return _flat(np.full(like.size, site.longitude_deg), np.full(like.size, site.latitude_deg))


def _flat(*arrays: np.ndarray) -> list[Any]:
    # pyproj tries a one-element array as a scalar first, which numpy deprecates.
    return [a.astype(float).ravel() if a.size != 1 else [float(a.item())] for a in arrays]
