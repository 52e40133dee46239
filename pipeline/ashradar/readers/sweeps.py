"""From stored sweeps, perhaps a moment to a file, to the sweeps of a Volume."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ashradar.radar.volume import Sweep, SweepMode
from ashradar.readers.coerce import over_the_zenith, ray_times, turn_deg, within
from ashradar.readers.contents import Geometry, Moment, Refusal, StoredSweep

MOMENTS = ("zdr", "rhohv", "velocity", "phidp", "kdp")
VERTICAL_DEG = 88.5
NEAREST_GATE_M = 1e-3  # a gate at range 0 is kept, and has a logarithm
FARTHEST_GATE_M = 2e6
# Beyond these a value is a fill that the file did not declare.
WEAKEST_DBZ, STRONGEST_DBZ = -95.0, 150.0

ATTRIBUTES = {
    "zdr": "zdr_db",
    "rhohv": "rhohv",
    "velocity": "velocity_m_s",
    "phidp": "phidp_deg",
    "kdp": "kdp_deg_km",
}
_VALID = {
    "zdr": (-30.0, 30.0),
    "rhohv": (0.0, 1.5),
    "velocity": (-300.0, 300.0),
    "phidp": (-720.0, 1080.0),
    "kdp": (-200.0, 200.0),
}


@dataclass(frozen=True)
class Choice:
    """A field of a stored sweep, and the file to blame if it cannot be read."""

    label: str
    sweep: StoredSweep
    field: str


def pointing(sweep: StoredSweep) -> tuple[SweepMode, float]:
    """The mode and fixed angle, with 359.8 degrees of elevation as -0.2."""
    if sweep.mode == "rhi":
        return "rhi", sweep.fixed_angle_deg % 360
    angle_deg = float(_elevation_deg(sweep.fixed_angle_deg))
    return "vertical" if abs(angle_deg - 90) <= 90 - VERTICAL_DEG else "ppi", angle_deg


def make_sweep(choice: Choice, moment: Moment, others: dict[str, Moment]) -> Sweep | None:
    """None if no ray has a direction, or no gate a range."""
    moment = _tidy(moment, choice.sweep)
    geometry, dbz, observed, *_ = moment
    if not dbz.size:
        return None
    if np.fmax.reduce(dbz, axis=None) > STRONGEST_DBZ:
        observed = observed & ~(dbz > STRONGEST_DBZ)
    _blank_outside(dbz, WEAKEST_DBZ, STRONGEST_DBZ)
    mode, fixed_angle_deg = pointing(choice.sweep)
    extras: dict[str, Any] = {}
    for name, other in others.items():
        other = _tidy(other, choice.sweep)
        if has_values(other):
            _blank_outside(other.values, *_VALID[name])
            extras[ATTRIBUTES[name]] = _aligned(other, geometry, mode)
    if "velocity_m_s" in extras:
        extras["nyquist_m_s"] = within(others["velocity"].nyquist_m_s, 1, 300)
    return Sweep(mode, fixed_angle_deg, *geometry, dbz, observed, choice.field, **extras)


def has_values(moment: Moment) -> bool:
    return bool(moment.values.size) and not np.isnan(np.fmax.reduce(moment.values, axis=None))


def check_moments(moments: Sequence[str]) -> None:
    if unknown := set(moments) - set(ATTRIBUTES):
        raise ValueError(f"no such moment: {sorted(unknown)}; choose from {list(ATTRIBUTES)}")


def _elevation_deg(angle_deg: np.ndarray | float) -> np.ndarray:
    angle = np.asarray(angle_deg, float)
    return np.where(angle > 270, angle - 360, angle)


def _blank_outside(values: np.ndarray, lowest: float, highest: float) -> None:
    if np.fmin.reduce(values, axis=None) < lowest or np.fmax.reduce(values, axis=None) > highest:
        values[(values < lowest) | (values > highest)] = np.nan


def _tidy(moment: Moment, stored: StoredSweep) -> Moment:
    """Drop rays without a direction and gates behind the antenna; mend missing times."""
    (azimuth_deg, elevation_deg, time, range_m), values, observed, *_ = moment
    azimuth_deg, range_m = np.asarray(azimuth_deg, float), np.asarray(range_m, float)
    elevation_deg = _elevation_deg(elevation_deg)
    if values.shape != (azimuth_deg.size, range_m.size) or elevation_deg.size != len(values):
        raise Refusal("its angles or ranges do not match its data; it is damaged")
    if stored.mode == "rhi":
        facing_deg = stored.fixed_angle_deg
        azimuth_deg, elevation_deg = over_the_zenith(azimuth_deg, elevation_deg, facing_deg)
    rays = (np.abs(azimuth_deg) <= 720) & (elevation_deg >= -90) & (elevation_deg <= 200)
    gates = (range_m >= 0) & (range_m < FARTHEST_GATE_M)
    if not rays.all():
        values, observed = values[rays], observed[rays]
    if not gates.all():
        values, observed = values.compress(gates, axis=1), observed.compress(gates, axis=1)
    range_m = np.maximum(range_m[gates], NEAREST_GATE_M)
    if (np.diff(range_m) <= 0).any():
        raise Refusal("its gate ranges do not rise; it is damaged")
    time, first = time[rays].astype("datetime64[ms]"), ray_times(stored.start, [0])[0]
    time[~(np.abs(time - first) < np.timedelta64(1, "D"))] = first
    azimuth_deg = azimuth_deg[rays] % 360 % 360  # a tiny negative angle first rounds to 360
    return Moment(Geometry(azimuth_deg, elevation_deg[rays], time, range_m), values, observed)


def _aligned(moment: Moment, onto: Geometry, mode: SweepMode) -> np.ndarray:
    """A moment on the reflectivity's rays and gates: the nearest, or NaN where it has none."""
    own, values = moment.geometry, moment.values
    have, want = (g.elevation_deg if mode == "rhi" else g.azimuth_deg for g in (own, onto))
    if have.shape != want.shape or np.abs(turn_deg(have, want)).max() > 0.05:
        order = np.argsort(have)
        around = np.concatenate([have[order[-1:]] - 360, have[order], have[order[:1]] + 360])
        index, near = _nearest(around, want)
        values = values[order[(index - 1) % have.size]]
        values[~near] = np.nan
    if not np.array_equal(own.range_m, onto.range_m):
        index, near = _nearest(own.range_m, onto.range_m)
        values = values.take(index, axis=1)
        values[:, ~near] = np.nan
    return values


def _nearest(rising: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    index = np.searchsorted((rising[1:] + rising[:-1]) / 2, wanted)
    step = np.median(np.diff(rising)) if rising.size > 1 else 0.0
    return index, np.abs(rising[index] - wanted) <= 0.75 * step
