"""The columns of the series, in order. New ones go at the end; none is ever renamed."""

from typing import NamedTuple

SERIES_FORMAT_VERSION = 1


class Column(NamedTuple):
    kind: type
    meaning: str
    units: str | None = None


def _with_interval(stem: str, suffix: str, meaning: str, units: str) -> dict[str, Column]:
    return {
        f"{stem}_{suffix}": Column(float, meaning, units),
        f"{stem}_low_{suffix}": Column(float, f"{meaning}, lower end of the interval", units),
        f"{stem}_high_{suffix}": Column(float, f"{meaning}, upper end of the interval", units),
    }


_MASS = _with_interval("total_mass", "kg", "airborne ash mass", "kg")
# These need the scans around a row, and are added as the series is written.
_EVENT = {
    "onset": Column(str, "first scan of this event"),
    "duration_s": Column(float, "from the onset to the end of this scan's pulse", "s"),
    **_with_interval("erupted_mass", "kg", "mass erupted since the onset", "kg"),
    "unobserved_s": Column(float, "part of the duration for which no mass is counted", "s"),
    "pulse_s": Column(float, "how long this scan's rate is taken to last", "s"),
    "pulse_mass_kg": Column(float, "this scan's rate times its pulse", "kg"),
    "interval_s": Column(float, "time since the scan before", "s"),
    "gap_s": Column(float, "time since the scan before where that is a gap, or else 0", "s"),
}

COLUMNS = {
    "time": Column(str, "start of the volume"),
    "radar": Column(str, "radar name"),
    "vent": Column(str, "vent name; empty when every echo was taken as ash"),
    "state": Column(str, "eruption, possible, obscured, none or not_observed"),
    "total_mass_kg": _MASS["total_mass_kg"],
    **_with_interval("plume_top", "m", "plume top above sea level", "m"),
    **_with_interval("mass_eruption_rate", "kg_s", "rate by Aubry et al. (2023)", "kg s-1"),
    "reason": Column(str, "why this state"),
    "overruled": Column(bool, "the operator set the state"),
    "plume_top_is_lower_bound": Column(bool, "no beam passed clear over the plume"),
    **_MASS,
    "mass_is_partial": Column(bool, "the scan did not enclose the cloud"),
    "partial_reason": Column(str, "why the mass is partial"),
    "fine_mass_kg": Column(float, "airborne mass in fine ash", "kg"),
    "coarse_mass_kg": Column(float, "airborne mass in coarse ash", "kg"),
    "lapilli_mass_kg": Column(float, "airborne mass in lapilli", "kg"),
    "area_km2": Column(float, "area under the ash echo", "km2"),
    "drift_toward_deg": Column(float, "direction the cloud moves toward, from north", "degree"),
    "drift_speed_m_s": Column(float, "speed of the cloud's echo", "m s-1"),
    "lowest_seen_m": Column(float, "lowest height seen over the vent, above sea level", "m"),
    "highest_seen_m": Column(float, "highest height seen over the vent, above sea level", "m"),
    "obscured_top_m": Column(float, "top of a plume that could be hidden, above sea level", "m"),
    **_with_interval("mastin_rate", "kg_s", "rate by Mastin et al. (2009)", "kg s-1"),
    **_with_interval("degruyter_rate", "kg_s", "rate by Degruyter and Bonadonna (2012)", "kg s-1"),
    **_EVENT,
    "vent_number": Column(str, "the volcano's number"),
    "vent_area": Column(str, "the volcano's region"),
    "vent_latitude": Column(float, "latitude of the vent", "degree"),
    "vent_longitude": Column(float, "longitude of the vent", "degree"),
    "vent_altitude_m": Column(float, "altitude of the vent", "m"),
    "method": Column(str, "retrieval method"),
    "simulated": Column(bool, "the volume holds simulated data"),
    "product": Column(str, "path of this volume's products, less their endings"),
    "format_version": Column(float, "version of the series format", "1"),
}
SCAN_COLUMNS = {n: c for n, c in COLUMNS.items() if n not in _EVENT and n != "format_version"}


def is_unbounded(row: dict[str, object], name: str) -> bool:
    """An upper end that is absent beside a known value is infinite, and is written so."""
    return (
        "_high_" in name
        and row.get(name) is None
        and row.get(name.replace("_high", "")) is not None
    )
