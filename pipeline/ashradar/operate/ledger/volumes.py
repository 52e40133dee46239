"""The ledger's record of volumes: what each was made from, and what came of it.

A volume is entered before its products are written, and is done once they are in place.
Whatever happens in between, the next run sees what is left to do. A volume is stale while it
did not start from the track and fit state that the radar's volume before it now hands on.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ashradar.operate.ledger.database import Ledger, utc_time
from ashradar.operate.ledger.packing import pack_track, unpack_track
from ashradar.operate.plan import digest
from ashradar.plume.product_names import ENDINGS, POLAR, product_stem
from ashradar.plume.series_row import SeriesRow


class Key(NamedTuple):
    """Sorts as the series does."""

    time_s: int
    radar: str

    @property
    def product(self) -> str:
        return product_stem(self.radar, utc_time(self.time_s))

    def folder(self, out_dir: Path) -> Path:
        return (out_dir / self.product).parent

    @property
    def stem(self) -> str:
        return Path(self.product).name


class Input(NamedTuple):
    path: bytes
    stamp: str
    file_time_s: int
    sha256: str = ""  # or its first half


class Carried(NamedTuple):
    """What one volume hands to the radar's next."""

    track: bytes = b""
    fit_state: bytes = b""

    @property
    def digest(self) -> str:
        return digest(self.track or None, *filter(None, [self.fit_state]))


class VolumeRecord(NamedTuple):
    recipe: str
    track_in: str
    done: bool
    products: str
    plots: bool

    def has_products(self, out_dir: Path) -> bool:
        return all((out_dir / name).is_file() for name in json.loads(self.products))

    @property
    def was_screened_out(self) -> bool:
        """It was found quiet under `products = "active"`, and so has no products."""
        return POLAR not in self.products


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


def made_from(ledger: Ledger, inputs: list[Input], bundled: bool) -> set[Key]:
    """The volumes that hold any of these scans. A name used again for a later scan is no match.

    A bundle may hold several radars' scans of one time, so there the content must match too.
    """
    query = (
        "SELECT time_s, radar FROM inputs WHERE path = ? AND file_time_s = ? AND (? OR sha256 = ?)"
    )
    return {
        Key(*row)
        for each in inputs
        for row in ledger.execute(query, (each.path, each.file_time_s, not bundled, each.sha256))
    }


def fit_state_of(ledger: Ledger, key: Key) -> bytes:
    """The state of the source fit after this volume. It is empty outside events."""
    return ledger.value(f"SELECT state FROM fit_states WHERE {_KEY}", *key) or b""


def carried_from(ledger: Ledger, key: Key) -> Carried:
    stored = ledger.value(f"SELECT track_out FROM volumes WHERE {_KEY}", *key)
    return Carried(unpack_track(ledger, stored or b""), fit_state_of(ledger, key))


def carried_to(ledger: Ledger, key: Key) -> Carried:
    query = "SELECT max(time_s) FROM volumes WHERE time_s < ? AND radar = ?"
    before_s = ledger.value(query, *key)
    return Carried() if before_s is None else carried_from(ledger, Key(before_s, key.radar))


def next_time_s(ledger: Ledger, radar: str, after_s: int) -> int | None:
    query = "SELECT min(time_s) FROM volumes WHERE time_s > ? AND radar = ?"
    return ledger.value(query, after_s, radar)


def next_stale_s(ledger: Ledger, radar: str, recipe: str, after_s: int) -> int | None:
    query = (
        "SELECT time_s FROM volumes INDEXED BY volumes_stale"
        " WHERE stale AND radar = ? AND recipe = ? AND time_s > ? ORDER BY time_s LIMIT 1"
    )
    return ledger.value(query, radar, recipe, after_s)


def radars_with_stale(ledger: Ledger, recipe: str) -> list[str]:
    query = "SELECT DISTINCT radar FROM volumes INDEXED BY volumes_stale WHERE stale AND recipe = ?"
    return [radar for (radar,) in ledger.execute(query, (recipe,))]


