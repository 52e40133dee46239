"""Fit one vent's source to the windows of one radar or several."""

import math
from itertools import pairwise

from threadpoolctl import threadpool_limits

from ashlut.recipe import Recipe
from ashradar.atmosphere.profile import Atmosphere
from ashradar.retrieval.tables import own_table
from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent
from ashradar.source.fit.agreement import NoFit
from ashradar.source.fit.estimate import History, SourceEstimate, clock
from ashradar.source.fit.grains import GrainPrior
from ashradar.source.fit.history import BIN_S, frozen_before
from ashradar.source.fit.solve import solve
from ashradar.source.fit.summary import Fit, summarise
from ashradar.source.fit.unknowns import Evidence
from ashradar.source.fit.window import WINDOW_S, Window, pulses_of, thinned

_MOST_SCANS_TOGETHER = 18
_FEWEST_CELLS = 3


def fit_windows(
    windows: list[Window], vent: Vent, atmosphere: Atmosphere, settings: Settings
) -> Fit:
    """Raises NoFit. What erupted before the windows comes from their earlier estimates."""
    evidence = gather_evidence(windows, vent, atmosphere, settings)
    frozen, notes = _frozen_history(windows, evidence)
    # Threads would change the order of sums, and so the last digits. They gain nothing here.
    with threadpool_limits(limits=1, user_api="blas"):
        return summarise(
            solve(evidence),
            vent,
            grain_prior(settings),
            settings.retrieval.allow_for_unseen_ice,
            frozen,
            notes + _gap_notes(evidence) + _state_notes(windows),
        )


def gather_evidence(
    windows: list[Window], vent: Vent, atmosphere: Atmosphere, settings: Settings
) -> Evidence:
    pulses = pulses_of(windows)
    if not pulses:
        raise NoFit("no scan showed ash on the vent")
    each = _MOST_SCANS_TOGETHER // len(windows)
    since_s = pulses[-1].last_s - WINDOW_S
    recent = [tuple(s for s in window.scans if s.time_s >= since_s) for window in windows]
    scans = sorted(
        (scan for scans in recent for scan in thinned(scans, each)),
        key=lambda scan: (scan.time_s, scan.radar),
    )
    if sum(int((scan.ash > 0).sum()) for scan in scans) < _FEWEST_CELLS:
        raise NoFit("too little ash echo")
    sightings = sorted((s for window in windows for s in window.sightings), key=lambda s: s.time_s)
    return Evidence(
        scans=tuple(scans),
        sightings=tuple(sightings),
        pulses=tuple(pulses),
        vent_altitude_m=vent.altitude_m,
        atmosphere=atmosphere,
        time_s=sightings[-1].time_s,
        max_gap_s=settings.plume.max_gap_s,
    )


def grain_prior(settings: Settings) -> GrainPrior:
    """With a site's table, the sizes keep the echo for each gram that `lut fit` kept."""
    if settings.source.sizes != "table":
        return GrainPrior(settings.source)
    if settings.retrieval.lut is None:
        raise NoFit('[source] sizes = "table" needs a table; set [retrieval] lut')
    recipe = Recipe.from_json(own_table(settings.retrieval.lut).settings_json)
    moment = recipe.microphysics.distribution.moment
    low, high = (float(moment(6, dn_mm) / moment(3, dn_mm)) for dn_mm in recipe.prior.dn_mm)
    return GrainPrior(settings.source, (low, high))


def _frozen_history(windows: list[Window], evidence: Evidence) -> tuple[History | None, list[str]]:
    start_s = evidence.pulses[-1].last_s - WINDOW_S
    if min(window.first_scan_s for window in windows) >= start_s:
        return None, []
    cut_s = math.floor(start_s / BIN_S) * BIN_S
    earlier = [window.estimate for window in windows if window.estimate]
    if not earlier:
        return None, ["the event's earlier scans gave no fit, so their ash may be missing"]

    def suitability(estimate: SourceEstimate) -> tuple[float, bool, float]:
        """The one that covers most of the past, then the surest."""
        covered_s = min(estimate.time_s, cut_s) - estimate.onset_s
        mass = estimate.erupted_mass_kg
        return round(covered_s / (3 * BIN_S)), not estimate.is_doubtful, mass.low / mass.high

    best = max(earlier, key=suitability)
    missed = best.is_erupting and best.time_s < cut_s
    notes = [f"ash erupted after {clock(best.time_s)} and gone by now is not counted"] * missed
    return frozen_before(best.history, cut_s), notes


def _state_notes(windows: list[Window]) -> list[str]:
    """A smooth shower that stays on the vent can be fitted as well as a plume can."""
    if any(window.is_detected for window in windows):
        return []
    if any(window.is_declared for window in windows):
        return ["the eruption was declared, so any echo on the vent counts as ash, even a storm's"]
    return ["the eruption is not confirmed, so the echo may not be ash"]


def _gap_notes(evidence: Evidence) -> list[str]:
    seen_s = [each.time_s for each in evidence.sightings if each.is_feeding is not None]
    seen_s = [time_s for time_s in seen_s if time_s >= evidence.scans[0].time_s]
    gaps = [(a, b) for a, b in pairwise(seen_s) if b - a > evidence.max_gap_s]
    notes = [f"the vent was not seen from {clock(a)} to {clock(b)}" for a, b in gaps[-1:]]
    last = evidence.pulses[-1]
    if last.stopped_by_s is None and not evidence.may_be_erupting:
        notes.append(
            f"the vent has not been seen since {clock(last.last_s)}: more may have erupted"
        )
    return notes
