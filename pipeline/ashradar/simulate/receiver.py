"""From the clouds' returns to a sweep: powers add, noise enters, and the faintest echo is lost."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ashradar.radar.geometry import beam_position_m
from ashradar.radar.volume import Site, Sweep
from ashradar.simulate.beam import Return
from ashradar.simulate.cloud import Cloud
from ashradar.simulate.radar import Sensitivity

_ZDR_NOISE_DB = 0.4
_RHOHV_NOISE = 0.25  # of 1 - rhoHV: an estimate scatters more, the lower the correlation
_VELOCITY_NOISE_M_S = 1.0
_PHASE_NOISE_DEG = 2.0  # at a rhoHV of 0.99; it grows as the square root of 1 - rhoHV
# An echo that the radar did record outlives this much extra loss, wherever we put its limit.
_RECORDED_ECHO_MARGIN_DB = 1.0


def receive(
    sweep: Sweep,
    returns: Sequence[Return],
    sensitivity: Sensitivity,
    noise_db: float,
    rng: np.random.Generator,
    site: Site,
    calibration_db: float = 0.0,
) -> tuple[Sweep, int]:
    """The sweep with the clouds in it, and the number of gates where ash alone gives an echo."""
    rays = np.unique(np.concatenate([each.rays for each in returns]))
    gates = slice(min(each.gates.start for each in returns), None)
    before_dbz, observed = sweep.reflectivity_dbz[rays, gates], sweep.observed[rays, gates]
    own, passed, frozen = zip(
        *(_widened(each, rays, gates, before_dbz.shape) for each in returns), strict=True
    )
    transmission = np.prod(passed, axis=0, dtype=float)

    # Beyond the clouds there is only their shadow, so the rest works on the gates they touch.
    touched = observed & (np.any(own, axis=0) | (np.isfinite(before_dbz) & (transmission < 1)))
    row, column = np.nonzero(touched)
    ray, gate = rays[row], column + gates.start
    before_dbz, transmission = before_dbz[touched], transmission[touched]
    fading = 10 ** (rng.normal(calibration_db, noise_db, ray.size) / 10)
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
    signatures = [_signature(c, share[touched]) for c, share in zip(clouds, frozen, strict=True)]
    moments = {"reflectivity_dbz": updated(sweep.reflectivity_dbz, total_dbz)}
    if sweep.rhohv is not None:
        scatter = 1 + _RHOHV_NOISE * noise()
        rhohv = [np.clip(1 - (1 - mean) * scatter, 0, 1) for mean, _ in signatures]
        mixed = _mix(sweep.rhohv[ray, gate], background, rhohv, powers)
        moments["rhohv"] = updated(sweep.rhohv, mixed)
    if sweep.zdr_db is not None:
        # Vertical over horizontal power is what mixes in proportion to horizontal power.
        scatter = _ZDR_NOISE_DB * noise()
        ratios = [10 ** (-(mean + scatter) / 10) for _, mean in signatures]
        mixed = _mix(10 ** (-sweep.zdr_db[ray, gate] / 10), background, ratios, powers)
        moments["zdr_db"] = updated(sweep.zdr_db, -10 * np.log10(mixed))
    if sweep.velocity_m_s is not None:
        azimuth, elevation = np.radians([sweep.azimuth_deg[ray], sweep.elevation_deg[ray]])
        outward = np.array([np.sin(azimuth), np.cos(azimuth)]) * np.cos(elevation)
        scatter = _VELOCITY_NOISE_M_S * noise()
        _, height_m = beam_position_m(sweep.range_m[gate], sweep.elevation_deg[ray])
        winds = [
            c.air.wind_m_s(height_m + site.altitude_m) if c.air else c.wind_m_s for c in clouds
        ]
        speeds = [east * outward[0] + north * outward[1] + scatter for east, north in winds]
        mixed = _mix(sweep.velocity_m_s[ray, gate], background, speeds, powers)
        moments["velocity_m_s"] = updated(sweep.velocity_m_s, mixed)
    if sweep.phidp_deg is not None:
        gained_deg = sum(
            -10 * np.log10(t[touched]) * each.phase_deg_per_db
            for each, t in zip(returns, passed, strict=True)
        )
        correlation = moments["rhohv"][ray, gate] if "rhohv" in moments else 0.99
        scatter = _PHASE_NOISE_DEG * np.sqrt(np.fmax(1 - correlation, 0.005) / 0.01) * noise()
        scatter *= powers.sum(axis=0) > background  # a recorded phase has its own noise
        phase_deg = _last_recorded(sweep.phidp_deg[rays])[row, gate] + gained_deg + scatter
        moments["phidp_deg"] = updated(sweep.phidp_deg, (phase_deg + 180) % 360 - 180)

    ash_power = powers[[cloud.budget is not None for cloud in clouds]].sum(axis=0)
    ash_gates = np.count_nonzero(ash_power >= 10 ** (limit_dbz / 10))
    return replace(sweep, **moments), int(ash_gates)  # type: ignore[arg-type]


def _widened(
    one: Return, rays: np.ndarray, gates: slice, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A return's arrays on a larger window that runs to the last gate."""
    rows = np.searchsorted(rays, one.rays)
    first, last = one.gates.start - gates.start, one.gates.stop - gates.start
    reflectivity, transmission = np.zeros(shape, np.float32), np.ones(shape, np.float32)
    reflectivity[rows, first:last] = one.reflectivity_mm6_m3
    transmission[rows, first:last] = one.transmission
    transmission[rows, last:] = one.transmission[:, -1:]
    frozen_share = np.zeros(shape, np.float32)
    frozen_share[rows, first:last] = one.frozen_share
    return reflectivity, transmission, frozen_share


def _signature(cloud: Cloud, frozen_share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean rhoHV and ZDR of gates that draw this share of their power from frozen air."""
    warm, cold = cloud.signature, cloud.frozen_signature or cloud.signature
    return (
        warm.rhohv + frozen_share * (cold.rhohv - warm.rhohv),
        warm.zdr_db + frozen_share * (cold.zdr_db - warm.zdr_db),
    )


def _last_recorded(phase_deg: np.ndarray) -> np.ndarray:
    """Each gate's phase, or else the last one before it on its ray, or else 0."""
    gates = np.where(np.isfinite(phase_deg), np.arange(phase_deg.shape[1]), 0)
    return np.nan_to_num(np.take_along_axis(phase_deg, np.maximum.accumulate(gates, axis=1), 1))


def _mix(
    recorded: np.ndarray, recorded_power: np.ndarray, values: list[np.ndarray], powers: np.ndarray
) -> np.ndarray:
    """The mean by power. A moment that was missing stays so unless the clouds outshine the gate."""
    known = np.isfinite(recorded)
    weight, cloud_power = np.where(known, recorded_power, 0), powers.sum(axis=0)
    total = np.where(known, recorded, 0) * weight + (np.array(values) * powers).sum(axis=0)
    usable = (weight > 0) | (cloud_power > recorded_power)
    return np.divide(total, weight + cloud_power, out=np.full(total.shape, np.nan), where=usable)
