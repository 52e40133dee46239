"""The date and the SOURCE block of a FALL3D 8 input file."""

import math
import re
from pathlib import Path
from typing import Unpack

from ashradar.errors import ConfigError
from ashradar.export.pulses import Pulse, merged
from ashradar.export.selection import Selection
from ashradar.export.source_term import GrainBin, SourceOptions, grain_note, source_term
from ashradar.export.text import comment_lines, plain_text, write_lines

# FALL3D reads 512 characters of a line, loses a value that touches the end, and says nothing.
_LONGEST_LINE = 511
_DAY_S = 86_400
# It also tries every word of a comment as a number, and overruns on a lone sign.
_LONE_SIGN = re.compile(r"(?<![^ =])[+-]+(?![^ =])")


def write(selection: Selection, path: Path, **options: Unpack[SourceOptions]) -> list[str]:
    pulses, grains, notes = source_term(selection, **options)
    vent, day = selection.vent_row, pulses[0].start
    phases = _phases_that_fit(pulses, vent["vent_altitude_m"])
    if len(phases) < len(pulses):
        notes.append(
            f"{len(pulses)} pulses are merged into {len(phases)} phases of the same total mass,"
            " to fit the line that FALL3D reads."
        )
    notes.append(f"Heights are m above the vent. Times are hours after 00 UTC on {day:%Y-%m-%d}.")
    midnight_s = pulses[0].start_s // _DAY_S * _DAY_S
    notes.append(
        "The input file needs TEPHRA On, a run and meteorological data that cover hours"
        f" {(pulses[0].start_s - midnight_s) // 3600} to"
        f" {math.ceil((pulses[-1].end_s - midnight_s) / 3600)}, and a grid that holds the vent and"
        f" whose ZMAX is well above {max(pulse.top_m for pulse in pulses):.0f} m."
    )
    if grains:
        notes.append(f"The size block is the Gaussian nearest to these. {grain_note(grains)}")
    write_lines(
        path,
        [
            *comment_lines((_LONE_SIGN.sub("/", plain_text(note)) for note in notes), "!"),
            *_heading("TIME_UTC"),
            f"   YEAR = {day:%Y}",
            f"   MONTH = {day:%m}",
            f"   DAY = {day:%d}",
            *(_size_block(grains) if grains else []),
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


def _size_block(grains: list[GrainBin]) -> list[str]:
    """FALL3D takes density as linear in phi from -1 to 6, and wants two bins or more."""
    mean = sum(size.share * size.phi for size in grains)
    spread = math.sqrt(sum(size.share * (size.phi - mean) ** 2 for size in grains))
    coarsest, finest = grains[0].phi, max(grains[-1].phi, grains[0].phi + 1)
    densities = [min(grains, key=lambda size: abs(size.phi - phi)).density_kg_m3 for phi in (-1, 6)]
    return [
        *_heading("TEPHRA_TGSD"),
        f"   NUMBER_OF_BINS = {round(finest - coarsest) + 1}",
        f"   FI_RANGE = {coarsest:g} {finest:g}",
        "   DENSITY_RANGE = {:.0f} {:.0f}".format(*sorted(densities)),
        "   SPHERICITY_RANGE = {0:.2f} {0:.2f}".format(grains[0].sphericity),
        "   DISTRIBUTION = GAUSSIAN",
        f"      IF_GAUSSIAN FI_MEAN = {mean:.2f} FI_DISP = {max(spread, 0.3):.2f}",
    ]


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
        digits, exponent = f"{phase.rate_kg_s:.3e}".split("e")
        return f"{digits}e{int(exponent)}"

    values = {
        "SOURCE_START_(HOURS_AFTER_00)": [hours(phase.start_s) for phase in phases],
        "SOURCE_END_(HOURS_AFTER_00)": [hours(phase.end_s) for phase in phases],
        "HEIGHT_ABOVE_VENT_(M)": [f"{max(p.top_m - vent_altitude_m, 1):.0f}" for p in phases],
        "MASS_FLOW_RATE_(KGS)": [rate(phase) for phase in phases],
    }
    return [f"   {key} = {' '.join(words)}" for key, words in values.items()]
