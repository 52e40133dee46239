"""A draft Volcano Observatory Notice for Aviation, in the layout of ICAO's text template."""

import math
import re
import textwrap
from datetime import datetime, timedelta
from pathlib import Path

from ashradar.export.notes import gap_notes, scan_gaps, scan_notes
from ashradar.export.selection import Selection, Track
from ashradar.export.spans import time_of
from ashradar.export.text import plain_text, write_lines
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State

_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_LABEL_WIDTH = 24
# Fine ash stays aloft after the echo has sunk, so the last scan's top is not the cloud's.
_TOP_HOLDS = timedelta(hours=1)
_HECTOFOOT_M = 30.48
_LATEST = {
    State.NONE: "NO ECHO OVER VENT",
    State.POSSIBLE: "ECHO OVER VENT, ERUPTION POSS",
    State.OBSCURED: "VENT OBSCURED BY WEATHER",
    State.NOT_OBSERVED: "VENT NOT OBSERVED",
}


def write(selection: Selection, path: Path) -> list[str]:
    """The notice is about the last event in range, as of the last scan in range."""
    track, vent = selection.track, selection.vent_row
    episode = next(e for e in reversed(track.episodes) if any(row is vent for row in e.rows))
    event = [row for row in episode.rows if row["onset"] == vent["onset"]]
    erupting = [row for row in event if row["state"] == State.ERUPTION]
    is_ongoing = track.latest is vent
    onset = datetime.fromisoformat(vent["onset"] or erupting[0]["time"])
    if is_ongoing:
        erupting = [row for row in erupting if time_of(vent) - time_of(row) <= _TOP_HOLDS]
    topped = [row for row in erupting if row["plume_top_m"] is not None]
    gaps = [gap for gap in scan_gaps(selection) if gap.start >= onset]

    remarks = ["DRAFT FROM RADAR ALONE."]
    if selection.simulated:
        remarks.insert(0, "SIMULATED DATA, NOT A REAL ERUPTION.")
    remarks += _top_remarks(topped)
    if not is_ongoing:
        remarks.append(f"AT {_dtg(time_of(track.latest))} {_LATEST[State(track.latest['state'])]}.")
    for remark, applies in (
        ("ERUPTION DECLARED BY OPERATOR.", any(row["overruled"] for row in event)),
        ("RADAR COVERAGE PARTIAL.", any(row["mass_is_partial"] for row in event)),
        (f"GAP IN SCANS {sum(gap.seconds for gap in gaps) / 60:.0f} MIN.", bool(gaps)),
        ("ONSET MAY BE EARLIER. FINE ASH MAY LIE ABOVE AND BEYOND THE ECHO.", True),
    ):
        remarks += [remark] * applies

    fields = {
        "DTG": _dtg(time_of(track.latest)),
        "VOLCANO": _volcano(vent),
        "PSN": position(vent["vent_latitude"], vent["vent_longitude"]),
        "AREA": _given(vent["vent_area"], "STATE OR REGION"),
        "SOURCE ELEV": _elevation(vent["vent_altitude_m"]),
        "NOTICE NR": _blank("YEAR/NUMBER"),
        "CURRENT COLOUR CODE": _blank("COLOUR"),
        "PREVIOUS COLOUR CODE": _blank("COLOUR"),
        "SVO": _given(selection.observatory.name, "OBSERVATORY"),
        "ACT STS": _activity(track),
        "ONSET": _dtg(onset),
        "DUR": _duration(onset, event, is_ongoing),
        "VA CLD HGT": _height(topped),
        "HGT SOURCE": "RADAR" if topped else _blank("SOURCE OF HEIGHT"),
        "MOV": _movement(event),
        "CTC": _given(selection.observatory.contact, "CONTACT"),
        "RMK": " ".join(remarks),
        "NXT NOTICE": _blank("NEXT NOTICE"),
    }
    write_lines(path, ["VONA", *(_field(*field) for field in fields.items())])
    blanks = ", ".join(label for label, text in fields.items() if "[OPERATOR" in text)
    return [
        *scan_notes(selection),
        *gap_notes(gaps, "in which the plume may have been higher"),
        f"This is a draft. Fill in {blanks}. DTG is the last scan; make it the time of issue.",
    ]


