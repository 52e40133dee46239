"""Areas of a latitude-longitude map as GeoJSON geometry, by the rules of RFC 7946."""

from typing import Any

import numpy as np
from contourpy import FillType, contour_generator

_DIGITS = 6
# A level that equals a value on the grid would give rings that touch themselves.
_JUST_UNDER = 0.997


def area_over(
    latitude_deg: np.ndarray, longitude_deg: np.ndarray, values: np.ndarray, level: float
) -> dict[str, Any] | None:
    """Where the values reach a level above 0, as a MultiPolygon. None if they never do.

    Both axes rise. Outer rings turn anticlockwise and holes clockwise, and an area that crosses
    the date line is cut there.
    """
    # Capped, so that a steep edge does not put a ring right on the grid's points.
    values = np.minimum(np.nan_to_num(values).astype(float), 10 * level)
    polygons = []
    for east_deg, part in _sides_of_date_line(longitude_deg, values):
        contours = contour_generator(east_deg, latitude_deg, part, fill_type=FillType.OuterOffset)
        for points, offsets in zip(*contours.filled(level * _JUST_UNDER, np.inf), strict=False):
            outer, *holes = map(_ring, np.split(np.asarray(points), np.asarray(offsets)[1:-1]))
            if outer:
                polygons.append([outer, *filter(None, holes)])
    return {"type": "MultiPolygon", "coordinates": polygons} if polygons else None


def _sides_of_date_line(
    longitude_deg: np.ndarray, values: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    longitude_deg = longitude_deg - 360 * np.floor((longitude_deg[0] + 180) / 360)
    if longitude_deg[-1] <= 180:
        return [(longitude_deg, values)]
    line = np.array([np.interp(180, longitude_deg, row) for row in values])
    west, east = longitude_deg < 180 - 1e-5, longitude_deg > 180 + 1e-5
    sides = [
        (np.append(longitude_deg[west], 180), np.column_stack([values[:, west], line])),
        (np.append(-180, longitude_deg[east] - 360), np.column_stack([line, values[:, east]])),
    ]
    return [side for side in sides if side[0].size > 1]


def _ring(points: np.ndarray) -> list[list[float]]:
    """Empty if rounding leaves no area."""
    points = points.round(_DIGITS)
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return points.tolist() if len(points) > 3 else []
