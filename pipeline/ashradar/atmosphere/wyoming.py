"""Radiosondes as the University of Wyoming lists them, as text or as the saved web page."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from ashradar.atmosphere.dates import time_in_text
from ashradar.atmosphere.levels import (
    SPEED_UNITS_M_S,
    Measured,
    SoundingError,
    atmosphere_of,
    wind_components_m_s,
)
from ashradar.atmosphere.profile import Atmosphere
from ashradar.atmosphere.standard import ZERO_CELSIUS_K

_HEADER = re.compile(r"^ *PRES +HGHT +TEMP .*$", re.MULTILINE)
# "72694 SLE Salem Observations at 12Z 18 May 1980", and from the newer service
# "Observations for Station 72694 at 12 UTC 18 May 1980".
_TITLE = re.compile(r"^(.*)Observations (?:for Station (\S+) )?at (.*\d{4})", re.MULTILINE)
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def is_wyoming(text: str) -> bool:
    return bool(_HEADER.search(text))


def wyoming_times(text: str) -> list[datetime | None]:
    """One page may list several ascents."""
    return [time for time, _, _ in _ascents(text)]


def read_wyoming(text: str, index: int, name: str) -> Atmosphere:
    time, station, ascent = _ascents(text)[index]
    is_page = "<pre>" in ascent.lower()
    if is_page and "</pre>" not in ascent.lower():
        raise SoundingError("the page stops inside its table; fetch it again")
    ascent = re.sub("<[^>]*>", "\n", ascent)
    header = _HEADER.search(ascent)
    if header is None:
        raise SoundingError("there is no table under the title; fetch it again")
    columns, units = _table(header[0], ascent[header.end() :].split("\n")[1:])
    speed = "SKNT" if "SKNT" in columns else "SPED"
    if "DRCT" not in columns or speed not in columns:
        raise SoundingError("the table has no DRCT and SKNT or SPED; fetch the whole listing")
    in_knots = speed == "SKNT" or "knot" in units
    speed_m_s = columns[speed] * SPEED_UNITS_M_S["knots" if in_knots else "m/s"]
    measured = Measured(
        columns["HGHT"],
        *wind_components_m_s(columns["DRCT"], speed_m_s),
        columns["TEMP"] + ZERO_CELSIUS_K,
        columns["PRES"] * 100,
    )
    return replace(
        atmosphere_of(measured, "sounding", f"{name} ({station})" if station else name),
        time=time,
        latitude_deg=_labelled(ascent, "latitude", 90),
        longitude_deg=_labelled(ascent, "longitude", 360),
    )


def _ascents(text: str) -> list[tuple[datetime | None, str, str]]:
    """The time, the station and the text of each."""
    if not (titles := list(_TITLE.finditer(text))):
        return [(None, "", text)]
    ends = [title.start() for title in titles[1:]] + [len(text)]
    return [
        (
            time_in_text(title[3]),
            title[2] or re.sub("<[^>]*>", "", title[1]).strip(),
            text[title.end() : end],
        )
        for title, end in zip(titles, ends, strict=True)
    ]


def _table(header: str, lines: list[str]) -> tuple[dict[str, np.ndarray], str]:
    """Values are right-aligned under their names, and a missing one is blank."""
    ends = {word.end(): word[0] for word in re.finditer(r"\S+", header)}
    rows: list[dict[str, str]] = []
    units = ""
    for number, line in enumerate(lines, start=1):
        words = list(re.finditer(r"\S+", line))
        if not words or not _NUMBER.fullmatch(words[0][0]):
            if rows and words:
                break
            units += line
        elif not all(_NUMBER.fullmatch(word[0]) for word in words):
            raise SoundingError(f"the row {line.strip()!r} is not all numbers; fetch it again")
        elif number == len(lines) and len(line) < len(header.rstrip()):
            raise SoundingError("it stops in the middle of a row; fetch it again")
        elif len(words) == len(ends):
            rows.append(dict(zip(ends.values(), line.split(), strict=True)))
        elif all(word.end() in ends for word in words):
            rows.append({ends[word.end()]: word[0] for word in words})
        else:
            raise SoundingError(
                f"the row {line.strip()!r} is not under the headings; save it with its spacing"
            )
    columns = {name: [row.get(name, "nan") for row in rows] for name in ends.values()}
    return {name: np.array(values, float) for name, values in columns.items()}, units


def _labelled(text: str, label: str, largest: float) -> float | None:
    match = re.search(rf"{label}: *({_NUMBER.pattern})", text, re.IGNORECASE)
    return float(match[1]) if match and abs(float(match[1])) <= largest else None
