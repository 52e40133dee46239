"""How well the fitted model explains the echo, and what to say when it does not."""

import math
from dataclasses import dataclass

import numpy as np

from ashradar.source.fit.estimate import EchoMatch
from ashradar.source.fit.misfit import ScanMisfit
from ashradar.source.fit.solve import Solution

_DB_PER_LOG = 10 / math.log(10)
_MATCHED_DB = 5.0
_LAYERS = 12
# Shares of the strips with echo that the model matches.
_GOOD_SHARE, _LEAST_SHARE = 0.75, 0.5
_FAR_FROM_THE_LAW = 60.0  # a factor: 2.5 deviations of the height law
_MUCH_HIDDEN = 0.25
_GROWING_ECHO = 1.6  # a factor; grains that keep their size give under 1.25
_ON_THE_VENT_KM = 7.0  # for a plume 10 km tall


class NoFit(Exception):
    """The scans allow no fit. The message says why, for `fit_note`."""


@dataclass(frozen=True)
class Doubt:
    note: str
    deviation: float = 0.0  # added to that of the mass's natural log
    upward_deviation: float = 0.0  # the same, on the high side alone


def echo_match(solution: Solution) -> EchoMatch:
    pairs = list(zip(solution.misfits, solution.best.echoes, strict=True))
    modelled = [_comparable(misfit, echo) for misfit, echo in pairs]
    differences_db = np.concatenate(
        [
            np.abs(misfit.residual(echo)[_holds_echo(misfit, shown)]) * _DB_PER_LOG
            for (misfit, echo), shown in zip(pairs, modelled, strict=True)
        ]
    )
    with_ash = [at for at, (misfit, _) in enumerate(pairs) if misfit.least.any()]
    scan = solution.misfits[with_ash[-1]].scan
    both = np.stack([scan.ash, modelled[with_ash[-1]].reshape(scan.ash.shape)])
    along = both.sum(axis=(1, 3))
    reach = np.flatnonzero(along.max(axis=0) > 1e-4 * along.max())
    reach = np.arange(reach[0], reach[-1] + 1)
    layer_edges_m = np.linspace(0, solution.unknowns.wind_heights_m[-1], _LAYERS + 1)
    by_height = [np.histogram(scan.altitude_m, layer_edges_m, weights=each)[0] for each in both]
    return EchoMatch(
        radar=tuple(misfit.scan.radar for misfit in solution.misfits),
        time_s=np.array([round(misfit.scan.time_s) for misfit in solution.misfits]),
        measured=np.array([misfit.least.sum() for misfit in solution.misfits]),
        modelled=np.array([shown.sum() for shown in modelled]),
        distance_km=_middles(scan.frame.along_km)[reach],
        measured_along=along[0, reach],
        modelled_along=along[1, reach],
        height_m=_middles(layer_edges_m),
        measured_by_height=by_height[0].clip(0),
        modelled_by_height=by_height[1].clip(0),
        misfit_db=round(float(np.median(differences_db)), 2),
        explained_share=round(float(np.mean(differences_db <= _MATCHED_DB)), 3),
    )


def doubts_of_the_echo(solution: Solution, match: EchoMatch) -> list[Doubt]:
    """Raises NoFit when the echo is not that of ash settling from the vent."""
    explained = f"ash settling from the vent explains only {match.explained_share:.0%} of the echo"
    if match.explained_share < _LEAST_SHARE:
        raise NoFit(f"{explained}; it may be a storm or rain")
    doubts = []
    if match.explained_share < _GOOD_SHARE:
        shortfall = (_GOOD_SHARE - match.explained_share) / (_GOOD_SHARE - _LEAST_SHARE)
        doubts.append(Doubt(f"{explained}; rain may be mixed in", 0.5 + shortfall))
    if (hidden := _hidden_share(solution)) > _MUCH_HIDDEN:
        doubts.append(Doubt(f"{hidden:.0%} of the cloud is hidden or out of sight", 0.6 * hidden))
    if _excess_on_the_vent(solution) > _GROWING_ECHO:
        note = "the echo grows downwind, as when aggregates or ice form, so the mass may be far off"
        doubts.append(Doubt(note, 1.0, upward_deviation=3.0))
    return doubts


def doubts_of_the_mass(mass_kg: float, height_law_kg: float) -> list[Doubt]:
    """A mass far from what lifts a plume so high is more likely a wrong model than a record."""
    factor = max(mass_kg / height_law_kg, height_law_kg / mass_kg)
    if factor < _FAR_FROM_THE_LAW:
        return []
    side = "more" if mass_kg > height_law_kg else "less"
    note = f"the echo implies {factor:,.0f} times {side} than the plume's height; it may not be ash"
    return [Doubt(note, math.log(factor) / 3)]


def _comparable(misfit: ScanMisfit, echo: np.ndarray) -> np.ndarray:
    """What the radar would show of the model. A hidden cell shows only what exceeds its bound."""
    seen = misfit.seen(echo)
    return seen - seen.clip(misfit.least, misfit.most) + misfit.least


def _holds_echo(misfit: ScanMisfit, shown: np.ndarray) -> np.ndarray:
    is_clear = np.maximum(misfit.least, shown) > 2 * misfit.offset
    return is_clear | (misfit.least == misfit.least.max()) & (misfit.least > 0)


def _hidden_share(solution: Solution) -> float:
    """Of the cells where the model has echo, away from the ground."""
    cloud = hidden = 0
    for misfit, echo in zip(solution.misfits, solution.best.echoes, strict=True):
        is_aloft = misfit.scan.altitude_m.ravel() > solution.unknowns.evidence.vent_altitude_m
        in_cloud = (echo > 2 * misfit.offset) & is_aloft
        cloud += int(in_cloud.sum())
        hidden += int((in_cloud & ~misfit.is_known).sum())
    return hidden / max(cloud, 1)


def _excess_on_the_vent(solution: Solution) -> float:
    """Modelled over measured echo there: the median of the scans in which the model has some."""
    ratios = []
    for misfit, echo in zip(solution.misfits, solution.best.echoes, strict=True):
        frame, shape = misfit.scan.frame, misfit.scan.ash.shape
        is_near = np.abs(_middles(frame.along_km)) < _ON_THE_VENT_KM * frame.scale
        modelled = _comparable(misfit, echo).reshape(shape)[:, is_near]
        if (modelled > 2 * misfit.offset.reshape(shape)[:, is_near]).any():
            ratios.append(modelled.sum() / (misfit.scan.ash[:, is_near].sum() + 1e-9))
    return float(np.median(ratios or [1.0]))


def _middles(edges: np.ndarray) -> np.ndarray:
    return (edges[1:] + edges[:-1]) / 2
