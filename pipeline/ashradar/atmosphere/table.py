"""A sounding as CSV or a workbook: our own columns, or those of the Wyoming CSV service."""

import csv
import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from ashlut.errors import LutError
from ashlut.files import unicode_text
from ashlut.grains.cells import Row, Sheet, read_sheets
from ashlut.grains.notation import Notation, is_missing
from ashradar.atmosphere.dates import time_in_text
from ashradar.atmosphere.headings import HEADER, REQUIRED, Heading, headings_of, quantity_in
from ashradar.atmosphere.levels import Measured, SoundingError, atmosphere_of, wind_components_m_s
from ashradar.atmosphere.profile import Atmosphere

_MISSING_CODES = (-99999.0, -9999.0, -9999.9, -999.0, -999.9, -999.99, 99999.0)
# Where these can be no measurement, they too mark a missing one.
_MISSING_BUT_FOR_HEIGHT = (999.0, 999.9, 9999.0, 9999.9)
_LONGEST_ASCENT = timedelta(hours=3)
_PAUSE = timedelta(minutes=30)
_HEAD_BYTES, _TAIL_BYTES = 2000, 500


def table_times(raw: bytes) -> list[datetime | None]:
    """When each ascent began. A long file of one ascent is told by its two ends, for speed."""
    if len(raw) > 4 * _HEAD_BYTES and b"\0" not in raw[:100]:
        head, tail = raw[:_HEAD_BYTES].rpartition(b"\n")[0], raw[-_TAIL_BYTES:].partition(b"\n")[2]
        times = [time for time, _ in _Table.of(head + b"\n" + tail).ascents]
        if times[0] is None or (times[-1] and abs(times[-1] - times[0]) < _LONGEST_ASCENT):
            return times[:1]
    return [time for time, _ in _Table.of(raw).ascents]


def read_table(raw: bytes, time: datetime | None, name: str) -> Atmosphere:
    """The ascent that began at `time`."""
    table = _Table.of(raw)
    rows = next((rows for began, rows in table.ascents if began == time), table.ascents[0][1])
    from_deg = table.values("direction", rows)
    if table.headings["direction"].offset:
        from_deg %= 360
    measured = Measured(
        table.values("height", rows),
        *wind_components_m_s(from_deg, table.values("speed", rows)),
        table.values("temperature", rows),
        table.values("pressure", rows),
    )
    return replace(
        atmosphere_of(measured, "sounding", name),
        time=time,
        latitude_deg=table.position("latitude", rows, 90),
        longitude_deg=table.position("longitude", rows, 360),
    )


@dataclass(frozen=True)
class _Table:
    headings: dict[str, Heading]
    rows: list[Row]
    notation: Notation
    preamble: str  # what stands above the header

    @classmethod
    def of(cls, raw: bytes) -> "_Table":
        if not re.search(rb"\d", raw):
            raise SoundingError("there is no level in it; fetch or save it again")
        try:
            sheet, at = _header(_sheets(raw))
        except LutError as error:
            raise SoundingError(str(error)) from None
        header, rows = sheet.rows[at].cells, sheet.rows[at + 1 :]
        if rows and _is_units(rows[0]):
            header, rows = tuple(f"{c} {rows[0][n]}" for n, c in enumerate(header)), rows[1:]
        headings = headings_of([cell.lstrip("# ") for cell in header])
        rows = [row for row in rows if _is_level(row, headings)]
        if not rows:
            raise SoundingError("there is no level under the header; fetch or save it again")
        if sheet.delimiter is not None:
            _check_rows(rows, len(header), sheet.delimiter, raw)
        numeric = [h.column for name, h in headings.items() if name not in ("time", "date")]
        numbers = [Row(row.line, tuple(row[column] for column in numeric)) for row in rows]
        try:
            notation = Notation.of(replace(sheet, rows=numbers))
        except LutError as error:
            cause = str(error).partition(";")[0]
            raise SoundingError(f"{cause}; write numbers without a thousands mark") from None
        preamble = "\n".join(" ".join(row.cells) for row in sheet.rows[:at])
        return cls(headings, rows, notation, preamble)

    @cached_property
    def ascents(self) -> list[tuple[datetime | None, list[Row]]]:
        """A sonde's rows each have their own time, so only a pause or a new start parts them."""
        if "time" not in self.headings and "date" not in self.headings:
            labelled = self._labelled("time|valid|launch(?:ed)?")
            return [(time_in_text(labelled) if labelled else None, self.rows)]
        times = self._times()
        heights_m = self.values("height", self.rows)
        ascents: list[tuple[datetime | None, list[Row]]] = []
        before = 0
        for number in sorted(range(len(times)), key=lambda n: (times[n], heights_m[n])):
            starts_again = heights_m[number] < heights_m[before] - 1000
            if not ascents or times[number] - times[before] >= _PAUSE or starts_again:
                ascents.append((times[number], []))
            ascents[-1][1].append(self.rows[number])
            before = number
        return ascents

    def values(self, quantity: str, rows: list[Row]) -> np.ndarray:
        if (heading := self.headings.get(quantity)) is None:
            return np.full(len(rows), np.nan)
        values = np.array([self._number(row, heading) for row in rows])
        values[np.isin(values, _MISSING_CODES)] = np.nan
        if quantity not in ("height", "pressure"):
            values[np.isin(values, _MISSING_BUT_FOR_HEIGHT)] = np.nan
        return values * heading.scale + heading.offset

    def position(self, quantity: str, rows: list[Row], largest: float) -> float | None:
        known = [value for value in self.values(quantity, rows) if np.isfinite(value)]
        value = known[0] if known else Notation().number(self._labelled(quantity))
        if value is not None and abs(value) > largest:
            raise SoundingError(f"{value:g} is no {quantity}; give decimal degrees")
        return None if value is None else float(value)

    def _number(self, row: Row, heading: Heading) -> float:
        cell = row[heading.column].removesuffix("\u00b0")
        if is_missing(cell):
            return np.nan
        if (value := self.notation.number(cell)) is None:
            raise SoundingError(
                f"line {row.line}: {cell!r} under {heading.text} is no number; write the number"
                " alone, with its unit in the header"
            )
        return value

    def _times(self) -> list[datetime]:
        """A blank cell repeats the time above it."""
        columns = [self.headings[name].column for name in ("date", "time") if name in self.headings]
        times: list[datetime] = []
        for row in self.rows:
            text = " ".join(row[column].replace(" 00:00:00 ", " ") for column in columns).strip()
            if (time := time_in_text(text) if text or not times else times[-1]) is None:
                raise SoundingError(
                    f"line {row.line}: {text!r} is no clear time; write it as 2025-01-31T12:00Z"
                )
            times.append(time)
        return times

    def _labelled(self, label: str) -> str:
        match = re.search(rf"^\W*(?:{label}) ?[:= ] *(.+)", self.preamble, re.I | re.M)
        return match[1].strip() if match else ""


