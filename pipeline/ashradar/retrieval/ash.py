"""The retrieval: recalibrate, correct attenuation, classify, then look up the amounts."""

from dataclasses import dataclass

import numpy as np

from ashlut.table import Curves, LookupTable
from ashradar.radar.echoes import Echoes
from ashradar.radar.status import Quality, Status
from ashradar.retrieval.amounts import Amounts, look_up_amounts
from ashradar.retrieval.attenuation import path_attenuation_db, rain_loss_db
from ashradar.retrieval.lookup import fractional_index, nearest_index
from ashradar.settings.retrieval import RetrievalSettings

_RAIN_LOSS_WORTH_A_FLAG_DB = 1.0


@dataclass(frozen=True, eq=False)
class Ash(Amounts):
    """One element an ash gate."""

    echo: np.ndarray  # index into the Echoes
    ash_dbz: np.ndarray  # with every correction
    attenuation_db: np.ndarray  # two-way, by ash and rain
    rain_attenuation_db: np.ndarray  # the rain's part of it
    blockage_db: np.ndarray  # the correction for a partly blocked beam
    ash_class: np.ndarray
    coating: np.ndarray  # a Coating
    above_freezing: np.ndarray
    fall_rate_kg_m2_h: np.ndarray
    quality: np.ndarray
    table_index: np.ndarray


def retrieve_ash(
    echoes: Echoes,
    status: np.ndarray,
    echo: np.ndarray,
    coating: np.ndarray,
    above_freezing: np.ndarray,
    table: LookupTable,
    settings: RetrievalSettings,
) -> Ash:
    """Retrieve at the echoes whose `status` is ash."""
    curves = table.curves(settings.method)

    # The radar assumes water, which reflects better than ash: the measurement gains.
    ash_dbz = echoes.dbz.take(echo) + np.float32(table.water_to_ash_db)
    attenuation_db = path_attenuation_db(
        ash_dbz,
        echoes.ray.take(echo),
        echoes.length_km.take(echo),
        table.ash_dbz,
        curves.attenuation_db_km,
        settings.max_attenuation_db,
    )
    ash_dbz += attenuation_db
    index = nearest_index(table.ash_dbz, ash_dbz)

    capped = attenuation_db >= np.float32(settings.max_attenuation_db)
    quality = capped * np.uint8(Quality.ATTENUATION_CAPPED)
    if echo.size and (status == Status.WEATHER).any():
        behind_rain = _seen_through_rain(echoes, status, echo, table.frequency_ghz)
        quality |= behind_rain * np.uint8(Quality.SEEN_THROUGH_RAIN)

    return Ash(
        **vars(look_up_amounts(table, index, coating, above_freezing, settings)),
        echo=echo.astype(np.int32),
        ash_dbz=ash_dbz,
        attenuation_db=attenuation_db,
        ash_class=table.ash_class.take(index),
        coating=coating,
        above_freezing=above_freezing,
        rain_attenuation_db=np.zeros_like(ash_dbz),
        blockage_db=np.zeros_like(ash_dbz),
        fall_rate_kg_m2_h=_fall_rate_kg_m2_h(table, curves, index, echoes.height_m.take(echo)),
        quality=quality,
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


def _seen_through_rain(
    echoes: Echoes, status: np.ndarray, ash_echo: np.ndarray, frequency_ghz: float
) -> np.ndarray:
    ray_has_ash = np.zeros(echoes.ray[-1] + 1, bool)
    ray_has_ash[echoes.ray[ash_echo]] = True
    crossed = np.flatnonzero(ray_has_ash[echoes.ray])
    loss_db = rain_loss_db(
        echoes.dbz[crossed],
        status[crossed] == Status.WEATHER,
        echoes.ray[crossed],
        echoes.length_km[crossed],
        frequency_ghz,
    )
    return loss_db[status[crossed] == Status.ASH] >= _RAIN_LOSS_WORTH_A_FLAG_DB
