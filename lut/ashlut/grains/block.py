"""Finding the block of numbers in a sheet, and the heading above it."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ashlut.errors import LutError
from ashlut.grains.cells import Row, Sheet
from ashlut.grains.notation import Notation, has_word, is_missing, unit_in

MIN_BINS = 3
SIZE_WORDS = r"size|diam\w*|d.?(?:min|max|mid|eq)|aperture|opening|taille|tama\w+|korngr\w+"
SAMPLE_WORDS = r"samples?|site|station|locality|id|name|time\w*|date\w*|muestra|campione|probe"

_UNIT_ROW_CELL = re.compile(r"|[(\[].*[)\]]|phi|[mu\u03bc]m|(wt ?)?%|g|-", re.IGNORECASE)


class NoTableError(LutError):
    """The sheet holds nothing like a grain-size table."""


@dataclass(frozen=True)
class Block:
    """Sizes run down `rows`, and `numeric` lists the columns that hold numbers.

    If the words above do not line up with the columns, `headings` are blank and `caption` has them.
    """

    rows: list[Row]
    numeric: list[int]
    headings: list[str]
    caption: str


def find_block(sheet: Sheet, notation: Notation) -> Block:
    rows = _upright(_without_margin(sheet.rows), notation)
    numeric = _numeric_columns(rows, notation)
    start = _first_data_row(rows, numeric, notation)
    return Block(
        rows[start:],
        numeric,
        *_headings(rows[:start], rows[start:], numeric, sheet.delimiter == " "),
    )


def _without_margin(rows: list[Row]) -> list[Row]:
    filled = ([index for index, cell in enumerate(row.cells) if cell] for row in rows)
    margin = min((indices[0] for indices in filled if len(indices) > 1), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows if row.cells[margin:]]


def _upright(rows: list[Row], notation: Notation) -> list[Row]:
    """The rows, turned over if the sizes run along the heading and each row is a sample."""
    for index, row in enumerate(rows):
        sizes = [notation.size(cell) for cell in row.cells]
        steps = np.diff([size.values[0] for size in sizes[1:] if size and not size.beyond])
        if steps.size < MIN_BINS - 1:
            continue
        below = rows[index + 1 :]
        has_heading = index and sum(map(bool, rows[index - 1].cells)) >= len(row.cells) - 1
        if sizes[0] or has_heading or not below or not (all(steps > 0) or all(steps < 0)):
            return rows
        if not has_word(row[0], SAMPLE_WORDS) and any(notation.size(each[0]) for each in below):
            return rows
        first = next(column for column, size in enumerate(sizes) if size)
        samples = [each for each in below if len(each.cells) > first]
        corner = f"size {' '.join(row.cells[:first])}"
        return [Row(row.line, (corner, *(each[0] for each in samples)))] + [
            Row(row.line, tuple(each[column] for each in (row, *samples)))
            for column in range(first, len(row.cells))
        ]
    return rows


def _numeric_columns(rows: list[Row], notation: Notation) -> list[int]:
    filled = (
        [index for index, cell in enumerate(row.cells) if notation.size(cell)] for row in rows
    )
    counts = Counter(index for indices in filled if len(indices) > 1 for index in indices)
    numeric = sorted(index for index, count in counts.items() if count >= MIN_BINS)
    if len(numeric) < 2:
        raise NoTableError(
            "no grain-size table found; it needs a column of sizes, a column of weights or "
            f"counts, and at least {MIN_BINS} rows"
        )
    return numeric


def _first_data_row(rows: list[Row], numeric: list[int], notation: Notation) -> int:
    """Where the data begin, even with a bad row, which must not pass for the heading."""

    def numbers(row: Row) -> list[bool]:
        return [bool(notation.size(row[column])) for column in numeric]

    def is_clean(row: Row) -> bool:
        cells = (row[column] for column in numeric)
        return sum(numbers(row)) > 1 and all(notation.size(c) or is_missing(c) for c in cells)

    def is_heading(row: Row) -> bool:
        first = row[numeric[0]]
        is_words = len(row.cells) > 1 and not any(numbers(row))
        return is_words or (
            not numbers(row)[0] and bool(has_word(first, SIZE_WORDS) or unit_in(first))
        )

    sure = [index for index, row in enumerate(rows) if numbers(row)[0] and is_clean(row)]
    if not sure:
        raise LutError("no row holds only a size and its amounts; remove notes from the table")
    heading = max((index for index in range(sure[0]) if is_heading(rows[index])), default=None)
    for index, row in enumerate(rows[: sure[0]]):
        if heading is None:
            if len(row.cells) == len(rows[sure[0]].cells) and re.match(r"\W?\d", row[numeric[0]]):
                return index
        elif index > heading and any(numbers(row)):
            return index
    return sure[0]


def _headings(
    above: list[Row], data: list[Row], numeric: list[int], spaced: bool
) -> tuple[list[str], str]:
    width = max(numeric[-1] + 1, Counter(len(row.cells) for row in data).most_common(1)[0][0])
    above = [row for row in above if re.search(r"[^\W_]|%", "".join(row.cells))]
    wide = [row for row in above if len(row.cells) > 1]
    if not wide:
        return [""] * width, ""
    headings = [cell.lstrip("# ") for cell in wide[-1].cells]
    if len(wide) > 1 and all(map(_UNIT_ROW_CELL.fullmatch, headings)):
        names = wide[-2]
        # A title also stands above a heading such as "phi, %", but does not fill every column.
        if len(names.cells) == width:
            units = [wide[-1][index].strip("-") for index in range(width)]
            headings = [
                name if unit in name else f"{name} {unit}".strip()
                for name, unit in zip(names.cells, units, strict=True)
            ]
    if len(headings) <= numeric[-1] or (spaced and len(headings) != width):
        return [""] * width, " ".join(headings)
    return headings + [""] * (width - len(headings)), ""
