"""What has fallen, by the forecast's transport, on a radar's map."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline

from ashradar.radar.geometry import to_map_m
from ashradar.radar.volume import Site
from ashradar.source.fit.estimate import SourceEstimate
from ashradar.source.forecast.ashfall import carry_to_ground
from ashradar.source.forecast.ensemble import MEMBERS
from ashradar.source.forecast.loads import loads_on_grid
from ashradar.source.forecast.maps import ensemble_quantiles

# A finer map is worked out on this many points a side, and interpolated.
_MOST_POINTS = 401


def drifted_deposit_kg_m2(
    fits: Sequence[SourceEstimate],
    site: Site,
    axis_m: np.ndarray,
    period_s: tuple[float, float],
    terrain: tuple[Path, ...] = (),
) -> np.ndarray:
    """(median, 5 %, 95 %; y; x): what the events of these fits let fall within the period."""
    points_m = np.linspace(axis_m[0], axis_m[-1], min(axis_m.size, _MOST_POINTS))
    loads_kg_m2 = np.zeros((MEMBERS, points_m.size, points_m.size), np.float32)
    for fit in fits:
        from_s, until_s = (time_s - fit.time_s for time_s in period_s)
        ground, ensemble = carry_to_ground(fit, terrain, 0.0, until_s)
        for member, puffs in enumerate(ensemble):
            puffs = puffs.taken(puffs.time_s >= from_s)
            latitude_deg, longitude_deg = ground.to_degrees(puffs.east_m, puffs.north_m)
            centres_m = to_map_m(site, latitude_deg.clip(-90, 90), longitude_deg)
            axes_m, times_s = (points_m, points_m), np.array([until_s])
            loads_kg_m2[member] += loads_on_grid(axes_m, centres_m, (1, 1), puffs, times_s)[0]
    quantiles_kg_m2 = ensemble_quantiles(loads_kg_m2)
    for axis in (1, 2) if points_m.size < axis_m.size else ():
        quantiles_kg_m2 = make_interp_spline(points_m, quantiles_kg_m2, k=1, axis=axis)(axis_m)
    return quantiles_kg_m2
