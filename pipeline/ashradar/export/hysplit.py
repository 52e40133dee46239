"""HYSPLIT's EMITIMES file: one cycle, and for each pulse a vertical line from vent to top."""

import math
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Unpack

from ashradar.errors import ConfigError
from ashradar.export.pulses import Pulse, merged
from ashradar.export.selection import Selection
from ashradar.export.source_term import SourceOptions, grain_note, source_term
from ashradar.export.text import plain_text, write_lines

_LONGEST_CYCLE_H = 9999
_LONGEST_PULSE_MIN = 100 * 60 - 1


def write(
    selection: Selection,
    path: Path,
    ground_altitude_m: float | None = None,
    **options: Unpack[SourceOptions],
) -> list[str]:
    pulses, grains, notes = source_term(selection, **options)
    if grains:
        notes.append(f"{grain_note(grains)} Run each size, and add the results by these shares.")
    pulses = _on_whole_minutes(pulses)
    vent = selection.vent_row
    ground_m = vent["vent_altitude_m"] if ground_altitude_m is None else ground_altitude_m
    if ground_m >= min(pulse.top_m for pulse in pulses):
        raise ConfigError(f"ground at {ground_m:g} m is above a plume top; see --ground-altitude")
    hours = math.ceil(pulses[-1].end_s / 3600) - pulses[0].start_s // 3600
    if hours > _LONGEST_CYCLE_H or max(pulse.seconds for pulse in pulses) > 60 * _LONGEST_PULSE_MIN:
        raise ConfigError(f"{hours} hours do not fit an EMITIMES file; give --start and --end")

    bottom_m = max(vent["vent_altitude_m"] - ground_m, 0)
    place = f"{vent['vent_latitude']:.4f} {vent['vent_longitude']:.4f}"
    records = []
    for pulse in pulses:
        hh, mm = divmod(pulse.seconds // 60, 60)
        common = f"{pulse.start:%Y %m %d %H %M} {hh:02}{mm:02} {place}"
        # A line takes the rate of its lower record. The upper one only marks where it ends.
        records.append(f"{common} {bottom_m:.1f} {pulse.rate_kg_s * 3600:.5e} 0.0 0.0")
        records.append(f"{common} {pulse.top_m - ground_m:.1f} 0.0 0.0 0.0")

    usage = [
        f"Heights are m above ground (AGL), with the ground at altitude {ground_m:g} m;"
        " --ground-altitude sets the model's own. Rates are kg per hour.",
        "SETUP.CFG needs EFILE='EMITIMES' (this file's name), or the file is ignored, and DELT = 1,"
        " as a longer time step misses pulses.",
        f"CONTROL needs {len(records)} sources and one pollutant, whose emission rate and hours of"
        " emission must both be 0.",
    ]
    # The format has no comments, but HYSPLIT skips its two header lines. NOAA's Python reader
    # takes what follows "spnum" in them for a list of species.
    remarks = plain_text(" ".join(notes)).replace("spnum", "sp num")
    write_lines(
        path,
        [
            f"YYYY MM DD HH DURATION(hhhh) #RECORDS  {remarks}",
            "YYYY MM DD HH MM DURATION(hhmm) LAT LON HGT(m) RATE(/h) AREA(m2) HEAT(w)  "
            + " ".join(usage),
            f"{pulses[0].start:%Y %m %d %H} {hours:04} {len(records)}",
            *records,
        ],
    )
    return notes + usage


def _on_whole_minutes(pulses: list[Pulse]) -> list[Pulse]:
    """Each keeps its mass, so its rate changes. Those that start in one minute become one."""

    def rounded(time_s: int) -> int:
        return (time_s + 30) // 60 * 60

    whole = []
    for start_s, group in groupby(pulses, lambda pulse: rounded(pulse.start_s)):
        pulse = merged(list(group))
        whole.append(replace(pulse, start_s=start_s, end_s=max(rounded(pulse.end_s), start_s + 60)))
    return whole
