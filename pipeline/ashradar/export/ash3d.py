"""Block 2 of an Ash3d control file: a line a pulse."""

from pathlib import Path

from ashradar.export.pulses import Pulse, source_term
from ashradar.export.selection import Selection
from ashradar.export.text import comment_lines, write_lines

_MAGMA_KG_M3 = 2500.0  # Ash3d's default MagmaDensity


def write(selection: Selection, path: Path, fine_ash_fraction: float = 1.0) -> list[str]:
    pulses, notes = source_term(selection, fine_ash_fraction)
    vent = selection.vent_row
    notes += [
        "Heights are km above sea level.",
        f"Volumes are km3 of dense rock at {_MAGMA_KG_M3:g} kg m-3.",
        f"Block 1 needs neruptions = {len(pulses)}, and the vent at {vent['vent_longitude']:.5f}"
        f" {vent['vent_latitude']:.5f} {vent['vent_altitude_m'] / 1000:.3f} (lon, lat, km).",
    ]
    write_lines(
        path,
        [
            *comment_lines([*notes, "yyyy mm dd h.hh duration_h height_km volume_km3"], "#"),
            f"{'*' * 19} BLOCK 2 {'*' * 51}",
            *map(_line, pulses),
            "*" * 79,
        ],
    )
    return notes


def _line(pulse: Pulse) -> str:
    # Ash3d stops if pulses overlap by 0.001 h, which two decimals would bring about.
    return (
        f"{pulse.start:%Y %m %d} {pulse.start_s % 86_400 / 3600:9.6f} {pulse.seconds / 3600:9.6f}"
        f" {pulse.top_m / 1000:7.3f} {pulse.mass_kg / _MAGMA_KG_M3 / 1e9:.5E}"
    )
