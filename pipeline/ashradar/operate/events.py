"""`ashradar events`: one record for each event in an output folder, from its tables."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from ashradar.plume.best_estimate import best_erupted
from ashradar.plume.series_row import SeriesRow
from ashradar.write.series import read_series, read_vents

EVENTS_FORMAT_VERSION = 1
# After this long without a scan, what follows is another event.
_LONGEST_GAP_S = 6 * 3600

Event = dict[str, Any]
FIELDS = (
    *("vent", "state", "first_scan", "last_scan", "eruption_end", "is_open", "scans", "radars"),
    *("plume_top_m", "plume_top_low_m", "plume_top_high_m", "plume_top_time"),
    *("erupted_mass_kg", "erupted_mass_low_kg", "erupted_mass_high_kg", "mass_method"),
    *("simulated", "product"),
)


def list_events(out_dir: Path, radar: str | None = None) -> list[Event]:
    """Over all radars, or as one saw them. A folder of version 0.1 has only each radar's view."""
    rows: Iterable[SeriesRow]
    if radar is None and (out_dir / "vents.csv").exists():
        events = _events(read_vents(out_dir), by_radar=False)
    else:
        rows = (row for row in read_series(out_dir) if radar in (None, row["radar"]))
        events = _events(rows, by_radar=True)
    return sorted(events, key=lambda event: (event["first_scan"], event["vent"]))


def _events(rows: Iterable[SeriesRow], by_radar: bool) -> Iterator[Event]:
    running: dict[tuple[str, str], Event] = {}
    for row in rows:
        subject = (row["vent"], row["radar"] if by_radar else "")
        is_active = bool(row["phase"]) or row["state"] in ("eruption", "possible")
        event = running.get(subject)
        if event and (not is_active or row["phase"] == "onset" or _is_after_gap(event, row)):
            yield running.pop(subject) | {"is_open": False}
        if is_active:
            _add(running.setdefault(subject, _new_event(row)), row)
    yield from running.values()


def _is_after_gap(event: Event, row: SeriesRow) -> bool:
    gap = datetime.fromisoformat(row["time"]) - datetime.fromisoformat(event["last_scan"])
    return gap.total_seconds() > _LONGEST_GAP_S


def _new_event(row: SeriesRow) -> Event:
    return dict.fromkeys(FIELDS) | {
        "vent": row["vent"],
        "state": "possible",
        "first_scan": row["time"],
        "is_open": True,
        "scans": 0,
        "radars": "",
        "product": row["product"],
    }


def _add(event: Event, row: SeriesRow) -> None:
    values: dict[str, Any] = dict(row)
    radars = {*event["radars"].split(", "), *(values.get("radars") or row["radar"]).split(", ")}
    event["radars"] = ", ".join(sorted(radars - {""}))
    event["last_scan"], event["eruption_end"] = row["time"], row["eruption_end"] or None
    event["scans"] += 1
    event["simulated"] = event["simulated"] or row["simulated"]
    if row["state"] == "eruption":
        event["state"] = "eruption"
    if (row["plume_top_m"] or 0) > (event["plume_top_m"] or 0):
        for name in ("plume_top_m", "plume_top_low_m", "plume_top_high_m", "product"):
            event[name] = values[name]
        event["plume_top_time"] = row["time"]
    if mass := best_erupted(row):
        names = ("erupted_mass_kg", "erupted_mass_low_kg", "erupted_mass_high_kg", "mass_method")
        event.update(zip(names, mass, strict=True))
