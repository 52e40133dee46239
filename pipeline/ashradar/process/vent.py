"""One vent at one time of an event, over all radars: the joint fit, the grid and the forecast."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, TypeVar

from ashradar.errors import one_line
from ashradar.network.history import vent_of
from ashradar.network.vent_row import VentRow
from ashradar.network.views import is_fresh, time_s
from ashradar.plume.columns import rounded
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.volume import Site
from ashradar.settings.model import Settings
from ashradar.source.fit.estimate import SourceEstimate

if TYPE_CHECKING:
    import xarray as xr

    from ashradar.source.forecast.ashfall import Forecast

log = logging.getLogger("ashradar")
Made = TypeVar("Made")


class ScanProducts(Protocol):
    """What each radar's scan left, on disk or in memory. None or empty where it left nothing."""

    def fit(self, row: SeriesRow) -> SourceEstimate | None: ...

    def fit_state(self, row: SeriesRow) -> bytes: ...

    def grid(self, row: SeriesRow) -> "xr.Dataset | None": ...


@dataclass
class VentStep:
    columns: VentRow = field(default_factory=VentRow)  # these replace the lead radar's
    fit: SourceEstimate | None = None
    fitted_view: SeriesRow | None = None  # the one radar's row that the fit is of, if not joint
    forecast: "Forecast | None" = None
    merged_grid: "xr.Dataset | None" = None


def views_of_event(row: VentRow, event_views: Sequence[SeriesRow]) -> list[SeriesRow]:
    """The radars' latest rows of the event that `row` is part of. Empty outside an event."""
    return [v for v in event_views if row["phase"] and v["time"] >= (row["onset"] or row["time"])]


def process_vent(
    row: VentRow, views: Sequence[SeriesRow], products: ScanProducts, settings: Settings
) -> VentStep:
    step = VentStep()
    _attempt(step, "joint fit", lambda: _fit_source(step, row, views, products, settings))
    step.merged_grid = _attempt(step, "merged grid", lambda: _merge(row, views, products))
    # An older fit has had its forecast already.
    if (fit := step.fit) and fit.time_s >= time_s(row):
        step.forecast = _attempt(step, "forecast", lambda: _forecast(fit, settings))
    return step


def _fit_source(
    step: VentStep,
    row: VentRow,
    views: Sequence[SeriesRow],
    products: ScanProducts,
    settings: Settings,
) -> None:
    fitted = [view for view in views if view.get("fitted_erupted_mass_kg") is not None]
    if not fitted:
        return
    step.fitted_view = max(fitted, key=lambda v: (v["radar"] == row["radar"], v["time"]))
    step.fit = products.fit(step.fitted_view)
    if step.fit and len(views) > 1:
        step.columns.update(rounded(step.fit.columns()))
    if len(views) > 1:
        from ashradar.source.fit.joint import fit_together

        states = {view["radar"]: state for view in views if (state := products.fit_state(view))}
        if len(states) > 1 and (joint := fit_together(states, vent_of(row), settings)):
            step.fit, step.fitted_view = joint, None
            step.columns.update(rounded(joint.columns()))
            step.columns.update(rounded(joint.end_columns(row)))
            step.columns["calibration_offsets"] = ", ".join(
                f"{radar} {db:+.1f} dB" for radar, db in joint.calibration_offsets_db.items()
            )


def _merge(row: VentRow, views: Sequence[SeriesRow], products: ScanProducts) -> "xr.Dataset | None":
    fresh = [view for view in views if is_fresh(view, time_s(row))]
    if len(fresh) < 2:
        return None
    from ashradar.network.merged_grid import merge_grids
    from ashradar.write.merged_grid import merged_grid_dataset

    grids = [grid for view in fresh if (grid := products.grid(view)) is not None]
    if len(grids) < 2:
        return None
    vent = Site(row["vent"], row["vent_latitude"], row["vent_longitude"], row["vent_altitude_m"])
    return merged_grid_dataset(merge_grids(grids, vent))


def _forecast(fit: SourceEstimate, settings: Settings) -> "Forecast":
    from ashradar.source.forecast.ashfall import forecast_ashfall

    return forecast_ashfall(fit, settings)


def _attempt(step: VentStep, name: str, make: Callable[[], Made]) -> Made | None:
    """A fault in one of these must not keep the vent's state from being published."""
    try:
        return make()
    except Exception as error:
        log.debug("the %s failed", name, exc_info=True)
        failure = one_line(f"the {name} failed ({type(error).__name__}: {error})")
        step.columns["fit_note"] = "; ".join(filter(None, [step.columns.get("fit_note"), failure]))
        return None
