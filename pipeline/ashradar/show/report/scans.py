"""A row of series.csv or vents.csv, cut down to what the page shows of it."""

import os
import zlib
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ashradar.plume.best_estimate import FIT as BY_FIT
from ashradar.plume.best_estimate import best_airborne, best_erupted, best_rate
from ashradar.plume.product_names import FIT, GRID, POLAR, QUICKLOOK
from ashradar.show import words
from ashradar.show.report.scripts import rounded
from ashradar.show.words import Figure, Row

ENDINGS = (QUICKLOOK, GRID, POLAR, FIT)  # the bits of `Scan.files`
_RANK = {look: rank for rank, look in enumerate(words.LOOKS)}

Charted = Sequence[float | None] | None  # a value, its low end and its high end
FilesOf = Callable[[str], int]


class Said(NamedTuple):
    headline: str
    reason: str
    radars: str
    disagreement: str
    doubts: str
    background: str
    top: Figure
    mass: Figure
    erupted: Figure
    rate: Figure


class Scan(NamedTuple):
    time: int
    look: str
    gap: int  # 1 after a gap in the scans
    partial: int  # 1 if the mass is partial
    simulated: int
    files: int
    mark: int  # changes whenever the row does
    product: str
    said: Said
    top: Charted
    mass: Charted
    erupted: Charted
    rate: Charted
    event: Sequence[str] | None  # with ash: the onset, the fit's file and the forecast's

    @property
    def urgency(self) -> tuple[int, float]:
        return _RANK[self.look], -(self.mass[0] or 0) if self.mass else 0


_SAID = Scan._fields.index("said")


def scan_of(row: Row, files_of: FilesOf) -> Scan:
    aloft, event = best_airborne(row), None
    if has_event(row):
        is_fitted = row["fitted_erupted_mass_kg"] is not None
        fit_file = row.get("fit_file", row["product"] + FIT if is_fitted else "")
        event = [row["onset"], fit_file, row.get("forecast_file", "")]
    said = Said(
        words.headline(row),
        words.reason(row),
        row.get("radars") or row["radar"],
        row.get("disagreement", ""),
        " ".join(words.doubts(row)),
        " ".join(words.background(row)),
        *words.figures(row),
    )
    return Scan(
        time=seconds(row["time"]),
        look=words.look_key(row),
        gap=int(bool(row["gap_s"])),
        partial=int(row["mass_is_partial"] and not (aloft and aloft.method == BY_FIT)),
        simulated=int(row["simulated"]),
        files=files_of(row["product"]),
        mark=zlib.crc32(repr(list(row.values())).encode()),
        product=row["product"],
        said=said,
        top=_charted([row[f"plume_top{end}_m"] for end in ("", "_low", "_high")]),
        mass=_charted(aloft),
        erupted=_charted(best_erupted(row)),
        rate=_charted(best_rate(row)),
        event=event,
    )


def has_event(row: Row) -> bool:
    return bool(row["state"] == "eruption" or row["phase"] or words.has_ash(row))


def product_files(out_dir: Path) -> FilesOf:
    """Tells which of a scan's files exist, listing each day's folder once."""

    @lru_cache(maxsize=128)
    def names_in(folder: str) -> frozenset[str]:
        try:
            return frozenset(os.listdir(out_dir / folder))  # noqa: PTH208
        except OSError:
            return frozenset()

    def files_of(product: str) -> int:
        folder, _, stem = product.rpartition("/")
        names = names_in(folder)
        return sum((stem + ending in names) << bit for bit, ending in enumerate(ENDINGS))

    return files_of


def packed(scans: Iterable[Scan]) -> dict[str, Any]:
    """Each phrase is stored once, as most scans say the same."""
    numbers: dict[str | Figure, int] = {}
    rows: list[list[Any]] = [list(scan) for scan in scans]
    for row in rows:
        row[_SAID] = [numbers.setdefault(phrase, len(numbers)) for phrase in row[_SAID]]
    return {"phrases": list(numbers), "scans": rows}


def unpacked(data: dict[str, Any]) -> list[Scan]:
    phrases = [each if isinstance(each, str) else Figure(*each) for each in data["phrases"]]
    for row in data["scans"]:
        row[_SAID] = Said._make(phrases[number] for number in row[_SAID])
    return list(map(Scan._make, data["scans"]))


def seconds(iso_time: str) -> int:
    return int(datetime.fromisoformat(iso_time).timestamp())


def _charted(estimate: Sequence[Any] | None) -> Charted:
    return [rounded(value) for value in estimate[:3]] if estimate and estimate[0] else None
