"""The step that fits the source to this scan and the earlier scans of its event."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ashradar.errors import one_line
from ashradar.plume.grid import Grid, grid_ash
from ashradar.process.result import Result
from ashradar.settings.model import Settings

if TYPE_CHECKING:
    from ashradar.source.fit.kept import Step
    from ashradar.source.fit.window import Window


def estimate_source(result: Result, fit_state: bytes | None, settings: Settings) -> Result:
    """Fill the fitted columns. `fit_state` is that of the radar's scan before.

    Outside an event this fits nothing, and only repeats the last fit for a while. A fault in the
    fit is reported in `fit_note`, and never costs the scan its other products.
    """
    if not settings.source.fit or not (fit_state or any(row.get("phase") for row in result.rows)):
        return result
    try:
        return _with_fits(result, fit_state, settings)
    except Exception as error:
        note = f"no fit: {_failure(error)}"
        rows = [row | {"fit_note": note} if row["phase"] else row for row in result.rows]
        is_in_event = any(row["phase"] for row in rows)
        return replace(result, rows=rows, fit_state=(fit_state or b"") if is_in_event else b"")


def _with_fits(result: Result, fit_state: bytes | None, settings: Settings) -> Result:
    from ashradar.source.fit.kept import after_the_event
    from ashradar.source.fit.window import pack_state, unpack_state

    windows, rows, steps = unpack_state(fit_state), [], {}
    for number, row in enumerate(result.rows):
        window = windows.get(row["vent"])
        if row["phase"]:
            step: Step | None = _followed(result, number, window, settings)
        else:
            step = after_the_event(window, result.volume.time.timestamp())
        if step:
            steps[row["vent"]] = step
            row = row | step.columns | (step.estimate.end_columns(row) if step.estimate else {})
        rows.append(row)
    return replace(
        result,
        rows=rows,
        fits={vent: step.estimate for vent, step in steps.items() if step.estimate},
        fit_state=pack_state({vent: step.window for vent, step in steps.items()}),
        fitted_grid=_fitted_grid(result, list(steps.values())),
    )


def _followed(result: Result, number: int, window: "Window | None", settings: Settings) -> "Step":
    from ashradar.source.fit.follow import follow, observe
    from ashradar.source.fit.kept import without_new_fit

    try:
        return follow(result, number, window, settings)
    except Exception as error:
        return without_new_fit(observe(result, number, window)[0], _failure(error))


def _fitted_grid(result: Result, steps: "list[Step]") -> Grid | None:
    """Ash that has no fit is missing in it, not zero."""
    value, low, high = np.full((3, result.ash.echo.size), np.nan, np.float32)
    for step in steps:
        if step.estimate is None or step.ash_index is None or step.concentration_g_m3 is None:
            continue
        airborne, gates = step.estimate.airborne_mass_kg, step.ash_index
        on_grid_kg = (
            float((step.concentration_g_m3 * result.gridded.ash_volume_m3[gates]).sum()) / 1000
        )
        # The echo is only a part of the cloud, so it cannot hold more than all that is aloft.
        value[gates] = step.concentration_g_m3 * min(airborne.value / max(on_grid_kg, 1e-30), 1)
        low[gates] = value[gates] * (airborne.low / max(airborne.value, 1e-30))
        high[gates] = value[gates] * (airborne.high / max(airborne.value, 1e-30))
    if np.isnan(value).all():
        return None
    ash = replace(result.ash, concentration_g_m3=value, p05_g_m3=low, p95_g_m3=high)
    coverage = result.scan.coverage
    none_buried = np.zeros(coverage.frame.cell_count, np.uint16)
    return grid_ash(coverage, result.scan.echoes, result.labels.status, ash, none_buried)


def _failure(error: Exception) -> str:
    return one_line(f"the fit failed ({type(error).__name__}: {error}); please report it")[:300]
