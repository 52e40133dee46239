"""What a Volcano Observatory Notice for Aviation says, before it is laid out as text or XML."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypedDict, Unpack

from ashradar.errors import InputError
from ashradar.export.fitted_source import latest_fit
from ashradar.export.notes import gap_notes, scan_gaps, scan_notes
from ashradar.export.selection import Selection, Track
from ashradar.export.spans import Gap, time_of
from ashradar.export.text import plain_text
from ashradar.plume.best_estimate import Estimate, best_airborne, best_erupted, best_rate
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State

ONGOING, OCCURRED = "ERUPTION ONGOING", "ERUPTION OCCURRED"

_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
# Fine ash stays aloft after the echo has sunk, so the last scan's top is not the cloud's.
_TOP_HOLDS = timedelta(hours=1)
_HECTOFOOT_M = 30.48
_LATEST = {
    State.NONE: "NO ECHO OVER VENT",
    State.POSSIBLE: "ECHO OVER VENT, ERUPTION POSS",
    State.OBSCURED: "VENT OBSCURED BY WEATHER",
    State.NOT_OBSERVED: "VENT NOT OBSERVED",
}


class OperatorEntries(TypedDict, total=False):
    """What only the observatory can decide."""

    colour: str | None
    previous_colour: str | None
    notice_number: str | None
    next_notice: str | None


@dataclass(frozen=True)
class Notice:
    """Text is upper-case ASCII, with `?` for letters of other scripts, and empty if not known."""

    time: datetime
    is_test: bool
    volcano: str
    number: str
    latitude_deg: float
    longitude_deg: float
    elevation_m: int
    area: str
    notice_number: str
    colour: str
    previous_colour: str
    observatory: str
    activity: str
    onset: datetime
    duration_s: float  # 0 if not known
    height_m: int | None
    height_is_lower_bound: bool
    movement: str
    contact: str
    remarks: str
    next_notice: str


def draft_notice(
    selection: Selection, **entries: Unpack[OperatorEntries]
) -> tuple[Notice, list[str]]:
    """The notice of the last event in range, as of the last scan, and notes for the operator."""
    track, vent = selection.track, selection.vent_row
    episode = next(e for e in reversed(track.episodes) if any(row is vent for row in e.rows))
    event = [row for row in episode.rows if row["onset"] == vent["onset"]]
    erupting = [row for row in event if row["state"] == State.ERUPTION]
    activity = _activity(track)
    onset = datetime.fromisoformat(vent["onset"] or erupting[0]["time"])
    if activity == ONGOING:
        erupting = [row for row in erupting if time_of(vent) - time_of(row) <= _TOP_HOLDS]
    topped = [row for row in erupting if row["plume_top_m"] is not None]
    gaps = [gap for gap in scan_gaps(selection) if gap.start >= onset]
    bearings_deg = [row["drift_toward_deg"] for row in event if row["drift_toward_deg"] is not None]
    end = _end(event) if activity == OCCURRED else None
    remarks = [
        *["SIMULATED DATA, NOT A REAL ERUPTION."] * selection.simulated,
        "DRAFT FROM RADAR ALONE.",
        *_mass_remarks(event, activity),
        *["FIT DOUBTFUL."] * _fit_is_doubtful(selection, event),
        *_top_remarks(topped),
        *_latest_remarks(track, end),
        *_doubts(selection, event, gaps),
    ]
    notice = Notice(
        time=time_of(track.latest),
        is_test=selection.simulated,
        volcano="" if re.fullmatch(r"vent\d*", vent["vent"]) else _as_sent(vent["vent"]),
        number=_as_sent(vent["vent_number"]),
        latitude_deg=vent["vent_latitude"],
        longitude_deg=vent["vent_longitude"],
        elevation_m=round(vent["vent_altitude_m"]),
        area=_as_sent(vent["vent_area"]),
        notice_number=_as_sent(entries.get("notice_number")),
        colour=_as_sent(entries.get("colour")),
        previous_colour=_as_sent(entries.get("previous_colour")),
        observatory=_as_sent(selection.observatory.name),
        activity=activity,
        onset=onset,
        duration_s=max(((end or _last_activity(event, activity)) - onset).total_seconds(), 0),
        height_m=_hundreds(max(row["plume_top_m"] for row in topped)) if topped else None,
        height_is_lower_bound=any(row["plume_top_is_lower_bound"] for row in topped),
        movement=_POINTS[round(bearings_deg[-1] / 45) % 8] if bearings_deg else "UNKNOWN",
        contact=_as_sent(selection.observatory.contact),
        remarks=" ".join(remarks),
        next_notice=_as_sent(entries.get("next_notice")),
    )
    notes = [*scan_notes(selection), *gap_notes(gaps, "in which the plume may have been higher")]
    if event[-1]["fit_note"]:
        notes.append(f"The source fit: {event[-1]['fit_note']}.")
    if not activity:
        notes.append("The radar cannot tell whether the eruption is over.")
    return notice, notes


def date_time_group(time: datetime) -> str:
    return f"{time:%Y%m%d/%H%MZ}"


def _as_sent(text: str | None) -> str:
    """A user's text, less anything that could pass for a label or end a message."""
    text = plain_text(text or "").upper().replace("@", "[AT]")
    text = re.sub(r":(?!//)|=", " ", text)
    text = re.sub(r"(?<=NNN)(?=N)|(?<=ZCZ)(?=C)", " ", text)
    return " ".join(text.split())


