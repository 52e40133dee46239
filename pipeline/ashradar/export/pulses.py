"""The source term that the three dispersion models share: a pulse a scan."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from typing import cast

from ashlut.version import __version__
from ashradar.export.notes import gap_notes, scan_gaps, scan_notes, subject
from ashradar.export.selection import NothingToExport, Selection
from ashradar.export.spans import Gap, time_of
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State


@dataclass(frozen=True)
class Pulse:
    """Times are whole seconds since 1970."""

    start_s: int
    end_s: int
    top_m: float  # above sea level
    mass_kg: float

    @property
    def seconds(self) -> int:
        return self.end_s - self.start_s

    @property
    def start(self) -> datetime:
        return datetime.fromtimestamp(self.start_s, UTC)

    @property
    def end(self) -> datetime:
        return datetime.fromtimestamp(self.end_s, UTC)


def source_term(selection: Selection, fine_ash_fraction: float) -> tuple[list[Pulse], list[str]]:
    """The pulses, scaled by the fraction, and the notes that go with them."""
    rows = [row for row in selection.track.rows if row["pulse_mass_kg"]]
    if not rows:
        raise NothingToExport(
            f"{selection.out_dir}: the radar saw no plume above the vent during the eruption,"
            " so there is no rate to export; nothing was written"
        )
    pulses = [_pulse(row, fine_ash_fraction) for row in rows]
    notes = [
        *scan_notes(selection),
        f"Source term for {subject(selection)}, by ashradar {__version__}.",
        *_mass_notes(rows, fine_ash_fraction),
        *gap_notes(_gaps(selection, rows, pulses), "for which no mass is released"),
    ]
    if not selection.track.is_clear_after(rows[-1]):
        notes.append(
            "No later scan in range found the vent clear, so it may have gone on erupting."
        )
    return pulses, notes


def merged(pulses: Sequence[Pulse]) -> Pulse:
    """One pulse with the same mass, and the mean top weighted by mass."""
    mass_kg = sum(pulse.mass_kg for pulse in pulses)
    top_m = sum(pulse.top_m * pulse.mass_kg for pulse in pulses) / mass_kg
    return Pulse(pulses[0].start_s, pulses[-1].end_s, top_m, mass_kg)


def _pulse(row: SeriesRow, fraction: float) -> Pulse:
    start_s = round(time_of(row).timestamp())
    end_s = start_s + max(round(row["pulse_s"]), 1)
    return Pulse(start_s, end_s, row["plume_top_m"], row["pulse_mass_kg"] * fraction)


def _mass_notes(rows: list[SeriesRow], fraction: float) -> list[str]:
    def total_kg(end: str) -> float:
        name = f"mass_eruption_rate{end}_kg_s"
        return sum(cast(float, row.get(name)) * row["pulse_s"] for row in rows)

    erupted_kg = total_kg("")
    is_open = any(row["mass_eruption_rate_high_kg_s"] is None for row in rows)
    high = "no upper bound" if is_open else f"{total_kg('_high'):.1e} kg"
    notes = [
        f"Erupted mass {'at least ' if is_open else ''}{erupted_kg:.3e} kg (5 to 95 %:"
        f" {total_kg('_low'):.1e} kg to {high}), from plume height by Aubry et al. (2023).",
        f"Fine-ash fraction {fraction:g}: this file releases {erupted_kg * fraction:.3e} kg.",
    ]
    if fraction == 1:
        notes[-1] += " That is all grain sizes; for fine ash alone give --fine-ash-fraction."
    if doubtful_kg := sum(row["pulse_mass_kg"] for row in rows if row["state"] != State.ERUPTION):
        notes.append(
            f"Of the mass, {100 * doubtful_kg / erupted_kg:.2g} % is from `possible` scans."
        )
    return notes


def _gaps(selection: Selection, rows: list[SeriesRow], pulses: list[Pulse]) -> list[Gap]:
    """Within an event the vent was not seen clear, so time without a pulse is unknown."""
    unscanned = scan_gaps(selection)
    unknown = [
        Gap(before.end, after.start, "no rate")
        for (row, before), (next_row, after) in pairwise(zip(rows, pulses, strict=True))
        if row["onset"] == next_row["onset"] and before.end_s < after.start_s
    ]
    gaps = {gap.start: gap for gap in unknown}
    ends = {pulse.end for pulse in pulses}
    for gap in unscanned:
        if gap.start in ends and gap.end >= gaps.get(gap.start, gap).end:
            gaps[gap.start] = gap
    return [gaps[start] for start in sorted(gaps)]
