"""How well a table retrieves simulated ash whose concentration is known."""

from dataclasses import dataclass

import numpy as np

from ashlut.recipe import Recipe
from ashlut.table import METHODS, LookupTable

DRAWS = 90_000
FLOOR_DBZ = 0.0


@dataclass(frozen=True)
class Score:
    """`rms_log10` and `tenfold` judge single gates; `mass_ratio` is retrieved over true, summed."""

    rms_log10: float
    tenfold: float
    mass_ratio: float
    coverage: float


@dataclass(frozen=True)
class Skill:
    """`confusion[true, chosen]` is a share of each true class. `scores[population][estimate]`."""

    confusion: np.ndarray
    scores: dict[str, dict[str, Score]]


def measure_skill(table: LookupTable, seed: int = 0) -> Skill:
    """Scores on fresh, noisy draws: from the table's classes, and from its continuous prior."""
    recipe = Recipe.from_json(table.settings_json)
    rng = np.random.default_rng([seed, 1])  # never the stream that the table was fitted to
    count = len(recipe.classes)
    populations = {
        "classes": np.hstack([each.draw(rng, DRAWS // count) for each in recipe.classes]),
        "prior": np.array(recipe.prior.draw(rng, DRAWS)),
    }
    scores, measured = {}, {}
    for name, (dn_mm, truth) in populations.items():
        dbz = measured[name] = recipe.observe(rng, dn_mm, truth) - table.water_to_ash_db
        scores[name] = _scores(table, dbz, truth)
        if (strong := dbz > FLOOR_DBZ).any():
            scores[f"{name}, above {FLOOR_DBZ:g} dBZ"] = _scores(table, dbz[strong], truth[strong])
    chosen = table.look_up(table.ash_class, measured["classes"]).reshape(count, -1)
    confusion = np.array([np.bincount(row - 1, minlength=count) / row.size for row in chosen])
    return Skill(confusion, scores)


def _scores(table: LookupTable, dbz: np.ndarray, truth: np.ndarray) -> dict[str, Score]:
    def score(method: str, curve: np.ndarray) -> Score:
        interval = table.curves(method)
        low, high = table.look_up(interval.p05_g_m3, dbz), table.look_up(interval.p95_g_m3, dbz)
        estimate = table.look_up(curve, dbz)
        error = np.log10(estimate / truth)
        return Score(
            rms_log10=float(np.sqrt(np.mean(error**2))),
            tenfold=float(np.mean(abs(error) > 1)),
            mass_ratio=float(estimate.sum() / truth.sum()),
            coverage=float(np.mean((low <= truth) & (truth <= high))),
        )

    return {
        **{method: score(method, table.curves(method).concentration_g_m3) for method in METHODS},
        "(posterior mean)": score("bayes", table.posterior("bayes_mean")),
    }
