"""One scan's grid on the layers and cells of the Quantitative Volcanic Ash product."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import pairwise

import numpy as np

from ashradar.atmosphere.profile import METRES_A_FLIGHT_LEVEL
from ashradar.export.grids import GridFile
from ashradar.export.lattice import Regridder

LAYER_EDGES_HFT = np.arange(0, 601, 50)
THRESHOLDS_MG_M3 = (0.2, 2.0, 5.0, 10.0)

_MG_A_G = 1000


class CellStatus(IntEnum):
    NOT_OBSERVED = 0
    ASH_NOT_RULED_OUT = 1
    BELOW_LOWEST_THRESHOLD = 2
    ASH = 3


def layers(grid: GridFile, regrid: Regridder) -> Iterator[dict[str, np.ndarray]]:
    """The variables of each layer, from the lowest."""
    limits_mg_m3 = {
        name: regrid.maximum(grid.plane(name)) * _MG_A_G
        for name in ("detection_limit", "detection_limit_fine_ash")
    }
    column = grid.plane("ash_column_mass")
    to_bound = {
        end: np.divide(
            grid.plane(f"ash_column_mass_{end}"), column, np.ones_like(column), where=column > 0
        )
        for end in ("p05", "p95")
    }
    for bottom_m, top_m in pairwise(_edges_m(grid)):
        ash_mg_m3, peak_mg_m3, seen = _slab(grid, bottom_m, top_m)
        mean_mg_m3 = regrid.mean(ash_mg_m3)
        observed = np.round(regrid.mean(seen), 5)
        most_mg_m3 = regrid.mean(ash_mg_m3 * to_bound["p95"])
        most_mg_m3 += limits_mg_m3["detection_limit_fine_ash"]

        status = np.where(observed > 0, CellStatus.ASH_NOT_RULED_OUT, CellStatus.NOT_OBSERVED)
        status[(observed == 1) & (most_mg_m3 < THRESHOLDS_MG_M3[0])] = (
            CellStatus.BELOW_LOWEST_THRESHOLD
        )
        status[mean_mg_m3 >= THRESHOLDS_MG_M3[0]] = CellStatus.ASH
        # A number under the lowest threshold reads as clear air, so it must have been earned.
        is_known = status >= CellStatus.BELOW_LOWEST_THRESHOLD
        peak_mg_m3 = regrid.maximum(peak_mg_m3)
        yield {
            "ash_concentration": np.where(is_known, mean_mg_m3, np.nan),
            **{
                f"ash_concentration_{end}": np.where(
                    is_known, regrid.mean(ash_mg_m3 * ratio), np.nan
                )
                for end, ratio in to_bound.items()
            },
            "ash_concentration_max": np.where(is_known | (peak_mg_m3 > 0), peak_mg_m3, np.nan),
            **{name: np.where(observed > 0, limit, np.nan) for name, limit in limits_mg_m3.items()},
            "observed_fraction": observed,
            "status": status,
        }


def has_ash_above(grid: GridFile) -> bool:
    levels = np.flatnonzero(grid.level_bounds_m.mean(axis=1) > _edges_m(grid)[-1])
    return any((grid.plane("ash_concentration", level) > 0).any() for level in levels)


def _edges_m(grid: GridFile) -> np.ndarray:
    if grid.atmosphere.has_pressure:
        return grid.atmosphere.height_of_flight_level_m(LAYER_EDGES_HFT)
    return LAYER_EDGES_HFT * METRES_A_FLIGHT_LEVEL


def _slab(grid: GridFile, bottom_m: float, top_m: float) -> np.ndarray:
    """Three maps: mean and peak concentration in mg m-3, and the share of the depth observed."""
    lower_m, upper_m = grid.level_bounds_m.T
    shares = (np.minimum(upper_m, top_m) - np.maximum(lower_m, bottom_m)) / (top_m - bottom_m)
    slab = np.zeros((3, grid.axis_m.size, grid.axis_m.size))
    for level in np.flatnonzero(shares > 0):
        mg_m3 = grid.plane("ash_concentration", level) * _MG_A_G
        slab[0] += np.nan_to_num(mg_m3) * shares[level]
        np.fmax(slab[1], mg_m3, out=slab[1])
        slab[2] += np.isfinite(mg_m3) * shares[level]
    return slab
