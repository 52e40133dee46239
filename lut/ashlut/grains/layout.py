"""Finding the table in a sheet: its heading, its sizes and its columns of amounts."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ashlut.errors import LutError
from ashlut.grains.cells import Row, Sheet
from ashlut.grains.notation import Notation, Size, has_word, is_missing, unit_in

MIN_BINS = 3

_SIZE_WORDS = r"size|diam\w*|d|aperture|opening|taille|tama\w+|korngr\w+"
_SAMPLE_WORDS = r"samples?|site|station|locality|id|name|time\w*|date\w*|muestra|campione|probe"
_SUMMARY_WORDS = r"totale?|sum|summe|somme|suma|mean|average|median|loss"
_OTHER_WORDS = (
    rf"{_SUMMARY_WORDS}|index|class|bin|mesh|width|spread|velocity|speed|density|tare|"
    r"(?:sieve|row).?(?:no|nr|number)|^no|^nr|unnamed"
)
_LOWER, _UPPER = r"min\w*|low\w*|from", r"max\w*|up\w*|high|to"
_UNIT_ROW_CELL = re.compile(r"|[(\[].*[)\]]|phi|[mu\u03bc]m|%|g|-", re.IGNORECASE)


class NoTableError(LutError):
    """The sheet holds nothing like a grain-size table."""


@dataclass(frozen=True)
class Column:
    """One sample as written. `heading` is what may tell the kind of amount."""

    name: str
    heading: str
    size_heading: str
    sizes: list[Size]
    amounts: np.ndarray


def find_columns(
    sheet: Sheet, notation: Notation, wanted: tuple[str, ...], notes: list[str]
) -> list[Column]:
    """The samples, whether side by side, one below another, or one a row."""
    rows = _upright(sheet.rows, notation)
    numeric = _numeric_columns(rows, notation)
    start = _first_data_row(rows, numeric, notation)
    headings, whole_heading = _headings(rows[:start], rows[start:], numeric, notation)
    size_columns, sample_column, amount_columns = _roles(headings, numeric, wanted, rows[start:])
    body = _body(rows[start:], size_columns[0], amount_columns, notation, notes)
    if any(headings) and not whole_heading:
        _refuse_overflow(body, len(headings), sheet.delimiter, notation)

    groups: dict[str, list[Row]] = {}
    label = ""
    for row in body:
        if sample_column is not None:
            label = row[sample_column] or label  # a merged cell names only its first row
        groups.setdefault(label, []).append(row)
    if max(map(len, groups.values())) < MIN_BINS:
        groups = {"": body}  # the labels name bins, not samples
    columns = []
    for label, group in groups.items():
        sizes = [_size(row, size_columns, notation) for row in group]
        for index in amount_columns:
            heading = headings[index]
            amounts = np.array([_amount(row, index, notation) for row in group])
            name = f"{label} {heading}" if len(amount_columns) > 1 else label or heading
            size_heading = headings[size_columns[0]] or whole_heading
            name = name.strip() or f"column {index + 1}"
            columns.append(Column(name, heading or whole_heading, size_heading, sizes, amounts))
    return columns


def _upright(rows: list[Row], notation: Notation) -> list[Row]:
    """The rows, turned over if the sizes run along the heading and each row is a sample."""
    for index, row in enumerate(rows):
        sizes = [notation.size(cell) for cell in row.cells]
        along = [size.values[0] for size in sizes[1:] if size and size.values and not size.beyond]
        if len(along) < MIN_BINS:
            continue
        below = rows[index + 1 :]
        steps = np.diff(along)
        labelled = has_word(row[0], _SAMPLE_WORDS) or not any(
            notation.size(each[0]) for each in below
        )
        if sizes[0] or not below or not labelled or not (all(steps > 0) or all(steps < 0)):
            return rows
        first = next(column for column, size in enumerate(sizes) if size)
        if any(has_word(cell, _SIZE_WORDS) or unit_in(cell) for cell in row.cells[1:first]):
            return rows
        samples = [each for each in below if len(each.cells) > first]
        corner = f"size {' '.join(row.cells[:first])}"
        return [Row(row.line, (corner, *(each[0] for each in samples)))] + [
            Row(row.line, tuple(each[column] for each in (row, *samples)))
            for column in range(first, len(row.cells))
        ]
    return rows


def _numeric_columns(rows: list[Row], notation: Notation) -> list[int]:
    filled = [
        [index for index, cell in enumerate(row.cells) if notation.size(cell)] for row in rows
    ]
    counts = Counter(index for indices in filled if len(indices) > 1 for index in indices)
    if sum(count >= MIN_BINS for count in counts.values()) < 2:
        raise NoTableError(
            f"no grain-size table found; it needs a column of sizes, a column of weights or "
            f"counts, and at least {MIN_BINS} rows"
        )
    return sorted(index for index, count in counts.items() if count >= MIN_BINS)


def _first_data_row(rows: list[Row], numeric: list[int], notation: Notation) -> int:
    for index, row in enumerate(rows):
        cells = [row[column] for column in numeric]
        sizes = [notation.size(cell) for cell in cells]
        clean = all(size or is_missing(cell) for size, cell in zip(sizes, cells, strict=True))
        if sizes[0] and (any(sizes[1:]) or (clean and index)):
            return index
    raise NoTableError("no row holds both a size and an amount")


def _headings(
    above: list[Row], data: list[Row], numeric: list[int], notation: Notation
) -> tuple[list[str], str]:
    """One heading a column. If the words do not line up with the columns: blanks, and the line."""
    width = max(numeric[-1] + 1, Counter(len(row.cells) for row in data).most_common(1)[0][0])
    above = [row for row in above if any(map(str.isalnum, "".join(row.cells))) or "%" in row.cells]
    if not above:
        return [""] * width, ""
    last = above[-1]
    if len(last.cells) < numeric[-1] + 1 or (len(last.cells) > width + 1 and width == 2):
        return [""] * width, " ".join(last.cells) if len(last.cells) > 1 else ""
    headings = [cell.lstrip("# ") for cell in last.cells]
    if len(above) > 1 and all(map(_UNIT_ROW_CELL.fullmatch, headings)) and above[-2][1]:
        headings = [f"{above[-2][index]} {unit}".strip() for index, unit in enumerate(headings)]
    if re.match(r"[-+.,]?\d", headings[numeric[0]]) and notation.size(headings[numeric[-1]]):
        raise LutError(f"line {last.line}: {headings[numeric[0]]!r} is not a size")
    return headings + [""] * (width - len(headings)), ""


def _roles(
    headings: list[str], numeric: list[int], wanted: tuple[str, ...], data: list[Row]
) -> tuple[list[int], int | None, list[int]]:
    """The columns of size (two for a bin's ends), of the sample's name, and of amounts."""

    def named(words: str, among: list[int]) -> list[int]:
        return [index for index in among if has_word(headings[index], words)]

    sized = [index for index in numeric if unit_in(headings[index])]
    sized += [index for index in named(_SIZE_WORDS, numeric) if index not in sized]
    sized = [index for index in sized if not re.search(r"(?i)\bn ?\(d\)", headings[index])]
    ends = named(_LOWER, numeric)[:1] + named(_UPPER, numeric)[:1]
    other = named(_OTHER_WORDS, numeric)
    if len(ends) == 2:
        size_columns = ends
    else:
        candidates = [index for index in sized if index not in named("width|spread", sized)]
        size_columns = (candidates or [i for i in numeric if i not in other] or numeric)[:1]

    sizes = [row[size_columns[0]] for row in data]
    texts = [index for index in range(len(headings)) if index not in numeric]
    labels = named(_SAMPLE_WORDS, list(range(len(headings)))) + texts
    repeats = len(set(sizes)) <= 0.75 * len(sizes)
    sample_column = next((i for i in labels if repeats and i not in size_columns), None)

    free = [index for index in numeric if index not in (*size_columns, sample_column)]
    if wanted:
        names = [name.strip().casefold() for name in wanted]
        amounts = [index for index in free if headings[index].casefold() in names]
    else:
        # Left of the sizes, a column without a heading is a row number.
        numbering = [index for index in free if index < size_columns[0] and not headings[index]]
        amounts = [index for index in free if index not in (*sized, *other, *numbering)]
    if not amounts:
        found = ", ".join(repr(headings[index]) for index in free)
        raise LutError(f"no column of amounts chosen; name one of {found} with --column")
    return size_columns, sample_column, amounts


def _body(
    rows: list[Row], size_column: int, amounts: list[int], notation: Notation, notes: list[str]
) -> list[Row]:
    """The rows with a size. Others may be totals, comments or a footer, but not lost data."""

    def has_amount(row: Row) -> bool:
        return any(notation.number(row[index]) is not None for index in amounts)

    last = max(row.line for row in rows if notation.size(row[size_column]) and has_amount(row))
    body = []
    for row in rows:
        if notation.size(row[size_column]):
            body.append(row)
        elif has_amount(row):
            if row[0].startswith("#") or has_word(" ".join(row.cells), _SUMMARY_WORDS):
                continue
            if row.line <= last:
                raise LutError(f"line {row.line}: {row[size_column]!r} is not a size")
            notes.append(f"line {row.line} has no size and is left out")
    return body


def _refuse_overflow(
    body: list[Row], width: int, delimiter: str | None, notation: Notation
) -> None:
    for row in body:
        if any(notation.number(cell) is not None for cell in row.cells[width:]):
            hint = "; with decimal commas, separate cells by semicolons" if delimiter == "," else ""
            raise LutError(f"line {row.line} has more numbers than there are headings{hint}")


def _size(row: Row, columns: list[int], notation: Notation) -> Size:
    first, *other = (notation.size(row[index]) for index in columns)
    assert first is not None
    if other and other[0] and not first.beyond:
        return Size(first.values + other[0].values, first.unit)
    return first


def _amount(row: Row, column: int, notation: Notation) -> float:
    """NaN where none is given."""
    cell = row[column]
    if is_missing(cell) or (cell.startswith("<") and notation.size(cell)):
        return np.nan
    value = notation.number(cell)
    if value is None or value < 0:
        raise LutError(f"line {row.line}: {cell!r} is not a weight or count; correct or clear it")
    return value
