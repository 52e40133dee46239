"""Step 1: find how much echo falls at each speed, with the source and the wind that go with it.

Every fit starts afresh and takes a bounded number of steps, so its result depends on its
evidence alone.
"""

import math
from dataclasses import dataclass

import numpy as np

from ashradar.source.fit.cloud import Cloud
from ashradar.source.fit.misfit import ScanMisfit, Trial, try_values
from ashradar.source.fit.unknowns import SHAPE_PRIORS, WIND_LEVELS, Evidence, Unknowns
from ashradar.source.fit.window import WINDOW_S

_FIRST_STEPS, _LAST_STEPS = 7, 10
_SCANS_AT_FIRST = 4
_DRIFT_SPEEDS_M_S = (2.0, 6.0, 11.0, 17.0, 25.0, 36.0)
_WIDE_UMBRELLA = 4.0  # times the usual width, as in the strongest eruptions
_EARLIER_STARTS_S = (60.0, 200.0, 360.0, 600.0, 1000.0, 1600.0, 2600.0, 4500.0)
# The detector sees ash on the vent for some minutes after it has stopped.
_LATER_ENDS_S = (-2800, -2000, -1400, -1000, -700, -480, -300, -120, 60, 240, 480, 800, 1300)
_END_ERROR_S = 200.0
# To contradict the detector on whether the vent still erupts, the cost must fall by this much.
_SURE_OF_THE_END = 10.0
_CONVERGED = 0.5
# Reweighted least squares falls short on a heavy-tailed cost, so each step is stretched.
_OVERSTEP = 1.4
_LONGEST_STEP = 3.0


@dataclass(frozen=True, eq=False)
class Solution:
    unknowns: Unknowns
    misfits: list[ScanMisfit]
    best: Trial


def solve(evidence: Evidence) -> Solution:
    """A rough fit to a few scans, a search for the starts and ends, then a fit to all scans."""
    unknowns = Unknowns(evidence)
    misfits = [ScanMisfit(scan) for scan in evidence.scans]
    few = _spread_out(misfits, _SCANS_AT_FIRST)
    values = _first_guess(unknowns, few)
    values = _search_starts(unknowns, few, values)
    values = _descend(unknowns, few, values, _FIRST_STEPS).values
    # A cloud that is still a guess would put the ends too early, and they would never come back.
    values = _search_ends(unknowns, misfits, _search_starts(unknowns, misfits, values))
    return Solution(unknowns, misfits, _descend(unknowns, misfits, values, _LAST_STEPS))


def _spread_out(misfits: list[ScanMisfit], count: int) -> list[ScanMisfit]:
    """Some of the scans, with the last. The first shows little, so it is the first to go."""
    if len(misfits) <= count:
        return misfits
    return [misfits[round(at)] for at in np.linspace(1, len(misfits) - 1, count)]


def _first_guess(unknowns: Unknowns, misfits: list[ScanMisfit]) -> np.ndarray:
    """The prior's centre, with the wind and the umbrella that suit best, scaled to the echo."""
    atmosphere = unknowns.evidence.atmosphere
    given = np.ravel(atmosphere.wind_m_s(unknowns.wind_heights_m))
    toward = np.repeat(max(misfits, key=lambda m: (m.least > 0).sum()).scan.frame.axis, WIND_LEVELS)
    corrections = [np.zeros(given.size), *(toward * speed - given for speed in _DRIFT_SPEEDS_M_S)]
    level = math.log(max(float(misfit.least.max()) for misfit in misfits) / 1000 + 1e-9)

    umbrella = unknowns.shape.start + list(SHAPE_PRIORS).index("umbrella_width")

    def guess(correction: np.ndarray, widening: float = 1.0) -> tuple[float, np.ndarray]:
        values = unknowns.centre.copy()
        values[umbrella] += math.log(widening)
        values[unknowns.winds] = correction
        values[unknowns.amounts] += level
        cloud = Cloud(unknowns, values, with_slopes=False)
        echoes = [cloud.echo_of(misfit.scan).echo for misfit in misfits]
        pairs = list(zip(misfits, echoes, strict=True))
        measured = sum(np.sqrt(misfit.least).sum() for misfit in misfits)
        modelled = sum(np.sqrt(echo[m.is_known | (m.least > 0)]).sum() for m, echo in pairs)
        factor = min(max(measured / (modelled + 1e-9), 0.01), 100) ** 2
        cost = unknowns.prior(values, with_amounts=False)[0]
        values[unknowns.amounts] += math.log(factor)
        return cost + sum(misfit.cost(echo * factor) for misfit, echo in pairs), values

    best = min(map(guess, corrections), key=lambda found: found[0])
    wide = guess(best[1][unknowns.winds], _WIDE_UMBRELLA)
    values = min(best, wide, key=lambda found: found[0])[1]
    unknowns.centre[unknowns.amounts] = values[unknowns.amounts]
    return values


