"""From a recipe to a lookup table."""

import numpy as np

from ashlut.bayes import tabulate_posterior
from ashlut.classes import PAPER_DN_MM
from ashlut.forward import bulk_properties, water_to_ash_db
from ashlut.recipe import Recipe
from ashlut.table import LookupTable
from ashlut.two_step import fit_classes


def build_table(recipe: Recipe) -> LookupTable:
    """Both retrievals for one frequency. The same recipe gives the same table."""
    unit = bulk_properties(list(PAPER_DN_MM.values()), recipe.frequency_ghz, recipe.microphysics)
    arrays = {"unit_ash_dbz": unit.ash_dbz, **fit_classes(recipe), **tabulate_posterior(recipe)}
    return LookupTable(
        frequency_ghz=float(recipe.frequency_ghz),
        water_to_ash_db=round(water_to_ash_db(recipe.microphysics), 6),
        settings_json=recipe.to_json(),
        class_names=tuple(each.name for each in recipe.classes),
        arrays={name: values.astype(np.float32) for name, values in arrays.items()},
    )
