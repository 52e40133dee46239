"""The date and the SOURCE block of a FALL3D 8 input file."""

import re
from pathlib import Path

from ashradar.errors import ConfigError
from ashradar.export.pulses import Pulse, merged, source_term
from ashradar.export.selection import Selection
from ashradar.export.text import comment_lines, plain_text, write_lines

# FALL3D reads 512 characters of a line, loses a value that touches the end, and says nothing.
_LONGEST_LINE = 511
_DAY_S = 86_400
# It also tries every word of a comment as a number, and overruns on a lone sign.
_LONE_SIGN = re.compile(r"(?<![^ =])[+-]+(?![^ =])")


def write(selection: Selection, path: Path, fine_ash_fraction: float = 1.0) -> list[str]:
    pulses, notes = source_term(selection, fine_ash_fraction)
    vent, day = selection.vent_row, pulses[0].start
    phases = _phases_that_fit(pulses, vent["vent_altitude_m"])
    if len(phases) < len(pulses):
        notes.append(
            f"{len(pulses)} pulses are merged into {len(phases)} phases of the same total mass,"
            " to fit the line that FALL3D reads."
        )
    notes.append(f"Heights are m above the vent. Times are hours after 00 UTC on {day:%Y-%m-%d}.")
    write_lines(
        path,
        [
            *comment_lines((_LONE_SIGN.sub("/", plain_text(note)) for note in notes), "!"),
            *_heading("TIME_UTC"),
            f"   YEAR = {day:%Y}",
            f"   MONTH = {day:%m}",
            f"   DAY = {day:%d}",
            *_heading("SOURCE"),
            "   SOURCE_TYPE = SUZUKI",
            f"   LON_VENT = {vent['vent_longitude']:.5f}",
            f"   LAT_VENT = {vent['vent_latitude']:.5f}",
            f"   VENT_HEIGHT_(M) = {vent['vent_altitude_m']:.1f}",
            *_phase_lines(phases, vent["vent_altitude_m"]),
            "   ! The Suzuki profile and the values below are not measured. FALL3D requires them.",
            "   EXIT_TEMPERATURE_(K) = 1200.",
            "   EXIT_WATER_FRACTION_(%) = 1.",
            "   IF_SUZUKI_SOURCE",
            "      A = 4.",
            "      L = 1.",
        ],
    )
    return notes


def _heading(block: str) -> list[str]:
    rule = "-" * len(block)
    return ["!", f" {rule}", f" {block}", f" {rule}"]


def _phases_that_fit(pulses: list[Pulse], vent_altitude_m: float) -> list[Pulse]:
    most = 1
    while True:
        phases = _in_groups(pulses, most)
        if max(map(len, _phase_lines(phases, vent_altitude_m))) <= _LONGEST_LINE:
            return phases
        if most >= len(pulses):
            raise ConfigError(
                f"{len(phases)} separate phases do not fit the line that FALL3D reads;"
                " give --start and --end"
            )
        most += max(most // 8, 1)


def _in_groups(pulses: list[Pulse], most: int) -> list[Pulse]:
    """Pulses merged, up to `most` at a time, but never across a pause."""
    groups: list[list[Pulse]] = []
    for pulse in pulses:
        if groups and len(groups[-1]) < most and groups[-1][-1].end_s == pulse.start_s:
            groups[-1].append(pulse)
        else:
            groups.append([pulse])
    return [merged(group) for group in groups]


def _phase_lines(phases: list[Pulse], vent_altitude_m: float) -> list[str]:
    midnight_s = phases[0].start_s // _DAY_S * _DAY_S

    def hours(time_s: int) -> str:
        # FALL3D cuts times down to whole seconds, so these lie just above the second meant.
        return f"{((time_s - midnight_s) * 10_000 // 3600 + 1) / 10_000:.4f}"

    def rate(phase: Pulse) -> str:
        digits, exponent = f"{phase.mass_kg / phase.seconds:.3e}".split("e")
        return f"{digits}e{int(exponent)}"

    values = {
        "SOURCE_START_(HOURS_AFTER_00)": [hours(phase.start_s) for phase in phases],
        "SOURCE_END_(HOURS_AFTER_00)": [hours(phase.end_s) for phase in phases],
        "HEIGHT_ABOVE_VENT_(M)": [f"{max(p.top_m - vent_altitude_m, 1):.0f}" for p in phases],
        "MASS_FLOW_RATE_(KGS)": [rate(phase) for phase in phases],
    }
    return [f"   {key} = {' '.join(words)}" for key, words in values.items()]
