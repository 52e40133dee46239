"""What the columns of a table are: sizes, names of samples, and amounts."""

import re
from dataclasses import dataclass

import numpy as np

from ashlut.errors import LutError
from ashlut.grains.block import MIN_BINS, SAMPLE_WORDS, SIZE_WORDS, find_block
from ashlut.grains.cells import Row, Sheet
from ashlut.grains.notation import Notation, Size, has_word, is_missing, unit_in

_TOTAL_WORDS = r"totale?|sum|summe|somme|suma"
_SUMMARY_WORDS = rf"{_TOTAL_WORDS}|mean|average|median|loss"
_OTHER_WORDS = (
    rf"{_SUMMARY_WORDS}|index|class|bin|mesh|width|spread|velocity|speed|density|"
    r"(?:sieve|row).?(?:no|nr|number)|^no|^nr|unnamed|sphericity|circularity|porosity"
)
# Never a sample: the error of an amount, and weighings that include the sieve.
_BESIDE_AMOUNT_WORDS = (
    r"err(?:ors?)?|uncert\w*|std|std?.?dev\w*|deviation|sigma|\u03c3|\u00b1|\+/-|variance|"
    r"^s\.?d\.?(?: ?\(.*\)| ?%)?$|tare|gross|empty|(?:sieve|pan|dish|beaker|container).?"
    r"(?:mass|weight|wt|\+|and|plus)(?!.*retained)|(?:mass|weight|wt).of.(?:sieve|pan|dish)"
)
_WEIGHT_WORDS = r"w(?:eigh)?t|mass"
_LOWER, _UPPER = r"min\w*|low\w*|from", r"max\w*|up\w*|high|to"


@dataclass(frozen=True)
class Column:
    """One sample as written. `heading` is what may tell the kind of amount."""

    name: str
    heading: str
    size_heading: str
    sizes: list[Size]
    amounts: np.ndarray
    in_per_cent: bool  # the cells carry the sign


def find_columns(
    sheet: Sheet, notation: Notation, wanted: tuple[str, ...], notes: list[str]
) -> list[Column]:
    """The samples, whether side by side, one below another, or one a row."""
    block = find_block(sheet, notation)
    headings = block.headings
    size_columns, sample_column, amount_columns = _roles(
        headings, block.numeric, wanted, block.rows
    )
    used = (*size_columns, sample_column, *amount_columns)
    if unused := [headings[i] or f"column {i + 1}" for i in block.numeric if i not in used]:
        notes.append(f"columns left out: {', '.join(unused)}")
    body = _body(block.rows, size_columns[0], amount_columns, notation, notes)
    if any(headings):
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
            size_heading = headings[size_columns[0]] or block.caption
            name = name.strip() or f"column {index + 1}"
            signed = any(row[index].endswith("%") for row in group)
            columns.append(
                Column(name, heading or block.caption, size_heading, sizes, amounts, signed)
            )
    return columns


def _roles(
    headings: list[str], numeric: list[int], wanted: tuple[str, ...], data: list[Row]
) -> tuple[list[int], int | None, list[int]]:
    """The columns of size (two for a bin's ends), of the sample's name, and of amounts."""

    def named(words: str, among: list[int]) -> list[int]:
        return [index for index in among if has_word(headings[index], words)]

    sized = [index for index in numeric if unit_in(headings[index])]
    sized += [index for index in named(SIZE_WORDS, numeric) if index not in sized]
    sized = [index for index in sized if not re.search(r"(?i)\bn ?\(d\)", headings[index])]
    ends = named(_LOWER, numeric)[:1] + named(_UPPER, numeric)[:1]
    beside = named(_BESIDE_AMOUNT_WORDS, numeric)
    other = named(_OTHER_WORDS, numeric) + beside
    # A bin ends where the next begins, which two samples called lower and upper do not.
    values = [{row[index] for row in data} for index in ends]
    if len(ends) == 2 and (
        set(ends) <= set(sized) or 2 * len(values[0] & values[1]) >= len(values[0])
    ):
        size_columns = ends
    else:
        candidates = [index for index in sized if index not in named("width|spread", sized)]
        size_columns = (candidates or [i for i in numeric if i not in other] or numeric)[:1]

    sizes = [row[size_columns[0]] for row in data]
    texts = [index for index in range(len(headings)) if index not in numeric]
    labels = named(SAMPLE_WORDS, list(range(len(headings)))) + texts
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
        # With no sample beside it, a lone "mean weight" or "sieve weight" is the sample.
        weights = [index for index in named(_WEIGHT_WORDS, free) if index not in sized]
        weights = [index for index in weights if index not in beside] or weights
        # So is a lone "sum", as running totals are headed in several languages.
        weights = weights or [i for i in named(_TOTAL_WORDS, free) if i not in (*sized, *beside)]
        amounts = amounts or (weights if len(weights) == 1 else [])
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

    sized = (row.line for row in rows if notation.size(row[size_column]) and has_amount(row))
    last = max(sized, default=rows[-1].line)
    body = []
    for row in rows:
        if row[0].startswith("#") and not re.match(r"#([A-Z/0]+[!?]|N/A|\d+$)", row[0]):
            continue  # a comment, and not a spreadsheet's error or a sample's number
        if notation.size(row[size_column]):
            body.append(row)
        elif has_amount(row):
            if has_word(" ".join(row.cells), _SUMMARY_WORDS):
                continue
            if row.line <= last or re.match(r"\W{0,2}\d\S*$", row[size_column]):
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