def position(latitude_deg: float, longitude_deg: float) -> str:
    """Degrees and minutes, as N5403 E15927."""

    def angle(value_deg: float, hemispheres: str, digits: int) -> str:
        minutes = round(value_deg * 60)
        return f"{hemispheres[minutes < 0]}{abs(minutes) // 60:0{digits}}{abs(minutes) % 60:02}"

    return f"{angle(latitude_deg, 'NS', 2)} {angle(longitude_deg, 'EW', 3)}"


def _field(label: str, text: str) -> str:
    tabs = "\t" * math.ceil((_LABEL_WIDTH - len(label) - 1) / 8)
    lines = textwrap.wrap(text, 80, break_on_hyphens=False)
    return f"{label}:{tabs}" + "\n\t\t\t".join(lines)


def _blank(what: str) -> str:
    return f"[OPERATOR TO SET {what}]"


def _given(text: str, what: str) -> str:
    """A user's text, less anything that could pass for a label or end a message."""
    text = plain_text(text).upper().replace("@", "[AT]")
    if "?" in text:
        return _blank(f"{what} IN LATIN LETTERS")
    text = re.sub(r":(?!//)|=", " ", text)
    text = re.sub(r"(?<=NNN)(?=N)|(?<=ZCZ)(?=C)", " ", text)
    return " ".join(text.split()) or _blank(what)


def _volcano(vent: SeriesRow) -> str:
    is_unnamed = re.fullmatch(r"vent\d*", vent["vent"])
    name = _given("" if is_unnamed else vent["vent"], "NAME")
    return f"{name} {_given(vent['vent_number'], 'NUMBER')}"


def _dtg(time: datetime) -> str:
    return f"{time:%Y%m%d/%H%MZ}"


def _elevation(altitude_m: float) -> str:
    return f"{abs(round(altitude_m))}M {'BLW MSL' if round(altitude_m) < 0 else 'AMSL'}"


def _activity(track: Track) -> str:
    if track.latest["state"] == State.ERUPTION:
        return "ERUPTION ONGOING"
    if track.is_clear_after(track.eruptions[-1]) and track.latest["state"] != State.POSSIBLE:
        return "ERUPTION OCCURRED"
    return _blank("ERUPTION ONGOING OR ERUPTION OCCURRED")


def _duration(onset: datetime, event: list[SeriesRow], is_ongoing: bool) -> str:
    last = [row for row in event if row["pulse_s"] or row["state"] == State.ERUPTION][-1]
    seconds = (time_of(last) - onset).total_seconds() + (0 if is_ongoing else last["pulse_s"] or 0)
    if not seconds:
        return "UNKNOWN"
    minutes = max(round(seconds / 60), 1)
    return f"{minutes} MIN" if minutes < 600 else f"{round(minutes / 60)} HR"


def _height(rows: list[SeriesRow]) -> str:
    if not rows:
        return "UNKNOWN"
    top_m = max(row["plume_top_m"] for row in rows)
    is_bound = any(row["plume_top_is_lower_bound"] for row in rows)
    return f"{'AT LEAST ' if is_bound else ''}{_hundreds(top_m)}M AMSL"


def _top_remarks(rows: list[SeriesRow]) -> list[str]:
    if not rows:
        return ["RADAR SAW NO PLUME."]
    highest = max(reversed(rows), key=lambda row: row["plume_top_m"])
    top = f"MAX ECHO TOP ABOUT FL{round(highest['plume_top_m'] / _HECTOFOOT_M, -1):03.0f}"
    top += f" AT {time_of(highest):%H%MZ}"
    if any(row["plume_top_is_lower_bound"] for row in rows):
        return [f"{top} IS A LOWER BOUND, AS NO BEAM PASSED OVER THE PLUME."]
    low_m, high_m = _hundreds(highest["plume_top_low_m"]), _hundreds(highest["plume_top_high_m"])
    return [f"{top}, RANGE {low_m}-{high_m}M AMSL."]


def _hundreds(height_m: float) -> int:
    return round(height_m / 100) * 100


def _movement(event: list[SeriesRow]) -> str:
    bearings_deg = [row["drift_toward_deg"] for row in event if row["drift_toward_deg"] is not None]
    return _POINTS[round(bearings_deg[-1] / 45) % 8] if bearings_deg else "UNKNOWN"
