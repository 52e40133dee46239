"""Bring vents.csv and places.csv up to date, rewriting only from the first row that changed."""

from pathlib import Path
from sqlite3 import Connection
from typing import Protocol

from ashradar.network.combine import LONGEST_MEMORY_S
from ashradar.network.history import with_vent_events
from ashradar.network.vent_row import VentRow
from ashradar.network.views import time_s
from ashradar.plume.series_row import SeriesRow
from ashradar.source.forecast.place_row import PlaceRow
from ashradar.write.growing import growing
from ashradar.write.series_files import RowsFrom, continued, layout_of
from ashradar.write.tables import PLACES, VENTS


class EventSteps(Protocol):
    def take(self, row: VentRow, event_views: list[SeriesRow]) -> list[PlaceRow]:
        """Add the joint fit and the files' names to `row`, and give the forecast for places."""

    def drop_others(self, from_s: float) -> None:
        """Remove what earlier updates made from this time on, and this one did not take."""


def grow_vent_files(
    out_dir: Path,
    cache: Connection,
    rows_from: RowsFrom,
    steps: EventSteps,
    changed_from_s: float | None,
) -> float | None:
    """Returns the time from which the files changed: -inf if whole, and None if not at all."""
    files = [out_dir / VENTS.name, out_dir / PLACES.name]
    with growing(cache, files, layout_of(VENTS, PLACES), changed_from_s) as growth:
        if growth is None:
            return None
        vents_bytes, places_bytes, events = growth.state or (0, 0, None)
        rows = growth.watching(rows_from(growth.from_s - LONGEST_MEMORY_S))
        with (
            continued(VENTS, growth.paths[0], vents_bytes) as vents,
            continued(PLACES, growth.paths[1], places_bytes) as places,
        ):
            for row, views, resumable in with_vent_events(rows, growth.from_s, events):
                if resumable is not None:
                    growth.add_checkpoint(time_s(row), (vents.tell(), places.tell(), resumable))
                for place in steps.take(row, views):
                    places.write(PLACES.line(PLACES.as_stored(place)))
                vents.write(VENTS.line(VENTS.as_stored(row)))
        steps.drop_others(growth.from_s)
    return growth.changed_from_s
