"""The posterior of concentration when the grains may carry a coat of unknown thickness.

A coat that adds c dB makes an echo of Z say what Z - c says of dry ash. So the posterior is the
table's own at Z - c, mixed over the prior on the coat. It needs nothing but the stored quantiles,
so it serves tables of every version.
"""

import json
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ashlut.mixtures import Substance, coat, plausible_mass_fraction
from ashlut.table import ASH_DBZ, LookupTable
from ashlut.table_format import POSTERIOR_DBZ

_COATS = (np.arange(20) + 0.5) / 20
_QUANTILES = (np.arange(61) + 0.5) / 61


@dataclass(frozen=True, eq=False)
class CoatedPosterior:
    """Of the ash alone, as float32 along the table's `ash_dbz`. Never above the dry values.

    There is no upper bound here: the coat may be absent, so the dry one stands.
    """

    median_g_m3: np.ndarray
    p05_g_m3: np.ndarray


@lru_cache(maxsize=8)
def coated_posterior(table: LookupTable, substance: Substance) -> CoatedPosterior:
    shifted_dbz = POSTERIOR_DBZ[:, None] - _plausible_change_db(table, substance)
    low, middle, high = (
        np.interp(shifted_dbz, POSTERIOR_DBZ, np.log(table.arrays[name]))[..., None]
        for name in ("bayes_p05", "bayes_median", "bayes_p95")
    )
    # Each half of the dry posterior is taken as log-uniform, as its prior is.
    reach = (_QUANTILES - 0.5) / 0.45
    draws = middle + reach * np.where(reach < 0, middle - low, high - middle)
    p05, median = np.exp(np.quantile(draws, (0.05, 0.5), axis=(1, 2), method="hazen"))

    def under_dry(values: np.ndarray, name: str) -> np.ndarray:
        ratio = np.minimum(values / table.arrays[name], 1)
        return (table.posterior(name) * np.interp(ASH_DBZ, POSTERIOR_DBZ, ratio)).astype(np.float32)

    return CoatedPosterior(under_dry(median, "bayes_median"), under_dry(p05, "bayes_p05"))


def _plausible_change_db(table: LookupTable, substance: Substance) -> np.ndarray:
    """What equally likely coats add to the echo of the table's own grains."""
    grains = json.loads(table.settings_json)["microphysics"]
    if grains.get("ice_fraction") or grains.get("water_fraction"):
        return np.zeros(1)  # the site has stated its coat, and the table holds it
    solid = complex(*grains["permittivity"])
    density_g_cm3 = grains["density_g_cm3"] * (1 - grains.get("porosity", 0))
    factor = density_g_cm3 / grains["solid_density_g_cm3"] * (solid - 1) / (solid + 2)
    return coat(
        substance,
        plausible_mass_fraction(substance, _COATS),
        table.frequency_ghz,
        density_g_cm3,
        (1 + 2 * factor) / (1 - factor),
    ).change_db
