"""Block 2 of an Ash3d control file: a line a pulse."""

import math
from pathlib import Path
from typing import Unpack

from ashradar.export.pulses import Pulse
from ashradar.export.selection import Selection
from ashradar.export.source_term import GrainBin, SourceOptions, source_term
from ashradar.export.text import comment_lines, write_lines

_MAGMA_KG_M3 = 2500.0  # Ash3d's default MagmaDensity
_STARS = "*" * 79
_LONGEST_STEP_H, _SHORTEST_STEP_H = 0.002, 0.00002
_LOST_AT_WORST = 0.024  # of the mass, and half that on average: five-minute pulses at 0.002 h
_GANSER = 4  # Ash3d's number for that drag law


def write(selection: Selection, path: Path, **options: Unpack[SourceOptions]) -> list[str]:
    pulses, grains, notes = source_term(selection, **options)
    vent = selection.vent_row
    notes += [
        "Heights are km above sea level.",
        f"Volumes are km3 of dense rock at {_MAGMA_KG_M3:g} kg m-3.",
        f"Block 1 needs neruptions = {len(pulses)}, and the vent at {vent['vent_longitude']:.5f}"
        f" {vent['vent_latitude']:.5f} {vent['vent_altitude_m'] / 1000:.3f} (lon, lat, km).",
    ]
    umbrella = (
        "The sources umbrella and umbrella_air need exactly one pulse: give --max-pulses 1."
        " umbrella_air releases all of the volume, and spreads it as if there were 20 times as"
        " much, so it also needs --fine-ash-fraction 0.05."
    )
    comments = comment_lines([*notes, umbrella], "#")
    if len(pulses) > 1:
        step = f"DT_MAX = {_time_step_h(pulses):.5f}".rstrip("0")
        notes.append(
            "Ash3d silently drops the start of a pulse that begins inside a time step: over a third"
            f" of the mass at worst. Export with --max-pulses 1, or set {step} by ending the"
            " control file with the block in this file's comments."
        )
        comments += comment_lines(notes[-1:], "#")
        comments += _to_paste("To end the control file", ["OPTMOD=RESETPARAMS", step])
    if grains:
        comments += _to_paste("Block 7 (mm, mass fraction, kg m-3, F)", _block_7(grains))
    write_lines(
        path,
        [
            *comments,
            "# yyyy mm dd h.hh duration_h height_km volume_km3",
            f"{'*' * 19} BLOCK 2 {'*' * 51}",
            *map(_line, pulses),
            _STARS,
        ],
    )
    return [*notes, umbrella]


def _time_step_h(pulses: list[Pulse]) -> float:
    """Each pulse but the first can lose up to one step of its rate."""
    mass_kg = sum(pulse.mass_kg for pulse in pulses)
    step_s = _LOST_AT_WORST * mass_kg / sum(pulse.rate_kg_s for pulse in pulses[1:])
    return min(max(step_s / 3600, _SHORTEST_STEP_H), _LONGEST_STEP_H)


def _to_paste(what: str, lines: list[str]) -> list[str]:
    stars = _STARS[2:]
    return [f"# {line}" for line in (f'{what}, without the leading "# ":', stars, *lines, stars)]


def _block_7(grains: list[GrainBin]) -> list[str]:
    flatness = _flatness(grains[0].sphericity)
    return [
        f"{len(grains)} {_GANSER}",
        *(
            f"{size.diameter_mm:.6f} {size.share:.6f} {size.density_kg_m3:.0f} {flatness:.2f}"
            for size in grains
        ),
    ]


def _flatness(sphericity: float) -> float:
    """Wilson and Huang's F, width over length, of the prolate spheroid with this sphericity."""

    def of_spheroid(ratio: float) -> float:
        eccentricity = math.sqrt(1 - ratio**2)
        return 2 * ratio ** (1 / 3) / (ratio + math.asin(eccentricity) / eccentricity)

    ratios = [hundredths / 100 for hundredths in range(5, 100)]
    return min(ratios, key=lambda ratio: abs(of_spheroid(ratio) - sphericity))


def _line(pulse: Pulse) -> str:
    # Ash3d stops if pulses overlap by 0.001 h, which two decimals would bring about.
    return (
        f"{pulse.start:%Y %m %d} {pulse.start_s % 86_400 / 3600:9.6f} {pulse.seconds / 3600:9.6f}"
        f" {pulse.top_m / 1000:7.3f} {pulse.mass_kg / _MAGMA_KG_M3 / 1e9:.5E}"
    )
