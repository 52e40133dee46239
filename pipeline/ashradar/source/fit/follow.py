"""Carry one radar's fit of one vent from a scan to the next."""

from dataclasses import replace

import numpy as np

from ashradar.atmosphere.profile import Atmosphere
from ashradar.plume.retrieval import Retrieval
from ashradar.radar.status import State
from ashradar.settings.model import Settings
from ashradar.source.fit.agreement import NoFit
from ashradar.source.fit.concentration import fitted_concentration_g_m3
from ashradar.source.fit.estimate import SourceEstimate
from ashradar.source.fit.fitting import fit_windows
from ashradar.source.fit.kept import Step, without_columns, without_new_fit
from ashradar.source.fit.measure import AshGates, VentView
from ashradar.source.fit.window import FOLLOW_S, Sighting, Window

_FEWEST_ELEVATIONS = 3
_SCANS_OF_A_SOUND_FIT = 3


def observe(
    result: Retrieval, vent_number: int, window: Window | None
) -> tuple[Window, AshGates | None]:
    """Add this scan to the window. The gates are None if the fit cannot use the scan."""
    row, detection = result.rows[vent_number], result.detection.vents[vent_number]
    time_s = result.volume.time.timestamp()
    if window is None or row["phase"] == "onset" or time_s <= window.sightings[-1].time_s:
        window = Window(first_scan_s=time_s)
    is_hidden = row["phase"] != "ended" and (
        not detection.is_feeding or detection.state in (State.OBSCURED, State.NOT_OBSERVED)
    )
    is_feeding = None if is_hidden else row["phase"] != "ended"
    sighting = Sighting(time_s, is_feeding, row["plume_top_m"], row["plume_top_is_lower_bound"])
    window = window.with_sighting(sighting)
    if detection.state == State.ERUPTION:
        window = replace(
            window,
            is_detected=window.is_detected or not detection.overruled,
            is_declared=window.is_declared or detection.overruled,
        )

    view = VentView(result, vent_number)
    is_usable = np.unique(view.elevations_deg.round(1)).size >= _FEWEST_ELEVATIONS
    if not is_usable or time_s > window.last_fed_s + FOLLOW_S:
        return window, None
    gates = view.ash_gates()
    if not gates.index.size:
        return window, None
    tops_m = [each.top_m for each in window.sightings if each.top_m is not None]
    height_m = max(max(tops_m, default=0) - view.vent.altitude_m, 1000)
    window = window.with_scan(view.strips(gates, height_m))
    return replace(window, atmosphere=result.atmosphere or Atmosphere.standard()), gates


def follow(result: Retrieval, vent_number: int, window: Window | None, settings: Settings) -> Step:
    """Fit the window with this scan in it. If that cannot be done, the last fit stands."""
    window, gates = observe(result, vent_number, window)
    if gates is None:
        has_echo = bool(result.rows[vent_number]["area_km2"])
        is_old = window.sightings[-1].time_s > window.last_fed_s + FOLLOW_S
        why = f"it needs a volume of {_FEWEST_ELEVATIONS} or more elevations"
        return without_new_fit(window, "" if is_old else why if has_echo else "no ash echo")
    vent = result.detection.vents[vent_number].vent
    try:
        fit = fit_windows([window], vent, window.atmosphere, settings)
    except NoFit as reason:
        earlier = window.estimate
        if earlier and (earlier.is_doubtful or len(earlier.echo.time_s) < _SCANS_OF_A_SOUND_FIT):
            has_frozen_part = window.first_scan_s < window.start_s
            window = window if has_frozen_part else replace(window, estimate=None)
        return without_new_fit(window, str(reason))
    # The next scan reads it back from the state, so this one publishes those same digits.
    estimate = SourceEstimate.from_json(fit.estimate.to_json())
    columns = estimate.columns()
    if window.sightings[-1].is_feeding is None:
        columns = without_columns(columns, "fitted_rate")
    concentration_g_m3 = fitted_concentration_g_m3(fit, gates)
    return Step(
        replace(window, estimate=estimate), columns, estimate, gates.index, concentration_g_m3
    )
