"""The ashfall forecast in alerts, and the follow-up that brings an eruption's first forecast."""

from contextlib import suppress
from pathlib import Path

from ashradar.errors import AshradarError, one_line
from ashradar.operate.alerts import outbox
from ashradar.operate.alerts.changes import ALL_RADARS, alert_facts
from ashradar.operate.alerts.outbox import Facts
from ashradar.operate.ledger.database import Ledger, seconds_of
from ashradar.settings.service import IngestSettings
from ashradar.source.forecast.place_row import PlaceRow
from ashradar.write.ashfall_words import (
    ashfall_caveat,
    ashfall_sentence,
    is_threatened,
    most_urgent_first,
)
from ashradar.write.series import read_places, read_vents

_OWED = "forecast owed for "
_USEFUL_FOR_S = 3600
_GIVE_UP_AFTER_S = 6 * 3600


def forecast_facts(out_dir: Path, vent: str, from_s: float) -> Facts:
    """The latest forecast since that time: a row for each place, and lines for people."""
    rows: list[PlaceRow] = []
    with suppress(AshradarError, OSError):  # no alert waits for the tables
        for row in read_places(out_dir, since=from_s):
            if row["vent"] == vent:
                rows = [*rows, row] if rows and rows[0]["time"] == row["time"] else [row]
    rows = most_urgent_first(rows)
    lines = [ashfall_sentence(row) for row in rows if is_threatened(row)]
    if rows:
        lines = lines or ["Coarse ash is unlikely at every listed place."]
        lines.append(f"Forecast from the scan of {rows[0]['time']}. {ashfall_caveat(rows[0])}")
    return {"forecast": rows, "forecast_summary": "\n".join(map(one_line, lines))}


def with_forecast(out_dir: Path, facts: Facts) -> Facts:
    """Add what is known by the time that an alert goes. At an onset, that is another event's."""
    if "forecast" in facts:
        return facts
    if facts.get("phase") not in ("ongoing", "ended") or "first_scan" in facts:
        return {**facts, "forecast": [], "forecast_summary": ""}
    from_s = seconds_of(facts["time"]) - _USEFUL_FOR_S
    return {**facts, **forecast_facts(out_dir, facts["vent"], from_s)}


def announce(ledger: Ledger, settings: IngestSettings) -> None:
    """Called once places.csv is up to date."""
    owed = ledger.execute("SELECT name, value FROM facts WHERE name GLOB ?", (f"{_OWED}*",))
    for name, from_s in owed.fetchall():
        vent = name.removeprefix(_OWED)
        forecast = forecast_facts(ledger.out_dir, vent, from_s)
        newest_s = ledger.value("SELECT max(time_s) FROM vents WHERE vent = ?", vent) or from_s
        with ledger:
            if forecast["forecast"]:
                _queue(ledger, settings, vent, forecast)
            if forecast["forecast"] or newest_s - from_s > _GIVE_UP_AFTER_S:
                ledger.set_fact(name, None)


def _queue(ledger: Ledger, settings: IngestSettings, vent: str, forecast: Facts) -> None:
    rows = read_vents(ledger.out_dir, since=seconds_of(forecast["forecast"][0]["time"]))
    if row := next((row for row in rows if row["vent"] == vent), None):
        query = "SELECT state FROM vents WHERE radar = ? AND vent = ?"
        facts = alert_facts(ledger, row, ledger.value(query, ALL_RADARS, vent), late=False)
        outbox.queue(ledger, settings, "forecast", facts | forecast)
