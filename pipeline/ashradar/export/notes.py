"""What the reader of any export must be told. Each note is one sentence or two."""

from collections.abc import Sequence

from ashradar.export.selection import Selection
from ashradar.export.spans import Gap, joined, spans
from ashradar.plume.series_row import SeriesRow
from ashradar.radar.status import State

SIMULATED = "SIMULATED DATA: this is not a real eruption."

_MOST_LISTED = 5


def scan_notes(selection: Selection) -> list[str]:
    track = selection.track
    rows = track.rows
    notes = [SIMULATED] if selection.simulated else []
    if future := selection.from_future:
        notes.append(
            f"{len(future)} scan(s) dated in the future are left out: {listed(future)}."
            " `ashradar forget` removes them, and --end takes them in."
        )
    if len(selection.radars) > 1:
        notes.append(f"Radars {track.radar} are combined; --radar gives one radar's view.")
    if disputes := [str(text) for row in rows if (text := row.get("disagreement"))]:
        notes.append(f"In {len(disputes)} scan(s) the radars disagree; last, {disputes[-1]}.")
    if selection.is_disputed:
        notes.append("The radars disagree: taken together they show only a possible eruption.")
    for other in selection.other_radars:
        notes.append(
            f"Only radar {track.radar} is used. Radar {other.radar} also saw this vent erupt, from"
            f" {other.eruptions[0]['time']} to {other.eruptions[-1]['time']}; --radar chooses."
        )
    if len(onsets := sorted({row["onset"] for row in rows} - {""})) > 1:
        notes.append(
            f"The range holds {len(onsets)} events, which began {listed(onsets)};"
            " --start and --end choose one."
        )
    first = track.eruptions[0]
    first = next(row for row in rows if row["onset"] == first["onset"])
    if first["onset"] and first["onset"] < first["time"]:
        notes.append(f"The event began at {first['onset']}; what came before --start is left out.")
    elif first["gap_s"] or first["interval_s"] is None:
        unseen = f"for {first['gap_s'] / 60:.0f} min " if first["gap_s"] else ""
        notes.append(
            f"There is no scan {unseen}before {first['time']}, so the onset may be earlier."
        )
    for what, count in (
        ("the state is only `possible`", sum(map(_is_doubtful, rows))),
        ("the operator set the state", sum(row["overruled"] for row in rows)),
        (
            "the plume top is a lower bound, as no beam passed over it",
            sum(row["plume_top_is_lower_bound"] for row in rows),
        ),
    ):
        if count:
            notes.append(f"In {count} of {len(rows)} scans {what}.")
    if partial := [row["partial_reason"] for row in rows if row["mass_is_partial"]]:
        notes.append(
            f"In {len(partial)} of {len(rows)} scans the coverage is partial:"
            f" {'; '.join(sorted(set(partial)))}."
        )
    return notes


def _is_doubtful(row: SeriesRow) -> bool:
    return row["state"] == State.POSSIBLE and row["phase"] != "ended"


def vent_notes(selection: Selection) -> list[str]:
    """A grid does not record which vent its ash came from."""
    times = {row["time"] for row in selection.track.rows}
    others = [
        track.vent
        for track in selection.other_vents
        if any(row["total_mass_kg"] and row["time"] in times for row in track.rows)
    ]
    if not others:
        return []
    return [f"The grid also holds the ash of {listed(others)}: the vent chose only the scans."]


def scan_gaps(selection: Selection) -> tuple[Gap, ...]:
    return joined(
        [
            span.gap_after
            for episode in selection.track.episodes
            for span in spans(episode.rows, episode.following)
            if span.gap_after
        ]
    )


def gap_notes(gaps: Sequence[Gap], consequence: str) -> list[str]:
    if not gaps:
        return []
    minutes = sum(gap.seconds for gap in gaps) / 60
    return [f"{len(gaps)} gap(s) in time, {minutes:.0f} min in all, {consequence}: {listed(gaps)}."]


def subject(selection: Selection) -> str:
    rows = selection.track.rows
    first, last = rows[0]["time"], rows[-1]["time"]
    scans = f"scans {first} to {last}" if len(rows) > 1 else f"scan {first}"
    radars = "radars" if len(selection.radars) > 1 else "radar"
    return f"{selection.track.vent}, from {radars} {selection.track.radar}, {scans}"


def listed(things: Sequence[object]) -> str:
    more = len(things) - _MOST_LISTED
    return ", ".join(map(str, things[:_MOST_LISTED])) + (f" and {more} more" if more > 0 else "")
