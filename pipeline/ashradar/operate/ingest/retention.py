"""Old products of quiet periods are deleted. Their series rows stay."""

import time

from ashradar.operate import stopping
from ashradar.operate.ledger import volumes
from ashradar.operate.ledger.database import Ledger, seconds_of
from ashradar.operate.ledger.volumes import Key
from ashradar.plume.series_row import SeriesRow

# The run-up to an eruption and its aftermath are kept with it.
MARGIN_S = 3600
# Another radar answers for a vent that this one could not see, if it looked this near in time.
_SAME_TIME_S = 600
_VOLUMES_A_TICK = 2000


def prune(ledger: Ledger, keep_days: float) -> int:
    """Look at each volume once, when it comes of age. Returns how many lost their products."""
    now_s = time.time()
    due = ledger.execute(
        "SELECT time_s, radar, products FROM volumes WHERE retention IS NULL AND done"
        " AND time_s < ? ORDER BY time_s LIMIT ?",
        (now_s - keep_days * 86_400, _VOLUMES_A_TICK),
    ).fetchall()
    decided, pruned = [], 0
    for time_s, radar, products in due:
        key = Key(time_s, radar)
        if stopping.requested():
            break
        if time_s == ledger.latest_scan_s(radar, until_s=now_s):
            continue  # the last picture of a radar that fell silent
        is_quiet = products != "[]" and _is_quiet(ledger, key)
        if is_quiet:
            volumes.delete_products(ledger.out_dir, key)
            volumes.remove_empty_folders(ledger.out_dir, key)
            pruned += 1
        decided.append(("pruned" if is_quiet else "kept", *key))
    with ledger:
        query = "UPDATE volumes SET retention = ? WHERE time_s = ? AND radar = ?"
        ledger.executemany(query, decided)
    return pruned


def _is_quiet(ledger: Ledger, key: Key) -> bool:
    """Any radar's ash counts: a plume that one of them saw may be hidden from another."""
    around = ledger.rows_between(key.time_s - MARGIN_S, key.time_s + MARGIN_S)
    if any(map(_shows_activity, around)):
        return False
    own = [row for row in around if Key(seconds_of(row["time"]), row["radar"]) == key]
    clear = {row["vent"] for row in own if row["state"] == "none"}
    if not clear:  # it saw no vent, or had none to look at
        return False
    for row in around:
        is_near = abs(seconds_of(row["time"]) - key.time_s) <= _SAME_TIME_S
        if is_near and row["radar"] != key.radar and row["state"] == "none":
            clear.add(row["vent"])
    return all(row["vent"] in clear for row in own)


def _shows_activity(row: SeriesRow) -> bool:
    has_ash = bool(row["state"] and (row["total_mass_kg"] or row.get("phase")))
    return has_ash or row["state"] in ("eruption", "possible")
