"""One state for a vent from each radar's latest row. Pure Python, so that `status` can use it."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, cast

from ashradar.network.top import combine_tops
from ashradar.network.vent_row import VENT_COLUMNS, VentRow
from ashradar.network.views import is_fresh, is_in_progress, sees_plume, time_s, would_have_seen
from ashradar.plume.columns import blank_values
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State

# How long a radar that fell silent during an eruption keeps the others from calling the vent quiet.
LONGEST_MEMORY_S = 6 * 3600.0
# Radars see an end a scan or two apart. A sighting older than that gives way to a clear view.
_OVERDUE_S = 660.0
# A clear view answers for a hidden one if it starts no more than this much higher.
_SAME_HEIGHTS_M = 1500.0
_FLIGHT_LEVEL_M = 30.48
_BLANK = blank_values(VENT_COLUMNS)


class _Judgement(NamedTuple):
    lead: SeriesRow
    state: str
    reason: str
    disagreement: str = ""


def combine_views(rows: Iterable[SeriesRow]) -> VentRow:
    """`rows` holds one vent's latest row from each radar. The answer is for the newest's time."""
    views = sorted(rows, key=lambda row: row["radar"])
    if len(views) == 1:
        return cast(VentRow, {**_BLANK, **views[0], "radars": views[0]["radar"]})
    newest = max(views, key=time_s)
    now_s = time_s(newest)
    views = [row for row in views if now_s - time_s(row) <= LONGEST_MEMORY_S]
    fresh = [row for row in views if is_fresh(row, now_s)]
    open_views = [row for row in views if is_in_progress(row) and not _is_overtaken(row, fresh)]
    plumes = [row for row in open_views if sees_plume(row) and row in fresh]

    if plumes:
        judged = _judge_plume(plumes, fresh)
    elif open_views:
        judged = _judge_unseen(max(open_views, key=time_s), fresh)
    else:
        judged = _judge_quiet([row for row in fresh if not is_in_progress(row)] or fresh)
    row = cast(VentRow, {**_BLANK, **judged.lead})
    row["time"], row["radars"] = newest["time"], ", ".join(view["radar"] for view in fresh)
    row["state"], row["reason"] = judged.state, judged.reason
    row["disagreement"] = judged.disagreement
    row["simulated"] = any(view.get("simulated") for view in fresh)
    if open_views:
        row["phase"], row["eruption_end"] = _open_phase(open_views, fresh, now_s), ""
    else:
        _follow_cloud(row, fresh)
    _merge_tops(row, plumes or [view for view in fresh if view.get("phase") == "ended"], now_s)
    return row


def _is_overtaken(row: SeriesRow, fresh: Sequence[SeriesRow]) -> bool:
    """Another radar has since had a clear look, and found the eruption over."""
    for other in fresh:
        later_s = time_s(other) - time_s(row)
        is_newer = later_s > _OVERDUE_S or (not sees_plume(row) and later_s > -_OVERDUE_S)
        if is_newer and other is not row and would_have_seen(other, row):
            return True
    return False


def _judge_plume(plumes: Sequence[SeriesRow], fresh: Sequence[SeriesRow]) -> _Judgement:
    lead = min(plumes, key=lambda row: (row["state"] != State.ERUPTION, *_poorness(row)))
    against = [row for row in fresh if not row.get("phase") and would_have_seen(row, lead)]
    reason = f"{lead['radar']}: {lead['reason']}" if len(fresh) > 1 else lead["reason"]
    if others := [row["radar"] for row in plumes if row is not lead]:
        reason += f"; also seen by {', '.join(others)}"
    if not against:
        return _Judgement(lead, lead["state"], reason)
    disagreement = (
        f"{_names(plumes)} saw a plume, and {_names(against)} saw none at the same heights"
    )
    stands = len(plumes) > len(against) or any(row.get("overruled") for row in plumes)
    return _Judgement(lead, lead["state"] if stands else State.POSSIBLE.value, reason, disagreement)


def _judge_unseen(last: SeriesRow, fresh: Sequence[SeriesRow]) -> _Judgement:
    """An event is open, and no radar can now see where its plume was."""
    if last in fresh:
        return _Judgement(last, last["state"], f"{last['radar']}: {last['reason']}")
    lead = _judge_quiet(fresh).lead
    reason = (
        f"{last['radar']} read {last['state']} at {last['time'][11:16]} and has been silent since;"
        f" {_names(fresh)} cannot see whether that plume is still there"
    )
    return _Judgement(lead, State.POSSIBLE.value, reason)


def _judge_quiet(fresh: Sequence[SeriesRow]) -> _Judgement:
    def best(state: State) -> SeriesRow | None:
        rows = [row for row in fresh if row["state"] == state]
        return min(rows, key=lambda row: row.get("lowest_seen_m") or 0, default=None)

    clear, hidden = best(State.NONE), best(State.OBSCURED)
    if clear and hidden:
        above_m = (clear.get("lowest_seen_m") or 0) - (hidden.get("lowest_seen_m") or 0)
        clear = clear if above_m <= _SAME_HEIGHTS_M else None
    lead = best(State.POSSIBLE) or clear or hidden or fresh[0]
    reason = f"{lead['radar']}: {lead['reason']}" if len(fresh) > 1 else lead["reason"]
    return _Judgement(lead, lead["state"], reason)


def _open_phase(open_views: Sequence[SeriesRow], fresh: Sequence[SeriesRow], now_s: float) -> str:
    """An event has one onset, however many radars come to see it."""
    in_event = [*open_views, *(row for row in fresh if row.get("phase"))]
    is_new = all(row.get("phase") == "onset" and time_s(row) == now_s for row in in_event)
    return "onset" if is_new else "ongoing" if any(row.get("phase") for row in in_event) else ""


def _follow_cloud(row: VentRow, fresh: Sequence[SeriesRow]) -> None:
    """After the end, the radar with the best view of the vent may not be the one with the cloud."""
    ended = [view for view in fresh if view.get("phase") == "ended"]
    if not ended:
        row["phase"] = ""
        return
    lead = min(ended, key=lambda view: (not view.get("area_km2"), *_poorness(view)))
    of_the_vent = ("state", "reason", "time", "lowest_seen_m", "highest_seen_m", "obscured_top_m")
    row.update(
        cast(VentRow, {k: v for k, v in lead.items() if k not in (*of_the_vent, "simulated")})
    )
    row["eruption_end"] = max(view.get("eruption_end") or "" for view in ended)


def _merge_tops(row: VentRow, views: Sequence[SeriesRow], now_s: float) -> None:
    topped = [view for view in views if view.get("plume_top_m") is not None]
    if len(topped) < 2:
        return
    top = combine_tops(topped, now_s)
    lead_m, lead_fl = row["plume_top_m"], row["plume_top_fl"]

    def flight_level(height_m: float | None) -> float | None:
        if height_m is None or lead_fl is None:
            return None
        return round(lead_fl + (height_m - lead_m) / _FLIGHT_LEVEL_M, 1)

    row["plume_top_fl"], row["plume_top_low_fl"], row["plume_top_high_fl"] = map(
        flight_level, top[:3]
    )
    row["plume_top_m"], row["plume_top_low_m"] = round(top.height_m), round(top.low_m)
    row["plume_top_high_m"] = None if top.high_m is None else round(top.high_m)
    row["plume_top_is_lower_bound"] = top.high_m is None
    row["disagreement"] = "; ".join(filter(None, [row["disagreement"], top.conflict]))


def _poorness(row: SeriesRow) -> tuple[bool, bool, float]:
    """Sorts first the radar that enclosed the cloud, and then the nearest."""
    return (
        row.get("total_mass_kg") is None,
        bool(row.get("mass_is_partial")),
        row.get("radar_distance_km") or math.inf,
    )


def _names(rows: Iterable[SeriesRow]) -> str:
    return " and ".join(row["radar"] for row in rows)
