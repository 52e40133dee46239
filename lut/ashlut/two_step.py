"""The two-step retrieval, fitted: a Gaussian in dBZ and three power laws for each class."""

import numpy as np

from ashlut.classes import AshClass
from ashlut.forward import bulk_properties, fall_rate_kg_m2_h, size_share
from ashlut.recipe import Recipe
from ashlut.table_format import ALTITUDE_M


def fit_classes(recipe: Recipe) -> dict[str, np.ndarray]:
    """The table's `class_*` arrays, with the classes along the first axis."""
    rng = np.random.default_rng(recipe.seed)
    fitted = [_fit_class(ash_class, recipe, rng) for ash_class in recipe.classes]
    return {name: np.array([each[name] for each in fitted]) for name in fitted[0]}


def fit_power_law(ash_dbz: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """(a, b) of a Z^b: b by least squares in logarithms, a so that the linear mean is unbiased."""
    log_z = ash_dbz / 10
    anomaly = log_z - log_z.mean()
    exponent = np.sum(anomaly * np.log10(values)) / np.sum(anomaly**2)
    return values.mean() / np.mean(10 ** (exponent * log_z)), exponent


def _fit_class(ash_class: AshClass, recipe: Recipe, rng: np.random.Generator) -> dict:
    grains = recipe.microphysics
    dn_mm, amount = ash_class.draw(rng, recipe.draws)
    ash_dbz = recipe.observe(rng, dn_mm, amount)
    attenuation = bulk_properties(dn_mm, recipe.frequency_ghz, grains).attenuation_db_km
    return {
        "class_mean_dbz": ash_dbz.mean(),
        "class_deviation_db": ash_dbz.std(),
        "class_concentration_law": fit_power_law(ash_dbz, amount),
        "class_attenuation_law": fit_power_law(ash_dbz, amount * attenuation),
        "class_fall_rate_law": [
            fit_power_law(ash_dbz, amount * fall_rate_kg_m2_h(dn_mm, grains, altitude_m))
            for altitude_m in ALTITUDE_M
        ],
        "class_size_share": np.average(size_share(dn_mm, grains), axis=1, weights=amount),
    }
