"""A row of the series as a headline. The quicklook and the report say the same thing."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ashradar.plume.best_estimate import (
    FIT,
    Estimate,
    best_airborne,
    best_erupted,
    best_rate,
)
from ashradar.write.summary import tonnes

Row = Mapping[str, Any]  # of series.csv or vents.csv, of this version or an earlier one

NOT_SAFE_AIR = "No echo does not mean safe air: weather radar cannot see fine ash."
METRES_A_FLIGHT_LEVEL = 30.48
_DARK = "#1b1f24"


class Look(NamedTuple):
    title: str
    fill: str
    ink: str = "#ffffff"


# From the most urgent down. None is green, because none means safe.
LOOKS = {
    "eruption": Look("ERUPTION", "#a50f15"),
    "possible": Look("POSSIBLE ERUPTION", "#f6b436", _DARK),
    "out_of_sight": Look("VENT HIDDEN; ACTIVITY MAY GO ON", "#7a3b7e"),
    "ended": Look("ERUPTION ENDED", "#8a4a1c"),
    "aloft": Look("ASH ECHO ALOFT", "#fbe3a8", _DARK),
    "obscured": Look("VENT OBSCURED", "#3d6ea5"),
    "not_observed": Look("VENT NOT OBSERVED", "#4a4458"),
    "none": Look("NO PLUME SEEN", "#dde3e9", _DARK),
    "": Look("NO VENT GIVEN", "#4a4458"),
}
_UNSEEN = {"obscured": "obscured", "not_observed": "not observed"}
_COATS = {"possibly_icy": "icy", "possibly_wet": "wet"}


class Figure(NamedTuple):
    label: str
    value: str
    span: str = ""
    caveat: str = ""

    @property
    def is_known(self) -> bool:
        return self.value not in ("unknown", "none seen", "no estimate", "ended")


def look_key(row: Row) -> str:
    """The state, unless the phase of an event, or a cloud still in the air, says more."""
    state, phase = row["state"], row.get("phase")
    if state in ("eruption", ""):
        return state
    if phase == "ended" and row.get("eruption_end"):
        return "ended"
    if phase in ("onset", "ongoing") and state in _UNSEEN:
        return "out_of_sight"
    if has_ash(row) and (state == "none" or (state == "possible" and phase == "ended")):
        return "aloft"
    return state


def headline(row: Row) -> str:
    key = look_key(row)
    if key == "aloft" and _is_doubtful(row):
        return "POSSIBLE ASH ALOFT"
    if key != "ended":
        return LOOKS[key].title
    end = row["eruption_end"]
    text = f"Eruption ended about {'' if end[:10] == row['time'][:10] else f'{end[:10]} '}"
    text += end[11:16]
    if has_ash(row):
        return f"{text}; ash still aloft"
    return f"{text}; vent now {_UNSEEN[row['state']]}" if row["state"] in _UNSEEN else text


def has_ash(row: Row) -> bool:
    """Whether the radar sees some, even if its mass is unknown."""
    return bool(row.get("total_mass_kg") or row.get("area_km2"))


def urgency(row: Row) -> tuple[int, float]:
    """Sorts the row that matters most to the front."""
    aloft = best_airborne(row)
    return list(LOOKS).index(look_key(row)), -aloft.value if aloft else 0.0


def reason(row: Row) -> str:
    if not row["vent"]:
        return "Every echo is taken as ash, rain and ground echo included."
    # A combined row's reason begins with the name of the radar that gave it.
    is_named = any(
        row["reason"].startswith((f"{name}: ", f"{name} read "))
        for name in row.get("radars", "").split(", ")
    )
    return sentence(f"radar {row['reason']}" if is_named else row["reason"])


def figures(row: Row) -> tuple[Figure, Figure, Figure, Figure]:
    """The top, the mass aloft, the mass erupted and the rate."""
    return _top(row), _airborne(row), _erupted(row), _rate(row)


def doubts(row: Row) -> list[str]:
    """Why the masses may be further out than their ranges say."""
    if not (note := row.get("fit_note")):
        return _coat(row)
    return [*_coat(row), sentence(note if note.startswith("no fit") else f"fit: {note}")]


def background(row: Row) -> list[str]:
    """Where the cloud goes, and what the figures rest on."""
    facts: list[str] = []
    if not (has_ash(row) or row.get("phase")):
        return facts
    if (toward_deg := row.get("drift_toward_deg")) is not None:
        way = f"toward {compass(toward_deg)} ({round(toward_deg) % 360:03d}°)"
        speed_m_s = row.get("drift_speed_m_s")
        verb = "extends" if speed_m_s is None else f"drifts at about {speed_m_s:.0f} m/s"
        facts.append(f"The cloud {verb} {way}.")
    for label, name in (("Wind", "wind_source"), ("Calibration", "calibration_offsets")):
        if row.get(name):
            facts.append(f"{label}: {row[name].removesuffix('.').replace(': ', '; ')}.")
    return facts


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].removesuffix('.')}."


def flight_level(height_m: float) -> str:
    """In the standard atmosphere, where pressure altitude is height; to the nearest ten."""
    return _level(height_m / METRES_A_FLIGHT_LEVEL)


def km(height_m: float) -> str:
    return f"{max(height_m, 0) / 1000:.1f}"


def compass(bearing_deg: float) -> str:
    points = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
    return points[round(bearing_deg / 45) % 8]


def degrees(value_deg: float, hemispheres: str, digits: int) -> str:
    """`hemispheres` is "NS" or "EW". A longitude may have run past the date line."""
    value_deg = round((value_deg + 180) % 360 - 180, digits)
    letter = "" if abs(value_deg) in (0, 180) else hemispheres[value_deg < 0]
    return f"{abs(value_deg):.{digits}f}°{letter}"


def hidden_reach(row: Row) -> str:
    """How tall a plume could be at an obscured vent. Only a clear beam above sets a limit."""
    hidden_m = row["obscured_top_m"]
    is_open = hidden_m >= (row.get("highest_seen_m") or 0)
    return "at any height" if is_open else f"up to {km(hidden_m)} km"


def _level(hundreds_of_feet: float) -> str:
    return f"FL{max(round(hundreds_of_feet / 10) * 10, 0):03d}"


def _is_doubtful(row: Row) -> bool:
    """Whether the echo may be no ash at all."""
    if row.get("phase") == "ended":
        return not row.get("eruption_end")
    return row["state"] in ("", "possible")


def _sees_clear(row: Row) -> bool:
    return row["state"] in ("none", "") and row.get("total_mass_kg") == 0 and not has_ash(row)


def _top(row: Row) -> Figure:
    is_settling = look_key(row) in ("ended", "aloft")
    label = f"{'Echo' if is_settling or _is_doubtful(row) else 'Plume'} top above sea level"
    top_m, low_m, high_m = (row.get(f"plume_top{end}_m") for end in ("", "_low", "_high"))
    if top_m is None or low_m is None:
        if row.get("obscured_top_m") is not None:
            return Figure(label, "unknown", f"could be hidden {hidden_reach(row)}")
        if not _sees_clear(row):
            return Figure(label, "unknown")
        lowest_m = row.get("lowest_seen_m")
        return Figure(label, "none seen", f"no view below {km(lowest_m)} km" if lowest_m else "")

    def level(end: str) -> str:
        by_pressure = row.get(f"plume_top{end}_fl")
        return _level(by_pressure) if by_pressure else flight_level(row[f"plume_top{end}_m"])

    value = f"{km(top_m)} km · {level('')}"
    if high_m is None:
        span = f"from {km(low_m)} km, {level('_low')}; no upper end"
        return Figure(label, f"≥ {value}", span, "No beam passed over it: may be far higher")
    span = f"{km(low_m)} to {km(high_m)} km, {level('_low')} to {level('_high')}"
    return Figure(label, value, span, "The echo sinks; fine ash stays higher" * is_settling)


def _airborne(row: Row) -> Figure:
    label = "Aloft, if it is ash" if _is_doubtful(row) else "Ash aloft"
    aloft = best_airborne(row)
    # The fit allows for what the scan did not enclose.
    lead = "Seen in part" if aloft and aloft.method == FIT else "Partial"
    caveat = f"{lead}: {row['partial_reason']}" if row.get("mass_is_partial") else ""
    if aloft and aloft.value:
        return _amount(label, aloft, "t")._replace(caveat=caveat)
    # A plume with a top and no mass lies off the grid.
    if _sees_clear(row) and row.get("plume_top_m") is None:
        return Figure(label, "none seen", "fine ash gives no echo", caveat)
    return Figure(label, "unknown", "", caveat)


def _erupted(row: Row) -> Figure:
    label = "Erupted, if it is ash" if _is_doubtful(row) else "Erupted"
    erupted = best_erupted(row)
    if erupted and erupted.value:
        return _amount(label, erupted, "t")
    # The height law is summed over scans in the series, so one scan's own row lacks it.
    is_in_series = row.get("phase") and not row.get("onset") and not _is_doubtful(row)
    return Figure(label, "no estimate", "the report gives one from height" if is_in_series else "")


def _rate(row: Row) -> Figure:
    label = "Rate, if it is a plume" if _is_doubtful(row) else "Eruption rate"
    if rate := best_rate(row):
        return _amount(label, rate, "t/s")
    if look_key(row) == "ended":
        return Figure(label, "ended", f"about {row['eruption_end'][11:16]} UTC")
    return Figure(label, "no estimate", f"needs a {'plume on the ' if row['vent'] else ''}vent")


def _amount(label: str, estimate: Estimate, unit: str) -> Figure:
    value, low, high, method = estimate
    label = f"{label} ({'source fit' if method == FIT else method})"
    if high is None:
        return Figure(
            label, f"≥ {tonnes(value)} {unit}", f"from {tonnes(low)} {unit}; no upper end"
        )
    return Figure(label, f"{tonnes(value)} {unit}", f"{tonnes(low)} to {tonnes(high)} {unit}")


def _coat(row: Row) -> list[str]:
    """Ice or water on the grains strengthens their echo, so that less ash explains it."""
    coat, aloft, erupted = _COATS.get(row.get("coating", "")), best_airborne(row), best_erupted(row)
    if erupted and erupted.method == FIT:
        what, estimate, icy_kg = "erupted", erupted, row.get("fitted_icy_mass_low_kg")
    elif aloft and aloft.value and row["vent"]:
        what, estimate, icy_kg = "aloft", aloft, row.get("bayes_mass_low_if_icy_kg")
    else:
        return []
    low_kg = min(estimate.low, icy_kg or estimate.low)
    as_low = f"the mass {what} could be as low as {tonnes(low_kg)} t"
    if coat:
        return [f"The plume may be {coat}, which strengthens its echo: {as_low}."]
    # The fit gives this only where ice is possible; a Bayes row gives it always.
    if icy_kg and (estimate.method == FIT or tonnes(icy_kg) != tonnes(estimate.low)):
        return [f"Ice cannot be ruled out. If the plume is icy, {as_low}."]
    return []
