"""An alert for each change of a vent's state: as one radar sees it, or over all radars."""

import json
from typing import NamedTuple, cast

from ashradar.network.combine import LONGEST_MEMORY_S, combine_views
from ashradar.operate.alerts import outbox
from ashradar.operate.alerts.outbox import Facts
from ashradar.operate.ledger.database import Ledger, facts_of, seconds_of
from ashradar.operate.ledger.volumes import Key
from ashradar.plume.product_names import QUICKLOOK
from ashradar.plume.series_row import SeriesRow
from ashradar.settings.service import IngestSettings
from ashradar.write.summary import describe

ALL_RADARS = ""  # in the table `vents`, the name under which the combined state is kept
# A vent that is quiet, or hidden, when first seen is no news.
_NEWS_AT_FIRST_SIGHT = ("eruption", "possible")
# A scan this far behind the radar's newest is old news, and an older fit says little about now.
OLD_AFTER_S = 1200
_OF_ALL_RADARS = ("radars", "disagreement")


class Change(NamedTuple):
    row: SeriesRow
    previous: str | None


def is_current(ledger: Ledger, key: Key) -> bool:
    """A late volume says nothing about the present."""
    told_s = ledger.value("SELECT max(time_s) FROM vents WHERE radar = ?", key.radar)
    return told_s is None or key.time_s >= told_s


def find_changes(ledger: Ledger, settings: IngestSettings, rows: list[SeriesRow]) -> list[Change]:
    changes = []
    for row in filter(_has_vent, rows):
        if settings.alert_per == "vent":
            now, previous = combined_with(ledger, row), _told_state(ledger, ALL_RADARS, row["vent"])
        else:
            now, previous = row, _told_state(ledger, row["radar"], row["vent"])
        if now["state"] != previous and (previous or now["state"] in _NEWS_AT_FIRST_SIGHT):
            changes.append(Change(now, previous))
    return changes


def record(ledger: Ledger, settings: IngestSettings, rows: list[SeriesRow], newest_s: int) -> None:
    """Take a radar's current rows as told, and queue the alerts. Part of a transaction."""
    for row, previous in find_changes(ledger, settings, rows):
        late = seconds_of(row["time"]) <= newest_s - OLD_AFTER_S
        outbox.queue(ledger, settings, "state", alert_facts(ledger, row, previous, late))
        if row["state"] == "eruption":
            ledger.set_fact(f"forecast owed for {row['vent']}", seconds_of(row["time"]))
    for row in filter(_has_vent, rows):
        vent, time_s, state = row["vent"], seconds_of(row["time"]), row["state"]
        combined = combined_with(ledger, row)["state"]
        ledger.executemany(
            "INSERT OR REPLACE INTO vents VALUES (?, ?, ?, ?, ?)",
            [
                (row["radar"], vent, state, time_s, json.dumps(row)),
                (ALL_RADARS, vent, combined, None, None),
            ],
        )
        if state == "eruption":
            query = "INSERT OR REPLACE INTO eruption_scans VALUES (?, ?, ?, 1)"
            ledger.execute(query, (row["radar"], vent, time_s))


def combined_with(ledger: Ledger, row: SeriesRow) -> SeriesRow:
    """The vent's state from this row and every other radar's latest. None of them is waited for."""
    others = ledger.execute(
        "SELECT row FROM vents WHERE vent = ? AND radar != ? AND row IS NOT NULL AND time_s >= ?",
        (row["vent"], row["radar"], seconds_of(row["time"]) - LONGEST_MEMORY_S),
    )
    return combine_views([row, *(json.loads(text) for (text,) in others)])


def alert_facts(ledger: Ledger, row: SeriesRow, previous: str | None, late: bool) -> Facts:
    fit = _latest_fit(ledger, row)
    row = cast(SeriesRow, {**row, **fit})
    summary = describe(row)
    summary += f"; the fit is from the scan of {fit['fit_time'][11:16]}" if fit else ""
    return {
        **facts_of(row),
        **{name: value for name, value in row.items() if name in _OF_ALL_RADARS},
        "fit_time": fit.get("fit_time"),
        "previous_state": previous,
        "late": late,
        "summary": f"Late: {summary}" if late else summary,
        "quicklook": str(ledger.out_dir / (row["product"] + QUICKLOOK)),
    }


def _latest_fit(ledger: Ledger, row: SeriesRow) -> Facts:
    """An alert does not wait for its own scan's fit, so it takes the event's latest."""
    if row.get("phase") in (None, "", "onset") or row.get("fitted_erupted_mass_kg") is not None:
        return {}
    time_s = seconds_of(row["time"])
    for earlier in reversed(ledger.rows_between(time_s - OLD_AFTER_S, time_s)):
        if (earlier["radar"], earlier["vent"]) != (row["radar"], row["vent"]):
            continue
        if earlier.get("fitted_erupted_mass_kg") is not None:
            fitted = {
                name: value
                for name, value in earlier.items()
                if name.startswith("fit") and not name.startswith("fitted_rate")
            }
            return {**fitted, "fit_time": earlier["time"]}
        break
    return {}


def _told_state(ledger: Ledger, radar: str, vent: str) -> str | None:
    return ledger.value("SELECT state FROM vents WHERE radar = ? AND vent = ?", radar, vent)


def _has_vent(row: SeriesRow) -> bool:
    return bool(row["state"])
