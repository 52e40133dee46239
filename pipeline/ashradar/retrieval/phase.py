"""Differential phase as radars store it: noisy, folded, and with the system's own offset."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ashradar.radar.volume import Sweep
from ashradar.readers.quiet import import_pyart

_TEXTURE_GATES, _ROUGHEST_DEG = 7, 12.0
_FEWEST_GATES = 8
_END_KM = 3.0
_JUMP_DEG, _JUMP_TIMES_EXPECTED = 20.0, 5.0
_KDP_WINDOW_M = 3000.0
_FEWEST_KDP_GATES = 5


@dataclass(frozen=True, eq=False)
class PhaseProfile:
    """The clean gates of a stretch of one ray, unfolded. The offset is still in."""

    gate: np.ndarray  # index into the stretch
    phase_deg: np.ndarray

    def rise_deg(self, progress: np.ndarray, gate_km: float) -> tuple[float, float]:
        """The rise over the whole stretch, and its standard error.

        `progress` is the share of the rise expected by each gate. It lets kilometres at each end
        be averaged without cutting the rise short. The offset cancels.
        """
        count = min(max(round(_END_KM / gate_km), _FEWEST_GATES), self.gate.size // 2)
        ends = np.array([np.arange(count), np.arange(-count, 0)])
        share, phase_deg = progress[self.gate][ends], self.phase_deg[ends]
        lever = share[1].mean() - share[0].mean()
        if lever < 0.3:
            return 0.0, np.inf
        rise_deg = (phase_deg[1].mean() - phase_deg[0].mean()) / lever
        scatter_deg = np.sqrt((phase_deg - rise_deg * share).var(axis=1).sum() / count)
        return float(rise_deg), float(scatter_deg / lever)

    def without_jumps(self, progress: np.ndarray, rise_deg: float) -> "PhaseProfile":
        """The piece with the most rain between steps that rain cannot explain (second trips)."""
        span = _FEWEST_GATES
        if self.gate.size < 3 * span:
            return self
        share = progress[self.gate]
        step_deg, step_share = (
            means[span:] - means[:-span]
            for means in (
                np.convolve(v, np.ones(span) / span, "valid") for v in (self.phase_deg, share)
            )
        )
        is_jump = np.abs(step_deg) > _JUMP_DEG + _JUMP_TIMES_EXPECTED * abs(rise_deg) * step_share
        edges = np.r_[0, np.flatnonzero(is_jump) + span, self.gate.size]
        best = np.argmax(share[edges[1:] - 1] - share[edges[:-1]])
        piece = slice(edges[best], edges[best + 1])
        is_enough = piece.stop - piece.start >= span
        return PhaseProfile(self.gate[piece], self.phase_deg[piece]) if is_enough else self


def folding_period_deg(phidp_deg: np.ndarray) -> float:
    """Some formats fold at 180 degrees. Taking that for a narrow range of values does no harm."""
    span_deg = np.fmax.reduce(phidp_deg, axis=None) - np.fmin.reduce(phidp_deg, axis=None)
    return 180.0 if span_deg <= 181 else 360.0


def clean_profile(phidp_deg: np.ndarray, period_deg: float) -> PhaseProfile | None:
    """Without clutter, noise and folds, or None if too little is left. NaN gates are skipped."""
    gate = np.flatnonzero(np.isfinite(phidp_deg))
    if gate.size < _FEWEST_GATES:
        return None
    with np.errstate(invalid="ignore", divide="ignore"):  # a constant phase gives NaN
        texture_deg = import_pyart().util.angular_texture_2d(
            phidp_deg[None, gate], (1, _TEXTURE_GATES), period_deg / 2
        )[0]
    gate = gate[~(texture_deg > _ROUGHEST_DEG)]
    if gate.size < _FEWEST_GATES:
        return None
    # Unfolding a running mean keeps one wild gate from shifting all that follow.
    phasor = np.exp(2j * np.pi / period_deg * phidp_deg[gate])
    smooth = np.convolve(phasor, np.ones(_TEXTURE_GATES), "same")
    turned = np.unwrap(np.angle(smooth)) + np.angle(phasor * np.conj(smooth))
    return PhaseProfile(gate, turned * period_deg / (2 * np.pi))


def loss_from_phase_db(sweep: Sweep, rise_deg: np.ndarray, db_a_degree: float) -> np.ndarray:
    """Two-way loss at every gate of some rays, from their cleaned phase at the gates with rain."""
    pyart = import_pyart()
    rays = len(rise_deg)

    def entry(values: Any) -> dict[str, Any]:
        return {"data": np.ma.asarray(values)}

    # The gates are chosen already, so all are declared to be warm and to hold echo.
    ones, first, level = entry(np.ones_like(rise_deg)), entry([0]), entry(np.zeros(rays))
    radar = pyart.core.Radar(
        time=level,
        _range=entry(sweep.range_m),
        fields={"phase": entry(rise_deg), "ones": ones},
        metadata={},
        scan_type="ppi",
        **dict.fromkeys(("latitude", "longitude", "altitude", "fixed_angle"), first),
        **dict.fromkeys(("sweep_number", "sweep_start_ray_index"), first),
        sweep_mode=entry(["sector"]),
        sweep_end_ray_index=entry([rays - 1]),
        azimuth=level,
        elevation=level,
    )
    path_loss = pyart.correct.calculate_attenuation_philinear(
        radar,
        pia_coef=db_a_degree,
        pida_coef=0.0,
        refl_field="ones",
        phidp_field="phase",
        temp_field="ones",
        zdr_field="ones",  # Py-ART 2.3 fails without one
    )[1]
    return np.ma.filled(path_loss["data"], 0)


def kdp_deg_km(sweep: Sweep, gate: np.ndarray) -> np.ndarray:
    """Half the least-squares slope of the phase, over 3 km of the unbroken run that a gate is in.

    `gate` holds rising indices into the flattened sweep. NaN where the run is too short.
    """
    assert sweep.phidp_deg is not None
    kdp = np.full(gate.size, np.nan, np.float32)
    phase_deg = sweep.phidp_deg.take(gate)
    known = np.flatnonzero(np.isfinite(phase_deg))
    if known.size < _FEWEST_KDP_GATES or sweep.range_m.size < _FEWEST_KDP_GATES:
        return kdp
    gate, phase_deg = gate.take(known), phase_deg.take(known)
    period_deg, gate_m = (
        folding_period_deg(sweep.phidp_deg),
        float(np.median(np.diff(sweep.range_m))),
    )

    starts_run = (np.diff(gate, prepend=-2) != 1) | (gate % sweep.range_m.size == 0)
    step_deg = np.diff(phase_deg, prepend=0)
    step_deg -= period_deg * np.rint(step_deg / period_deg)
    unfolded_deg = np.cumsum(step_deg * ~starts_run, dtype=float)

    place, starts = np.arange(gate.size), np.flatnonzero(starts_run)
    lengths = np.diff(starts, append=gate.size)
    half = max(round(_KDP_WINDOW_M / 2 / gate_m), _FEWEST_KDP_GATES // 2)
    low = np.maximum(place - half, np.repeat(starts, lengths))
    high = np.minimum(place + half + 1, np.repeat(starts + lengths, lengths))
    # Counting from each run's own start keeps the running sums small enough to subtract.
    origin = np.repeat(starts, lengths)
    unfolded_deg -= unfolded_deg.take(origin)

    def window_sum(values: np.ndarray) -> np.ndarray:
        running = np.concatenate([[0], np.cumsum(values)])
        return running.take(high) - running.take(low)

    count, middle = high - low, (low + high - 1) / 2 - origin
    moment = window_sum((place - origin) * unfolded_deg) - middle * window_sum(unfolded_deg)
    slope_deg = 12 * moment / np.maximum(count * (count**2 - 1), 1)
    enough = count >= max(half + 1, _FEWEST_KDP_GATES)
    kdp[known] = np.where(enough, slope_deg / 2 / (gate_m / 1000), np.nan)
    return kdp
