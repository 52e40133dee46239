"""One alert for an eruption that is found in a backlog, of which nobody has been told."""

import logging
import time
from collections.abc import Iterator
from itertools import chain

from ashradar.errors import one_line
from ashradar.operate.alerts import outbox
from ashradar.operate.alerts.changes import ALL_RADARS, alert_facts
from ashradar.operate.ledger.database import CLOCK_SLACK_S, Ledger, seconds_of
from ashradar.operate.ledger.volumes import Key
from ashradar.plume.series_row import SeriesRow
from ashradar.settings.service import IngestSettings

log = logging.getLogger("ashradar")

# Scans of an eruption on either side of a longer gap count as two eruptions.
_LONGEST_GAP_S = 3600
# Radars see one eruption begin and end this far apart.
_SAME_ERUPTION_S = 900


def note_eruptions(ledger: Ledger, key: Key, rows: list[SeriesRow]) -> None:
    """Called before the rows are stored. What the series has shown before is no discovery."""
    erupting = {row["vent"] for row in rows if row["state"] == "eruption"}
    if erupting:
        stored = ledger.rows_of(key.radar, key.time_s)
        known = {row["vent"] for row in stored if row["state"] == "eruption"}
        ledger.executemany(
            "INSERT OR IGNORE INTO eruption_scans VALUES (?, ?, ?, 0)",
            [(key.radar, vent, key.time_s) for vent in erupting - known],
        )


def announce(ledger: Ledger, settings: IngestSettings, filled_until_s: int) -> None:
    """An eruption that reaches the part of the backlog still to be filled has to wait."""
    query = "SELECT radar, vent, time_s FROM eruption_scans WHERE NOT announced ORDER BY time_s"
    seen_until_s: dict[tuple[str, str], int] = {}
    for radar, vent, time_s in ledger.execute(query).fetchall():
        if time_s <= seen_until_s.get((radar, vent), time_s - 1):
            continue
        event = _event_around(ledger, radar, vent, time_s)
        times_s = [time_s, *(seconds_of(row["time"]) for row in event)]
        span = (radar, vent, min(times_s), max(times_s))
        seen_until_s[radar, vent] = span[3]
        if span[3] + _LONGEST_GAP_S >= filled_until_s:
            continue
        erupting = [row for row in event if row["state"] == "eruption"]
        with ledger:
            if erupting and _is_news(ledger, settings, erupting):
                _queue(ledger, settings, erupting)
            ledger.execute(
                "UPDATE eruption_scans SET announced = 1"
                " WHERE radar = ? AND vent = ? AND time_s BETWEEN ? AND ?",
                span,
            )


def _event_around(ledger: Ledger, radar: str, vent: str, time_s: int) -> list[SeriesRow]:
    before = list(_rows_while_active(ledger, radar, vent, time_s, "<= ? ORDER BY time_s DESC"))
    after = _rows_while_active(ledger, radar, vent, time_s, "> ? ORDER BY time_s")
    return list(chain(reversed(before), after))


def _rows_while_active(
    ledger: Ledger, radar: str, vent: str, from_s: int, direction: str
) -> Iterator[SeriesRow]:
    query = (
        "SELECT time_s, row FROM series INDEXED BY series_by_radar"
        f" WHERE radar = ? AND vent = ? AND time_s {direction}"
    )
    last_s = from_s
    for time_s, stored in ledger.execute(query, (radar, vent, from_s)):
        row = ledger.row_from(stored)
        is_active = row.get("phase") or row["state"] in ("eruption", "possible")
        if not is_active or abs(time_s - last_s) > _LONGEST_GAP_S:
            return
        last_s = time_s
        yield row


def _is_news(ledger: Ledger, settings: IngestSettings, erupting: list[SeriesRow]) -> bool:
    radar, vent = erupting[0]["radar"], erupting[0]["vent"]
    first_s, last_s = (seconds_of(erupting[end]["time"]) for end in (0, -1))
    newest_s = ledger.latest_scan_s(radar, time.time() + CLOCK_SLACK_S) or last_s
    query = "SELECT count(*) FROM eruption_scans WHERE vent = ? AND time_s BETWEEN ? AND ? AND "
    untold = ledger.value(f"{query} radar = ? AND NOT announced", vent, first_s, last_s, radar)
    if untold < len(erupting) or newest_s - last_s >= settings.late_alert_s:
        return False
    span_s = (first_s - _SAME_ERUPTION_S, last_s + _SAME_ERUPTION_S)
    return settings.alert_per == "radar" or not ledger.value(f"{query} announced", vent, *span_s)


def _queue(ledger: Ledger, settings: IngestSettings, erupting: list[SeriesRow]) -> None:
    """The facts are those of the scan with the highest plume."""
    peak = max(erupting, key=lambda row: row["plume_top_m"] or 0)
    radar, vent, first, last = (
        peak["radar"],
        peak["vent"],
        erupting[0]["time"],
        erupting[-1]["time"],
    )
    who = radar if settings.alert_per == "radar" else ALL_RADARS
    present = ledger.value("SELECT state FROM vents WHERE radar = ? AND vent = ?", who, vent)
    facts = alert_facts(ledger, peak, present, late=False)
    headline = one_line(
        f"Late: an eruption of {vent} from {first} to {last} was found in a backlog"
        f"{f', and the state is now {present}' if present else ''}"
    )
    facts |= {
        "late": True,
        "first_scan": first,
        "last_scan": last,
        "present_state": present,
        "summary": f"{headline}. At its highest: {facts['summary']}",
    }
    outbox.queue(ledger, settings, "state", facts)
    ledger.execute(
        "INSERT INTO late_eruptions VALUES (?, ?, ?, ?, ?)",
        (time.time(), radar, vent, seconds_of(first), seconds_of(last)),
    )
    log.warning("%s: %s", radar, headline)
