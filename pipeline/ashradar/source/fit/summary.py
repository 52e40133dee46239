"""From a solution and the grains that suit it to the estimate that is published."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ashlut.mixtures import Substance
from ashradar.settings.vents import Vent
from ashradar.source.fit.agreement import Doubt, doubts_of_the_echo, doubts_of_the_mass, echo_match
from ashradar.source.fit.estimate import Grains, History, Interval, Member, SourceEstimate, clock
from ashradar.source.fit.grains import COARSE_PHI, PHI, PHI_STEP, GrainPrior
from ashradar.source.fit.history import (
    BIN_S,
    Histories,
    airborne_intervals_kg,
    coarsened,
    intervals,
    joined,
    share_aloft,
    summarised,
)
from ashradar.source.fit.shape import SEEN_SPEEDS_M_S
from ashradar.source.fit.solve import Solution
from ashradar.source.fit.unknowns import Evidence, hat_weights
from ashradar.source.fit.weigh import GrainDraws, draw_grains, echo_spectrum, even_normals

_DRAWS, _MEMBERS, _AIRBORNE_TIMES = 1200, 48, 25
# The model is cruder than its cells' count suggests, so Laplace's deviations are widened.
_WIDENING = 2.0
_LONGEST_VOLUME_S = 900.0
_RATE_ERROR, _TOP_ERROR = 0.25, 0.07  # of the logs, beyond that


@dataclass(frozen=True, eq=False)
class Fit:
    """An estimate, with what turns the last scan's echo into mass."""

    estimate: SourceEstimate
    solution: Solution
    kg_per_mm6: np.ndarray  # by seen speed, with the fine ash that travels with the slowest


