"""A draft Volcano Observatory Notice for Aviation, in the layout of ICAO's text template."""

import math
import textwrap
from pathlib import Path
from typing import Unpack

from ashradar.export.notice import (
    OCCURRED,
    ONGOING,
    Notice,
    OperatorEntries,
    date_time_group,
    draft_notice,
)
from ashradar.export.selection import Selection
from ashradar.export.text import write_lines

_LABEL_WIDTH = 24


def write(selection: Selection, path: Path, **entries: Unpack[OperatorEntries]) -> list[str]:
    notice, notes = draft_notice(selection, **entries)
    below_sea = notice.elevation_m < 0
    fields = {
        **({"STATUS": "TEST"} if notice.is_test else {}),
        "DTG": date_time_group(notice.time),
        "VOLCANO": f"{_given(notice.volcano, 'NAME')} {_given(notice.number, 'NUMBER')}",
        "PSN": position(notice.latitude_deg, notice.longitude_deg),
        "AREA": _given(notice.area, "STATE OR REGION"),
        "SOURCE ELEV": f"{abs(notice.elevation_m)}M {'BLW MSL' if below_sea else 'AMSL'}",
        "NOTICE NR": _given(notice.notice_number, "YEAR/NUMBER"),
        "CURRENT COLOUR CODE": _given(notice.colour, "COLOUR"),
        "PREVIOUS COLOUR CODE": _given(notice.previous_colour, "COLOUR"),
        "SVO": _given(notice.observatory, "OBSERVATORY"),
        "ACT STS": _given(notice.activity, f"{ONGOING} OR {OCCURRED}"),
        "ONSET": date_time_group(notice.onset),
        "DUR": _duration(notice.duration_s),
        "VA CLD HGT": _height(notice),
        "HGT SOURCE": _blank("SOURCE OF HEIGHT") if notice.height_m is None else "RADAR",
        "MOV": notice.movement,
        "CTC": _given(notice.contact, "CONTACT"),
        "RMK": notice.remarks,
        "NXT NOTICE": _given(notice.next_notice, "NEXT NOTICE"),
    }
    write_lines(path, ["VONA", *(_field(*field) for field in fields.items())])
    blanks = ", ".join(label for label, text in fields.items() if "[OPERATOR" in text)
    todo = f"Fill in {blanks}. " if blanks else ""
    return [*notes, f"This is a draft. {todo}DTG is the last scan; make it the time of issue."]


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
    return _blank(f"{what} IN LATIN LETTERS") if "?" in text else text or _blank(what)


def _duration(seconds: float) -> str:
    if not seconds:
        return "UNKNOWN"
    minutes = max(round(seconds / 60), 1)
    return f"{minutes} MIN" if minutes < 600 else f"{round(minutes / 60)} HR"


def _height(notice: Notice) -> str:
    if notice.height_m is None:
        return "UNKNOWN"
    return f"{'AT LEAST ' if notice.height_is_lower_bound else ''}{notice.height_m}M AMSL"
