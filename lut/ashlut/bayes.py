"""The posterior of concentration given one reflectivity, by quadrature.

In decibels the measurement is a sum: echo of 1 g m-3 (a function of size) + amount + noise.
"""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ashlut.forward import bulk_properties, fall_rate_kg_m2_h, size_share
from ashlut.recipe import Recipe
from ashlut.table import MAX_CONCENTRATION_G_M3
from ashlut.table_format import ALTITUDE_M, POSTERIOR_DBZ

# A prior with hard edges would claim near certainty for an echo at or past them, where it knows
# least. So each range gets two tails, as (probability, decades over which it falls by e).
# A third of a decade in size and a decade in amount are both 10 dB: a faint echo is put down to
# either alike. The last is steep so that the mean concentration exists.
SIZE_TAILS = ((0.02, 1 / 3), (0.01, 1 / 3))
AMOUNT_TAILS = ((0.01, 1.0), (0.005, 0.3))
# The size tails end here, or a factor of three past the prior if that is further.
TAIL_DN_LIMITS_MM = (0.003, 10.0)

_STEP_DB = 0.05
_SIZE_COUNT = 3000

Tails = tuple[tuple[float, float], tuple[float, float]]


def tabulate_posterior(recipe: Recipe) -> dict[str, np.ndarray]:
    """The table's `bayes_*` arrays, along POSTERIOR_DBZ."""
    grains, (smallest, largest) = recipe.microphysics, recipe.prior.dn_mm
    ends = min(smallest / 3, TAIL_DN_LIMITS_MM[0]), max(largest * 3, TAIL_DN_LIMITS_MM[1])
    size_edges = np.log10(np.geomspace(*ends, _SIZE_COUNT + 1))
    dn_mm = 10 ** _centres(size_edges)
    size_prior = _bin_probabilities(size_edges, recipe.prior.dn_mm, SIZE_TAILS)
    unit = bulk_properties(dn_mm, recipe.frequency_ghz, grains)

    amount_edges_db = np.arange(
        POSTERIOR_DBZ[0] - unit.ash_dbz.max() - 50,
        POSTERIOR_DBZ[-1] - unit.ash_dbz.min() + 50,
        _STEP_DB,
    )
    amount_db = _centres(amount_edges_db)
    amount_prior = _bin_probabilities(
        amount_edges_db / 10, recipe.prior.concentration_g_m3, AMOUNT_TAILS
    )

    def with_noise(probabilities: np.ndarray) -> np.ndarray:
        # Two steps at the least, which hides the graininess of the bins.
        sigma = max(recipe.noise_db / _STEP_DB, 2)
        return gaussian_filter1d(probabilities, sigma, mode="constant")

    echo_edges_db = np.arange(unit.ash_dbz.min() - 50, unit.ash_dbz.max() + 50, _STEP_DB)
    echo_prior = np.histogram(unit.ash_dbz, echo_edges_db, weights=size_prior)[0]
    measured = POSTERIOR_DBZ[:, None]
    amounts = _normalised(
        amount_prior
        * np.interp(measured - amount_db, _centres(echo_edges_db), with_noise(echo_prior), 0, 0)
    )
    sizes = _normalised(
        size_prior * np.interp(measured - unit.ash_dbz, amount_db, with_noise(amount_prior))
    )

    def typical(per_gram: np.ndarray) -> np.ndarray:
        return np.exp(np.einsum("zd,...d->...z", sizes, np.log(per_gram)))

    p05, median, p95 = _quantiles_g_m3(amounts, amount_edges_db)
    fall_rate = np.array([fall_rate_kg_m2_h(dn_mm, grains, level) for level in ALTITUDE_M])
    capped_g_m3 = np.minimum(10 ** (amount_db / 10), MAX_CONCENTRATION_G_M3)
    return {
        "bayes_median": median,
        "bayes_mean": np.einsum("za,a", amounts, capped_g_m3),
        # An echo that needs more ash than the prior allows may be hail or wet grains instead.
        "bayes_p05": np.minimum(p05, recipe.prior.concentration_g_m3[1]),
        "bayes_p95": p95,
        "bayes_attenuation": median * typical(unit.attenuation_db_km),
        "bayes_fall_rate": median * typical(fall_rate),
        "bayes_size_share": np.einsum("zd,sd->sz", sizes, size_share(dn_mm, grains)),
    }


def _bin_probabilities(edges: np.ndarray, bounds: tuple[float, float], tails: Tails) -> np.ndarray:
    """Log-uniform between `bounds`, with exponential tails. `edges` are in log10."""
    low, high = map(math.log10, bounds)
    (below, below_decades), (above, above_decades) = tails
    return (
        below * np.diff(np.exp(np.minimum(edges - low, 0) / below_decades))
        + (1 - below - above) * np.diff(np.clip(edges, low, high)) / (high - low)
        - above * np.diff(np.exp(np.minimum(high - edges, 0) / above_decades))
    )


def _quantiles_g_m3(amounts: np.ndarray, edges_db: np.ndarray) -> np.ndarray:
    quantiles_db = [np.interp((0.05, 0.5, 0.95), row.cumsum(), edges_db[1:]) for row in amounts]
    return np.minimum(10 ** (np.transpose(quantiles_db) / 10), MAX_CONCENTRATION_G_M3)


def _centres(edges: np.ndarray) -> np.ndarray:
    return (edges[:-1] + edges[1:]) / 2


def _normalised(rows: np.ndarray) -> np.ndarray:
    return rows / rows.sum(axis=1, keepdims=True)
