"""The retrieval: recalibrate, correct attenuation, classify, then look up the amounts."""

from dataclasses import dataclass, replace

import numpy as np

from ashlut.table import Curves, LookupTable
from ashradar.radar.echoes import Echoes
from ashradar.radar.status import Quality
from ashradar.retrieval.amounts import Amounts, look_up_amounts
from ashradar.retrieval.attenuation import path_attenuation_db
from ashradar.retrieval.lookup import fractional_index, nearest_index
from ashradar.settings.retrieval import RetrievalSettings


@dataclass(frozen=True, eq=False)
class AshGates:
    """What is known of the ash gates before the table is used. One element a gate."""

    echo: np.ndarray  # index into the Echoes
    coating: np.ndarray  # a Coating
    above_freezing: np.ndarray
    rain_attenuation_db: np.ndarray  # two-way, as corrected
    blockage_db: np.ndarray  # the correction for a partly blocked beam
    quality: np.ndarray


@dataclass(frozen=True, eq=False)
class Ash(AshGates, Amounts):
    """One element an ash gate."""

    ash_dbz: np.ndarray  # with every correction
    attenuation_db: np.ndarray  # two-way, by ash and rain together
    ash_class: np.ndarray
    fall_rate_kg_m2_h: np.ndarray
    table_index: np.ndarray


def retrieve_ash(
    echoes: Echoes, gates: AshGates, table: LookupTable, settings: RetrievalSettings
) -> Ash:
    curves, echo = table.curves(settings.method), gates.echo.astype(np.intp)
    cap_db = np.float32(settings.max_attenuation_db)

    # The radar assumes water, which reflects better than ash: the measurement gains.
    ash_dbz = echoes.dbz.take(echo) + np.float32(table.water_to_ash_db) + gates.blockage_db
    by_ash_db = path_attenuation_db(
        ash_dbz + gates.rain_attenuation_db,
        echoes.ray.take(echo),
        echoes.length_km.take(echo),
        table.ash_dbz,
        curves.attenuation_db_km,
        settings.max_attenuation_db,
    )
    attenuation_db = np.minimum(by_ash_db + gates.rain_attenuation_db, cap_db)
    ash_dbz += attenuation_db
    index = nearest_index(table.ash_dbz, ash_dbz)

    amounts = look_up_amounts(table, index, gates.coating, gates.above_freezing, settings)
    fall_rate = _fall_rate_kg_m2_h(table, curves, index, echoes.height_m.take(echo))
    if settings.method == "bayes":  # less ash under a coat falls at about the same speed
        fall_rate *= amounts.concentration_g_m3 / curves.concentration_g_m3.take(index)
    capped = (attenuation_db >= cap_db) * np.uint8(Quality.ATTENUATION_CAPPED)
    return Ash(
        **vars(replace(gates, quality=gates.quality | capped)),
        **vars(amounts),
        ash_dbz=ash_dbz,
        attenuation_db=attenuation_db,
        ash_class=table.ash_class.take(index),
        fall_rate_kg_m2_h=fall_rate,
        table_index=index.astype(np.uint16),
    )


def _fall_rate_kg_m2_h(
    table: LookupTable, curves: Curves, index: np.ndarray, height_m: np.ndarray
) -> np.ndarray:
    """Grains fall faster in thin air, so interpolate between the table's altitudes."""
    position = fractional_index(table.altitude_m, height_m)
    below = np.minimum(np.floor(position), table.altitude_m.size - 2)
    flat = below.astype(np.intp) * table.ash_dbz.size + index
    lower = curves.fall_rate_kg_m2_h.take(flat)
    upper = curves.fall_rate_kg_m2_h.take(flat + table.ash_dbz.size)
    return lower + (upper - lower) * (position - below)
