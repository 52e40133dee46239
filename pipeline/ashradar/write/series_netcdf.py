"""The NetCDF twin of series.csv, which also records how each row was made."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ashradar.plume.columns import Column
from ashradar.plume.series_row import COLUMNS, SERIES_FORMAT_VERSION, SeriesRow
from ashradar.write.provenance import TIME_ATTRIBUTES, common_attributes

_BATCH = 1024
_PER_ROW = {
    **{name: column for name, column in COLUMNS.items() if name not in ("time", "format_version")},
    "inputs": Column(str, "names and SHA-256 checksums of the input files, as JSON"),
    "table_sha256": Column(str, "checksum of the lookup table"),
    "settings_index": Column(float, "position of this row's settings in the list of them", "1"),
}


@contextmanager
def series_netcdf(path: Path) -> Iterator[Callable[[SeriesRow], None]]:
    """Yield a function that appends one row."""
    settings: dict[str, int] = {}
    batch: list[dict[str, Any]] = []
    simulated = False
    with netCDF4.Dataset(path, "w") as file:
        _define(file)

        def add(row: SeriesRow) -> None:
            nonlocal simulated
            simulated |= bool(row.get("simulated"))
            index = settings.setdefault(row.get("settings", "{}"), len(settings))
            batch.append({**row, "settings_index": index})
            if len(batch) == _BATCH:
                _append(file, batch)

        yield add
        _append(file, batch)
        title = "Volcanic ash source terms from weather radar"
        file.setncatts(common_attributes(title, SERIES_FORMAT_VERSION, simulated))
        file.settings = f"[{','.join(settings)}]"


def _define(file: netCDF4.Dataset) -> None:
    file.createDimension("row", None)
    file.createVariable("time", "f8", ("row",), chunksizes=(_BATCH,)).setncatts(TIME_ATTRIBUTES)
    for name, column in _PER_ROW.items():
        layout: dict[str, Any] = {"dimensions": ("row",), "chunksizes": (_BATCH,)}
        if column.kind is str:
            variable = file.createVariable(name, str, **layout)
        elif column.kind is bool:
            variable = file.createVariable(name, "i1", zlib=True, **layout)
            variable.setncatts({"flag_values": np.array([0, 1], "i1"), "flag_meanings": "no yes"})
        else:
            variable = file.createVariable(name, "f8", zlib=True, fill_value=np.nan, **layout)
            variable.units = column.units
        # The default cache would hold every finished chunk of a long series.
        variable.set_var_chunk_cache(size=32 * _BATCH, nelems=7)
        variable.setncatts({"long_name": column.meaning, "coordinates": "time"})


def _append(file: netCDF4.Dataset, batch: list[dict[str, Any]]) -> None:
    if not batch:
        return
    start = len(file.dimensions["row"])
    span = slice(start, start + len(batch))
    file["time"][span] = [datetime.fromisoformat(row["time"]).timestamp() for row in batch]
    for name, column in _PER_ROW.items():
        values = [row.get(name) for row in batch]
        if column.kind is str:
            file[name][span] = np.array([value or "" for value in values], object)
        elif column.kind is bool:
            file[name][span] = np.array([bool(value) for value in values], "i1")
        else:
            file[name][span] = np.array(values, float)
    batch.clear()
