"""One source for all the radars that see a vent."""

from collections.abc import Mapping

from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent
from ashradar.source.fit.agreement import NoFit
from ashradar.source.fit.estimate import SourceEstimate
from ashradar.source.fit.fitting import fit_windows
from ashradar.source.fit.window import FOLLOW_S, WINDOW_S, unpack_state


def fit_together(
    fit_states: Mapping[str, bytes | None], vent: Vent, settings: Settings
) -> SourceEstimate | None:
    """Fit one cloud to every radar's scans, each with its own band and calibration offset.

    `fit_states` holds each radar's latest state. None means that fewer than two radars have
    recent scans of the cloud, or that no source explains them: each radar's own fit then stands.
    """
    found = (unpack_state(fit_states[radar]).get(vent.name) for radar in sorted(fit_states))
    windows = [window for window in found if window and window.scans]
    if len(windows) < 2:
        return None
    last_fed_s = max(window.last_fed_s for window in windows)
    windows = [window for window in windows if window.scans[-1].time_s >= last_fed_s - WINDOW_S]
    newest = max(windows, key=lambda window: window.sightings[-1].time_s)
    if len(windows) < 2 or newest.sightings[-1].time_s > last_fed_s + FOLLOW_S:
        return None
    # The best-known wind, and of those the latest.
    atmosphere = min(
        (window.atmosphere for window in sorted(windows, key=lambda w: -w.scans[-1].time_s)),
        key=lambda air: float(air.wind_error_m_s(vent.altitude_m + 4000)),
    )
    try:
        estimate = fit_windows(windows, vent, atmosphere, settings).estimate
    except NoFit:
        return None
    return SourceEstimate.from_json(estimate.to_json())
