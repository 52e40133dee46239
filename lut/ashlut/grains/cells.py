"""A text or xlsx file as rows of cells, however it was saved."""

import csv
import re
import unicodedata
from dataclasses import dataclass

from ashlut.errors import LutError
from ashlut.files import unicode_text
from ashlut.grains.workbook import visible_sheets

# Of one sheet, not counting empty ones.
MAX_ROWS, MAX_CELLS = 10_000, 100_000

# Numbers are ASCII in all of these. The one that spells a unit is taken, or else the first.
_CODE_PAGES = ("cp1252", "cp932", "cp1253", "cp850", "gbk")
_UNIT_SIGN = re.compile(r"(?<![^\W\d_])([\u00b5\u03bc]m|[\u03c6\u03a6])(?![^\W\d_])")
_LOOSE_NUMBER = re.compile(r"[<>]?[-+]?[.,]?\d([\d.,' ]*\d)?\.?(e[-+]?\d+)? ?%?", re.IGNORECASE)
_NUMBER_IN_LINE = re.compile(r"\d+(?:[.,]\d+)?")
_DASHES = dict.fromkeys(map(ord, "\u2212\u2013\u2014"), "-")


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """`delimiter` is None for a workbook, and a space for any white space."""

    name: str
    rows: list[Row]
    delimiter: str | None


def read_sheets(raw: bytes, encoding: str | None = None, sheet: str | None = None) -> list[Sheet]:
    """Rows that are not blank. A text file is one sheet without a name, whatever `sheet` is."""
    if raw.startswith(b"PK"):
        return _workbook(raw, sheet)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise LutError("an old or protected Excel file; save it as .xlsx or CSV")
    lines = _filled_lines(_decode(raw, encoding))
    if _tabs_only_align(list(lines.values())):
        lines = {n: re.sub("\t+", "\t", line.strip("\t")) for n, line in lines.items()}
    sheets = [_split(lines, delimiter) for delimiter in "\t;| ,"]
    scores = [sum(map(_is_numeric, sheet.rows)) for sheet in sheets]
    # The comma comes last, as it also splits numbers that have a decimal comma.
    return [next(s for s, score in zip(sheets, scores, strict=True) if score >= 0.6 * max(scores))]


def _tabs_only_align(lines: list[str]) -> bool:
    """Whether runs of tabs line up full rows, rather than mark empty cells."""
    rows = [line.rstrip().split("\t") for line in lines if re.search(r"\t *[-.\d]", line)]
    return len({len(row) for row in rows}) > 1 == len({sum(map(bool, row)) for row in rows})


def _is_numeric(row: Row) -> bool:
    if "," in row.cells or len(row.cells) < 2:
        return False
    return any(_LOOSE_NUMBER.fullmatch(cell) for cell in row.cells[1:]) and not any(
        cell.endswith(",") for cell in row.cells
    )


def _decode(raw: bytes, encoding: str | None) -> str:
    if encoding:
        try:
            return raw.decode(encoding)
        except (LookupError, UnicodeError) as error:
            raise LutError(f"cannot be read with --encoding {encoding}: {error}") from error
    if (text := unicode_text(raw)) is not None:
        return text
    texts = [raw.decode(page, errors="replace") for page in _CODE_PAGES]
    return next(filter(_UNIT_SIGN.search, texts), texts[0])


def _split(lines: dict[int, str], delimiter: str) -> Sheet:
    rows, numbers = [], list(lines)
    source = [
        line.replace("\t", " ").strip() if delimiter == " " else line.rstrip(delimiter)
        for line in lines.values()
    ]
    reader = csv.reader(
        (f"{line}\n" for line in source), delimiter=delimiter, skipinitialspace=True
    )
    try:
        for cells in reader:
            rows.append(
                _row(
                    numbers[reader.line_num - 1], _join_units(cells) if delimiter == " " else cells
                )
            )
    except csv.Error:
        rows = []
    return Sheet("", [row for row in rows if row.cells], delimiter)


def _join_units(words: list[str]) -> list[str]:
    """Between spaces, `Size (mm)`, `63 um` and `1 to 2` are one cell each."""
    cells: list[str] = []
    for word in words:
        after_number = bool(cells) and bool(_LOOSE_NUMBER.fullmatch(cells[-1]))
        if (after_number and word == "to") or (cells and re.search(r"\d to$", cells[-1])):
            cells[-1] += f" {word}"
            continue
        is_unit = word == "%" or (after_number and re.fullmatch("[mu\u00b5\u03bc]m", word))
        if cells and (word.startswith(("(", "[")) or is_unit or cells[-1] in ("#", "<", ">")):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _row(line: int, cells: list[str]) -> Row:
    tidy = [
        cell and " ".join(unicodedata.normalize("NFKC", cell).translate(_DASHES).split())
        for cell in cells
    ]
    # Format characters are invisible: a stray byte-order mark, a zero-width space.
    tidy = [cell and "".join(filter(str.isprintable, cell)).strip().lstrip("'") for cell in tidy]
    while tidy and not tidy[-1]:
        tidy.pop()
    return Row(line, tuple(tidy))


def _workbook(raw: bytes, wanted: str | None) -> list[Sheet]:
    sheets, names = [], []
    for name, numbered in visible_sheets(raw):
        names.append(repr(name))
        if wanted is None or name.casefold() == wanted.casefold():
            rows, cells = [], 0
            for line, values in numbered:
                if (row := _row(line, values)).cells:
                    rows.append(row)
                    cells += sum(map(bool, row.cells))
                    _refuse_too_much(len(rows), cells, f"sheet {name!r}")
            sheets.append(Sheet(name, rows, None))
    if names and not sheets:
        raise LutError(f"no sheet {wanted!r}; give --sheet one of {', '.join(names)}")
    return sheets


def _filled_lines(text: str) -> dict[int, str]:
    """By line number. A spreadsheet saves each formatted empty row as a line of delimiters."""
    lines: dict[int, str] = {}
    cells = 0
    for number, line in enumerate(text.splitlines(), start=1):
        if line.strip("\t;|, "):
            lines[number] = line
            cells += len(_NUMBER_IN_LINE.findall(line, endpos=20 * MAX_CELLS))
            _refuse_too_much(len(lines), cells, "it")
    return lines


def _refuse_too_much(rows: int, cells: int, what: str) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        limit = f"{MAX_ROWS:,} rows" if rows > MAX_ROWS else f"{MAX_CELLS:,} values"
        raise LutError(
            f"{what} has over {limit}, the limit for a grain-size table; "
            "keep only the samples to fit, or add them up first"
        )
