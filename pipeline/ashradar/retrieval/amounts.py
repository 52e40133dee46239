"""Concentration and its interval at each ash gate, with the coat that may be there."""

from dataclasses import dataclass

import numpy as np

from ashlut.table import LookupTable
from ashradar.radar.status import Coating
from ashradar.settings.retrieval import RetrievalSettings


@dataclass(frozen=True, eq=False)
class Amounts:
    """One element an ash gate. Under the Bayes method, its arrays are the method's own."""

    concentration_g_m3: np.ndarray
    p05_g_m3: np.ndarray
    p95_g_m3: np.ndarray
    bayes_g_m3: np.ndarray
    bayes_p05_g_m3: np.ndarray
    bayes_p95_g_m3: np.ndarray
    bayes_p05_if_icy_g_m3: np.ndarray


def look_up_amounts(
    table: LookupTable,
    index: np.ndarray,
    coating: np.ndarray,
    above_freezing: np.ndarray,
    settings: RetrievalSettings,
) -> Amounts:
    """`index` is each gate's place on the table's axis. The two-step value ignores the coat."""
    bayes = table.curves("bayes")
    median, p05, p95 = (
        curve.take(index) for curve in (bayes.concentration_g_m3, bayes.p05_g_m3, bayes.p95_g_m3)
    )
    p05_if_icy = p05
    if index.size:
        from ashlut.coated_posterior import coated_posterior

        for kind, substance in ((Coating.POSSIBLY_ICY, "ice"), (Coating.POSSIBLY_WET, "water")):
            if (gates := np.flatnonzero(coating == np.uint8(kind))).size:
                coated, at = coated_posterior(table, substance), index.take(gates)
                median[gates], p05[gates] = coated.median_g_m3.take(at), coated.p05_g_m3.take(at)
        if (unseen := (coating == np.uint8(Coating.UNKNOWN)) & above_freezing).any():
            p05_if_icy = np.where(unseen, coated_posterior(table, "ice").p05_g_m3.take(index), p05)
    if settings.allow_for_unseen_ice:
        p05 = p05_if_icy

    if settings.method == "bayes":
        return Amounts(median, p05, p95, median, p05, p95, p05_if_icy)
    value = table.curves(settings.method).concentration_g_m3.take(index)
    low, high = np.minimum(p05, value), np.maximum(p95, value)
    return Amounts(value, low, high, median, p05, p95, p05_if_icy)
