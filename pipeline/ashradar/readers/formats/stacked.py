"""Split what a header declares as one sweep, where the rays show several."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ashradar.readers.coerce import over_the_zenith, to_datetime, turn_deg
from ashradar.readers.contents import Geometry, Moment, StoredSweep

_STEADY_DEG = 0.15  # how far an antenna strays from its fixed angle
_SETTLING_DEG = 0.5
_FEWEST_RAYS = 5
_MOST_LEVELS = 200


def split_stacked(
    sweep: StoredSweep, azimuth_deg: np.ndarray, elevation_deg: np.ndarray, time: np.ndarray
) -> list[StoredSweep]:
    """One sweep for each fixed angle that the rays dwell at. Mostly that is `[sweep]`."""
    is_rhi = sweep.mode == "rhi"
    if is_rhi:
        azimuth_deg, elevation_deg = over_the_zenith(
            azimuth_deg, elevation_deg, sweep.fixed_angle_deg
        )
    fixed_deg, moving_deg = (azimuth_deg, elevation_deg) if is_rhi else (elevation_deg, azimuth_deg)
    fixed_deg = turn_deg(0, fixed_deg)
    if len(levels_deg := fixed_levels_deg(fixed_deg, moving_deg)) < 2:
        return [sweep]
    off_deg = np.abs(fixed_deg[:, None] - levels_deg)
    level = np.where(off_deg.min(axis=1) < _SETTLING_DEG, off_deg.argmin(axis=1), -1)
    read = cache(sweep.read)
    parts = []
    for index, angle_deg in enumerate(levels_deg):
        rays = np.flatnonzero(level == index)
        known = time[rays][~np.isnat(time[rays])]
        parts.append(
            replace(
                sweep,
                fixed_angle_deg=round(float(angle_deg), 2),
                start=max(to_datetime(known.min()), sweep.start) if known.size else sweep.start,
                shape=(rays.size, sweep.shape[1]),
                read=partial(_rays_of, read, rays),
                note="several fixed angles are declared as one sweep: split by the rays' own",
            )
        )
    return parts


def fixed_levels_deg(fixed_deg: np.ndarray, moving_deg: np.ndarray) -> np.ndarray:
    """The angles at which the same arc was scanned again, if they account for most rays.

    An antenna that wobbles, settles or follows the horizon covers no arc twice.
    """
    left = np.isfinite(fixed_deg + moving_deg)
    rays = np.count_nonzero(left)
    if not rays or np.ptp(fixed_deg[left]) < 2 * _STEADY_DEG:
        return np.empty(0)
    levels_deg: list[float] = []
    first_arc, least = None, _FEWEST_RAYS
    while left.any() and len(levels_deg) < _MOST_LEVELS:
        rising = np.sort(fixed_deg[left])
        counts = np.searchsorted(rising, rising + _STEADY_DEG) - np.arange(rising.size)
        level_deg = np.median(rising[counts.argmax() :][: counts.max()])
        steady = left & (np.abs(fixed_deg - level_deg) <= _STEADY_DEG)
        arc = np.unique(moving_deg[steady] % 360 // 10)
        first_arc = arc if first_arc is None else first_arc
        if steady.sum() < least or np.isin(arc, first_arc).mean() < 0.5:
            break
        least = max(least, int(steady.sum()) // 8)
        levels_deg.append(level_deg)
        left &= ~steady
    in_turn = all(_is_one_stretch(fixed_deg, level_deg) for level_deg in levels_deg[:2])
    by_azimuth = np.unique(moving_deg.round(1)).size < 0.75 * rays
    most = np.count_nonzero(left) < 0.2 * rays
    return np.sort(levels_deg) if most and (in_turn or by_azimuth) else np.empty(0)


def _is_one_stretch(fixed_deg: np.ndarray, level_deg: float) -> bool:
    """Whether the rays at this level follow one another, as those of a jittery antenna do not."""
    steady = np.abs(fixed_deg - level_deg) <= _STEADY_DEG
    return bool(np.count_nonzero(steady[1:] & steady[:-1]) >= 0.75 * np.count_nonzero(steady))


def _rays_of(read: Callable[[str], Moment], rays: np.ndarray, name: str) -> Moment:
    geometry, values, observed, nyquist_m_s, unseen = read(name)
    azimuth_deg, elevation_deg, time, range_m = geometry
    return Moment(
        Geometry(azimuth_deg[rays], elevation_deg[rays], time[rays], range_m),
        values[rays],
        observed[rays],
        nyquist_m_s,
        [
            one._replace(gates=gates)
            for one in unseen
            if (gates := np.broadcast_to(one.gates, values.shape)[rays]).any()
        ],
    )
