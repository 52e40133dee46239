"""Scan clouds with a made-up radar, or lay them over a real volume, and keep the truth."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ashradar.errors import ConfigError
from ashradar.radar.volume import Sweep, Volume
from ashradar.simulate.beam import Target
from ashradar.simulate.cloud import Budget, Cloud
from ashradar.simulate.radar import DEFAULT_TIME, Radar, Sensitivity, sensitivity_of
from ashradar.simulate.receiver import receive

_CLOUD_EDGE_G_M3 = 1e-3
_MOTION_STEP_S = 60.0  # a moving cloud is worked out this often during a volume


@dataclass(frozen=True)
class Truth:
    """The ash at the start of one scan. Tops are above sea level, and None without a cloud.

    "Detectable" is the part whose own reflectivity, water-equivalent and unattenuated, reaches
    the threshold and the radar's limit at that range, whether or not a beam passes through it.
    """

    time: datetime
    erupting: bool
    eruption_rate_kg_s: float | None
    erupted_mass_kg: float | None
    deposited_mass_kg: float | None
    airborne_mass_kg: float
    detectable_mass_kg: float
    top_m: float | None  # of 1 mg m-3
    detectable_top_m: float | None
    echo_gates: int  # observed gates where the ash alone would give an echo
    coarse_mass_kg: float | None = None  # erupted in grains of 0.125 mm and larger
    median_phi: float | None = None  # of the erupted mass


class SimulatedScan(NamedTuple):
    volume: Volume
    truth: Truth


def observe(
    radar: Radar | Volume,
    *clouds: Cloud,
    time: datetime = DEFAULT_TIME,
    seed: int = 0,
    noise_db: float = 1.0,
    threshold_dbz: float = 0.0,
    sensitivity: Sensitivity | None = None,
) -> SimulatedScan:
    """Scan at most one ash cloud and any number of showers.

    A `Radar` scans clear air at `time`. A `Volume` keeps its own time, geometry and echoes, and
    is not altered; the result shares the sweeps that miss every cloud. `sensitivity` overrules
    the radar's limit, and `threshold_dbz` bears only on what the truth calls detectable. A cloud
    stands still during the scan unless its eruption is `moving`.
    """
    if sum(cloud.budget is not None for cloud in clouds) > 1:
        raise ConfigError("the truth describes one ash cloud; lay the next over the result")
    if isinstance(radar, Radar):
        volume, sensitivity = radar.clear_volume(time), sensitivity or radar.sensitivity
    else:
        volume, sensitivity = radar, sensitivity or sensitivity_of(radar)
    calibration_db = radar.calibration_db if isinstance(radar, Radar) else 0.0
    targets = [Target(cloud, volume) for cloud in clouds]
    current = list(targets)
    sweeps, echo_gates = [], 0
    for number, sweep in enumerate(volume.sweeps):
        current = [_moved(c, last, sweep, volume) for c, last in zip(clouds, current, strict=True)]
        returns = [found for target in current if (found := target.scan(sweep))]
        if returns:
            rng = np.random.default_rng([seed, number])
            sweep, ash_gates = receive(
                sweep, returns, sensitivity, noise_db, rng, volume.site, calibration_db
            )
            echo_gates += ash_gates
        sweeps.append(sweep)

    truth = Truth(volume.time, False, 0.0, 0.0, 0.0, 0.0, 0.0, None, None, echo_gates)
    for target in targets:
        if budget := target.cloud.budget:
            limit_dbz = np.maximum(sensitivity.limit_dbz(target.ranges_m()), threshold_dbz)
            truth = _with_ash(truth, target, budget, limit_dbz)
    return SimulatedScan(replace(volume, sweeps=tuple(sweeps), simulated=True), truth)


def _moved(cloud: Cloud, last: Target, sweep: Sweep, volume: Volume) -> Target:
    """The cloud at the sweep's own time, to the nearest step. A sweep far from it needs none."""
    if cloud.later is None or last.window(sweep) is None:
        return last
    start = np.datetime64(volume.time.replace(tzinfo=None), "ms")
    after_s = float(np.mean((sweep.time - start) / np.timedelta64(1, "s")))
    now = cloud.later(_MOTION_STEP_S * round(after_s / _MOTION_STEP_S))
    return last if now is last.cloud else Target(now, volume)


def _with_ash(truth: Truth, target: Target, budget: Budget, limit_dbz: np.ndarray) -> Truth:
    grid, ash_g_m3 = target.cloud.grid, target.cloud.ash_g_m3
    detectable = target.optics.reflectivity_mm6_m3 >= 10 ** (limit_dbz / 10)

    def top_m(cells: np.ndarray) -> float | None:
        levels = np.flatnonzero(cells.any(axis=(1, 2)))
        if not levels.size:
            return None
        return float(grid.altitude.start_m + (levels[-1] + 1) * grid.altitude.step_m)

    return replace(
        truth,
        **vars(budget),
        detectable_mass_kg=float(ash_g_m3[detectable].sum(dtype=float) * grid.cell_m3 / 1000),
        top_m=top_m(detectable | (ash_g_m3 >= _CLOUD_EDGE_G_M3)),
        detectable_top_m=top_m(detectable),
    )
