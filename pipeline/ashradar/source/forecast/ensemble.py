"""The members of the forecast: the fit's sources, with the errors that the fit cannot know."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ashradar.source.fit.estimate import SourceEstimate
from ashradar.source.fit.shape import PlumeShape

MEMBERS = 96
WIND_HEIGHTS_M = np.arange(-1000.0, 50_001.0, 250.0)

# Each error is one standard deviation.
_WIND_CHANGE_M_S = 3.0  # of each component, three hours from the scan
_LOCAL_WIND_M_S = 0.7  # between the cloud that was fitted and the air that it falls through
_WIND_LAYER_M = 4000.0  # errors this far apart in height are unrelated
_LOAD_ERROR_LOG10 = 0.15  # of the transport: rain, aggregates that form on the way, valley winds
_SPREAD_ERROR_LOG10 = 0.15
_COMING_RATE_ERROR_LOG10 = 0.3
_SEED = 1980


@dataclass(frozen=True, eq=False)
class Source:
    """One member. Times are from the scan, and winds are complex: east + i north."""

    edges_s: np.ndarray
    mass_kg: np.ndarray  # in each bin of time
    top_m: np.ndarray
    past_wind_m_s: np.ndarray  # in each bin, less the wind of the present
    mass_share: np.ndarray  # in each class of fall speed
    shape: PlumeShape
    wind_m_s: np.ndarray  # at `WIND_HEIGHTS_M`
    wind_change_m_s: np.ndarray  # three hours from the scan


def sources_of(estimate: SourceEstimate, continues_s: float) -> Iterator[Source]:
    """An eruption that goes on keeps its present rate and top for `continues_s`."""
    history = estimate.history
    edges_s = history.edges_s - estimate.time_s
    past_wind_m_s = history.wind_m_s[0] + 1j * history.wind_m_s[1]
    past_wind_m_s = past_wind_m_s - past_wind_m_s[-1]
    goes_on = estimate.is_erupting and continues_s > edges_s[-1]
    if goes_on:
        edges_s, past_wind_m_s = np.append(edges_s, continues_s), np.append(past_wind_m_s, 0)

    random = np.random.default_rng(_SEED)
    load_errors, spread_errors, rate_errors = _normals(random, 3).T
    changes_m_s = _WIND_CHANGE_M_S * _wind_profiles(random)
    local_m_s = _LOCAL_WIND_M_S * _wind_profiles(random)
    for number in range(MEMBERS):
        member = estimate.ensemble[number % len(estimate.ensemble)]
        rate_kg_s, top_m = member.rate_kg_s, member.top_m
        if goes_on:
            coming_kg_s = rate_kg_s[-1] * 10 ** (_COMING_RATE_ERROR_LOG10 * rate_errors[number])
            rate_kg_s, top_m = np.append(rate_kg_s, coming_kg_s), np.append(top_m, top_m[-1])
        wind_m_s = member.wind_m_s[0] + 1j * member.wind_m_s[1]
        spread = 10 ** (2 * _SPREAD_ERROR_LOG10 * spread_errors[number])
        yield Source(
            edges_s=edges_s,
            mass_kg=rate_kg_s * np.diff(edges_s) * 10 ** (_LOAD_ERROR_LOG10 * load_errors[number]),
            top_m=top_m,
            past_wind_m_s=past_wind_m_s,
            mass_share=member.mass_share,
            shape=replace(member.shape, diffusivity_m2_s=member.shape.diffusivity_m2_s * spread),
            wind_m_s=np.interp(WIND_HEIGHTS_M, estimate.wind_heights_m, wind_m_s)
            + local_m_s[number],
            wind_change_m_s=changes_m_s[number],
        )


def _normals(random: np.random.Generator, count: int) -> np.ndarray:
    """(member, count). Each column is the normal distribution's quantiles, shuffled."""
    quantiles = ndtri((np.arange(MEMBERS) + 0.5) / MEMBERS)
    return quantiles[random.random((MEMBERS, count)).argsort(axis=0)]


def _wind_profiles(random: np.random.Generator) -> np.ndarray:
    """(member, height): smooth, with a variance of 1 in each component. Half is common to all."""
    nodes_m = np.arange(WIND_HEIGHTS_M[0], WIND_HEIGHTS_M[-1] + _WIND_LAYER_M, _WIND_LAYER_M)
    bumps = np.exp(-(((WIND_HEIGHTS_M - nodes_m[:, None]) / _WIND_LAYER_M) ** 2))
    basis = np.vstack([bumps / np.linalg.norm(bumps, axis=0), np.ones(WIND_HEIGHTS_M.size)])
    east, north = (_normals(random, len(basis)) @ basis / np.sqrt(2) for _ in range(2))
    return east + 1j * north
