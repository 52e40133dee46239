"""Find the sounding nearest in time, in one file or in a folder that holds years of them."""

import heapq
import math
import os
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from ashradar.atmosphere.dates import time_in_name
from ashradar.atmosphere.files import SoundingFile, read_sounding, times_in
from ashradar.atmosphere.profile import (
    MEASURED_WIND_ERROR_M_S,
    UNKNOWN_WIND_ERROR_M_S,
    Atmosphere,
    age_in_words,
)
from ashradar.errors import InputError
from ashradar.settings.atmosphere import AtmosphereSettings
from ashradar.settings.vent_doubts import distance_km
from ashradar.settings.vents import Vent

# Of the files with a date in their name, only this many of the nearest are opened.
MOST_OPENED = 24
_NO_SOUNDINGS = (".part", ".partial", ".tmp", ".crdownload", ".idx", ".md", ".png", ".gif", ".pdf")
# Soundings this close in time count as made together, and the nearest station is taken.
_TOGETHER_S = 1800.0
# The wind's error grows by this much in a day, or over a thousand kilometres.
_CHANGE_M_S = 8.0
_DOUBTFUL_ERROR_M_S = 5.0


@dataclass
class Choice:
    sounding: Atmosphere | None = None
    passed_over: list[str] = field(default_factory=list)  # each with its file and its cause


@dataclass(frozen=True)
class _Candidate:
    apart_s: float  # infinite for an undated one
    file: SoundingFile
    index: int


def file_names(folder: Path) -> list[str]:
    """Relative names of the files that may be soundings, at any depth."""
    names = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        inside = Path(parent).relative_to(folder).as_posix()
        names += [
            name if inside == "." else f"{inside}/{name}"
            for name in files
            if not name.lower().startswith((".", "~", "readme"))
            and not name.lower().endswith(_NO_SOUNDINGS)
        ]
    return sorted(names)


def nearest_sounding(path: Path, time: datetime, vent: Vent, limits: AtmosphereSettings) -> Choice:
    """The folder is listed anew on every call, so a new sounding is seen at once."""
    choice = Choice()
    broken: list[tuple[float, str]] = []
    candidates = []
    for name in _worth_opening(path, time) if path.is_dir() else [path.name]:
        try:
            file = SoundingFile.at(path / name if path.is_dir() else path, name)
            apart_s = [_apart_s(time, stated) for stated in times_in(file)]
        except InputError as error:
            broken.append((_apart_s(time, _named_time(name) or time), str(error)))
        else:
            nearest = heapq.nsmallest(3, range(len(apart_s)), key=apart_s.__getitem__)
            candidates += [_Candidate(apart_s[index], file, index) for index in nearest]

    undated = [each for each in candidates if math.isinf(each.apart_s)]
    if len(undated) > 1:
        cause = "it has no time; put one in its name, such as 20250131_1200"
        broken += [(0.0, f"{each.file.name}: {cause}") for each in undated]
        candidates = [each for each in candidates if each not in undated]
    taken_s = _choose(sorted(candidates, key=lambda each: each.apart_s), time, vent, limits, choice)
    # A broken file from long before or after would not have been taken anyway.
    reach_s = min(taken_s, limits.max_age_s)
    choice.passed_over[:0] = [line for apart_s, line in sorted(broken) if apart_s <= reach_s]
    if choice.sounding is None and not choice.passed_over:
        choice.passed_over = [line for _, line in broken[:1]] or [f"{path.name}: it is empty"]
    return choice


def _choose(
    candidates: list[_Candidate],
    time: datetime,
    vent: Vent,
    limits: AtmosphereSettings,
    choice: Choice,
) -> float:
    """Fill in `choice`, and return how far in time the sounding is."""
    usable: list[Atmosphere] = []
    taken_s, met_a_stale_one = math.inf, False
    for candidate in candidates:
        is_stale = limits.max_age_s < candidate.apart_s < math.inf
        if candidate.apart_s > taken_s + _TOGETHER_S or (is_stale and met_a_stale_one):
            continue
        met_a_stale_one |= is_stale
        try:
            sounding = read_sounding(candidate.file, candidate.index, vent.latitude, vent.longitude)
            usable.append(_judged(sounding, time, vent, limits))
        except InputError as error:
            if not usable and str(error) not in choice.passed_over:
                choice.passed_over.append(str(error))
        else:
            taken_s = min(taken_s, candidate.apart_s)
    if usable:
        choice.sounding = min(usable, key=lambda each: round((each.distance_km or 0) / 100))
    return taken_s


def _judged(
    sounding: Atmosphere, time: datetime, vent: Vent, limits: AtmosphereSettings
) -> Atmosphere:
    """With its age and distance, and the wind error that they bring. Or refused."""
    age_s = None if sounding.time is None else (time - sounding.time).total_seconds()
    away_km = _distance_km(sounding, vent)
    is_stale = abs(age_s or 0) > limits.max_age_s
    if is_stale or (away_km or 0) > limits.max_distance_km:
        facts = [] if age_s is None else [age_in_words(age_s)]
        facts += [] if away_km is None else [f"{away_km:.0f} km away"]
        limit = "max_age_s" if is_stale else "max_distance_km"
        raise InputError(sounding.source, f"{' and '.join(facts)}, beyond [atmosphere] {limit}")
    if len(sounding.wind_heights_m) > 1 and sounding.wind_heights_m[-1] < vent.altitude_m:
        top_m = sounding.wind_heights_m[-1]
        raise InputError(sounding.source, f"its wind ends at {top_m:.0f} m, below the vent")

    change = math.hypot((age_s or 0) / 86_400, (away_km or 0) / 1000)
    error_m_s = min(
        math.hypot(MEASURED_WIND_ERROR_M_S, _CHANGE_M_S * change), UNKNOWN_WIND_ERROR_M_S
    )
    doubt = f"at that age and distance its wind may be {error_m_s:.0f} m/s out"
    return replace(
        sounding,
        age_s=age_s,
        distance_km=away_km,
        level_wind_error_m_s=round(error_m_s, 2),
        notes=sounding.notes + ((doubt,) if error_m_s > _DOUBTFUL_ERROR_M_S else ()),
    )


def _worth_opening(folder: Path, time: datetime) -> list[str]:
    """A name only says which files to open. It may be wrong, so the time inside decides."""
    times = {name: _named_time(name) for name in file_names(folder)}
    dated = [name for name in times if times[name]]
    nearest = heapq.nsmallest(MOST_OPENED, dated, key=lambda name: _apart_s(time, times[name]))
    return nearest + [name for name in times if not times[name]]


@lru_cache(maxsize=100_000)
def _named_time(name: str) -> datetime | None:
    return time_in_name(name)


def _apart_s(time: datetime, other: datetime | None) -> float:
    return math.inf if other is None else abs((time - other).total_seconds())


def _distance_km(sounding: Atmosphere, vent: Vent) -> float | None:
    if sounding.latitude_deg is None or sounding.longitude_deg is None:
        return None
    station = sounding.latitude_deg, sounding.longitude_deg
    return round(distance_km((vent.latitude, vent.longitude), station), 1)
