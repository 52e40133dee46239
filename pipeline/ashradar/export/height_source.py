"""A source term from the plume's height: a pulse a scan."""

from itertools import pairwise
from typing import cast

from ashradar.export.notes import gap_notes, scan_gaps
from ashradar.export.pulses import Pulse
from ashradar.export.selection import Selection
from ashradar.export.spans import Gap, time_of
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State

_SHORT_EVENT_S = 900


def height_pulses(selection: Selection, rows: list[SeriesRow]) -> tuple[list[Pulse], list[str]]:
    """The pulses of those rows that have a rate, and the notes that go with them."""
    rows = [row for row in rows if row["pulse_mass_kg"]]
    if not rows:
        return [], []
    pulses = list(map(_pulse, rows))
    notes = [
        *_mass_notes(rows),
        *gap_notes(_gaps(selection, rows, pulses), "for which no mass is released"),
    ]
    if sum(pulse.seconds for pulse in pulses) <= _SHORT_EVENT_S:
        notes.append("On eruptions of 15 minutes or less, that law has read six times too low.")
    return pulses, notes


def _pulse(row: SeriesRow) -> Pulse:
    start_s = round(time_of(row).timestamp())
    end_s = start_s + max(round(row["pulse_s"]), 1)
    return Pulse(start_s, end_s, row["plume_top_m"], row["pulse_mass_kg"])


def _mass_notes(rows: list[SeriesRow]) -> list[str]:
    def total_kg(end: str) -> float:
        name = f"mass_eruption_rate{end}_kg_s"
        return sum(cast(float, row.get(name)) * row["pulse_s"] for row in rows)

    erupted_kg = total_kg("")
    is_open = any(row["mass_eruption_rate_high_kg_s"] is None for row in rows)
    high = "no upper bound" if is_open else f"{total_kg('_high'):.1e} kg"
    notes = [
        f"Erupted mass {'at least ' if is_open else ''}{erupted_kg:.3e} kg (5 to 95 %:"
        f" {total_kg('_low'):.1e} kg to {high}), from plume height by Aubry et al. (2023)."
    ]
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
