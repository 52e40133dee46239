"""Old products of quiet periods are deleted. Their series rows stay."""

import time

from ashradar.operate import stopping
from ashradar.operate.ledger import volumes
from ashradar.operate.ledger.database import Ledger
from ashradar.operate.ledger.volumes import Key
from ashradar.plume.series_row import SeriesRow

# The run-up to an eruption and its aftermath are kept with it.
MARGIN_S = 3600
_QUIET_STATES = ("none", "obscured", "not_observed")
_VOLUMES_A_TICK = 2000


def prune(ledger: Ledger, keep_days: float) -> int:
    """Judge each volume once, when it comes of age. Returns how many lost their products."""
    now_s = time.time()
    due = ledger.execute(
        "SELECT time_s, radar FROM volumes WHERE retention IS NULL AND done AND time_s < ?"
        " ORDER BY time_s LIMIT ?",
        (now_s - keep_days * 86_400, _VOLUMES_A_TICK),
    ).fetchall()
    verdicts = []
    for key in map(Key._make, due):
        if stopping.requested():
            break
        if key.time_s == ledger.latest_scan_s(key.radar, until_s=now_s):
            continue  # the last picture of a radar that fell silent
        quiet = _is_quiet_around(ledger, key)
        if quiet:
            volumes.delete_products(ledger.out_dir, key)
        verdicts.append(("pruned" if quiet else "kept", *key))
    with ledger:
        ledger.executemany(
            "UPDATE volumes SET retention = ? WHERE time_s = ? AND radar = ?", verdicts
        )
    return sum(verdict[0] == "pruned" for verdict in verdicts)


def _is_quiet_around(ledger: Ledger, key: Key) -> bool:
    """Any radar counts: a plume that one of them saw may be hidden from another."""
    rows = ledger.rows_between(key.time_s - MARGIN_S, key.time_s + MARGIN_S)
    return all(_is_quiet(row) for row in rows if row["state"] or row["radar"] == key.radar)


def _is_quiet(row: SeriesRow) -> bool:
    """Without a vent there is no state, and nothing is known to be quiet."""
    return row["state"] in _QUIET_STATES and not row["total_mass_kg"]
