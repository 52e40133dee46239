"""Where a vent's own mountain must be, when there is no terrain model to say."""

import numpy as np

from ashradar.gridding.coverage import Coverage
from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site
from ashradar.settings.vents import Vent

# Gentler than a stratovolcano's upper cone, and steeper than its apron.
_SLOPE = 0.25


def layers_under_ground(coverage: Coverage, site: Site, vents: tuple[Vent, ...]) -> np.ndarray:
    """For each cell, how many layers pass beneath a cone under a vent, where no ash can fall."""
    frame, layers = coverage.frame, coverage.layers
    buried = np.zeros(frame.cell_count, np.uint16)
    for vent in vents:
        x_m, y_m = map(float, to_map_m(site, vent.latitude, vent.longitude))
        east_m, north_m = frame.axis_m - x_m, frame.axis_m - y_m
        columns, rows = (
            np.flatnonzero(abs(m) * _SLOPE < vent.altitude_m) for m in (east_m, north_m)
        )
        cell = (rows[:, None] * frame.side + columns).ravel()
        ground_m = vent.altitude_m - _SLOPE * np.hypot(east_m[columns], north_m[rows, None]).ravel()
        count = (layers.centre_m[:, frame.ring[cell]] < ground_m).sum(axis=0)
        buried[cell] = np.maximum(buried[cell], count.clip(max=len(layers) - 1))
    return buried
