"""What a scan's row says of the source, and how the last fit stays when there is no new one."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from ashradar.plume.series_row import SeriesRow
from ashradar.source.fit.estimate import Interval, SourceEstimate, clock
from ashradar.source.fit.history import airborne_intervals_kg, share_aloft
from ashradar.source.fit.window import FOLLOW_S, Sighting, Window

_OF_THE_PRESENT = ("fitted_rate", "fitted_airborne")


@dataclass(frozen=True, eq=False)
class Step:
    """What one scan adds. The concentration is given where this scan was fitted."""

    window: Window
    columns: SeriesRow
    estimate: SourceEstimate | None = None
    ash_index: np.ndarray | None = None  # into the retrieval's ash
    concentration_g_m3: np.ndarray | None = None


def after_the_event(window: Window | None, time_s: float) -> Step | None:
    """The cloud has gone from sight. An eruption's last fit stays as long as one is followed."""
    if not (window and window.estimate and (window.is_detected or window.is_declared)):
        return None
    if not window.sightings[-1].time_s < time_s <= window.last_fed_s + FOLLOW_S:
        return None
    # The next event starts a window of its own, so these scans are needed no more.
    window = replace(window, scans=()).with_sighting(Sighting(time_s, is_feeding=False))
    return replace(without_new_fit(window, "no ash echo"), estimate=None)


def without_new_fit(window: Window, why: str) -> Step:
    """The event's last fit stays, and its cloud goes on settling."""
    estimate, latest = window.estimate, window.sightings[-1]
    if estimate is None:
        return Step(window, {"fit_note": f"no fit: {why or 'the cloud is too old'}"})
    kept = f"the fit of {clock(estimate.time_s)} is kept" + f": {why}" * bool(why)
    note = "; ".join(filter(None, [kept, estimate.note]))
    has_stopped = latest.is_feeding is False and window.last_fed_s <= estimate.time_s
    if not has_stopped:
        # What has erupted since is unknown, so the rate and the airborne mass are too.
        held = replace(estimate, note=note)
        return Step(window, without_columns(held.columns(), *_OF_THE_PRESENT), held)
    held = replace(_settled(estimate, latest.time_s), note=note)
    return Step(window, held.columns(), held)


def _settled(estimate: SourceEstimate, time_s: float) -> SourceEstimate:
    """The same source, ended, with what is still aloft at a later time."""
    history, members = estimate.history, estimate.ensemble
    shape = members[len(members) // 2].shape
    by_speed = np.array([member.mass_share for member in members])
    by_bin = np.array([member.rate_kg_s for member in members]) * np.diff(history.edges_s)
    times_s = np.array([estimate.time_s, time_s])
    aloft = share_aloft(history, shape, estimate.vent_altitude_m, estimate.ground_m, times_s)
    before_kg, now_kg = airborne_intervals_kg(by_speed, by_bin, aloft).T
    left = (now_kg / before_kg.clip(1e-30)).clip(0, 1)
    value, low, high = (float(f"{kg:.5g}") for kg in left * astuple(estimate.airborne_mass_kg))
    airborne = Interval(value, min(low, value), max(high, value))
    return replace(
        estimate,
        time_s=time_s,
        end_s=estimate.end_s or estimate.time_s,
        airborne_mass_kg=airborne,
        airborne_times_s=np.append(estimate.airborne_times_s, round(time_s)),
        airborne_history_kg=np.column_stack([estimate.airborne_history_kg, astuple(airborne)]),
        rate_kg_s=Interval(0.0, 0.0, 0.0),
    )


def without_columns(columns: SeriesRow, *prefixes: str) -> SeriesRow:
    return {name: value for name, value in columns.items() if not name.startswith(prefixes)}  # type: ignore[return-value]
