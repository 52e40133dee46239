"""Typed rows as CSV, in time order. Reading needs no more than Python."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ashradar.errors import ConfigError
from ashradar.plume.columns import Column, is_unbounded

# A spreadsheet runs text that starts with one of these, unless an apostrophe comes first.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")
_ROW_START = re.compile(rb"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ(?=,)")
_NEAR_ENOUGH_BYTES = 16_384


class CsvTable(NamedTuple):
    """Its first column is `time`, and one is `format_version`."""

    name: str
    columns: Mapping[str, Column]
    version: int

    def as_stored(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """The row with its version, and `inf` for an interval that has no upper end."""
        stored = {**row, "format_version": self.version}
        for name, value in row.items():
            if value is None and is_unbounded(row, name):
                stored[name] = math.inf
        return stored

    def header(self) -> bytes:
        return _line(list(self.columns))

    def line(self, stored: Mapping[str, Any]) -> bytes:
        return _line([_as_text(value) for value in map(stored.get, self.columns)])

    def read(self, out_dir: Path, since: datetime | float | None = None) -> Iterator[Any]:
        """Rows with typed values, from `since` on. An empty or infinite number is None."""
        path = Path(out_dir) / self.name
        if not path.is_file():
            raise ConfigError(f"{path}: no such file; give the folder that `ashradar run -o` wrote")
        first = _iso(since)
        with path.open("rb") as file:
            names = next(csv.reader([file.readline().decode("utf-8-sig", "replace")]), [])
            if first:
                _seek_near(file, first.encode())
            text = io.TextIOWrapper(file, "utf-8", "replace", newline="")
            for line, fields in enumerate(csv.DictReader(text, names), start=2):
                row = self._typed_row(fields, f"{path}: {'a line' if first else f'line {line}'}")
                if row["format_version"] > self.version:
                    raise ConfigError(
                        f"{path}: format version {row['format_version']:g} needs a newer ashradar"
                    )
                if row["time"] >= first:
                    yield row

    def _typed_row(self, fields: Mapping[str, str], where: str) -> dict[str, Any]:
        try:
            int(fields["format_version"])
            return {name: _typed(fields.get(name), c.kind) for name, c in self.columns.items()}
        except (KeyError, TypeError, ValueError):
            raise ConfigError(
                f"{where} is not as ashradar wrote it; delete the file and repeat the run, which"
                " writes it again"
            ) from None


def _iso(time: datetime | float | None) -> str:
    if isinstance(time, datetime):
        time = time.timestamp()
    if time is None or time < -2e9:
        return ""
    return f"{datetime.fromtimestamp(math.ceil(time), UTC):%Y-%m-%dT%H:%M:%SZ}"


def _seek_near(file: BinaryIO, first: bytes) -> None:
    """Bisect to the start of a row shortly before the first one at that time."""
    before, after = file.tell(), file.seek(0, io.SEEK_END)
    while after - before > _NEAR_ENOUGH_BYTES:
        middle = file.seek((before + after) // 2)
        file.readline()
        start, line = file.tell(), file.readline()
        while line and not _ROW_START.match(line):  # a name with a line break in it
            start, line = file.tell(), file.readline()
        if line and line[: len(first)] < first:
            before = start
        else:
            after = middle
    file.seek(before)


def _line(fields: list[str]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(fields)
    return text.getvalue().encode()


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_GUARDED) else value
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.8g}"


def _typed(text: str | None, kind: type) -> Any:
    text = text or ""
    if kind is str:
        return text.removeprefix("'")
    if kind is bool:
        return text.lower() == "true"
    return float(text) if text and math.isfinite(float(text)) else None
