"""From the clouds' returns to a sweep: powers add, noise enters, and the faintest echo is lost."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ashradar.radar.volume import Sweep
from ashradar.simulate.beam import Return
from ashradar.simulate.radar import Sensitivity

_ZDR_NOISE_DB = 0.4
_RHOHV_NOISE = 0.25  # of 1 - rhoHV: an estimate scatters more, the lower the correlation
_VELOCITY_NOISE_M_S = 1.0
# An echo that the radar did record outlives this much extra loss, wherever we put its limit.
_RECORDED_ECHO_MARGIN_DB = 1.0


def receive(
    sweep: Sweep,
    returns: Sequence[Return],
    sensitivity: Sensitivity,
    noise_db: float,
    rng: np.random.Generator,
) -> tuple[Sweep, int]:
    """The sweep with the clouds in it, and the number of gates where ash alone gives an echo."""
    rays = np.unique(np.concatenate([each.rays for each in returns]))
    gates = slice(min(each.gates.start for each in returns), None)
    before_dbz, observed = sweep.reflectivity_dbz[rays, gates], sweep.observed[rays, gates]
    own, passed = zip(
        *(_widened(each, rays, gates, before_dbz.shape) for each in returns), strict=True
    )
    transmission = np.prod(passed, axis=0, dtype=float)

    # Beyond the clouds there is only their shadow, so the rest works on the gates they touch.
    touched = observed & (np.any(own, axis=0) | (np.isfinite(before_dbz) & (transmission < 1)))
    row, column = np.nonzero(touched)
    ray, gate = rays[row], column + gates.start
    before_dbz, transmission = before_dbz[touched], transmission[touched]
    fading = 10 ** (rng.normal(0, noise_db, ray.size) / 10)
    powers = np.array(
        [z[touched] * fading * transmission / t[touched] for z, t in zip(own, passed, strict=True)]
    )
    background = np.nan_to_num(10 ** (before_dbz / 10)) * transmission
    total_dbz = 10 * np.log10(np.maximum(powers.sum(axis=0) + background, 1e-30))
    limit_dbz = sensitivity.limit_dbz(sweep.range_m)[gate]
    echo = total_dbz >= np.fmin(limit_dbz, before_dbz - _RECORDED_ECHO_MARGIN_DB)
    lost = np.isfinite(before_dbz) & ~echo

    def updated(moment: np.ndarray, values: np.ndarray) -> np.ndarray:
        moment = moment.copy()
        moment[ray[echo], gate[echo]] = values[echo]
        moment[ray[lost], gate[lost]] = np.nan
        return moment

    def noise() -> np.ndarray:
        return rng.standard_normal(ray.size)

    clouds = [each.cloud for each in returns]
    moments = {"reflectivity_dbz": updated(sweep.reflectivity_dbz, total_dbz)}
    if sweep.rhohv is not None:
        scatter = 1 + _RHOHV_NOISE * noise()
        rhohv = [np.clip(1 - (1 - c.signature.rhohv) * scatter, 0, 1) for c in clouds]
        mixed = _mix(sweep.rhohv[ray, gate], background, rhohv, powers)
        moments["rhohv"] = updated(sweep.rhohv, mixed)
    if sweep.zdr_db is not None:
        # Vertical over horizontal power is what mixes in proportion to horizontal power.
        scatter = _ZDR_NOISE_DB * noise()
        ratios = [10 ** (-(c.signature.zdr_db + scatter) / 10) for c in clouds]
        mixed = _mix(10 ** (-sweep.zdr_db[ray, gate] / 10), background, ratios, powers)
        moments["zdr_db"] = updated(sweep.zdr_db, -10 * np.log10(mixed))
    if sweep.velocity_m_s is not None:
        azimuth, elevation = np.radians([sweep.azimuth_deg[ray], sweep.elevation_deg[ray]])
        outward = np.array([np.sin(azimuth), np.cos(azimuth)]) * np.cos(elevation)
        scatter = _VELOCITY_NOISE_M_S * noise()
        speeds = [np.dot(c.wind_m_s, outward) + scatter for c in clouds]
        mixed = _mix(sweep.velocity_m_s[ray, gate], background, speeds, powers)
        moments["velocity_m_s"] = updated(sweep.velocity_m_s, mixed)

    ash_power = powers[[cloud.budget is not None for cloud in clouds]].sum(axis=0)
    ash_gates = np.count_nonzero(ash_power >= 10 ** (limit_dbz / 10))
    return replace(sweep, **moments), int(ash_gates)  # type: ignore[arg-type]


def _widened(
    one: Return, rays: np.ndarray, gates: slice, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """A return's reflectivity and transmission on a larger window that runs to the last gate."""
    rows = np.searchsorted(rays, one.rays)
    first, last = one.gates.start - gates.start, one.gates.stop - gates.start
    reflectivity, transmission = np.zeros(shape, np.float32), np.ones(shape, np.float32)
    reflectivity[rows, first:last] = one.reflectivity_mm6_m3
    transmission[rows, first:last] = one.transmission
    transmission[rows, last:] = one.transmission[:, -1:]
    return reflectivity, transmission


def _mix(
    recorded: np.ndarray, recorded_power: np.ndarray, values: list[np.ndarray], powers: np.ndarray
) -> np.ndarray:
    """The mean by power. A moment that was missing stays so unless the clouds outshine the gate."""
    known = np.isfinite(recorded)
    weight, cloud_power = np.where(known, recorded_power, 0), powers.sum(axis=0)
    total = np.where(known, recorded, 0) * weight + (np.array(values) * powers).sum(axis=0)
    usable = (weight > 0) | (cloud_power > recorded_power)
    return np.divide(total, weight + cloud_power, out=np.full(total.shape, np.nan), where=usable)
