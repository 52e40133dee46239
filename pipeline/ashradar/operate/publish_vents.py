"""Take each vent's step of an event once, keep its outcome, and write its files."""

import hashlib
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from sqlite3 import Connection
from typing import TYPE_CHECKING

from ashlut.files import PARTIAL_SUFFIX, replacing
from ashlut.version import __version__
from ashradar.network.vent_row import VentRow
from ashradar.network.views import time_s
from ashradar.operate.ledger import volumes
from ashradar.operate.ledger.database import Ledger
from ashradar.plume.product_names import FIT, FORECAST, GRID, VENTS_FOLDER, product_stem
from ashradar.plume.series_row import SeriesRow
from ashradar.process.vent import VentStep, process_vent, views_of_event
from ashradar.readers.names import safe_name
from ashradar.settings.model import Settings
from ashradar.source.fit.estimate import SourceEstimate
from ashradar.source.forecast.place_row import PlaceRow
from ashradar.write.fit import read_fits, write_fits

if TYPE_CHECKING:
    import xarray as xr


class StoredProducts:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def fit(self, row: SeriesRow) -> SourceEstimate | None:
        path = self._ledger.out_dir / (row["product"] + FIT)
        return read_fits(path).get(row["vent"]) if path.exists() else None

    def fit_state(self, row: SeriesRow) -> bytes:
        return (
            volumes.fit_state_of(self._ledger, volumes.Key(int(time_s(row)), row["radar"])) or b""
        )

    def grid(self, row: SeriesRow) -> "xr.Dataset | None":
        import xarray as xr

        path = self._ledger.out_dir / (row["product"] + GRID)
        return xr.load_dataset(path, engine="netcdf4") if path.exists() else None


class KeptSteps:
    """A step is taken again only when the rows or the settings that it rests on have changed."""

    def __init__(
        self, ledger: Ledger, cache: Connection, settings: Settings, changed_from_s: float | None
    ) -> None:
        self._out_dir, self._products = ledger.out_dir, StoredProducts(ledger)
        self._cache, self._settings = cache, settings
        self._changed_from_s = math.inf if changed_from_s is None else changed_from_s
        self._taken: set[tuple[str, str]] = set()

    def take(self, row: VentRow, event_views: list[SeriesRow]) -> list[PlaceRow]:
        views = views_of_event(row, event_views)
        if not views:
            return []
        key = row["time"], row["vent"]
        self._taken.add(key)
        query = "SELECT digest, outcome FROM vent_steps WHERE time = ? AND vent = ?"
        digest, outcome = self._cache.execute(query, key).fetchone() or ("", "")
        # Forecasts that were issued stay as they are when only the settings change.
        is_open = not outcome or time_s(row) >= self._changed_from_s
        if is_open and digest != (digest := self._digest(row, views)):
            step = process_vent(row, views, self._products, self._settings)
            self._write_files(step, _stem(*key))
            outcome = json.dumps([step.columns, step.forecast.places if step.forecast else []])
            with self._cache:
                query = "REPLACE INTO vent_steps VALUES (?, ?, ?, ?)"
                self._cache.execute(query, (*key, digest, outcome))
        columns, places = json.loads(outcome)
        row.update(columns)
        return list(places)

    def drop_others(self, from_s: float) -> None:
        first = f"{datetime.fromtimestamp(max(from_s, -2e9), UTC):%Y-%m-%dT%H:%M:%SZ}"
        kept = self._cache.execute("SELECT time, vent FROM vent_steps WHERE time >= ?", (first,))
        for key in set(kept.fetchall()) - self._taken:
            self._remove_files(_stem(*key))
            with self._cache:
                self._cache.execute("DELETE FROM vent_steps WHERE time = ? AND vent = ?", key)

    def _digest(self, row: VentRow, views: list[SeriesRow]) -> str:
        used = self._settings.model_dump_json(include={"places", "forecast", "source"})
        digest = hashlib.sha256(json.dumps([__version__, used, row["radar"], views]).encode())
        for view in views if len(views) > 1 else ():
            digest.update(self._products.fit_state(view))
        return digest.hexdigest()

    def _write_files(self, step: VentStep, stem: str) -> None:
        written: list[str] = []
        if step.fit and step.fitted_view:
            step.columns["fit_file"] = step.fitted_view["product"] + FIT
        elif step.fit:
            with replacing(self._out_dir / (stem + FIT)) as partial:
                write_fits({step.fit.vent: step.fit}, partial)
            step.columns["fit_file"] = stem + FIT
            written.append(FIT)
        if step.merged_grid is not None:
            from ashradar.write.merged_grid import write_merged_grid

            write_merged_grid(step.merged_grid, self._out_dir / (stem + GRID))
            step.columns["grid_file"] = stem + GRID
            written.append(GRID)
        if step.forecast:
            from ashradar.write.forecast import write_forecast

            write_forecast(step.forecast, self._out_dir / (stem + FORECAST))
            step.columns["forecast_file"] = stem + FORECAST
            written.append(FORECAST)
        self._remove_files(stem, but=written)

    def _remove_files(self, stem: str, but: Sequence[str] = ()) -> None:
        start = self._out_dir / stem
        for ending in {FIT, GRID, FORECAST} - set(but):
            Path(f"{start}{ending}").unlink(missing_ok=True)
        for leftover in start.parent.glob(f".*{PARTIAL_SUFFIX}"):
            leftover.unlink()
        with suppress(OSError):  # unless they hold more
            for folder in start.parents[:3]:
                folder.rmdir()


def _stem(time: str, vent: str) -> str:
    name = safe_name(vent)
    if name != vent.replace(" ", "-") or "-" in vent:  # two vents must never share a folder
        name = f"{name or 'vent'}-{hashlib.sha256(vent.encode()).hexdigest()[:6]}"
    return f"{VENTS_FOLDER}/{product_stem(name, datetime.fromisoformat(time))}"
