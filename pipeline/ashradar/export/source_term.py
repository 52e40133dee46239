"""The source term that the three dispersion models share."""

from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple, TypedDict

from ashlut.version import __version__
from ashradar.export.fitted_source import GrainBin, fitted_pulses, grain_bins, latest_fit
from ashradar.export.height_source import height_pulses
from ashradar.export.notes import scan_notes, subject
from ashradar.export.pulses import Pulse, at_most
from ashradar.export.selection import NothingToExport, Selection
from ashradar.export.spans import time_of

__all__ = ["GrainBin", "SourceOptions", "SourceTerm", "grain_note", "source_term"]


class SourceOptions(TypedDict, total=False):
    fine_ash_fraction: float
    source: str
    max_pulses: int | None


class SourceTerm(NamedTuple):
    pulses: list[Pulse]
    grains: list[GrainBin]  # empty unless fitted
    notes: list[str]


def source_term(
    selection: Selection,
    fine_ash_fraction: float = 1.0,
    source: str = "height",
    max_pulses: int | None = None,
) -> SourceTerm:
    """The pulses are in time order, and scaled by the fraction."""
    track = selection.track
    if source == "fitted":
        pulses, grains, notes = _fitted(selection, fine_ash_fraction)
    else:
        (pulses, notes), grains = height_pulses(selection, track.rows), []
        if any(row["fitted_erupted_mass_kg"] for row in track.rows):
            notes.append("The source fit has a better estimate: give --source fitted.")
    if not pulses:
        raise NothingToExport(
            f"{selection.out_dir}: the radar saw no plume above the vent during the eruption,"
            " so there is no rate to export; nothing was written"
        )
    pulses = [replace(pulse, mass_kg=pulse.mass_kg * fine_ash_fraction) for pulse in pulses]
    notes = [
        *scan_notes(selection),
        f"Source term for {subject(selection)}, by ashradar {__version__}.",
        *notes,
        _fraction_note(pulses, fine_ash_fraction),
    ]
    last = [row for row in track.rows if row["pulse_mass_kg"]] or track.eruptions
    if not track.is_clear_after(last[-1]):
        notes.append(
            "No later scan in range found the vent clear, so it may have gone on erupting."
        )
    if max_pulses and len(pulses) > max_pulses:
        fewer = at_most(pulses, max_pulses)
        notes.append(_merging_note(pulses, fewer))
        pulses = fewer
    return SourceTerm(pulses, grains, notes)


def grain_note(grains: list[GrainBin]) -> str:
    sizes = "; ".join(
        f"{1000 * size.diameter_mm:.0f} {100 * size.share:.3g} {size.density_kg_m3:.0f}"
        for size in grains
    )
    return (
        f"Fitted grain sizes (micrometres, % of the mass, kg m-3): {sizes}."
        f" Sphericity {grains[0].sphericity:.2f}."
    )


def _fitted(selection: Selection, fine_ash_fraction: float) -> SourceTerm:
    """Each event's latest fit. An event that has none keeps its rate from height."""
    rows = [row for row in selection.track.rows if row["onset"]]
    pulses: list[Pulse] = []
    notes: list[str] = []
    fits = []
    for onset, group in groupby(rows, lambda row: row["onset"]):
        event = list(group)
        if fit := latest_fit(selection, event):
            # A later event's fit may reach back to where the one before ended.
            more, said = fitted_pulses(fit, pulses[-1].end if pulses else selection.start)
            fits.append(fit)
            if fit.is_erupting and fit.time_s < time_of(event[-1]).timestamp():
                said.append("The vent was still erupting at that fit: later mass is missing here.")
        else:
            more, said = height_pulses(selection, event)
            more = [pulse for pulse in more if not pulses or pulse.start_s >= pulses[-1].end_s]
            said = [f"The event of {onset} has no fit.", *said] if more else []
        pulses, notes = pulses + more, notes + said
    if not fits:
        why = next((row["fit_note"] for row in reversed(rows) if row["fit_note"]), "")
        if any(row["fitted_erupted_mass_kg"] for row in rows):
            why = "its files were removed"
        raise NothingToExport(
            f"{selection.out_dir}: there is no source fit in range{f' ({why})' if why else ''};"
            " nothing was written. Give --source height"
        )
    if fine_ash_fraction < 1:
        notes.append("The grain sizes are those of the finest part, which this file releases.")
    return SourceTerm(pulses, grain_bins(fits, fine_ash_fraction), notes)


def _fraction_note(pulses: list[Pulse], fraction: float) -> str:
    released_kg = sum(pulse.mass_kg for pulse in pulses)
    note = f"Fine-ash fraction {fraction:g}: this file releases {released_kg:.3e} kg."
    if fraction == 1:
        note += " That is all grain sizes; for fine ash alone give --fine-ash-fraction."
    return note


def _merging_note(pulses: list[Pulse], fewer: list[Pulse]) -> str:
    def paused_s(some: list[Pulse]) -> int:
        return sum(after.start_s - before.end_s for before, after in pairwise(some))

    note = (
        f"{len(pulses)} pulses are merged into {len(fewer)}, with the same mass and with tops"
        f" weighted by mass; the highest was {max(pulse.top_m for pulse in pulses):.0f} m."
    )
    if filled_s := paused_s(pulses) - paused_s(fewer):
        note += f" That spreads ash over {filled_s / 60:.0f} min in which none was released."
    return note
