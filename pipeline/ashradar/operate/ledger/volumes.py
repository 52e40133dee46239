"""The ledger's record of volumes: what each was made from, and what came of it.

A volume is entered once its track is decided, and is done once its products are in place.
Whatever happens in between, the next run sees what is left to do.
"""

import json
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from ashradar.operate.ledger.database import BEFORE_ALL_TIME_S, Ledger
from ashradar.operate.plan import digest
from ashradar.plume.product_names import ENDINGS, product_stem
from ashradar.plume.series_row import SeriesRow


class Key(NamedTuple):
    """Sorts as the series does."""

    time_s: int
    radar: str

    @property
    def _product(self) -> str:
        return product_stem(self.radar, datetime.fromtimestamp(self.time_s, UTC))

    def folder(self, out_dir: Path) -> Path:
        return (out_dir / self._product).parent

    @property
    def stem(self) -> str:
        return Path(self._product).name

    def files(self, out_dir: Path) -> list[Path]:
        return [out_dir / (self._product + ending) for ending in ENDINGS]


class Input(NamedTuple):
    path: bytes
    stamp: str
    file_time_s: int
    sha256: str = ""


class VolumeRecord(NamedTuple):
    recipe: str
    track_in: str
    done: bool
    products: str
    plots: bool

    def has_products(self, out_dir: Path) -> bool:
        return all((out_dir / name).is_file() for name in json.loads(self.products))


_KEY = "time_s = ? AND radar = ?"


def look_up(ledger: Ledger, key: Key) -> VolumeRecord | None:
    query = f"SELECT {', '.join(VolumeRecord._fields)} FROM volumes WHERE {_KEY}"
    row = ledger.execute(query, key).fetchone()
    return VolumeRecord(*row) if row else None


def inputs_of(ledger: Ledger, key: Key) -> list[Input]:
    query = f"SELECT {', '.join(Input._fields)} FROM inputs WHERE {_KEY}"
    return [Input(*row) for row in ledger.execute(query, key)]


def set_inputs(ledger: Ledger, key: Key, inputs: list[Input]) -> None:
    ledger.execute(f"DELETE FROM inputs WHERE {_KEY}", key)
    ledger.executemany(
        f"INSERT INTO inputs (time_s, radar, {', '.join(Input._fields)}) VALUES (?, ?, ?, ?, ?, ?)",
        [(*key, *each) for each in inputs],
    )


def made_from(ledger: Ledger, inputs: list[Input]) -> set[Key]:
    """The volumes that hold any of these scans. A name used again for a later scan is no match."""
    query = "SELECT time_s, radar FROM inputs WHERE path = ? AND file_time_s = ?"
    return {
        Key(*row) for each in inputs for row in ledger.execute(query, (each.path, each.file_time_s))
    }


def track_before(ledger: Ledger, key: Key) -> bytes | None:
    query = "SELECT track_out FROM volumes WHERE time_s < ? AND radar = ? ORDER BY time_s DESC"
    return ledger.value(f"{query} LIMIT 1", *key) or None


def fit_state_of(ledger: Ledger, key: Key) -> bytes:
    """The state of the source fit after this volume. It is empty outside events."""
    return b""


def next_stale(ledger: Ledger, recipe: str, after: Key | None) -> Key | None:
    row = ledger.execute(
        "SELECT time_s, radar FROM volumes WHERE stale AND recipe = ? AND (time_s, radar) > (?, ?)"
        " ORDER BY time_s, radar LIMIT 1",
        (recipe, *(after or (BEFORE_ALL_TIME_S, ""))),
    ).fetchone()
    return Key(*row) if row else None


def clear_stale(ledger: Ledger, key: Key) -> None:
    ledger.execute(f"UPDATE volumes SET stale = 0 WHERE stale AND {_KEY}", key)


def unfinished(ledger: Ledger) -> list[Key]:
    return [Key(*row) for row in ledger.execute("SELECT time_s, radar FROM volumes WHERE NOT done")]


def begin(
    ledger: Ledger, key: Key, inputs: list[Input], recipe: str, before: bytes | None, after: bytes
) -> None:
    with ledger:
        ledger.execute(
            "INSERT INTO volumes (time_s, radar, recipe, track_in, track_out)"
            " VALUES (?, ?, ?, ?, ?) ON CONFLICT (radar, time_s) DO UPDATE SET done = 0,"
            " recipe = excluded.recipe, track_in = excluded.track_in,"
            " track_out = excluded.track_out",
            (*key, recipe, digest(before), after),
        )
        set_inputs(ledger, key, inputs)
        _hand_on(ledger, key, after)


def complete(
    ledger: Ledger, key: Key, rows: list[SeriesRow], products: list[str], plots: bool
) -> None:
    """Part of the caller's transaction."""
    for path in key.files(ledger.out_dir):  # an old picture must not stand beside new numbers
        if str(path.relative_to(ledger.out_dir)) not in products:
            path.unlink(missing_ok=True)
    ledger.execute(
        "UPDATE volumes SET done = 1, stale = 0, products = ?, plots = ?, retention = NULL"
        f" WHERE {_KEY}",
        (json.dumps(products), plots, *key),
    )
    ledger.set_rows(key.radar, key.time_s, rows)


def forget(ledger: Ledger, key: Key) -> None:
    """Remove a volume whose files now belong to another, as when its first sweep came late."""
    with ledger:
        ledger.execute(f"UPDATE volumes SET done = 0 WHERE {_KEY}", key)
    delete_products(ledger.out_dir, key)
    with ledger:
        for table in ("volumes", "inputs"):
            ledger.execute(f"DELETE FROM {table} WHERE {_KEY}", key)
        _hand_on(ledger, key, track_before(ledger, key))
        ledger.set_rows(key.radar, key.time_s, [])


def delete_products(out_dir: Path, key: Key) -> None:
    for path in key.files(out_dir):
        path.unlink(missing_ok=True)
    with suppress(OSError):  # unless they hold more
        key.folder(out_dir).rmdir()
        key.folder(out_dir).parent.rmdir()


def _hand_on(ledger: Ledger, key: Key, track: bytes | None) -> None:
    """Mark the radar's next volume, if it started from another track."""
    ledger.execute(
        "UPDATE volumes SET stale = 1 WHERE track_in != ? AND rowid = (SELECT rowid FROM volumes"
        " WHERE time_s > ? AND radar = ? ORDER BY time_s LIMIT 1)",
        (digest(track or None), *key),
    )
