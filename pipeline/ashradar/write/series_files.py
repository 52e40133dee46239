"""Bring series.csv and series.nc up to date, rewriting only from the first row that changed."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ashlut.version import __version__
from ashradar.network.views import time_s
from ashradar.plume.series_row import SeriesRow
from ashradar.source.counted import with_final_events
from ashradar.write.csv_table import CsvTable
from ashradar.write.growing import growing, open_cache
from ashradar.write.series_netcdf import series_netcdf
from ashradar.write.tables import SERIES

RowsFrom = Callable[[float], Iterable[SeriesRow]]  # in time order, from a time that may be -inf


def grow_series(out_dir: Path, rows_from: RowsFrom, changed_from_s: float | None) -> float | None:
    """Returns the time from which the files changed: -inf if whole, and None if not at all."""
    files = [out_dir / SERIES.name, out_dir / "series.nc"]
    with (
        open_cache(out_dir) as cache,
        growing(cache, files, layout_of(SERIES), changed_from_s) as growth,
    ):
        if growth is None:
            return None
        size_bytes, netcdf_state, events = growth.state or (0, None, None)
        rows = ((row, None) for row in growth.watching(rows_from(growth.from_s)))
        with (
            continued(SERIES, growth.paths[0], size_bytes) as text,
            series_netcdf(growth.paths[1], netcdf_state) as netcdf,
        ):
            for row, _, resumable in with_final_events(rows, events):
                if resumable is not None:
                    growth.add_checkpoint(time_s(row), (text.tell(), netcdf.state, resumable))
                stored = SERIES.as_stored(row)
                text.write(SERIES.line(stored))
                netcdf.add(stored)
    return growth.changed_from_s


def layout_of(*tables: CsvTable) -> str:
    return " ".join([__version__, *(table.header().decode() for table in tables)])


@contextmanager
def continued(table: CsvTable, path: Path, size_bytes: int) -> Iterator[BinaryIO]:
    """The file cut back to that size, and open for more rows."""
    with path.open("r+b" if size_bytes else "wb") as file:
        file.truncate(file.seek(size_bytes))
        if not size_bytes:
            file.write(table.header())
        yield file
