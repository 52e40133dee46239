"""An event's history: the part that a fit revises, joined to the part that is frozen."""

from dataclasses import dataclass

import numpy as np

from ashradar.source.fit.estimate import History
from ashradar.source.fit.shape import FALL_SPEEDS_M_S, PlumeShape, fall_time_s

MOST_BINS = 60
BIN_S = 300
_BOUNDS = (0.5, 0.05, 0.95)
_SIGMAS_TO_95_PER_CENT = 1.645


@dataclass(frozen=True, eq=False)
class Histories:
    """Many plausible histories in the same bins, beside their summary."""

    summary: History
    mass_kg: np.ndarray  # (draw, bin)
    top_m: np.ndarray


def intervals(draws: np.ndarray) -> np.ndarray:
    """The median, 5 and 95 % points over the first axis."""
    return np.quantile(draws, _BOUNDS, axis=0)


def summarised(
    edges_s: np.ndarray, mass_kg: np.ndarray, top_m: np.ndarray, wind_m_s: np.ndarray
) -> Histories:
    rate_kg_s, erupted_kg = intervals(mass_kg) / np.diff(edges_s), intervals(mass_kg.cumsum(axis=1))
    # Medians do not add up, so the rates are scaled to give the median total.
    rate_kg_s[0] *= erupted_kg[0, -1] / max(rate_kg_s[0] @ np.diff(edges_s), 1e-30)
    erupted_kg[0] = np.cumsum(rate_kg_s[0] * np.diff(edges_s))
    summary = History(
        edges_s, _ordered(rate_kg_s), intervals(top_m), _ordered(erupted_kg), wind_m_s
    )
    return Histories(summary, mass_kg, top_m)


def frozen_before(history: History, time_s: int) -> History | None:
    """The part of an earlier fit's history before a time, if there is any."""
    count = int(np.searchsorted(history.edges_s[:-1], time_s))
    if not count:
        return None
    edges_s = np.minimum(history.edges_s[: count + 1], time_s)
    erupted_kg = [np.interp(edges_s[1:], history.edges_s, [0, *row]) for row in history.erupted_kg]
    parts = (history.rate_kg_s[:, :count], history.top_m[:, :count], np.array(erupted_kg))
    return History(edges_s, *parts, history.wind_m_s[:, :count])


def joined(frozen: History, recent: Histories, normals: np.ndarray) -> Histories:
    """The recent part begins where the frozen part ends. `normals` ranks the recent draws.

    Both parts err with the same grain density and shape, so their bounds add as they stand.
    """
    value_kg, low_kg, high_kg = frozen.erupted_kg[:, -1].clip(1e-30)
    spread = np.log(np.where(normals < 0, value_kg / low_kg, high_kg / value_kg))
    factor = np.exp(normals * spread / _SIGMAS_TO_95_PER_CENT)
    mass_kg = np.outer(factor, np.diff(frozen.erupted_kg[0], prepend=0))
    later = recent.summary
    summary = History(
        edges_s=np.concatenate([frozen.edges_s[:-1], later.edges_s]),
        rate_kg_s=np.hstack([frozen.rate_kg_s, later.rate_kg_s]),
        top_m=np.hstack([frozen.top_m, later.top_m]),
        erupted_kg=np.hstack([frozen.erupted_kg, later.erupted_kg + frozen.erupted_kg[:, -1:]]),
        wind_m_s=np.hstack([frozen.wind_m_s, later.wind_m_s]),
    )
    top_m = np.hstack([np.tile(frozen.top_m[0], (normals.size, 1)), recent.top_m])
    return Histories(summary, np.hstack([mass_kg, recent.mass_kg]), top_m)


def coarsened(histories: Histories) -> Histories:
    """Merge old bins until no more than MOST_BINS are left. Pauses are kept where they can be."""
    old = histories.summary
    edges_s, is_on = old.edges_s, old.rate_kg_s[0] > 0
    first = list(range(is_on.size))
    while len(first) > MOST_BINS:
        bounds_s, on = edges_s[[*first, is_on.size]], np.logical_or.reduceat(is_on, first)
        cost = (bounds_s[2:] - bounds_s[:-2]) / (edges_s[-1] - bounds_s[2:] + BIN_S)
        cost *= np.where(on[1:] != on[:-1], 10, on[1:])
        del first[1 + int(cost.argmin())]
    if len(first) == is_on.size:
        return histories

    def mean(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values * weight, first, axis=1) / np.add.reduceat(weight, first)

    length_s = np.diff(edges_s)
    mass_kg = old.rate_kg_s[0] * length_s + 1e-9
    summary = History(
        edges_s=edges_s[[*first, is_on.size]],
        rate_kg_s=mean(old.rate_kg_s, length_s),
        top_m=mean(old.top_m, mass_kg),
        erupted_kg=old.erupted_kg[:, np.array([*first[1:], is_on.size]) - 1],
        wind_m_s=mean(old.wind_m_s, mass_kg),
    )
    merged_kg = np.add.reduceat(histories.mass_kg, first, axis=1)
    return Histories(summary, merged_kg, mean(histories.top_m, mass_kg))


def share_aloft(
    history: History, shape: PlumeShape, vent_m: float, ground_m: float, times_s: np.ndarray
) -> np.ndarray:
    """(time, speed, bin): the share of each bin's ash that has erupted and has not yet landed."""
    speed_m_s = FALL_SPEEDS_M_S[:, None, None]
    highest_m = shape.highest_release_m((history.top_m[0] - vent_m)[:, None], speed_m_s)
    release_m = highest_m * shape.release_fractions(12, FALL_SPEEDS_M_S[:, None])
    aloft_s = shape.rise_s(release_m) + fall_time_s(speed_m_s, vent_m + release_m, ground_m)
    length_s = np.diff(history.edges_s)[:, None]
    since_s = times_s[:, None, None, None] - history.edges_s[:-1, None]
    erupted, landed = (since_s / length_s).clip(0, 1), ((since_s - aloft_s) / length_s).clip(0, 1)
    return (erupted - landed).mean(axis=-1)


def airborne_intervals_kg(
    share_by_speed: np.ndarray, mass_by_bin_kg: np.ndarray, aloft: np.ndarray
) -> np.ndarray:
    """Intervals over the draws, at each time of `aloft`."""
    return intervals(np.einsum("tdb,db->dt", share_by_speed @ aloft, mass_by_bin_kg))


def _ordered(rows: np.ndarray) -> np.ndarray:
    return np.array([rows[0], rows[:2].min(axis=0), rows[::2].max(axis=0)])
