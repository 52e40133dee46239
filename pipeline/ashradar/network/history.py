"""The combined rows of every vent, from the rows of every radar in time order."""

import json
import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple, cast

from ashradar.network.combine import LONGEST_MEMORY_S, combine_views
from ashradar.network.vent_row import VentRow
from ashradar.network.views import time_s
from ashradar.plume.series_row import SeriesRow
from ashradar.plume.source_terms import rate_terms
from ashradar.plume.top import PlumeTop
from ashradar.settings.vents import Vent
from ashradar.source.counted import with_final_events


class Combined(NamedTuple):
    row: VentRow
    event_views: list[SeriesRow]  # each radar's latest row that had a phase


def combined_rows(rows: Iterable[SeriesRow]) -> Iterator[Combined]:
    """A row for each vent at each time that a radar scanned it.

    It depends on the rows of the `LONGEST_MEMORY_S` before it alone, so not on their arrival.
    """
    latest: dict[str, dict[str, SeriesRow]] = {}
    in_event: dict[str, dict[str, SeriesRow]] = {}
    for _, group in groupby((row for row in rows if row["vent"]), lambda row: row["time"]):
        scanned = list(group)
        for row in scanned:
            latest.setdefault(row["vent"], {})[row["radar"]] = row
            if row.get("phase"):
                in_event.setdefault(row["vent"], {})[row["radar"]] = row
        oldest_s = time_s(scanned[0]) - LONGEST_MEMORY_S
        for vent in sorted({row["vent"] for row in scanned}):
            views = _since(latest[vent], oldest_s)
            combined = combine_views(views)
            if len(views) > 1:
                _rate_from_top(combined)
            yield Combined(combined, _since(in_event.get(vent, {}), oldest_s))


def with_vent_events(
    rows: Iterable[SeriesRow], from_s: float = -math.inf, state: Any = None
) -> Iterator[tuple[VentRow, list[SeriesRow], Any]]:
    """The combined rows from `from_s` on, with their events counted as `with_final_events` does."""
    # A vent has one run of events, whichever radar leads.
    unnamed = (
        (cast(SeriesRow, {**each.row, "radar": ""}), each)
        for each in combined_rows(rows)
        if time_s(each.row) >= from_s
    )
    for row, combined, resumable in with_final_events(unnamed, state):
        row["radar"] = combined.row["radar"]
        yield cast(VentRow, row), combined.event_views, resumable


def vent_of(row: SeriesRow) -> Vent:
    return Vent(
        name=row["vent"],
        number=row["vent_number"],
        latitude=row["vent_latitude"],
        longitude=row["vent_longitude"],
        altitude_m=row["vent_altitude_m"],
        area=row["vent_area"],
    )


def _since(by_radar: dict[str, SeriesRow], oldest_s: float) -> list[SeriesRow]:
    for radar in [radar for radar, row in by_radar.items() if time_s(row) < oldest_s]:
        del by_radar[radar]
    return [by_radar[radar] for radar in sorted(by_radar)]


def _rate_from_top(row: VentRow) -> None:
    """The height laws again, for the combined top."""
    if row["mass_eruption_rate_kg_s"]:
        top = PlumeTop(row["plume_top_m"], row["plume_top_low_m"], row["plume_top_high_m"])
        wind_m_s = json.loads(row.get("settings", "{}")).get("plume", {}).get("wind_speed_m_s")
        row.update(cast(VentRow, rate_terms(top, vent_of(row), wind_m_s)))