def set_stale(ledger: Ledger, key: Key, stale: bool) -> None:
    ledger.execute(f"UPDATE volumes SET stale = ? WHERE {_KEY}", (stale, *key))


def unfinished(ledger: Ledger) -> list[Key]:
    return [Key(*row) for row in ledger.execute("SELECT time_s, radar FROM volumes WHERE NOT done")]


def enter(
    ledger: Ledger, key: Key, inputs: list[Input], recipe: str, before: Carried, after: Carried
) -> None:
    """Record a volume as unfinished. Part of the caller's transaction."""
    ledger.execute(
        "INSERT INTO volumes (time_s, radar, recipe, track_in, track_out, stale)"
        " VALUES (?, ?, ?, ?, ?, 1) ON CONFLICT (radar, time_s) DO UPDATE SET done = 0, stale = 1,"
        " recipe = excluded.recipe, track_in = excluded.track_in, track_out = excluded.track_out",
        (*key, recipe, before.digest, pack_track(ledger, after.track)),
    )
    for table in ("fit_states", "forgotten"):
        ledger.execute(f"DELETE FROM {table} WHERE {_KEY}", key)
    if after.fit_state:
        query = "INSERT INTO fit_states (time_s, radar, state) VALUES (?, ?, ?)"
        ledger.execute(query, (*key, after.fit_state))
    set_inputs(ledger, key, inputs)
    _mark_next(ledger, key, after)


def complete(
    ledger: Ledger, key: Key, rows: list[SeriesRow], products: list[str], plots: bool
) -> None:
    """Part of the caller's transaction."""
    delete_products(ledger.out_dir, key, but=products)  # an old picture belongs to old numbers
    ledger.execute(
        "UPDATE volumes SET done = 1, stale = track_in != ?, products = ?, plots = ?,"
        f" retention = NULL WHERE {_KEY}",
        (carried_to(ledger, key).digest, json.dumps(products), plots, *key),
    )
    ledger.set_rows(key.radar, key.time_s, rows)


def set_latest(ledger: Ledger, key: Key) -> None:
    """Delete the quicklook that an earlier volume had only for being the radar's latest."""
    name = f"latest volume of {key.radar}"
    former = Key(ledger.fact(name) or key.time_s, key.radar)
    record = look_up(ledger, former) if former.time_s < key.time_s else None
    if record and record.was_screened_out:
        delete_products(ledger.out_dir, former)
        remove_empty_folders(ledger.out_dir, former)
        ledger.execute(f"UPDATE volumes SET products = '[]' WHERE {_KEY}", former)
    ledger.set_fact(name, key.time_s)


def remove(ledger: Ledger, key: Key) -> None:
    """Take a volume out of the ledger, the series and the products."""
    with ledger:
        ledger.execute(f"UPDATE volumes SET done = 0 WHERE {_KEY}", key)
    delete_products(ledger.out_dir, key)
    with ledger:
        for table in ("volumes", "inputs", "fit_states", "eruption_scans"):
            ledger.execute(f"DELETE FROM {table} WHERE {_KEY}", key)
        # The state that was told stands, but no longer holds back the scans before this time.
        ledger.execute(f"UPDATE vents SET time_s = NULL, row = NULL WHERE {_KEY}", key)
        _mark_next(ledger, key, carried_to(ledger, key))
        ledger.set_rows(key.radar, key.time_s, [])


def delete_products(out_dir: Path, key: Key, but: list[str] | None = None) -> None:
    for name in {key.product + ending for ending in ENDINGS}.difference(but or ()):
        (out_dir / name).unlink(missing_ok=True)


def remove_empty_folders(out_dir: Path, key: Key) -> None:
    """Not while a worker may be about to write there."""
    with suppress(OSError):
        key.folder(out_dir).rmdir()
        key.folder(out_dir).parent.rmdir()


def _mark_next(ledger: Ledger, key: Key, carried: Carried) -> None:
    if (next_s := next_time_s(ledger, key.radar, key.time_s)) is not None:
        ledger.execute(
            f"UPDATE volumes SET stale = track_in != ? OR (stale AND NOT done) WHERE {_KEY}",
            (carried.digest, next_s, key.radar),
        )