def _sheets(raw: bytes) -> list[Sheet]:
    """A long text was written by a program, so its start shows how all of it is laid out."""
    if len(raw) < 10 * _HEAD_BYTES or (text := unicode_text(raw)) is None:
        return read_sheets(raw)
    lines = text.split("\n")
    delimiter = read_sheets("\n".join(lines[:100]).encode())[0].delimiter or ","
    split = map(str.split, lines) if delimiter == " " else csv.reader(lines, delimiter=delimiter)
    rows = [Row(line, tuple(map(str.strip, cells))) for line, cells in enumerate(split, start=1)]
    return [Sheet("", [row for row in rows if any(row.cells)], delimiter)]


def _header(sheets: list[Sheet]) -> tuple[Sheet, int]:
    """The row that names most of the needed columns. A title may stand above it."""
    named = [
        (len(set(map(quantity_in, row.cells)) & set(REQUIRED)), sheet, number)
        for sheet in sheets
        for number, row in enumerate(sheet.rows[:50])
    ]
    count, sheet, number = max(named, key=lambda found: found[0], default=(0, None, 0))
    if sheet is None or count < 2:
        raise SoundingError(
            "not a sounding; give a University of Wyoming listing, pressure levels as NetCDF, or"
            f" a CSV with the header {HEADER}"
        )
    return sheet, number


def _is_units(row: Row) -> bool:
    return len(row.cells) > 1 and not any(re.match(r"[-+.,]?\d|#", cell) for cell in row.cells)


def _is_level(row: Row, headings: dict[str, Heading]) -> bool:
    """Not a comment, a row of sums, or a repeated header."""
    cells = [row[headings[name].column] for name in REQUIRED]
    is_remark = re.match(r"#|total|sum|mean|average", row[0], re.IGNORECASE)
    return not is_remark and any(re.match(r"[-+.,]?\d", cell) for cell in cells)


def _check_rows(rows: list[Row], columns: int, delimiter: str, raw: bytes) -> None:
    for row in rows:
        is_long = any(re.fullmatch(r"[-+.\d]+", cell) for cell in row.cells[columns:])
        if is_long or (delimiter == " " and len(row.cells) < columns):
            raise SoundingError(
                f"line {row.line} has {len(row.cells)} values under {columns} headings; part them"
                " with commas, and write decimals with a point"
            )
    lines = raw.replace(b"\0", b"").splitlines(keepends=True)
    mark = delimiter.encode()
    is_open = not lines[-1].endswith((b"\n", b"\r")) and rows[-1].line == len(lines)
    if is_open and delimiter != " " and lines[-1].count(mark) < lines[-2].count(mark):
        raise SoundingError("it stops in the middle of a row; fetch or save it again")
