"""Remove volumes with a wrong date, which version 0.1 accepted. Their files are read again."""

import logging
import time

from ashradar.operate.ledger import volumes
from ashradar.operate.ledger.database import CLOCK_SLACK_S, Ledger, iso_time
from ashradar.operate.ledger.volumes import Key

log = logging.getLogger("ashradar")

_YEAR_S = 365.25 * 86_400
# The readers refuse scans outside these, so the ledger can only have them from before.
_EARLIEST_S = round((1940 - 1970) * _YEAR_S) - 86_400
_FURTHEST_AHEAD_S = 51 * _YEAR_S


def remove_impossible(ledger: Ledger) -> None:
    for key in _volumes_where(ledger, "time_s < ?", _EARLIEST_S):
        _remove(ledger, key, "no radar scanned then")
    _remove_ahead(ledger, _FURTHEST_AHEAD_S)


def remove_future(ledger: Ledger) -> None:
    """For ingest, whose folder shows the present. `run` may be given simulations of any date."""
    _remove_ahead(ledger, CLOCK_SLACK_S)


def _remove_ahead(ledger: Ledger, margin_s: float) -> None:
    for key in _volumes_where(ledger, "time_s > ?", time.time() + margin_s):
        # Only if its files were there before that time. Otherwise it is our clock that is wrong.
        arrivals_s = (
            int(each.stamp.split(":")[2]) / 1e9 for each in volumes.inputs_of(ledger, key)
        )
        if key.time_s > max(arrivals_s, default=0) + margin_s:
            _remove(ledger, key, "it is dated in the future")


def _volumes_where(ledger: Ledger, condition: str, time_s: float) -> list[Key]:
    query = f"SELECT DISTINCT time_s, radar FROM series WHERE {condition}"
    return [Key(*row) for row in ledger.execute(query, (time_s,))]


def _remove(ledger: Ledger, key: Key, why: str) -> None:
    with ledger:
        ledger.executemany(
            "UPDATE files SET pending = 1, probed_with = NULL, time_s = NULL WHERE path = ?",
            [(each.path,) for each in volumes.inputs_of(ledger, key)],
        )
    volumes.remove(ledger, key)
    volumes.remove_empty_folders(ledger.out_dir, key)
    log.warning("%s at %s: taken out of the series, as %s", key.radar, iso_time(key.time_s), why)