def _activity(track: Track) -> str:
    latest = track.latest
    if latest["state"] == State.ERUPTION:
        return ONGOING
    is_in_doubt = latest["phase"] in ("onset", "ongoing") or (
        latest["state"] == State.POSSIBLE and latest["phase"] != "ended"
    )
    return OCCURRED if track.is_clear_after(track.eruptions[-1]) and not is_in_doubt else ""


def _end(event: list[SeriesRow]) -> datetime | None:
    ends = [row["eruption_end"] for row in event if row["eruption_end"]]
    return datetime.fromisoformat(ends[-1]) if ends else None


def _last_activity(event: list[SeriesRow], activity: str) -> datetime:
    last = [row for row in event if row["pulse_s"] or row["state"] == State.ERUPTION][-1]
    return time_of(last) + timedelta(seconds=0 if activity == ONGOING else last["pulse_s"] or 0)


def _mass_remarks(event: list[SeriesRow], activity: str) -> list[str]:
    """The best estimates, each with its range and its method."""

    def remark(what: str, estimate: Estimate | None, unit: str) -> list[str]:
        if not estimate or not estimate.value:
            return []
        value, low, high, method = estimate
        span = f"{_short(low)} OR MORE" if high is None else f"{_short(low)}-{_short(high)}"
        return [f"{what} {_short(value)} {unit} ({span}, {method.upper()})."]

    last = event[-1]
    return [
        *remark("ERUPTED MASS", best_erupted(last), "KG"),
        *remark("RATE", best_rate(last) if activity == ONGOING else None, "KG/S"),
        *remark("ALOFT", best_airborne(last) if last["area_km2"] else None, "KG"),
    ]


def _fit_is_doubtful(selection: Selection, event: list[SeriesRow]) -> bool:
    """Only the fit's file tells a doubt from a remark. Without it, any note is taken as one."""
    if not (event[-1]["fitted_erupted_mass_kg"] and event[-1]["fit_note"]):
        return False
    with suppress(InputError):
        if fit := latest_fit(selection, event):
            return fit.is_doubtful
    return True


def _short(number: float) -> str:
    """Two digits, as 4.5E9."""
    digits, exponent = f"{number:.1E}".split("E")
    return f"{digits}E{int(exponent)}" if number else "0"


def _top_remarks(rows: list[SeriesRow]) -> list[str]:
    if not rows:
        return ["RADAR SAW NO PLUME."]
    highest = max(reversed(rows), key=lambda row: row["plume_top_m"])
    measured = highest["plume_top_fl"]
    level = highest["plume_top_m"] / _HECTOFOOT_M if measured is None else measured
    top = f"MAX ECHO TOP ABOUT FL{round(level, -1):03.0f}"
    top += f"{' (STD ATMOSPHERE)' if measured is None else ''} AT {time_of(highest):%H%MZ}"
    # Some readers of the height field drop its AT LEAST.
    if any(row["plume_top_is_lower_bound"] for row in rows):
        return [f"{top}. VA CLD HGT IS A LOWER BOUND, AS NO BEAM PASSED OVER THE PLUME."]
    low_m, high_m = _hundreds(highest["plume_top_low_m"]), _hundreds(highest["plume_top_high_m"])
    return [f"{top}, RANGE {low_m}-{high_m}M AMSL."]


def _latest_remarks(track: Track, end: datetime | None) -> list[str]:
    latest = track.latest
    if latest["state"] == State.ERUPTION:
        return []
    seen = _LATEST[State(latest["state"])]
    if latest["state"] == State.NONE and track.last_clear != latest["time"]:
        seen = "HEIGHTS OF THE PLUME NOT OBSERVED"
    elif end and latest["phase"] == "ended" and latest["area_km2"]:
        seen = "VA STILL ALOFT" if latest["state"] == State.POSSIBLE else f"{seen}, VA STILL ALOFT"
    ended = [f"ENDED ABOUT {end:%H%MZ}."] if end else []
    return [*ended, f"AT {date_time_group(time_of(latest))} {seen}."]


def _doubts(selection: Selection, event: list[SeriesRow], gaps: list[Gap]) -> list[str]:
    disagree = selection.is_disputed or any(row.get("disagreement") for row in event)
    doubts = {
        f"{len(selection.radars)} RADARS COMBINED.": len(selection.radars) > 1,
        "RADARS DISAGREED.": disagree,
        "ERUPTION DECLARED BY OPERATOR.": any(row["overruled"] for row in event),
        "RADAR COVERAGE PARTIAL.": any(row["mass_is_partial"] for row in event),
        f"GAP IN SCANS {sum(gap.seconds for gap in gaps) / 60:.0f} MIN.": bool(gaps),
        "ONSET MAY BE EARLIER. FINE ASH MAY LIE ABOVE AND BEYOND THE ECHO.": True,
    }
    return [remark for remark, applies in doubts.items() if applies]


def _hundreds(height_m: float) -> int:
    return round(height_m / 100) * 100
