"""The NetCDF twin of series.csv, which also records how each row was made.

netCDF-C lays the file out and h5py fills it, since only h5py can shorten it again.
"""

import errno
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import h5py
import netCDF4
import numpy as np

from ashradar.plume.columns import Column
from ashradar.plume.series_row import COLUMNS, SERIES_FORMAT_VERSION
from ashradar.write.provenance import TIME_ATTRIBUTES, common_attributes

_TITLE = "Volcanic ash source terms from weather radar"
_ROWS_A_WRITE = 4096
_ROWS_A_CHUNK = 256
_PER_ROW = {
    **{name: column for name, column in COLUMNS.items() if name not in ("time", "format_version")},
    "inputs": Column(str, "names and SHA-256 checksums of the input files, as JSON"),
    "table_sha256": Column(str, "checksum of the lookup table"),
    "settings_index": Column(float, "position of this row's settings in the list of them", "1"),
}

State = tuple[int, int, bool]  # rows, different settings, and whether any row is simulated


class SeriesNetcdf:
    def __init__(self, file: h5py.File, state: State | None) -> None:
        self._file = file
        self._written, settings_count, self._simulated = state or (0, 0, False)
        listed = file.attrs.get("settings", "[]")
        known = json.loads(listed if isinstance(listed, str | bytes) else listed[0])
        self._settings = {_compact(one): n for n, one in enumerate(known[:settings_count])}
        self._index_of_text: dict[str, int] = {}
        self._waiting: list[Mapping[str, Any]] = []

    @property
    def state(self) -> State:
        """Enough to cut the file back to the rows added so far."""
        return self._written + len(self._waiting), len(self._settings), self._simulated

    def add(self, row: Mapping[str, Any]) -> None:
        self._simulated |= bool(row.get("simulated"))
        text = row.get("settings", "{}")
        if text not in self._index_of_text:
            settings = _compact(json.loads(text))
            self._index_of_text[text] = self._settings.setdefault(settings, len(self._settings))
        self._waiting.append({**row, "settings_index": self._index_of_text[text]})
        if len(self._waiting) == _ROWS_A_WRITE:
            self._write()

    def finish(self) -> None:
        self._write()
        attributes = common_attributes(_TITLE, SERIES_FORMAT_VERSION, self._simulated)
        for name, text in {**attributes, "settings": f"[{','.join(self._settings)}]"}.items():
            if self._file.attrs.get(name) != text.encode():
                self._file.attrs[name] = np.bytes_(text)

    def _write(self) -> None:
        rows, start = self._waiting, self._written
        times_s = [datetime.fromisoformat(row["time"]).timestamp() for row in rows]
        self._put("time", start, np.array(times_s))
        for name, column in _PER_ROW.items():
            values = [row.get(name) for row in rows]
            if column.kind is str:
                texts = [(value or "").replace("\0", "") for value in values]
                self._put(name, start, np.array(texts, h5py.string_dtype()))
            elif column.kind is bool:
                self._put(name, start, np.array([bool(value) for value in values], "i1"))
            else:
                self._put(name, start, np.array(values, float))
        self._written, self._waiting = start + len(rows), []

    def _put(self, name: str, start: int, values: np.ndarray) -> None:
        """Only what differs is written, since HDF5 does not reuse the room of rewritten values."""
        dataset = self._file[name]
        dataset.resize((start + values.size,))
        if not values.size:
            return
        is_text = values.dtype.kind == "O"
        stored = (dataset.asstr() if is_text else dataset)[start:]
        differs = np.flatnonzero((stored != values) & ((stored == stored) | (values == values)))
        if differs.size:
            dataset[start + differs[0] :] = values[differs[0] :]


@contextmanager
def series_netcdf(path: Path, state: State | None) -> Iterator[SeriesNetcdf]:
    """A new file, or with `state` an earlier one, to which rows are added from there on."""
    try:
        if state is None:
            with netCDF4.Dataset(path, "w") as empty:
                _define(empty)
        with h5py.File(path, "r+", rdcc_nbytes=0) as file:
            series = SeriesNetcdf(file, state)
            yield series
            series.finish()
    except RuntimeError as error:
        # Both libraries report a full disk only as an HDF error.
        raise OSError(errno.EIO, "cannot write; is the disk full?", str(path)) from error


def _compact(settings: object) -> str:
    return json.dumps(settings, separators=(",", ":"))


def _define(file: netCDF4.Dataset) -> None:
    file.createDimension("row", None)
    layout: dict[str, Any] = {"dimensions": ("row",), "chunksizes": (_ROWS_A_CHUNK,)}
    file.createVariable("time", "f8", **layout).setncatts(TIME_ATTRIBUTES)
    for name, column in _PER_ROW.items():
        if column.kind is str:
            variable = file.createVariable(name, str, **layout)
        elif column.kind is bool:
            variable = file.createVariable(name, "i1", zlib=True, **layout)
            variable.setncatts({"flag_values": np.array([0, 1], "i1"), "flag_meanings": "no yes"})
        else:
            variable = file.createVariable(name, "f8", zlib=True, fill_value=np.nan, **layout)
            variable.units = column.units
        variable.setncatts({"long_name": column.meaning, "coordinates": "time"})
