"""Source terms: one row of the series for one volume and vent."""

from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np

from ashlut.table import Curves
from ashradar.gridding.coverage import Coverage
from ashradar.gridding.masks import widened
from ashradar.plume.grid import Grid
from ashradar.plume.rate import aubry_kg_s, degruyter_kg_s, mastin_kg_s, rate_with_interval
from ashradar.plume.series_row import SeriesRow
from ashradar.plume.top import PlumeTop
from ashradar.radar.status import Coating
from ashradar.retrieval.ash import Ash
from ashradar.settings.vents import Vent


def mass_terms(grid: Grid, ash: Ash, curves: Curves, owned: np.ndarray | slice) -> SeriesRow:
    """Airborne mass in the ash gates that `owned` picks."""
    volume_m3 = grid.ash_volume_m3[owned]
    mass_g = ash.concentration_g_m3[owned] * volume_m3
    by_dbz_g = np.bincount(ash.table_index[owned], mass_g, curves.concentration_g_m3.size)
    fine_kg, coarse_kg, lapilli_kg = (curves.size_share * by_dbz_g).sum(axis=1) / 1000
    return {
        "total_mass_kg": mass_g.sum(dtype=float) / 1000,
        "total_mass_low_kg": (ash.p05_g_m3[owned] * volume_m3).sum(dtype=float) / 1000,
        "total_mass_high_kg": (ash.p95_g_m3[owned] * volume_m3).sum(dtype=float) / 1000,
        "fine_mass_kg": fine_kg,
        "coarse_mass_kg": coarse_kg,
        "lapilli_mass_kg": lapilli_kg,
    }


def bayes_mass_terms(grid: Grid, ash: Ash, owned: np.ndarray | slice) -> SeriesRow:
    """The same by the Bayes method, whichever method the products use."""
    volume_m3 = grid.ash_volume_m3[owned]

    def mass_kg(g_m3: np.ndarray) -> float:
        return float((g_m3[owned] * volume_m3).sum(dtype=float)) / 1000

    by_coating_g = np.bincount(ash.coating[owned], ash.bayes_g_m3[owned] * volume_m3)
    return {
        "bayes_mass_kg": mass_kg(ash.bayes_g_m3),
        "bayes_mass_low_kg": mass_kg(ash.bayes_p05_g_m3),
        "bayes_mass_high_kg": mass_kg(ash.bayes_p95_g_m3),
        "bayes_mass_low_if_icy_kg": mass_kg(ash.bayes_p05_if_icy_g_m3),
        "coating": Coating(int(by_coating_g.argmax())).name.lower() if by_coating_g.any() else "",
    }


def footprint(coverage: Coverage, is_owned: np.ndarray) -> np.ndarray:
    """The map cells under the echoes that `is_owned` marks."""
    covered = np.zeros(coverage.frame.cell_count, bool)
    for cell, echo in zip(coverage.sample_cell, coverage.sample_echo, strict=True):
        covered[cell[is_owned.take(echo)]] = True
    return covered.reshape(coverage.frame.side, -1)


def why_partial(coverage: Coverage, grid: Grid, covered: np.ndarray, top: PlumeTop | None) -> str:
    """Why the mass is only part of what was there; empty if the scan enclosed the cloud."""
    if not coverage.layers.is_ppi:
        return "a vertical slice only"
    if len(coverage.layers) == 1:
        return "one elevation only"
    unseen = np.pad(np.isnan(grid.column_mass_kg_m2) & (grid.status == 0), 1, constant_values=True)
    # The gap inside the first gate is too small to hide anything.
    middle = slice(coverage.frame.cells_to_edge - 2, coverage.frame.cells_to_edge + 5)
    unseen[middle, middle] = False
    beside_unseen = widened(unseen)[1:-1, 1:-1]
    if (covered & beside_unseen).any():
        return "the cloud reaches the edge of the coverage"
    if top is not None and (top.high_m is None or top.low_m > coverage.frame.top_m):
        return "the cloud reaches the top of the coverage"
    return ""


def top_terms(top: PlumeTop | None) -> SeriesRow:
    if top is None:
        return {}
    return {
        "plume_top_m": round(top.height_m),
        "plume_top_low_m": round(top.low_m),
        "plume_top_high_m": None if top.high_m is None else round(top.high_m),
        "plume_top_is_lower_bound": top.high_m is None,
    }


def rate_terms(top: PlumeTop | None, vent: Vent, wind_m_s: float | None) -> SeriesRow:
    if top is None or round(top.height_m) <= vent.altitude_m:
        return {}
    relations: dict[str, Callable[[float], float]] = {
        "mass_eruption_rate": aubry_kg_s,
        "mastin_rate": mastin_kg_s,
    }
    if wind_m_s is not None:
        relations["degruyter_rate"] = partial(
            degruyter_kg_s, wind_m_s=wind_m_s, vent_altitude_m=vent.altitude_m
        )
    height_m, low_m = round(top.height_m) - vent.altitude_m, round(top.low_m) - vent.altitude_m
    high_m = None if top.high_m is None else round(top.high_m) - vent.altitude_m
    terms: dict[str, float | None] = {}
    for name, relation in relations.items():
        keys = (f"{name}_kg_s", f"{name}_low_kg_s", f"{name}_high_kg_s")
        terms.update(zip(keys, rate_with_interval(relation, height_m, low_m, high_m), strict=True))
    return cast(SeriesRow, terms)
