"""A run of volumes from any number of radars, in memory, to the numbers that the commands give."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ashradar.network.history import with_vent_events
from ashradar.network.vent_row import VENT_COLUMNS
from ashradar.network.views import is_fresh, time_s
from ashradar.plume.columns import Column, blank_values
from ashradar.plume.series_row import COLUMNS, SeriesRow
from ashradar.process.result import Result
from ashradar.process.steps import process_volume
from ashradar.process.vent import VentStep, process_vent, views_of_event
from ashradar.radar.volume import Volume
from ashradar.settings.model import Settings
from ashradar.source.counted import with_final_events
from ashradar.source.fit.estimate import SourceEstimate

if TYPE_CHECKING:
    import xarray as xr

_NAMES_OF_FILES = {"format_version", "fit_file", "grid_file", "forecast_file"}


@dataclass(frozen=True, eq=False, repr=False)
class SequenceResult:
    """The rows of the three tables as dictionaries, and the latest of everything larger."""

    series: list[dict[str, Any]] = field(default_factory=list)
    vents: list[dict[str, Any]] = field(default_factory=list)
    places: list[dict[str, Any]] = field(default_factory=list)
    latest: dict[str, Result] = field(default_factory=dict)  # by radar
    # By vent:
    fits: dict[str, dict[str, Any]] = field(default_factory=dict)  # as in the `_fit.json` files
    merged_grids: dict[str, "xr.Dataset"] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<SequenceResult: {len(self.series)} rows from {', '.join(self.latest)}>"


class _RecentResults:
    """The results that a vent's step may still need. A long event keeps no more than a short."""

    def __init__(self) -> None:
        self._by_product: dict[str, Result] = {}

    def add(self, result: Result) -> None:
        if any(row["phase"] for row in result.rows):
            self._by_product[result.rows[0]["product"]] = result

    def drop_before(self, now_s: float) -> None:
        """Each radar's last scan of an event stays, however old."""
        last: dict[tuple[str, str], str] = {}
        for product, result in self._by_product.items():
            for row in result.rows:
                if row["phase"] and time_s(row) <= now_s:
                    last[row["radar"], row["vent"]] = product
        self._by_product = {
            product: result
            for product, result in self._by_product.items()
            if product in last.values() or is_fresh(result.rows[0], now_s)
        }

    def fit(self, row: SeriesRow) -> SourceEstimate | None:
        fit = self._by_product[row["product"]].fits.get(row["vent"])
        return fit and SourceEstimate.from_json(fit.to_json())  # with the digits that a file keeps

    def fit_state(self, row: SeriesRow) -> bytes:
        return self._by_product[row["product"]].fit_state

    def grid(self, row: SeriesRow) -> "xr.Dataset":
        return self._by_product[row["product"]].grid


def process_sequence(
    volumes: Iterable[Volume], settings: Settings, each: Callable[[Result], object] | None
) -> SequenceResult:
    """`volumes` come in order of time, and then of radar."""
    sequence, recent = SequenceResult(), _RecentResults()
    scan_rows: list[SeriesRow] = []

    def rows() -> Iterator[SeriesRow]:
        for volume in volumes:
            result = process_volume(volume, sequence.latest.get(volume.site.name), settings)
            sequence.latest[volume.site.name] = result
            recent.add(result)
            if each:
                each(result)
            by_vent = sorted(result.rows, key=lambda row: row["vent"])
            scan_rows.extend(by_vent)
            yield from by_vent

    for row, event_views, _ in with_vent_events(rows()):
        if views := views_of_event(row, event_views):
            step = process_vent(row, views, recent, settings)
            row.update(step.columns)
            _keep(step, row["vent"], sequence)
        sequence.vents.append(_public(row, VENT_COLUMNS))
        recent.drop_before(time_s(row))
    counted = with_final_events((row, None) for row in scan_rows)
    sequence.series.extend(_public(row, COLUMNS) for row, _, _ in counted)
    return sequence


def _keep(step: VentStep, vent: str, sequence: SequenceResult) -> None:
    if step.fit:
        sequence.fits[vent] = step.fit.to_json()
    if step.forecast:
        sequence.places.extend(map(dict, step.forecast.places))
    if step.merged_grid is not None:
        import xarray as xr

        sequence.merged_grids[vent] = xr.decode_cf(step.merged_grid)


def _public(row: SeriesRow, columns: Mapping[str, Column]) -> dict[str, Any]:
    known = {**blank_values(columns), **row}
    return {name: known[name] for name in columns if name not in _NAMES_OF_FILES}