def summarise(
    solution: Solution,
    vent: Vent,
    prior: GrainPrior,
    allow_for_unseen_ice: bool,
    frozen: History | None,
    notes: Sequence[str] = (),
) -> Fit:
    """`frozen` is the history before the part that this solution revises. Raises NoFit."""
    unknowns, values = solution.unknowns, solution.best.values
    evidence = unknowns.evidence
    match = echo_match(solution)
    doubts = doubts_of_the_echo(solution, match)

    starts_s, ends_s = (times.round() for times in unknowns.pulse_times_s(values))
    until_s = max(evidence.time_s, starts_s.min() + 60)
    spectrum = echo_spectrum(solution, until_s)
    coats = _coat_chances(evidence)
    grains = draw_grains(spectrum, prior, evidence.frequency_ghz, coats, _DRAWS)
    doubts += doubts_of_the_mass(float(np.median(grains.mass_kg)), spectrum.height_law_kg)
    normals = even_normals(_DRAWS, 2)
    extra = math.hypot(*(doubt.deviation for doubt in doubts)) * normals
    extra += math.hypot(*(doubt.upward_deviation for doubt in doubts)) * normals.clip(0)
    mass_kg = grains.mass_kg * np.exp(extra)

    if_icy = None
    if _may_hide_ice(evidence) or ("ice" in coats and _reaches_freezing(evidence)):
        icy = draw_grains(spectrum, prior, evidence.frequency_ghz, {"ice": 1.0}, _DRAWS)
        icy_kg = icy.mass_kg * np.exp(extra)
        if_icy = min(float(np.quantile(icy_kg, 0.05) / np.quantile(mass_kg, 0.05)), 1.0)
        if allow_for_unseen_ice:
            mass_kg, if_icy = _with_lower_bound_moved(mass_kg, if_icy), 1.0

    drawn = _draw_values(solution)
    histories = _recent_histories(solution, drawn, mass_kg, until_s, frozen)
    if frozen is not None:
        histories = joined(frozen, histories, ndtri((mass_kg.argsort().argsort() + 0.5) / _DRAWS))
    histories = coarsened(histories)
    history, erupted_kg = histories.summary, histories.mass_kg.sum(axis=1)
    erupted = _interval(history.erupted_kg[:, -1])
    shape = unknowns.plume_shape(values)
    times_s = np.unique(np.linspace(history.edges_s[0], until_s, _AIRBORNE_TIMES).round())
    aloft = share_aloft(history, shape, vent.altitude_m, evidence.ground_m, times_s)
    airborne_kg = airborne_intervals_kg(grains.mass_by_speed, histories.mass_kg, aloft)
    erupted_by_kg = [np.interp(times_s, history.edges_s, [0, *row]) for row in history.erupted_kg]
    airborne_kg = np.minimum(airborne_kg, erupted_by_kg)
    coarse_kg = erupted_kg * grains.mass_by_phi[:, PHI < COARSE_PHI].sum(axis=1)

    # An end during the volume is an end, if the detector saw one too.
    has_stopped = evidence.pulses[-1].stopped_by_s is not None
    has_ended = ends_s.max() < until_s + _LONGEST_VOLUME_S * has_stopped
    if has_ended and evidence.may_be_erupting:
        notes = [*notes, f"the echo suggests that the vent stopped about {clock(ends_s.max())}"]
    elif has_stopped and not has_ended:
        notes = [*notes, "the echo suggests that the vent is still erupting"]
    wind_heights_m = np.linspace(evidence.ground_m, unknowns.wind_heights_m[-1], 17).round()
    members = erupted_kg.argsort(kind="stable")[_DRAWS // _MEMBERS // 2 :: _DRAWS // _MEMBERS]
    remarks = [*doubts, *_remarks(evidence, coats), *map(Doubt, notes)]
    estimate = SourceEstimate(
        vent=vent.name,
        latitude_deg=vent.latitude,
        longitude_deg=vent.longitude,
        vent_altitude_m=vent.altitude_m,
        ground_m=evidence.ground_m,
        time_s=evidence.time_s,
        radars=tuple(evidence.radars),
        simulated=any(scan.simulated for scan in evidence.scans),
        onset_s=float(history.edges_s[0]),
        end_s=float(min(ends_s.max(), until_s)) if has_ended else None,
        erupted_mass_kg=erupted,
        coarse_mass_kg=_interval(intervals(coarse_kg), erupted),
        airborne_mass_kg=_interval(airborne_kg[:, -1], erupted),
        rate_kg_s=_interval(history.rate_kg_s[:, -1] * (not has_ended)),
        median_phi=_interval(intervals(_median_phi(grains.mass_by_phi)).round(2)),
        icy_mass_low_kg=None if if_icy is None else _rounded(erupted.low * if_icy),
        history=history,
        airborne_times_s=times_s.astype(np.int64),
        airborne_history_kg=airborne_kg,
        grains=_grains(grains),
        echo=match,
        atmosphere=evidence.atmosphere,
        wind_heights_m=wind_heights_m,
        ensemble=tuple(
            Member(
                rate_kg_s=histories.mass_kg[draw] / np.diff(history.edges_s),
                top_m=histories.top_m[draw].round(),
                mass_share=grains.mass_by_speed[draw].astype(float).round(6),
                shape=unknowns.plume_shape(drawn[draw]).rounded(),
                wind_m_s=unknowns.wind_m_s(drawn[draw], wind_heights_m).round(2),
            )
            for draw in members
        ),
        calibration_offsets_db=_calibration_offsets_db(solution),
        note="; ".join(remark.note for remark in remarks),
        is_doubtful=bool(doubts),
    )
    by_speed_kg = float(np.median(mass_kg)) * grains.mass_by_speed.mean(axis=0, dtype=float)
    seen_kg = by_speed_kg[-SEEN_SPEEDS_M_S.size :].copy()
    seen_kg[0] += by_speed_kg[: -SEEN_SPEEDS_M_S.size].sum()
    return Fit(estimate, solution, seen_kg / spectrum.echo_mm6)


def _coat_chances(evidence: Evidence) -> dict[Substance | None, float]:
    """A high rhoHV says that a coat may be there. Ash takes it across the freezing level."""
    cells = [np.count_nonzero(scan.ash) + 1e-9 for scan in evidence.scans]
    shares = [(scan.icy_share, scan.wet_share) for scan in evidence.scans]
    icy, wet = np.average(shares, axis=0, weights=cells).tolist()
    coated = 0.85 * min((icy + wet - 0.05) / 0.25, 1)
    if coated <= 0:
        return {None: 1.0}
    as_ice = 0.25 + 0.6 * icy / (icy + wet) if _reaches_freezing(evidence) else 0.0
    return {None: 1 - coated, "ice": coated * as_ice, "water": coated * (1 - as_ice)}


def _reaches_freezing(evidence: Evidence) -> bool:
    return any(scan.reaches_freezing for scan in evidence.scans)


def _may_hide_ice(evidence: Evidence) -> bool:
    """No radar had a usable rhoHV for most of the plume."""
    with_ash = [scan for scan in evidence.scans if scan.ash.any()]
    unknown = [
        np.mean([scan.unknown_share for scan in with_ash if scan.radar == radar])
        for radar in sorted({scan.radar for scan in with_ash})
    ]
    return _reaches_freezing(evidence) and bool(min(unknown) > 0.5)


def _with_lower_bound_moved(mass_kg: np.ndarray, factor: float) -> np.ndarray:
    """Stretch the draws under the median, so that their 5 % point moves by the factor."""
    median_kg, low_kg, _ = intervals(mass_kg)
    power = math.log(low_kg * factor / median_kg) / math.log(low_kg / median_kg)
    return np.where(mass_kg < median_kg, median_kg * (mass_kg / median_kg) ** power, mass_kg)


def _draw_values(solution: Solution) -> np.ndarray:
    """(draw, unknown), from the Gaussian around the best values."""
    unknowns, best = solution.unknowns, solution.best
    curvature = best.curvature / _WIDENING**2 + unknowns.prior(best.values)[2]
    normals = np.random.default_rng(3).standard_normal((unknowns.count, _DRAWS))
    drawn = best.values + np.linalg.solve(np.linalg.cholesky(curvature).T, normals).T
    return drawn.clip(unknowns.lowest, unknowns.highest)


def _recent_histories(
    solution: Solution,
    drawn: np.ndarray,
    mass_kg: np.ndarray,
    until_s: float,
    frozen: History | None,
) -> Histories:
    """Share each draw's mass out over time, and keep what erupted after the frozen part."""
    unknowns, values = solution.unknowns, solution.best.values
    starts_s, ends_s = (times.round() for times in unknowns.pulse_times_s(values))
    ends_s = np.maximum(ends_s, starts_s + 60)
    onset_s = int(starts_s.min())
    counted_from_s = onset_s if frozen is None else int(frozen.edges_s[-1])
    # The bins are those of the clock, so that the next fit can freeze whole ones.
    ticks_s = np.arange(onset_s // BIN_S + 1, min(until_s, ends_s.max()) / BIN_S) * BIN_S
    cuts_s = np.concatenate([ticks_s, starts_s, ends_s, [counted_from_s, until_s]])
    edges_s = np.unique(cuts_s[cuts_s <= until_s]).astype(np.int64)
    middle_s = (edges_s[1:] + edges_s[:-1]) / 2
    is_on = ((middle_s[:, None] > starts_s) & (middle_s[:, None] < ends_s)).any(axis=1)

    rng = np.random.default_rng(4)
    knots = drawn[:, unknowns.rates]
    knots = knots + _RATE_ERROR * rng.standard_normal(knots.shape)
    share = (
        np.exp(knots @ hat_weights(middle_s, unknowns.rate_times_s).T) * is_on * np.diff(edges_s)
    )
    by_bin_kg = mass_kg[:, None] * share / share.sum(axis=1, keepdims=True)
    vent_m = unknowns.evidence.vent_altitude_m
    height_m = unknowns.height_m(drawn, middle_s)
    height_m *= np.exp(_TOP_ERROR * rng.standard_normal((_DRAWS, 1)))
    under_top_m = unknowns.height_m(values, middle_s).mean() * np.linspace(0.1, 0.9, 5)
    wind_m_s = unknowns.wind_m_s(values, vent_m + under_top_m).mean(axis=-1)
    wind_m_s = np.outer(wind_m_s, np.ones(middle_s.size))
    first = int(np.searchsorted(edges_s, counted_from_s))
    return summarised(
        edges_s[first:], by_bin_kg[:, first:], vent_m + height_m[:, first:], wind_m_s[:, first:]
    )


def _median_phi(mass_by_phi: np.ndarray) -> np.ndarray:
    short_of_half = 0.5 - (mass_by_phi.cumsum(axis=1, dtype=float) - mass_by_phi)
    bins = (short_of_half / np.maximum(mass_by_phi, 1e-9)).clip(0, 1).sum(axis=1)
    return PHI[0] + PHI_STEP * (bins - 0.5)


def _grains(draws: GrainDraws) -> Grains:
    each = round(1 / PHI_STEP)
    shares = draws.mass_by_phi.reshape(_DRAWS, -1, each).sum(axis=2, dtype=float)
    mass_share = intervals(shares)
    mass_share[0] = shares.mean(axis=0)
    mass_share[1:] = mass_share[:2].min(axis=0), mass_share[::2].max(axis=0)
    return Grains(
        phi=PHI.reshape(-1, each).mean(axis=1),
        mass_share=mass_share.round(6),
        density_kg_m3=np.median(draws.density_kg_m3, axis=0).reshape(-1, each).mean(axis=1).round(),
        sphericity=round(float(draws.sphericity.mean()), 2),
    )


def _calibration_offsets_db(solution: Solution) -> dict[str, float]:
    """Against the median radar, so that one wrong radar does not put the others in the wrong."""
    offsets_db = solution.best.values[solution.unknowns.offsets] * 10 / math.log(10)
    if not offsets_db.size:
        return {}
    others_db = offsets_db[::-1] if offsets_db.size == 2 else np.median(offsets_db)
    against_db = ((offsets_db - others_db).round(1) + 0.0).tolist()
    return dict(zip(solution.unknowns.evidence.radars, against_db, strict=True))


def _remarks(evidence: Evidence, coats: dict[Substance | None, float]) -> list[Doubt]:
    remarks = []
    if len({scan.time_s for scan in evidence.scans}) < 3 and evidence.time_s < (
        evidence.pulses[0].first_s + 2 * BIN_S
    ):
        remarks.append(Doubt("too early to see the ash settle, so it leans on the plume's height"))
    if coats[None] < 0.7:
        remarks.append(Doubt("rhoHV is high, so it allows for ice or water on the grains"))
    return remarks


def _interval(bounds: np.ndarray, at_most: Interval | None = None) -> Interval:
    if at_most is not None:
        bounds = np.minimum(bounds, [at_most.value, at_most.low, at_most.high])
    return Interval(*map(_rounded, bounds))


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")
