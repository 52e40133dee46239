"""Two-way attenuation by the rain that lies between the radar and the ash.

Each stretch of rain in front of an ash gate is measured by the rise of its differential phase,
which needs no calibration and cannot run away. Without a usable phase, its reflectivity serves.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ashradar.radar.echoes import Echoes
from ashradar.radar.status import Status
from ashradar.radar.volume import Sweep, Volume
from ashradar.retrieval.phase import clean_profile, folding_period_deg, loss_from_phase_db

# At 6 dB, a calibration error of 1 dB already adds almost 3 dB to a loss from reflectivity.
REFLECTIVITY_CAP_DB = 6.0
# Typical of rain. At higher frequencies the phase is no measure of the loss.
DB_A_DEGREE = {"S": 0.02, "C": 0.08, "X": 0.28}

# One-way A = a Z^b in dB/km, fitted to Mie scattering by Marshall-Palmer rain of 2 to 60 mm/h
# at 10 C. Rows are GHz, a and b.
_LAWS = np.array(
    [
        [1.3, 3.0, 5.6, 9.4, 14.0, 24.0, 35.0],
        [3.38e-6, 1.25e-5, 1.92e-5, 1.26e-4, 4.2e-4, 8.22e-4, 1.12e-3],
        [0.599, 0.666, 0.827, 0.778, 0.742, 0.803, 0.899],
    ]
)
_HAIL_DBZ = 55.0
_CONVECTIVE_DBZ = 35.0  # an echo this strong may hold liquid water at any height
_RAIN_RHOHV, _CLUTTER_RHOHV = 0.85, 0.7
_FAINTEST_RAIN_DBZ, _RAGGED_DB, _SPIKE_DB = 15.0, 8.0, 12.0
_LEAST_LOSS_DB = 0.05
_WORST_PHASE_ERROR_DB = 1.5
# A phase that asks for more than rain of this many times the usual attenuation is not believed.
_MOST_TIMES_USUAL = 10.0


@dataclass(frozen=True, eq=False)
class RainLoss:
    """One element an ash gate, in dB."""

    by_phase_db: np.ndarray
    by_reflectivity_db: np.ndarray


def rain_law(frequency_ghz: float) -> tuple[float, float]:
    """(a, b) of one-way attenuation a Z^b, in dB/km."""
    at, known = math.log(frequency_ghz), np.log(_LAWS[0])
    return math.exp(np.interp(at, known, np.log(_LAWS[1]))), float(np.interp(at, known, _LAWS[2]))


def rain_loss(
    volume: Volume,
    echoes: Echoes,
    status: np.ndarray,
    echo: np.ndarray,
    rain_top_m: float,
    use_phase: bool = True,
) -> RainLoss | None:
    """The loss at the ash gates `echo`, or None if no rain is in front of any."""
    if not echo.size or not (status == Status.WEATHER).any():
        return None
    law = rain_law(volume.frequency_ghz)
    loss = RainLoss(*np.zeros((2, echo.size), np.float32))
    for sweep, span in zip(volume.sweeps, echoes.sweep_spans, strict=True):
        ash = echo[slice(*np.searchsorted(echo, (span.start, span.stop)))]
        stretches = list(_stretches(sweep, echoes, status, ash, rain_top_m, law))
        if stretches:
            db_a_degree = DB_A_DEGREE.get(volume.band or "") if use_phase else None
            _add_sweep(loss, sweep, echoes, echo, stretches, db_a_degree)
    return loss if loss.by_phase_db.any() or loss.by_reflectivity_db.any() else None


@dataclass(frozen=True, eq=False)
class _Stretch:
    """The rain between two ash gates of a ray, or before its first."""

    rain: np.ndarray  # indices into the echoes
    behind: slice  # the echoes from the next ash gate to the ray's end
    measured_db: np.ndarray  # each gate's two-way loss, if its reflectivity were not attenuated
    exponent: float

    def loss_db(self, lost_before_db: float = 0.0, times_usual: float = 1.0) -> float:
        """From reflectivity alone, by Hitschfeld and Bordan. Infinite where that runs away."""
        scale = self.exponent * math.log(10) / 10
        gain = times_usual * math.exp(scale * min(lost_before_db, 100))
        left = 1 - scale * gain * self.measured_db.sum()
        return -math.log(left) / scale if left > 0 else math.inf

    def progress(self, loss_db: float) -> np.ndarray:
        """The share of a known total loss that is reached by the centre of each gate."""
        share = (np.cumsum(self.measured_db) - self.measured_db / 2) / self.measured_db.sum()
        depth = self.exponent * math.log(10) / 10 * min(max(loss_db, 0.01), 30)
        return -np.log1p(share * math.expm1(-depth)) / depth


def _stretches(
    sweep: Sweep,
    echoes: Echoes,
    status: np.ndarray,
    ash: np.ndarray,
    rain_top_m: float,
    law: tuple[float, float],
) -> Iterator[_Stretch]:
    """Those worth correcting, in the order of the echoes."""
    factor, exponent = law
    ray = echoes.ray.take(ash)
    firsts = np.maximum(np.searchsorted(echoes.ray, ray), np.append(0, ash[:-1] + 1))
    for index in np.flatnonzero(firsts < ash):
        rain = firsts[index] + np.flatnonzero(status[firsts[index] : ash[index]] == Status.WEATHER)
        if not rain.size:
            continue
        rain = rain[_looks_like_rain(sweep, echoes.gate.take(rain))]
        dbz = echoes.dbz.take(rain)
        is_liquid = (echoes.height_m.take(rain) < rain_top_m) | (dbz > _CONVECTIVE_DBZ)
        rain, dbz = rain[is_liquid], np.minimum(dbz[is_liquid], _HAIL_DBZ, dtype=float)
        measured_db = 2 * factor * 10 ** (exponent * dbz / 10) * echoes.length_km.take(rain)
        if measured_db.sum() >= _LEAST_LOSS_DB:
            end = np.searchsorted(echoes.ray, ray[index], "right")
            yield _Stretch(rain, slice(ash[index], end), measured_db, exponent)


def _looks_like_rain(sweep: Sweep, gate: np.ndarray) -> np.ndarray:
    """Which of these gates of one ray do. Ground clutter is as strong as rain, but ragged."""
    ray, along = np.divmod(gate, sweep.range_m.size)
    dbz = np.pad(np.fmax(sweep.reflectivity_dbz[ray[0]], _FAINTEST_RAIN_DBZ), 5, "edge")
    around = sliding_window_view(dbz, 11)[along]
    # Medians and second differences are blind to the slopes and the edges of a shower.
    is_rain = np.median(np.abs(np.diff(around, 2)), axis=1) < _RAGGED_DB
    is_rain &= around[:, 5] - np.median(around[:, 2:9], axis=1) < _SPIKE_DB
    if sweep.rhohv is not None:
        is_rain &= ~(sweep.rhohv.take(gate) < _CLUTTER_RHOHV)
    return is_rain


def _add_sweep(
    loss: RainLoss,
    sweep: Sweep,
    echoes: Echoes,
    echo: np.ndarray,
    stretches: list[_Stretch],
    db_a_degree: float | None,
) -> None:
    phidp_deg = sweep.phidp_deg if db_a_degree else None
    period_deg = 360.0 if phidp_deg is None else folding_period_deg(phidp_deg)
    gates = sweep.range_m.size
    rise_deg: dict[int, np.ndarray] = {}  # the cleaned phase of each ray that has one
    behind_ray: dict[int, slice] = {}
    last_ray, before_db = -1, 0.0
    for stretch in stretches:
        gate = echoes.gate.take(stretch.rain)
        ray = int(gate[0]) // gates
        last_ray, before_db = ray, before_db if ray == last_ray else 0.0
        behind = slice(*np.searchsorted(echo, (stretch.behind.start, stretch.behind.stop)))
        own_db = None
        if phidp_deg is not None and db_a_degree:
            phase_deg = phidp_deg.take(gate)
            if sweep.rhohv is not None:
                phase_deg[sweep.rhohv.take(gate) < _RAIN_RHOHV] = np.nan
            gate_km = float(echoes.length_km[stretch.rain[0]])
            own_db = _by_phase_db(stretch, phase_deg, period_deg, gate_km, db_a_degree, before_db)
        if own_db is not None and db_a_degree:
            along_deg = rise_deg.setdefault(ray, np.zeros(gates, np.float32))
            share = stretch.progress(own_db)
            along_deg[gate % gates] = along_deg.max() + own_db / db_a_degree * share / share[-1]
            behind_ray.setdefault(ray, behind)
        else:
            room_db = REFLECTIVITY_CAP_DB - float(loss.by_reflectivity_db[behind.start])
            own_db = min(stretch.loss_db(before_db), room_db)
            loss.by_reflectivity_db[behind] += own_db
        before_db += own_db

    if rise_deg and db_a_degree:
        path_db = loss_from_phase_db(sweep, np.array(list(rise_deg.values())), db_a_degree)
        for along_db, behind in zip(path_db, behind_ray.values(), strict=True):
            loss.by_phase_db[behind] = along_db.take(echoes.gate.take(echo[behind]) % gates)


def _by_phase_db(
    stretch: _Stretch,
    phase_deg: np.ndarray,
    period_deg: float,
    gate_km: float,
    db_a_degree: float,
    before_db: float,
) -> float | None:
    """None where the phase is too sparse or too noisy, or falls where rain must raise it."""
    profile = clean_profile(phase_deg, period_deg)
    if profile is None:
        return None
    loss_db = error_db = rise_deg = 0.0
    for again in range(4):  # how the rise is spread depends a little on its size
        progress = stretch.progress(loss_db)
        if again == 1:
            profile = profile.without_jumps(progress, rise_deg)
        rise_deg, error_deg = profile.rise_deg(progress, gate_km)
        loss_db, error_db = rise_deg * db_a_degree, error_deg * db_a_degree
    if error_db > _WORST_PHASE_ERROR_DB or loss_db < -2 * error_db - 0.1:
        return None
    return min(max(loss_db, 0.0), stretch.loss_db(before_db, _MOST_TIMES_USUAL))
