"""series.csv and series.nc: one row a volume and vent. Reading needs no more than Python."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, cast

from ashlut.files import replacing
from ashradar.errors import ConfigError
from ashradar.plume.columns import is_unbounded
from ashradar.plume.series_row import COLUMNS, SERIES_FORMAT_VERSION, SeriesRow
from ashradar.source.events import with_events

# A spreadsheet runs text that starts with one of these, unless an apostrophe comes first.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")


def write_series(rows: Callable[[], Iterable[SeriesRow]], out_dir: Path) -> None:
    """Write both files from rows ordered by time, without ever holding them all."""
    from ashradar.write.series_netcdf import series_netcdf

    with (
        replacing(out_dir / "series.csv") as csv_path,
        replacing(out_dir / "series.nc") as netcdf_path,
        csv_path.open("w", encoding="utf-8", newline="") as text,
        series_netcdf(netcdf_path) as add_row,
    ):
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(COLUMNS)
        for row in with_events(rows):
            row["format_version"] = SERIES_FORMAT_VERSION
            row.update(cast(SeriesRow, {n: math.inf for n in _UPPER_ENDS if is_unbounded(row, n)}))
            writer.writerow([_as_text(row.get(name)) for name in COLUMNS])
            add_row(row)


def read_series(out_dir: Path) -> Iterator[SeriesRow]:
    """Rows with typed values. An empty or infinite number is None."""
    path = Path(out_dir) / "series.csv"
    if not path.is_file():
        raise ConfigError(f"{path}: no such file; give the folder that `ashradar run -o` wrote")
    with path.open(encoding="utf-8-sig", newline="") as text:
        for line, fields in enumerate(csv.DictReader(text), start=2):
            try:
                version = int(fields["format_version"])
                row = {name: _typed(fields.get(name), COLUMNS[name].kind) for name in COLUMNS}
            except (KeyError, TypeError, ValueError):
                raise ConfigError(
                    f"{path}: line {line} is not as ashradar wrote it; delete the file and repeat"
                    " the run, which writes it again"
                ) from None
            if version > SERIES_FORMAT_VERSION:
                raise ConfigError(f"{path}: format version {version} needs a newer ashradar")
            yield cast(SeriesRow, row)


_UPPER_ENDS = [name for name in COLUMNS if "_high_" in name]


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