def _search_starts(unknowns: Unknowns, misfits: list[ScanMisfit], values: np.ndarray) -> np.ndarray:
    """Try each start at several times, since a descent only finds the nearest."""
    evidence, earliest = unknowns.evidence, values.copy()
    earliest[unknowns.starts.start] = unknowns.as_value(
        evidence.pulses[0].first_s - _EARLIER_STARTS_S[-1]
    )
    cloud = Cloud(unknowns, np.minimum(values, earliest), with_slopes=False)
    for number, pulse in enumerate(evidence.pulses):
        if pulse.first_s < evidence.scans[0].time_s - WINDOW_S / 2:
            continue
        after_s = unknowns.pulse_times_s(values)[1][number - 1] if number else -np.inf
        penalties = {
            pulse.first_s - early_s: 3 * max(math.log(early_s / 360), 0)
            for early_s in _EARLIER_STARTS_S
            if pulse.first_s - early_s > after_s
        }
        soon_after = [misfit for misfit in misfits if misfit.scan.time_s >= pulse.first_s][:2]
        values = _at_best_time(cloud, soon_after, values, unknowns.starts.start + number, penalties)
    return values


def _search_ends(unknowns: Unknowns, misfits: list[ScanMisfit], values: np.ndarray) -> np.ndarray:
    """The same for each end. The detector may have called it too late or too soon."""
    evidence = unknowns.evidence
    cloud = Cloud(unknowns, values, with_slopes=False)
    starts_s = unknowns.pulse_times_s(values)[0]
    for number, pulse in enumerate(evidence.pulses):
        if pulse.last_s < evidence.scans[0].time_s - WINDOW_S / 2:
            continue
        before_s = np.append(starts_s, evidence.time_s)[number + 1]
        penalties = {
            pulse.last_s + later_s: abs(later_s) / _END_ERROR_S
            for later_s in _LATER_ENDS_S
            if starts_s[number] + 90 < pulse.last_s + later_s < before_s
        }
        if number == len(evidence.pulses) - 1:
            if evidence.may_be_erupting:
                penalties[evidence.time_s + 3600] = -_SURE_OF_THE_END
            elif pulse.stopped_by_s and evidence.time_s - pulse.last_s < _LATER_ENDS_S[-1]:
                penalties[evidence.time_s + 3600] = 2 * _SURE_OF_THE_END
        near = sorted(misfits, key=lambda misfit: abs(misfit.scan.time_s - pulse.last_s - 200))
        values = _at_best_time(cloud, near[:3], values, unknowns.ends.start + number, penalties)
    return values


def _at_best_time(
    cloud: Cloud,
    misfits: list[ScanMisfit],
    values: np.ndarray,
    index: int,
    penalties: dict[float, float],
) -> np.ndarray:
    """`penalties` is by time to try. The best one also becomes the centre of the prior."""
    unknowns = cloud.unknowns

    def moved(time_s: float) -> np.ndarray:
        trial = values.copy()
        trial[index] = unknowns.as_value(time_s)
        return trial

    def cost(time_s: float) -> float:
        trial = moved(time_s)
        return penalties[time_s] + sum(m.cost(cloud.echo_of(m.scan, trial).echo) for m in misfits)

    if not (penalties and misfits):
        return values
    best = moved(min(penalties, key=cost))
    unknowns.centre[index] = best[index]
    return best


def _descend(
    unknowns: Unknowns, misfits: list[ScanMisfit], values: np.ndarray, steps: int
) -> Trial:
    """Levenberg-Marquardt, damped toward the prior's own scales."""
    best = try_values(unknowns, misfits, values)
    scales = np.diag(unknowns.prior(unknowns.centre)[2]).copy()
    scales[unknowns.amounts] = 1.0
    damping = 1.0
    for _ in range(steps):
        prior_cost, prior_gradient, prior_curvature = unknowns.prior(best.values)
        gradient, curvature = best.gradient + prior_gradient, best.curvature + prior_curvature
        # An unknown that presses on its bound stays there.
        is_free = np.where(
            gradient > 0, best.values > unknowns.lowest, best.values < unknowns.highest
        )
        damped = (curvature + np.diag(damping * scales))[np.ix_(is_free, is_free)]
        step = np.zeros(unknowns.count)
        step[is_free] = -_OVERSTEP * np.linalg.solve(damped, gradient[is_free])
        if -gradient @ step < _CONVERGED:
            break
        step /= max(np.abs(step * np.sqrt(scales)).max() / _LONGEST_STEP, 1)
        values = (best.values + step).clip(unknowns.lowest, unknowns.highest)
        trial = try_values(unknowns, misfits, values)
        if trial.cost + unknowns.prior(values)[0] < best.cost + prior_cost:
            best, damping = trial, damping / 3
        else:
            damping = 10 * damping + 3
    return best
