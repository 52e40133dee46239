"""Each vent's present state over all radars, for `status`."""

from contextlib import suppress
from typing import Any

from ashradar.errors import AshradarError, one_line
from ashradar.network.combine import combine_views
from ashradar.network.vent_row import VENT_COLUMNS
from ashradar.operate.ledger.database import CLOCK_SLACK_S, Ledger, seconds_of
from ashradar.plume.series_row import SeriesRow
from ashradar.write.series import read_vents

# Between two volumes a radar may make a scan that misses the vent, such as an RHI.
_SAME_CYCLE_S = 299


def describe_vents(ledger: Ledger, radars: list[str], now_s: float) -> list[dict[str, Any]]:
    """A row like those of vents.csv for each vent, with its `age_s`."""
    views: dict[str, list[SeriesRow]] = {}
    for radar in radars:
        time_s = ledger.latest_scan_s(radar, now_s + CLOCK_SLACK_S)
        for row in ledger.rows_of(radar, time_s) if time_s is not None else ():
            if row["vent"]:
                views.setdefault(row["vent"], []).append(row)
    answers = []
    for rows in views.values():
        answer = _as_published(ledger, dict(combine_views(rows)))
        answer = {name: answer.get(name) for name in VENT_COLUMNS}
        answers.append(answer | {"age_s": round(now_s - seconds_of(answer["time"]))})
    return sorted(answers, key=_urgency)


def why_unseen(ledger: Ledger, vent: dict[str, Any]) -> str:
    """One line if no radar can see the vent, with the slip in its position that may explain it."""
    time_s, name = seconds_of(vent["time"]), vent["vent"]
    rows = (
        row for row in ledger.rows_between(time_s - _SAME_CYCLE_S, time_s) if row["vent"] == name
    )
    if vent["state"] != "not_observed" or any(row["state"] != "not_observed" for row in rows):
        return ""
    notes = (ledger.fact(f"notes on {radar}") or "" for radar in vent["radars"].split(", "))
    hints = [line for text in notes for line in text.splitlines() if line.startswith(f"{name} is ")]
    if not hints and vent["radar_distance_km"] is not None:
        hints = [
            f"{vent['reason']}; it is {vent['radar_distance_km']:,.0f} km from {vent['radar']}"
        ]
    return one_line(f"no radar can see {name}: {'; '.join(hints) or vent['reason']}")


def _as_published(ledger: Ledger, combined: dict[str, Any]) -> dict[str, Any]:
    """vents.csv also has the joint fit and the event's totals, if it has caught up."""
    with suppress(AshradarError, OSError):
        for row in read_vents(ledger.out_dir, since=seconds_of(combined["time"])):
            if row["time"] != combined["time"]:
                break
            if all(dict(row)[name] == combined[name] for name in ("vent", "state", "radars")):
                return dict(row)
    return combined


def _urgency(vent: dict[str, Any]) -> tuple[bool, bool, bool, str]:
    state = vent["state"]
    return state != "eruption", not vent["phase"], state == "none", vent["vent"]
