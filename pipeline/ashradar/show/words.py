"""A row of the series as a headline. The quicklook and the report say the same thing."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ashradar.write.summary import tonnes

Row = Mapping[str, Any]

NOT_SAFE_AIR = "No echo does not mean safe air: weather radar cannot see fine ash."
METRES_A_FLIGHT_LEVEL = 30.48


class Look(NamedTuple):
    title: str
    fill: str
    ink: str = "#ffffff"


# From the most urgent down. None is green, because none means safe.
LOOKS = {
    "eruption": Look("ERUPTION", "#a50f15"),
    "possible": Look("POSSIBLE ERUPTION", "#f6b436", "#1b1f24"),
    "aloft": Look("ASH ECHO ALOFT", "#fbe3a8", "#1b1f24"),
    "obscured": Look("VENT OBSCURED", "#3d6ea5"),
    "not_observed": Look("VENT NOT OBSERVED", "#4a4458"),
    "none": Look("NO PLUME SEEN", "#dde3e9", "#1b1f24"),
    "": Look("NO VENT GIVEN", "#4a4458"),
}


class Figure(NamedTuple):
    label: str
    value: str
    span: str = ""
    caveat: str = ""

    @property
    def is_known(self) -> bool:
        return self.value not in ("unknown", "none seen", "no estimate")


def look_key(row: Row) -> str:
    """The state, except that a clear vent is not shown as quiet while its cloud is in the air."""
    return "aloft" if row["state"] == "none" and row.get("total_mass_kg") else row["state"]


def urgency(row: Row) -> tuple[int, float]:
    """Sorts the row that matters most to the front."""
    return list(LOOKS).index(look_key(row)), -(row.get("total_mass_kg") or 0)


def reason(row: Row) -> str:
    if not row["vent"]:
        return "Every echo is taken as ash, rain and ground echo included."
    return f"{row['reason'][:1].upper()}{row['reason'][1:].removesuffix('.')}."


def figures(row: Row) -> tuple[Figure, Figure, Figure]:
    return _top(row), _mass(row), _rate(row)


def erupted(row: Row) -> str:
    """What the row's event has come to, if it has one."""
    if not row.get("erupted_mass_kg"):
        return ""
    value, span = _amount(row, "erupted_mass", "kg", "t")
    return (
        f"Erupted since {row['onset'][:10]} {row['onset'][11:16]}, from height: {value} ({span})."
    )


def flight_level(height_m: float) -> str:
    """In the standard atmosphere, where pressure altitude is height; to the nearest ten."""
    return f"FL{max(round(height_m / METRES_A_FLIGHT_LEVEL / 10) * 10, 0):03d}"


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


def _is_doubtful(row: Row) -> bool:
    return row["state"] in ("", "possible")


def _top(row: Row) -> Figure:
    label = f"{'Echo' if _is_doubtful(row) else 'Plume'} top above sea level"
    top_m, low_m, high_m = (row.get(f"plume_top{end}_m") for end in ("", "_low", "_high"))
    if top_m is None or low_m is None:
        if row.get("obscured_top_m") is not None:
            return Figure(label, "unknown", f"could be hidden {hidden_reach(row)}")
        if row.get("total_mass_kg") != 0:
            return Figure(label, "unknown")
        lowest_m = row.get("lowest_seen_m")
        return Figure(label, "none seen", f"no view below {km(lowest_m)} km" if lowest_m else "")
    value = f"{km(top_m)} km · {flight_level(top_m)}"
    if high_m is None:
        span = f"from {km(low_m)} km, {flight_level(low_m)}; no upper end"
        return Figure(label, f"≥ {value}", span, "No beam passed over it: may be far higher")
    span = f"{km(low_m)} to {km(high_m)} km, {flight_level(low_m)} to {flight_level(high_m)}"
    return Figure(label, value, span)


def _mass(row: Row) -> Figure:
    label = "Airborne mass, if it is ash" if _is_doubtful(row) else "Airborne ash"
    caveat = f"Partial: {row['partial_reason']}" if row.get("mass_is_partial") else ""
    # A plume with a top and no mass lies off the grid.
    mass_kg = row.get("total_mass_kg")
    if mass_kg is None or (not mass_kg and row.get("plume_top_m") is not None):
        return Figure(label, "unknown", "", caveat)
    if not mass_kg:
        return Figure(label, "none seen", "fine ash gives no echo", caveat)
    return Figure(label, *_amount(row, "total_mass", "kg", "t"), caveat)


def _rate(row: Row) -> Figure:
    label = "Eruption rate, from height"
    if row.get("mass_eruption_rate_kg_s"):
        label = "Eruption rate, if it is a plume" if _is_doubtful(row) else label
        return Figure(label, *_amount(row, "mass_eruption_rate", "kg_s", "t/s"))
    return Figure(label, "no estimate", f"needs a {'plume on the ' if row['vent'] else ''}vent")


def _amount(row: Row, stem: str, suffix: str, unit: str) -> tuple[str, str]:
    value, low, high = (row.get(f"{stem}{end}_{suffix}") for end in ("", "_low", "_high"))
    amount = f"{tonnes(value or 0)} {unit}"
    if high is None:
        return f"≥ {amount}", f"from {tonnes(low or 0)} {unit}; no upper end"
    return amount, f"{tonnes(low or 0)} to {tonnes(high)} {unit}"
